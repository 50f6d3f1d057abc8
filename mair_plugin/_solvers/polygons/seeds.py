"""Good rectangles without a proof, for features that will be cut up or whose work budget ran out."""

from __future__ import annotations

import numpy as np

from .. import ragged
from ..interrupt import checkpoint
from . import conditions, scan
from .best_so_far import BestSoFar, Start
from .polish import polish
from .rows import QUARTER
from .scan import TrialRectangles
from .space import SearchSpace
from .trimming import NO_EDGE

# Speed.
_PARTS = 3  # per feature, the largest
_BEAM = 24
_SPREAD = 4  # every so many cells of the last beam become a start
_LEVELS = 24
_SLOTS = 16
_ROUNDS = 24  # of polish
_PARTS_AT_ONCE = 64
_ROOM_IN_CELLS = 1.5  # the beam stops once its best square is this many times its cells

_QUARTERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])


def seed(space: SearchSpace, so_far: BestSoFar, features: np.ndarray) -> None:
    """Grow rectangles from the roomiest spots of each feature."""
    if not len(features):
        return
    parts, goals = space.parts, space.goals
    part = np.flatnonzero(np.isin(parts.feature, features) & ~parts.convex)
    part = part[np.lexsort((-parts.area[part] * so_far.unit_area[part], parts.feature[part]))]
    part = part[ragged.places(parts.feature[part]) < _PARTS]
    for first in range(0, len(part), _PARTS_AT_ONCE):
        spots = _roomy_spots(space, part[first : first + _PARTS_AT_ONCE])
        feature = parts.feature[spots.part]
        if goals.angle is None:
            edge = scan.scan_boundary(parts.chords, spots).edge
            spots.angle = np.angle(parts.chords.ends[1, edge] - parts.chords.ends[0, edge]) / QUARTER
        else:
            spots.angle = goals.angle[feature]
        spots.axis = np.exp(1j * QUARTER * spots.angle)
        spots.a, spots.b = goals.trim(feature, spots.a / 2, spots.b / 2)
        unused, stops = np.full((len(feature), _SLOTS), conditions.UNUSED), np.full((4, len(feature)), NO_EDGE)
        so_far.offer(spots, stops, space.table, unused)
        if len(feature):
            polish(space, so_far, Start(spots, space.table[unused], stops), np.ones(len(feature)), _ROUNDS)


def grow_best(space: SearchSpace, so_far: BestSoFar, features: np.ndarray) -> None:
    """Grow the features' best rectangles, which may have been found within narrower confines."""
    features = features[so_far.best_area[features] > 0]
    if len(features):
        polish(space, so_far, so_far.start(features), np.ones(len(features)), _ROUNDS // 2)


def _roomy_spots(space: SearchSpace, part: np.ndarray) -> TrialRectangles:
    """Large empty squares, by a beam search down a quadtree. Some thin parts may give none."""
    cells, half = np.zeros((len(part), 1), dtype=complex), 1.0
    found = []
    for _ in range(_LEVELS):
        checkpoint()
        half /= 2
        cells = (cells[..., None] + half * _QUARTERS).reshape(len(part), -1)
        ones = np.ones(cells.size)
        squares = TrialRectangles(np.repeat(part, cells.shape[1]), cells.ravel(), 0 * ones, ones + 0j, ones, ones)
        contact = scan.scan_boundary(space.parts.chords, squares)
        room = np.where(contact.inside, contact.scale, -contact.scale).reshape(cells.shape)
        order = np.argsort(-room, axis=1, kind="stable")[:, :_BEAM]
        cells, room = np.take_along_axis(cells, order, axis=1), np.take_along_axis(room, order, axis=1)
        # Stop while the beam still spans several spots.
        settled = room[:, 0] > _ROOM_IN_CELLS * half
        spots, rank = np.nonzero(settled[:, None] & (room > 0) & (np.arange(room.shape[1]) % _SPREAD == 0))
        found.append((part[spots], cells[spots, rank], room[spots, rank]))
        part, cells = part[~settled], cells[~settled]
        if not len(part):
            break
    part, center, room = (np.concatenate(column) for column in zip(*found))
    return TrialRectangles(part, center, np.zeros(len(part)), np.ones(len(part), dtype=complex), room, room)
