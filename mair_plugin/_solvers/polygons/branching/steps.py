"""Rules out the angles at which solved nodes cannot beat the best rectangle, and splits the ranges that are left."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..relaxation import angles
from ..relaxation.simplex import SimplexSolution
from ..state.best_so_far import BestSoFar
from ..state.goals import Goals
from ..state.nodes import Nodes

# Speed.
_BELOW = 0.97  # of the area needed: a bound this low does not decide the gap
_WELL_BELOW = 0.8  # of the area needed: a bound this low should rule out nearby angles too
_PROGRESS = 0.1  # of the tolerance: the least fall in a bound that counts
_NARROWEST_RANGE = 1e-12  # quarter turns; splitting a narrower range is no progress


@dataclass
class Steps:
    """The ranges of some nodes of a batch in steps, with the bound on each step; 0 where it is ruled out."""

    batch: Nodes
    node: np.ndarray  # (n,) each has a step that is not ruled out
    ends: np.ndarray  # (steps + 1, n)
    bounds: np.ndarray  # (steps, n)

    def take(self, index: np.ndarray) -> Steps:
        return Steps(self.batch, self.node[index], self.ends.take(index, 1), self.bounds.take(index, 1))

    def live_range(self) -> tuple[np.ndarray, np.ndarray]:
        if len(self.bounds) == 1:
            return self.ends[0], self.ends[1]
        is_live = self.bounds > 0
        low, high = np.where(is_live, self.ends[:-1], np.inf), np.where(is_live, self.ends[1:], -np.inf)
        return np.minimum.reduce(low), np.maximum.reduce(high)

    def narrowed(self) -> Nodes:
        """The nodes, over the range that their live steps span."""
        child = self.batch.take(self.node)
        (child.low, child.high), child.bound = self.live_range(), np.maximum.reduce(self.bounds)
        is_ruled_out = (child.angle < child.low) | (child.angle > child.high)
        child.angle = np.where(is_ruled_out, (child.low + child.high) / 2, child.angle)
        return child

    def split(self) -> Nodes:
        """The live angles on either side of the solved one. A node with a single angle stays whole."""
        half = len(self.bounds) // 2
        if not half:
            return self.narrowed()
        before, after = self.ends[0] < self.ends[half], self.ends[half] < self.ends[-1]
        sides = Steps(
            self.batch,
            np.concatenate([self.node, self.node]),
            np.concatenate([self.ends[: half + 1], self.ends[half:]], axis=1),
            np.concatenate([self.bounds[:half], self.bounds[half:]], axis=1),
        )
        # A side with no width is covered by the other's first step, unless neither has any.
        is_whole, highest = ~(before | after), np.maximum.reduce(sides.bounds)
        highest[: len(before)][is_whole] = np.maximum.reduce(self.bounds)[is_whole]
        kept = (np.concatenate([before | is_whole, after]) & (highest > 0)).nonzero()[0]
        child, (low, high) = self.batch.take(sides.node[kept]), sides.live_range()
        child.low, child.high = np.fmin(low[kept], sides.ends[-1, kept]), np.fmax(high[kept], sides.ends[0, kept])
        child.bound = highest[kept]
        # Ranges end where an edge comes flush, so a bound that rises to an untried end probably peaks there.
        # Every other solve is still in the middle, so that the range keeps shrinking.
        outer_end = self.ends[:: len(self.bounds)].take(kept)
        outer_bound = self.bounds[:: len(self.bounds) - 1].take(kept)
        is_untried = (child.untried[:, 0] == outer_end) | (child.untried[:, 1] == outer_end)
        rises_to_end = outer_bound >= child.bound
        was_solved_inside = (before & after)[kept % len(before)]
        at_end = is_untried & rises_to_end & was_solved_inside & ~child.brittle
        child.angle = np.where(at_end, outer_end, (child.low + child.high) / 2)
        child.untried[child.untried == child.angle[:, None]] = np.nan
        child.stalls[child.high - child.low > _NARROWEST_RANGE] = 0
        return child


def rule_out(
    so_far: BestSoFar, goals: Goals, batch: Nodes, solved: SimplexSolution, needed: np.ndarray
) -> Steps | None:
    """Closes every step whose bound is no more than `needed`, and returns the nodes that have others."""
    sweep = angles.sweep(solved, solved.radius, batch.low, batch.angle, batch.high) if goals.angle is None else None
    closed = np.minimum(solved.bound if sweep is None else sweep.bound(), batch.bound)
    node = (closed > (needed if sweep is None else _BELOW * needed)).nonzero()[0]
    if not len(node):
        so_far.close(batch.part, closed)
        return None
    if sweep is None:  # a given direction is one step of no width
        ends, bounds = np.array([batch.low[node]] * 2), solved.bound[None, node]
    else:
        ends, bounds = sweep.steps(node)
    needed, before = needed[node], batch.bound[node]
    bounds = np.minimum(bounds, before)
    is_live = bounds > needed
    closed[node] = np.maximum.reduce(np.where(is_live, 0, bounds))
    so_far.close(batch.part, closed)

    highest = np.maximum.reduce(bounds)
    has_stalled = highest >= before * (1 - _PROGRESS * goals.tolerance)
    batch.stalls[node] = (batch.stalls[node] + 1) * has_stalled
    if sweep is not None:
        is_live_beside = is_live[angles.STEPS - 1] | is_live[angles.STEPS]
        is_far_too_small = solved.bound[node] < _WELL_BELOW * needed
        batch.brittle[node] = is_live_beside & is_far_too_small & ~batch.brittle[node]
    live = (highest > needed).nonzero()[0]
    if not len(live):
        return None
    steps = Steps(batch, node, ends, np.where(is_live, bounds, 0))
    return steps if len(live) == len(node) else steps.take(live)
