"""Where a row of panels may lie: its free spans, between the exact, round zones of the walls.

A site is one feature in one direction, turned so that rows run along x. Its height is cut into tiers of one pitch,
and a level is a whole number: the tier in its high bits, and the share of a pitch in the rest.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import ragged
from ..records import take_rows

BITS = 38
TIER = 1 << BITS
# Proof: the shares of the slack by which each side of a panel gives way. The search is the more lenient, so that the
# two meet after finitely many halvings, even at an exact fit.
BOUND_GIVE, SEARCH_GIVE = 0.25, 0.5
MOST_PITCH = 256  # in heights of a panel; past it, levels are too coarse for a proof
# Speed.
PAIRS_AT_ONCE = 100_000  # of a row and a wall
_LEAST_CELLS, _CELLS_PER_HEIGHT = 4, 2


@dataclass(frozen=True)
class Panels:
    """Each is (sites, 2): along a row, then across it."""

    size: np.ndarray
    pitch: np.ndarray
    slack: np.ndarray  # a length

    take = take_rows


@dataclass(frozen=True)
class PanelRuns:
    """Panels that follow each other in a row, sorted by site, level and x."""

    site: np.ndarray
    left: np.ndarray
    bottom: np.ndarray
    count: np.ndarray


class Sites:
    """Walls run from `start` to `end` (complex), in cycles with the free side on their left, and are sorted by `site`.

    Rows are sought between the two `heights` (sites, 2).
    """

    def __init__(
        self,
        panels: Panels,
        heights: np.ndarray,
        site: np.ndarray,
        start: np.ndarray,
        end: np.ndarray,
        distance: np.ndarray,
    ) -> None:
        self.panels, self.size = panels, len(heights)
        falls = end.imag < start.imag
        low, high = np.where(falls, end, start), np.where(falls, start, end)
        step = high - low
        lean = distance * (step.real / np.maximum(np.abs(step), np.finfo(float).tiny))
        self._walls = np.stack([low.real, low.imag, high.imag, step.real, step.imag, distance, lean, 2 * falls - 1])

        pitch, height, slack = panels.pitch[site, 1], panels.size[site, 1], panels.slack[site, 1]
        first = np.floor((np.maximum(low.imag - distance - height, heights[site, 0]) - slack) / pitch)
        last = np.floor((np.minimum(high.imag + distance, heights[site, 1]) + slack) / pitch)
        counts = np.maximum(last - first + 1, 0).astype(np.intp)
        wall = np.repeat(np.arange(len(site)), counts)
        met = site[wall] + 1j * ragged.ranges(np.where(counts > 0, first, 0).astype(np.int64), counts)
        # Tiers that no wall reaches are left out, but for one that keeps those below and above it apart.
        tiers = np.unique(met)
        tiers = np.unique(np.concatenate([tiers, tiers + 1j, np.arange(self.size)]))
        self.tier_site, self._tier_number = tiers.real.astype(np.intp), tiers.imag
        self.tier_offsets = ragged.offsets_of(np.bincount(self.tier_site))
        tier = np.searchsorted(tiers, met)
        self._tier_walls = wall[np.argsort(tier, kind="stable")]
        self.wall_offsets = ragged.offsets_of(np.bincount(tier, minlength=len(tiers)))
        # About how many levels there are at which the count of a row changes.
        self.steps = np.bincount(site, 1 + np.abs(step.real) * (counts > 0) / panels.pitch[site, 0], self.size)

    def site_of(self, levels: np.ndarray) -> np.ndarray:
        return self.tier_site[levels >> BITS]

    def first_cell(self) -> np.ndarray:
        """For each site, a range of levels that is well below a panel's height, and divides a tier."""
        heights = np.minimum(self.panels.pitch[:, 1] / self.panels.size[:, 1], MOST_PITCH)
        return TIER >> np.ceil(np.log2(np.maximum(_CELLS_PER_HEIGHT * heights, _LEAST_CELLS))).astype(np.int64)

    def bottom(self, levels: np.ndarray) -> np.ndarray:
        return (self._tier_number[levels >> BITS] + (levels % TIER) / TIER) * self.panels.pitch[self.site_of(levels), 1]

    def spans(self, levels: np.ndarray, extent: np.ndarray | int, give: float) -> tuple[np.ndarray, ...]:
        """The ranges of x in which a panel's left side may lie, sorted: their row, and both their ends.

        They are those of the strip that all rows from a level to `extent` above it share, so they hold each such
        row's own.
        """
        site, panels = self.site_of(levels), self.panels
        bottom, inset = self.bottom(levels), give * panels.slack[site]
        top = bottom + panels.size[site, 1] - inset[:, 1]
        bottom = bottom + extent / TIER * panels.pitch[site, 1] + inset[:, 1]
        members, offsets = ragged.take(self.wall_offsets, levels >> BITS)
        row, wall = ragged.owners(offsets), self._tier_walls[members]
        _, low, high, _, _, distance, _, _ = self._walls
        near = ((low - distance)[wall] < top[row]) & ((high + distance)[wall] > bottom[row]) & (bottom < top)[row]
        row = row[near]
        left, right, crossing = _blocked(self._walls[:, wall[near]], bottom[row], top[row])

        # Complex numbers compare by their real part first, which keeps the rows apart.
        order = np.argsort(row + 1j * left, kind="stable")
        opens = np.maximum.accumulate(row + 1j * right[order]).imag[:-1] - inset[row[1:], 0]
        closes = left[order[1:]] - (panels.size[site, 0] - inset[:, 0])[row[1:]]
        free = (np.cumsum(crossing[order])[:-1] > 0) & (opens <= closes)
        return row[1:][free], opens[free], closes[free]


def _blocked(walls: np.ndarray, bottom: np.ndarray, top: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From where to where each wall's zone is in a strip, and +1 or -1 where the strip's middle enters or leaves."""
    x, low, high, run, rise, distance, lean, sign = walls

    def farthest(side: int) -> np.ndarray:
        # The zone's straight side leaves the strip beside this point of the wall; past the wall's end, its arc does.
        beside = np.where(side * run > 0, top, bottom) + side * lean - low
        share = np.where(beside >= rise, 1, np.clip(beside, 0, rise) / np.where(rise > 0, rise, 1))
        y = low + share * rise
        apart = np.maximum(np.maximum(bottom - y, y - top), 0)
        return x + share * run + side * np.sqrt(np.maximum((distance - apart) * (distance + apart), 0))

    middle = (bottom + top) / 2
    return farthest(-1), farthest(1), sign * ((low <= middle) & (middle < high))
