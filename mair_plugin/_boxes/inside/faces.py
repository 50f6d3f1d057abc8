"""The floors and roofs of solids: every face that is not a wall, as a polygon in plan and a plane over it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay

from ..._geometry import geos, geos_groups
from ..._geometry.clean import clean
from ..._geometry.meshes import Meshes, repeated_rings
from ..._solvers import ragged
from ..._solvers.convexity import ring_normals
from ..._solvers.interrupt import checkpoint
from . import plan

MAX_FLOORS_AND_ROOFS = 5_000
MAX_OVERLAPS = 150_000  # pairs of them whose bounding boxes meet in plan

_WALL_LEAN = 0.02  # the most that a wall's unit normal rises
_FLAT_SHARE = 0.25  # of a hairline: a face that is warped by more is cut into triangles
_ONE_LAYER = 1.75  # faces that cover their outline fewer times than this are roofs without a floor
_WALLED_SHARE = 0.8  # of the roofs within their hull: walls that enclose less are incomplete


class Precision(NamedTuple):
    """Two lengths for each feature."""

    rounding: np.ndarray  # far more than arithmetic can move a point
    hairline: np.ndarray  # faces that are closer than this were meant to meet

    def take(self, which: np.ndarray) -> Precision:
        return Precision(self.rounding[which], self.hairline[which])


class Faces(NamedTuple):
    feature: np.ndarray
    shape: np.ndarray  # valid polygons in plan
    plane: np.ndarray  # (faces, 3)
    warp: np.ndarray  # (faces, 2): how far its vertices are below (negative) and above the plane
    patch: np.ndarray  # shared by faces that are joined, also through walls, by edges that no third face has
    is_slab: np.ndarray  # its patch has no wall, and ends against other faces all round
    winding: np.ndarray  # 1 where it runs anticlockwise seen from above, else -1

    def take(self, which: np.ndarray) -> Faces:
        return Faces(*(column[which] for column in self))


class Shells(NamedTuple):
    """What is known of each feature's faces as a whole."""

    base: np.ndarray  # its lowest level
    is_open: np.ndarray  # an edge belongs to one face only
    is_one_shell: np.ndarray  # it is closed, and all one patch
    is_floorless: np.ndarray
    is_too_large: np.ndarray  # it then has no faces


def floors_and_roofs(meshes: Meshes, precision: Precision) -> tuple[Faces, Shells]:
    """`meshes` are polygons in their unit balls. The faces are sorted by feature."""
    meshes = _without_repeats(meshes)
    size, points, offsets = len(meshes.kind), meshes.points, meshes.path_offsets
    ring_face, outer = np.cumsum(~meshes.is_hole) - 1, np.flatnonzero(~meshes.is_hole)
    feature = ragged.owners(meshes.feature_paths)[outer]
    face_offsets = np.append(offsets[outer], len(points))
    starts, face = face_offsets[:-1], ragged.owners(face_offsets)
    rounding, hairline = precision.take(feature)

    def any_of(faces: np.ndarray) -> np.ndarray:
        return np.bincount(feature[faces], minlength=size) > 0

    patch, free_edges = _patches(meshes, face)
    is_open, first_patch = any_of(face[free_edges]), patch[np.searchsorted(feature, feature)]
    is_one_shell = ~is_open & ~any_of(patch != first_patch)

    normal, thickness, width = _measures(meshes, outer, face_offsets)
    # A closed shell is taken at its word. Elsewhere, a wall may lean by as much as rounding makes it.
    is_steep = np.abs(normal[:, 2]) <= _WALL_LEAN * np.linalg.norm(normal, axis=1)
    may_lean = is_steep & ~(is_one_shell[feature] & (thickness <= rounding))
    is_wall = width <= np.where(may_lean, hairline, rounding)

    low, high = np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
    is_too_large = _are_too_large(low[~is_wall], high[~is_wall], feature[~is_wall], size)
    kept = np.flatnonzero(~is_wall & ~is_too_large[feature])
    is_slab = ~np.isin(patch, np.r_[patch[is_wall], patch[face[free_edges]]])
    shapes = _in_plan(meshes, ring_face, kept)
    planes, warp = _planes(points, face_offsets, kept, normal[kept])
    faces = Faces(feature[kept], shapes, planes, warp, patch[kept], is_slab[kept], np.sign(normal[kept, 2]))
    is_flat = (thickness <= _FLAT_SHARE * hairline)[kept]
    pieces = [faces.take(is_flat)]
    for row in np.flatnonzero(~is_flat).tolist():
        pieces.append(_in_triangles(faces, row, points[starts[kept[row]] : face_offsets[kept[row] + 1]]))

    # A model may lack its floor if it stands on walls, or on its own rim, and has no face flat on the ground.
    base, lowest = np.minimum.reduceat(points[:, 2], meshes.offsets[:-1]), np.full(size, np.inf)
    is_wide = width > hairline
    np.minimum.at(lowest, feature[is_wide], low[is_wide, 2])
    is_raised = points[:, 2] > (base[feature] + hairline)[face]
    stands = any_of(is_wall) | ~any_of(face[free_edges[is_raised[free_edges] | is_raised[free_edges + 1]]])
    may_lack_floor = is_open & stands & ~any_of(is_wide & (high[:, 2] <= base[feature] + hairline))
    low_walls = np.flatnonzero(is_wall & may_lack_floor[feature] & (low[:, 2] <= lowest[feature] + hairline))
    vertices, wall_offsets = ragged.take(offsets, outer[low_walls])
    walls = geos_groups.lines(points[vertices, :2], wall_offsets)
    floors = _assumed_floors(faces.take(may_lack_floor[faces.feature]), walls, feature[low_walls], base)

    faces = Faces(*map(np.concatenate, zip(*pieces, floors)))
    parts, owner = plan.polygons_in(faces.shape)
    faces = faces.take(owner)._replace(shape=parts)
    shells = Shells(base, is_open, is_one_shell, np.isin(np.arange(size), floors.feature), is_too_large)
    return faces.take(np.argsort(faces.feature, kind="stable")), shells


