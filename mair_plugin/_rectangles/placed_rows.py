"""Turns a solver's placements into result rows."""

from __future__ import annotations

import numpy as np

from .._geometry import geos
from .._solvers.placement import Placements
from .._terms.fields import FITS, LIMIT, NO_FIT, OPTIMAL
from . import results
from .question import Question
from .results import Rectangles

NOTHING_FITS = "no rectangle meets the options"
NOT_PROVEN = "not proven to the tolerance: max_work, or the precision of the coordinates, ran out"
NONE_FOUND = "none found and none ruled out: max_work, or the precision of the coordinates, ran out"
CUT_SHORT = "more would fit: the count cut this feature short"


def result_rows(
    placements: Placements, region_area: np.ndarray | float, question: Question, geometry: np.ndarray | None = None
) -> Rectangles:
    """`geometry` saves building the polygons where the caller already has them."""
    found = results.blank(len(placements.bound))
    area = placements.area
    placed = area > 0
    if geometry is None:
        found.geometry[placed] = geos.polygons(placements.take(placed).corners())
    else:
        found.geometry[placed] = geometry[placed]

    first, second = np.where(placed, 2 * placements.half_sides.T, np.nan)
    found.width, found.height = np.minimum(first, second), np.maximum(first, second)
    azimuth = np.where(first >= second, 90.0, 0.0) - np.degrees(np.where(placed, placements.theta, 0))
    found.angle = np.where(placed, np.round(azimuth % 180, 11) % 180, np.nan)
    found.area = first * second
    found.perimeter = 2 * (first + second)
    found.fill = found.area / np.maximum(region_area, found.area)  # the area of a sliver may be all rounding
    ruled_out = ~placed & (placements.bound <= 0)
    found.area_max = np.where(ruled_out, np.nan, np.fmax(placements.bound, found.area))
    found.gap = 1 - found.area / found.area_max

    found.status[:] = OPTIMAL
    for rows, status, note in [
        (found.gap > question.tolerance, LIMIT, NOT_PROVEN),
        (placed & question.is_fit, FITS, ""),
        (~placed, LIMIT, NONE_FOUND),
        (ruled_out, NO_FIT, NOTHING_FITS),
    ]:
        found.status[rows], found.note[rows] = status, note
    return found
