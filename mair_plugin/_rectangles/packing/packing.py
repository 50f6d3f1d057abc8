"""A packing under way: each rectangle that is placed becomes an obstacle for the next."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..._geometry import geos
from ..._geometry.shape_index import Nearby
from ..._solvers.placement import Placements
from ..distances.free_space import FreeSpace
from ..distances.keep_clear import largest_in
from ..limits import SIZE_SLACK, asked_sides
from ..question import Question
from .layouts import diagonals
from .pieces import SolvedPieces, joined

# Speed: an obstacle is its rectangle grown by a seam, which closes the cracks round it and so parts the free ground.
_SEAM_OF_FEATURE = 1e-7  # of its size times the tolerance; by default the solver stops nearer to a wall than that
_SEAM_OF_LIMIT = SIZE_SLACK / 8  # at most, of an asked length, so that an exact fit still fits
_LEAST_SEAM = 10  # in units of rounding


class Packing:
    """The rectangles placed so far, and the space that they leave."""

    def __init__(self, space: FreeSpace, question: Question, wanted: np.ndarray) -> None:
        self.space, self.count, self._asked = space, np.zeros(len(space), dtype=np.intp), wanted.astype(np.int64)
        self.last_bound = np.zeros(len(space))  # of the search that found nothing more
        self.count_max = np.full(len(space), np.nan)
        self.seam = _seam(space, question)
        self._spacing = np.minimum(question.values("spacing", len(space)), 2 * diagonals(space.bounds))
        self._pieces = SolvedPieces()
        self._batches, self._owners = [Placements.none(0)], [np.empty(0, dtype=np.intp)]

    @property
    def wanted(self) -> np.ndarray:
        """How many more."""
        return self._asked - self.count

    def add(self, placed: Placements, features: np.ndarray) -> None:
        self._batches.append(placed)
        self._owners.append(features)
        self.count += np.bincount(features, minlength=len(self.space))

    def block(self, placed: Placements, features: np.ndarray) -> None:
        """Keep later rectangles at the spacing from these."""
        placed, features = placed.take(self.wanted[features] > 0), features[self.wanted[features] > 0]
        grown = replace(placed, half_sides=placed.half_sides + self.seam[features, None])
        self.space = self.space.with_obstacles(Nearby(geos.polygons(grown.corners()), features), self._spacing)

    def wanting(self, features: np.ndarray) -> np.ndarray:
        return features[self.wanted[features] > 0]

    def next_in(self, features: np.ndarray, question: Question) -> tuple[Placements, np.ndarray]:
        """One more placement for those of `features` that have room for it, and which those are."""
        # The search for a size ends at its first placement, and leaves nothing worth remembering.
        space, seam = self.space.take(features), (self.seam * (self.count > 0))[features]
        placer = None if question.is_fit else partial(self._pieces.place_in, space, features, seam)
        placed = largest_in(space, question.take(features), placer)
        found = placed.area > 0
        self.last_bound[features] = np.where(found, 0, placed.bound)
        return placed.take(found), features[found]

    def placed(self) -> tuple[Placements, np.ndarray]:
        """All so far and their features, sorted by feature. One that has none gets an empty placement."""
        empty = np.setdiff1d(np.arange(len(self.space)), np.concatenate(self._owners))
        placed = joined([*self._batches, replace(Placements.none(len(empty)), bound=self.last_bound[empty])])
        features = np.concatenate([*self._owners, empty])
        order = np.argsort(features, kind="stable")
        return placed.take(order), features[order]


def _seam(space: FreeSpace, question: Question) -> np.ndarray:
    lengths = np.column_stack([asked_sides(question, len(space)), np.sqrt(question.values("min_area", len(space)))])
    shortest = np.where(lengths > 0, lengths, np.inf).min(axis=1)
    seam = np.minimum(_SEAM_OF_FEATURE * question.tolerance * np.sqrt(space.area), _SEAM_OF_LIMIT * shortest)
    return np.maximum(seam, _LEAST_SEAM * space.rounding)
