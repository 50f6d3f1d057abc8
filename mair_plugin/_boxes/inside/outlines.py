"""The rims of surfaces in plan, and which surfaces lie over a place."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._solvers import ragged
from ..._solvers.segments import Network, Segments, Sweep
from ..precision import Precision, refuse_above
from . import plan

MAX_LAYERS = 2_000_000

_PAIRS_AT_ONCE = 4_000_000  # of a place and a segment


class Outlines(NamedTuple):
    """A side that several surfaces have is one segment, so no sliver lies between them."""

    network: Network
    offsets: np.ndarray  # (segments + 1,) into `surface`
    surface: np.ndarray

    def of_surfaces(self, is_chosen: np.ndarray) -> Segments:
        return self.network.segments.take(np.logical_or.reduceat(is_chosen[self.surface], self.offsets[:-1]))


def outlines_of(sides: Segments, surface: np.ndarray, precision: Precision) -> Outlines:
    """A side that a surface has twice, such as a diagonal, is no part of its rim."""
    pieces, side = plan.snapped_network(sides, precision)
    distinct, segment = pieces.distinct()
    count = surface.max(initial=0) + 1
    keys, uses = np.unique(segment * count + surface[side], return_counts=True)
    segment, surface = np.divmod(keys[uses % 2 == 1], count)
    starts = ragged.run_starts(segment)
    return Outlines(distinct._replace(ends=distinct.ends[segment[starts]]), np.append(starts, len(segment)), surface)


def surfaces_over(
    places: np.ndarray, feature: np.ndarray, outlines: Outlines, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a place and a surface whose rim is crossed an odd number of times on the way south from there."""
    west, east, line_feature = outlines.network.segments  # each runs eastwards, as points are numbered by place
    ranges, rise = np.column_stack([west[:, 0], east[:, 0]]), (east - west)[:, 1] / (east - west)[:, 0]
    refuse_above(plan.MAX_TESTS, Sweep(places[:, 0], feature, ranges, line_feature).counts(size), plan.TESTS)
    found, layers, count = [np.empty(0, dtype=np.intp)], np.zeros(size), outlines.surface.max(initial=0) + 1
    order = np.argsort(feature, kind="stable")
    for batch in ragged.batches(np.bincount(line_feature, minlength=size)[feature[order]], _PAIRS_AT_ONCE):
        some, keys = order[batch], [found[0]]
        lines = np.arange(*np.searchsorted(line_feature, [feature[some[0]], feature[some[-1]] + 1]))
        for place, line in Sweep(places[some, 0], feature[some], ranges[lines], line_feature[lines]):
            place, line = some[place], lines[line]
            is_south = west[line, 1] + rise[line] * (places[place, 0] - west[line, 0]) < places[place, 1]
            rows, offsets = ragged.take(outlines.offsets, line[is_south])
            keys.append(place[is_south].repeat(np.diff(offsets)) * count + outlines.surface[rows])
        pairs, crossings = np.unique(np.concatenate(keys), return_counts=True)
        found.append(pairs[crossings % 2 == 1])
        layers += np.bincount(feature[found[-1] // count], minlength=size)
        refuse_too_many_layers(layers)
    return np.divmod(np.concatenate(found), count)


def refuse_too_many_layers(counts: np.ndarray) -> None:
    refuse_above(MAX_LAYERS, counts, "pieces of floors and roofs, once each is cut along the edges of the others")
