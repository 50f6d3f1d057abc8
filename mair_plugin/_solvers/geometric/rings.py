"""Convex polygons, read once into a form that can be searched in any direction."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import orientation, ragged
from ..interrupt import checkpoint

EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True)
class ConvexRings:
    """Strictly convex, anticlockwise rings, each moved and scaled into the square from -1 to 1.

    A ring is stored twice over, so that any run of its vertices has consecutive positions.
    """

    x: np.ndarray  # (2 * vertices,)
    y: np.ndarray
    along_x: np.ndarray  # (2 * vertices,): unit vector of the edge that leaves the vertex
    along_y: np.ndarray
    heading: np.ndarray  # (2 * vertices,): that edge's angle, rising from -pi to pi along each copy
    start: np.ndarray  # (n,)
    count: np.ndarray  # (n,)
    area: np.ndarray  # (n,), rounded up
    longest: np.ndarray  # (n,): heading of the longest edge

    def points(self, position: np.ndarray) -> np.ndarray:
        return np.stack([self.x[position], self.y[position]], axis=-1)

    def extreme(self, ring: np.ndarray, angle: np.ndarray) -> np.ndarray:
        """The position, in the first copy, of the vertex that is farthest in the direction `angle`."""
        tangent = np.arctan2(np.cos(angle), -np.sin(angle))
        start, count = np.broadcast_arrays(self.start[ring], self.count[ring], angle)[:2]
        position = last_true(start - 1, start + count, lambda edge: self.heading[edge] < tangent) + 1
        return np.where(position == start + count, start, position)


@dataclass(frozen=True)
class Origins:
    """Where the rings came from."""

    source: np.ndarray  # (n,): position in the input, which may also hold rings without area
    center: np.ndarray  # (n, 2)
    scale: np.ndarray  # (n,): a power of two, so that scaling does not round
    rounding_area: np.ndarray  # (input rings,): the most that one can have had if rounding left it none


def last_true(low: np.ndarray, high: np.ndarray, holds: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Binary search: the last integer from `low`, taken to hold, up to `high`, taken not to."""
    for _ in range(int((high - low).max(initial=1) - 1).bit_length()):
        middle = (low + high) >> 1
        good = holds(middle) | (middle == low)
        low, high = np.where(good, middle, low), np.where(good, high, middle)
    return low


def read_rings(vertices: np.ndarray, offsets: np.ndarray) -> tuple[ConvexRings, Origins]:
    """Takes anticlockwise, unclosed rings that are convex but for rounding."""
    starts, counts = offsets[:-1], np.diff(offsets)
    columns = np.ascontiguousarray(vertices.T)
    low, high = np.minimum.reduceat(columns, starts, axis=1), np.maximum.reduceat(columns, starts, axis=1)
    center = low / 2 + high / 2
    scale = np.ldexp(1.0, np.frexp(np.maximum(high - center, center - low).max(0))[1])
    x, y = (columns - np.repeat(center, counts, axis=1)) / np.repeat(scale, counts)
    x, y, counts = _corners_only(x, y, counts)
    source = np.flatnonzero(counts)
    return _build_rings(x, y, counts[source]), Origins(source, center.T[source], scale[source], 64 * EPSILON * scale**2)


def _build_rings(x: np.ndarray, y: np.ndarray, counts: np.ndarray) -> ConvexRings:
    """From strictly convex rings that are already within the square."""
    offsets = ragged.offsets_of(counts)
    starts, following = offsets[:-1], ragged.successors(offsets)
    dx, dy = x[following] - x, y[following] - y
    heading, length = np.arctan2(dy, dx), np.hypot(dx, dy)
    area = np.add.reduceat(x * dy - y * dx, starts) / 2
    area += EPSILON * (counts * area + 4 * np.add.reduceat(length, starts))

    # The headings fall once, from near pi to near -pi. Each ring starts there.
    first = following[ragged.argmax(heading - heading[following], offsets)]
    ends = offsets[1:]
    run_starts = np.column_stack([first, starts, starts]).ravel()
    run_counts = np.column_stack([ends - first, counts, first - starts]).ravel()
    order = ragged.ranges(run_starts, run_counts)
    checkpoint()
    longest = heading[ragged.argmax(length, offsets)]
    along_x, along_y = (dx / length)[order], (dy / length)[order]
    return ConvexRings(x[order], y[order], along_x, along_y, heading[order], 2 * starts, counts, area, longest)


def _corners_only(x: np.ndarray, y: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each ring's hull, so that a bound on it holds for the ring, whatever rounding did to collinear vertices."""
    points, offsets = x + 1j * y, ragged.offsets_of(counts)
    unsound = np.flatnonzero(~orientation.is_convex(points, offsets, strictly=True))
    if not len(unsound):
        return x, y, counts
    members, their_offsets = ragged.take(offsets, unsound)
    corners, hull_offsets = orientation.convex_hulls(points[members], their_offsets)
    starts, counts = offsets[:-1].copy(), counts.copy()
    starts[unsound], counts[unsound] = len(points) + hull_offsets[:-1], np.diff(hull_offsets)
    counts[counts < 3] = 0
    points = np.concatenate([points, corners])[ragged.ranges(starts, counts)]
    return points.real, points.imag, counts
