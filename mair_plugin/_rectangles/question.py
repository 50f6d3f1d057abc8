"""What is asked of a batch of features: the options, checked alone and together."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Union

import numpy as np

from .._solvers.cover import Cover
from .._terms.option import OptionError, Takes, checked_values
from .._terms.options import ALL, FREE, LONGEST_EDGE, OPTIONS, ROWS, SIDE_SETBACKS
from .._terms.sides import FRONT

if TYPE_CHECKING:
    from .distances.lot_lines import LotLines

PerFeature = Union[float, np.ndarray]  # one number, or one per feature
LAYER_OPTIONS = tuple(name for name, option in OPTIONS.items() if option.takes is Takes.LAYER)
_ONE_VALUE = (type(None), int, float)  # speed: the usual case, which NumPy is slow to recognise
_SET_BY_SOLVERS = ("to_beat", "error", "max_work")  # these may vary by feature too, but not as given
AREA_RANGE = (1e-300, 1e300)
_PER_FEATURE = tuple(name for name, option in OPTIONS.items() if option.per_feature)


@dataclass(frozen=True)
class Question:
    """Made by `ask`. `OPTIONS` explains the fields."""

    angle: PerFeature | None
    width: PerFeature | None
    height: PerFeature | None
    count: PerFeature  # infinite for "all"
    min_ratio: PerFeature | None
    max_ratio: PerFeature | None
    min_width: PerFeature
    setback: PerFeature
    clearance: PerFeature
    spacing: PerFeature
    row_spacing: PerFeature | None
    layout: str
    min_area: PerFeature
    tolerance: float
    solver: str
    repair: bool
    max_work: Any  # a whole number; within a search, what each feature has left
    longest_edge: bool = False
    exclude: Any = None  # geometries to keep clear of, in the features' coordinates
    parallel_to: Any = None  # lines, of which the nearest gives each feature's direction
    lengthwise: bool = False
    around: Any = None  # points, until `with_cover` has shared them out
    cover: Cover | None = None
    exclude_clearance: Any = None  # the field's name; the index of `exclude` holds its values
    lot_lines: Any = None  # a whole layer, until `for_lots` has shared it out
    lot_id: Any = None
    lines: LotLines | None = None
    front_setback: PerFeature | None = None
    rear_setback: PerFeature | None = None
    side_setback: PerFeature | None = None
    corner_setback: PerFeature | None = None
    along_front: bool = False
    to_beat: PerFeature = 0.0  # no option: an area at or below which a search may end with its bound alone
    error: PerFeature = 0.0  # no option: how far an envelope's boundaries and distances may be from the true ones

    @property
    def is_fit(self) -> bool:
        return self.width is not None

    @property
    def is_pack(self) -> bool:
        return np.ndim(self.count) > 0 or self.count != 1 or self.is_regular

    @property
    def is_regular(self) -> bool:
        """Whether a grid or rows are asked for, and nothing beside them."""
        return self.layout != FREE

    @property
    def limits_shape(self) -> bool:
        """Whether a rectangle that is shrunk may no longer answer the question."""
        has_points = self.around is not None or self.cover is not None
        return self.is_fit or self.limits_sides or self.lengthwise or has_points

    @property
    def limits_sides(self) -> bool:
        return self.min_ratio is not None or self.max_ratio is not None or bool(np.any(self.min_width))

    @property
    def has_direction(self) -> bool:
        return self.angle is not None or self.parallel_to is not None or self.longest_edge or self.along_front

    def for_lots(self, ids: np.ndarray | None) -> Question:
        """For the features that have these ids, each with its own of the indexed `lot_lines`."""
        return self if self.lot_lines is None else replace(self, lot_lines=None, lines=self.lot_lines.of(ids))

    def setbacks(self, size: int) -> np.ndarray:
        """(size, sides): the distance from each side's lines, in the order of `SIDES`."""
        front, rear, side = (
            self.values("setback" if getattr(self, name) is None else name, size) for name in SIDE_SETBACKS[:3]
        )
        known = [front, rear, side, side if self.corner_setback is None else self.values("corner_setback", size)]
        return np.column_stack([*known, np.max(known, axis=0)])

    def with_setbacks(self, setbacks: np.ndarray) -> Question:
        """The inverse of `setbacks`. Unknown sides keep the largest of the other four."""
        by_name: dict[str, Any] = dict(zip(SIDE_SETBACKS, setbacks.T))
        return replace(self, **by_name)

    def long_side_first(self) -> Question:
        """With `lengthwise`, a size whose height, which follows the direction, is its long side."""
        if not self.lengthwise or self.width is None or self.height is None:
            return self
        return replace(self, width=np.minimum(self.width, self.height), height=np.maximum(self.width, self.height))

    def varying(self) -> dict[str, np.ndarray]:
        """The options that have one value per feature."""
        given = ((name, getattr(self, name)) for name in (*_PER_FEATURE, *_SET_BY_SOLVERS))
        return {name: value for name, value in given if not isinstance(value, _ONE_VALUE) and np.ndim(value)}

    def values(self, name: str, size: int) -> np.ndarray:
        """One option for each of `size` features; NaN where it is not set."""
        value = getattr(self, name)
        if isinstance(value, _ONE_VALUE):
            return np.full(size, np.nan if value is None else value, dtype=float)
        return np.broadcast_to(np.asarray(value, dtype=float), size)

    def area(self, size: int) -> np.ndarray:
        """That of a fixed size, or NaN. It is kept finite, and above 0, which as a bound would say that none fits."""
        with np.errstate(over="ignore"):
            return np.clip(self.values("width", size) * self.values("height", size), *AREA_RANGE)

    def take(self, features: np.ndarray | slice) -> Question:
        chosen: dict[str, Any] = {name: values[features] for name, values in self.varying().items()}
        cover, lines = self.cover and self.cover.take(features), self.lines and self.lines.take(features)
        return replace(self, **chosen, cover=cover, lines=lines) if chosen or self.cover or self.lines else self

    def check_size(self, size: int) -> None:
        for name, values in self.varying().items():
            if len(values) != size:
                raise ValueError(f"{name} has {len(values)} values for {size} features")

    def faults(self, size: int) -> np.ndarray:
        """For each feature, why its own values cannot be used; empty where they can."""
        self.check_size(size)
        notes = np.full(size, "", dtype=object)
        notes[self.values("min_ratio", size) > self.values("max_ratio", size)] = "min_ratio is above max_ratio"
        for name, values in self.varying().items():
            if name not in _SET_BY_SOLVERS:
                own = OPTIONS[name].faults(values)
                notes = np.where(own == "", notes, own)
        return notes


