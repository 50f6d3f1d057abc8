"""The largest upright box in each of a batch of features, by branch and bound over its floor's and ceiling's levels.

A box from `low` to `high` is inside exactly when its footprint is in the ground that is free at every level between.
That ground only shrinks as the range grows. So among boxes with their floor in one range and their ceiling in another,
none beats the largest footprint of the shortest times the height of the tallest. The caller finds footprints; this
module knows nothing else of the shapes. What is done for a feature depends on that feature alone.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from . import ragged
from .interrupt import checkpoint
from .placement import Placements
from .records import take_rows

FOOTPRINT_SHARE = 0.25  # of the tolerance: what the caller should solve footprints to
_BOUND_MARGIN = 1e-12  # proof: share added to a bound for the rounding of its own sums and products
# Speed: a closed node keeps its bound.
_SEARCH_SHARE = 0.95  # of the tolerance; the rest is left for rounding the box
_NARROW_SHARE = 0.1  # of the tolerance: a node whose heights differ by less gains nothing from a split
_PIECES = 6  # the most that a node is cut into. Fewer take fewer slices, but more rounds
_FLOOR, _CEILING = 0, 1


class Spans(NamedTuple):
    """Closed ranges of levels, in any order; they may overlap. A single level has `low == high`."""

    feature: np.ndarray
    low: np.ndarray
    high: np.ndarray


class Slices(NamedTuple):
    """Asks for the largest footprint of a box from `low` to `high`. A feature may come many times; they are sorted."""

    feature: np.ndarray
    low: np.ndarray
    high: np.ndarray
    to_beat: np.ndarray  # an area: once the bound is down to this, the slice may stop, with no footprint

    def take(self, which: np.ndarray) -> Slices:
        return take_rows(self, which)


class Boxes(NamedTuple):
    footprints: Placements  # NaN where there is no box
    low: np.ndarray
    high: np.ndarray
    bound: np.ndarray  # no box has a larger volume; 0 if it is proven that there is none

    @classmethod
    def none(cls, size: int) -> Boxes:
        return cls(Placements.none(size), np.full(size, np.nan), np.full(size, np.nan), np.zeros(size))

    def put(self, rows: np.ndarray, new: Boxes) -> None:
        self.footprints.put(rows, new.footprints)
        self.low[rows], self.high[rows], self.bound[rows] = new.low, new.high, new.bound

    @property
    def volume(self) -> np.ndarray:
        return self.footprints.area * (self.high - self.low)


class _LevelNodes(NamedTuple):
    """Sets of boxes. Floors' levels are negated, so that both ends count outwards and a height is their sum."""

    feature: np.ndarray
    near: np.ndarray  # (n, 2): the shortest box
    far: np.ndarray  # (n, 2): the tallest
    area: np.ndarray  # no footprint is larger

    def take(self, which: np.ndarray) -> _LevelNodes:
        return take_rows(self, which)

    @property
    def bound(self) -> np.ndarray:
        return self.area * self.far.sum(1)


def search_levels(
    floors: Spans, ceilings: Spans, solve: Callable[[Slices], Placements], tolerance: float, most_slices: np.ndarray
) -> Boxes:
    """A box and a bound for each of `len(most_slices)` features. One with no floor or no ceiling has the bound 0.

    - `floors`, `ceilings`: the levels at which a box may start and end. Leave out those from which any box could grow
      on. The ends of spans are tried first, so give a span for each stretch over which the ground changes smoothly.
    - `solve` is called once a round, and gives a row for each slice. Its rectangle, or NaN, must be inside from `low`
      to `high`, and is returned as it is. Its `bound` must be finite, and hold for every box whose floor is at most
      `low` and whose ceiling is at least `high`. Where floors reach above ceilings, `low` can be above `high`: then
      only the bound is used. Solve to `FOOTPRINT_SHARE * tolerance`.
    - `most_slices`: each feature's budget. Past it the box is still inside and the bound true, but further apart.

    A building that stands on the ground has one floor, `Spans(arange(n), zeros(n), zeros(n))`.
    """
    size = len(most_slices)
    ends = (_Levels(Spans(floors.feature, -floors.high, -floors.low)), _Levels(ceilings))
    best = Boxes.none(size)
    everything = np.full((size, 2), np.finfo(float).max)
    nodes = _snapped(_LevelNodes(np.arange(size), -everything, everything, np.full(size, np.inf)), ends)
    left = most_slices.copy()

    def needed(nodes: _LevelNodes) -> np.ndarray:
        return np.nan_to_num(best.volume)[nodes.feature] / (1 - _SEARCH_SHARE * tolerance)

    def close(nodes: _LevelNodes, flags: np.ndarray) -> _LevelNodes:
        np.maximum.at(best.bound, nodes.feature[flags], nodes.bound[flags])
        return nodes.take(~flags)

    while len(nodes.feature):
        checkpoint()
        slices = Slices(
            nodes.feature, -nodes.near[:, _FLOOR], nodes.near[:, _CEILING], needed(nodes) / nodes.far.sum(1)
        )
        found = solve(slices)
        left -= np.bincount(nodes.feature, minlength=size)
        _keep_larger(best, slices, found)
        nodes = nodes._replace(area=np.minimum(nodes.area, found.bound))
        is_narrow = nodes.far.sum(1) <= nodes.near.sum(1) * (1 + _NARROW_SHARE * tolerance)
        nodes = close(nodes, is_narrow | (nodes.bound <= needed(nodes)))

        least_height = needed(nodes) / nodes.area
        headroom = least_height - nodes.near.sum(1)
        for end in (_FLOOR, _CEILING):
            too_short, nodes = _cut(nodes, end, least_height - nodes.far[:, 1 - end])
            too_short = _snapped(too_short, ends)
            np.maximum.at(best.bound, too_short.feature, too_short.bound)
        nodes = _split(nodes, headroom, ends)
        is_spent = (np.bincount(nodes.feature, minlength=size) > left)[nodes.feature]
        nodes = close(nodes, is_spent | (nodes.bound <= needed(nodes)))
    return best._replace(bound=np.fmax(best.bound, best.volume) * (1 + _BOUND_MARGIN))


