"""The best levels for rows, given what a row holds at every level: an exact dynamic programme over the tiers."""

from __future__ import annotations

import numpy as np

from ..interrupt import checkpoint
from .sites import BITS, TIER, Sites

_APART = 1 << 44  # added to totals for each site, so that one running maximum serves them all


def best_stack(sites: Sites, levels: np.ndarray, holds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each site, the most panels in rows that are at least a pitch apart; and those rows' levels, sorted.

    A row holds `holds` from each of the sorted `levels` up to the next. The start of each tier of a site is among them.
    """
    changes = (levels % TIER == 0) | (np.diff(holds, prepend=0) != 0)
    levels, holds = levels[changes], holds[changes].astype(np.int64)
    site = sites.site_of(levels)
    storey = (levels >> BITS) - sites.tier_offsets[site]
    by_storey = np.split(levels[np.argsort(storey, kind="stable")], np.cumsum(np.bincount(storey))[:-1])

    # The front: for each total that can be reached so far, the lowest level that it leaves for the next row.
    floors = by_storey[0][by_storey[0] % TIER == 0]
    front, totals, stacks = floors, _APART * sites.site_of(floors).astype(np.int64), np.full(len(floors), -1)
    most, top = np.zeros(sites.size), np.full(sites.size, -1)
    rows, below, made = [], [], 0  # of every stack: its top row, or -1 for none, and the stack beneath
    for own in by_storey:
        checkpoint()
        floors = own[own % TIER == 0]
        tried = np.union1d(front, own)
        under = np.searchsorted(front, tried, "right") - 1
        total = totals[under] + holds[np.searchsorted(levels, tried, "right") - 1]
        # A tier may also go without a row.
        bare, fullest = np.searchsorted(tried, floors), np.searchsorted(front, floors + TIER) - 1
        better = totals[fullest] >= total[bare]
        row, bare, fullest = tried.copy(), bare[better], fullest[better]
        row[bare], under[bare], total[bare] = -1, fullest, totals[fullest]

        kept = np.flatnonzero(np.diff(np.maximum.accumulate(total), prepend=-1))
        rows.append(row[kept])
        below.append(stacks[under[kept]])
        front, totals, stacks = tried[kept] + TIER, total[kept], made + np.arange(len(kept))
        made += len(kept)
        site = totals // _APART
        ends = front >> BITS == sites.tier_offsets[site + 1]
        if ends.any():
            last = ends & (np.diff(site, append=-1) != 0)
            most[site[last]], top[site[last]] = totals[last] % _APART, stacks[last]
            front, totals, stacks = front[~ends], totals[~ends], stacks[~ends]
    return most, _unstacked(top[top >= 0], np.concatenate(rows), np.concatenate(below), len(by_storey))


def _unstacked(stacks: np.ndarray, rows: np.ndarray, below: np.ndarray, storeys: int) -> np.ndarray:
    found = []
    for _ in range(storeys):
        found.append(rows[stacks])
        stacks = below[stacks][below[stacks] >= 0]
    levels = np.concatenate(found)
    return np.sort(levels[levels >= 0])
