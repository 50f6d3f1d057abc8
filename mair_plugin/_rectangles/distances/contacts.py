"""Rectangles against the true, round zones of a room's walls: cutting them back, and sliding them until they touch."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._solvers import ragged
from ..._solvers.interrupt import checkpoint
from ..._solvers.placement import Placements
from .room import BATCH_PAIRS, Room

GRAZE = 4  # in units of rounding: a rectangle that enters a zone by less than this only touches it
CORNERS = np.array([[1, 1], [-1, 1], [1, -1], [-1, -1]])
_SLIDES = 4


def axes(theta: np.ndarray) -> np.ndarray:
    """(n, 2, 2): each rectangle's two axes, as rows."""
    cos, sin = np.cos(theta), np.sin(theta)
    return np.stack([np.stack([cos, sin], axis=1), np.stack([-sin, cos], axis=1)], axis=1)


def _along(frames: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (frames * vectors[:, None, :]).sum(axis=2)


def from_frame(frames: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (frames * vectors[:, :, None]).sum(axis=1)


def _to_box(points: np.ndarray, half_sides: np.ndarray) -> np.ndarray:
    return np.clip(points, -half_sides, half_sides) - points


def trimmed(room: Room, features: np.ndarray, placed: Placements) -> tuple[Placements, np.ndarray, np.ndarray]:
    """Cut back the sides that enter a zone. No rectangle may cross a wall.

    Also gives the rows that entered an arc, as (row, wall) pairs, and the vectors from those arcs' centres to them.
    """
    walls = room.walls
    wall, row = walls.of(features)
    frames = axes(placed.theta)
    half, distance = placed.half_sides[row], walls.distance[wall]
    start, end = (_along(frames[row], ends[wall] - placed.center[row]) for ends in (walls.start, walls.end))
    reach = half + distance[:, None]
    near = (distance > 0) & ((np.minimum(start, end) < reach) & (np.maximum(start, end) > -reach)).all(axis=1)
    wall, row, half, distance, start, end = (values[near] for values in (wall, row, half, distance, start, end))

    step = (end - start)[:, None]
    to_corners = half[:, None] * CORNERS - start[:, None]
    share = (to_corners * step).sum(axis=2) / np.maximum((step * step).sum(axis=2), np.finfo(float).tiny)
    from_ends = np.stack([_to_box(end, half), _to_box(start, half)], axis=1)
    ways = np.concatenate([from_ends, to_corners - np.clip(share, 0, 1)[..., None] * step], axis=1)
    lengths = np.hypot(ways[..., 0], ways[..., 1])
    shortest, apart = ways[np.arange(len(row)), lengths.argmin(axis=1)], lengths.min(axis=1)
    allowed = distance - GRAZE * room.rounding[features[row]]

    # Moving the facing sides by these amounts moves the nearest corner straight away from the wall.
    enters = (apart < allowed) & (apart > 0)
    push = shortest[enters] * (distance[enters] / apart[enters] - 1)[:, None]
    low, high = np.zeros((2, len(features), 2))
    np.maximum.at(low, row[enters], push)
    np.maximum.at(high, row[enters], -push)
    cut = replace(
        placed,
        center=placed.center + from_frame(frames, (low - high) / 2),
        half_sides=placed.half_sides - (low + high) / 2,
    )
    on_arc = (lengths[:, 0] < allowed) & (walls.sweep[wall] > 0)
    return cut, np.stack([row[on_arc], wall[on_arc]]), from_frame(frames[row[on_arc]], from_ends[on_arc, 0])


def slid(room: Room, features: np.ndarray, center: np.ndarray, half: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """The centres after sliding backwards along each axis of `frames` in turn, until the rectangles are cornered."""
    center = center.copy()
    for block in ragged.batches(np.diff(room.walls.offsets)[features], BATCH_PAIRS):
        for order in ([0, 1], [1, 0]) * _SLIDES:
            checkpoint()
            facing = -frames[block][:, order]
            travel = _travel(room, features[block], center[block], half[block][:, order], facing)
            center[block] += travel[:, None] * facing[:, 1]
    return center


def _travel(room: Room, features: np.ndarray, center: np.ndarray, half: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """How far each rectangle can go along its second axis."""
    walls = room.walls
    wall, row = walls.of(features)
    start, end = (_along(frames[row], ends[wall] - center[row]) for ends in (walls.start, walls.end))
    normal, distance = _along(frames[row], walls.normal[wall]), walls.distance[wall]
    graze = GRAZE * room.rounding[features[row]]
    side, front = half[row, 0] - graze, half[row, 1]

    beside = np.abs(end[:, 0]) - side
    bulge = np.sqrt(np.maximum(distance**2 - np.maximum(beside, 0) ** 2, 0))
    to_arc = np.where((beside < distance) & (end[:, 1] > 0), end[:, 1] - front - bulge, np.inf)

    corner = np.stack([-np.copysign(side, normal[:, 0]), front], axis=1)
    clear = ((corner - start) * normal).sum(axis=1) - distance
    faces = (normal[:, 1] < -1e-14) & (clear > -graze)
    to_strip = clear / np.where(faces, -normal[:, 1], 1)
    corner[:, 1] += to_strip
    meets = (((corner - start) * (end - start)).sum(axis=1) >= 0) & (((corner - end) * (end - start)).sum(axis=1) < 0)

    travel = np.minimum(to_arc, np.where(faces & meets, to_strip, np.inf))
    travel = np.minimum.reduceat(travel, ragged.offsets_of(np.bincount(row))[:-1])
    return np.where(np.isfinite(travel), np.maximum(travel, 0), 0)
