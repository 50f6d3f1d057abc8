"""Whether faces bound a convex solid. They do when they lie on their own hull, and cover it.

Testing the vertices is not enough: every vertex of an L-shaped block is on its hull.
"""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from . import ragged
from .hulls import Hull
from .interrupt import checkpoint

# Rounded coordinates dent every solid. This is a share of 6 * volume / area, which is the side of a cube.
DENT = 0.005
_GAPS = 0.01  # of the hull's area
_FACING_DOWN = -0.5  # a normal's z
_SAMPLE = 200  # rings of a large mesh that are tried first, as one is enough to show it concave
_PAIRS_AT_ONCE = 200_000  # of a vertex and a plane


class Verdict(Enum):
    CONVEX = auto()
    NO_FLOOR = auto()  # convex once closed underneath
    OPEN = auto()
    CONCAVE = auto()


class Faces(NamedTuple):
    """The rings of one solid."""

    offsets: np.ndarray  # (rings + 1,) into its points
    areas: np.ndarray  # (rings,): negative for a hole, and 0 for a ring that repeats an earlier one
    copies: np.ndarray  # (rings,): how many rings have the same vertices


def ring_normals(points: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The normals of closed rings in space, each as long as twice the ring's area."""
    spokes = points - np.repeat(points[offsets[:-1]], np.diff(offsets), axis=0)
    return np.add.reduceat(np.cross(spokes, spokes[ragged.successors(offsets)]), offsets[:-1])


def judge(points: np.ndarray, faces: Faces, hull: Hull) -> tuple[Verdict, np.ndarray]:
    """The verdict, and how far to move each plane of the hull inwards so that no face is left behind it."""
    deepest, dents = DENT * 6 * hull.volume / hull.area, np.zeros(len(hull.planes))
    if len(faces.copies) > 10 * _SAMPLE:
        sample = np.flatnonzero(faces.copies == 1)[:: len(faces.copies) // _SAMPLE]
        vertices, offsets = ragged.take(faces.offsets, sample)
        if (_nearest_planes(points[vertices], offsets, hull.planes)[1] > deepest).any():
            return Verdict.CONCAVE, dents
    plane, depth = _nearest_planes(points, faces.offsets, hull.planes)
    on_hull = depth <= deepest
    np.maximum.at(dents, plane[on_hull], depth[on_hull])
    # A face that comes twice is the wall between two parts, such as a house and its roof, with solid on both sides.
    # Some models have every face twice, once for each side, so twice is counted against the outer faces.
    if not (on_hull | (faces.copies >= 2 * faces.copies[on_hull].max(initial=1))).all():
        return Verdict.CONCAVE, dents
    if faces.areas[on_hull].sum() >= (1 - _GAPS) * hull.area:
        return Verdict.CONVEX, dents
    if not on_hull.all():
        return Verdict.CONCAVE, dents
    above = faces.areas[hull.planes[plane, 2] > _FACING_DOWN].sum()
    a, b, c = points[hull.triangles[hull.triangle_normals[:, 2] > _FACING_DOWN].T]
    needed = np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2
    return Verdict.NO_FLOOR if above >= (1 - _GAPS) * needed else Verdict.OPEN, dents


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
