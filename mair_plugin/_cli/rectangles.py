"""The main job: rectangles for a layer, chunk by chunk."""

from __future__ import annotations

import math
import re
from argparse import Namespace
from collections import deque
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._files.errors import CommandError, UsageError
from .._files.layer import Chunk, Layer
from .._frames.parallel import map_in_order
from .._geometry import geos
from .._geometry.reading import read_wkb
from .._ground.curved import solve_shapes
from .._ground.ground import Ground, survey
from .._rectangles.planar import indexed
from .._rectangles.question import LAYER_OPTIONS, Question, ask
from .._rectangles.results import Rectangles
from .._terms.fields import RANK, RECTANGLE_FIELDS
from .._terms.options import LONGEST_EDGE, OPTIONS
from .arguments import flag, in_flags, number_or_name
from .job import Job, Rows
from .second_layers import read_beside

# Solvers are fastest on large batches; small ones move the progress bar and share the work out evenly.
_MOST_FEATURES = 8000
_FEWEST_FEATURES = 500
_MOST_RECTANGLES = 100_000
_STEPS = 20
_CHUNKS_PER_JOB = 4


def check_arguments(arguments: Namespace) -> None:
    """Refuse bad options before any file is read."""
    if arguments.size is not None and (arguments.width is not None or arguments.height is not None):
        raise UsageError("give either --size, or --width and --height")
    for name in LAYER_OPTIONS:
        if getattr(arguments, f"{name}_layer") is not None and getattr(arguments, name) is None:
            raise UsageError(f"{flag(name)}-layer needs {flag(name)}")
    if arguments.clearance and arguments.exclude is None:
        raise UsageError("--clearance needs --exclude; for a distance from the boundary, use --setback")
    _question(_options(arguments, None), parallel_to=arguments.parallel_to)


def plan(arguments: Namespace, layer: Layer) -> Job:
    """`arguments.second_layers` holds the opened layers of --exclude and --parallel-to."""
    if not layer.has_geometry:
        raise CommandError(f"{layer.path} has no geometries; give a spatial file, or a CSV with a column of WKT")
    options = _options(arguments, layer)
    columns = {name: _column(layer, name, value) for name, value in options.items() if _names_field(name, value)}
    second = {name: read_beside(other, layer, name == "exclude") for name, other in arguments.second_layers.items()}
    question = indexed(_question(options, **second))
    ground = survey(layer.crs, layer.bounds, arguments.planar)
    fields = (*RECTANGLE_FIELDS, RANK) if question.is_pack else RECTANGLE_FIELDS

    def batches() -> Iterator[Rows]:
        waiting: deque[Chunk] = deque()  # attributes stay in this process

        def tasks() -> Iterator[tuple[np.ndarray, dict[str, np.ndarray]]]:
            for chunk in layer.chunks(size):
                waiting.append(chunk)
                yield chunk.wkb, {name: chunk.numbers(column) for name, column in columns.items()}

        size = _chunk_size(layer.count, arguments.jobs, question)
        jobs = max(1, min(arguments.jobs, layer.count))
        with closing(map_in_order(partial(_solve, question, ground), tasks(), jobs)) as answers:
            for found in answers:
                chunk = waiting.popleft()
                yield Rows(
                    chunk.attributes.take(found.feature),
                    {field.name: getattr(found, field.name) for field in fields},
                    geos.from_wkb(found.geometry),
                    len(chunk.wkb),
                    chunk.shapes() if arguments.plot else None,
                    found.feature,
                )

    geometry_type = "Unknown" if ground.may_cut else "Polygon"
    return Job(fields, batches(), layer.schema, layer.crs, geometry_type, not question.is_pack, ground.warnings)


def _solve(question: Question, ground: Ground, task: tuple[np.ndarray, dict[str, Any]]) -> Rectangles:
    wkb, values = task
    found = solve_shapes(read_wkb(wkb, question.tolerance), replace(question, **values), ground)
    return replace(found, geometry=geos.to_wkb(found.geometry))


def _chunk_size(count: int, jobs: int, question: Question) -> int:
    size = min(_MOST_FEATURES, max(_FEWEST_FEATURES, count // _STEPS))
    if jobs > 1:
        size = min(size, math.ceil(count / (jobs * _CHUNKS_PER_JOB)))
    per_feature = _MOST_RECTANGLES // _FEWEST_FEATURES if np.ndim(question.count) else int(question.count)
    return max(1, min(size, _MOST_RECTANGLES // per_feature))


def _options(arguments: Namespace, layer: Layer | None) -> dict[str, Any]:
    options = {name: getattr(arguments, name) for name in OPTIONS}
    if arguments.size is not None:
        options["width"], options["height"] = _halves(arguments.size, layer)
    return {name: number_or_name(value) if isinstance(value, str) else value for name, value in options.items()}


def _halves(size: str, layer: Layer | None) -> tuple[str, str]:
    """A field's name may hold an x of its own, so prefer the cut that leaves numbers and known fields."""
    cuts = [(size[: at.start()].strip(), size[at.end() :].strip()) for at in re.finditer("[xX\u00d7]", size)]
    cuts = [cut for cut in cuts if all(cut)]
    if not cuts:
        raise UsageError(f"--size must be a width and a height, such as 10x15, not {size!r}")
    known = {name.casefold() for name in layer.schema.names} if layer else set()
    return max(cuts, key=lambda cut: sum(half.casefold() in known or number_or_name(half) != half for half in cut))


def _names_field(name: str, value: Any) -> bool:
    return OPTIONS[name].per_feature and isinstance(value, str) and (name, value) != ("angle", LONGEST_EDGE)


def _column(layer: Layer, name: str, value: str) -> str:
    try:
        return layer.field(value)
    except CommandError as error:
        choices = f"a number, {LONGEST_EDGE}" if name == "angle" else "a number"
        raise CommandError(f"{flag(name)} must be {choices} or a field, but {error}") from error


def _question(options: dict[str, Any], **layers: Any) -> Question:
    """An empty array stands for each field until a chunk brings its values."""
    try:
        return ask(
            **{name: np.empty(0) if _names_field(name, value) else value for name, value in options.items()}, **layers
        )
    except ValueError as error:
        raise UsageError(in_flags(str(error))) from error
