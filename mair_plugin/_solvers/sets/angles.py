"""The search over angles in a 2D body: bisect the intervals that could still beat the best rectangle."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..placement import Placements
from .body import Body
from .directed import RECTANGLE, Directed, Proportions, area_bound, solve_directed
from .plane import OWN_NOISE, boundary_noise

# Speed.
_ROWS_AT_ONCE = 1 << 17
_TIGHT = 1e-9  # tolerance of a single solve; tight solves cost few more steps, and their multipliers prove more
_CLEAR_OF_NOISE = 100  # a solve that aims at the rounding error itself takes very many steps
_SEARCH_SHARE = 0.99  # of the tolerance
_NARROWEST = 1e-15  # radians
_POLISH_ROUNDS = 8


@dataclass(frozen=True)
class Intervals:
    """The angles `middle - spread` to `middle + spread` of question `owner`; each is (k,)."""

    owner: np.ndarray
    middle: np.ndarray
    spread: np.ndarray


def search_angles(
    body: Body,
    intervals: Intervals,
    proportions: Proportions,
    needed: np.ndarray,
    enough: np.ndarray,
    tolerance: float,
    max_work: int,
    corners: np.ndarray = RECTANGLE,
) -> Placements:
    """The largest rectangle for each question, over its intervals.

    Whether the area `needed` can be had is always settled, and the search ends as soon as it has `enough`.
    """
    size, growth = len(needed), boundary_noise(body) + OWN_NOISE
    best = Placements(np.full((size, 2), np.nan), np.full((size, 2), np.nan), np.full(size, np.nan), np.zeros(size))
    # Nothing finer than the rounding of the set's own coordinates can be proven.
    tight = max(_TIGHT, growth / 4, min(_CLEAR_OF_NOISE * growth, tolerance / _CLEAR_OF_NOISE))
    tolerance = max(tolerance, min(4 * growth, 0.5))
    owner, middle, spread = intervals.owner, intervals.middle, intervals.spread
    inherited, work, best_spread = np.full(len(owner), np.inf), np.zeros(size), np.zeros(size)
    while len(owner):
        asked = proportions.take(owner)
        found = _solve(body, corners, middle, asked, tight)
        winners = _keep_best(best, found, owner, middle)
        best_spread[owner[winners]] = spread[winners]
        at_middle, *at_ends = (area_bound(found, middle + side * spread, asked, growth) for side in (0, -1, 1))
        bound = np.minimum(inherited, np.maximum(*at_ends))

        area = _areas(best.half_sides)
        goal = np.where(
            area >= enough, np.inf, np.where(area >= needed, area / (1 - _SEARCH_SHARE * tolerance), needed)
        )
        # Halving cannot help an interval whose bound is already that of its middle.
        is_open = (bound > goal[owner]) & (bound > at_middle * (1 + tight / 2)) & (spread > _NARROWEST)
        work += np.bincount(owner, minlength=size)
        is_open &= (work + 2 * np.bincount(owner[is_open], minlength=size) <= max_work)[owner]
        np.maximum.at(best.bound, owner[~is_open], bound[~is_open])
        owner, inherited, spread = (values[is_open].repeat(2) for values in (owner, bound, spread / 2))
        middle = middle[is_open].repeat(2) + spread * np.tile([-1, 1], len(spread) // 2)

    area = _areas(best.half_sides)
    rough = np.flatnonzero((best_spread > 0) & (area < enough) & (work < max_work))
    if len(rough):
        _polish(body, corners, best, rough, 2 * best_spread[rough], proportions, tight)
    return best


def _solve(body: Body, corners: np.ndarray, theta: np.ndarray, proportions: Proportions, tolerance: float) -> Directed:
    at_once = max(1, _ROWS_AT_ONCE // (len(body.limits) + 16 * len(body.curves)))
    parts = [slice(first, first + at_once) for first in range(0, len(theta), at_once)]
    found = [
        vars(solve_directed(body, corners, theta[part], proportions.take(part), tolerance)).values() for part in parts
    ]
    return Directed(*(np.concatenate(arrays) for arrays in zip(*found)))


def _areas(half_sides: np.ndarray) -> np.ndarray:
    return np.nan_to_num(4 * half_sides.prod(1))


def _keep_best(best: Placements, found: Directed, owner: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """Record the rectangles that beat their question's best, and return their positions."""
    areas = _areas(found.half_sides)
    order = np.lexsort((-areas, owner))
    winners = order[np.unique(owner[order], return_index=True)[1]]
    winners = winners[areas[winners] > _areas(best.half_sides)[owner[winners]]]
    best.center[owner[winners]], best.half_sides[owner[winners]] = found.center[winners], found.half_sides[winners]
    best.theta[owner[winners]] = theta[winners]
    return winners


def _polish(
    body: Body,
    corners: np.ndarray,
    best: Placements,
    questions: np.ndarray,
    spread: np.ndarray,
    proportions: Proportions,
    tolerance: float,
) -> None:
    """Zoom in on the best angle, so that a known answer comes back to many digits and not just within tolerance."""
    steps = np.array([-4, -3, -2, -1, 1, 2, 3, 4]) / 5
    owner = questions.repeat(len(steps))
    for _ in range(_POLISH_ROUNDS):
        theta = (best.theta[questions, None] + spread[:, None] * steps).ravel()
        _keep_best(best, _solve(body, corners, theta, proportions.take(owner), tolerance), owner, theta)
        spread = spread / 5
