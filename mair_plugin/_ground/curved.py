"""Rectangles in features that may be curved.

A curved feature is held between two polygons. The rectangle comes from the inner one and the bound from the outer
one, so both are true of the curve itself.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._geometry.reading import Shapes
from .._rectangles import results
from .._rectangles.around import with_cover
from .._rectangles.planar import indexed
from .._rectangles.question import Question
from .._rectangles.results import Rectangles
from .._terms.fields import INVALID, LIMIT, NO_FIT, OPTIMAL
from .._terms.options import OPTIONS
from .ground import Ground, solve_layer

Solve = Callable[[np.ndarray, Question, Ground], Rectangles]


def solve_shapes(shapes: Shapes, question: Question, ground: Ground, solve: Solve = solve_layer) -> Rectangles:
    """`solve` for what `read_wkb` gives."""
    refused = shapes.unreadable | (shapes.unclosed & (not question.repair))
    curved = shapes.is_curved & ~refused
    found = solve(np.where(refused | curved, np.array(None), shapes.inner), question, ground)
    if curved.any():
        features = np.flatnonzero(curved)
        between = _solve_between(shapes.inner[curved], shapes.outer[curved], question.take(features), ground, solve)
        between.feature = features[between.feature]
        found = results.concatenate([results.take(found, ~curved[found.feature]), between])
        found = results.take(found, np.argsort(found.feature, kind="stable"))
    found.status[refused[found.feature]] = INVALID
    found.note[refused[found.feature]] = "a ring is not closed"
    found.note[shapes.unreadable[found.feature]] = "the geometry cannot be read: it is damaged or too large"
    closed = (shapes.unclosed & ~refused)[found.feature]
    found.note[closed] = results.join_notes("repaired: a ring was not closed", found.note[closed])
    return found


def _solve_between(
    inner: np.ndarray, outer: np.ndarray, question: Question, ground: Ground, solve: Solve
) -> Rectangles:
    # The two searches and the sliver between the polygons share the tolerance.
    tight = replace(indexed(question), tolerance=max(question.tolerance / 3, OPTIONS["tolerance"].minimum))
    # A point between the polygons may lie in the feature, so the rectangle covers it and the bound does not ask that.
    found = solve(inner, with_cover(tight, outer), ground)
    around = results.take(solve(outer, replace(with_cover(tight, inner), count=1), ground), found.feature)
    first = found.rank == 1
    found.area_max[first] = np.fmax(found.area_max, around.area_max)[first]
    found.count_max = np.maximum(found.count_max, around.count_max)
    undecided = first & (found.status == NO_FIT) & (around.status != NO_FIT)
    found.status[undecided], found.note[undecided] = LIMIT, "too close to a curved boundary to decide"
    if not question.is_fit:
        solved = np.isin(found.status, [OPTIMAL, LIMIT]) & np.isfinite(found.area)
        found.gap[solved] = 1 - found.area[solved] / found.area_max[solved]
        found.status[solved] = np.where(found.gap[solved] <= question.tolerance, OPTIMAL, LIMIT).tolist()
        later = ~first
        found.note[later] = results.join_notes(found.note[later], "the bound is for the curves as short straight edges")
    return found
