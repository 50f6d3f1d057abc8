"""Rectangles against the true, round zones of the walls, and how they are cut back to them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._solvers.placement import Placements
from .free_space import FreeSpace

GRAZE = 4  # in units of rounding: a rectangle that enters a zone by less than this only touches it
CORNERS = np.array([[1, 1], [-1, 1], [1, -1], [-1, -1]])


def axes(theta: np.ndarray) -> np.ndarray:
    """(n, 2, 2): each rectangle's two axes, as rows."""
    cos, sin = np.cos(theta), np.sin(theta)
    return np.stack([np.stack([cos, sin], axis=1), np.stack([-sin, cos], axis=1)], axis=1)


def _to_own_axes(rotations: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (rotations * vectors[:, None, :]).sum(axis=2)


def to_map(rotations: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (rotations * vectors[:, :, None]).sum(axis=1)


def _to_box(points: np.ndarray, half_sides: np.ndarray) -> np.ndarray:
    return np.clip(points, -half_sides, half_sides) - points


def trimmed(space: FreeSpace, features: np.ndarray, placed: Placements) -> tuple[Placements, np.ndarray, np.ndarray]:
    """Cut back the sides that enter a zone. No rectangle may cross a wall.

    Also gives the rows that entered an arc, as (row, wall) pairs, and the vectors from those arcs' centres to them.
    """
    walls = space.walls
    wall, row = walls.of(features)
    rotations = axes(placed.theta)
    half, distance = placed.half_sides[row], walls.distance[wall]
    start, end = (_to_own_axes(rotations[row], ends[wall] - placed.center[row]) for ends in (walls.start, walls.end))
    reach = half + distance[:, None]
    overlaps_on_axis = (np.minimum(start, end) < reach) & (np.maximum(start, end) > -reach)
    near = (distance > 0) & overlaps_on_axis.all(axis=1)
    wall, row, half, distance, start, end = (values[near] for values in (wall, row, half, distance, start, end))

    step = (end - start)[:, None]
    to_corners = half[:, None] * CORNERS - start[:, None]
    share = (to_corners * step).sum(axis=2) / np.maximum((step * step).sum(axis=2), np.finfo(float).tiny)
    from_ends = np.stack([_to_box(end, half), _to_box(start, half)], axis=1)
    ways = np.concatenate([from_ends, to_corners - np.clip(share, 0, 1)[..., None] * step], axis=1)
    lengths = np.hypot(ways[..., 0], ways[..., 1])
    shortest, apart = ways[np.arange(len(row)), lengths.argmin(axis=1)], lengths.min(axis=1)
    allowed = distance - GRAZE * space.rounding[features[row]]

    # Moving the facing sides by these amounts moves the nearest corner straight away from the wall.
    enters = (apart < allowed) & (apart > 0)
    push = shortest[enters] * (distance[enters] / apart[enters] - 1)[:, None]
    low, high = np.zeros((2, len(features), 2))
    np.maximum.at(low, row[enters], push)
    np.maximum.at(high, row[enters], -push)
    cut = replace(
        placed,
        center=placed.center + to_map(rotations, (low - high) / 2),
        half_sides=placed.half_sides - (low + high) / 2,
    )
    on_arc = (lengths[:, 0] < allowed) & (walls.sweep[wall] > 0)
    return cut, np.stack([row[on_arc], wall[on_arc]]), to_map(rotations[row[on_arc]], from_ends[on_arc, 0])
