"""The surfaces over each cell, from the bottom up. Where two pass through each other, the cell is cut into columns.

A narrow cell may be a crack, so it also borrows the surfaces over points to either side. The surfaces of one point,
over one column, are a stack.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._solvers import ragged
from ..._solvers.interrupt import checkpoint
from ..._solvers.records import concatenated, take_rows
from ..precision import Precision
from . import plan
from .cells import Cells
from .outlines import Outlines, refuse_too_many_layers, surfaces_over
from .surfaces import Surfaces

# Where a narrow cell looks, in hairlines, with its length along x: four ways across it, to each side, near and far.
PROBES = np.exp(1j * np.pi * np.array([0.5, 0, 0.25, 0.75]))[:, None, None] * np.outer([1, -1], [0.51, 1.01])
STACKS = 1 + PROBES.size  # the most that a column has; its own comes first
_STUBBY = 2  # hairlines: a shorter cell may be where cracks meet, and looks all four ways instead of one
_STEEP = 5  # a steeper plane is not carried on beyond its own surface
_BORROWED_SHARE = 0.1  # of a hairline: a borrowed surface may pass through another by this much
_CUTTING_ROUNDS = 30


class Layers(NamedTuple):
    """A row for each surface of each stack."""

    column: np.ndarray
    probe: np.ndarray  # 0 for the column's own surfaces, else one more than the place in `PROBES`
    surface: np.ndarray
    plane: np.ndarray

    def take(self, which: np.ndarray) -> Layers:
        return take_rows(self, which)

    @property
    def stack(self) -> np.ndarray:
        return self.column * STACKS + self.probe


class Columns(NamedTuple):
    cells: Cells  # by column
    width: np.ndarray  # of its cell
    is_narrow: np.ndarray  # it is no wider than a hairline
    is_unsorted: np.ndarray  # surfaces still pass through each other over it
    corners: plan.Corners
    middle: np.ndarray  # (columns, 2): a point inside
    layers: Layers  # sorted by column, and then upwards

    def thickness(self, lower: Layers, upper: Layers) -> np.ndarray:
        """The most that each pair of layers of one column are apart, square to the flatter of them."""
        least, most = self.corners.extremes(lower.column, upper.plane - lower.plane)
        slope = np.minimum(np.hypot(*lower.plane[:, :2].T), np.hypot(*upper.plane[:, :2].T))
        return np.maximum(most, -least) / np.hypot(1, slope)


def columns_of(
    cells: Cells, surfaces: Surfaces, outlines: Outlines, has_hairlines: np.ndarray, precision: Precision
) -> Columns:
    middle, hairline = plan.middles(cells.shape), precision.hairline[cells.feature]
    direction, length, width = plan.Corners.of(cells.shape).along_longest_sides()
    is_narrow = width <= hairline
    probes = np.where(length <= _STUBBY * hairline, PROBES.size, PROBES[0].size)
    counts = ~cells.is_skipped * (1 + probes * (is_narrow & has_hairlines[cells.feature]))
    cell, probe = np.arange(len(counts)).repeat(counts), ragged.ranks(counts)
    shift = np.append(0, PROBES)[probe] * (direction * hairline)[cell]
    places = middle[cell] + np.column_stack([shift.real, shift.imag])

    place, surface = surfaces_over(places, cells.feature[cell], outlines, len(has_hairlines))
    is_kept = is_narrow[cell[place]] | ~surfaces.is_blind[surface]  # what is blind is narrow, and hides no wide cell
    place, surface = place[is_kept], surface[is_kept]
    layers = Layers(cell[place], probe[place], surface, surfaces.plane[surface])
    steep = np.flatnonzero((layers.probe > 0) & (np.hypot(*layers.plane[:, :2].T) > _STEEP))
    layers.plane[steep] = plan.levels_at(layers.plane[steep], places[place[steep]])[:, None] * [0, 0, 1]
    cell, shape, middle, layers, is_unsorted = _sorted(cells, middle, layers, surfaces, precision)
    return Columns(
        cells.take(cell)._replace(shape=shape),
        width[cell],
        is_narrow[cell],
        is_unsorted,
        plan.Corners.of(shape),
        middle,
        layers,
    )


def _sorted(
    cells: Cells, middle: np.ndarray, layers: Layers, surfaces: Surfaces, precision: Precision
) -> tuple[np.ndarray, np.ndarray, np.ndarray, Layers, np.ndarray]:
    """Each column's cell, shape and middle; the layers in order; and the columns in which they still cross."""
    cell, shape, count, size = np.arange(len(middle)), cells.shape, 0, len(precision.rounding)
    done, done_layers, spent = [], [], np.zeros(size)
    for rounds_left in range(_CUTTING_ROUNDS, -1, -1):
        checkpoint()
        layers = layers.take(np.lexsort((plan.levels_at(layers.plane, middle[layers.column]), layers.column)))
        spent += np.bincount(cells.feature[cell[layers.column]], minlength=size)
        refuse_too_many_layers(spent)
        crossed, cuts = _cuts(shape, layers, surfaces, precision.take(cells.feature[cell]))
        is_crossed = np.bincount(crossed, minlength=len(cell)) > 0
        is_done = ~is_crossed | (rounds_left == 0)
        done.append((cell[is_done], shape[is_done], middle[is_done], is_crossed[is_done]))
        number = count + np.cumsum(is_done) - 1
        done_layers.append(layers._replace(column=number[layers.column]).take(is_done[layers.column]))
        count += int(is_done.sum())
        if is_done.all():
            break

        parent = np.tile(crossed, 2)
        shape, half = plan.polygons_in(plan.where_negative(shape[parent], np.vstack([cuts, -cuts])))
        is_kept = ~plan.are_slivers(shape, precision.take(cells.feature[cell[parent[half]]]))
        shape, parent = shape[is_kept], parent[half[is_kept]]
        rows, offsets = ragged.take(np.searchsorted(layers.column, np.arange(len(cell) + 1)), parent)
        cell, middle = cell[parent], plan.middles(shape)
        layers = layers.take(rows)._replace(column=ragged.owners(offsets))
    cell, shape, middle, is_unsorted = map(np.concatenate, zip(*done))
    return cell, shape, middle, concatenated(done_layers), is_unsorted


def _cuts(shape: np.ndarray, layers: Layers, surfaces: Surfaces, precision: Precision) -> tuple[np.ndarray, np.ndarray]:
    """The columns in which two layers pass through each other, and for each a plane that is zero where they do."""
    rows = np.flatnonzero(~surfaces.is_blind[layers.surface])
    is_pair = layers.column[rows[1:]] == layers.column[rows[:-1]]
    lower, upper = layers.take(rows[:-1][is_pair]), layers.take(rows[1:][is_pair])
    rise, column = upper.plane - lower.plane, lower.column
    least_rise, _ = plan.Corners.of(shape).extremes(column, rise)
    is_past_rounding = -least_rise > precision.rounding[column] * np.hypot(1, np.hypot(*rise[:, :2].T))
    warp = np.ptp(surfaces.warp, axis=1)  # a surface's level is not known any better than that
    is_borrowed = (lower.probe > 0) | (upper.probe > 0)  # and so only a guess, within a crack
    doubt = warp[lower.surface] + warp[upper.surface] + is_borrowed * _BORROWED_SHARE * precision.hairline[column]
    crossing = np.flatnonzero(is_past_rounding & (-least_rise > doubt))
    starts = ragged.run_starts(column[crossing])
    halving = crossing[(starts + np.append(starts[1:], len(crossing))) // 2]
    return column[halving], rise[halving]
