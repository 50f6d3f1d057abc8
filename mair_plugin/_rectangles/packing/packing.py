"""A packing under way: each rectangle that is placed becomes an obstacle for the next."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._geometry import geos
from ..._geometry.shape_index import Nearby
from ..._solvers.placement import Placements
from ..distances.keep_clear import largest_in
from ..distances.room import Room
from ..question import Question

SEAM = 10  # speed: in units of rounding; placed rectangles grow by this, to close the cracks between them


class Packing:
    """The rectangles placed so far, and the room that they leave."""

    def __init__(self, room: Room, question: Question, wanted: np.ndarray) -> None:
        self.room, self.count, self._asked = room, np.zeros(len(room), dtype=np.intp), wanted.astype(np.int64)
        self.last_bound = np.zeros(len(room))  # of the search that found nothing more
        self.count_max = np.full(len(room), np.nan)
        self._spacing = question.values("spacing", len(room))
        self._batches, self._owners = [Placements.none(0)], [np.empty(0, dtype=np.intp)]

    @property
    def wanted(self) -> np.ndarray:
        """How many more."""
        return self._asked - self.count

    def add(self, placed: Placements, features: np.ndarray) -> None:
        self._batches.append(placed)
        self._owners.append(features)
        self.count += np.bincount(features, minlength=len(self.room))

    def block(self, placed: Placements, features: np.ndarray) -> None:
        """Keep later rectangles at the spacing from these."""
        placed, features = placed.take(self.wanted[features] > 0), features[self.wanted[features] > 0]
        grown = replace(placed, half_sides=placed.half_sides + SEAM * self.room.rounding[features, None])
        self.room = self.room.with_obstacles(Nearby(geos.polygons(grown.corners()), features), self._spacing)

    def wanting(self, features: np.ndarray) -> np.ndarray:
        return features[self.wanted[features] > 0]

    def next_in(self, features: np.ndarray, question: Question) -> tuple[Placements, np.ndarray]:
        """One more placement for those of `features` that have room for it, and which those are."""
        placed = largest_in(self.room.take(features), question.take(features))
        found = placed.area > 0
        self.last_bound[features] = np.where(found, 0, placed.bound)
        return placed.take(found), features[found]

    def placed(self) -> tuple[Placements, np.ndarray]:
        """All so far and their features, sorted by feature. One that has none gets an empty placement."""
        empty = np.setdiff1d(np.arange(len(self.room)), np.concatenate(self._owners))
        batches = [*self._batches, replace(Placements.none(len(empty)), bound=self.last_bound[empty])]
        placed = Placements(*(np.concatenate(column) for column in zip(*(vars(batch).values() for batch in batches))))
        features = np.concatenate([*self._owners, empty])
        order = np.argsort(features, kind="stable")
        return placed.take(order), features[order]
