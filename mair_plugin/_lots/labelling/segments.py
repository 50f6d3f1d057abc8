"""Straight segments behind an index, for many short rays at once. It needs no Shapely, whose old versions loop."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..._solvers import ragged
from ..._solvers.interrupt import checkpoint
from .plane import as_rows, cross, dot, unit

RAYS_AT_ONCE = 10_000  # bounds the memory
_SHORT = 1 / 2  # of the median length; all that are shorter share one tree


class Crossings(NamedTuple):
    ray: np.ndarray
    segment: np.ndarray
    distance: np.ndarray  # in steps of the ray
    sine: np.ndarray  # of the angle from the ray to the segment; above 0 where it crosses from the segment's left


class SegmentIndex:
    """The middles are in one tree for each doubling of length, so that a long segment widens no other's search."""

    def __init__(self, starts: np.ndarray, steps: np.ndarray) -> None:
        self.starts, self.steps = starts, steps
        lengths = np.abs(steps)
        groups = _by_size(lengths)
        self._trees = [(rows, _tree(starts[rows] + steps[rows] / 2), lengths[rows].max() / 2) for rows in groups]

    def near(self, points: np.ndarray, radius: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a point and a segment: all that are within the point's radius, and some more."""
        checkpoint()
        pairs = [np.empty((2, 0), dtype=np.intp)]
        for own in _by_size(radius):
            asked, reach = _tree(points[own]), radius[own].max()
            for rows, tree, half in self._trees:
                found = asked.sparse_distance_matrix(tree, reach + half, output_type="ndarray")
                pairs.append(np.stack([own[found["i"]], rows[found["j"]]]))
        point, segment = np.concatenate(pairs, axis=1)
        return point, segment

    def within(self, points: np.ndarray, radius: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The pairs that are within the radius, and the vector from the point to the nearest of the segment."""
        point, segment = self.near(points, radius)
        offset, step = self.starts[segment] - points[point], self.steps[segment]
        offset = offset + step * np.clip(-dot(offset, step) / np.where(step == 0, 1, dot(step, step)), 0, 1)
        close = np.abs(offset) <= radius[point]
        return point[close], segment[close], offset[close]

    def crossings(self, origins: np.ndarray, steps: np.ndarray, back: float, ahead: np.ndarray | float) -> Crossings:
        """Where the rays meet segments, from `back` steps behind their origins to `ahead` steps in front."""
        ahead = np.broadcast_to(ahead, len(origins))
        ray, segment = self.near(origins + steps * (ahead - back) / 2, np.abs(steps) * (ahead + back) / 2)
        offset, step, along = self.starts[segment] - origins[ray], steps[ray], self.steps[segment]
        with np.errstate(divide="ignore", invalid="ignore"):
            distance, share = np.stack([cross(offset, along), cross(offset, step)]) / cross(step, along)
        met = np.flatnonzero((share >= 0) & (share <= 1) & (distance >= -back) & (distance <= ahead[ray]))
        return Crossings(ray[met], segment[met], distance[met], cross(unit(step[met]), unit(along[met])))


def _by_size(lengths: np.ndarray) -> list[np.ndarray]:
    sizes = np.frexp(np.maximum(lengths, _SHORT * np.median(lengths) if len(lengths) else 0))[1]
    return [np.flatnonzero(sizes == size) for size in np.unique(sizes)]


def _tree(points: np.ndarray) -> cKDTree:
    return cKDTree(as_rows(points), balanced_tree=False)


def spread(starts: np.ndarray, steps: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The middles of so many equal pieces of each segment, and the segment of each."""
    segment = np.repeat(np.arange(len(counts)), counts)
    return starts[segment] + steps[segment] * (ragged.ranks(counts) + 0.5) / counts[segment], segment


def in_batches(count: int) -> list[slice]:
    return [slice(start, start + RAYS_AT_ONCE) for start in range(0, count, RAYS_AT_ONCE)]


def least(group: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    """Infinite for a group that has no values."""
    found, rows = np.full(size, np.inf), ragged.least_per_owner(group, values)
    found[group[rows]] = values[rows]
    return found
