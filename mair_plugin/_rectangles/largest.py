"""The largest rectangle, or a placement of a fixed size, in each of a batch of valid polygons."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._geometry import geos
from .._geometry.directions import longest_edge
from .._geometry.outlines import Fences, dented_share, outlines_of
from .._solvers import ragged
from .._solvers.geometric.polygons import prefers_geometric, solve_convex
from .._solvers.placement import Placements
from .._solvers.polygons.boundary.parts import PartOutlines
from .._solvers.polygons.search import largest_rectangles
from .._solvers.polygons.state.best_so_far import ROUNDING_ULPS, SEARCH_SHARE
from .._solvers.polygons.state.goals import Goals
from .._solvers.sets.polygons import solve_by_barrier, suits_barrier
from .._solvers.sliding import centred
from .limits import size_slack
from .question import AREA_RANGE, Question

_ENDLESS = 2**30  # solves
# Speed.
_BATCH_VERTICES = 400_000  # bounds the memory of one search
_FEATURE_WEIGHT = 20  # what a feature costs beside its vertices, in vertices
_SQUARE_WORK = 500  # solves, and at most half of max_work, to find a place for a size that is square to its feature
_LEAST_GIVE, _MOST_GIVE = 0.005, 0.25  # of the tolerance: by how much a rectangle may shrink to be centred
_GIVE_OF_ROOM = 0.02  # the same for the room round a size, as a plain share
_DENTS_SHARE = 0.01  # of the tolerance: a convex solver may take a polygon with such dents as its hull


def place(shapes: np.ndarray, question: Question, fences: Fences | None = None) -> Placements:
    """The solver's rectangles, which may still stick out by a rounding error. Distances are not its concern.

    `question.max_work` may have a value for each feature, even 0. The placements' `work` says how much was spent.
    """
    placements = Placements.none(len(shapes))
    solve = _place_size if question.is_fit and not question.is_pack else _place_batch
    for alike in _alike(question, len(shapes)):
        for batch in ragged.batches(geos.count_vertices(shapes[alike]) + _FEATURE_WEIGHT, _BATCH_VERTICES):
            rows = alike[batch]
            placements.put(rows, solve(shapes[rows], question.take(rows), _fences_of(fences, rows, len(shapes))))
    return placements


def _alike(question: Question, size: int) -> list[np.ndarray]:
    """Features whose nodes have the same rows. A row that only a neighbour needs would change the last digits."""
    has_width = question.values("min_width", size) > 0
    has_infinite_ratio = np.isinf(question.values("max_ratio", size))
    has_least_ratio = question.values("min_ratio", size) > 1
    kind = has_width + 2 * has_infinite_ratio + 4 * has_least_ratio
    return [np.flatnonzero(kind == value) for value in np.flatnonzero(np.bincount(kind))]


def _place_size(shapes: np.ndarray, question: Question, fences: Fences | None) -> Placements:
    """Square to the feature's longest edge wherever that fits, as a person would put it."""
    if question.angle is not None:
        return _place_batch(shapes, question, fences)
    budget = _budget(question, len(shapes))
    square = _with_budget(replace(question, angle=longest_edge(shapes)), np.minimum(budget // 2, _SQUARE_WORK))
    placements = _place_by_search(outlines_of(shapes, fences), square, len(shapes), either_way=True)
    rest = np.flatnonzero(~(placements.area > 0))
    if len(rest):
        spent = placements.work[rest]
        turned = _with_budget(question.take(rest), budget[rest] - spent)
        placements.put(rest, _place_batch(shapes[rest], turned, _fences_of(fences, rest, len(shapes))))
        placements.work[rest] += spent
    return placements


def _budget(question: Question, size: int) -> np.ndarray:
    return np.clip(question.values("max_work", size), 0, _ENDLESS).astype(np.intp)


def _with_budget(question: Question, budget: Any) -> Question:
    return replace(question, max_work=budget)


def _place_batch(shapes: np.ndarray, question: Question, fences: Fences | None) -> Placements:
    outlines = outlines_of(shapes, fences)
    convex = _for_convex_solver(outlines, question)
    if not convex.any():
        return _place_by_search(outlines, question, len(shapes))

    placements = Placements.none(len(shapes))
    placements.put(convex, _place_in_convex(outlines, question, convex))
    if not question.is_pack:
        placements = centred(outlines, placements)
    rest = np.flatnonzero(~convex)
    if len(rest):
        outlines = outlines_of(shapes[rest], _fences_of(fences, rest, len(shapes)))
        placements.put(rest, _place_by_search(outlines, question.take(rest), len(rest)))
    return placements


def _for_convex_solver(outlines: PartOutlines, question: Question) -> np.ndarray:
    """Which features are one convex polygon that the barrier or the geometric solver should take."""
    if question.solver == "barrier":
        needs_search = question.is_fit or bool(np.any(question.min_width)) or question.cover is not None
    else:
        needs_search = question.solver == "simplex" or question.limits_shape
    chosen = np.full(len(outlines.feature), not needs_search)
    if question.solver == "auto":
        chosen[outlines.ring_part] = False
        chosen &= prefers_geometric(np.diff(outlines.hull_offsets), question.angle is not None)
    elif not needs_search:
        chosen &= dented_share(outlines) < _DENTS_SHARE * question.tolerance
    if question.solver == "barrier":
        chosen &= suits_barrier(outlines.hull, outlines.hull_offsets, outlines.area, question.tolerance)
    return (np.bincount(outlines.feature) == 1) & (np.bincount(outlines.feature, chosen) == 1)


def _place_in_convex(outlines: PartOutlines, question: Question, chosen: np.ndarray) -> Placements:
    """A row for each chosen feature, from its hull."""
    parts = np.flatnonzero(chosen[outlines.feature])
    vertices, offsets = ragged.take(outlines.hull_offsets, parts)
    hulls, question = outlines.hull[vertices], question.take(np.flatnonzero(chosen))
    goals = _goals(question, np.maximum.reduceat(np.abs(hulls), offsets[:-1]))
    if question.solver == "barrier":
        return solve_by_barrier(hulls, offsets, outlines.area[parts], goals)
    theta = None if goals.angle is None else goals.angle * np.pi / 2
    points = np.column_stack([hulls.real, hulls.imag])
    return solve_convex(points, offsets, theta, SEARCH_SHARE * goals.tolerance, np.maximum(goals.max_work, 1))


def _fences_of(fences: Fences | None, features: np.ndarray, size: int) -> Fences | None:
    if fences is None:
        return None
    position = np.full(size, -1)
    position[features] = np.arange(len(features))
    owner = position[fences[1]]
    return fences[0][owner >= 0], owner[owner >= 0]


def _place_by_search(outlines: PartOutlines, question: Question, size: int, either_way: bool = False) -> Placements:
    magnitude = np.zeros(size)
    np.maximum.at(magnitude, outlines.feature, np.maximum.reduceat(np.abs(outlines.hull), outlines.hull_offsets[:-1]))
    goals = _goals(question, magnitude, either_way)
    placements = largest_rectangles(outlines, goals)
    if not question.is_pack:  # where room is to be left for more, the middle is the worst place
        placements = centred(outlines, placements, _leeway(goals, placements), _give(goals, placements))
    if question.is_fit:
        fits = goals.suffices(slice(None), placements.area)
        asked = np.column_stack([question.values("height", size), question.values("width", size)]) / 2
        placements.half_sides = np.where(fits[:, None], np.minimum(placements.half_sides, asked), np.nan)
        with np.errstate(over="ignore"):
            area = np.clip(4 * asked.prod(axis=1), *AREA_RANGE)
        placements.bound = np.where(fits | (placements.bound > 0), area, 0.0)
    return placements


def _give(goals: Goals, placed: Placements) -> np.ndarray:
    """The share of its sides that each rectangle can spare, to reach the middle of its travel."""
    with np.errstate(all="ignore"):
        if np.isfinite(goals.enough).any():
            give = np.minimum((1 - np.sqrt(goals.enough / placed.area)) / 2, _GIVE_OF_ROOM)
        else:
            short = placed.half_sides.min(axis=1)
            lost_in_rounding = ROUNDING_ULPS * np.spacing(np.hypot(*placed.center.T)) / short
            gap = 1 - placed.area / placed.bound + lost_in_rounding
            by_gap = (SEARCH_SHARE / 2 + _LEAST_GIVE) * goals.tolerance - gap / 2
            by_width = 1 - goals.min_width / (2 * short)
            most = _MOST_GIVE * goals.tolerance if goals.cover is None else 0.0
            give = np.minimum(np.minimum(by_gap, by_width), most)
    return np.fmax(give, 0)


def _leeway(goals: Goals, placed: Placements) -> np.ndarray | None:
    """How far each rectangle may move each way, and still cover its points."""
    if goals.cover is None:
        return None
    features = np.arange(len(placed.theta))
    reach = goals.cover.reach(features, placed.center @ [1, 1j], np.exp(1j * placed.theta))
    with np.errstate(invalid="ignore"):
        sides = goals.covering_sides(features, *placed.half_sides.T)
    return np.maximum(np.tile(sides, 2) - np.roll(reach, 2, axis=1), 0)


def _quarter_turns(question: Question, size: int) -> np.ndarray | None:
    """The asked azimuths, anticlockwise from x."""
    return None if question.angle is None else 1 - question.values("angle", size) % 180 / 90


def _goals(question: Question, magnitude: np.ndarray, either_way: bool = False) -> Goals:
    """`magnitude` is that of each feature's coordinates."""
    size = len(magnitude)
    min_width = question.values("min_width", size)
    if question.is_fit:
        sides = np.stack([question.values("width", size), question.values("height", size)])
        # The search scales both sides alike, so it gets the long side's slack, and the short side is given the rest.
        slacks = size_slack(sides, magnitude)
        slack = slacks.min(axis=0)
        width, height = sides * (1 - (slacks - slack) / 2)
        with np.errstate(over="ignore"):
            least = greatest = height / width
            enough = np.clip(width * height, *AREA_RANGE)
    else:
        greatest = np.fmin(question.values("max_ratio", size), np.inf)  # infinite where it is not set
        least = question.values("min_ratio", size)
        least = np.where(least > 1, least, 1.0 if question.lengthwise else 1 / greatest)
        enough, slack = np.full(size, np.inf), size_slack(min_width, magnitude)
    return Goals(
        angle=_quarter_turns(question, size),
        least_ratio=least,
        greatest_ratio=greatest,
        min_width=min_width,
        enough=enough,
        to_beat=question.values("to_beat", size),
        slack=slack,
        either_way=either_way or not (question.is_fit or question.lengthwise),
        tolerance=question.tolerance,
        max_work=_budget(question, size),
        cover=question.cover and question.cover.outermost(),
        roomy=not question.is_pack,
    )
