"""Good rectangles without a proof, for features that will be cut up or whose work budget ran out."""

from __future__ import annotations

import numpy as np

from ... import ragged
from ...interrupt import checkpoint
from ..boundary import scan
from ..boundary.scan import TrialRectangles
from ..boundary.trimming import NO_EDGE
from ..relaxation import conditions
from ..relaxation.rows import QUARTER
from ..state.best_so_far import BestSoFar, Start
from ..state.confines import CORE_PAST_POINT
from ..state.space import SearchSpace
from .polish import polish

# Speed.
_PARTS = 3  # per feature, the largest
_BEAM = 24
_SPREAD = 4  # every so many cells of the last beam become a start
_LEVELS = 24
_SAMPLE, _NARROWING = 2000, (200, 48)  # of a feature's given points, and of the best spots near them
_SLOTS = 16
_ROUNDS = 24  # of polish
_PARTS_AT_ONCE = 64
_ROOM_IN_CELLS = 1.5  # the beam stops once its best square is this many times its cells

_QUARTERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])


def seed(space: SearchSpace, so_far: BestSoFar, features: np.ndarray) -> None:
    """Grow rectangles from the roomiest spots of each feature."""
    if not len(features):
        return
    parts = space.parts
    part = np.flatnonzero(np.isin(parts.feature, features) & ~parts.convex)
    part = part[np.lexsort((-parts.area[part] * so_far.unit_area[part], parts.feature[part]))]
    part = part[ragged.places(parts.feature[part]) < _PARTS]
    for first in range(0, len(part), _PARTS_AT_ONCE):
        _grow(space, so_far, _roomy_spots(space, part[first : first + _PARTS_AT_ONCE]))


def seed_near(space: SearchSpace, so_far: BestSoFar, part: np.ndarray, point: np.ndarray, step: np.ndarray) -> None:
    """Grow rectangles from each feature's roomiest spots within about a `step` of these points. The parts ascend."""
    feature = space.parts.feature[part]
    sample = np.flatnonzero(ragged.places(feature) % (1 + np.bincount(feature)[feature] // _SAMPLE) == 0)
    offsets = np.append(ragged.run_starts(feature[sample]), len(sample))
    for batch in ragged.batches(ragged.sizes(offsets), _SAMPLE):
        chosen = sample[offsets[batch.start] : offsets[batch.stop]]
        _grow(space, so_far, _roomiest_near(space, part[chosen], point[chosen], step[chosen]))


def grow_best(space: SearchSpace, so_far: BestSoFar, features: np.ndarray) -> None:
    """Grow the features' best rectangles, which may have been found within narrower confines."""
    features = features[so_far.best_area[features] > 0]
    if len(features):
        polish(space, so_far, so_far.start(features), np.ones(len(features)), _ROUNDS // 2)


def _grow(space: SearchSpace, so_far: BestSoFar, spots: TrialRectangles) -> None:
    """From empty squares, which it uses up."""
    chords, goals, feature = space.parts.chords, space.goals, space.parts.feature[spots.part]
    if not len(feature):
        return
    if goals.angle is None:
        edge = scan.scan_boundary(chords, spots).edge
        spots.angle = np.angle(chords.ends[1, edge] - chords.ends[0, edge]) / QUARTER
    else:
        spots.angle = goals.angle[feature]
    spots.axis = np.exp(1j * QUARTER * spots.angle)
    spots.a, spots.b = goals.trim(feature, spots.a / 2, spots.b / 2)
    unused, stops = np.full((len(feature), _SLOTS), conditions.UNUSED), np.full((4, len(feature)), NO_EDGE)
    so_far.offer(spots, stops, space.table, unused)
    start = Start(spots, space.table[unused], stops)
    # Under a ratio it would slide away along a corridor, so it is held over its spot.
    slides = np.isfinite(goals.greatest_ratio[feature])
    start.conditions[:, slides, :4] = conditions.turning(spots.center[slides, None], CORE_PAST_POINT.swapaxes(1, 2))
    polish(space, so_far, start, np.ones(len(feature)), _ROUNDS)


def _squares(part: np.ndarray, center: np.ndarray, half: np.ndarray) -> TrialRectangles:
    return TrialRectangles(part, center, np.zeros(len(part)), np.ones(len(part), dtype=complex), half, half)


def _room(space: SearchSpace, part: np.ndarray, point: np.ndarray) -> np.ndarray:
    """Half the side of the empty square about each point; negative outside."""
    contact = scan.scan_boundary(space.parts.chords, _squares(part, point, np.ones(len(part))))
    return np.where(contact.inside, contact.scale, -contact.scale)


def _roomy_spots(space: SearchSpace, part: np.ndarray) -> TrialRectangles:
    """Large empty squares, by a beam search down a quadtree. Some thin parts may give none."""
    cells, half = np.zeros((len(part), 1), dtype=complex), 1.0
    found = []
    for _ in range(_LEVELS):
        checkpoint()
        half /= 2
        cells = (cells[..., None] + half * _QUARTERS).reshape(len(part), -1)
        room = _room(space, np.repeat(part, cells.shape[1]), cells.ravel()).reshape(cells.shape)
        order = np.argsort(-room, axis=1, kind="stable")[:, :_BEAM]
        cells, room = np.take_along_axis(cells, order, axis=1), np.take_along_axis(room, order, axis=1)
        # Stop while the beam still spans several spots.
        settled = room[:, 0] > _ROOM_IN_CELLS * half
        spots, rank = np.nonzero(settled[:, None] & (room > 0) & (np.arange(room.shape[1]) % _SPREAD == 0))
        found.append((part[spots], cells[spots, rank], room[spots, rank]))
        part, cells = part[~settled], cells[~settled]
        if not len(part):
            break
    return _squares(*(np.concatenate(column) for column in zip(*found)))


def _roomiest_near(space: SearchSpace, part: np.ndarray, point: np.ndarray, step: np.ndarray) -> TrialRectangles:
    for beam in _NARROWING:
        part, step = part.repeat(4), step.repeat(4) / 2
        point = point.repeat(4) + step * np.tile(_QUARTERS, len(point))
        room, feature = _room(space, part, point), space.parts.feature[part]
        order = np.lexsort((-room * space.parts.scale[part], feature))
        kept = order[(ragged.places(feature) < beam) & (room[order] > 0)]
        part, point, step, room = part[kept], point[kept], step[kept], room[kept]
    return _squares(part, point, room)
