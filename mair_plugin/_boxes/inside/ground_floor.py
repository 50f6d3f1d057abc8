"""The level floor that is assumed under a model which has none."""

from __future__ import annotations

import numpy as np

from ..._geometry import geos, geos_groups
from ..._geometry.clean import clean
from ..._solvers import ragged
from ..._solvers.segments import Segments
from ..precision import Precision
from ..shells.parts import Shells
from ..shells.planes import Faces
from . import plan
from .surfaces import Surfaces

_ONE_LAYER = 1.75  # faces that cover their outline fewer times than this are roofs without a floor
_WALLED_SHARE = 0.8  # of the roofs within their hull: walls that enclose less are incomplete


def assumed_floors(
    shells: Shells, is_wall: np.ndarray, is_loose: np.ndarray, precision: Precision
) -> tuple[Surfaces, Segments, np.ndarray]:
    """The floors, their sides in plan, and the floor of each. The flags are by face.

    Loose faces lack a floor if none of them lies on the ground, and they stand on walls or on their own rim. It is then
    within the walls if those close, and else under all the roofs.
    """
    faces, edges = shells.faces, shells.edges
    feature, size = faces.feature, faces.size

    def any_of(chosen: np.ndarray) -> np.ndarray:
        return np.bincount(feature[chosen], minlength=size) > 0

    low, high = faces.extents(np.tile([0, 0, 1], (len(feature), 1)))
    base = np.minimum.reduceat(faces.meshes.points[:, 2], faces.meshes.offsets[:-1])
    ground = (base + precision.hairline)[feature]
    is_on_ground = ~is_wall & (high <= ground)
    rim = edges.take(edges.sharers == 1)
    has_raised_rim = any_of(rim.face[shells.vertices[rim.ends, 2].max(1) > ground[rim.face]])
    lacks_floor = (any_of(is_wall & is_loose) | ~has_raised_rim) & ~any_of(is_on_ground & is_loose)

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
    walls = plan.noded(
        plan.snapped_network(Segments(sides.start[:, :2], sides.end[:, :2], sides.feature), precision)[0], size
    )
    walled = geos_groups.unions(*plan.enclosed(walls), size)
    within_walls, within_hull = (
        geos.measure("area", geos.construct("intersection", outline, shapes))
        for shapes in (walled, geos.construct("convex_hull", walls))
    )
    has_walls = within_walls > np.maximum(_WALLED_SHARE * within_hull, area / 3)
    # Beside a closed part with a floor of its own, roofs without walls round them are canopies.
    numbers = np.flatnonzero(has_walls | (lacks_floor & ~any_of(is_on_ground)))

    count = len(numbers)
    planes = np.column_stack([np.zeros((count, 2)), base[numbers]])
    floors = Surfaces(numbers, np.full(count, -1), planes, np.zeros((count, 2)), np.zeros(count, dtype=bool))
    rims = plan.sides_of(np.where(has_walls, walled, outline)[numbers])
    return floors, rims._replace(feature=numbers[rims.feature]), rims.feature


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
