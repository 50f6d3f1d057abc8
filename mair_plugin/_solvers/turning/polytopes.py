"""Polytopes as rows `normals . x <= limits`, and the boxes found in them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .. import ragged
from ..records import put_rows, take_rows

_ROWS_AT_ONCE = 60_000  # speed: summed over a batch: keeps the solver's arrays in the cache


class Polytopes(NamedTuple):
    """Each has unit normals (zero in padding), holds the origin strictly inside, and lies in the unit ball."""

    normals: np.ndarray  # (n, rows, 3)
    limits: np.ndarray  # (n, rows)

    def take(self, which: np.ndarray | slice) -> Polytopes:
        return take_rows(self, which)

    def turned(self, rotation: np.ndarray) -> Polytopes:
        """The polytopes on the axes that are the columns of `rotation` (n, 3, 3)."""
        return Polytopes(self.normals @ rotation, self.limits)

    def batches(self, count: int) -> Iterator[slice]:
        """Cuts `count` solves on these polytopes into batches."""
        size = max(1, _ROWS_AT_ONCE // self.limits.shape[1])
        return (slice(start, start + size) for start in range(0, count, size))


class TurnedBoxes(NamedTuple):
    center: np.ndarray  # (n, d)
    half_sides: np.ndarray  # (n, d)
    rotation: np.ndarray  # (n, d, d): the columns are the box's axes
    bound: np.ndarray  # (n,): no box is larger

    @property
    def volume(self) -> np.ndarray:
        return (2 * self.half_sides).prod(1)

    def take(self, which: np.ndarray | slice) -> TurnedBoxes:
        return take_rows(self, which)

    def put(self, which: np.ndarray | slice, new: TurnedBoxes) -> None:
        put_rows(self, which, new)

    def keep_larger(self, owners: np.ndarray, found: TurnedBoxes) -> None:
        """Replace each box by the first largest of those `found` for it, if that is larger."""
        volume = np.nan_to_num(found.volume)
        first = ragged.largest_per_owner(owners, volume)
        # Rounding alone should not move a box off a face's own direction.
        better = first[volume[first] > self.volume[owners[first]] * (1 + 1e-7)]
        self.put(owners[better], found.take(better))


def no_boxes(size: int, dimension: int) -> TurnedBoxes:
    axes = np.tile(np.eye(dimension), (size, 1, 1))
    return TurnedBoxes(np.zeros((size, dimension)), np.zeros((size, dimension)), axes, np.full(size, np.inf))


def bucketed(planes: Sequence[np.ndarray]) -> Iterator[tuple[np.ndarray, Polytopes]]:
    """Group polytopes, each given as rows (normal, limit), by a padded row count that depends on it alone."""
    counts = np.array([len(rows) for rows in planes], dtype=np.intp)
    padded = ragged.padded_sizes(counts)
    for size in np.unique(padded):
        members = np.flatnonzero(padded == size)
        rows = np.tile([0.0, 0, 0, 1], (len(members), size, 1))
        rows[np.arange(size) < counts[members, None]] = np.concatenate([planes[member] for member in members.tolist()])
        yield members, Polytopes(rows[..., :-1], rows[..., -1])
