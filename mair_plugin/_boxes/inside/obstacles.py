"""The inside of solids as the ground that has any, less obstacles: what is outside, above and below that ground."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._geometry import geos
from . import gaps, plan
from .columns import Columns, columns_of
from .faces import Faces, Precision, Shells
from .rooms import inside_gaps


class Obstacles(NamedTuple):
    """Each is the space over a shape and between two planes. Sorted by feature."""

    feature: np.ndarray
    shape: np.ndarray
    bottom: np.ndarray  # (n, 3): a roof, or level at minus infinity
    top: np.ndarray  # (n, 3): a floor, or level at infinity
    starts: np.ndarray  # (n, 2): the lowest and highest level of the bottom. A plane goes no further over a crack
    ends: np.ndarray  # (n, 2): those of the top


class Interior(NamedTuple):
    ground: np.ndarray  # by feature; None where nothing is inside
    cracks: np.ndarray  # by feature: the area of the hairline gaps that were closed
    obstacles: Obstacles


def interior_of(faces: Faces, shells: Shells, precision: Precision) -> Interior:
    size, columns = len(shells.base), columns_of(faces, precision)
    is_inside = inside_gaps(columns, faces, shells, precision)[columns.level]
    cells = np.unique(columns.cell[columns.column[is_inside]])
    ground = plan.merged(columns.cells[cells], columns.cell_feature[cells], size)
    obstacles = _obstacles(columns, is_inside, np.isin(columns.cell, cells), faces, precision)
    ground, cracks = gaps.closed(ground, columns, shells, precision)
    is_seam = gaps.are_seams(obstacles.shape, obstacles.feature, ground, shells, precision)
    cracks = plan.joined(cracks, obstacles.shape[is_seam], obstacles.feature[is_seam])
    obstacles = Obstacles(*(column[~is_seam] for column in obstacles))
    crack_area = np.nan_to_num(geos.measure("area", cracks))

    # A crack is inside only at the levels where both its sides are.
    beside = crack_area[obstacles.feature] > 0
    shapes, feature = obstacles.shape[beside], obstacles.feature[beside]
    spill = geos.construct("intersection", plan.grown(shapes, precision.hairline[feature]), cracks[feature])
    obstacles.shape[beside] = plan.joined(shapes, spill, np.arange(len(shapes)))
    return Interior(ground, crack_area, obstacles)


def _obstacles(
    columns: Columns, is_inside: np.ndarray, on_ground: np.ndarray, faces: Faces, precision: Precision
) -> Obstacles:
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
    shapes, group = gaps.united(columns.shape[column], group.ravel(), precision.take(rows[:, 0].astype(np.intp)))
    rows = rows[group]
    corners, sides = plan.Corners.of(shapes), (rows[:, 1:4], rows[:, 4:])
    starts, ends = (np.column_stack(corners.extremes(np.arange(len(rows)), side)) for side in sides)
    return Obstacles(rows[:, 0].astype(np.intp), shapes, *sides, starts, ends)
