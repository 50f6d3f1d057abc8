"""The largest rectangle that keeps its distances, proven for the exact, round zones.

The bound comes from a polygon that contains the free region, its arcs being replaced by chords. The rectangle found
there is cut back to the true distance; where that breaks a minimum width or a size, another is sought in a polygon
that the free region contains. Features still undecided get finer arcs where they touch, and go round again.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._geometry import geos, geos_groups
from ..._solvers.placement import Placements
from ..._terms.options import OPTIONS
from ..around import has_point_outside, still_covers
from ..largest import place
from ..limits import asked_sides, least_sides, size_slack
from ..question import Question
from . import zones
from .contacts import trimmed
from .free_space import FreeSpace

Placer = Callable[[np.ndarray, np.ndarray, Question], Placements]

# Speed.
_ROUNDS, _LOCAL_ROUNDS = 16, 2
_INSETS = (0, 1, 2, *(4**power for power in range(1, 16)))  # in units of rounding
_ENGINE_SHARE = 0.5  # of the tolerance; the rest is for the arcs
_BOUND_ROUNDING = 1e-9  # the share by which a bound that met `to_beat` may then be rounded up
_SETTLED_SHARE = 0.9  # of the tolerance: a later round ends once its bound is this near the best so far
_WALLS_PER_SOLVE = 4  # what an overlay counts as, in max_work
_WORTH_SEARCHING = 0.99  # of the least area asked: a smaller part of a region is left out


def largest_in(space: FreeSpace, question: Question, placer: Placer | None = None) -> Placements:
    """One placement a feature, verified against the original geometries, and at least `min_area` large.

    All its searches share `max_work`. A feature whose bound is down to `to_beat` may have that bound alone.
    `placer` stands in for `place_in` of this space.
    """
    place_here = placer or partial(place_in, space)
    best = _search_by_rounds(space, question, place_here)
    least = _least_area(space, question)
    undecided = np.flatnonzero((best.area < least) & (least <= best.bound))
    if len(undecided):
        left = question.values("max_work", len(space)) - best.work
        finest = replace(question, tolerance=OPTIONS["tolerance"].minimum, max_work=left).take(undecided)
        again = _search_by_rounds(
            space.take(undecided), finest, lambda regions, rows, asked: place_here(regions, undecided[rows], asked)
        )
        bound, work = np.minimum(again.bound, best.bound[undecided]), again.work + best.work[undecided]
        best.put(undecided, replace(again, bound=bound, work=work))
    best.half_sides[best.area < least] = np.nan
    best.bound[best.bound < least] = 0
    return best


def _least_area(space: FreeSpace, question: Question) -> np.ndarray:
    min_area = question.values("min_area", len(space))
    least = min_area * (1 - 2 * size_slack(np.sqrt(min_area), space.magnitude))
    # A fixed size is judged by the area asked, since a thin one's allowance is a larger share than a square's.
    return np.where(question.area(len(space)) >= least, 0, least)


def _search_by_rounds(space: FreeSpace, question: Question, placer: Placer) -> Placements:
    size = len(space)
    best = Placements.none(size)
    knots = zones.first_knots(space, question.tolerance, np.radians(90 - question.values("angle", size)))
    least = _least_area(space, question)
    needed = np.fmax(question.area(size), least)
    needed = np.fmax(needed, question.values("min_width", size) ** 2) * _WORTH_SEARCHING
    budget, to_beat = question.values("max_work", size), question.values("to_beat", size)
    finer = replace(question, tolerance=_ENGINE_SHARE * question.tolerance)
    spent, is_stuck = np.zeros(size, dtype=np.intp), np.zeros(size, dtype=bool)
    overlay_work = np.diff(space.walls.offsets) // _WALLS_PER_SOLVE

    def within_budget(regions: np.ndarray, features: np.ndarray, asked: Question) -> Placements:
        placed = placer(regions, features, replace(asked, max_work=(budget - spent)[features]))
        spent[features] += placed.work
        return placed

    def solve_in(regions: np.ndarray, features: np.ndarray, asked: Question) -> Placements:
        placed = within_budget(regions, features, asked)
        is_stuck[features] |= (placed.bound > 0) & ~_is_proven(placed, question)
        return placed

    def solve_in_inner_region(features: np.ndarray) -> Placements:
        regions, _ = zones.free_regions(space, knots, features, needed[features], inner=True)
        placed = solve_in(regions, features, replace(finer, to_beat=0.0).take(features))
        spent[features] += overlay_work[features]
        return placed

    def solve_in_outer_region(features: np.ndarray) -> Placements:
        regions, error = zones.free_regions(space, knots, features, needed[features], inner=False)
        asked = replace(finer, to_beat=to_beat).take(features)
        placed = solve_in(regions, features, asked)
        placed.half_sides[placed.bound <= to_beat[features] * (1 + _BOUND_ROUNDING)] = np.nan
        placed.bound = _true_bound(space, within_budget, regions, features, asked, bound=placed.bound, error=error)
        spent[features] += overlay_work[features]
        return placed

    def offer(features: np.ndarray, placed: Placements) -> np.ndarray:
        """Keep the placements that are sound and better; say which were sound."""
        placed = replace(_settled(space, question, features, placed), bound=best.bound[features])
        better = placed.area > np.nan_to_num(best.area[features])
        best.put(features[better], placed.take(better))
        return placed.area > 0

    features = np.arange(size)
    for turn in range(_ROUNDS):
        outer = solve_in_outer_region(features)
        best.bound[features] = np.minimum(best.bound[features], outer.bound)
        features, outer = features[outer.area > 0], outer.take(outer.area > 0)
        if not len(features):
            break

        cut, (row, wall), contact = trimmed(space, features, outer)
        on_arc = np.isin(np.arange(len(features)), row)
        is_sound = offer(features, cut)
        spoiled = features[~is_sound & on_arc]
        is_open = ~(is_sound & _is_proven(best, question)[features])[row]
        knots = zones.refined(knots, space.walls, wall[is_open], contact[is_open], everywhere=turn >= _LOCAL_ROUNDS)
        if len(spoiled) and question.limits_shape:
            offer(spoiled, solve_in_inner_region(spoiled))

        decided = _is_proven(best, question) | (best.bound < least) | is_stuck | (spent >= budget)
        features = features[on_arc & ~decided[features]]
        if not len(features):
            break
        if not question.is_pack:  # a packing remembers each answer, so it needs them whole
            to_beat = np.fmax(to_beat, best.area / (1 - _SETTLED_SHARE * question.tolerance))
    return replace(best, work=spent)


def place_in(space: FreeSpace, regions: np.ndarray, features: np.ndarray, question: Question) -> Placements:
    """The engine's answer in each region, which may be None. `features`, which may repeat, say whose each is."""
    placed = replace(Placements.none(len(features)), bound=np.zeros(len(features)))
    rows = np.flatnonzero((geos.type_ids(regions) != geos.MISSING) & ~has_point_outside(question, regions))
    if len(rows):
        placed.put(rows, place(regions[rows], question.take(rows), space.fences(features[rows])))
    return placed


