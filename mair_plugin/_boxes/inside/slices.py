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
from ..precision import OVERLAY_ERROR
from . import plan
from .obstacles import Spaces

# Proof: shadows are grown by a feature's `rounding`, so that no hairline is left between them. A rectangle in the
# unit disc clears them if each side moves in by a mitre's reach and as much again; it then loses this many roundings.
_LOST_AREA = 2 * plan.MITRE_LIMIT * 4 * np.sqrt(2)
_LEAST_RISE = 1e-4  # proof: a level's line across a flatter roof is too blurred by rounding to measure to
# Speed.
_SLICE_WORK, _OBSTACLE_WORK = 50, 2  # what a slice and each of its obstacles count for, in `max_work`
_VERTICES_PER_WORK = 10
_FIRST_OBSTACLES = 64  # the largest, which every slice heeds
_TRIES = 4  # at a slice, of which the last heeds every obstacle
_VERTICES_AT_ONCE = 300_000  # bounds the memory
_SHADOWS_AT_ONCE = 3_000  # bounds the time in one call to GEOS


def largest_boxes(obstacles: Spaces, rounding: np.ndarray, question: BoxQuestion) -> Boxes:
    if not len(rounding):
        return Boxes.none(0)
    obstacles = obstacles.merged()
    is_pillar = np.isinf(obstacles.starts[:, 0]) & np.isinf(obstacles.ends[:, 0])
    others = obstacles.take(~is_pillar)
    slicer = _Slicer(_ground(obstacles.take(is_pillar), rounding), others, rounding, question)
    floors, ceilings = (
        Spans(*(each[np.isfinite(ends[0])] for each in (others.feature, *ends)))
        for ends in (others.ends.T, others.starts.T)
    )
    most_slices = np.maximum(question.max_work // slicer.work_of_slice, 1)
    boxes = search_levels(floors, ceilings, slicer.solve, question.tolerance, most_slices)
    if geos.SNAPS_COARSELY:  # the ground's own rim can then be off by as much as the shadows are grown
        boxes.footprints.half_sides -= rounding[:, None]
    boxes.footprints.half_sides[enters_any(boxes, obstacles)] = np.nan
    return boxes


def enters_any(boxes: Boxes, spaces: Spaces) -> np.ndarray:
    """By feature."""
    return np.bincount(spaces.feature[entered(boxes, spaces)], minlength=len(boxes.low)) > 0


def entered(boxes: Boxes, spaces: Spaces) -> np.ndarray:
    """The spaces that their feature's box enters, by a test that does not rest on the overlays that found it."""
    feature = spaces.feature
    is_near = (spaces.starts[:, 0] < boxes.high[feature]) & (spaces.ends[:, 1] > boxes.low[feature])
    near = np.flatnonzero(is_near & (boxes.footprints.half_sides.min(1) > OVERLAY_ERROR)[feature])
    inner = boxes.footprints.take(feature[near])
    inner.half_sides -= OVERLAY_ERROR
    parts, owner = plan.polygons_in(geos.construct("intersection", spaces.shape[near], geos.polygons(inner.corners())))
    corners, near, every = plan.Corners.of(parts), near[owner], np.arange(len(parts))
    start, end = corners.extremes(every, spaces.bottom[near])[0], corners.extremes(every, spaces.top[near])[1]
    feature = feature[near]
    return near[np.minimum(boxes.high[feature] - start, end - boxes.low[feature]) > OVERLAY_ERROR]


def _ground(pillars: Spaces, rounding: np.ndarray) -> np.ndarray:
    """Each feature's plan: its square, less what is outside at every level."""
    size, shadows = len(rounding), plan.padded(pillars.shape, rounding[pillars.feature])
    ground = geos.construct("difference", plan.squares(size), geos_groups.unions(shadows, pillars.feature, size))
    least = plan.SQUARE_AREA - np.bincount(pillars.feature, geos.measure("area", shadows), size)
    if (geos.measure("area", ground) < least - _LOST_AREA * rounding).any():
        raise ValueError("part of its plan was lost")
    return ground


class _Slicer:
    def __init__(self, ground: np.ndarray, obstacles: Spaces, rounding: np.ndarray, question: BoxQuestion) -> None:
        self._ground, self._area, self._rounding = ground, geos.measure("area", ground), rounding
        self._obstacles, self._obstacle_area = obstacles, geos.measure("area", obstacles.shape)
        is_roof = np.isinf(obstacles.ends[:, 1])
        self._unroofed = np.maximum(
            self._area - np.bincount(obstacles.feature, self._obstacle_area * is_roof, len(ground)), 0
        )
        self._rings = plan.Rings(obstacles.shape)
        self._padded = np.full(len(obstacles.shape), None, dtype=object)  # each once it is needed
        self.offsets = np.searchsorted(obstacles.feature, np.arange(len(rounding) + 1))
        shadows = np.bincount(obstacles.feature, geos.count_vertices(obstacles.shape), len(rounding))
        self._vertices = geos.count_vertices(ground) + shadows
        self.work_of_slice = _SLICE_WORK + _OBSTACLE_WORK * np.diff(self.offsets) + self._vertices // _VERTICES_PER_WORK
        # Leaving an obstacle out only raises the bound, so a detailed solid's small ones wait until a box hits them.
        self._is_heeded = np.empty(len(obstacles.feature), dtype=bool)
        by_area = np.lexsort((-self._obstacle_area, obstacles.feature))
        self._is_heeded[by_area] = ragged.places(obstacles.feature) < _FIRST_OBSTACLES
        self._solves_left = np.full(len(ground), min(question.max_work, 2**40))
        asked = ask(angle=None if question.upright else 0)
        self._question = replace(asked, tolerance=FOOTPRINT_SHARE * question.tolerance)

    def solve(self, slices: Slices) -> Placements:
        size, found = len(self._ground), Placements.none(len(slices.feature))
        share = np.maximum(self._solves_left // np.maximum(np.bincount(slices.feature, minlength=size), 1), _SLICE_WORK)
        for batch in self._batches(slices):
            found.bound[batch] = self._area_under_roofs(slices.feature[batch], slices.high[batch])
        rows = np.flatnonzero(found.bound > slices.to_beat)
        for tries_left in reversed(range(_TRIES)):
            if not tries_left:
                self._is_heeded |= np.isin(self._obstacles.feature, slices.feature[rows])
            batches = [rows[batch] for batch in self._batches(slices.take(rows))]
            for some in batches:
                found.put(some, self._solve_some(slices.take(some), share))
            self._solves_left -= np.bincount(slices.feature[rows], found.work[rows], size).astype(np.intp)
            hits = [self._hits(slices.take(some), found.take(some)) for some in batches]
            for some, (row, obstacle) in zip(batches, hits):
                self._is_heeded[obstacle], found.half_sides[some[row]] = True, np.nan
            rows = np.concatenate([rows[:0], *(np.unique(some[row]) for some, (row, _) in zip(batches, hits))])
            rows = rows[(found.bound[rows] > slices.to_beat[rows]) & (slices.high > slices.low)[rows]]
        return found

    def _batches(self, slices: Slices) -> list[slice]:
        return ragged.batches(self._vertices[slices.feature], _VERTICES_AT_ONCE)

    def _hits(self, slices: Slices, footprints: Placements) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a slice and an obstacle that was left out, and that its box enters."""
        obstacle, offsets = ragged.take(self.offsets, slices.feature)
        is_left_out = ~self._is_heeded[obstacle]
        obstacle, row = obstacle[is_left_out], ragged.owners(offsets)[is_left_out]
        boxes = Boxes(footprints, slices.low, slices.high, footprints.bound)
        hit = entered(boxes, self._obstacles.take(obstacle)._replace(feature=row)) if len(row) else row
        return row[hit], obstacle[hit]

    def _area_under_roofs(self, feature: np.ndarray, high: np.ndarray) -> np.ndarray:
        """A quick bound: the ground over which the top roof is as high as that."""
        obstacle, offsets = ragged.take(self.offsets, feature)
        row, (lowest, highest) = ragged.owners(offsets), self._obstacles.starts[obstacle].T
        counts = np.isinf(self._obstacles.ends[obstacle, 1]) & (highest >= high[row])
        area = self._obstacle_area[obstacle] * counts
        cut = counts & (lowest < high[row]) & (highest - lowest > _LEAST_RISE)
        planes = self._obstacles.bottom[obstacle[cut]] - high[row[cut], None] * [0, 0, 1]
        area[cut] = self._rings.area_where_positive(obstacle[cut], planes)
        return np.bincount(row, area, len(feature)) + (self._unroofed + _LOST_AREA * self._rounding)[feature]

    def _solve_some(self, slices: Slices, most_solves: np.ndarray) -> Placements:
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
            question = replace(self._question, to_beat=to_beat[rows], max_work=most_solves[slices.feature[rows]])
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
        in_the_way = self._is_heeded[obstacle] & (first_start[obstacle] < high[row]) & (last_end[obstacle] > low[row])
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
