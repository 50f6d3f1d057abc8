"""The largest rectangle that keeps its distances, proven for the exact, round zones.

The bound comes from a polygon that contains the free region, its arcs being replaced by chords. The rectangle found
there is cut back to the true distance; where that breaks a minimum width or a size, another is sought in a polygon
that the free region contains. Features still undecided get finer arcs where they touch, and go round again.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._geometry import geos
from ..._solvers.placement import Placements
from ..._terms.fields import NO_FIT
from ..._terms.options import OPTIONS
from ..largest import place, size_slack
from ..placed_rows import describe
from ..question import Question
from ..results import Rectangles
from . import zones
from .contacts import trimmed
from .room import Room

_ROUNDS, _LOCAL_ROUNDS = 16, 2
_INSETS = (0, 1, 2, *(4**power for power in range(1, 16)))  # in units of rounding
_BOUND_MARGIN = 16  # in units of rounding: how far a region's vertices may lie inside the exact ones


def largest_in(room: Room, question: Question) -> Placements:
    """One placement a feature, verified against the original geometries, and at least `min_area` large."""
    best = _search(room, question)
    least = _least_area(room, question)
    undecided = np.flatnonzero((best.area < least) & (least <= best.bound))
    if len(undecided):
        finest = replace(question.take(undecided), tolerance=OPTIONS["tolerance"].minimum)
        again = _search(room.take(undecided), finest)
        best.put(undecided, replace(again, bound=np.minimum(again.bound, best.bound[undecided])))
    best.half_sides[best.area < least] = np.nan
    best.bound[best.bound < least] = 0
    return best


def _least_area(room: Room, question: Question) -> np.ndarray:
    min_area = question.values("min_area", len(room))
    return min_area * (1 - 2 * size_slack(np.sqrt(min_area), room.magnitude))


def describe_in(room: Room, question: Question, features: np.ndarray, placed: Placements) -> Rectangles:
    """The rows for placements in `features`."""
    found = describe(placed, room.area[features], question)
    found.feature = features.copy()
    rows = np.flatnonzero(found.status == NO_FIT)
    found.note[rows] = _why_not(room, question, features[rows])
    return found


def _why_not(room: Room, question: Question, features: np.ndarray) -> list[str]:
    def is_set(name: str) -> np.ndarray:
        return question.values(name, len(room))[features] > 0

    causes = {
        "size": is_set("width"),
        "min_width": is_set("min_width"),
        "min_area": is_set("min_area"),
        "setback": is_set("setback"),
        "exclusions": np.isin(features, room.obstacles.owner),
    }
    named = ([name for name, applies in zip(causes, row) if applies] for row in zip(*causes.values()))
    return [f"no rectangle meets the {' and '.join(names) or 'options'}" for names in named]


def _search(room: Room, question: Question) -> Placements:
    size = len(room)
    best = Placements.none(size)
    knots = zones.first_knots(room, question.tolerance, np.radians(90 - question.values("angle", size)))
    least = _least_area(room, question)
    needed = np.fmax(question.values("width", size) * question.values("height", size), least)
    needed = np.fmax(needed, question.values("min_width", size) ** 2) * 0.99
    # The engine's gap and the arcs' share the tolerance.
    finer = replace(question, tolerance=question.tolerance / 2)

    out_of_work = np.zeros(size, dtype=bool)

    def solve(features: np.ndarray, subset: bool) -> Placements:
        regions = zones.free_regions(room, knots, features, needed[features], subset)
        placed = replace(Placements.none(len(features)), bound=np.zeros(len(features)))
        rows = np.flatnonzero(geos.type_ids(regions) != geos.MISSING)
        if len(rows):
            placed.put(rows, place(regions[rows], finer.take(features[rows]), room.barriers(features[rows])))
        out_of_work[features] |= (placed.bound > 0) & ~_is_proven(placed, question)
        return placed

    def offer(features: np.ndarray, placed: Placements) -> np.ndarray:
        """Keep the placements that are sound and better; say which were sound."""
        placed = replace(_settled(room, question, features, placed), bound=best.bound[features])
        better = placed.area > np.nan_to_num(best.area[features])
        best.put(features[better], placed.take(better))
        return placed.area > 0

    features = np.arange(size)
    for turn in range(_ROUNDS):
        outer = solve(features, subset=False)
        padding = _BOUND_MARGIN * room.rounding[features] * np.nan_to_num(4 * outer.half_sides.sum(axis=1))
        best.bound[features] = np.minimum(best.bound[features], outer.bound + padding * (not question.is_fit))
        features, outer = features[outer.area > 0], outer.take(outer.area > 0)

        cut, (row, wall), contact = trimmed(room, features, outer)
        on_arc = np.isin(np.arange(len(features)), row)
        knots = zones.refined(knots, room.walls, wall, contact, everywhere=turn >= _LOCAL_ROUNDS)
        spoiled = features[~offer(features, cut) & on_arc]
        if len(spoiled) and question.limits_shape:
            offer(spoiled, solve(spoiled, subset=True))

        decided = _is_proven(best, question) | (best.bound < least) | out_of_work
        features = features[on_arc & ~decided[features]]
        if not len(features):
            break
    return best


def _is_proven(placed: Placements, question: Question) -> np.ndarray:
    return placed.area > (0 if question.is_fit else (1 - question.tolerance) * placed.bound)


def _settled(room: Room, question: Question, features: np.ndarray, placed: Placements) -> Placements:
    """The placements, within the ratios and shrunk by as little as GEOS needs to agree; NaN where that fails."""
    size, rounding = len(room), room.rounding[features]
    low, high, min_width, width, height = (
        question.values(name, size)[features] for name in ("min_ratio", "max_ratio", "min_width", "width", "height")
    )
    required = np.nan_to_num(
        np.column_stack([np.fmax(min_width, np.minimum(width, height)), np.maximum(width, height)])
    )
    required *= 1 - 2 * size_slack(required[:, :1], room.magnitude[features, None])
    settled = replace(placed, half_sides=np.full_like(placed.half_sides, np.nan))
    rows = np.arange(len(features))
    for inset in _INSETS:
        half = placed.half_sides[rows] - inset * rounding[rows, None]
        short, long = np.sort(half, axis=1).T
        short, long = np.fmin(short, long / low[rows]), np.fmin(long, short * high[rows])
        half = np.where(half[:, :1] >= half[:, 1:], np.column_stack([long, short]), np.column_stack([short, long]))
        large_enough = (2 * short > required[rows, 0]) & (2 * long > required[rows, 1]) & (short > rounding[rows])
        rows, half = rows[large_enough], half[large_enough]
        admitted = room.admits(geos.polygons(replace(placed.take(rows), half_sides=half).corners()), features[rows])
        settled.half_sides[rows[admitted]] = half[admitted]
        rows = rows[~admitted]
        if not len(rows):
            break
    return settled
