"""The sweep over directions, from coarse to fine, skipping the intervals that cannot hold a better rectangle."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import ragged
from ..interrupt import checkpoint
from ..records import concatenated, take_rows
from .aspect import aspect_bound, lemma_bound
from .fixed import Fitted, fit_directions
from .rings import ConvexRings
from .supports import turned_bound

_SPLIT = 4  # speed: even, so that no part has its parent's middle
_OPEN_AT_ONCE = 500_000  # speed
_NARROWEST = 1e-14  # proof: radians; also covers the rounding of an interval's ends


class BestDirections(NamedTuple):
    theta: np.ndarray  # (rings,): the best direction found
    bound: np.ndarray  # (rings,): on the area in any direction
    work: np.ndarray  # (rings,): directions solved


class _DirectionIntervals(NamedTuple):
    """Open intervals of directions, all equally wide."""

    owner: np.ndarray
    middle: np.ndarray
    bound: np.ndarray

    def take(self, rows: np.ndarray) -> _DirectionIntervals:
        return take_rows(self, rows)


def sweep(rings: ConvexRings, ring: np.ndarray, tolerance: float, max_work: np.ndarray | int) -> BestDirections:
    """`max_work` is one number, or one for each of `rings`."""
    budget = np.broadcast_to(max_work, len(rings.count))
    # To cap memory. A round shape keeps about 1 / sqrt(tolerance) intervals open, and a polygon a few at each peak.
    expected = np.minimum(32 * rings.count[ring], 4 / np.sqrt(min(tolerance, 1e-3)))
    groups = np.split(ring, np.flatnonzero(np.diff(np.cumsum(expected) // _OPEN_AT_ONCE)) + 1)
    return concatenated([_sweep(rings, group, tolerance, budget[group]) for group in groups])


def _sweep(rings: ConvexRings, ring: np.ndarray, tolerance: float, max_work: np.ndarray) -> BestDirections:
    size = len(ring)
    aspect = aspect_bound(rings, ring)
    found = BestDirections(rings.longest[ring], np.zeros(size), np.zeros(size, dtype=np.intp))
    best, to_beat = np.zeros((2, size))
    # The longest edge's direction comes first: for a thin polygon it is the best, or close to it.
    half_width = np.pi / 4 / _SPLIT
    owner = np.repeat(np.arange(size), _SPLIT)
    middle = (found.theta[:, None] + 2 * half_width * np.arange(_SPLIT)).ravel()
    intervals = _DirectionIntervals(owner, middle, rings.area[ring][owner])
    while len(intervals.owner):
        checkpoint()
        promising = (intervals.bound > to_beat[intervals.owner]) & (half_width > _NARROWEST)
        chosen = _affordable(intervals, promising, max_work - found.work)
        np.maximum.at(found.bound, intervals.owner[~chosen], intervals.bound[~chosen])
        intervals = intervals.take(chosen)

        fitted = fit_directions(rings, ring[intervals.owner], intervals.middle, tolerance / 4)
        found.work[:] += np.bincount(intervals.owner, minlength=size)
        winners = ragged.largest_per_owner(intervals.owner, fitted.area)
        winners = winners[fitted.area[winners] > best[intervals.owner[winners]]]
        improved = intervals.owner[winners]
        best[improved], found.theta[improved] = fitted.area[winners], intervals.middle[winners]
        # In an extreme sliver, rounding keeps even one direction's gap above the tolerance, and no split can help.
        to_beat[improved] = np.maximum(best[improved] / (1 - tolerance), fitted.bound[winners] * (1 + tolerance / 2))

        intervals = _split(intervals, half_width, fitted, aspect[intervals.owner])
        half_width /= _SPLIT
    return found


def _split(
    intervals: _DirectionIntervals, half_width: float, fitted: Fitted, aspect: np.ndarray
) -> _DirectionIntervals:
    """The parts of solved intervals, each with the least of three bounds: its parent's, the lemma's, the lines'."""
    ends = np.linspace(-half_width, half_width, _SPLIT + 1)
    low, high = ends[:-1] - _NARROWEST, ends[1:] + _NARROWEST
    at_middle, rates = fitted.bound[:, None], fitted.rates[:, :, None]
    by_lemma = lemma_bound(at_middle, aspect[:, None], np.maximum(-low, high))
    by_lines = np.maximum(turned_bound(at_middle, rates, low), turned_bound(at_middle, rates, high))
    bound = np.minimum(intervals.bound[:, None], np.minimum(by_lemma, by_lines))
    middle = intervals.middle[:, None] + (ends[:-1] + ends[1:]) / 2
    return _DirectionIntervals(np.repeat(intervals.owner, _SPLIT), middle.ravel(), bound.ravel())


def _affordable(intervals: _DirectionIntervals, wanted: np.ndarray, budget: np.ndarray) -> np.ndarray:
    """Of the wanted intervals, as many for each ring as its budget allows, highest bound first."""
    if (np.bincount(intervals.owner[wanted], minlength=len(budget)) <= budget).all():
        return wanted
    order = np.lexsort((-intervals.bound, ~wanted, intervals.owner))
    rank = np.empty(len(order), dtype=np.intp)
    rank[order] = ragged.places(intervals.owner[order])
    return wanted & (rank < budget[intervals.owner])
