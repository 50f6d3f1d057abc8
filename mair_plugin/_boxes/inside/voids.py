"""Voids: rooms that the parts of one body seal in between them, and that belong to none of those parts.

A room that borders the open is solid, as a face must have solid on one side. A sealed room is where parts overlap, a
part among others, or a void. It is a void if each face round it is given once and has its back to it, and an even
number of faces lie on the way out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._solvers import ragged
from ..._solvers.hulls import hull_of
from ..._solvers.interrupt import checkpoint
from ..._solvers.records import take_rows
from ..shells.planes import unit
from ..shells.sides import joined_sides, wedges_at_a_surface
from . import plan
from .columns import Layers
from .model import Model
from .rooms import Rooms, labels_at

_BESIDE = 4  # roundings: how far past the side of a space its neighbour is sought
_ON_HULL = 1e-9


class _Borders(NamedTuple):
    """A row for each neighbour of each room."""

    room: np.ndarray
    neighbour: np.ndarray  # its label
    point: np.ndarray  # (n, 3): in the neighbour, right at the border
    outwards: np.ndarray  # (n, 3): a direction from the room into the neighbour

    def take(self, which: np.ndarray) -> _Borders:
        return take_rows(self, which)


def voids_in(model: Model, layers: Layers, rooms: Rooms) -> tuple[np.ndarray, np.ndarray]:
    """The labels of the voids, and of the rooms that may be voids."""
    parts, cells = model.shells.parts, model.columns.cells
    face = model.surfaces.face[layers.surface[rooms.layer]]
    under = np.flatnonzero((rooms.label != 0) & (layers.probe[rooms.layer] == 0) & (parts.label[face] != 0))
    # A room with one face between it and the open has that face's label, which settles nearly all.
    if np.isin(rooms.label[under], parts.label).all():
        return rooms.label[:0], rooms.label[:0]
    step = np.maximum(_BESIDE * model.precision.rounding, model.shells.blur)[cells.feature]
    column = layers.column[rooms.layer[under]]
    thickness = model.columns.thickness(layers.take(rooms.layer[under]), layers.take(rooms.layer[under + 1]))
    under = under[np.minimum(thickness, model.columns.width[column]) > step[column]]
    all_rooms, under = rooms.label[under], under[~np.isin(rooms.label[under], parts.label)]
    labels, first, room = np.unique(rooms.label[under], return_index=True, return_inverse=True)
    first = under[first]
    borders = _borders(model, layers.take(rooms.layer[under]), layers.take(rooms.layer[under + 1]), room, labels, step)
    between = labels[borders.room] ^ borders.neighbour

    def any_border(flags: np.ndarray) -> np.ndarray:
        return np.bincount(borders.room, flags, len(labels)) > 0

    is_single, is_counted = np.isin(between, parts.label[parts.users == 1]), parts.is_counted[face[first]]
    is_even = _faces_below(model, layers, rooms, face)[first] % 2 == 0
    is_void = any_border(is_single) & ~any_border(borders.neighbour == 0)
    is_void &= ~is_counted | (is_even & ~any_border(~is_single))

    asked = np.flatnonzero(is_void[borders.room] & np.isin(between, parts.label))
    is_outer, is_inner = np.zeros((2, len(between)), dtype=bool)
    is_outer[asked], is_inner[asked] = _facing(model, borders.take(asked), between[asked])
    # A face that also bounds a room alone has passed into another part, unless it is known to have its back to this.
    is_void &= ~any_border(is_inner | (np.isin(between, all_rooms) & ~is_outer))
    feature = model.shells.faces.feature[face[first]]
    for number in np.flatnonzero(is_void):
        checkpoint()
        is_void[number] = not _reaches_the_surface(
            model, labels[number], between[borders.room == number], feature[number]
        )

    is_doubtful = is_void & (~is_counted | np.isin(feature, cells.feature[cells.is_skipped]))
    return labels[is_void & ~is_doubtful], labels[is_doubtful]


def _faces_below(model: Model, layers: Layers, rooms: Rooms, face: np.ndarray) -> np.ndarray:
    """How many faces of its body lie under each room, each counted for every part that has it."""
    parts = model.shells.parts
    total = np.cumsum(np.where(parts.is_counted[face] & (parts.label[face] != 0), parts.users[face], 0))
    starts = np.flatnonzero(np.diff(layers.stack[rooms.layer], prepend=-1) | np.diff(rooms.body, prepend=-1))
    return total - np.r_[0, total][starts].repeat(np.diff(starts, append=len(face)))


def _borders(
    model: Model, floors: Layers, roofs: Layers, room: np.ndarray, labels: np.ndarray, step: np.ndarray
) -> _Borders:
    """By looking just under and over each of the rooms' spaces, and past each side of its column."""
    columns, every = model.columns, np.arange(len(room))
    middle = columns.middle[floors.column]
    ends = [np.column_stack([middle, plan.levels_at(each.plane, middle)]) for each in (floors, roofs)]
    down, up = (
        unit(way * np.column_stack([-each.plane[:, :2], np.ones(len(room))]))
        for way, each in ((-1, floors), (1, roofs))
    )

    step = step[floors.column]
    sides = plan.sides_of(columns.cells.shape[floors.column])
    halfway, space = (sides.start + sides.end) / 2, sides.feature
    low, high = (plan.levels_at(each.plane[space], halfway) for each in (floors, roofs))
    is_wall = np.minimum(high - low, np.hypot(*(sides.end - sides.start).T)) > 2 * step[space]
    wall, space = np.column_stack([halfway, (low + high) / 2])[is_wall], space[is_wall]
    across = unit((sides.end - sides.start)[is_wall] @ [[0, 1, 0], [-1, 0, 0]])

    space, outwards = np.r_[every, every, space, space], np.vstack([down, up, across, -across])
    points = np.vstack([*ends, wall, wall]) + step[space, None] * outwards
    neighbour, is_known = labels_at(model, points, model.surfaces.face[floors.surface[space]])
    borders = _Borders(room[space], neighbour, points, outwards).take(is_known & (neighbour != labels[room[space]]))
    order = np.lexsort((borders.neighbour, borders.room))
    return borders.take(
        order[np.union1d(ragged.run_starts(borders.room[order]), ragged.run_starts(borders.neighbour[order]))]
    )