class _Levels:
    """Where one end of a box may be. A key is `feature + 1j * level`, as complex numbers sort by each in turn."""

    def __init__(self, spans: Spans) -> None:
        self._starts, self._stops = (np.sort(_keys(spans.feature, level)) for level in (spans.low, spans.high))
        self._steps = np.union1d(self._starts, self._stops)

    def snapped(self, feature: np.ndarray, level: np.ndarray, upwards: bool) -> np.ndarray:
        """The first allowed level from each one on; NaN where there is none."""
        keys = _keys(feature, level)
        is_allowed = np.searchsorted(self._starts, keys, "right") > np.searchsorted(self._stops, keys)
        return np.where(is_allowed, level, self.step(feature, level, upwards))

    def step(self, feature: np.ndarray, level: np.ndarray, upwards: bool) -> np.ndarray:
        """The first end of a span from each level on; NaN where there is none."""
        keys = _keys(feature, level)
        place = np.searchsorted(self._steps, keys) if upwards else np.searchsorted(self._steps, keys, "right") - 1
        step = np.append(self._steps, -1)[place]
        return np.where(step.real == feature, step.imag, np.nan)


def _keys(feature: np.ndarray, level: np.ndarray) -> np.ndarray:
    keys = feature.astype(complex)
    keys.imag = level
    return keys


def _snapped(nodes: _LevelNodes, ends: tuple[_Levels, _Levels]) -> _LevelNodes:
    """Each node narrowed to allowed levels, without those that then hold no box."""
    near, far = (
        np.column_stack([levels.snapped(nodes.feature, column, upwards) for levels, column in zip(ends, corner.T)])
        for corner, upwards in ((nodes.near, True), (nodes.far, False))
    )
    return nodes._replace(near=near, far=far).take((near <= far).all(1) & (far.sum(1) > 0))


def _cut(nodes: _LevelNodes, end: int, level: np.ndarray) -> tuple[_LevelNodes, _LevelNodes]:
    """What each node has short of `level` at one end, and the rest. Either may be empty."""
    near, far = nodes.near.copy(), nodes.far.copy()
    far[:, end] = np.minimum(far[:, end], np.nextafter(level, -np.inf))
    near[:, end] = np.clip(level, near[:, end], nodes.far[:, end])
    return nodes._replace(far=far), nodes._replace(near=near)


def _split(nodes: _LevelNodes, headroom: np.ndarray, ends: tuple[_Levels, _Levels]) -> _LevelNodes:
    """Cuts each node across its wider range, into pieces of about the `headroom` that its last slice settled."""
    widths = nodes.far - nodes.near
    with np.errstate(divide="ignore", invalid="ignore"):
        pieces = np.ceil(widths.sum(1) / np.maximum(headroom, 0))
    # Where only one end is free, the cut for short boxes has already moved the node on.
    counts = np.fmax(np.fmin(pieces, _PIECES), 1 + (widths.min(1) > 0)).astype(np.intp)
    # One child more starts at the far end, if that is a step.
    parent, rank = np.repeat(np.arange(len(counts)), counts + 1), ragged.ranks(counts + 1)
    children, end = nodes.take(parent), widths.argmax(1)[parent]
    row, width = np.arange(len(parent)), (widths.max(1) / counts)[parent]
    near, far, is_last = children.near[row, end], children.far[row, end], rank == counts[parent]
    start = np.where(is_last, far, near + rank * width)
    step = np.empty(len(parent))
    for which, levels in enumerate(ends):
        own = end == which
        step[own] = levels.step(children.feature[own], np.minimum(start + width / 2, far)[own], upwards=False)
    at_step = (rank > 0) & (step > start - width / 2)
    start = np.where(at_step, step, np.where(is_last, np.inf, start))
    children.near[row, end] = start
    children.far[row, end] = np.where(is_last, far, np.minimum(far, np.nextafter(np.roll(start, -1), -np.inf)))
    return _snapped(children, ends)


def _keep_larger(best: Boxes, slices: Slices, found: Placements) -> None:
    volume = np.nan_to_num(found.area * (slices.high - slices.low))
    first = ragged.largest_per_owner(slices.feature, volume)
    better = first[volume[first] > np.nan_to_num(best.volume)[slices.feature[first]]]
    feature = slices.feature[better]
    best.footprints.put(feature, found.take(better))
    best.low[feature], best.high[feature] = slices.low[better], slices.high[better]
