"""Straight segments of many features, in the plane or in space: which points they pass, and where they meet."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from . import ragged
from .interrupt import checkpoint
from .records import concatenated, take_rows

_PAIRS_AT_ONCE = 500_000
_OBLIQUE = np.array([0.7236, 0.5309, 0.4411])  # no longer than 1, and square to no row of vertices that people draw
_TWINS = 8  # how many of its nearest points a point is welded to


class Segments(NamedTuple):
    start: np.ndarray  # (n, 2) or (n, 3)
    end: np.ndarray
    feature: np.ndarray

    def take(self, which: np.ndarray) -> Segments:
        return take_rows(self, which)

    @property
    def in_plan(self) -> Segments:
        return Segments(self.start[:, :2], self.end[:, :2], self.feature)

    def joined(self, *others: Segments) -> Segments:
        return concatenated([self, *others])


class Network(NamedTuple):
    """Segments that share their vertices by number."""

    points: np.ndarray
    feature: np.ndarray  # by point
    ends: np.ndarray  # (n, 2)

    @classmethod
    def of(cls, segments: Segments) -> Network:
        """The points come sorted by feature and place, so their numbers do not depend on the segments' order."""
        points, feature = np.concatenate([segments.start, segments.end]), np.tile(segments.feature, 2)
        number, first = numbered(np.column_stack([feature, points]))
        return cls(points[first], feature[first], number.reshape(2, -1).T)

    @property
    def segments(self) -> Segments:
        return Segments(self.points[self.ends[:, 0]], self.points[self.ends[:, 1]], self.feature[self.ends[:, 0]])

    def distinct(self) -> tuple[Network, np.ndarray]:
        """Each segment once, whichever way it runs, and the number of each there."""
        ends = np.sort(self.ends, axis=1)
        _, first, number = np.unique(ends[:, 0] * len(self.points) + ends[:, 1], return_index=True, return_inverse=True)
        return self._replace(ends=ends[first]), number


