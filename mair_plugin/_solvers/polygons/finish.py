"""Takes each feature's best rectangle from within the tolerance to its local optimum."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .best_so_far import BestSoFar
from .inspection import SearchSpace
from .polish import SETTLED, polish

# Speed.
_ROUNDS = 8
_BLOCK = 3000
_HEAD_START = 0.999  # a start is scaled by this, so that a slightly smaller result is a gain
_WIDENED_SHARE = 0.99  # of the tolerance, that a widened rectangle's gap may use


def finish(space: SearchSpace, so_far: BestSoFar) -> None:
    headroom = np.minimum(so_far.closed_bound / so_far.best_area - 1, 1)
    rough = np.flatnonzero((so_far.best_area > 0) & (headroom > SETTLED) & np.isinf(space.goals.enough))
    for first in range(0, len(rough), _BLOCK):
        feature = rough[first : first + _BLOCK]
        polish(space, so_far, so_far.best.take(feature), so_far.best_conditions[feature], headroom[feature], _ROUNDS)
    if space.goals.min_width.any():
        _widen(space, so_far)


def _widen(space: SearchSpace, so_far: BestSoFar) -> None:
    """The search lets a width fall short by a rounding error; make that up wherever there is room."""
    parts, goals, best = space.parts, space.goals, so_far.best
    strict = replace(goals, min_width=goals.min_width * (1 + 2 * goals.slack))
    narrow = np.flatnonzero(2 * np.minimum(best.a, best.b) * parts.scale[best.part] < strict.min_width)
    if not len(narrow):
        return
    start, conditions = best.take(narrow), so_far.best_conditions[narrow]
    start = replace(start, a=_HEAD_START * start.a, b=_HEAD_START * start.b)
    wider = BestSoFar(parts, strict, conditions.shape[1])
    polish(SearchSpace(parts, strict), wider, start, conditions, np.zeros(len(narrow)), _ROUNDS)
    bound = np.maximum(so_far.closed_bound, so_far.best_area)
    still_proven = np.flatnonzero(wider.best_area > bound * (1 - _WIDENED_SHARE * goals.tolerance))
    best.put(still_proven, wider.best.take(still_proven))
