"""Every option, defined once for Python, the command and QGIS. Imports nothing but NumPy."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

LONGEST_EDGE = "longest_edge"
SOLVERS = ("auto", "barrier", "geometric")


@dataclass(frozen=True)
class Option:
    name: str
    label: str
    help: str
    default: Any = None
    kind: type = float
    minimum: float = -math.inf
    maximum: float = math.inf
    above_minimum: bool = False  # the minimum itself is not allowed
    choices: tuple[str, ...] = ()
    per_feature: bool = False
    is_distance: bool = False

    @property
    def valid_range(self) -> str:
        if self.kind is bool:
            return "True or False"
        if self.choices:
            return "one of " + ", ".join(self.choices)
        number = "a whole number" if self.kind is int else "a finite number"
        if self.maximum < math.inf:
            return f"{number} from {self.minimum:,} to {self.maximum:,}"
        if self.minimum > -math.inf:
            return f"{number} {'above' if self.above_minimum else 'of at least'} {self.minimum:,}"
        return number

    def allows(self, values: np.ndarray) -> np.ndarray:
        low_enough = np.isfinite(values) & (values <= self.maximum)
        return low_enough & (values > self.minimum if self.above_minimum else values >= self.minimum)

    def checked(self, value: Any) -> Any:
        """`value` in its working type. Values that vary by feature are judged later, one by one."""
        if value is None:
            return self.default
        if self.kind is bool:
            if isinstance(value, (bool, np.bool_)):
                return bool(value)
        elif self.choices:
            if isinstance(value, str) and value in self.choices:
                return value
        elif self.per_feature and np.ndim(value) == 1:
            return _numbers(value)
        elif np.ndim(value) == 0 and not isinstance(value, (str, bytes, bool)):
            number = _number(value)
            if self.allows(np.asarray(number)) and self.kind(number) == number:
                return self.kind(number)
        raise ValueError(f"{self.name} must be {self.valid_range}, not {value!r}")


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _numbers(values: Any) -> np.ndarray:
    """Floats, with NaN for NULL and for text that is not a number."""
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return np.array([_number(value) for value in values])


def _distance(name: str, label: str, help: str, default: float | None = 0.0) -> Option:
    return Option(
        name, label, help, default, minimum=0, above_minimum=default is None, per_feature=True, is_distance=True
    )


OPTIONS = {
    option.name: option
    for option in (
        Option("angle", "Direction", "Azimuth of a side, in degrees clockwise from north.", per_feature=True),
        _distance("width", "Width", "One side of the rectangle that must fit.", None),
        _distance("height", "Height", "The other side; a given direction is the azimuth of this one.", None),
        Option(
            "count",
            "Number of rectangles",
            "Up to this many per feature, each the largest in what is left.",
            default=1,
            kind=int,
            minimum=1,
            maximum=10_000,
            per_feature=True,
        ),
        Option(
            "min_ratio",
            "Minimum height / width",
            "The long side is at least this many times the short side.",
            minimum=1,
            per_feature=True,
        ),
        Option(
            "max_ratio",
            "Maximum height / width",
            "The long side is at most this many times the short side; 1 gives a square.",
            minimum=1,
            per_feature=True,
        ),
        _distance("min_width", "Minimum width", "The short side is at least this."),
        _distance("setback", "Setback", "Distance kept from every boundary, holes too."),
        _distance("clearance", "Clearance from exclusions", "Distance kept from every excluded feature."),
        _distance("spacing", "Spacing", "Distance kept between the rectangles of one feature."),
        Option(
            "min_area",
            "Minimum area",
            "Rectangles smaller than this are left out.",
            default=0.0,
            minimum=0,
            per_feature=True,
        ),
        Option(
            "tolerance",
            "Tolerance",
            "Stop once the area is proven to be within this share of the largest possible.",
            default=1e-3,
            minimum=1e-8,
            maximum=0.5,
        ),
        Option("solver", "Solver", "The method for convex features.", default="auto", kind=str, choices=SOLVERS),
        Option("repair", "Repair invalid polygons", "Mend invalid polygons, and say so in note.", True, kind=bool),
        Option(
            "max_work",
            "Work budget",
            "The most solves spent on one feature. Past it the status is limit, and the bound is still true.",
            default=500_000,
            kind=int,
            minimum=1,
            maximum=1_000_000_000,
        ),
    )
}
