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
_WALLED_SHARE = 0.8  # of the roofs within their hull: walls that enclose less are incomplete


def assumed_floors(shells: Shells, is_wall: np.ndarray, precision: Precision) -> Outlined:
    """Under each patch that lacks only its floor, and under loose faces. `is_wall` is by face."""
    # All of a patch's sides but its rim come twice, and cancel. Its edges would not do, as mending moves them.
    (sides, face), patch = shells.faces.sides(), shells.parts.patch
    rows = np.isin(patch[face], patch[shells.undersides.face])
    undersides = Outlined.level(shells, face[rows], sides.take(rows).in_plan, patch[face[rows]], is_seam=False)
    return undersides.joined(_under_loose_faces(shells, is_wall, precision))


def _under_loose_faces(shells: Shells, is_wall: np.ndarray, precision: Precision) -> Outlined:
    """They lack a floor if none of them lies on the ground, and they stand on walls or on their own rim.

    It is then within the walls if those close, and else under all the roofs.
    """
    faces, edges = shells.faces, shells.edges
    feature, size, is_loose = faces.feature, faces.size, (shells.parts.label == 0) & (shells.parts.copies > 0)

    def any_of(chosen: np.ndarray) -> np.ndarray:
        return np.bincount(feature[chosen], minlength=size) > 0

    (low, high), ground = faces.levels(), (shells.base + precision.hairline)[feature]
    is_on_ground = ~is_wall & (high <= ground)
    rim = edges.take((edges.sharers == 1) & is_loose[edges.face])
    is_raised = shells.vertices[rim.ends, 2].max(1) > ground[rim.face]
    stands_on_rim = any_of(rim.face) & ~any_of(rim.face[is_raised])
    lacks_floor = (any_of(is_wall & is_loose) | stands_on_rim) & ~any_of(is_on_ground & is_loose)

    roofs = np.flatnonzero(is_loose & ~is_wall & lacks_floor[feature])
    shapes, owner = plan.polygons_in(_in_plan(faces, roofs))
    outline = geos_groups.unions(shapes, feature[roofs[owner]], size)
    area = geos.measure("area", outline)
    lacks_floor = np.bincount(feature[roofs[owner]], geos.measure("area", shapes), size) < _ONE_LAYER * area

    eaves = np.full(size, np.inf)
    np.minimum.at(eaves, feature[roofs], low[roofs])
    is_low_wall = is_wall & lacks_floor[feature] & (low <= (eaves + precision.hairline)[feature])
    sides, face = faces.sides()
    sides = sides.take(is_low_wall[face])
    walls = noded(sides.in_plan, precision)
    walled = geos_groups.unions(*plan.enclosed(walls), size)
    within_walls, within_hull = (
        geos.measure("area", geos.construct("intersection", outline, shapes))
        for shapes in (walled, geos.construct("convex_hull", walls))
    )
    has_walls = within_walls > np.maximum(_WALLED_SHARE * within_hull, area / 3)
    # Beside a closed part with a floor of its own, roofs without walls round them are canopies.
    numbers = np.flatnonzero(has_walls | (lacks_floor & ~any_of(is_on_ground) & ~any_of(shells.undersides.face)))

    rims = plan.sides_of(np.where(has_walls, walled, outline)[numbers])
    rims = rims._replace(feature=numbers[rims.feature])
    return Outlined.level(shells, np.full(len(rims.feature), -1), rims, rims.feature, is_seam=False)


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
