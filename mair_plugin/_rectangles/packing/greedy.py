"""Several rectangles in one feature, greedily: the largest in turn, or panels of one size."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._solvers import ragged
from ..._solvers.placement import Placements
from ..._terms.fields import INVALID
from ..._terms.options import OPTIONS
from ..._terms.reasons import reason
from ..distances.free_space import FreeSpace
from ..question import Question
from .packing import Packing
from .panels import MOST_PANELS, MOST_ROWS, add_panels, is_vast

_NEGLIGIBLE = 1e-6  # of the first rectangle's area; anything smaller is what rounding left over
_MOST_LARGEST = int(OPTIONS["count"].maximum)
_ENDLESS = 2**40  # stands for "all" among whole numbers
CUT_SHORT = reason("more would fit: the count cut this feature short")
_MAY_HOLD_MORE = reason("a further rectangle was not ruled out; a larger max_work may help")
_TOO_MANY_PANELS = reason(
    (
        f"too many to lay all: the limits are {MOST_PANELS:,} panels and {MOST_ROWS:,} rows a feature; "
        "check the size and its units, split the feature, or give a count"
    ),
    INVALID,
)
_TOO_MANY_LARGEST = reason(
    f"too many to find all: min_area must be at least 1/{MOST_PANELS:,} of the feature, or give a count", INVALID
)
_AT_LIMIT = reason(f"stopped at the limit of {_MOST_LARGEST:,} rectangles")


class Packed(NamedTuple):
    """At least one row for each feature, sorted by feature and rank."""

    placed: Placements
    feature: np.ndarray
    count_max: np.ndarray
    reasons: np.ndarray


def pack_in(space: FreeSpace, question: Question) -> Packed:
    count = question.values("count", len(space))
    if question.is_fit:
        pack, too_many, refusal = _panels, is_vast(space, question), _TOO_MANY_PANELS
    else:
        pack, too_many, refusal = _largest, space.area / MOST_PANELS > question.min_area, _TOO_MANY_LARGEST
    refused = np.isinf(count) & too_many
    packing, placed, features, reasons = pack(space, question, np.where(refused, 0, count))

    reasons[refused] = refusal
    reasons, is_last = reasons[features], np.diff(features, append=-1) != 0
    unsure = is_last & (placed.area > 0) & (packing.last_bound[features] > 0)
    reasons[unsure] = np.array(_MAY_HOLD_MORE) + reasons[unsure]
    return Packed(placed, features, packing.count_max[features], reasons)


def _panels(
    space: FreeSpace, question: Question, count: np.ndarray
) -> tuple[Packing, Placements, np.ndarray, np.ndarray]:
    """One more than the count is sought, to tell whether the count cut a feature short."""
    packing = Packing(space, question, np.where(count > 0, np.minimum(count + 1, _ENDLESS), 0))
    add_panels(packing, question)
    placed, features = packing.placed()
    kept = ragged.places(features) < np.maximum(count, 1)[features]
    reasons = CUT_SHORT.where((packing.wanted == 0) & (count > 0))
    return packing, placed.take(kept), features[kept], reasons


def _largest(
    space: FreeSpace, question: Question, count: np.ndarray
) -> tuple[Packing, Placements, np.ndarray, np.ndarray]:
    packing = Packing(space, question, np.minimum(count, _MOST_LARGEST))
    features = np.flatnonzero(count)
    least = question.values("min_area", len(space)).copy()
    while len(features):
        placed, features = packing.next_in(features, replace(question, min_area=least))
        packing.add(placed, features)
        packing.block(placed, features)
        cracks = 4 * packing.seam[features] * 4 * placed.half_sides.sum(axis=1)
        least[features] = np.maximum(least[features], np.maximum(_NEGLIGIBLE * placed.area, cracks))
        features = packing.wanting(features)
    placed, features = packing.placed()
    reasons = _AT_LIMIT.where((packing.wanted == 0) & np.isinf(count))
    return packing, _by_area(placed, features), features, reasons


def _by_area(placed: Placements, features: np.ndarray) -> Placements:
    """Each feature's rectangles by falling area: within the tolerance, a later one can beat an earlier.

    A rank takes the bound of the earliest search among those at or below it, whose space held all that is left there.
    """
    order = np.lexsort((-placed.area, features))
    earliest = np.minimum.accumulate(order[::-1])[::-1]
    return replace(placed.take(order), bound=placed.bound[earliest])
