"""The exact largest rectangle in a fixed direction in a convex polygon, in O(log^2 n).

The logarithm of the area is concave in the positions of the left and right sides. An outer binary search over the
chains' vertices places the left side. For each position that it tries, an inner one places the right side, and the
edges that stop that rectangle say which way the left side should go.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ..interrupt import checkpoint
from . import supports
from .chains import Chains, EdgeLines, chains_along
from .rings import EPSILON, ConvexRings
from .supports import ACROSS, ALONG, PUSH, ROOM

# Speed: the bound is true of any lines that the search chooses.
_NUDGE = 8 * EPSILON  # a distance just above the rounding of a coordinate
_BATCH = 4096
# A guard only. The vertices take at most 2 log2(n) steps, and the last pair of edges usually a few.
_MAX_STEPS = 200
_FAR = 1e100
_SLIDE_LOSS = 2e-9  # edges count as parallel if sliding along them costs no more of the area
_LEAST_SLIDE = 1e-3  # as a share of the rectangle's length


@dataclass
class Fitted:
    """One rectangle for each problem, in the frame of its direction."""

    sides: np.ndarray  # (4, problems): left, right, top, and bottom mirrored
    bound: np.ndarray  # (problems,)
    rates: np.ndarray  # (2, problems), for `supports.turned_bound`

    @property
    def area(self) -> np.ndarray:
        return _area(self.sides)

    def take(self, rows: np.ndarray) -> Fitted:
        return Fitted(self.sides[:, rows], self.bound[rows], self.rates[:, rows])


class _Trial(NamedTuple):
    sides: np.ndarray
    support: np.ndarray  # its push is negative where the left side should move right
    edge: np.ndarray  # (2, problems): the edges above and below the left side


@dataclass
class _Bracket:
    """Where the left side can still be. The first axis of each array is the low end and the high end."""

    x: np.ndarray  # (2, problems)
    edge: np.ndarray  # (2, 2, problems)
    support: np.ndarray  # (2, 6, problems)

    def take(self, rows: np.ndarray) -> _Bracket:
        return _Bracket(*(getattr(self, field.name)[..., rows] for field in fields(self)))

    def balanced(self) -> np.ndarray:
        low, high = self.support
        return supports.blend(low, high, low[PUSH], high[PUSH])


def fit_directions(rings: ConvexRings, ring: np.ndarray, theta: np.ndarray, gap: float = 0.0) -> Fitted:
    """The largest rectangle for each pair of ring and direction; with a `gap`, one proven to be that close."""
    size = len(ring)
    found = Fitted(np.zeros((4, size)), np.full(size, np.inf), np.zeros((2, size)))
    by_size = np.argsort(rings.count[ring], kind="stable")  # a batch takes as many steps as its largest ring
    for start in range(0, size, _BATCH):
        rows = by_size[start : start + _BATCH]
        _place_left_side(chains_along(rings, ring[rows], theta[rows]), gap, found, rows)
    return found


def _place_left_side(chains: Chains, gap: float, found: Fitted, rows: np.ndarray) -> None:
    start, end = chains.span()
    bracket = _Bracket(
        np.stack([start, end - 4 * _NUDGE]),
        np.stack([np.zeros_like(chains.edges), chains.edges - 1]),
        np.stack([supports.of_wall(start, -1), supports.of_wall(end, 1)]),
    )
    stalled = np.zeros(len(rows), dtype=bool)
    for _ in range(_MAX_STEPS):
        checkpoint()
        before = found.bound[rows] - _area(found.sides[:, rows])
        trial = _narrow(chains, bracket, stalled)
        larger = _area(trial.sides) > _area(found.sides[:, rows])
        found.sides[:, rows[larger]] = trial.sides[:, larger]
        for support in (bracket.balanced(), trial.support):
            bound = supports.area_bound(support)
            lower = bound < found.bound[rows]
            found.bound[rows[lower]] = bound[lower]
            found.rates[:, rows[lower]] = supports.turn_rates(support[:, lower])

        sides = found.sides[:, rows]
        left_over = found.bound[rows] - _area(sides)
        rounding = 8 * _NUDGE * (sides[1] - sides[0] + sides[2] + sides[3])
        going = (left_over > gap * _area(sides) + rounding) & (bracket.x[1] - bracket.x[0] > 2 * _NUDGE)
        if not going.any():
            return
        stalled = (~stalled & (left_over > before / 2))[going]
        chains, bracket, rows = chains.take(going), bracket.take(going), rows[going]


def _narrow(chains: Chains, bracket: _Bracket, stalled: np.ndarray) -> _Trial:
    """Try one left side, and move an end of the bracket to it."""
    first, last = bracket.edge
    vertices = last - first
    median = (first + last + 1) >> 1
    longer = np.stack([vertices[0] >= vertices[1], vertices[0] < vertices[1]]) & (vertices > 0)
    between_vertices = np.where(stalled, bracket.x.mean(0), _where_supports_meet(bracket))
    left = np.where(longer.any(0), (chains.x(median) * longer).sum(0), between_vertices)
    left = np.minimum(np.maximum(left, bracket.x[0] + _NUDGE), bracket.x[1])
    left = np.where(longer.any(0), left, np.minimum(left, bracket.x[1] - _NUDGE))

    trial = _with_left_side(chains, left, chains.edge_at(left, first, last))
    too_low = trial.support[PUSH] < 0
    moved = np.stack([too_low, ~too_low])
    edges = np.stack([np.maximum(trial.edge, median * longer), np.where(longer, median - 1, trial.edge)])
    bracket.x = np.where(moved, left, bracket.x)
    bracket.edge = np.where(moved[:, None], edges, bracket.edge)
    bracket.support = np.where(moved[:, None], trial.support, bracket.support)
    return trial


def _where_supports_meet(bracket: _Bracket) -> np.ndarray:
    """The left side of the largest rectangle that the two ends' sums allow: exact once they hold the same lines."""
    balanced, change = bracket.balanced(), bracket.support[1] - bracket.support[0]
    a, b = balanced[ROOM] / np.maximum(2 * balanced[[ALONG, ACROSS]], 1 / _FAR)
    return (change[ROOM] - change[ALONG] * a - change[ACROSS] * b) / np.maximum(change[PUSH], 1 / _FAR) - a


