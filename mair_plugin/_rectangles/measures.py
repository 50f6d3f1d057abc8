"""Turns a solver's placements into rows of measures."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._geometry import geos
from .._solvers.placement import Placements
from .._terms.reasons import NOT_PROVEN, NOTHING_FITS
from .findings import Findings
from .question import Question


def measured(
    placements: Placements,
    region_area: np.ndarray | float,
    question: Question,
    geometry: np.ndarray | None = None,
    limits: Callable[[], Mapping[str, Any]] = dict,
) -> Findings:
    """`geometry` saves building the polygons where the caller already has them.

    `limits` gives the names that a `no_fit` may blame, each with the rows to which it applies.
    """
    found = Findings.none(len(placements.bound))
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

    if not question.is_fit:
        found.reasons[found.gap > question.tolerance] = NOT_PROVEN
    if ruled_out.any():
        found.reasons[ruled_out] = _nothing_fits(limits(), ruled_out)
    return found


def _nothing_fits(limits: Mapping[str, Any], ruled_out: np.ndarray) -> np.ndarray:
    """Each combination of limits is a number, with a bit for each, so that it is worded only once."""
    bits = np.zeros(len(ruled_out), dtype=np.intp)
    for bit, applies in enumerate(limits.values()):
        bits += applies * 2**bit
    combinations, of_row = np.unique(bits[ruled_out], return_inverse=True)
    blamed = ([name for bit, name in enumerate(limits) if each & 2**bit] for each in combinations)
    return NOTHING_FITS.of_each(" and ".join(names) or "options" for names in blamed)[of_row]
