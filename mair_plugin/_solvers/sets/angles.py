"""The search over angles in 2D bodies: bisect the intervals that could still beat the best rectangle."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import ragged
from ..placement import Placements
from ..records import concatenated
from .directed import RECTANGLE, Directed, Proportions, area_bound, solve_directed
from .peaks import close_in
from .plane_bodies import PlaneBodies

# Speed.
_ROWS_AT_ONCE = 1 << 17
_TIGHT = 1e-9  # tolerance of a single solve; tight solves cost few more steps, and their multipliers prove more
_CLEAR_OF_NOISE = 100  # a solve that aims at the rounding error itself takes very many steps
_SEARCH_SHARE = 0.99  # of the tolerance
_LEAST_SHARE = 0.1  # of the tolerance, however much of it rounding the corners will take
_NARROWEST = 1e-15  # radians
_SETTLED = 4  # tolerances of a single solve: a polish cannot see a smaller gain
_SLOPE_STEP = 1e-4  # of a bracket of angles


@dataclass(frozen=True)
class AngleIntervals:
    """The angles `middle - spread` to `middle + spread` of question `owner`; each is (k,)."""

    owner: np.ndarray
    middle: np.ndarray
    spread: np.ndarray

    @classmethod
    def at(cls, theta: np.ndarray, count: np.ndarray) -> AngleIntervals:
        """Each question's own angle and, where its `count` is 2, the one across it."""
        owner = np.arange(len(theta)).repeat(count)
        return cls(owner, theta[owner] - ragged.ranks(count) * np.pi / 2, np.zeros(len(owner)))

    @classmethod
    def covering(cls, first: np.ndarray, period: np.ndarray, count: np.ndarray) -> AngleIntervals:
        """Each question's `period` in `count` equal parts, of which one has its middle at `first`."""
        owner, step = np.arange(len(first)).repeat(count), (period / count).repeat(count)
        return cls(owner, first[owner] + ragged.ranks(count) * step, step / 2)


def search_angles(
    bodies: PlaneBodies,
    intervals: AngleIntervals,
    proportions: Proportions,
    needed: np.ndarray,
    enough: np.ndarray,
    tolerance: float,
    max_work: np.ndarray | int,
    corners: np.ndarray = RECTANGLE,
) -> Placements:
    """The largest rectangle for each question, in its own body and over its own intervals.

    Whether the area `needed` can be had is always settled, and the search ends as soon as it has `enough`.
    """
    size, growth = len(needed), bodies.growth
    best = Placements(np.full((size, 2), np.nan), np.full((size, 2), np.nan), np.full(size, np.nan), np.zeros(size))
    # Nothing finer than the rounding of the set's own coordinates can be proven.
    tight = np.maximum(
        np.maximum(_TIGHT, growth / 4), np.minimum(_CLEAR_OF_NOISE * growth, tolerance / _CLEAR_OF_NOISE)
    )
    provable = np.maximum(tolerance, np.minimum(4 * growth, 0.5))
    owner, middle, spread = intervals.owner, intervals.middle, intervals.spread
    inherited, best_spread = bodies.area[owner], np.zeros(size)

    def solve_at(owner: np.ndarray, theta: np.ndarray) -> Directed:
        return _solve_in_batches(bodies, corners, owner, theta, proportions, tight)

    while len(owner):
        asked, found = proportions.take(owner), solve_at(owner, middle)
        winners = _keep_best(best, found, owner, middle)
        best_spread[owner[winners]] = spread[winners]
        at_middle, *at_ends = (area_bound(found, middle + side * spread, asked, growth[owner]) for side in (0, -1, 1))
        bound = np.minimum(inherited, np.maximum(*at_ends))

        area = _areas(best.half_sides)
        lost = np.nan_to_num(bodies.inset / best.half_sides.min(axis=1))
        allowed_gap = np.maximum(_SEARCH_SHARE * provable - lost, _LEAST_SHARE * provable)
        goal = np.where(area >= enough, np.inf, np.where(area >= needed, area / (1 - allowed_gap), needed))
        # Halving cannot help an interval whose bound is already that of its middle.
        halving_helps = (bound > at_middle * (1 + tight[owner] / 2)) & (spread > _NARROWEST)
        is_open = (bound > goal[owner]) & halving_helps
        best.work += np.bincount(owner, minlength=size)
        work_after_next_round = best.work + 2 * np.bincount(owner[is_open], minlength=size)
        is_open &= (work_after_next_round <= max_work)[owner]
        np.maximum.at(best.bound, owner[~is_open], bound[~is_open])
        owner, inherited, spread = (values[is_open].repeat(2) for values in (owner, bound, spread / 2))
        middle = middle[is_open].repeat(2) + spread * np.tile([-1, 1], len(spread) // 2)

    # Turn to the peak, so that a known answer comes back to many digits and not just within the tolerance.
    area = _areas(best.half_sides)
    may_gain = (best_spread > 0) & (area < enough) & (best.bound > np.maximum(area * (1 + _SETTLED * tight), needed))
    rough = np.flatnonzero(may_gain & (best.work < max_work))

    def log_area_and_slope(which: np.ndarray, theta: np.ndarray, width: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        owner = rough[which]
        found = solve_at(owner, theta)
        _keep_best(best, found, owner, theta)
        return np.log(found.half_sides).sum(1), _log_slope(found, theta, proportions.take(owner), _SLOPE_STEP * width)

    if len(rough):
        close_in(log_area_and_slope, best.theta[rough], 2 * best_spread[rough], _SETTLED * tight[rough])
    return best


def _solve_in_batches(
    bodies: PlaneBodies,
    corners: np.ndarray,
    owner: np.ndarray,
    theta: np.ndarray,
    proportions: Proportions,
    tolerance: np.ndarray,
) -> Directed:
    at_once, found = max(1, _ROWS_AT_ONCE // (bodies.poles.shape[1] + 16 * len(bodies.curves))), []
    for first in range(0, len(theta), at_once):
        some, angles = owner[first : first + at_once], theta[first : first + at_once]
        found.append(solve_directed(bodies.take(some), corners, angles, proportions.take(some), tolerance[some]))
    return concatenated(found)


def _log_slope(found: Directed, theta: np.ndarray, proportions: Proportions, step: np.ndarray) -> np.ndarray:
    """Of the largest area against the angle, from the bound that touches it at `theta`. NaN where there is none."""
    before, after = (area_bound(found, theta + side * step, proportions, np.zeros(len(theta))) for side in (-1, 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = np.log(after / before) / (2 * step)
    return np.where(np.isfinite(slope), slope, np.nan)


def _areas(half_sides: np.ndarray) -> np.ndarray:
    return np.nan_to_num(4 * half_sides.prod(1))


def _keep_best(best: Placements, found: Directed, owner: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """Record the rectangles that beat their question's best, and return their positions."""
    areas = _areas(found.half_sides)
    winners = ragged.largest_per_owner(owner, areas)
    winners = winners[areas[winners] > _areas(best.half_sides)[owner[winners]]]
    best.center[owner[winners]], best.half_sides[owner[winners]] = found.center[winners], found.half_sides[winners]
    best.theta[owner[winners]] = theta[winners]
    return winners
