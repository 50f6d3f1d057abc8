"""What is inside where faces do not close: the space from each floor up to the next roof."""

from __future__ import annotations

import numpy as np

from ..._geometry import geos
from ..._solvers import ragged
from .columns import Layers
from .model import Model


def are_even(model: Model, layers: Layers) -> np.ndarray:
    """By patch: whether it is loose, and yet every vertical line meets it an even number of times.

    Such a patch lacks only walls, and has an inside of its own, as a closed part has.
    """
    parts, face = model.shells.parts, model.surfaces.face[layers.surface]
    count = parts.patch.max() + 1
    rows = (face >= 0) & (parts.label[face] == 0) & (layers.probe == 0) & ~model.columns.is_narrow[layers.column]
    keys, meetings = np.unique(layers.column[rows] * count + parts.patch[face[rows]], return_counts=True)
    patch = keys % count
    return (np.bincount(patch, minlength=count) > 0) & (np.bincount(patch, meetings % 2, count) == 0)


def between_floors_and_roofs(model: Model, layers: Layers, is_even: np.ndarray) -> np.ndarray:
    """Whether loose faces have inside above each layer. The layers are sorted by stack; `is_even` is by patch."""
    columns, surfaces, sheets = model.columns, model.surfaces, model.sheets
    face = surfaces.face[layers.surface]
    is_loose = sheets.is_loose[face] & ~is_even[model.shells.parts.patch[face]] & ~surfaces.is_blind[layers.surface]
    rows = np.flatnonzero(is_loose | (face < 0))
    loose, face, stack = layers.take(rows), face[rows], layers.stack[rows]
    # Faces within a hairline of each other are one level.
    under = np.flatnonzero(stack[1:] == stack[:-1])
    is_new = np.ones(len(rows), dtype=bool)
    hairline = model.precision.hairline[surfaces.feature[loose.surface[under]]]
    is_new[under + 1] = columns.thickness(loose.take(under), loose.take(under + 1)) > hairline
    level, first = np.cumsum(is_new) - 1, np.flatnonzero(is_new)
    counts = np.diff(first, append=len(rows))
    is_bottom, is_top = np.diff(stack[first], prepend=-1) != 0, np.diff(stack[first], append=-1) != 0

    # Going up, floors and roofs take turns. Where two parts are stacked, a level is both, and says nothing.
    is_both = ~is_bottom & ~is_top & ((counts > 1) | sheets.is_slab[face[first]])
    turns = ragged.offsets_of(~is_both)[:-1]
    is_even = (turns - turns[is_bottom][np.cumsum(is_bottom) - 1]) % 2 == 0
    says = np.where(is_both, 0, np.where(is_even & ~is_top, 1, -1))[level]

    # A sheet is what it is over most of its area, so an eave stays a roof where a higher one hangs over it.
    area = geos.measure("area", columns.cells.shape)[loose.column] * (loose.probe == 0) * (face >= 0)
    sheet = sheets.number[face]
    vote = np.where(face < 0, 1, np.bincount(sheet, says * area)[sheet])
    vote[_are_canopies(model, loose, vote)] = -1

    is_floor, is_roof = (np.bincount(level, side, len(first)) > 0 for side in (vote >= 0, vote <= 0))
    floor = np.flatnonzero(is_floor[:-1] & ~is_top[:-1] & is_roof[1:])
    # From the lowest face of the floor if another room ends there, so that stacked rooms are one.
    start = rows[np.where(np.isin(floor - 1, floor), first[floor], first[floor + 1] - 1)]
    is_inside = np.zeros(len(layers.column), dtype=bool)
    is_inside[ragged.ranges(start, rows[first[floor + 1]] - start)] = True
    return is_inside


def _are_canopies(model: Model, loose: Layers, vote: np.ndarray) -> np.ndarray:
    """What seems a floor only as it lies wholly under eaves: no wall stands on it, as all round the other floors."""
    face, feature = model.surfaces.face[loose.surface], model.surfaces.feature[loose.surface]
    is_floor = (vote > 0) & (face >= 0)
    bears_wall = model.sheets.bears_wall[face] | model.sheets.is_slab[face] | (model.shells.parts.label[face] != 0)
    faces, ground = model.shells.faces, model.shells.base + model.precision.hairline
    on_ground = model.sheets.number[faces.levels()[0] <= ground[faces.feature]]
    is_raised = ~np.isin(model.sheets.number[face], on_ground)
    is_bare = is_floor & ~bears_wall & is_raised
    is_other_floor = is_floor & ~is_bare
    has_walls = np.setdiff1d(feature[is_other_floor], feature[is_other_floor & model.sheets.lacks_walls[face]])
    return is_bare & np.isin(feature, has_walls)
