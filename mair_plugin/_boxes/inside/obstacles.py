"""All that is outside, as obstacles: each is the space over a shape in plan and between two planes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._solvers.records import take_rows
from ..._solvers.segments import numbered
from . import plan
from .model import Model
from .reading import Reading

_BELOW_ALL, _ABOVE_ALL = [0, 0, -np.inf], [0, 0, np.inf]


class Spaces(NamedTuple):
    feature: np.ndarray
    shape: np.ndarray
    bottom: np.ndarray  # (n, 3): a plane, which may be level at minus infinity
    top: np.ndarray  # (n, 3)
    starts: np.ndarray  # (n, 2): the lowest and highest level of the bottom
    ends: np.ndarray  # (n, 2): those of the top

    @classmethod
    def of(cls, feature: np.ndarray, shape: np.ndarray, bottom: np.ndarray, top: np.ndarray) -> Spaces:
        corners, every = plan.Corners.of(shape), np.arange(len(shape))
        return cls(
            feature, shape, bottom, top, *(np.column_stack(corners.extremes(every, side)) for side in (bottom, top))
        )

    def take(self, which: np.ndarray) -> Spaces:
        return take_rows(self, which)

    def only(self, is_chosen: np.ndarray) -> Spaces:
        """Those of the chosen features, which are numbered afresh."""
        own = self.take(is_chosen[self.feature])
        return own._replace(feature=(np.cumsum(is_chosen) - 1)[own.feature])

    def merged(self) -> Spaces:
        """Sorted by feature, and joined where they have the same planes."""
        group, first = numbered(np.column_stack([self.feature, self.bottom, self.top]))
        shapes, group = plan.polygons_in(plan.merged(self.shape, group, len(first)))
        return Spaces.of(self.feature[first[group]], shapes, self.bottom[first[group]], self.top[first[group]])


def obstacles_of(
    model: Model, reading: Reading, is_unknown: np.ndarray, *, is_unknown_inside: bool
) -> tuple[Spaces, Spaces]:
    """The obstacles, and the gaps that were closed. An unknown column is outside, or inside from base to top."""
    columns, layers, cells = model.columns, model.columns.layers, model.columns.cells
    # Warped walls have no plane, and where layers touch, a room starts at the highest and ends at the lowest.
    rows = np.flatnonzero(~model.surfaces.is_blind[layers.surface] & ~is_unknown[layers.column])
    under = np.flatnonzero(layers.column[rows[1:]] == layers.column[rows[:-1]])
    under = under[model.are_apart(layers.take(rows[under]), layers.take(rows[under + 1]))]
    inside = np.flatnonzero(reading.label[rows[under]] != 0)
    floor, roof = rows[under[inside]], rows[under[inside] + 1]

    lower = np.flatnonzero(layers.column[floor[1:]] == layers.column[floor[:-1]])
    do_touch = inside[lower + 1] == inside[lower] + 1
    gap = columns.thickness(layers.take(roof[lower]), layers.take(floor[lower + 1]))
    is_hairline = gap <= model.precision.hairline[cells.feature[layers.column[floor[lower]]]]
    is_crack = ~do_touch & is_hairline & (reading.label[floor[lower]] != reading.label[floor[lower + 1]])
    bridged = np.flatnonzero(reading.is_bridged[floor])
    bottom, top = np.r_[roof[lower[is_crack]], floor[bridged]], np.r_[floor[lower[is_crack] + 1], roof[bridged]]
    column = layers.column[bottom]
    gaps = Spaces.of(cells.feature[column], cells.shape[column], layers.plane[bottom], layers.plane[top])

    joined = lower[is_crack | do_touch]
    floor, roof = np.delete(floor, joined + 1), np.delete(roof, joined)
    column, floors, roofs = layers.column[floor], layers.plane[floor], layers.plane[roof]
    floors[:, 2] += model.surfaces.warp[layers.surface[floor], 1]
    roofs[:, 2] += model.surfaces.warp[layers.surface[roof], 0]

    solid, meshes = np.flatnonzero(is_unknown & is_unknown_inside), model.shells.faces.meshes
    base, summit = (
        limit.reduceat(meshes.points[:, 2], meshes.offsets[:-1])[cells.feature[solid], None] * [0, 0, 1]
        for limit in (np.minimum, np.maximum)
    )
    order = np.argsort(np.r_[column, solid], kind="stable")
    rooms = (np.concatenate(each)[order] for each in ((column, solid), (floors, base), (roofs, summit)))
    return _around(model, *rooms), gaps


def _around(model: Model, room_column: np.ndarray, floors: np.ndarray, roofs: np.ndarray) -> Spaces:
    """What is under, between and over the rooms of each column."""
    cells = model.columns.cells
    counts = np.bincount(room_column, minlength=len(cells.feature)) + 1
    column, under = np.arange(len(counts)).repeat(counts), np.arange(len(room_column)) + room_column
    bottom, top = np.tile(_BELOW_ALL, (len(column), 1)), np.tile(_ABOVE_ALL, (len(column), 1))
    top[under], bottom[under + 1] = floors, roofs
    return Spaces.of(cells.feature[column], cells.shape[column], bottom, top)
