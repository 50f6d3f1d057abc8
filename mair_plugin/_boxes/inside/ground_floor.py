"""The level floor that is assumed under a model which has none."""

from __future__ import annotations

import numpy as np

from ..._geometry import geos, geos_groups
from ..._geometry.clean import clean
from ..._solvers import ragged
from ..precision import Precision
from ..shells.parts import Shells
from ..shells.planes import Faces
from . import plan
from .cells import noded
from .surfaces import Outlined

_ONE_LAYER = 1.75  # faces that cover their outline fewer times than this are roofs without a floor
_FLOORED_SHARE = 0.25  # where given floors cover more of it, none is assumed
_WALLED_SHARE = 0.8  # of the roofs within their hull: walls that enclose less are incomplete


def assumed_floors(shells: Shells, is_wall: np.ndarray, precision: Precision) -> Outlined:
    """Under each patch that lacks only its floor, and under loose faces. `is_wall` is by face."""
    # All of a patch's sides but its rim come twice, and cancel. Its edges would not do, as mending moves them.
    (sides, face), patch = shells.faces.sides(), shells.parts.patch
    rows = np.isin(patch[face], patch[shells.undersides.face])
    undersides = Outlined.level(shells.base, face[rows], sides.take(rows).in_plan, patch[face[rows]], is_seam=False)
    return undersides.joined(_under_loose_faces(shells, is_wall, precision))


def _under_loose_faces(shells: Shells, is_wall: np.ndarray, precision: Precision) -> Outlined:
    """At their own lowest level: within the walls if those close, and else under all the roofs."""
    faces, is_given = shells.faces, shells.parts.copies > 0
    feature, size, is_loose = faces.feature, faces.size, is_given & (shells.parts.label == 0)
    base = faces.lowest_levels(is_loose, precision.rounding)
    low, high = faces.levels()
    is_floor = is_given & ~is_wall & (high <= (base + precision.hairline)[feature])
    is_roof = is_loose & ~is_wall & ~is_floor
    is_roof &= _may_lack_floor(shells, is_wall & is_loose, is_floor & is_loose, is_roof, base + precision.hairline)[
        feature
    ]

    outline, roof_area = _covered_by(faces, is_roof)
    area = geos.measure("area", outline)
    lacks_floor = roof_area < _ONE_LAYER * area
    eaves = np.full(size, np.inf)
    np.minimum.at(eaves, feature[is_roof], low[is_roof])
    is_low_wall = is_wall & lacks_floor[feature] & (low <= (eaves + precision.hairline)[feature])
    sides, face = faces.sides()
    walls = noded(sides.take(is_low_wall[face]).in_plan, precision)
    walled, walls_hull = plan.merged(*plan.enclosed(walls), size), geos.construct("convex_hull", walls)
    within_walls, within_hull = _common_area(outline, walled), _common_area(outline, walls_hull)
    has_walls = within_walls > np.maximum(_WALLED_SHARE * within_hull, area / 3)
    floors = np.where(has_walls, walled, outline)

    # Beside parts that have floors, a roof with no loose walls round it is a canopy.
    is_mixed = lacks_floor & np.isin(np.arange(size), np.r_[feature[is_floor], feature[shells.undersides.face]])
    own_walls = sides.take((is_low_wall & is_loose & is_mixed[feature])[face]).in_plan
    own_hull = geos.construct("convex_hull", geos_groups.multilines(plan.lines_of(own_walls), own_walls.feature, size))
    reach = geos.construct("intersection", outline, np.where(has_walls, walled, own_hull))
    floors[is_mixed] = reach[is_mixed]
    floored, _ = _covered_by(faces, is_floor & is_mixed[feature])
    lacks_floor &= ~(_common_area(floors, floored) > _FLOORED_SHARE * geos.measure("area", floors))

    shapes, owner = plan.polygons_in(np.where(lacks_floor, floors, np.array(None)))
    rims = plan.sides_of(shapes)
    rims = rims._replace(feature=owner[rims.feature])
    return Outlined.level(base, np.full(len(rims.feature), -1), rims, rims.feature, is_seam=False)


def _may_lack_floor(
    shells: Shells, is_wall: np.ndarray, is_floor: np.ndarray, is_roof: np.ndarray, ground: np.ndarray
) -> np.ndarray:
    """By feature: whether those faces have little floor, and stand on walls or on their own rim."""
    faces, edges = shells.faces, shells.edges

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(faces.feature, values, faces.size)

    rim = edges.take(edges.sharers == 1)
    rim_feature = faces.feature[rim.face]
    is_raised = shells.vertices[rim.ends, 2].max(1) > ground[rim_feature]
    stands_on_rim = np.isin(np.arange(faces.size), np.setdiff1d(rim_feature, rim_feature[is_raised]))
    area = np.abs(faces.normal[:, 2])
    return ((total(is_wall) > 0) | stands_on_rim) & (total(area * is_floor) < total(area * is_roof) / 2)


def _covered_by(faces: Faces, is_chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By feature: the union of those faces in plan, or None, and the sum of their areas there."""
    chosen = np.flatnonzero(is_chosen)
    shapes, owner = plan.polygons_in(_in_plan(faces, chosen))
    feature = faces.feature[chosen[owner]]
    return plan.overlaid(shapes, feature, faces.size), np.bincount(feature, geos.measure("area", shapes), faces.size)


def _common_area(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return geos.measure("area", geos.construct("intersection", first, second))


def _in_plan(faces: Faces, chosen: np.ndarray) -> np.ndarray:
    """None for a face that has no area there."""
    meshes, ring_face = faces.meshes, faces.ring_face
    rings = np.flatnonzero(np.isin(ring_face, chosen) & (np.diff(meshes.path_offsets) > 3))
    vertices, offsets = ragged.take(meshes.path_offsets, rings)
    filled = clean(geos_groups.polygons(meshes.points[vertices, :2], offsets), repair=True)
    row, is_hole = np.searchsorted(chosen, ring_face[rings]), meshes.is_hole[rings]
    shapes, is_shell = np.full(len(chosen), None, dtype=object), ~is_hole & filled.is_usable
    shapes[row[is_shell]] = filled.shapes[is_shell]
    is_hole = is_hole & filled.is_usable & np.isin(row, row[is_shell])
    return geos_groups.subtract(shapes, filled.shapes[is_hole], row[is_hole])