class Sweep:
    """The pairs of a value and a range of the same feature with `low <= value < high`."""

    def __init__(self, values: np.ndarray, feature: np.ndarray, ranges: np.ndarray, range_feature: np.ndarray) -> None:
        keys = feature + 1j * values  # complex numbers sort by each part in turn
        self._order, self._feature = np.argsort(keys, kind="stable"), range_feature
        self._first, stop = np.searchsorted(keys[self._order], range_feature + 1j * ranges.T)
        self._counts = stop - self._first

    def counts(self, size: int) -> np.ndarray:
        """By feature."""
        return np.bincount(self._feature, self._counts, size)

    def leave_out(self, features: np.ndarray) -> None:
        self._counts[features[self._feature]] = 0

    def __iter__(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The positions of the values and of the ranges, a batch at a time."""
        for batch in ragged.batches(self._counts, _PAIRS_AT_ONCE):
            checkpoint()
            counts = self._counts[batch]
            yield (
                self._order[ragged.ranges(self._first[batch], counts)],
                np.arange(batch.start, batch.stop).repeat(counts),
            )


class Nearness:
    """Finds the points within reach of segments. `reach` is by feature."""

    def __init__(self, points: np.ndarray, feature: np.ndarray, segments: Segments, reach: np.ndarray) -> None:
        self._points, self._segments, self._reach = points, segments, reach[segments.feature]
        direction = _OBLIQUE[: points.shape[1]]
        ranges = np.sort(np.column_stack([segments.start @ direction, segments.end @ direction]), axis=1)
        self.sweep = Sweep(points @ direction, feature, ranges + self._reach[:, None] * [-1, 1], segments.feature)

    def __iter__(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Points, segments, and the share of the way along each at which it is nearest, a batch at a time."""
        start, end, _ = self._segments
        low, high = np.minimum(start, end)[:, 1] - self._reach, np.maximum(start, end)[:, 1] + self._reach
        for point, segment in self.sweep:
            y = self._points[point, 1]
            is_beside = (low[segment] <= y) & (y <= high[segment])
            point, segment = point[is_beside], segment[is_beside]
            share, distance = nearest_on(start[segment], end[segment], self._points[point])
            is_near = distance <= self._reach[segment]
            yield point[is_near], segment[is_near], share[is_near]


def nearest_on(start: np.ndarray, end: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The share of the way along each segment at which it is nearest to its point, and the distance."""
    step, offset = end - start, points - start
    share = np.clip((offset * step).sum(1) / np.maximum((step * step).sum(1), np.finfo(float).tiny), 0, 1)
    return share, np.linalg.norm(offset - share[:, None] * step, axis=1)


def numbered(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same number for equal rows, in their sorted order, and the first row that has each number."""
    checkpoint()
    order, is_first = np.lexsort(rows.T[::-1]), np.ones(len(rows), dtype=bool)
    is_first[1:] = (rows[order[1:]] != rows[order[:-1]]).any(1)
    numbers = np.empty(len(rows), dtype=np.intp)
    numbers[order] = np.cumsum(is_first) - 1
    return numbers, order[is_first]


def components(first: np.ndarray, second: np.ndarray, size: int) -> np.ndarray:
    """The same number for those of `size` items that the pairs join."""
    checkpoint()
    if not len(first):
        return np.arange(size)
    links = coo_matrix((np.ones(len(first), dtype=bool), (first, second)), shape=(size, size))
    return connected_components(links, directed=False)[1].astype(np.intp)


def welded(network: Network, loose: np.ndarray, reach: np.ndarray) -> tuple[Network, np.ndarray]:
    """Makes those of the `loose` points one that are within reach. Also returns what is left of them."""
    points, feature, ends = network
    if not len(loose):
        return network, loose
    places = np.column_stack([points / reach[feature, None], 2 * feature])[loose]
    twin = cKDTree(places, balanced_tree=False).query(places, _TWINS, distance_upper_bound=1)[1][:, 1:]
    row, rank = np.nonzero(twin < len(loose))
    cluster = components(loose[row], loose[twin[row, rank]], len(points))
    first = np.unique(cluster, return_index=True)[1][cluster]
    return network._replace(ends=first[ends]), np.unique(first[loose])


def split_at(
    network: Network, loose: np.ndarray, reach: np.ndarray, most_pairs: int, ring: np.ndarray | None = None
) -> tuple[Network, np.ndarray]:
    """Splits the segments at the `loose` points within reach. Returns the pieces, and the segment of each.

    A feature that would take over `most_pairs` tests is left whole. With each segment's `ring`, none is split at a
    point of a ring that it is in, as that would pinch the ring off.
    """
    points, feature, ends = network
    kept = np.flatnonzero(ends[:, 0] != ends[:, 1])
    distinct, number = network._replace(ends=ends[kept]).distinct()

    every = np.arange(len(distinct.ends))
    stops = [(distinct.ends[:, end], every, np.full(len(every), float(end))) for end in (0, 1)]
    nearness = Nearness(points[loose], feature[loose], distinct.segments, reach)
    nearness.sweep.leave_out(nearness.sweep.counts(len(reach)) > most_pairs)
    if ring is not None:
        by_segment, use_offsets = kept[np.argsort(number, kind="stable")], ragged.offsets_of(np.bincount(number))
        ring_points = np.unique(ring[:, None] * len(points) + ends)
    for point, segment, share in nearness:
        is_between = (share > 0) & (share < 1) & (loose[point, None] != distinct.ends[segment]).all(1)
        point, segment, share = loose[point[is_between]], segment[is_between], share[is_between]
        is_free = np.ones(len(point), dtype=bool)
        if ring is not None:
            uses, offsets = ragged.take(use_offsets, segment)
            pair = ragged.owners(offsets)
            is_free[pair[np.isin(ring[by_segment[uses]] * len(points) + point[pair], ring_points)]] = False
        stops.append((point[is_free], segment[is_free], share[is_free]))
    point, segment, share = map(np.concatenate, zip(*stops))
    order = np.lexsort((share, segment))
    point, segment = point[order], segment[order]
    first = np.flatnonzero(segment[1:] == segment[:-1])
    pieces, offsets = ragged.take(np.searchsorted(segment[first], np.arange(len(every) + 1)), number)
    return network._replace(ends=np.column_stack([point[first[pieces]], point[first[pieces] + 1]])), kept[
        ragged.owners(offsets)
    ]