def _without_repeats(meshes: Meshes) -> Meshes:
    face = np.cumsum(~meshes.is_hole) - 1
    return meshes.with_paths(np.bincount(face, repeated_rings(meshes)[1])[face] > 0)


def _patches(meshes: Meshes, face: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each face's patch, and the first vertex of each edge that no other face has. `face` is by vertex."""
    vertex = _numbered(np.column_stack([ragged.owners(meshes.offsets), meshes.points]))
    ends = np.sort(np.column_stack([vertex, vertex[ragged.successors(meshes.path_offsets)]]))
    first = np.flatnonzero(ends[:, 0] != ends[:, 1])
    edge = _numbered(ends[first])
    uses = np.bincount(edge)[edge]
    pairs = face[first[uses == 2][np.argsort(edge[uses == 2], kind="stable")]].reshape(-1, 2)
    links = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(face[-1] + 1,) * 2)
    return connected_components(links, directed=False)[1], first[uses == 1]


def _numbered(rows: np.ndarray) -> np.ndarray:
    """The same number for equal rows."""
    checkpoint()
    order, numbers = np.lexsort(rows.T), np.zeros(len(rows), dtype=np.intp)
    numbers[order[1:]] = np.cumsum((rows[order[1:]] != rows[order[:-1]]).any(1))
    return numbers


