"""The best grid: halve the range of its offset across the rows, and sweep exactly for that along them."""

from __future__ import annotations

import numpy as np

from .. import ragged
from ..interrupt import checkpoint
from .sites import BITS, BOUND_GIVE, PAIRS_AT_ONCE, SEARCH_GIVE, TIER, PanelRuns, Sites
from .tally import Tally


def best_grid(sites: Sites, tally: Tally) -> PanelRuns:
    """The winners' panels. `tally` gets the counts and the bounds."""
    best_level, best_shift = np.zeros(sites.size, dtype=np.int64), np.zeros(sites.size)
    tally.bound[:] = 0
    extent = sites.first_cell()
    site = np.repeat(np.arange(sites.size), TIER // extent)
    level = ragged.ranks(TIER // extent) * extent[site]
    is_new = np.ones(len(site), dtype=bool)
    while len(site):
        tried, at = site[is_new], level[is_new]
        count, shift = _counts(sites, tried, at, 0 * extent, SEARCH_GIVE)
        best = ragged.argmax(count, np.append(np.unique(tried, return_index=True)[1], len(tried)))
        best = best[count[best] > tally.count[tried[best]]]
        tally.count[tried[best]], best_level[tried[best]], best_shift[tried[best]] = count[best], at[best], shift[best]

        bound = _counts(sites, site, level, extent, BOUND_GIVE)[0]
        tally.spend(site, np.diff(sites.tier_offsets)[site])
        halved = (bound > tally.to_beat()[site]) & (extent[site] > 1)
        np.maximum.at(tally.bound, site[~halved], bound[~halved])
        extent = extent // 2
        site, is_new = np.repeat(site[halved], 2), np.tile([False, True], halved.sum())
        level = np.repeat(level[halved], 2) + is_new * extent[site]

    winners = tally.winners()
    levels, _ = _levels(sites, winners, best_level[winners])
    row, opens, closes = sites.spans(levels, 0, SEARCH_GIVE)
    site = sites.site_of(levels[row])
    pitch, shift = sites.panels.pitch[site, 0], best_shift[site]
    first, last = np.floor(opens / pitch), np.floor(closes / pitch)
    first, last = first + (shift < opens / pitch - first), last - (shift > closes / pitch - last)
    return PanelRuns(site, (first + shift) * pitch, sites.bottom(levels[row]), (last - first + 1).astype(np.intp))


def _levels(sites: Sites, site: np.ndarray, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The levels of all the rows of some grids, and the grid of each."""
    tiers, offsets = ragged.take(sites.tier_offsets, site)
    grid = ragged.owners(offsets)
    return (tiers.astype(np.int64) << BITS) + level[grid], grid


def _counts(
    sites: Sites, site: np.ndarray, level: np.ndarray, extent: np.ndarray, give: float
) -> tuple[np.ndarray, np.ndarray]:
    """The most panels of grids at these levels, and the shift along the rows that gives them, as a share of the pitch.

    `extent` is by site. A span holds some panels at any shift, and one more between two shifts.
    """
    count, shift = np.zeros((2, len(site)))
    pairs = np.diff(sites.wall_offsets[sites.tier_offsets]) + np.diff(sites.tier_offsets)
    for block in ragged.batches(pairs[site], PAIRS_AT_ONCE):
        checkpoint()
        levels, grid = _levels(sites, site[block], level[block])
        row, *ends = sites.spans(levels, extent[site[block]][grid], give)
        if not len(row):
            continue
        grid = grid[row] + block.start
        shares = np.stack(ends) / sites.panels.pitch[site[grid], 0]
        whole = np.floor(shares)
        events = (grid + 1j * (shares - whole)).ravel()
        order = np.argsort(events, kind="stable")  # where they tie, a span opens before another closes
        at, more = events.imag[order], np.cumsum(np.where(order < len(row), 1, -1))
        filled, first = np.unique(grid, return_index=True)
        offsets = 2 * np.append(first, len(row))
        best = ragged.argmax(more, offsets)
        count[filled] = np.add.reduceat(whole[1] - whole[0], first) + more[best]
        until = np.where(best + 1 < offsets[1:], at[(best + 1) % len(at)], at[offsets[:-1]] + 1)
        shift[filled] = (at[best] + until) / 2 % 1
    return count, shift
