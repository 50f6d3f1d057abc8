"""The places where so many outlines cross, as along an ornate front, that they are not all worth looking into.

Such a place is in doubt: the box keeps out of it, and the bound counts it as inside. It is then opened up where the box
that sets the bound lies, from within. That soon reaches the details that hold a box in, and skips those behind them.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..._geometry import geos, geos_groups
from ..._solvers.interrupt import checkpoint
from ..._solvers.placement import Placements
from ..._solvers.segments import Segments
from ..precision import refuse_above

LOOKS = (0, 1_000, 4_000, 16_000)  # crossings that are opened up, in each attempt on a crowded feature
MAX_CROSSINGS = 100_000

# Speed: a feature with fewer crossings is done whole. Cells cost more where they may be cracks.
_CROWDED, _CROWDED_WITH_HAIRLINES = 30_000, 6_000
_SAMPLE = 400_000  # pairs of segments
_CALM = 200  # crossings in the quietest tiles, which are always looked into
_MARGIN = 0.01  # how far past a box to look, if there are crossings to spare
_TILES = 64  # across the unit ball


class Look(NamedTuple):
    """How far to look into crowded features."""

    crossings: int
    footprints: Placements  # by feature: the crossings nearest to this come first; NaN where there is none yet
    is_last: bool = False  # a box is needed now, even if it is not proven

    def take(self, which: np.ndarray) -> Look:
        return self._replace(footprints=self.footprints.take(which))


def skipped_zones(lines: Segments, has_hairlines: np.ndarray, look: Look) -> np.ndarray:
    """A polygon or None for each feature."""
    zones = np.full(len(has_hairlines), None, dtype=object)
    for feature in _with_many_segments(lines, _CROWDED_WITH_HAIRLINES):
        places, weight = _crossings(lines.take(lines.feature == feature))
        if weight * len(places) > max(_CROWDED_WITH_HAIRLINES if has_hairlines[feature] else _CROWDED, look.crossings):
            zones[feature] = _zone(places, weight, look.take(np.array([feature])))
    return zones


def refuse_too_many_crossings(lines: Segments, size: int) -> None:
    counts = np.zeros(size)
    for feature in _with_many_segments(lines, MAX_CROSSINGS):
        places, weight = _crossings(lines.take(lines.feature == feature))
        counts[feature] = weight * len(places)
    refuse_above(MAX_CROSSINGS, counts, "crossings between its edges in plan")


def _with_many_segments(lines: Segments, pairs: int) -> np.ndarray:
    return np.flatnonzero(np.bincount(lines.feature) ** 2 > 2 * pairs)


def _crossings(lines: Segments) -> tuple[np.ndarray, float]:
    """A sample of the places where two lines cross, as complex numbers, and how many each stands for."""
    checkpoint()
    start, step = lines.start @ [1, 1j], (lines.end - lines.start) @ [1, 1j]
    pairs = len(start) ** 2 // 2
    first, second = np.random.default_rng(0).integers(len(start), size=(2, min(pairs, _SAMPLE)))
    offset, turn = np.conj(start[second] - start[first]), (np.conj(step[first]) * step[second]).imag
    share, other_share = (offset * step[second]).imag / turn, (offset * step[first]).imag / turn
    crosses = (np.abs(share - 0.5) < 0.4999) & (np.abs(other_share - 0.5) < 0.4999)
    return (start[first] + share * step[first])[crosses], pairs / len(first)


def _zone(places: np.ndarray, weight: float, look: Look) -> Any:
    """The busy tiles, less a window on the box that is as large as the look allows."""
    corners = np.floor(places.real * _TILES / 2) + 1j * np.floor(places.imag * _TILES / 2)
    tiles, tile, counts = np.unique(corners, return_inverse=True, return_counts=True)
    is_busy, order = np.empty(len(tiles), dtype=bool), np.argsort(counts, kind="stable")
    is_busy[order] = weight * np.cumsum(counts[order]) > _CALM
    low = np.column_stack([tiles.real, tiles.imag])[is_busy]
    squares = geos_groups.boxes(np.hstack([low, low + 1]) * 2 / _TILES)
    zone = geos_groups.unions(squares, np.zeros(len(squares), dtype=np.intp), 1)
    box = look.footprints
    if not box.area[0] > 0:
        return zone[0]
    local = (places[is_busy[tile]] - box.center @ [1, 1j]) * np.exp(-1j * box.theta)
    beyond = (np.abs(np.column_stack([local.real, local.imag])) - box.half_sides).max(1)
    box.half_sides = box.half_sides + min(np.sort(beyond)[min(int(look.crossings / weight), len(beyond) - 1)], _MARGIN)
    if not (box.half_sides > 0).all():
        return zone[0]
    rest = geos.construct("difference", zone, geos.polygons(box.corners()))[0]
    return None if rest.is_empty else rest