def _with_left_side(chains: Chains, left: np.ndarray, edge: np.ndarray) -> _Trial:
    """The largest rectangle with this left side, and the sum of the lines that stop its other three."""
    caps, left_lines = chains.crossing(edge, left)
    end = chains.span()[1]
    best = _place_right_side(chains, left, edge, caps, end - _NUDGE)

    # The best right side is often at a vertex, or level with a left corner. Look just before it and just after.
    around = np.stack([best - _NUDGE, best + _NUDGE])[:, None]
    heights, right_lines = chains.crossing(chains.edge_at(around, edge), around)
    sides = np.concatenate([[left, around[0, 0]], np.minimum(caps, heights[0])])
    right_binds = heights < np.stack([caps - _NUDGE, caps + _NUDGE])
    binding = np.where(right_binds, np.array(right_lines), np.array(left_lines)[:, None])
    before, after = (supports.of_edges(EdgeLines(*binding[:, k])) for k in range(2))
    after = np.where(best + 2 * _NUDGE > end, supports.of_wall(end, 1), after)
    length, height = sides[1] - sides[0], sides[2] + sides[3]
    cost_of_growing = [(side[ALONG] + side[PUSH]) * length - side[ACROSS] * height for side in (before, after)]
    return _Trial(sides, supports.blend(before, after, *cost_of_growing), edge)


def _place_right_side(
    chains: Chains, left: np.ndarray, edge: np.ndarray, caps: np.ndarray, end: np.ndarray
) -> np.ndarray:
    """The x that gives the most area, the rectangle's top and bottom being no farther out than `caps`.

    The area's derivative is a sum of two falling terms, one from each chain. So, as in finding the median of two
    sorted lists, a look at the middle vertex of each rules out half of one.
    """
    first, stop, low, high = edge, chains.edges, left, end
    while (searching := stop - first > 1).any():
        middle = (first + stop) >> 1
        lines = chains.lines(middle)
        x = np.where(searching, lines.x, lines.x[::-1])  # a chain that is down to one edge follows the other
        y = lines.y + lines.slope * (x - lines.x)
        terms = np.where((y <= caps) & (lines.slope < 0), y + lines.slope * np.maximum(x - left, 0), caps)
        growing = terms[0] + terms[1] > 0
        onward = searching & (x < high) & ((x <= low) | (growing & (x <= x[::-1])))
        back = searching & ~onward & ((x >= high) | (~growing & (x >= x[::-1])))
        first, stop = np.where(onward, middle, first), np.where(back, middle, stop)
        low, high = np.where(onward, np.maximum(x, low), low).max(0), np.where(back, np.minimum(x, high), high).min(0)
    return np.minimum(np.maximum(_best_between_lines(chains.lines(first), left, caps), low), high)


def _best_between_lines(lines: EdgeLines, left: np.ndarray, caps: np.ndarray) -> np.ndarray:
    """The same for two straight chains: the area is linear, then a parabola from where each line falls to its cap."""
    fall = np.maximum(-lines.slope, 1 / _FAR)
    meets = np.where(lines.slope < 0, lines.x + (lines.y - caps) / fall, _FAR)
    sooner, later, height = meets.min(0), meets.max(0), caps[0] + caps[1]
    under_one = (left + sooner + height / np.where(meets[0] <= meets[1], fall[0], fall[1])) / 2
    under_both = (left + (height + (fall * meets).sum(0)) / fall.sum(0)) / 2
    return np.maximum(sooner, np.minimum(under_one, np.maximum(later, under_both)))


def center_sliding(chains: Chains, sides: np.ndarray) -> np.ndarray:
    """Move each rectangle that can slide between two parallel edges to the middle of its travel."""
    length = sides[1] - sides[0]
    rows = np.flatnonzero(_still_fits(chains, sides, np.array([[-1], [1]]) * _LEAST_SLIDE * length).any(0))
    if not len(rows):
        return sides
    chains, sliding = chains.take(rows), sides[:, rows]
    reached, step = np.zeros((2, len(rows))), np.array([[-2.0], [2.0]])
    while step[1, 0] > _NUDGE:
        checkpoint()
        reached += step * _still_fits(chains, sliding, reached + step)
        step /= 2
    left = sliding[0] + reached.mean(0)
    central = _with_left_side(chains, left, chains.edge_at(left)).sides
    sides = sides.copy()
    sides[:, rows] = np.where(_area(central) >= _area(sliding) * (1 - 2 * _SLIDE_LOSS), central, sliding)
    return sides


def _still_fits(chains: Chains, sides: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    x = sides[:2, None] + shifts  # (left and right, shifts, problems)
    start, end = chains.span()
    heights = chains.crossing(chains.edge_at(x[:, :, None]), x[:, :, None])[0].min(0).sum(1)
    return (x[0] >= start) & (x[1] <= end) & (heights >= (sides[2] + sides[3]) * (1 - _SLIDE_LOSS))


def _area(sides: np.ndarray) -> np.ndarray:
    return np.maximum(sides[1] - sides[0], 0) * np.maximum(sides[2] + sides[3], 0)
