"""Takes each feature's best rectangle from within the tolerance to its local optimum."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..state import covering
from ..state.best_so_far import BestSoFar
from ..state.space import SearchSpace
from .polish import SETTLED, polish

# Speed.
_ROUNDS = 8
_BLOCK = 3000
_CLEAR_WIN = 50  # tolerances: a rectangle that exceeds `to_beat` by less is not worth a polish
_HEAD_START = 0.999  # a start is scaled by this, so that a slightly smaller result is a gain
_WIDENED_SHARE = 0.99  # of the tolerance, that a widened rectangle's gap may use


def finish(space: SearchSpace, so_far: BestSoFar) -> None:
    goals = space.goals
    is_sized = np.isfinite(goals.enough)
    headroom = np.where(is_sized, 1, np.minimum(so_far.closed_bound / so_far.best_area - 1, 1))
    may_grow = ~is_sized | (goals.roomy & goals.suffices(slice(None), so_far.best_area))
    wins = so_far.best_area > goals.to_beat * (1 + _CLEAR_WIN * goals.tolerance)
    rough = np.flatnonzero(wins & (headroom > SETTLED) & may_grow)
    for first in range(0, len(rough), _BLOCK):
        feature = rough[first : first + _BLOCK]
        polish(space, so_far, so_far.start(feature), headroom[feature], _ROUNDS)
    if goals.has_widths or goals.cover:
        _widen(space, so_far)


def _widen(space: SearchSpace, so_far: BestSoFar) -> None:
    """The search lets a side fall short of a width or a point by a rounding error; make that up where there is room."""
    parts, goals, best = space.parts, space.goals, so_far.best
    cover = goals.cover and goals.cover.deeper(2 * goals.cover.slack)
    strict = replace(goals, min_width=goals.min_width * (1 + 2 * goals.slack), cover=cover)
    is_narrow = 2 * np.minimum(best.a, best.b) * parts.scale[best.part] < strict.min_width
    narrow = np.flatnonzero(is_narrow | (covering.shortfall(parts, strict, best) > 1))
    if not len(narrow):
        return
    start, wider = so_far.start(narrow), BestSoFar(parts, strict, so_far.best_conditions.shape[2])
    start.inside.a *= _HEAD_START
    start.inside.b *= _HEAD_START
    polish(SearchSpace(parts, strict), wider, start, np.zeros(len(narrow)), _ROUNDS)
    bound = np.maximum(so_far.closed_bound, so_far.best_area)
    needed = np.where(np.isfinite(goals.enough), goals.enough, bound * (1 - _WIDENED_SHARE * goals.tolerance))
    still_proven = np.flatnonzero(wider.best_area > needed)
    best.put(still_proven, wider.best.take(still_proven))
