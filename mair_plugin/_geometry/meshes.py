"""3D features as points and faces, and boxes as footprints or closed solids."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from shapely.geometry import MultiPolygon

from .._solvers import ragged
from . import geos

_SQUARE = np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]])
# Corners 0 to 3 are the floor's and 4 to 7 the ceiling's. Each face runs anticlockwise seen from outside.
_BOX_FACES = np.array([[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]])
_BOX_RINGS = _BOX_FACES[:, [0, 1, 2, 3, 0]]  # Shapely 1.8 would not close a ring whose ends differ only in z


class Meshes(NamedTuple):
    """The vertices of features, path by path. A feature that has polygons keeps only those."""

    points: np.ndarray  # (vertices, 3); z is NaN where there is none
    path_offsets: np.ndarray  # (paths + 1,) into points
    is_hole: np.ndarray  # (paths,)
    feature_paths: np.ndarray  # (features + 1,) into paths
    kind: np.ndarray  # (features,): geos.POLYGON, LINE, POINT or MISSING

    @property
    def offsets(self) -> np.ndarray:
        """(features + 1,) into points."""
        return self.path_offsets[self.feature_paths]

    def take(self, features: np.ndarray) -> Meshes:
        return self._gathered(*ragged.take(self.feature_paths, features), self.kind[features])

    def with_paths(self, is_kept: np.ndarray) -> Meshes:
        return self._gathered(np.flatnonzero(is_kept), ragged.offsets_of(is_kept)[self.feature_paths], self.kind)

    def _gathered(self, paths: np.ndarray, feature_paths: np.ndarray, kind: np.ndarray) -> Meshes:
        vertices, path_offsets = ragged.take(self.path_offsets, paths)
        return Meshes(self.points[vertices], path_offsets, self.is_hole[paths], feature_paths, kind)


def meshes_of(shapes: np.ndarray) -> Meshes:
    parts, owner = geos.parts(shapes)
    part_kind = geos.type_ids(parts)
    part_kind[part_kind == geos.RING] = geos.LINE
    kind = np.full(len(shapes), geos.MISSING)
    np.maximum.at(kind, owner, part_kind)
    kept = (part_kind == geos.POLYGON) | (kind[owner] != geos.POLYGON)
    points, path_offsets, part = geos.paths(parts[kept], 3)
    feature_paths = ragged.offsets_of(np.bincount(owner[kept][part], minlength=len(shapes)))
    return Meshes(points, path_offsets, np.diff(part, prepend=-1) == 0, feature_paths, kind)


def have_height(meshes: Meshes) -> np.ndarray:
    """Whether each feature's z varies."""
    z, owner = meshes.points[:, 2], ragged.owners(meshes.offsets)
    rises = (np.abs(np.diff(z)) > 0) & (np.diff(owner) == 0)
    return np.bincount(owner[1:][rises], minlength=len(meshes.kind)) > 0


def are_shells(shapes: np.ndarray, meshes: Meshes) -> np.ndarray:
    """Whether each feature is made of faces, unlike a parcel draped over terrain, which is valid seen from above."""
    shells = (meshes.kind == geos.POLYGON) & (np.diff(meshes.feature_paths) >= 3) & have_height(meshes)
    types = geos.type_ids(shapes)
    doubtful = shells & (types == geos.MULTIPOLYGON)
    shells[doubtful] = ~geos.holds("is_valid", shapes[doubtful])
    return shells & (types != geos.POLYGON)


def floor_corners(half_sides: np.ndarray, rotation: np.ndarray) -> np.ndarray:
    """From the centres of upright boxes to their corners in plan, anticlockwise: (n, 4, 2)."""
    return (_SQUARE * half_sides[:, None, :2]) @ np.swapaxes(rotation[:, :2, :2], 1, 2)


def box_shapes(corners: np.ndarray, heights: np.ndarray | None) -> np.ndarray:
    """Footprints from their corners (n, 4, 2), or, with `heights` (n, 2), closed solids of six faces."""
    if heights is None:
        return geos.polygons(corners)
    eight = np.dstack([np.tile(corners, (1, 2, 1)), np.repeat(heights, 4, axis=1)])
    faces = geos.polygons(eight[:, _BOX_RINGS].reshape(-1, 5, 3)).reshape(-1, 6)
    return geos.array(MultiPolygon(list(six)) for six in faces)
