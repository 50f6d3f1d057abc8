"""Rectangles in a 2D `ConvexSet`. Curved sets are solved directly; the rest goes through polygons."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._geometry import geos
from .._sets.convex_set import ConvexSet, body_of
from .._solvers.geometric.sets import solve_curved
from .._solvers.placement import Placements
from .._solvers.sets.angles import AngleIntervals, search_angles
from .._solvers.sets.body import Body
from .._solvers.sets.directed import Proportions
from .._solvers.sets.plane import outline, pull_inside
from .._solvers.sets.plane_bodies import PlaneBodies
from .._terms.options import OPTIONS
from .._terms.reasons import BAD_VALUE
from .around import cover_of
from .findings import Findings
from .indexing import indexed
from .limits import least_sides, size_slack
from .measures import measured
from .question import AREA_RANGE, Question
from .results import Rectangles
from .set_sandwich import keeps_distances, solve_between_polygons, with_parallel_angle
from .stages import judge

_FIRST_INTERVALS = 16


def solve_set(convex_set: ConvexSet, question: Question, size: int) -> Rectangles:
    """Answer `size` questions of one set; options that vary have that many values."""
    body = body_of(convex_set, 2)
    if question.longest_edge and body.curves:
        raise ValueError("angle must be a number for a curved set, which has no longest_edge")
    faults = question.faults(size)
    question = _with_own_points(convex_set, body, question, size).long_side_first()
    if question.parallel_to is not None:
        question = with_parallel_angle(body, question)
    if not body.curves or keeps_distances(question) or question.cover:
        return judge(solve_between_polygons(body, question, size), question)

    found, usable = Findings.none(size), np.flatnonzero(faults == "")
    found.reasons[:] = BAD_VALUE.of_each(faults)
    if len(usable):
        found.put(usable, _solve_curved(body, question.take(usable), len(usable)))
    return judge(found, question)


def _with_own_points(convex_set: ConvexSet, body: Body, question: Question, size: int) -> Question:
    if question.around is None:
        return question
    points, ring = geos.paths(indexed(question).around.shapes)[0], outline(body, 1e-2).outer
    points = points[convex_set.contains(points)] if len(points) else points
    bounds = np.concatenate([ring.min(axis=0), ring.max(axis=0)])
    cover = cover_of(points @ [1, 1j], np.zeros(len(points), dtype=np.intp), bounds[None])
    return replace(question, around=None, cover=cover.take(np.zeros(size, dtype=np.intp)))


def _solve_curved(body: Body, question: Question, size: int) -> Findings:
    rings = outline(body, 1e-5)
    width, height, min_area = (question.values(name, size) for name in ("width", "height", "min_area"))
    shortest = np.minimum(width, height) if question.is_fit else question.values("min_width", size)
    magnitude = np.abs(rings.outer).max()
    slack = size_slack(np.maximum(width, height) if question.is_fit else shortest, magnitude)
    min_area = min_area * (1 - size_slack(np.sqrt(min_area), magnitude))
    needed = np.fmax(question.area(size) * (1 - slack), min_area)
    theta = None if question.angle is None else np.radians(90 - question.values("angle", size) % 180)

    if question.solver == "geometric":
        placed = _solve_geometric(body, theta, needed, question)
    else:
        placed = search_angles(
            PlaneBodies.copies_of(body, size),
            _intervals(question, theta, size),
            _proportions(question, shortest, slack, 2 * np.ptp(rings.outer, axis=0).sum()),
            needed,
            needed if question.is_fit else np.full(size, np.inf),
            question.tolerance,
            question.max_work,
        )
    placed.bound = np.minimum(placed.bound, rings.area * (1 + 1e-4))
    placed.half_sides[placed.area < needed] = np.nan
    placed.bound[placed.bound < needed] = 0
    if question.is_fit:
        area = question.area(size)
        placed.bound[area <= AREA_RANGE[0]] = np.inf  # raised into the range, so a larger size was ruled out
        _cut_to_size(placed, area, min_area)
    pull_inside(body, placed)
    too_short = np.sort(2 * placed.half_sides) < least_sides(question, np.full(size, magnitude))
    placed.half_sides[too_short.any(axis=1)] = np.nan

    return measured(placed, rings.area, question)


def _solve_geometric(body: Body, theta: np.ndarray | None, needed: np.ndarray, question: Question) -> Placements:
    for tolerance in (question.tolerance, OPTIONS["tolerance"].minimum):
        placed = solve_curved(body, theta, tolerance, question.max_work)
        placed = placed.take(np.arange(len(needed)) % len(placed.bound))
        if not ((placed.area < needed) & (needed <= placed.bound)).any():
            break
    return placed


def _cut_to_size(placed: Placements, area: np.ndarray, min_area: np.ndarray) -> None:
    placed.half_sides *= np.where(area >= min_area, np.minimum(1, np.sqrt(area / placed.area)), np.nan)[:, None]
    placed.bound = np.where((placed.bound > 0) & (area >= min_area), area, 0.0)


def _proportions(question: Question, shortest: np.ndarray, slack: np.ndarray, longest: float) -> Proportions:
    """With any limit on its shape, a rectangle's first side is its height. No side can be above `longest`."""
    size = len(shortest)
    if question.is_fit:
        ratio = question.values("height", size) / question.values("width", size)
        return Proportions(ratio, ratio, np.zeros(size), slack)
    least = np.nan_to_num(question.values("min_ratio", size), nan=float(question.limits_shape))
    # A width implies a largest ratio, without which two parallel walls alone could not rule that width out.
    with np.errstate(divide="ignore", over="ignore"):
        most = np.fmin(question.values("max_ratio", size), np.maximum(longest / shortest, least))
    return Proportions(least, most, shortest / 2, slack)


def _intervals(question: Question, theta: np.ndarray | None, size: int) -> AngleIntervals:
    """Where the first side may point. Once the sides differ, that takes half a turn and not a quarter."""
    if theta is not None:
        return AngleIntervals.at(theta, np.full(size, 2 if question.limits_sides and not question.lengthwise else 1))
    period, count = np.pi if question.limits_shape else np.pi / 2, min(_FIRST_INTERVALS, question.max_work)
    return AngleIntervals.covering(np.zeros(size), np.full(size, period), np.full(size, count))
