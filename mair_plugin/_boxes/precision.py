"""The lengths below which the faces of a solid are taken to meet, and the limits on its intricacy."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._solvers.records import take_rows
from .frames import Frames

HAIRLINE = 0.015  # in metres: the most that rounding to centimetres parts two faces by
OVERLAY_ERROR = 1e-11  # proof: well above what GEOS moves a point of the unit disc by, when it snaps
_HAIRLINE_SHARE = 0.005  # of the side of a cube with the hull's area, if that is less
_ROUNDINGS = 10  # proof: shadows are grown by this many times the error of a coordinate
_TOUCH_SHARE = 0.01  # of a hairline


class Precision(NamedTuple):
    """Lengths for each feature, in its unit ball."""

    rounding: np.ndarray  # far more than arithmetic can move a point
    touch: np.ndarray  # more than a change of CRS bends a face: what is nearer than this touches
    hairline: np.ndarray  # faces that are nearer than this may have been meant to meet

    def take(self, which: np.ndarray) -> Precision:
        return take_rows(self, which)


def precision_of(frames: Frames, hull_area: np.ndarray, metres_per_unit: float) -> Precision:
    """The hull's area measures a solid's size, because no way of drawing its faces changes that."""
    rounding = _ROUNDINGS * (frames.rounding.max(1) + OVERLAY_ERROR)
    hairline = np.fmin(HAIRLINE / metres_per_unit / frames.radius, _HAIRLINE_SHARE * np.sqrt(hull_area / 6))
    return Precision(rounding, np.maximum(_TOUCH_SHARE * hairline, rounding), np.maximum(hairline, rounding))


class TooIntricate(Exception):
    """Some features of a batch are past a limit, which the message names."""

    def __init__(self, features: np.ndarray, limit: str) -> None:
        super().__init__(limit)
        self.features = features


def refuse_above(most: int, counts: np.ndarray, what: str) -> None:
    """`counts` are by feature."""
    if (counts > most).any():
        raise TooIntricate(np.flatnonzero(counts > most), f"more than {most:,} {what}")
