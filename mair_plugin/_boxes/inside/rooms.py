"""Which gaps between the faces of a column are inside the solid. A gap has the number of the level under it."""

from __future__ import annotations

import numpy as np

from ..._geometry import geos
from ..._solvers import ragged
from . import plan
from .columns import Columns
from .faces import Faces, Precision, Shells

_STRAY_WINDING = 0.1  # share of the faces' area: if less is wound against the rest, the windings are believed


def inside_gaps(columns: Columns, faces: Faces, shells: Shells, precision: Precision) -> np.ndarray:
    """By level: whether the space just above it is inside."""
    count, area = columns.level.max(initial=-1) + 1, geos.measure("area", columns.shape)
    is_thin = plan.are_thin(columns.shape, precision.hairline[columns.cell_feature[columns.cell]])
    patch = np.unique(faces.patch, return_inverse=True)[1][columns.face]

    # A patch that every vertical line meets an even number of times has an inside of its own.
    rows = np.lexsort((patch, columns.column))
    starts = np.flatnonzero((np.diff(patch[rows], prepend=-1) != 0) | (np.diff(columns.column[rows], prepend=-1) != 0))
    crossings = np.diff(starts, append=len(rows))
    is_odd, is_entry = np.repeat(crossings % 2 == 1, crossings), ragged.ranks(crossings) % 2 == 0
    entries = np.flatnonzero(is_entry & ~is_odd)
    entry, low, high = rows[entries], columns.level[rows[entries]], columns.level[rows[entries + 1]]
    # One that is mostly without thickness is a sheet, given twice.
    is_closed = np.bincount(patch[entry], np.where(high > low, 1, -1) * area[columns.column[entry]], len(patch)) > 0
    is_closed[patch[rows[is_odd & ~is_thin[columns.column[rows]]]]] = False
    is_closed, lengths = is_closed[patch], (high - low) * is_closed[patch[entry]]
    gap, owner = ragged.ranges(low, lengths), np.repeat(patch[entry], lengths)

    depth = np.bincount(gap, minlength=count)
    depth[_between_floors_and_roofs(columns, np.flatnonzero(~is_closed), area, faces, shells, precision)] += 1
    # One that neither sticks out of the rest nor touches a floor or roof is a cavity.
    is_touching = np.bincount(columns.level)[columns.level] > 1
    is_cavity = ~np.isin(owner, np.r_[owner[depth[gap] == 1], patch[is_touching & ~is_thin[columns.column]]])
    depth[gap[is_cavity]] = 0
    return depth > 0


def _between_floors_and_roofs(
    columns: Columns, rows: np.ndarray, area: np.ndarray, faces: Faces, shells: Shells, precision: Precision
) -> np.ndarray:
    """The gaps from each floor among `rows` up to the next of those faces, if that is a roof."""
    column, face = columns.column[rows], columns.face[rows]
    levels, first, level, counts = np.unique(
        columns.level[rows], return_index=True, return_inverse=True, return_counts=True
    )
    is_bottom, is_top = np.diff(column[first], prepend=-1) != 0, np.diff(column[first], append=-1) != 0
    # Going up, floors and roofs take turns. Where two parts are stacked, a level is both, and says nothing.
    is_both = ~is_bottom & ~is_top & ((counts > 1) | faces.is_slab[face[first]])
    turns = ragged.offsets_of(~is_both)[:-1]
    is_even = (turns - turns[is_bottom][np.cumsum(is_bottom) - 1]) % 2 == 0
    says = np.where(is_both, 0, np.where(is_even & ~is_top, 1, -1))[level]
    # A face is what it is over most of its area, so an eave stays a roof where a higher one hangs over it.
    vote = np.bincount(face, says * area[column], len(faces.plane))
    vote[_are_canopies(vote, faces, shells, precision)] = -1
    is_floor, is_roof = (np.bincount(level, side, len(levels)) > 0 for side in (vote[face] >= 0, vote[face] <= 0))
    under = np.flatnonzero(is_floor[:-1] & ~is_top[:-1] & is_roof[1:])
    return ragged.ranges(levels[under], levels[under + 1] - levels[under])


def _are_canopies(vote: np.ndarray, faces: Faces, shells: Shells, precision: Precision) -> np.ndarray:
    """Raised faces that seem to be floors only because they lie wholly under eaves, where windings can tell."""
    agreement = -vote * faces.winding
    balance, weight = (np.bincount(faces.feature, each)[faces.feature] for each in (agreement, np.abs(agreement)))
    is_stray = (agreement * balance < 0) & (np.abs(balance) > (1 - 2 * _STRAY_WINDING) * weight)
    is_base = ~faces.plane[:, :2].any(1) & (faces.plane[:, 2] <= (shells.base + precision.hairline)[faces.feature])
    return is_stray & (vote > 0) & ~is_base
