"""The largest rectangle, or a placement of a fixed size, in each of a batch of valid polygons."""

from __future__ import annotations

import numpy as np

from .._features import geos
from .._features.containment import contain
from .._features.outlines import Barriers, outlines_of
from .._solvers import ragged
from .._solvers.placement import Placements
from .._solvers.polygons.goals import Goals
from .._solvers.polygons.parts import Outlines
from .._solvers.polygons.search import largest_rectangles
from .describe import describe
from .fields import FITS, OPTIMAL
from .question import Question
from .results import Rectangles

SIZE_SLACK = 2e-8  # share by which a side may fall short of an asked length, so that an exact fit is a fit
_SLACK_ULPS = 64


def largest(shapes: np.ndarray, question: Question, barriers: Barriers | None = None) -> Rectangles:
    """Honours the angle, size, ratios, min_width, tolerance, solver and max_work; setbacks are not its concern."""
    placements = place(shapes, question, barriers)
    geometry = contain(shapes, placements, keep_ratio=question.limits_shape)
    found = describe(placements, geos.measure("area", shapes), question.tolerance, geometry)
    if question.is_fit:
        placed = found.area > 0
        found.status[placed], found.note[placed] = FITS, ""
    return found


def place(shapes: np.ndarray, question: Question, barriers: Barriers | None = None) -> Placements:
    """The solver's rectangles, which may still stick out by a rounding error."""
    if not len(shapes):
        return Placements.none(0)
    outlines = outlines_of(shapes, barriers)
    goals = _goals(question, outlines, len(shapes))
    placements = largest_rectangles(outlines, goals)
    if question.is_fit:
        _cut_to_size(placements, goals)
    return placements


def size_slack(length: np.ndarray, magnitude: np.ndarray) -> np.ndarray:
    """The share of `length` that is lost in rounding among coordinates as large as `magnitude`."""
    return np.clip(_SLACK_ULPS * np.spacing(magnitude) / np.maximum(length, 1e-300), SIZE_SLACK, 1e-3)


def _goals(question: Question, outlines: Outlines, size: int) -> Goals:
    min_width = question.values("min_width", size)
    if question.is_fit:
        width, height = question.values("width", size), question.values("height", size)
        least = greatest = height / width
        enough, shortest = width * height, np.minimum(width, height)
    else:
        greatest = np.nan_to_num(question.values("max_ratio", size), nan=np.inf)
        least = question.values("min_ratio", size)
        least = np.where(least > 1, least, 1 / greatest)
        enough, shortest = np.full(size, np.inf), min_width
    magnitude = np.zeros(size)
    magnitude[outlines.feature] = np.abs(outlines.hull[outlines.hull_offsets[:-1]])
    return Goals(
        angle=None if question.angle is None else 1 - question.values("angle", size) % 180 / 90,
        least_ratio=least,
        greatest_ratio=greatest,
        min_width=min_width,
        enough=enough,
        slack=size_slack(shortest, magnitude),
        either_way=not question.is_fit,
        tolerance=question.tolerance,
        max_work=question.max_work,
    )


def _cut_to_size(placements: Placements, goals: Goals) -> None:
    share = placements.area / goals.enough
    fits = share >= 1 - 2 * goals.slack
    placements.half_sides *= np.where(fits, np.minimum(1, share**-0.5), np.nan)[:, None]
    placements.bound = np.where(fits | (placements.bound > 0), goals.enough, 0.0)
