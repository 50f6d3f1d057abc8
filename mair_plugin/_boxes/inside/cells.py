"""Cuts the square round each solid into cells, over each of which lie the same surfaces."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from shapely.ops import unary_union

from ..._geometry import geos, geos_groups
from ..._solvers import ragged
from ..._solvers.interrupt import checkpoint
from ..._solvers.records import take_rows
from ..._solvers.segments import Nearness, Network, Segments
from ..precision import Precision, refuse_above
from . import crowds, plan

_WAYS = 8  # directions from a vertex, in each of which it gets at most one rung


class Cells(NamedTuple):
    shape: np.ndarray  # polygons, none of them a sliver
    feature: np.ndarray
    is_skipped: np.ndarray  # it is a place that was too crowded to look into

    def take(self, which: np.ndarray) -> Cells:
        return take_rows(self, which)


def cells_of(outlines: Segments, has_hairlines: np.ndarray, look: crowds.Look, precision: Precision) -> Cells:
    """Slivers are left out: the grown cells beside them cover them."""
    size = len(has_hairlines)
    lines = outlines.joined(_rungs(outlines.take(has_hairlines[outlines.feature]), precision))
    skipped = crowds.skipped_zones(lines, has_hairlines, look)
    lines = _outside(lines, skipped).joined(plan.sides_of(skipped), plan.sides_of(plan.squares(size)))
    shapes, feature = plan.enclosed(noded(lines, precision))
    is_lost = np.abs(np.bincount(feature, geos.measure("area", shapes), size) - plan.SQUARE_AREA) > precision.rounding
    if is_lost.any():
        raise ValueError("the pieces of its plan do not add up")
    cells = Cells(shapes, feature, np.zeros(len(shapes), dtype=bool)).take(
        ~plan.are_slivers(shapes, precision.take(feature))
    )
    rows = np.flatnonzero((geos.type_ids(skipped) != geos.MISSING)[cells.feature])
    cells.is_skipped[rows] = geos.holds(
        "intersects", skipped[cells.feature[rows]], plan.inner_points(cells.shape[rows])
    )
    return cells


def noded(lines: Segments, precision: Precision) -> np.ndarray:
    """Each feature's lines as one geometry, cut where they cross; None where it has none."""

    def node(own: Any) -> Any:
        checkpoint()
        return None if own is None else unary_union([own])

    size, lines = len(precision.rounding), plan.snapped_network(lines, precision)[0].distinct()[0].segments
    crowds.refuse_too_many_crossings(lines, size)
    return geos.array(map(node, geos_groups.multilines(plan.lines_of(lines), lines.feature, size)))


def _outside(lines: Segments, zones: np.ndarray) -> Segments:
    """What each line has outside its feature's zone."""
    is_cut = (geos.type_ids(zones) != geos.MISSING)[lines.feature]
    cut = lines.take(is_cut)
    rest = plan.sides_of(geos.construct("difference", plan.lines_of(cut), zones[cut.feature]))
    return lines.take(~is_cut).joined(rest._replace(feature=cut.feature[rest.feature]))


def _rungs(lines: Segments, precision: Precision) -> Segments:
    """From each vertex straight across to any line within a hairline.

    They cut every crack into narrow cells that have one neighbour on each side, and close it where it opens out.
    """
    points, feature, _ = Network.of(lines)
    nearness = Nearness(points, feature, lines, precision.hairline)
    refuse_above(plan.MAX_TESTS, nearness.sweep.counts(len(precision.hairline)), plan.TESTS)
    longest = np.zeros(len(points) * _WAYS, dtype=complex)
    for point, line, share in nearness:
        rung = (lines.start[line] + share[:, None] * (lines.end[line] - lines.start[line]) - points[point]) @ [1, 1j]
        slot = point * _WAYS + np.round(np.angle(rung) * _WAYS / (2 * np.pi)).astype(np.intp) % _WAYS
        slot, rung = np.r_[slot, slot], np.r_[rung, longest[slot]]
        first = ragged.largest_per_owner(slot, np.abs(rung))
        longest[slot[first]] = rung[first]
    point = np.arange(len(longest)) // _WAYS
    rungs = Segments(points[point], points[point] + np.column_stack([longest.real, longest.imag]), feature[point])
    return rungs.take(np.abs(longest) > precision.rounding[rungs.feature])