def _measures(meshes: Meshes, outer: np.ndarray, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each face's normal, how far from flat it is, and its mean width in plan. `offsets` are of the faces' vertices."""
    points, starts, face, tiny = meshes.points, offsets[:-1], ragged.owners(offsets), np.finfo(float).tiny
    normal = ring_normals(points, meshes.path_offsets)[outer]
    unit = normal / np.maximum(np.linalg.norm(normal, axis=1, keepdims=True), tiny)
    across = ((points - points[starts][face]) * unit[face]).sum(1)
    thickness = np.maximum.reduceat(across, starts) - np.minimum.reduceat(across, starts)
    steps = np.hypot(*(points[ragged.successors(meshes.path_offsets)] - points)[:, :2].T)
    return normal, thickness, np.abs(normal[:, 2]) / np.maximum(np.add.reduceat(steps, starts), tiny)


def _are_too_large(low: np.ndarray, high: np.ndarray, feature: np.ndarray, size: int) -> np.ndarray:
    counts = np.bincount(feature, minlength=size)
    flags = counts > MAX_FLOORS_AND_ROOFS
    for number in np.flatnonzero(~flags & (counts**2 > 2 * MAX_OVERLAPS)):
        checkpoint()
        (west, south), (east, north) = (corner[feature == number, :2].T for corner in (low, high))
        reaches = (west[:, None] < east) & (south[:, None] < north)
        flags[number] = np.count_nonzero(reaches & reaches.T) > 2 * MAX_OVERLAPS
    return flags


def _in_plan(meshes: Meshes, ring_face: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """None for a face that has no area there."""
    rings = np.flatnonzero(np.isin(ring_face, faces) & (np.diff(meshes.path_offsets) > 3))
    vertices, offsets = ragged.take(meshes.path_offsets, rings)
    filled = clean(geos_groups.polygons(meshes.points[vertices, :2], offsets), repair=True)
    row, is_hole = np.searchsorted(faces, ring_face[rings]), meshes.is_hole[rings]
    shapes, is_shell = np.full(len(faces), None, dtype=object), ~is_hole & (filled.status == "")
    shapes[row[is_shell]] = filled.shapes[is_shell]
    is_hole = is_hole & (filled.status == "") & np.isin(row, row[is_shell])
    return geos_groups.subtract(shapes, filled.shapes[is_hole], row[is_hole])


def _planes(
    points: np.ndarray, offsets: np.ndarray, faces: np.ndarray, normal: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A plane through each face's first vertex, exactly level if the face is, and the face's warp."""
    vertices, own_offsets = ragged.take(offsets, faces)
    slope, first, owner = -normal[:, :2] / normal[:, 2:], points[offsets[faces]], ragged.owners(own_offsets)
    planes = np.column_stack([slope, first[:, 2] - (slope * first[:, :2]).sum(1)])
    above = points[vertices, 2] - plan.levels_at(planes[owner], points[vertices])
    return planes, np.column_stack([limit.reduceat(above, own_offsets[:-1]) for limit in (np.minimum, np.maximum)])


def _in_triangles(faces: Faces, row: int, points: np.ndarray) -> Faces:
    """A face that is far from flat, cut along the Delaunay triangles of its vertices."""
    checkpoint()
    points = points[np.unique(points[:, :2], axis=0, return_index=True)[1]]
    corners = points[Delaunay(points[:, :2], qhull_options="QJ").simplices] if len(points) > 3 else points[None]
    normal = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    has_area = np.abs(normal[:, 2]) > 1e-12
    corners, count = corners[has_area], np.count_nonzero(has_area)
    planes, warp = _planes(corners.reshape(-1, 3), 3 * np.arange(count + 1), np.arange(count), normal[has_area])
    copies = faces.take(np.full(count, row))
    shapes = geos.construct("intersection", copies.shape, geos.polygons(corners[..., :2]))
    return copies._replace(shape=shapes, plane=planes, warp=warp)


def _assumed_floors(faces: Faces, walls: np.ndarray, wall_feature: np.ndarray, base: np.ndarray) -> Faces:
    """Where `faces` are only roofs, a floor at the lowest level: within the walls if they close, else under it all."""
    size = len(base)
    parts, owner = plan.polygons_in(faces.shape)
    outline = geos_groups.unions(parts, faces.feature[owner], size)
    area = geos.measure("area", outline)
    feature = np.flatnonzero(np.bincount(faces.feature[owner], geos.measure("area", parts), size) < _ONE_LAYER * area)
    is_used = np.isin(wall_feature, feature) & (geos.measure("length", walls) > 0)
    walls, outline = geos_groups.unions(walls[is_used], wall_feature[is_used], size)[feature], outline[feature]
    walled = geos_groups.unions(*plan.enclosed(walls), len(feature))
    within_walls, within_hull = (
        geos.measure("area", geos.construct("intersection", outline, shapes))
        for shapes in (walled, geos.construct("convex_hull", walls))
    )
    shapes = np.where(within_walls > np.maximum(_WALLED_SHARE * within_hull, area[feature] / 3), walled, outline)
    count = len(feature)
    planes = np.column_stack([np.zeros((count, 2)), base[feature]])
    return Faces(feature, shapes, planes, np.zeros((count, 2)), -1 - feature, np.zeros(count, bool), np.zeros(count))
