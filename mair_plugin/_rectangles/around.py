"""Shares out the points of `around` among the features that they lie in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from shapely.geometry import Point

from .._geometry import geos, geos_groups
from .._solvers import ragged
from .._solvers.cover import Cover
from .._solvers.placement import Placements
from .._terms.option import OptionError
from .question import Question

# Proof: a `no_fit` or a bound holds even if the points may lie outside by half the slack.
_SLACK = 1e-9  # of the feature's extent...
_SLACK_ULPS = 64  # ...and these units in the last place of its coordinates
_SLACKS_IN_ALL = 3  # as for a size
_CLEAR_SPREAD = 1e3  # slacks: among closer points no strip is ruled out, as a long spike can make a whole lot that thin


def with_cover(question: Question, shapes: np.ndarray, shifts: Sequence[float] = (0,)) -> Question:
    """The question with each shape's points in place of its indexed `around`. A point may be moved along x."""
    if question.around is None:
        return question
    bounds, points, owners = geos_groups.bounds(shapes), [], []
    for shift in shifts:
        near = question.around.near(bounds - [shift, 0, shift, 0])
        moved = geos.paths(near.shapes)[0] + [shift, 0]
        inside = geos.holds(
            "covers", shapes[near.owner], geos.array(map(Point, moved.tolist())) if shift else near.shapes
        )
        points.append(moved[inside] @ [1, 1j])
        owners.append(near.owner[inside])
    return replace(question, around=None, cover=cover_of(np.concatenate(points), np.concatenate(owners), bounds))


def check_points(shapes: np.ndarray) -> None:
    if (geos.type_ids(shapes) != geos.POINT).any():
        raise OptionError("`around` must hold points alone; for other shapes, extract their vertices first")


def cover_of(points: np.ndarray, owner: np.ndarray, bounds: np.ndarray) -> Cover:
    """Complex `points`, for features with these bounds."""
    extent = np.nan_to_num(np.hypot(*(bounds[:, 2:] - bounds[:, :2]).T))
    slack = _SLACK * extent + _SLACK_ULPS * np.spacing(np.nan_to_num(np.abs(bounds).max(axis=1)))
    offsets = ragged.offsets_of(np.bincount(owner, minlength=len(bounds)))
    order = np.argsort(owner, kind="stable")
    points, owner, spread = points[order], owner[order], np.zeros(len(bounds))
    # A rectangle that covers the points has a side at least this long.
    np.maximum.at(spread, owner, np.abs(points - points[offsets[owner]]) / 2)
    return Cover(points, offsets, np.zeros(len(bounds)), slack, slack * spread * (spread > _CLEAR_SPREAD * slack))


def has_point_outside(question: Question, regions: np.ndarray) -> np.ndarray:
    """Where a point is so far outside its feature's region that no rectangle there covers it."""
    if question.cover is None:
        return np.zeros(len(regions), dtype=bool)
    cover = question.cover.outermost()
    owner = ragged.owners(cover.offsets)
    distance = geos.measure("distance", regions[owner], geos.array(Point(at.real, at.imag) for at in cover.points))
    allowed = 2 * (_SLACKS_IN_ALL * cover.slack + np.maximum(-cover.margin, 0))
    return np.bincount(owner, distance > allowed[owner], len(regions)) > 0


def still_covers(question: Question, placed: Placements) -> np.ndarray:
    """Whether each feature's rectangle, however it was cut back, covers its points to within rounding."""
    if question.cover is None:
        return np.ones(len(placed.theta), dtype=bool)
    return ~(question.cover.shortfall(placed) > _SLACKS_IN_ALL * question.cover.slack)
