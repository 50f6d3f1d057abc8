"""Which spaces of each column are inside. A space has the number of the layer under it.

Each space gets a label, which is 0 outside. Two spaces have the same label if they are in the same closed parts, and a
gap between them is then meant, however narrow. Where the faces leave real doubt, there are two readings.
"""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..._solvers import ragged
from ..precision import refuse_above
from . import loose
from .cavities import cavities_in, depth_without
from .columns import PROBES, STACKS
from .model import Model
from .rooms import rooms_of
from .voids import voids_in

MAX_OVERLAPS = 5_000_000  # of a space and a room that holds it


class Doubt(IntEnum):
    NONE = 0
    CROWDED = 1  # too many faces cross here to be sorted out
    NEARLY_TOUCHES = 2  # a closed part may be a cavity
    SEALED = 3  # a room may be a void
    BROKEN = 4  # the faces of a closed part do not pair up


class Reading(NamedTuple):
    """By layer, as the columns have them."""

    label: np.ndarray  # of the space above it
    is_bridged: np.ndarray  # that space is inside only because it is a crack


class Insides(NamedTuple):
    surely: Reading
    possibly: Reading
    doubt: np.ndarray  # by column
    is_unknown: np.ndarray  # by column: nothing is known of it, so it is outside in one reading and inside in the other
    has_cavity: np.ndarray  # by feature


def insides_of(model: Model) -> Insides:
    columns = model.columns
    by_stack = np.argsort(columns.layers.stack, kind="stable")
    layers, count = columns.layers.take(by_stack), len(by_stack)
    is_even = loose.are_even(model, layers)
    in_loose_room = loose.between_floors_and_roofs(model, layers, is_even)
    rooms, blind = rooms_of(model, layers, is_even)
    voids, possible_voids = voids_in(model, layers, rooms)

    # A room holds the spaces up to its roof, of which there are several where other bodies reach into it.
    solid = np.flatnonzero((rooms.label != 0) & ~np.isin(rooms.label, voids))
    heights = rooms.layer[solid + 1] - rooms.layer[solid]
    feature = columns.cells.feature[layers.column[rooms.layer[solid]]]
    refuse_above(MAX_OVERLAPS, np.bincount(feature, heights, model.size), "overlaps between pieces of its parts")
    space, holder = ragged.ranges(rooms.layer[solid], heights), rooms.take(solid.repeat(heights))
    depth = in_loose_room + np.bincount(space, minlength=count)
    label = np.zeros(count, dtype=np.uint64)
    is_closed = model.shells.parts.label[model.surfaces.face[layers.surface[holder.layer]]] != 0
    np.bitwise_xor.at(label, space[is_closed], holder.label[is_closed])
    label[label == 0] = 1 + np.flatnonzero(label == 0)  # what loose faces hold is never one room

    is_telling = (layers.probe[space] == 0) & ~np.isin(layers.stack[space], blind)
    is_telling &= model.are_apart(layers.take(space), layers.take(space + 1))
    cavities, possible_cavities = cavities_in(model, space[is_telling], holder.body[is_telling], depth)
    in_cavity, in_possible_cavity = np.isin(holder.body, cavities), np.isin(holder.body, possible_cavities)
    in_possible_void = np.isin(holder.label, possible_voids)

    def reading(depth: np.ndarray, is_hollow: np.ndarray) -> Reading:
        is_inside = depth_without(depth, space[is_hollow], holder.body[is_hollow], is_telling[is_hollow]) > 0
        return _with_cracks(model, by_stack, label * is_inside, blind)

    surely = reading(depth - np.bincount(space[in_possible_void], minlength=count), in_cavity | in_possible_cavity)
    possibly = reading(depth, in_cavity) if (in_possible_void | in_possible_cavity).any() else surely

    doubt = np.zeros(len(columns.middle), dtype=np.intp)
    doubt[layers.column[space[in_possible_void]]] = Doubt.SEALED
    doubt[layers.column[space[in_possible_cavity]]] = Doubt.NEARLY_TOUCHES
    doubt[np.isin(np.arange(len(doubt)) * STACKS, blind) & ~columns.is_narrow] = Doubt.BROKEN
    doubt[columns.cells.is_skipped | columns.is_unsorted] = Doubt.CROWDED
    hollow = np.r_[space[in_cavity], rooms.layer[np.isin(rooms.label, voids)]]
    has_cavity = np.bincount(columns.cells.feature[layers.column[hollow]], minlength=model.size) > 0
    return Insides(surely, possibly, doubt, np.isin(doubt, [Doubt.CROWDED, Doubt.BROKEN]), has_cavity)


def _with_cracks(model: Model, by_stack: np.ndarray, label: np.ndarray, blind: np.ndarray) -> Reading:
    """A narrow column is also inside wherever both its sides are, unless they are one room with a cut in it."""
    changes = np.empty_like(label)
    changes[by_stack] = label ^ np.roll(label, 1)  # the top of each stack is outside
    layers = model.columns.layers
    own = np.bitwise_xor.accumulate(changes * (layers.probe == 0))

    rows = np.flatnonzero(np.isin(layers.column, layers.column[layers.probe > 0]))
    seen = np.zeros((STACKS, len(rows)), dtype=np.uint64)
    seen[layers.probe[rows], np.arange(len(rows))] = changes[rows]
    seen = np.bitwise_xor.accumulate(seen[1:], axis=1).reshape(*PROBES.shape, len(rows))
    left, right = (np.where(near != 0, near, far) for near, far in seen.transpose(1, 2, 0, 3))
    is_blind = np.isin(layers.column[rows] * STACKS, blind)
    is_between = (left != 0) & (right != 0) & ((left != right) | is_blind)
    is_crack = is_between.any(0) & (own[rows] == 0)
    own[rows[is_crack]] = np.where(is_between, left, np.uint64(0)).max(0)[is_crack]
    is_bridged = np.zeros(len(own), dtype=bool)
    is_bridged[rows] = is_crack
    return Reading(own, is_bridged)
