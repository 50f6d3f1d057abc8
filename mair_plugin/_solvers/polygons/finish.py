"""Takes each feature's best rectangle from within the tolerance to its local optimum."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .attempt import Problem
from .polish import SETTLED, polish
from .record import Record

_ROUNDS = 8
_BLOCK = 3000


def finish(problem: Problem, record: Record) -> None:
    headroom = np.minimum(record.closed_bound / record.best_area - 1, 1)
    rough = np.flatnonzero((record.best_area > 0) & (headroom > SETTLED) & np.isinf(problem.goals.enough))
    for first in range(0, len(rough), _BLOCK):
        feature = rough[first : first + _BLOCK]
        polish(problem, record, record.best.take(feature), record.best_conditions[feature], headroom[feature], _ROUNDS)
    if problem.goals.min_width.any():
        _widen(problem, record)


def _widen(problem: Problem, record: Record) -> None:
    """The search lets a width fall short by a rounding error; make that up wherever there is room."""
    parts, goals, best = problem.parts, problem.goals, record.best
    strict = replace(goals, min_width=goals.min_width * (1 + 2 * goals.slack))
    narrow = np.flatnonzero(2 * np.minimum(best.a, best.b) * parts.scale[best.part] < strict.min_width)
    if not len(narrow):
        return
    start, conditions = best.take(narrow), record.best_conditions[narrow]
    start = replace(start, a=0.999 * start.a, b=0.999 * start.b)  # so that a slightly smaller result is a gain
    wider = Record(parts, strict, conditions.shape[1])
    polish(Problem(parts, strict), wider, start, conditions, np.zeros(len(narrow)), _ROUNDS)
    bound = np.maximum(record.closed_bound, record.best_area)
    still_proven = np.flatnonzero(wider.best_area > bound * (1 - 0.99 * goals.tolerance))
    best.put(still_proven, wider.best.take(still_proven))
