"""The largest upright box among obstacles: the search over levels, with footprints from the plane engine."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._geometry import geos, geos_groups
from ..._rectangles.containment import contain
from ..._rectangles.largest import place
from ..._rectangles.question import ask
from ..._solvers import ragged
from ..._solvers.interrupt import checkpoint
from ..._solvers.levels import FOOTPRINT_SHARE, Boxes, Slices, Spans, search_levels
from ..._solvers.placement import Placements
from ..options import BoxQuestion
from . import plan
from .obstacles import Interior, Obstacles

# Proof: shadows are grown by a feature's `rounding`, so that no hairline is left between them. A rectangle in the
# unit disc clears them if each side moves in by a mitre's reach and as much again; it then loses this many roundings.
_LOST_AREA = 2 * plan.MITRE_LIMIT * 4 * np.sqrt(2)
_LEAST_RISE = 1e-4  # proof: a level's line across a flatter roof is too blurred by rounding to measure to
# Speed.
_SLICE_WORK, _OBSTACLE_WORK = 50, 2  # what a slice and each of its obstacles count for, in `max_work`
_VERTICES_AT_ONCE = 300_000  # bounds the memory
_SHADOWS_AT_ONCE = 3_000  # bounds the time in one call to GEOS


def largest_boxes(interior: Interior, rounding: np.ndarray, question: BoxQuestion) -> Boxes:
    slicer = _Slicer(interior, rounding, question)
    feature, tops, bottoms = interior.obstacles.feature, interior.obstacles.ends.T, interior.obstacles.starts.T
    floors, ceilings = (Spans(*(each[np.isfinite(ends[0])] for each in (feature, *ends))) for ends in (tops, bottoms))
    most_slices = np.maximum(question.max_work // (_SLICE_WORK + _OBSTACLE_WORK * np.diff(slicer.offsets)), 1)
    boxes = search_levels(floors, ceilings, slicer.solve, question.tolerance, most_slices)
    if geos.SNAPS_COARSELY:  # the ground's own rim can then be off by as much as the shadows are grown
        boxes.footprints.half_sides -= rounding[:, None]
    boxes.footprints.half_sides[_are_blocked(boxes, interior.obstacles)] = np.nan
    return boxes


def _are_blocked(boxes: Boxes, obstacles: Obstacles) -> np.ndarray:
    """The features whose box enters an obstacle, by a test that does not rest on the overlays that found it."""
    feature = obstacles.feature
    near = np.flatnonzero((obstacles.starts[:, 0] < boxes.high[feature]) & (obstacles.ends[:, 1] > boxes.low[feature]))
    inner = boxes.footprints.take(feature[near])
    inner.half_sides -= plan.OVERLAY_ERROR
    parts, owner = plan.polygons_in(
        geos.construct("intersection", obstacles.shape[near], geos.polygons(inner.corners()))
    )
    corners, near, every = plan.Corners.of(parts), near[owner], np.arange(len(parts))
    start, end = corners.extremes(every, obstacles.bottom[near])[0], corners.extremes(every, obstacles.top[near])[1]
    feature = feature[near]
    return feature[np.minimum(boxes.high[feature] - start, end - boxes.low[feature]) > plan.OVERLAY_ERROR]


class _Slicer:
    def __init__(self, interior: Interior, rounding: np.ndarray, question: BoxQuestion) -> None:
        self._ground, self._area, self._rounding = interior.ground, geos.measure("area", interior.ground), rounding
        self._obstacles = obstacles = interior.obstacles
        self._cracks, self._obstacle_area = interior.cracks, geos.measure("area", obstacles.shape)
        self._rings = plan.Rings(obstacles.shape)
        self._padded = np.full(len(obstacles.shape), None, dtype=object)  # each once it is needed
        self.offsets = np.searchsorted(obstacles.feature, np.arange(len(rounding) + 1))
        shadows = np.bincount(obstacles.feature, geos.count_vertices(obstacles.shape), len(rounding))
        self._vertices = geos.count_vertices(interior.ground) + shadows
        asked = ask(angle=None if question.upright else 0, max_work=question.max_work)
        self._question = replace(asked, tolerance=FOOTPRINT_SHARE * question.tolerance)

    def solve(self, slices: Slices) -> Placements:
        found, every = Placements.none(len(slices.feature)), np.arange(len(slices.feature))
        for batch in ragged.batches(self._vertices[slices.feature], _VERTICES_AT_ONCE):
            found.bound[batch] = self._area_under_roofs(slices.feature[batch], slices.high[batch])
            rows = every[batch][found.bound[batch] > slices.to_beat[batch]]
            found.put(rows, self._solve_some(Slices(*(column[rows] for column in slices))))
        return found

    def _area_under_roofs(self, feature: np.ndarray, high: np.ndarray) -> np.ndarray:
        """A quick bound: the ground over which the top roof is as high as that. Those roofs and the cracks cover it."""
        obstacle, offsets = ragged.take(self.offsets, feature)
        row, (lowest, highest) = ragged.owners(offsets), self._obstacles.starts[obstacle].T
        counts = np.isinf(self._obstacles.ends[obstacle, 1]) & (highest >= high[row])
        area = self._obstacle_area[obstacle] * counts
        cut = counts & (lowest < high[row]) & (highest - lowest > _LEAST_RISE)
        planes = self._obstacles.bottom[obstacle[cut]] - high[row[cut], None] * [0, 0, 1]
        area[cut] = self._rings.area_where_positive(obstacle[cut], planes)
        return np.bincount(row, area, len(feature)) + (self._cracks + _LOST_AREA * self._rounding)[feature]

    def _solve_some(self, slices: Slices) -> Placements:
        size, lost = len(slices.feature), _LOST_AREA * self._rounding[slices.feature]
        free = np.full(size, None, dtype=object)
        for batch in ragged.batches(np.diff(self.offsets)[slices.feature], _SHADOWS_AT_ONCE):
            free[batch] = self._free_ground(slices.feature[batch], slices.low[batch], slices.high[batch])
        # No rectangle is larger than its part.
        parts, owner = plan.polygons_in(free)
        area, to_beat = geos.measure("area", parts), np.maximum(slices.to_beat - lost, 0)
        is_small = area <= np.maximum(to_beat, lost)[owner]
        small = np.where(geos.type_ids(free) == geos.MISSING, self._area[slices.feature], 0)
        np.maximum.at(small, owner[is_small], area[is_small])
        rows = np.unique(owner[~is_small])
        shapes = geos_groups.multipolygons(parts[~is_small], owner[~is_small], size)[rows]

        found = replace(Placements.none(size), bound=np.zeros(size))
        if len(rows):
            question = replace(self._question, to_beat=to_beat[rows])
            placements = place(shapes, question)
            contain(shapes, placements, question)
            found.put(rows, placements)
        return replace(found, bound=np.maximum(found.bound, small) + lost)

    def _free_ground(self, feature: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """The ground, less the shadows of what starts below `high` and ends above `low`; None if GEOS took more."""
        checkpoint()
        obstacles = self._obstacles
        (first_start, last_start), (first_end, last_end) = obstacles.starts.T, obstacles.ends.T
        obstacle, offsets = ragged.take(self.offsets, feature)
        row = ragged.owners(offsets)
        in_the_way = (first_start[obstacle] < high[row]) & (last_end[obstacle] > low[row])
        obstacle, row = obstacle[in_the_way], row[in_the_way]

        is_whole = (last_start[obstacle] <= high[row]) & (first_end[obstacle] >= low[row])
        whole, whole_row = obstacle[is_whole], row[is_whole]
        new = np.unique(whole[geos.type_ids(self._padded[whole]) == geos.MISSING])
        self._padded[new] = plan.padded(obstacles.shape[new], self._rounding[obstacles.feature[new]])

        obstacle, row = obstacle[~is_whole], row[~is_whole]
        parts = obstacles.shape[obstacle]
        for planes, level, side, worst in (
            (obstacles.bottom, high, 1, last_start),
            (obstacles.top, low, -1, first_end),
        ):
            cut = side * (worst[obstacle] - level[row]) > 0
            relative = planes[obstacle[cut]] - level[row[cut], None] * [0, 0, 1]
            parts[cut] = plan.where_negative(parts[cut], side * relative)
            parts, owner = plan.polygons_in(parts)
            obstacle, row = obstacle[owner], row[owner]

        shadows = np.concatenate([self._padded[whole], plan.padded(parts, self._rounding[feature[row]])])
        row = np.r_[whole_row, row]
        free, shaded = self._ground[feature], np.unique(row)
        free[shaded] = geos.construct("difference", free[shaded], geos_groups.unions(shadows, row, len(free))[shaded])
        least = self._area[feature] - np.bincount(row, geos.measure("area", shadows), len(free))
        free[geos.measure("area", free) < least - _LOST_AREA * self._rounding[feature]] = None
        return free
