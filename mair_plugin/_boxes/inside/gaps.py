"""The hairlines that rounding leaves where faces were meant to meet. Left in, each would split a room."""

from __future__ import annotations

import numpy as np

from ..._geometry import geos, geos_groups
from . import plan
from .columns import Columns
from .faces import Precision, Shells

_NO_WIDTH = 0.01  # of the rounding: such a cell has no point inside by which to tell its faces, and padding covers it


def closed(ground: np.ndarray, columns: Columns, shells: Shells, precision: Precision) -> tuple[np.ndarray, np.ndarray]:
    """Each feature's ground with its cracks filled, and those cracks or None."""
    feature = np.flatnonzero(geos.measure("area", ground) > 0)
    shapes, hairline = ground[feature], precision.hairline[feature]
    filled = plan.filled(shapes, hairline)
    is_shorter = geos.measure("length", shapes) - geos.measure("length", filled) > hairline
    has_cracks = is_shorter | (_count_rings(filled) < _count_rings(shapes))
    feature, filled = feature[has_cracks], filled[has_cracks]
    # A slit in a closed shell, with no face over it, is meant.
    in_shell, cells = shells.is_one_shell[feature], np.unique(columns.cell[columns.column])
    cells = cells[np.isin(columns.cell_feature[cells], feature[in_shell])]
    covered = plan.merged(columns.cells[cells], columns.cell_feature[cells], len(ground))
    filled[in_shell] = geos.construct("intersection", filled[in_shell], covered[feature[in_shell]])

    filled = plan.joined(ground, filled, feature)
    has_cracks = geos.measure("length", filled) < geos.measure("length", ground) - precision.rounding
    cracks = np.full(len(ground), None, dtype=object)
    cracks[has_cracks] = geos.construct("difference", filled[has_cracks], ground[has_cracks])
    return np.where(has_cracks, filled, ground), cracks


def united(shapes: np.ndarray, group: np.ndarray, precision: Precision) -> tuple[np.ndarray, np.ndarray]:
    """The polygons of each group's union, and their groups. A hairline that strays from the rest stays apart."""
    size, (rounding, hairline) = len(precision.hairline), precision.take(group)
    is_thin = plan.are_thin(shapes, hairline)
    bodies = plan.merged(shapes[~is_thin], group[~is_thin], size)
    is_thin &= ~plan.are_thin(shapes, _NO_WIDTH * rounding)
    thin, group = shapes[is_thin], group[is_thin]
    is_near = geos.measure("distance", bodies[group], plan.inner_points(thin)) <= hairline[is_thin]
    strays = geos_groups.unions(thin[~is_near], group[~is_near], size)
    parts, owner = plan.polygons_in(
        np.column_stack([plan.joined(bodies, thin[is_near], group[is_near]), strays]).ravel()
    )
    return parts, owner // 2


def are_seams(
    shapes: np.ndarray, feature: np.ndarray, ground: np.ndarray, shells: Shells, precision: Precision
) -> np.ndarray:
    """Which obstacles are hairlines across the ground, as where two faces overlap or a wall inside leans."""
    hairline = precision.hairline
    flags = plan.are_thin(shapes, hairline[feature]) & ~shells.is_one_shell[feature]
    numbers, owner = np.unique(feature[flags], return_inverse=True)
    thin, hairline = shapes[flags], hairline[numbers]
    # Many side by side are a finely divided surface.
    surfaces = plan.grown(plan.grown(geos_groups.unions(thin, owner, len(numbers)), -hairline / 2), hairline)
    within = plan.grown(ground[numbers], -hairline)
    flags[flags] = geos.holds("intersects", within[owner], thin) & ~geos.holds("intersects", surfaces[owner], thin)
    return flags


def _count_rings(shapes: np.ndarray) -> np.ndarray:
    parts, owner = geos.parts(shapes)
    return np.bincount(owner[geos.paths(parts)[2]], minlength=len(shapes))
