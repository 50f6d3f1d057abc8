"""Measures how far GEOS's overlay took a free region's boundary from where it belongs.

It is mostly a unit or two in the last place, but where GEOS has to snap vertices together it is thousands.
"""

from __future__ import annotations

import numpy as np

from ..._geometry import geos
from ..._solvers import ragged
from ..._solvers.interrupt import checkpoint
from .free_space import FreeSpace, Walls, as_complex

# Proof, all in units of rounding.
_OWN_ERROR = 4  # of the measurement itself
_FARTHEST = 1e7  # an edge that is farther than this from every zone counts as infinitely far
_BLURRED = 1e5  # where a stray vertex leaves a feature thinner, or most walls shorter, snapping can lose it whole
# Speed.
_BRANCHES = 8
_EDGES_AT_ONCE = 2_000


def overlay_error(space: FreeSpace, parts: np.ndarray, feature: np.ndarray) -> np.ndarray:
    """For each feature, how far the boundary of its `parts` can be from a zone or a wall.

    A wall's zone is convex, so an edge is no farther from it than the farther of its ends.
    """
    walls = space.walls
    coordinates, offsets, part = geos.paths(parts)
    points, first = as_complex(coordinates), np.delete(np.arange(len(coordinates)), offsets[1:] - 1)
    owner = feature[part[ragged.owners(offsets)[first]]]
    origin, step = as_complex(walls.start), as_complex(walls.end - walls.start)
    levels = _boxes(walls, walls.distance + _FARTHEST * space.rounding[walls.owner])
    beyond = np.full(len(first), np.inf)
    for start in range(0, len(first), _EDGES_AT_ONCE):
        checkpoint()
        block = slice(start, start + _EDGES_AT_ONCE)
        edge, wall = _walls_near(levels, walls.offsets, points[first[block]], owner[block])
        ends = points[first[block][edge] + [[0], [1]]] - origin[wall]
        excess = _distance(ends, step[wall]).max(axis=0) - walls.distance[wall]
        runs = np.flatnonzero(np.diff(edge, prepend=-1))
        beyond[start + edge[runs]] = np.minimum.reduceat(excess, runs)
    error = np.zeros(len(space))
    np.maximum.at(error, owner, beyond)
    return np.where(_is_blurred(space), np.inf, error + _OWN_ERROR * space.rounding)


def _is_blurred(space: FreeSpace) -> np.ndarray:
    walls = space.walls
    is_short = np.hypot(*(walls.end - walls.start).T) < _BLURRED * space.rounding[walls.owner]
    extent = (space.bounds[:, 2:] - space.bounds[:, :2]).max(axis=1)
    is_needle = (extent > space.magnitude / 2) & (space.area < _BLURRED * space.rounding * extent)
    return is_needle | (np.bincount(walls.owner, np.where(is_short, 1, -1) * ~walls.is_thin, len(space)) > 0)


def _boxes(walls: Walls, reach: np.ndarray) -> list[np.ndarray]:
    """Bounds and reach, shaped (5, k), of each wall, then of each run of those, and so on up to a feature's walls."""
    levels = [np.vstack([np.minimum(walls.start, walls.end).T, np.maximum(walls.start, walls.end).T, reach])]
    while _BRANCHES ** len(levels) < np.diff(walls.offsets).max():
        runs, below = np.arange(0, levels[-1].shape[1], _BRANCHES), levels[-1]
        levels.append(np.vstack([np.minimum.reduceat(below[:2], runs, 1), np.maximum.reduceat(below[2:], runs, 1)]))
    return levels


def _walls_near(
    levels: list[np.ndarray], offsets: np.ndarray, points: np.ndarray, owner: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a point and a wall of its feature whose bounds are in reach of it."""
    point, low, high = np.arange(len(points)), offsets[owner], offsets[owner + 1]
    for level in reversed(range(len(levels))):
        size = _BRANCHES**level
        counts = (high - 1) // size - low // size + 1
        run, point = ragged.ranges(low // size, counts), np.repeat(point, counts)
        (left, bottom, right, top, reach), x, y = (
            levels[level].take(run, axis=1),
            points.real[point],
            points.imag[point],
        )
        x, y = np.maximum(np.maximum(left - x, x - right), 0), np.maximum(np.maximum(bottom - y, y - top), 0)
        held = np.flatnonzero(x * x + y * y <= reach * reach)
        run, point = run[held], point[held]
        low, high = (
            np.maximum(run * size, offsets[owner[point]]),
            np.minimum((run + 1) * size, offsets[owner[point] + 1]),
        )
    return point, low


def _distance(points: np.ndarray, step: np.ndarray) -> np.ndarray:
    """From the segments that run from 0 to `step`."""
    share = (points * step.conj()).real / np.maximum(step.real**2 + step.imag**2, np.finfo(float).tiny)
    return np.abs(points - np.clip(share, 0, 1) * step)
