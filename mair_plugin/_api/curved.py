"""Features that arrive as WKB and may be curved.

A curved feature is held between two polygons. The rectangle comes from the inner one and the bound from the outer
one, so both are true of the curve itself.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from .._features import geos
from .._features.wkb import is_plain, make_plain
from . import results
from .fields import INVALID, LIMIT, NO_FIT, OPTIMAL
from .layer import Ground, solve_layer
from .options import OPTIONS
from .question import Question
from .results import Rectangles


@dataclass(frozen=True)
class Shapes:
    inner: np.ndarray  # each feature; for a curved one, a polygon inside it
    outer: np.ndarray  # for a curved feature, a polygon around it; None for the others
    unreadable: np.ndarray  # there was a geometry, but it is damaged
    unclosed: np.ndarray  # a ring had to be closed

    @property
    def is_curved(self) -> np.ndarray:
        return geos.type_ids(self.outer) != geos.MISSING

    def covering(self) -> np.ndarray:
        """Shapes that leave no part of a curved feature out, as obstacles need."""
        return np.where(self.is_curved, self.outer, self.inner)


def read_wkb(blobs: Iterable[bytes | None], tolerance: float = OPTIONS["tolerance"].default) -> Shapes:
    """Geometries from any WKB. Z is kept and M dropped; triangles and surfaces become polygons."""
    blobs = geos.array(blobs)
    inner = geos.from_wkb([blob if blob and is_plain(blob) else None for blob in blobs])
    shapes = Shapes(inner, np.full(len(blobs), None), np.zeros(len(blobs), bool), np.zeros(len(blobs), bool))
    for row in np.flatnonzero((geos.type_ids(inner) == geos.MISSING) & blobs.astype(bool)):
        plain = make_plain(blobs[row], tolerance)
        if plain is not None:
            around = make_plain(blobs[row], tolerance, outside=True) if plain.was_curved else None
            inner[row], shapes.outer[row] = geos.from_wkb([plain.wkb, around.wkb if around else None])
            shapes.unclosed[row] = plain.was_unclosed
        shapes.unreadable[row] = inner[row] is None
    return shapes


def solve_shapes(shapes: Shapes, question: Question, ground: Ground) -> Rectangles:
    """`solve_layer` for what `read_wkb` gives."""
    refused = shapes.unreadable | (shapes.unclosed & (not question.repair))
    curved = shapes.is_curved & ~refused
    found = solve_layer(np.where(refused | curved, np.array(None), shapes.inner), question, ground)
    if curved.any():
        features = np.flatnonzero(curved)
        between = _solve_between(shapes.inner[curved], shapes.outer[curved], question.take(features), ground)
        between.feature = features[between.feature]
        found = results.concatenate([results.take(found, ~curved[found.feature]), between])
        found = results.take(found, np.argsort(found.feature, kind="stable"))
    found.status[refused[found.feature]] = INVALID
    found.note[refused[found.feature]] = "a ring is not closed"
    found.note[shapes.unreadable[found.feature]] = "the geometry cannot be read: it is damaged or too large"
    closed = (shapes.unclosed & ~refused)[found.feature]
    found.note[closed] = results.join_notes("repaired: a ring was not closed", found.note[closed])
    return found


def _solve_between(inner: np.ndarray, outer: np.ndarray, question: Question, ground: Ground) -> Rectangles:
    # The two searches and the sliver between the polygons share the tolerance.
    tight = replace(question, tolerance=max(question.tolerance / 3, OPTIONS["tolerance"].minimum))
    found = solve_layer(inner, tight, ground)
    around = results.take(solve_layer(outer, replace(tight, count=1), ground), found.feature)
    first = found.rank == 1
    found.area_max[first] = np.fmax(found.area_max, around.area_max)[first]
    undecided = first & (found.status == NO_FIT) & (around.status != NO_FIT)
    found.status[undecided], found.note[undecided] = LIMIT, "too close to a curved boundary to decide"
    if not question.is_fit:
        solved = np.isin(found.status, [OPTIMAL, LIMIT]) & np.isfinite(found.area)
        found.gap[solved] = 1 - found.area[solved] / found.area_max[solved]
        found.status[solved] = np.where(found.gap[solved] <= question.tolerance, OPTIMAL, LIMIT).tolist()
    found.note[~first] = results.join_notes(found.note[~first], "the bound is for the curves as short straight edges")
    return found
