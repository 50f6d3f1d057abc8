"""Cuts faces that are far from flat into triangles, the same ones however a face is turned or wound."""

from __future__ import annotations

import numpy as np
from scipy.spatial import ConvexHull

from ..._geometry.meshes import Meshes
from ..._solvers import ragged
from ..._solvers.interrupt import checkpoint
from ..._solvers.segments import Network, Segments
from ..precision import Precision, refuse_above
from .planes import Faces, plane_axes, unit

MAX_WARPED_VERTICES = 20_000

_FLAT_SHARE = 0.25  # of a hairline: a face that is warped by less is taken as a plane
_HALVINGS = 6  # of a side that no triangle follows
_TIE_BREAK = 1e-3  # of a face's size: how much the warp counts in the choice of triangles
_BELOW = np.array([0, 0, -2.0])  # a twisted rectangle is folded towards this point: a roof down, and a wall in


def flattened(faces: Faces, precision: Precision) -> tuple[Faces, np.ndarray]:
    """Faces that are all nearly flat, and whether each feature had one that was warped by over a hairline."""
    low, high = faces.extents(unit(faces.normal))
    warp = (high - low) / precision.hairline[faces.feature]
    is_twisted = np.bincount(faces.feature[warp > 1], minlength=faces.size) > 0
    warped = np.flatnonzero(warp > _FLAT_SHARE)
    if not len(warped):
        return faces, is_twisted
    vertices = np.bincount(faces.feature[warped], np.diff(faces.offsets)[warped], faces.size)
    refuse_above(MAX_WARPED_VERTICES, vertices, "vertices in faces that are not flat")
    sides, face = faces.sides()
    ranges = np.searchsorted(face, warped[:, None] + [0, 1])
    triangles = [_triangles(sides.take(np.arange(*own)), faces.normal[row]) for row, own in zip(warped, ranges)]
    feature = np.repeat(faces.feature[warped], list(map(len, triangles)))
    flat = faces.meshes.with_paths(~np.isin(faces.ring_face, warped))
    return Faces.of(_with_triangles(flat, np.concatenate(triangles), feature)), is_twisted


def _triangles(sides: Segments, normal: np.ndarray) -> np.ndarray:
    """(n, 3, 3): Delaunay triangles in the face's own plane. Sides are halved until the triangles follow them."""
    axes = plane_axes(normal[None])[0]
    for _ in range(_HALVINGS):
        checkpoint()
        points, _, ends = Network.of(sides)
        corners = _delaunay(points, axes)
        followed = np.sort(corners[:, [[0, 1], [1, 2], [2, 0]]], axis=2) @ [len(points), 1]
        is_missed = ~np.isin(np.sort(ends, axis=1) @ [len(points), 1], followed)
        if not is_missed.any() or len(points) > MAX_WARPED_VERTICES:
            break
        missed = sides.take(is_missed)
        middle = (missed.start + missed.end) / 2
        sides = sides.take(~is_missed).joined(missed._replace(end=middle), missed._replace(start=middle))
    start, end = (each @ axes.T @ [1, 1j] for each in sides[:2])
    is_inside = np.zeros(len(corners), dtype=bool)
    for batch in ragged.batches(np.full(len(corners), len(start)), 1_000_000):
        checkpoint()
        centres = points[corners[batch]].mean(1) @ axes.T @ [[1], [1j]]
        is_inside[batch] = np.abs(np.angle((end - centres) * np.conj(start - centres)).sum(1)) > np.pi
    return points[corners[is_inside]]


def _delaunay(points: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """The underside of the points' hull, once each is lifted by its squared distance from the middle."""
    normal, offsets = np.cross(*axes), points - points.mean(0)
    offsets /= np.linalg.norm(offsets, axis=1).max()
    outward = normal * np.sign(normal @ (points.mean(0) - _BELOW) + np.finfo(float).tiny)
    flat = offsets @ axes.T
    lifted = np.column_stack([flat, (flat * flat).sum(1) + _TIE_BREAK * offsets @ outward])
    try:
        hull = ConvexHull(np.vstack([lifted, [0, 0, 4]]))
    except RuntimeError:  # QhullError: the face has no area
        return np.empty((0, 3), dtype=np.intp)
    return hull.simplices[(hull.equations[:, 2] < -1e-12) & (hull.simplices < len(points)).all(1)].astype(np.intp)


def _with_triangles(meshes: Meshes, triangles: np.ndarray, feature: np.ndarray) -> Meshes:
    owner = np.r_[ragged.owners(meshes.feature_paths), feature]
    order = np.argsort(owner, kind="stable")
    counts = np.r_[np.diff(meshes.path_offsets), np.full(len(triangles), 4)]
    vertices, offsets = ragged.take(ragged.offsets_of(counts), order)
    points = np.vstack([meshes.points, triangles[:, [0, 1, 2, 0]].reshape(-1, 3)])[vertices]
    is_hole = np.r_[meshes.is_hole, np.zeros(len(triangles), dtype=bool)][order]
    feature_paths = ragged.offsets_of(np.bincount(owner, minlength=len(meshes.kind)))
    return Meshes(points, offsets, is_hole, feature_paths, meshes.kind)