def _facing(model: Model, borders: _Borders, face_label: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether the face at each border turns its outer side to the room, and whether its inner side.

    The outer side of a patch is the one that somewhere meets the open. A patch that never does has neither.
    """
    faces, edges, parts = model.shells.faces, model.shells.edges, model.shells.parts
    count, normal, corner = len(faces.feature), unit(faces.normal), faces.meshes.points[faces.offsets[:-1]]
    by_label = np.argsort(parts.label, kind="stable")
    starts, stops = (np.searchsorted(parts.label[by_label], face_label, side) for side in ("left", "right"))
    face = np.empty(len(face_label), dtype=np.intp)
    for row, (point, start, stop) in enumerate(zip(borders.point, starts, stops)):
        checkpoint()
        own = by_label[start:stop]
        face[row] = own[np.abs(((point - corner[own]) * normal[own]).sum(1) + ~normal[own].any(1)).argmin()]

    rim = edges.take(np.isin(parts.patch[edges.face], parts.patch[face]))
    step = model.precision.hairline[faces.feature[rim.face], None]
    on_face = model.shells.vertices[rim.ends].mean(1) + 2 * step * rim.inward
    (front, knows_front), (back, knows_back) = (
        labels_at(model, on_face + way * step * normal[rim.face], rim.face) for way in (1, -1)
    )
    is_telling = knows_front & knows_back & ((front == 0) != (back == 0))
    side = joined_sides(model.shells)
    outer = side[(rim.face + count * (back == 0))[is_telling]]
    is_behind = (normal[face] * borders.outwards).sum(1) > 0
    is_outer, is_inner = (np.isin(side[face + count * flags], outer) for flags in (is_behind, ~is_behind))
    return is_outer & ~is_inner, is_inner & ~is_outer


def _reaches_the_surface(model: Model, label: np.uint64, face_labels: np.ndarray, feature: int) -> bool:
    """Whether the room of these faces comes to an edge or a corner of the solid, which makes it a part that touches."""
    faces, parts = model.shells.faces, model.shells.parts
    first, last = np.searchsorted(faces.feature, [feature, feature + 1])
    own = first + np.flatnonzero(np.isin(parts.label[first:last], face_labels))
    if len(np.unique(parts.patch[own])) > 1:
        points = wedges_at_a_surface(model.shells, own, model.precision.hairline[feature])
        return bool(len(points)) and label in labels_at(model, points, own[:1].repeat(len(points)))[0]
    hull = hull_of(faces.meshes.points[faces.offsets[first] : faces.offsets[last]])
    points = faces.meshes.points[ragged.take(faces.offsets, own)[0]]
    return hull is not None and bool((points @ hull.planes[:, :3].T - hull.planes[:, 3]).max() > -_ON_HULL)
