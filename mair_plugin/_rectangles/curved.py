"""The first stage: features that may be curved or damaged become plain polygons.

A curved feature is held between two polygons. The result comes from the inner one and the bound from the outer
one, so both are true of the curve itself.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from .._geometry.reading import Shapes
from .._terms.fields import INVALID, LIMIT
from .._terms.options import OPTIONS
from .._terms.reasons import REPAIRED, reason
from .around import with_cover
from .findings import Batch, Findings
from .indexing import indexed
from .question import Question

_UNCLOSED = reason("a ring is not closed", INVALID)
_DAMAGED = reason("the geometry cannot be read: it is damaged or too large", INVALID)
_NEAR_CURVE = reason("too close to a curved boundary to decide", LIMIT)
_BOUND_OF_CHORDS = reason("the bound is for the curves as short straight edges")


@dataclass
class RawBatch:
    """As a `Batch`, for what `read_wkb` gives."""

    shapes: Shapes
    question: Question
    found: Findings = field(init=False)


def read(chunk: RawBatch) -> Iterator[Batch]:
    """Yields the straight features, and then a polygon inside and a polygon around each curved one."""
    shapes, question = chunk.shapes, chunk.question
    refused = shapes.unreadable | (shapes.unclosed & (not question.repair))
    curved = shapes.is_curved & ~refused
    yield (straight := Batch(np.where(refused | curved, np.array(None), shapes.inner), question))
    found = straight.found
    if len(features := np.flatnonzero(curved)):
        between = yield from _between(shapes.inner[curved], shapes.outer[curved], question.take(features))
        found = found.merged(features, between)
    found.reasons[refused[found.feature]] = _UNCLOSED
    found.reasons[shapes.unreadable[found.feature]] = _DAMAGED
    found.put_first(REPAIRED.of("a ring was not closed").where(shapes.unclosed & ~refused))
    chunk.found = found


def _between(inner: np.ndarray, outer: np.ndarray, question: Question) -> Generator[Batch, None, Findings]:
    # The two searches and the sliver between the polygons share the tolerance.
    tight = replace(indexed(question), tolerance=max(question.tolerance / 3, OPTIONS["tolerance"].minimum))
    # A point between the polygons may lie in the feature, so the rectangle covers it and the bound does not ask that.
    yield (inside := Batch(inner, with_cover(tight, outer)))
    yield (outside := Batch(outer, replace(with_cover(tight, inner), count=1)))
    found, around = inside.found, outside.found.take(inside.found.feature)
    first = found.rank == 1
    found.reasons[first & found.is_ruled_out & ~around.is_ruled_out] = _NEAR_CURVE
    found.area_max[first] = np.fmax(found.area_max, around.area_max)[first]
    found.count_max = np.maximum(found.count_max, around.count_max)
    if not question.is_fit:
        found.reasons[~first] += _BOUND_OF_CHORDS
    return found
