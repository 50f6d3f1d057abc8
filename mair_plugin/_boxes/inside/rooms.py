"""The rooms of closed bodies: their labels, up each stack and at any points."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._solvers import ragged
from ..._solvers.records import take_rows
from ..shells.edges import random_labels
from . import plan
from .columns import Layers
from .model import Model
from .outlines import surfaces_over


class Rooms(NamedTuple):
    """A row for each layer that bounds a body, sorted by stack, by body, and then upwards."""

    layer: np.ndarray
    body: np.ndarray
    label: np.ndarray  # of the room above it, which is 0 outside that body

    def take(self, which: np.ndarray) -> Rooms:
        return take_rows(self, which)


def rooms_of(model: Model, layers: Layers, is_even: np.ndarray) -> tuple[Rooms, np.ndarray]:
    """The rooms, and the stacks that may miss some, as in a seam. An even patch counts as a body."""
    parts, face = model.shells.parts, model.surfaces.face[layers.surface]
    patch = parts.patch[face]
    label = np.where(is_even[patch], random_labels(len(is_even))[patch], parts.label[face])
    body = np.where(is_even[patch], parts.body.max() + 1 + patch, parts.body[face])
    is_seam, is_wall = model.surfaces.is_seam[layers.surface], model.surfaces.is_wall[layers.surface]
    rows = np.flatnonzero((face >= 0) & (label != 0) & ~is_seam)
    key = layers.stack[rows] * (body.max(initial=0) + 1) + body[rows]
    order = np.argsort(key, kind="stable")
    rows, starts = rows[order], ragged.run_starts(key[order])
    ends_inside = np.bitwise_xor.reduceat(label[rows], starts) != 0
    is_unread = (np.logical_or.reduceat(is_wall[rows], starts) | ends_inside).repeat(np.diff(starts, append=len(rows)))
    read, blind = rows[~is_unread], np.union1d(layers.stack[rows[is_unread]], layers.stack[is_seam])
    return Rooms(read, body[read], np.bitwise_xor.accumulate(label[read])), blind


def labels_at(model: Model, points: np.ndarray, face: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The room that each point is in, of the body that has its face, and whether that can be told."""
    surfaces, parts = model.surfaces, model.shells.parts
    feature = model.shells.faces.feature[face]
    point, surface = surfaces_over(points[:, :2], feature, model.outlines, model.size)
    crossed = surfaces.face[surface]
    is_own = (crossed >= 0) & (parts.body[crossed] == parts.body[face[point]])
    is_below = is_own & (plan.levels_at(surfaces.plane[surface], points[point]) < points[point, 2])
    labels = np.zeros(len(points), dtype=np.uint64)
    np.bitwise_xor.at(labels, point[is_below], parts.label[crossed[is_below]])
    return labels, np.bincount(point, is_own & surfaces.is_blind[surface], len(points)) == 0
