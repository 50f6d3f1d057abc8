"""The largest building box on a lot, under a height limit and daylight planes.

A box of height z is under a plane exactly when its footprint is `(z - plane_height) / tan(plane_angle)` from the
plane's lot line. So each height is a question of setbacks, and these only grow with it: the search over levels that
serves boxes in solids does the rest.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from shapely.geometry import MultiPolygon, Polygon

from .._boxes.rows import BoxRows, blank_rows
from .._geometry import geos
from .._geometry.reading import Shapes
from .._ground.ground import Ground
from .._ground.pipeline import find_rectangles
from .._rectangles.findings import Findings
from .._rectangles.question import Question
from .._rectangles.results import Rectangles
from .._solvers import ragged
from .._solvers.levels import FOOTPRINT_SHARE, Slices, Spans, search_levels
from .._solvers.placement import Placements
from .._terms.fields import NO_FIT
from .._terms.options import OPTIONS
from .._terms.reasons import BAD_VALUE, NOT_PROVEN, NOTHING_FITS, has, noted, reason
from .._terms.sides import SIDES
from .massing_options import MASSING_FIELDS, MassingQuestion

_ROUNDED_UP = 1 + 8 * np.finfo(float).eps  # proof: a plane's setback is no less than the exact one
_SLICE_WORK = 100  # speed: of max_work, what a height counts as
_NO_HEIGHT = reason("the height limit and the planes leave no height to build to", NO_FIT)
_FOOTPRINT_FIELDS = ("width", "height", "angle", "area", "fill")


def largest_buildings(lots: Shapes, question: MassingQuestion, ground: Ground) -> BoxRows:
    """A row of `MASSING_FIELDS` for each lot."""
    size = len(lots.inner)
    faults, footprints = question.faults(size), _Footprints(lots, question, ground)
    faults = np.where(faults == "", question.footprint.faults(size), faults)
    usable = np.flatnonzero(faults == "")
    floors = Spans(usable, np.zeros(len(usable)), np.zeros(len(usable)))
    tolerance, most_slices = question.footprint.tolerance, np.full(size, question.footprint.max_work // _SLICE_WORK)
    bound = search_levels(floors, footprints.ceilings(usable), footprints.solve, tolerance, most_slices).bound

    best, top, rows = footprints.best, footprints.top, blank_rows(MASSING_FIELDS, size)
    for name in _FOOTPRINT_FIELDS:
        rows.values[name][:] = getattr(best, name)
    is_built = best.area > 0
    rows.values["zmin"][is_built] = 0
    rows.values["zmax"][is_built] = rows.values["box_height"][is_built] = top[is_built]
    searched = np.flatnonzero(bound > 0)
    rows.set_volumes(searched, (best.area * top)[searched], bound[searched])
    # It is the volume that is to be proven, whatever became of the footprint's own proof.
    own = noted(best.reasons)
    rows.reasons[own] = [reasons.without(NOT_PROVEN) for reasons in best.reasons[own]]
    rows.reasons[is_built] += NOT_PROVEN
    rows.reasons[(bound == 0) & ~has(best.reasons, NOTHING_FITS)] += _NO_HEIGHT
    rows.geometry[is_built] = best.geometry[is_built]
    if question.solid:
        rows.geometry[is_built] = geos.array(map(_prism, best.geometry[is_built], top[is_built] / ground.height_unit))
    rows.reasons[faults != ""] = BAD_VALUE.of_each(faults[faults != ""])
    return rows.judged(tolerance)


class _Footprints:
    """Finds the footprints of slices, and keeps each lot's best."""

    def __init__(self, lots: Shapes, question: MassingQuestion, ground: Ground) -> None:
        size = len(lots.inner)
        self._lots, self._ground = lots, ground
        tolerance = max(FOOTPRINT_SHARE * question.footprint.tolerance, OPTIONS["tolerance"].minimum)
        self._question = replace(question.footprint, tolerance=tolerance)
        self._limit, self._start = question.values("max_height", size), question.values("plane_height", size)
        self._slope = np.tan(np.radians(question.values("plane_angle", size)))
        self._setbacks = self._question.setbacks(size)
        self._has_plane = np.isin(SIDES, question.plane_sides or SIDES)
        self.best, self.top = Findings.none(size), np.zeros(size)
        self._ground_bound = np.full(size, np.nan)  # that of each lot's first and lowest slice
        self._is_stuck = np.zeros(size, dtype=bool)

    def ceilings(self, lots: np.ndarray) -> Spans:
        """From the height at which the first plane takes over from its setback, with a step where each other does."""
        takes_over = self._start[lots, None] + self._slope[lots, None] * self._setbacks[lots][:, self._has_plane]
        limit = self._limit[lots, None]
        steps = np.column_stack([np.minimum(np.sort(takes_over), limit), limit])
        return Spans(np.repeat(lots, steps.shape[1] - 1), steps[:, :-1].ravel(), steps[:, 1:].ravel())

    def solve(self, slices: Slices) -> Placements:
        placed = replace(Placements.none(len(slices.feature)), bound=self._ground_bound[slices.feature])
        rows = np.flatnonzero(~self._is_stuck[slices.feature])
        if not len(rows):
            return placed
        lots, top, to_beat = slices.feature[rows], slices.high[rows], slices.to_beat[rows]
        asked = replace(self._at(lots, top), to_beat=to_beat)
        found, reasons = find_rectangles(self._lots.take(lots), asked, self._ground)
        is_first = np.isnan(self._ground_bound[lots])
        self._ground_bound[lots[is_first]] = np.nan_to_num(found.area_max[is_first])
        placed.bound[rows] = np.where(found.status == NO_FIT, 0, np.fmin(found.area_max, self._ground_bound[lots]))
        placed.half_sides[rows] = np.column_stack([found.height, found.area / found.height]) / 2
        # Where one footprint cannot be proven, no number of heights can prove the volume.
        area_for_proof = placed.bound[rows] * (1 - self._question.tolerance / FOOTPRINT_SHARE)
        is_far = area_for_proof > np.fmax(found.area, to_beat)
        self._is_stuck[lots[is_far & (found.area > 0)]] = True
        self._keep(found, reasons, lots, top, is_first)
        return placed

    def _at(self, lots: np.ndarray, top: np.ndarray) -> Question:
        for_plane = np.maximum(top - self._start[lots], 0) / self._slope[lots] * _ROUNDED_UP
        setbacks = np.maximum(self._setbacks[lots], for_plane[:, None] * self._has_plane)
        asked = self._question.take(lots)
        return replace(asked, setback=setbacks[:, 0]) if asked.lines is None else asked.with_setbacks(setbacks)

    def _keep(
        self, found: Rectangles, reasons: np.ndarray, lots: np.ndarray, top: np.ndarray, is_first: np.ndarray
    ) -> None:
        volume = np.nan_to_num(found.area * top)
        order = ragged.largest_per_owner(lots, volume)
        order = order[is_first[order] | (volume[order] > np.nan_to_num(self.best.area * self.top)[lots[order]])]
        kept = lots[order]
        for name in ("geometry", *_FOOTPRINT_FIELDS):
            getattr(self.best, name)[kept] = getattr(found, name)[order]
        self.best.reasons[kept], self.top[kept] = reasons[order], top[order]
        self.best.area[kept[top[order] == 0]] = np.nan  # a footprint of no height is no building


def _prism(footprint: Polygon | MultiPolygon, top: float) -> MultiPolygon:
    """Faces wound outwards. On the ground a footprint can have more than four vertices, or be cut in two."""
    faces = []
    for part in getattr(footprint, "geoms", [footprint]):
        ring = list(part.exterior.coords)[:: 1 if part.exterior.is_ccw else -1]
        faces += [[(*point, 0) for point in ring[::-1]], [(*point, top) for point in ring]]
        faces += [[(*tail, 0), (*head, 0), (*head, top), (*tail, top)] for tail, head in zip(ring, ring[1:])]
    return MultiPolygon([Polygon(face) for face in faces])
