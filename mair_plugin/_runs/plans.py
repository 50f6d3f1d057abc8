"""What describes a tool, and what it gives back. Imports nothing but NumPy."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import TYPE_CHECKING, Any

import numpy as np

from .._solvers.interrupt import Cancelled, cancellable, checkpoint
from .._terms.fields import Field
from .._terms.option import Option, Topic
from .._terms.options import GROUND_OPTIONS

if TYPE_CHECKING:
    from .._ground.ground import Ground
    from .layers import Geometries, Source

__all__ = [
    "FEATURE_ID",
    "Cancelled",
    "Drawn",
    "Plan",
    "Rows",
    "Subcommand",
    "Task",
    "Tool",
    "cancellable",
    "checkpoint",
]


class Drawn(Enum):
    """The geometry of an output."""

    POLYGONS = auto()
    ANY_POLYGONS = auto()  # multipolygons among them
    SOLIDS = auto()  # multipolygons with Z
    LINES = auto()
    NOTHING = auto()


@dataclass(frozen=True)
class Task:
    """A chunk of a layer, with all that is needed to solve it in another process."""

    geometries: Geometries
    ground: Ground
    start: int  # the position of its first feature in the layer
    numbers: dict[str, Any]  # an array for each option that varies by feature, with NaN for NULL
    keys: np.ndarray | None  # each feature's value of `Plan.key`, where there is one


@dataclass(frozen=True)
class Rows:
    """The output rows of a chunk."""

    feature: np.ndarray  # the position of each row's feature, never falling
    values: Mapping[str, np.ndarray]  # by field name; NaN for NULL
    geometry: np.ndarray  # Shapely geometries, or None
    # Sentences for the end of the log, each with how many features it is true of. The total replaces "{count}".
    advice: Mapping[str, int] = field(default_factory=dict)
    reasons: np.ndarray | None = None  # the codes behind each row's note


FEATURE_ID = object()  # as `Plan.key`: the index label of a frame's row, or the id of a file's or a QGIS feature


@dataclass(frozen=True)
class Plan:
    """How a tool answers one question on one layer."""

    solve: Callable[[Task], Rows]  # goes to worker processes, so a module's function or a `partial` of one
    fields: Sequence[Field]
    drawn: Drawn
    kept: Sequence[str] | None = None  # the input's fields that each row carries; None for all
    key: Any = None  # a field of the input, or FEATURE_ID, whose values `solve` needs
    # A field of the input. The rows that share a value of it reach `solve` as one feature, which has all their
    # geometries, and NULL for each attribute in which they differ.
    collect_by: Any = None
    rows_per_feature: int = 1  # about the most
    in_one_process: bool = False
    follows_scale: bool = False  # it measures by `Ground.scale`, so a projection's distortion needs no warning
    warnings: Sequence[str] = ()  # these and `remarks` may mark options, as errors do
    remarks: Sequence[str] = ()

    @property
    def keeps_key(self) -> bool:
        """Whether the input's primary key can be the output's too."""
        return self.rows_per_feature == 1 and self.collect_by is None


@dataclass(frozen=True)
class Subcommand:
    """One use of a tool as `mair NAME IN OUT`. Options go by their names, and "size" is the width with the height."""

    name: str
    summary: str  # one short sentence, for the list of tools
    details: str  # the rest of its help
    common: tuple[str, ...]  # the flags that its short help explains, besides those that are required
    examples: tuple[str, ...]  # the words after its name; they run in order, on the files in examples/
    required: tuple[str, ...] = ()  # besides the options that the tool itself requires
    left_out: tuple[str | Topic, ...] = ()
    more_fields: tuple[Field, ...] = ()  # that this use adds to the tool's


@dataclass(frozen=True)
class Tool:
    """All that the front ends know of a tool. `ask` and `plan` import what needs Shapely when they are called."""

    noun: str  # what it finds
    own_options: Mapping[str, Option]
    fields: Sequence[Field]  # for the help; a plan has the last word
    statuses: Sequence[str]
    # Checks the options, given as keywords, and returns the question. It is called twice: before anything is read, with
    # an empty SecondLayer for each that is given, and then with them whole. One NaN stands for `Task.numbers`.
    ask: Callable[..., Any]
    plan: Callable[[Any, Source, Ground], Plan]  # it may read the layer
    subcommands: Sequence[Subcommand]
    flag: str | None = None  # chooses it in `mair IN OUT`, as an option's name; a new tool needs none

    @property
    def options(self) -> dict[str, Option]:
        return {**self.own_options, **GROUND_OPTIONS}
