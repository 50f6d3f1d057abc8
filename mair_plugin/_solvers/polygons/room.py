"""Rules out the pieces and gates that have no room for the disc that a ratio or a width puts in every rectangle.

A convex region that the rim does not meet has room for that disc's centre everywhere or nowhere, so one point tells.
"""

from __future__ import annotations

import numpy as np

from .. import ragged
from . import clearance, rims
from .best_so_far import BestSoFar
from .confines import CORE
from .cuts import DRIFT, Pieces, Windows
from .parts import Outlines
from .rims import Spots
from .seeds import seed_near
from .space import SearchSpace

_REACH = CORE * np.sqrt(2)  # proof: in radii, from any point of a core to one that has room
_RADIUS_MARGIN = 1e-12  # proof: share of the radius, for the rounding of its own few products
# Speed.
_LEAST_RADIUS = 1000 * DRIFT
_MOST_RIMS = 4
_WORTH_GROWING = 1e-5  # share of the radius
_FILLED = 1.5  # a piece is patchy unless its spots, end to end, are this many times as long as it


class Room:
    """Follows the pieces of some parts as they are cut, and knows the spots of each."""

    def __init__(self, outlines: Outlines, space: SearchSpace, so_far: BestSoFar, part: np.ndarray) -> None:
        """A better rectangle makes the disc larger, so some are grown from the spots that each disc leaves."""
        parts, tests_left = space.parts, space.goals.max_work.copy()
        self._chords, self._count, self._radius = parts.chords, len(parts.area), np.zeros(len(parts.area))
        self._spots = rims.joined([])
        for _ in range(_MOST_RIMS):
            radius, narrower = _disc(space, so_far, part)
            has_grown = radius > self._radius * (1 + _WORTH_GROWING)
            has_grown &= (tests_left > rims.least_tests(outlines, has_grown, len(tests_left)))[parts.feature]
            if not len(grown := np.flatnonzero(has_grown)):
                break
            fresh = rims.spots_of(outlines, parts, radius * has_grown, tests_left)
            so_far.close(grown, narrower[grown])
            self._radius[grown] = radius[grown]
            self._spots = rims.joined([self._spots.take(np.flatnonzero(~has_grown[self._spots.owner])), fresh])
            seed_near(space, so_far, fresh.owner, fresh.center, radius[fresh.owner])

    def enter(self, pieces: Pieces) -> tuple[np.ndarray, np.ndarray]:
        """Goes on to pieces that were cut from the last. Says which may have room, and which are patchy."""
        box = pieces.whole
        self._spots, self._count = self._near(pieces.source, box.center, box.axis, box.half, 0 * box.area), len(pieces)
        vertex = pieces.segments.tail[ragged.run_starts(pieces.segments.piece)]
        length = np.bincount(self._spots.owner, self._spots.radius, len(pieces))
        return self._has_room(box.part, vertex, self._spots), (length > 0) & (length < _FILLED * np.abs(box.half))

    def keep(self, kept: np.ndarray) -> None:
        self._spots, self._count = self._spots.take(np.flatnonzero(kept[self._spots.owner])), int(kept.sum())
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
        place, offsets = ragged.take(self._spots.owner.searchsorted(np.arange(self._count + 1)), source)
        spots = self._spots.take(place)
        spots.owner = box = ragged.owners(offsets)
        local = (spots.center - center[box]) * axis.conj()[box]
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


def _disc(space: SearchSpace, so_far: BestSoFar, part: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By part: the radius that every rectangle still worth finding holds, or 0; and a bound on those that do not."""
    parts, goals, (radius, narrower) = space.parts, space.goals, np.zeros((2, len(space.parts.area)))
    feature, needed = parts.feature[part], so_far.needed(part)
    longest = np.maximum(goals.greatest_ratio, 1 / goals.least_ratio)[feature]
    by_ratio, by_width = np.sqrt(needed / longest) / 2, goals.least_half_width(feature) / parts.scale[part]
    radius[part], narrower[part] = np.maximum(by_ratio, by_width), np.where(by_ratio > by_width, needed, 0)
    return np.where((radius > _LEAST_RADIUS) & (radius < 1), radius * (1 - _RADIUS_MARGIN), 0), narrower
