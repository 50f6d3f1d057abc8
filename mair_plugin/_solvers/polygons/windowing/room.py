"""Rules out the pieces and gates that have no room for the disc that a ratio or a width puts in every rectangle.

A convex region that the rim does not meet has room for that disc's centre everywhere or nowhere, so one point tells.
"""

from __future__ import annotations

import numpy as np

from ... import ragged
from ...sums import times
from ..boundary import clearance
from ..boundary.chords import ChordTree
from ..boundary.cuts import DRIFT, CutPieces, Windows
from ..boundary.parts import PartOutlines
from ..polishing.seeds import seed_near
from ..state.best_so_far import BestSoFar
from ..state.confines import CORE
from ..state.space import SearchSpace
from . import rims
from .rims import Spots

_REACH = CORE * np.sqrt(2)  # proof: in radii, from any point of a core to one that has room
_RADIUS_MARGIN = 1e-12  # proof: share of the radius, for the rounding of its own few products
# Speed.
_LEAST_RADIUS = 1000 * DRIFT
_SEEDINGS = 3
_WORTH_GROWING = 1e-5  # share of the radius
_FILLED = 1.5  # a piece is patchy unless its spots, end to end, are this many times as long as it


class Discs:
    """For some parts: the disc that every rectangle still worth finding holds, and its rim. Both follow the search."""

    def __init__(self, outlines: PartOutlines, space: SearchSpace, so_far: BestSoFar, part: np.ndarray) -> None:
        self._space, self._so_far, self._tests_left = space, so_far, space.goals.max_work.copy()
        self._radius, self._has_disc = np.zeros(len(space.parts.area)), np.zeros(len(space.parts.area), dtype=bool)
        self._has_disc[part] = np.maximum(*self._radii(part)) > 0
        self._rim = rims.joined([rims.curves(outlines, space.parts, self._has_disc)])
        # A better rectangle makes the disc larger.
        for _ in range(_SEEDINGS):
            spots = self.grow(part).spots(self._radius)
            seed_near(space, so_far, spots.owner, spots.center, self._radius[spots.owner])
        self.grow(part)

    def grow(self, part: np.ndarray) -> rims.Stretches:
        """Brings those parts' discs up to date, and returns the rims of those that grew."""
        by_ratio, by_width = self._radii(part)
        radius = np.where(self._has_disc[part], np.maximum(by_ratio, by_width), 0)
        grows = (radius > np.maximum(self._radius[part] * (1 + _WORTH_GROWING), _LEAST_RADIUS)) & (radius < 1)
        self._radius[part[grows]] = radius[grows]
        # Narrower rectangles are no longer searched for.
        self._so_far.close(part, np.where(grows & (by_ratio > by_width), self._so_far.needed(part), 0))
        is_stale = np.isin(self._rim.part, part[grows])
        fresh = rims.sifted(self._rim.where(is_stale), self._space.parts, self._radius, self._tests_left)
        self._rim = rims.joined([self._rim.where(~is_stale), fresh])
        return fresh

    def rim_lengths(self) -> np.ndarray:
        """By feature, in map units."""
        parts, spots = self._space.parts, self._rim.spots(self._radius)
        return np.bincount(
            parts.feature[spots.owner], 2 * spots.radius * parts.scale[spots.owner], len(self._tests_left)
        )

    def room(self) -> DiscRoom:
        spots = self._rim.where(self._radius[self._rim.part] > 0).spots(self._radius)
        return DiscRoom(self._space.parts.chords, self._radius.copy(), spots)

    def _radii(self, part: np.ndarray) -> np.ndarray:
        """(2, n): the least that the ratio allows for the area needed, and that the width allows."""
        parts, goals = self._space.parts, self._space.goals
        longest = np.maximum(goals.greatest_ratio, 1 / goals.least_ratio)[parts.feature[part]]
        by_ratio = np.sqrt(self._so_far.needed(part) / longest) / 2
        by_width = goals.least_half_width(parts.feature[part]) / parts.scale[part]
        return np.array([by_ratio, by_width]) * (1 - _RADIUS_MARGIN)


class DiscRoom:
    """Follows some parts as they are cut into pieces, and knows the spots of each. A radius of 0 rules nothing out."""

    def __init__(self, chords: ChordTree, radius: np.ndarray, spots: Spots) -> None:
        self._chords, self._radius, self._spots = chords, radius, spots

    def enter(self, pieces: CutPieces) -> tuple[np.ndarray, np.ndarray]:
        """Goes on to pieces that were cut from the last. Says which may have room, and which are patchy."""
        box = pieces.whole
        self._spots = self._near(pieces.source, box.center, box.axis, box.half, 0 * box.area)
        vertex = pieces.segments.tail[ragged.run_starts(pieces.segments.piece)]
        length = np.bincount(self._spots.owner, self._spots.radius, len(pieces))
        return self._has_room(box.part, vertex, self._spots), (length > 0) & (length < _FILLED * np.abs(box.half))

    def keep(self, kept: np.ndarray) -> None:
        self._spots = self._spots.take(np.flatnonzero(kept[self._spots.owner]))
        self._spots.owner = (np.cumsum(kept) - 1)[self._spots.owner]

    def at_gates(self, gates: Windows, source: np.ndarray) -> np.ndarray:
        """Which may have room, of gates across the pieces `source`."""
        half, reach = (gates.head - gates.tail) / 2, _REACH * self._radius[gates.part] + DRIFT
        spots = self._near(source, gates.tail + half, np.exp(1j * np.angle(half)), np.abs(half) + 0j, reach)
        return self._has_room(gates.part, gates.tail, spots)

    def _near(
        self, source: np.ndarray, center: np.ndarray, axis: np.ndarray, half: np.ndarray, reach: np.ndarray
    ) -> Spots:
        """For each box, the spots of its `source` that come within `reach` of it."""
        first = self._spots.owner.searchsorted(source)
        counts = self._spots.owner.searchsorted(source, "right") - first
        spots = self._spots.take(ragged.ranges(first, counts))
        spots.owner = box = np.arange(len(source)).repeat(counts)
        local = times(spots.center - center[box], axis.conj()[box])
        beyond = np.maximum(np.abs([local.real, local.imag]) - [half.real[box], half.imag[box]], 0)
        return spots.take(np.flatnonzero(np.hypot(*beyond) <= spots.radius + reach[box]))

    def _has_room(self, part: np.ndarray, point: np.ndarray, spots: Spots) -> np.ndarray:
        """For regions that hold these points, and meet the rim only in these spots."""
        has_room = (self._radius[part] == 0) | (np.bincount(spots.owner, minlength=len(part)) > 0)
        asked = np.flatnonzero(~has_room)
        radius, point = self._radius[part[asked]], point[asked]
        chord = clearance.nearest(self._chords, part[asked], point, radius)
        has_room[asked] = clearance.through(self._chords, chord, point) >= radius - DRIFT
        return has_room