def ask(**options: Any) -> Question:
    """Check the options and fill in the defaults; None stands for the default."""
    values = checked_values(OPTIONS, options)
    word = values["angle"] if isinstance(values["angle"], str) else None
    if word:
        values["angle"] = None
    if isinstance(values["count"], str) and values["count"] == ALL:
        values["count"] = np.inf
    values["layout"] = values["layout"] or (FREE if values["row_spacing"] is None else ROWS)
    question = Question(**values, longest_edge=word == LONGEST_EDGE, along_front=word == FRONT)
    _check_together(question)
    return question


def _check_together(question: Question) -> None:
    low, high = question.min_ratio, question.max_ratio
    if isinstance(low, float) and isinstance(high, float) and low > high:
        raise OptionError(f"`min_ratio` must be from 1 to `max_ratio` ({high}), not {low}")
    if (question.width is None) != (question.height is None):
        raise OptionError("a size needs both a width and a height")
    if question.is_fit and question.limits_sides:
        raise OptionError("a fixed size cannot be combined with `min_ratio`, `max_ratio` or `min_width`")
    if not question.is_fit and (question.is_regular or question.row_spacing is not None):
        raise OptionError("`row_spacing`, and a `layout` of rows or grid, need a size: a width and a height")
    is_endless = np.ndim(question.count) == 0 and question.count == np.inf
    if is_endless and not (question.is_fit or np.ndim(question.min_area) or question.min_area):
        raise OptionError("a `count` of as many as fit needs a size or a `min_area`")
    if question.parallel_to is not None and replace(question, parallel_to=None).has_direction:
        raise OptionError("give either `angle` or `parallel_to`, not both")
    if question.lengthwise and not question.has_direction:
        raise OptionError("`lengthwise` needs a direction: `angle` or `parallel_to`")
    if question.along_front and question.lot_lines is None:
        raise OptionError("`angle` can follow the front only with `lot_lines`")
    if question.around is not None and question.is_pack:
        raise OptionError("`around` is for one rectangle a feature, so `count` must be 1")
    if question.solver == "geometric" and question.limits_shape:
        limits = "a size, ratio or width, `lengthwise` or `around`"
        raise OptionError(f"`solver` must be auto, barrier or simplex with {limits}")
