"""The one path by which every front end runs every tool: `check`, `prepare`, and then `Job.pieces`."""

from __future__ import annotations

import time
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from .._geometry import geos
from .._ground.ground import check_ground
from .._terms.option import no_effect_warnings
from .._terms.options import GROUND_OPTIONS
from .chunks import Chunker
from .collecting import CollectedLayer, collected
from .layers import Block, Column, Geometries, Ground, SecondLayer, Source
from .parallel import map_in_order
from .plans import FEATURE_ID, Drawn, Plan, Rows, Task, Tool
from .values import resolved, stand_ins, with_second_layers


@dataclass(frozen=True)
class Piece:
    """The output rows of one chunk. Their `feature` is a position in the block."""

    block: Any  # the front end's own kind of Block
    chunk: slice  # the features of the block that these rows settle
    rows: Rows

    @property
    def size(self) -> int:
        """How many of the layer's rows it settles."""
        return self.block.geometries[self.chunk].count_rows()


@dataclass(frozen=True)
class Job:
    plan: Plan
    ground: Ground
    columns: Mapping[str, Column]
    option_warnings: Sequence[str]  # of options that have no effect, and of second layers
    _advice: Counter[str] = field(default_factory=Counter)

    @property
    def warnings(self) -> list[str]:
        is_moot = self.plan.drawn is Drawn.NOTHING or (self.plan.follows_scale and self.ground.scale is not None)
        return [*self.option_warnings, *(() if is_moot else self.ground.warnings), *self.plan.warnings]

    @property
    def advice(self) -> list[str]:
        """What is worth saying of the pieces so far."""
        return [text.replace("{count}", f"{count:,}") for text, count in self._advice.items() if count]

    def pieces(
        self, source: Source, jobs: int = 1, seconds: float | None = None, start: int = 0
    ) -> Generator[Piece, None, None]:
        """Solve the layer, in order. With `seconds`, each chunk takes about that long. Closing stops any workers.

        `start` is the position of the source's first feature, where it is only a part of the layer.
        """
        if self.plan.collect_by is None:
            yield from self._pieces(source, jobs, seconds, start)
            return
        with collected(source, self.plan.collect_by) as features:
            self._advice.update(features.advice)
            yield from self._pieces(features, jobs, seconds, start)

    def _pieces(self, source: Source | CollectedLayer, jobs: int, seconds: float | None, start: int) -> Iterator[Piece]:
        jobs = 1 if self.plan.in_one_process else max(1, min(jobs, source.count))
        chunker = Chunker(source.count, jobs, seconds, self.plan.rows_per_feature)
        waiting: deque[tuple[Block, slice]] = deque()  # attributes stay in this process

        def tasks(start: int) -> Iterator[Task]:
            with closing(source.blocks()) as blocks:
                for block in blocks:
                    numbers = {name: block.numbers(column.key) for name, column in self.columns.items()}
                    key = self.plan.key
                    keys = None if key is None else block.ids() if key is FEATURE_ID else block.values(key)
                    for chunk in chunker.cut(block.geometries.vertices()):
                        waiting.append((block, chunk))
                        own = {name: values[chunk] for name, values in numbers.items()}
                        own_keys = None if keys is None else keys[chunk]
                        yield Task(block.geometries[chunk], self.ground, start + chunk.start, own, own_keys)
                    start += len(block.geometries)

        with closing(map_in_order(partial(_timed, self.plan.solve), tasks(start), jobs)) as answers:
            for rows, geometries, took in answers:
                block, chunk = waiting.popleft()
                chunker.learn(chunk.stop - chunk.start, took)
                self._advice.update(rows.advice)
                yield Piece(block, chunk, replace(rows, feature=rows.feature + chunk.start, geometry=geometries.items))


def _timed(solve: Callable[[Task], Rows], task: Task) -> tuple[Rows, Geometries, float]:
    started = time.perf_counter()
    rows = solve(task)
    return replace(rows, geometry=geos.array([])), Geometries(rows.geometry, False), time.perf_counter() - started


def check(tool: Tool, given: Mapping[str, Any]) -> None:
    """Raise OptionError for what is wrong whatever the layers hold. Anything may stand for a second layer."""
    _ask(tool, stand_ins(tool.options, given))


def prepare(tool: Tool, given: Mapping[str, Any], source: Source) -> Job:
    """Read what the tool needs before its first chunk.

    A second layer is given as a `Source`. A number that varies by feature is a `Column`, or a field's name.
    """
    values = resolved(tool.options, given, source)
    columns = {name: value for name, value in values.items() if isinstance(value, Column)}
    check(tool, values)  # before a large layer is read for nothing
    values = with_second_layers(tool.options, values, source)
    warnings = no_effect_warnings(tool.options, values)
    warnings += [message for value in values.values() if isinstance(value, SecondLayer) for message in value.warnings]
    question, ground_options = _ask(tool, values)
    ground = source.ground(**ground_options)
    return Job(tool.plan(question, source, ground), ground, columns, warnings)


def _ask(tool: Tool, values: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    ground_options = {name: option.checked(values.pop(name, None)) for name, option in GROUND_OPTIONS.items()}
    check_ground(**ground_options)
    return tool.ask(**values), ground_options
