"""The direction of a lot's front, which may be curved or in pieces. Points are complex."""

from __future__ import annotations

import numpy as np

from ..._geometry import geos
from ..._geometry.shape_index import Nearby
from ..._solvers import ragged

_BEND = np.radians(45)  # two lines that meet at a sharper turn are two fronts
_STRAIGHT = np.radians(0.5)
# A front goes round a street corner if it is straight for this share of its length, and ends at this turn from that.
_CORNERS = ((0.5, np.radians(40)), (0.35, np.radians(75)))


def front_azimuths(lines: Nearby, size: int) -> np.ndarray:
    """For each of `size` lots, the azimuth of its longest front's chord, or straight part; NaN if it has none."""
    azimuths = np.full(size, np.nan)
    lines = lines.only(geos.measure("length", lines.shapes) > 0)
    if not len(lines.shapes):
        return azimuths
    coordinates, offsets, _ = geos.paths(lines.shapes)
    points, line = coordinates @ [1, 1j], ragged.owners(offsets)
    first = np.flatnonzero((line[:-1] == line[1:]) & (points[:-1] != points[1:]))
    steps, line = points[first + 1] - points[first], line[first]
    offsets = ragged.offsets_of(np.bincount(line))
    end_steps = np.column_stack([offsets[:-1], offsets[1:] - 1])
    ends = points[first[end_steps] + [0, 1]].ravel()

    front, free = _joined(ends, lines.owner)
    chords, length = ends[free[:, 1]] - ends[free[:, 0]], np.bincount(front[line], np.abs(steps))
    straight = _longest_straight(steps, line, front)
    turn = np.abs(np.angle(steps[end_steps.ravel()[free]] * straight.conj()[:, None]))
    turn = np.minimum(turn, np.pi - turn).max(axis=1)
    has_corner = np.any([(np.abs(straight) >= share * length) & (turn > least) for share, least in _CORNERS], axis=0)
    direction = np.where(has_corner | (chords == 0), straight, chords)

    owner = lines.owner[free[:, 0] // 2]
    best = ragged.largest_per_owner(owner, length)
    azimuths[owner[best]] = (90 - np.degrees(np.angle(direction[best]))) % 180
    return azimuths


def _joined(ends: np.ndarray, owner: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From each line's two ends: the front that it is part of, and the positions of each front's two ends."""
    from scipy.sparse import coo_matrix, csgraph  # slow to load, and few runs need it

    count, owner, inward = len(owner), owner.repeat(2), ends[np.arange(len(ends)) ^ 1] - ends
    order = np.lexsort((ends.imag, ends.real, owner))
    one, other = order[:-1], order[1:]
    meet = (owner[one] == owner[other]) & (ends[one] == ends[other])
    meet &= np.abs(np.angle(-inward[one] * inward[other].conj())) < _BEND
    one, other = one[meet], other[meet]
    links = coo_matrix((np.ones(len(one)), (one // 2, other // 2)), shape=(count, count))
    chain = csgraph.connected_components(links, directed=False)[1].repeat(2)

    # A chain that closes or forks has no two ends, and its lines stand for themselves.
    is_free = ~np.isin(np.arange(len(ends)), np.r_[one, other])
    is_alone = np.bincount(chain, is_free)[chain] != 2
    front = np.unique(np.where(is_alone, count + np.arange(len(ends)) // 2, chain), return_inverse=True)[1]
    free = np.flatnonzero(is_free | is_alone)
    return front[::2], free[np.argsort(front[free], kind="stable")].reshape(-1, 2)


def _longest_straight(steps: np.ndarray, line: np.ndarray, front: np.ndarray) -> np.ndarray:
    """Of each front, as a vector."""
    turns = (line[1:] != line[:-1]) | (np.abs(np.angle(steps[1:] * steps[:-1].conj())) > _STRAIGHT)
    starts = np.flatnonzero(np.r_[True, turns])
    stretches = np.add.reduceat(steps, starts)
    return stretches[ragged.largest_per_owner(front[line[starts]], np.abs(stretches))]
