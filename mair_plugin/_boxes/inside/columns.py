"""Cuts each solid's plan into cells, over each of which the same faces lie in the same order."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._geometry import geos, geos_groups
from ..._solvers import ragged
from ..._solvers.interrupt import checkpoint
from . import plan
from .faces import Faces, Precision

_PAIRS_AT_ONCE = 500_000  # of a cell and a face
_CUTTING_ROUNDS = 12
_CROSSING_SHARE = 0.1  # of a hairline: faces that pass through each other by less are left uncut


class Columns(NamedTuple):
    cells: np.ndarray  # polygons that share their edges exactly
    cell_feature: np.ndarray
    shape: np.ndarray  # (columns,): a cell, or a part of one in which faces pass through each other
    cell: np.ndarray  # (columns,)
    # A row for each face over each column, sorted by column and then upwards.
    column: np.ndarray
    face: np.ndarray
    level: np.ndarray  # rises by one from row to row, except where two faces of a column touch all over it


def columns_of(faces: Faces, precision: Precision) -> Columns:
    size = len(precision.hairline)
    cells, cell_feature = plan.enclosed(
        geos_groups.unions(geos.construct("boundary", faces.shape), faces.feature, size)
    )
    shape, cell = plan.polygons_in(cells)
    column, face = _faces_over(plan.inner_points(shape), cell_feature[cell], faces, size)
    for rounds_left in range(_CUTTING_ROUNDS, -1, -1):
        checkpoint()
        middles = plan.Corners.of(plan.inner_points(shape)).points
        order = np.lexsort((plan.levels_at(faces.plane[face], middles[column]), column))
        column, face = column[order], face[order]
        under = np.flatnonzero(column[1:] == column[:-1])
        rise = faces.plane[face[under + 1]] - faces.plane[face[under]]
        least, most = plan.Corners.of(shape).extremes(column[under], rise)
        hairline = precision.hairline[faces.feature[face[under]]]
        crossing = np.flatnonzero(np.minimum(-least, most) > _CROSSING_SHARE * hairline)
        if not (len(crossing) and rounds_left):
            break
        cut, first = np.unique(column[under[crossing]], return_index=True)
        shape, parent = _cut(shape, cut, rise[crossing[first]])
        rows, offsets = ragged.take(np.searchsorted(column, np.arange(len(cell) + 1)), parent)
        cell, column, face = cell[parent], ragged.owners(offsets), face[rows]
    is_apart = np.ones(len(face), dtype=bool)
    is_apart[under + 1] = np.maximum(-least, most) > hairline
    return Columns(cells, cell_feature, shape, cell, column, face, np.cumsum(is_apart) - 1)


def _faces_over(points: np.ndarray, feature: np.ndarray, faces: Faces, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a point and a face of its feature that holds it."""
    offsets = np.searchsorted(faces.feature, np.arange(size + 1))
    bounds, (x, y) = geos_groups.bounds(faces.shape), plan.Corners.of(points).points.T
    found = [np.empty((2, 0), dtype=np.intp)]
    for batch in ragged.batches(np.diff(offsets)[feature], _PAIRS_AT_ONCE):
        checkpoint()
        face, own_offsets = ragged.take(offsets, feature[batch])
        pairs = np.stack([batch.start + ragged.owners(own_offsets), face])
        for axis, at in enumerate((x, y)):
            pairs = pairs[:, (bounds[pairs[1], axis] <= at[pairs[0]]) & (at[pairs[0]] <= bounds[pairs[1], axis + 2])]
        found.append(pairs[:, geos.holds("intersects", faces.shape[pairs[1]], points[pairs[0]])])
    point, face = np.hstack(found)
    return point, face


def _cut(shapes: np.ndarray, cut: np.ndarray, planes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The shapes, with those of `cut` parted where their planes are zero, and the shape that each came from."""
    sides, owner = plan.polygons_in(plan.where_negative(np.tile(shapes[cut], 2), np.vstack([planes, -planes])))
    whole = np.delete(np.arange(len(shapes)), cut)
    return np.concatenate([shapes[whole], sides]), np.concatenate([whole, np.tile(cut, 2)[owner]])
