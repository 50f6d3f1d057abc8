"""Measures how far GEOS's overlay took a free region's boundary from where it belongs.

It is mostly a unit or two in the last place, but where GEOS has to snap vertices together it is thousands.
"""

from __future__ import annotations

import numpy as np

from ..._geometry import geos, geos_groups
from ..._solvers import ragged
from ..._solvers.interrupt import checkpoint
from .room import Room, Walls

# Proof, all in units of rounding.
_OWN_ERROR = 4  # of the measurement itself
_FARTHEST = 1e7  # an edge that is farther than this from every zone counts as infinitely far
_BLURRED = 1e5  # where most walls are shorter, as beside a stray vertex, snapping can lose a whole feature
# Speed.
_BRANCHES = 8
_EDGES_AT_ONCE = 2_000


def overlay_error(room: Room, parts: np.ndarray, feature: np.ndarray) -> np.ndarray:
    """For each feature of the room, how far the boundary of its `parts` can be from a zone or a wall.

    A wall's zone is convex, so an edge is no farther from it than the farther of its ends.
    """
    walls = room.walls
    points, offsets, part = geos.paths(parts)
    first = np.delete(np.arange(len(points)), offsets[1:] - 1)
    owner = feature[part[ragged.owners(offsets)[first]]]
    levels = _boxes(walls, walls.distance + _FARTHEST * room.rounding[walls.owner])
    beyond = np.full(len(first), np.inf)
    for start in range(0, len(first), _EDGES_AT_ONCE):
        checkpoint()
        block = slice(start, start + _EDGES_AT_ONCE)
        edge, wall = _walls_near(levels, walls.offsets, points[first[block]], owner[block])
        ends = first[block][edge]
        distance = np.maximum(_distance(walls, wall, points[ends]), _distance(walls, wall, points[ends + 1]))
        np.minimum.at(beyond[block], edge, distance - walls.distance[wall])
    error = np.zeros(len(room))
    np.maximum.at(error, owner, beyond)
    return np.where(_is_blurred(room), np.inf, error + _OWN_ERROR * room.rounding)


def _is_blurred(room: Room) -> np.ndarray:
    walls = room.walls
    is_short = np.hypot(*(walls.end - walls.start).T) < _BLURRED * room.rounding[walls.owner]
    return np.bincount(walls.owner, np.where(is_short, 1, -1) * ~walls.is_thin, len(room)) > 0


def _boxes(walls: Walls, reach: np.ndarray) -> list[np.ndarray]:
    """Bounds round each wall, then round each run of those, and so on until one holds any feature's walls."""
    bounds = np.hstack([np.minimum(walls.start, walls.end), np.maximum(walls.start, walls.end)])
    levels = [geos_groups.grown(bounds, reach)]
    while _BRANCHES ** len(levels) < np.diff(walls.offsets).max():
        runs, below = np.arange(0, len(levels[-1]), _BRANCHES), levels[-1]
        levels.append(np.hstack([np.minimum.reduceat(below[:, :2], runs), np.maximum.reduceat(below[:, 2:], runs)]))
    return levels


def _walls_near(
    levels: list[np.ndarray], offsets: np.ndarray, points: np.ndarray, owner: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a point and a wall of its feature whose bounds hold it."""
    point, low, high = np.arange(len(points)), offsets[owner], offsets[owner + 1]
    for level in reversed(range(len(levels))):
        size = _BRANCHES**level
        counts = (high - 1) // size - low // size + 1
        run, point = ragged.ranges(low // size, counts), np.repeat(point, counts)
        bounds, at = levels[level][run], points[point]
        held = ((bounds[:, :2] <= at) & (at <= bounds[:, 2:])).all(axis=1)
        run, point = run[held], point[held]
        low, high = (
            np.maximum(run * size, offsets[owner[point]]),
            np.minimum((run + 1) * size, offsets[owner[point] + 1]),
        )
    return point, low


def _distance(walls: Walls, wall: np.ndarray, points: np.ndarray) -> np.ndarray:
    step, offset = walls.end[wall] - walls.start[wall], points - walls.start[wall]
    share = (offset * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), np.finfo(float).tiny)
    return np.hypot(*(offset - np.clip(share, 0, 1)[:, None] * step).T)
