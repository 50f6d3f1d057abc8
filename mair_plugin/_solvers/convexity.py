"""Whether faces bound a convex solid. They do when they lie on their own hull, and close round its middle.

Testing the vertices is not enough: every vertex of an L-shaped block is on its hull.
"""

from __future__ import annotations

import numpy as np

from . import ragged
from .hulls import Hull
from .interrupt import checkpoint
from .segments import Segments

# Rounded coordinates dent every solid. This is a share of 6 * volume / area, which is the side of a cube.
DENT = 0.005
_SAMPLE = 200  # rings of a large mesh that are tried first, as one is enough to show it concave
_PAIRS_AT_ONCE = 200_000  # of a vertex and a plane


def ring_normals(points: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The normals of closed rings in space, each as long as twice the ring's area."""
    spokes = points - np.repeat(points[offsets[:-1]], np.diff(offsets), axis=0)
    return np.add.reduceat(np.cross(spokes, spokes[ragged.successors(offsets)]), offsets[:-1])


def dents_in(hull: Hull, points: np.ndarray, offsets: np.ndarray) -> np.ndarray | None:
    """How far to move each plane of the hull inwards so that no ring is left behind it; None if a ring is too deep."""
    deepest, count = DENT * 6 * hull.volume / hull.area, len(offsets) - 1
    if count > 10 * _SAMPLE:
        vertices, sample_offsets = ragged.take(offsets, np.arange(0, count, count // _SAMPLE))
        if (_nearest_planes(points[vertices], sample_offsets, hull.planes)[1] > deepest).any():
            return None
    plane, depth = _nearest_planes(points, offsets, hull.planes)
    dents = np.zeros(len(hull.planes))
    np.maximum.at(dents, plane, depth)
    return None if depth.max() > deepest else dents


def is_covered(points: np.ndarray, sides: Segments, face: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """Whether an odd number of faces lie over each feature's point. `face` is by side, and `normal` by face."""
    start, end = (each - points[sides.feature] for each in sides[:2])
    # Each side is taken eastwards, so that the two faces that share it agree on whether the point is north of it.
    west, east = np.where(start[:, :1] < end[:, :1], [start, end], [end, start])
    is_south = (west[:, 0] <= 0) & (east[:, 0] > 0) & (west[:, 0] * east[:, 1] > west[:, 1] * east[:, 0])
    first = ragged.run_starts(face)
    is_over = np.add.reduceat(is_south.astype(np.intp), first) % 2 == 1
    is_higher = (start[first] * normal[face[first]]).sum(1) * normal[face[first], 2] > 0
    return np.bincount(sides.feature[first], is_over & is_higher, len(points)) % 2 == 1


def _nearest_planes(points: np.ndarray, offsets: np.ndarray, planes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each ring, the plane that it lies closest along, and how deep its deepest vertex is behind that."""
    starts, normals, limits = offsets[:-1], planes[:, :3], planes[:, 3]
    if len(points) * len(planes) <= _PAIRS_AT_ONCE:
        depths = limits - np.minimum.reduceat(points @ normals.T, starts)
        return depths.argmin(1), depths.min(1)
    # In a large mesh, choose by each ring's middle alone. The depth is still measured at every vertex.
    middles = np.add.reduceat(points, starts) / np.diff(offsets)[:, None]
    nearest, step = np.empty(len(starts), dtype=np.intp), max(1, _PAIRS_AT_ONCE // len(planes))
    for start in range(0, len(starts), step):
        checkpoint()
        nearest[start : start + step] = (middles[start : start + step] @ normals.T - limits).argmax(1)
    heights = (points * normals[nearest[ragged.owners(offsets)]]).sum(1)
    return nearest, limits[nearest] - np.minimum.reduceat(heights, starts)
