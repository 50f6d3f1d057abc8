"""The best rows. What a row holds is a step function of its level; halving closes in on the steps from both sides."""

from __future__ import annotations

import numpy as np

from .. import ragged
from ..interrupt import checkpoint
from .sites import BITS, BOUND_GIVE, PAIRS_AT_ONCE, SEARCH_GIVE, TIER, PanelRuns, Sites
from .stacking import best_stack
from .tally import Tally

_HALVINGS = 3  # speed: between two stackings


class _Profile:
    """Sorted levels, with what a row holds at each, and the most that one can hold from there to the next."""

    def __init__(self, sites: Sites, tally: Tally) -> None:
        self._sites, self._tally = sites, tally
        cell = sites.first_cell()[sites.tier_site]
        tier = np.repeat(np.arange(len(cell), dtype=np.int64), TIER // cell)
        self.levels = (tier << BITS) + ragged.ranks(TIER // cell) * cell[tier]
        self.holds = _row_counts(sites, self.levels, 0 * self.levels, SEARCH_GIVE)
        self.most = _row_counts(sites, self.levels, cell[tier], BOUND_GIVE)

    def _extents(self) -> np.ndarray:
        return np.minimum(np.diff(self.levels, append=self.levels[-1] + TIER), TIER - self.levels % TIER)

    def _between(self) -> np.ndarray:
        """What a row probably holds from each level to the next."""
        return np.minimum(self.holds, np.append(self.holds[1:], 0))

    def likely(self) -> tuple[np.ndarray, np.ndarray]:
        """The step function that the levels tried so far suggest."""
        kept = np.column_stack([np.ones(len(self.levels), dtype=bool), self._extents() > 1])
        return (self.levels[:, None] + [0, 1])[kept], np.column_stack([self.holds, self._between()])[kept]

    def keep(self, is_open: np.ndarray) -> None:
        kept = is_open[self._sites.site_of(self.levels)]
        self.levels, self.holds, self.most = self.levels[kept], self.holds[kept], self.most[kept]

    def middles(self) -> np.ndarray:
        """Of the ranges in which a row may hold more than is known."""
        extents = self._extents()
        return (self.levels + extents // 2)[(self.most > self._between()) & (extents > 1)]

    def split_at(self, levels: np.ndarray) -> None:
        """These are sorted and new."""
        at = np.searchsorted(self.levels, levels)
        self.holds = np.insert(self.holds, at, _row_counts(self._sites, levels, 0 * levels, SEARCH_GIVE))
        self.levels, self.most = np.insert(self.levels, at, levels), np.insert(self.most, at, 0)
        at += np.arange(len(at))
        at = np.union1d(at - 1, at)
        self.most[at] = _row_counts(self._sites, self.levels[at], self._extents()[at], BOUND_GIVE)
        self._tally.spend(self._sites.site_of(self.levels[at]))


def best_rows(sites: Sites, tally: Tally, centered: bool) -> PanelRuns:
    """The winners' panels, from the left of each span or `centered` in it. `tally` gets the counts and the bounds."""
    profile, best = _Profile(sites, tally), np.empty(0, dtype=np.int64)
    is_open = np.ones(sites.size, dtype=bool)
    while True:
        likely, hoped = profile.likely()
        chosen = best_stack(sites, likely, hoped)[1]
        holds, site = _row_counts(sites, chosen, 0 * chosen, SEARCH_GIVE), sites.site_of(chosen)
        count = np.bincount(site, holds, sites.size)
        better = count > tally.count
        best = np.concatenate([best[~better[sites.site_of(best)]], chosen[better[site]]])
        tally.count[better] = count[better]
        tally.bound[is_open] = best_stack(sites, profile.levels, profile.most)[0][is_open]

        is_open &= tally.bound > tally.to_beat()
        if is_open.any():
            profile.keep(is_open)
            misjudged = is_open[site] & (holds < hoped[np.searchsorted(likely, chosen, "right") - 1])
            levels = np.union1d(profile.middles(), chosen[misjudged])
            is_open &= np.bincount(sites.site_of(levels), minlength=sites.size) > 0
        if not is_open.any():
            return _laid(sites, np.sort(best[np.isin(sites.site_of(best), tally.winners())]), centered)
        profile.keep(is_open)
        profile.split_at(levels)
        for _ in range(_HALVINGS - 1):
            profile.split_at(profile.middles())


def _row_counts(sites: Sites, levels: np.ndarray, extents: np.ndarray, give: float) -> np.ndarray:
    counts = np.zeros(len(levels))
    for block in ragged.batches(np.diff(sites.wall_offsets)[levels >> BITS] + 1, PAIRS_AT_ONCE):
        checkpoint()
        row, opens, closes = sites.spans(levels[block], extents[block], give)
        pitch = sites.panels.pitch[sites.site_of(levels[block][row]), 0]
        counts[block] = np.bincount(row, _filled(row, opens, closes, pitch)[1], block.stop - block.start)
    return counts


def _filled(row: np.ndarray, opens: np.ndarray, closes: np.ndarray, pitch: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each span's first panel starts, and how many it holds, with every panel as far left as it can go.

    A span starts late if the last panel of the one before is too near.
    """
    left, count, changed = opens.copy(), np.zeros(len(row)), np.arange(len(row))
    is_followed = np.diff(row, append=-1) == 0
    while len(changed):
        count[changed] = np.maximum(np.floor((closes[changed] - left[changed]) / pitch[changed]) + 1, 0)
        changed = changed[is_followed[changed]]
        start = np.maximum(opens[changed + 1], left[changed] + count[changed] * pitch[changed])
        moved = start != left[changed + 1]
        changed = changed[moved] + 1
        left[changed] = start[moved]
    return left, count


def _laid(sites: Sites, levels: np.ndarray, centered: bool) -> PanelRuns:
    row, opens, closes = sites.spans(levels, 0, SEARCH_GIVE)
    site = sites.site_of(levels[row])
    pitch = sites.panels.pitch[site, 0]
    left, count = _filled(row, opens, closes, pitch)
    if centered:
        after = left + count * pitch
        following = np.where(np.diff(row, append=-1) == 0, np.roll(left, -1), np.inf)
        left = left + np.maximum(np.minimum((closes + pitch - after) / 2, following - after), 0)
    return PanelRuns(site, left, sites.bottom(levels[row]), count.astype(np.intp))
