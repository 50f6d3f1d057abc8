"""The inside of solids as the ground that has any, less obstacles: what is outside, above and below that ground."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._geometry import geos, geos_groups
from . import plan
from .columns import Columns, columns_of
from .faces import Faces, Precision, Shells
from .rooms import inside_gaps


class Obstacles(NamedTuple):
    """Each is the space over a shape and between two planes. Sorted by feature."""

    feature: np.ndarray
    shape: np.ndarray
    bottom: np.ndarray  # (n, 3): a roof, or level at minus infinity
    top: np.ndarray  # (n, 3): a floor, or level at infinity
    starts: np.ndarray  # (2, n): the lowest and highest level of the bottom. A plane goes no further over a crack
    ends: np.ndarray  # (2, n): those of the top


class Interior(NamedTuple):
    ground: np.ndarray  # by feature; None where nothing is inside
    is_cracked: np.ndarray  # by feature: hairline gaps in its ground were closed
    obstacles: Obstacles


def interior_of(faces: Faces, shells: Shells, precision: Precision) -> Interior:
    size, columns = len(shells.base), columns_of(faces, precision)
    is_inside = inside_gaps(columns, faces, shells, precision)[columns.level]
    cells = np.unique(columns.cell[columns.column[is_inside]])
    ground = geos_groups.unions(columns.cells[cells], columns.cell_feature[cells], size)
    obstacles = _obstacles(columns, is_inside, np.isin(columns.cell, cells), faces)

    cracked, closed = _closed(ground, columns, shells, precision)
    cracks, is_cracked = np.full(size, None, dtype=object), np.isin(np.arange(size), cracked)
    cracks[cracked], ground[cracked] = geos.construct("difference", closed, ground[cracked]), closed
    # A crack is inside only at the levels where both its sides are.
    beside = is_cracked[obstacles.feature]
    shapes, feature = obstacles.shape[beside], obstacles.feature[beside]
    spill = geos.construct("intersection", plan.grown(shapes, precision.hairline[feature]), cracks[feature])
    obstacles.shape[beside] = _joined(shapes, spill)
    return Interior(ground, is_cracked, obstacles)


def _obstacles(columns: Columns, is_inside: np.ndarray, on_ground: np.ndarray, faces: Faces) -> Obstacles:
    """`is_inside` is by row of the columns: whether the gap above its level is. `on_ground` is by column."""
    was_inside = np.r_[False, is_inside[:-1]]
    # Of faces that touch, a room starts at the highest and ends at the lowest.
    floor = np.searchsorted(columns.level, columns.level[is_inside & ~was_inside], "right") - 1
    roof = np.flatnonzero(~is_inside & was_inside)
    # Each column has one obstacle more than it has rooms.
    rooms = np.bincount(columns.column[roof], minlength=len(on_ground))
    column = np.repeat(np.arange(len(rooms)), rooms + 1)
    under = np.arange(len(roof)) + columns.column[roof]
    planes = np.tile([[0, 0, -np.inf], [0, 0, np.inf]], (len(column), 1, 1))
    for end, rows, obstacle in ((0, roof, under + 1), (1, floor, under)):
        planes[obstacle, end] = faces.plane[columns.face[rows]]
        planes[obstacle, end, 2] += faces.warp[columns.face[rows], end]
    planes, column = planes[on_ground[column]], column[on_ground[column]]

    rows = np.column_stack([columns.cell_feature[columns.cell[column]], planes.reshape(-1, 6) + 0.0])
    rows, group = np.unique(rows, axis=0, return_inverse=True)
    shapes = geos_groups.unions(columns.shape[column], group.ravel(), len(rows))
    corners, sides = plan.Corners.of(shapes), (rows[:, 1:4], rows[:, 4:])
    starts, ends = (np.stack(corners.extremes(np.arange(len(rows)), side)) for side in sides)
    return Obstacles(rows[:, 0].astype(np.intp), shapes, *sides, starts, ends)


def _closed(
    ground: np.ndarray, columns: Columns, shells: Shells, precision: Precision
) -> tuple[np.ndarray, np.ndarray]:
    """The features whose ground has hairline gaps, and that ground without them."""
    feature = np.flatnonzero(geos.measure("area", ground) > 0)
    shapes, hairline = ground[feature], precision.hairline[feature]
    closed = plan.grown(plan.grown(shapes, hairline / 2), -hairline / 2)
    is_shorter = geos.measure("length", shapes) - geos.measure("length", closed) > hairline
    has_gaps = is_shorter | (_count_rings(closed) < _count_rings(shapes))
    feature, closed = feature[has_gaps], closed[has_gaps]
    # A slit in a closed shell, with no face over it, is meant.
    in_shell, cells = shells.is_one_shell[feature], np.unique(columns.cell[columns.column])
    cells = cells[np.isin(columns.cell_feature[cells], feature[in_shell])]
    covered = geos_groups.unions(columns.cells[cells], columns.cell_feature[cells], len(ground))
    closed[in_shell] = geos.construct("intersection", closed[in_shell], covered[feature[in_shell]])
    closed = _joined(ground[feature], closed)
    has_gaps = geos.measure("length", closed) < geos.measure("length", ground[feature]) - precision.rounding[feature]
    return feature[has_gaps], closed[has_gaps]


def _count_rings(shapes: np.ndarray) -> np.ndarray:
    parts, owner = geos.parts(shapes)
    return np.bincount(owner[geos.paths(parts)[2]], minlength=len(shapes))


def _joined(shapes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The union of each pair's polygons."""
    parts, owner = plan.polygons_in(np.concatenate([shapes, others]))
    return geos_groups.unions(parts, owner % max(len(shapes), 1), len(shapes))
