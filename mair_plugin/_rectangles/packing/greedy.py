"""Several rectangles in one feature, greedily: each one placed becomes an obstacle for the next."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._geometry import geos
from ..._geometry.directions import longest_edge
from ..._geometry.shape_index import Nearby
from ..._solvers import ragged
from ..._solvers.placement import Placements
from .. import results
from ..distances.keep_clear import describe_in, largest_in
from ..distances.room import Room
from ..question import Question
from ..results import Rectangles
from . import lattice

_NEGLIGIBLE = 1e-6  # of the first rectangle's area; anything smaller is what rounding left over
_SEAM = lattice.INSET + 2  # in units of rounding: placed rectangles grow by this, to close the cracks between them
MAY_HOLD_MORE = "a further rectangle was not ruled out; a larger max_work may help"


class _Packing:
    """The rectangles placed so far, and the room that they leave."""

    def __init__(self, room: Room, question: Question) -> None:
        self.room = room
        self.wanted = question.values("count", len(room)).astype(np.intp)
        self.spacing = question.values("spacing", len(room))
        self.batches, self.owners = [Placements.none(0)], [np.empty(0, dtype=np.intp)]
        self.last_bound = np.zeros(len(room))  # of the search that found nothing more

    def add(self, placed: Placements, features: np.ndarray) -> None:
        self.batches.append(placed)
        self.owners.append(features)
        self.wanted -= np.bincount(features, minlength=len(self.room))
        placed, features = placed.take(self.wanted[features] > 0), features[self.wanted[features] > 0]
        grown = replace(placed, half_sides=placed.half_sides + _SEAM * self.room.rounding[features, None])
        self.room = self.room.with_obstacles(Nearby(geos.polygons(grown.corners()), features), self.spacing)

    def next_in(self, features: np.ndarray, question: Question) -> tuple[Placements, np.ndarray]:
        """One more placement for those of `features` that have room for it, and which those are."""
        placed = largest_in(self.room.take(features), question.take(features))
        found = placed.area > 0
        self.last_bound[features] = np.where(found, 0, placed.bound)
        return placed.take(found), features[found]


def pack_in(room: Room, question: Question) -> Rectangles:
    """At least one row for each feature, sorted by feature and rank."""
    packing = _Packing(room, question)
    if question.is_fit:
        _add_panels(packing, question)
    else:
        _add_largest(packing, question)
    placed, features = lattice.joined(packing.batches), np.concatenate(packing.owners)
    empty = np.setdiff1d(np.arange(len(room)), features)
    placed = lattice.joined([placed, replace(Placements.none(len(empty)), bound=packing.last_bound[empty])])
    features = np.concatenate([features, empty])
    order = np.argsort(features, kind="stable")
    placed, features = placed.take(order), features[order]

    found = describe_in(room, question, features, placed if question.is_fit else _by_area(placed, features))
    found.rank = 1 + ragged.places(features)
    unsure = (np.diff(features, append=-1) != 0) & (found.area > 0) & (packing.last_bound[features] > 0)
    found.note[unsure] = results.join_notes(found.note[unsure], MAY_HOLD_MORE)
    return found


def _add_largest(packing: _Packing, question: Question) -> None:
    features = np.arange(len(packing.room))
    least = question.values("min_area", len(features)).copy()
    while len(features):
        placed, features = packing.next_in(features, replace(question, min_area=least))
        packing.add(placed, features)
        cracks = 4 * _SEAM * packing.room.rounding[features] * 4 * placed.half_sides.sum(axis=1)
        least[features] = np.maximum(least[features], np.maximum(_NEGLIGIBLE * placed.area, cracks))
        features = features[packing.wanted[features] > 0]


def _add_panels(packing: _Packing, question: Question) -> None:
    """Rectangles of one size, a grid at a time, until no more fits."""
    angles = [question.angle]
    if question.angle is None:
        # The first angle that happens to fit would waste room, so the feature's own directions go first.
        size = len(packing.room)
        edge = longest_edge(packing.room.shapes) + 90 * (
            question.values("width", size) > question.values("height", size)
        )
        angles = [edge, edge + 90, None]
    for angle in angles:
        features = np.flatnonzero(packing.wanted > 0)
        while len(features):
            seeds, features = packing.next_in(features, replace(question, angle=angle))
            if len(features):
                room = packing.room.take(features)
                panels, owner = lattice.tile(room, seeds, packing.spacing[features], packing.wanted[features])
                packing.add(panels, features[owner])
            features = features[packing.wanted[features] > 0]


def _by_area(placed: Placements, features: np.ndarray) -> Placements:
    """Each feature's rectangles by falling area: within the tolerance, a later one can beat an earlier.

    A rank takes the bound of the earliest search among those at or below it, whose room held all that is left there.
    """
    order = np.lexsort((-placed.area, features))
    earliest = np.minimum.accumulate(order[::-1])[::-1]
    return replace(placed.take(order), bound=placed.bound[earliest])
