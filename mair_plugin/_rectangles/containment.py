"""Makes `polygon.covers(rectangle)` true of the very coordinates that are written."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._geometry import geos
from .._solvers.interrupt import checkpoint
from .._solvers.placement import Placements
from .around import still_covers
from .limits import least_sides
from .question import Question


def contain(shapes: np.ndarray, placements: Placements, question: Question) -> np.ndarray:
    """Shrinks `placements` as little as needed, and gives their polygons.

    One that cannot be verified, or only at less than the asked size or width, is dropped.
    """
    rectangles = np.full(len(shapes), None, dtype=object)
    magnitude = np.hypot(*placements.center.T) + placements.half_sides.sum(axis=1)
    step = np.spacing(np.abs(placements.center).max(axis=1) + placements.half_sides.sum(axis=1))
    least = least_sides(question, magnitude) / 2
    keep_ratio = question.min_ratio is not None or question.max_ratio is not None
    # An asked length is worth one try with no margin at all; otherwise that try would mostly be wasted.
    is_limited = question.values("min_width", len(shapes)) > 0
    is_limited |= question.limits_shape and replace(question, min_width=0.0).limits_shape
    margin = np.where(is_limited, 0, 2 * step)
    solved = placements.half_sides.copy()
    pending = np.flatnonzero(placements.area > 0)
    while len(pending):
        checkpoint()
        sides, inset = solved[pending], margin[pending, None]
        sides = sides * (1 - inset / (sides.min(axis=1, keepdims=True) if keep_ratio else sides))
        has_extent = sides > np.maximum(inset, step[pending, None])
        meets_limits = np.sort(sides) >= least[pending]
        left = (has_extent & meets_limits).all(axis=1)
        if question.cover is not None:
            left &= still_covers(question.take(pending), replace(placements.take(pending), half_sides=sides))
        placements.half_sides[pending] = np.where(left[:, None], sides, np.nan)
        pending = pending[left]
        trial = geos.polygons(placements.take(pending).corners())
        inside = geos.holds("covers", shapes[pending], trial)
        rectangles[pending[inside]] = trial[inside]
        pending = pending[~inside]
        margin = 2 * np.maximum(margin, step)
    return rectangles