def _true_bound(
    space: FreeSpace,
    placer: Placer,
    regions: np.ndarray,
    features: np.ndarray,
    question: Question,
    *,
    bound: np.ndarray,
    error: np.ndarray,
) -> np.ndarray:
    """The bound for the exact free ground, from that for `regions`, which may cut into it by `error`.

    Any true rectangle lies in its region once its sides are moved in by the error. That costs it at most four times
    the error times its long side, which only the feature's extent limits.
    """
    sides, extent = asked_sides(question, len(features)), space.bounds[features, 2:] - space.bounds[features, :2]
    present = geos.type_ids(regions) != geos.MISSING
    magnitude = space.magnitude[features]
    magnitude[present] = np.abs(geos_groups.bounds(regions[present])).max(axis=1, initial=0)
    # The search allows for sides that are short by half their slack. Past that, it is asked for shorter ones.
    short = sides[:, 0]
    allowed_for = short * size_slack(short, magnitude) / 2
    past_slack = (short > 0) & (2 * error > allowed_for)
    too_thin_to_ease = question.is_fit & past_slack & (4 * error > short)
    is_unknown = np.isinf(error) | too_thin_to_ease
    # To keep its ratio, a rectangle's long sides may have to move in further.
    moved = error * np.fmax(question.values("max_ratio", len(error)), 1)
    if question.cover is not None:
        past_slack |= question.cover.applies & (moved > question.cover.slack / 2)
    again, bound = np.flatnonzero(past_slack & ~is_unknown), bound.copy()
    if len(again):
        names = ("width", "height") if question.is_fit else ("min_width",)
        eased: dict[str, Any] = {
            name: np.maximum(question.values(name, len(error)) - 2 * error, 0)[again] for name in names
        }
        eased["cover"] = question.cover and question.cover.deeper(-moved).take(again)
        bound[again] = placer(regions[again], features[again], replace(question.take(again), **eased)).bound
    if question.is_fit:
        return np.where(is_unknown | (bound > 0), question.area(len(features)), 0)
    most_lost = 4 * error * np.hypot(*extent.T)
    padded = np.where(bound > 0, bound + most_lost, 0)
    return np.where(is_unknown, extent.prod(axis=1), padded)


def _is_proven(placed: Placements, question: Question) -> np.ndarray:
    return placed.area > (0 if question.is_fit else (1 - question.tolerance) * placed.bound)


def _settled(space: FreeSpace, question: Question, features: np.ndarray, placed: Placements) -> Placements:
    """The placements, within the ratios and shrunk by as little as GEOS needs to agree; NaN where that fails."""
    size, rounding = len(space), space.rounding[features]
    low, high = (question.values(name, size)[features] for name in ("min_ratio", "max_ratio"))
    required = least_sides(question.take(features), space.magnitude[features], slacks=2)
    settled = replace(placed, half_sides=np.full_like(placed.half_sides, np.nan))
    rows = np.arange(len(features))
    for inset in _INSETS:
        half = placed.half_sides[rows] - inset * rounding[rows, None]
        if question.lengthwise:
            half[:, 1] = half.min(axis=1)
        short, long = np.sort(half, axis=1).T
        short, long = np.fmin(short, long / low[rows]), np.fmin(long, short * high[rows])
        half = np.where(half[:, :1] >= half[:, 1:], np.column_stack([long, short]), np.column_stack([short, long]))
        large_enough = (2 * short > required[rows, 0]) & (2 * long > required[rows, 1]) & (short > rounding[rows])
        if question.cover is not None:
            large_enough &= still_covers(question.take(features[rows]), replace(placed.take(rows), half_sides=half))
        rows, half = rows[large_enough], half[large_enough]
        admitted = space.admits(geos.polygons(replace(placed.take(rows), half_sides=half).corners()), features[rows])
        settled.half_sides[rows[admitted]] = half[admitted]
        rows = rows[~admitted]
        if not len(rows):
            break
    return settled
