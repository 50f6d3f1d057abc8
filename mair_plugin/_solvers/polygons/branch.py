"""Replaces a batch of nodes by their children."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from . import angles, barrier, chords, pockets, rows, scan, ways
from .best_so_far import BestSoFar
from .inspection import NEGLIGIBLE, Inspection, SearchSpace, inspect
from .nodes import Nodes
from .rows import Rows

# Speed: these choose where to solve and how to branch, and every choice keeps all rectangles.
_HULL_FIRST = 0.3  # a hull edge is learnt first if it is crossed by this share of the deepest intrusion
_LOOSENING = 0.4  # of a brittle node's rows, per quarter turn of its range and unit of its long half side
_WELL_BELOW = 0.8  # of the area needed: a solve may stop here, and a bound this low should rule out nearby angles too
_BELOW = 0.97  # of the area needed: a bound this low does not decide the gap
_SOLVE_SHARE = 0.1  # of the tolerance: the precision of a solve, and the least fall in a bound that is progress
_POCKET_DEPTH = 0.02  # of the short half side: a centre this far outside is in a pocket
_GATE_POCKET_DEPTH = 0.9  # the same for a pivot at a gate, where the edges in the way say more
_NARROWEST_RANGE = 1e-12  # quarter turns; splitting a narrower range is no progress
_CHORD_SHARE = 0.1  # of the intrusion: how thick a chord may be
_MITRE_OVERLAP = 1e-5  # of the short half side
_WALL_SHARE = 0.5  # of its distance: how thick a pocket's wall may be
# Proof.
_SURELY_OUTSIDE = 1e-9  # a centre this far from the boundary was not put outside by rounding


@dataclass
class Steps:
    """Each node's range of angles in steps, with the bound on each step; 0 where it is ruled out."""

    batch: Nodes
    ends: np.ndarray  # (steps + 1, n)
    bounds: np.ndarray  # (steps, n)

    def live_range(self, node: np.ndarray, live: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The angles that the nodes' live steps span, or the steps that `live` (steps, nodes) marks."""
        live = self.bounds[:, node] > 0 if live is None else live
        return self.ends[live.argmax(axis=0), node], self.ends[len(live) - live[::-1].argmax(axis=0), node]


def expand(space: SearchSpace, so_far: BestSoFar, batch: Nodes) -> list[Nodes]:
    """Solve the nodes, record what they give and rule out, and return what is left of them."""
    system = space.rows_of(batch)
    solved = _solve(space, so_far, batch, system)
    large = np.flatnonzero(solved.converged & (solved.bound > so_far.needed(batch.part)) & ~batch.brittle)
    if not len(large):
        steps = _rule_out(space, so_far, batch, system, solved)
        return [_split_angles(steps, np.ones(len(batch), dtype=bool))]
    seen = inspect(space, batch, system, solved, large)
    so_far.offer(seen.inside, batch.conditions, seen.node)
    steps = _rule_out(space, so_far, batch, system, solved)

    promising = ((solved.bound > so_far.needed(batch.part)) & steps.bounds.any(axis=0))[seen.node]
    # A hull edge can be passed in one way only, so it comes first unless it is much less in the way.
    learnt = promising & (seen.past_hull > np.maximum(NEGLIGIBLE, _HULL_FIRST * seen.past_boundary))
    blocked = promising & ~learnt & (seen.past_boundary > NEGLIGIBLE)
    unsettled = np.ones(len(batch), dtype=bool)
    unsettled[seen.node[learnt | blocked]] = False

    children = [_split_angles(steps, unsettled)]
    if learnt.any():
        children.append(_solve_again(steps, seen.node[learnt]))
    in_pocket = _in_pocket(seen)
    for chosen, obstacles in [(blocked & ~in_pocket, _chords_in_the_way), (blocked & in_pocket, _pockets_in_the_way)]:
        if chosen.any():
            children.append(_pass(steps, seen.node[chosen], *obstacles(space, seen, chosen)))
    if space.confines is not None:
        for child in children[1:]:
            child.bound = np.minimum(child.bound, space.confines.quick_bounds(child))
    return children


def _solve(space: SearchSpace, so_far: BestSoFar, batch: Nodes, system: Rows) -> barrier.BarrierSolution:
    goals, needed = space.goals, so_far.needed(batch.part)
    if batch.brittle.any():
        # Rows that barely leave room give huge multipliers, which hold for one angle only. Looser rows do not.
        room = _LOOSENING * batch.brittle * (batch.high - batch.low) * batch.sides.max(axis=1)
        system = replace(system, offsets=system.offsets + room)
    start = np.maximum(
        batch.sides, np.minimum(needed / system.radius, 1)[:, None] / 4
    )  # no useful half side is shorter
    # Going on below what is needed gives multipliers that rule out more of the neighbouring angles.
    give_up = _WELL_BELOW * needed if goals.angle is None else needed
    # A rectangle at its least width, or against a point, cannot be scaled down to fit, so it needs every digit.
    # A convex part in a fixed direction is usually settled by one exact solve, which saves polishing it.
    if goals.min_width.any() or goals.cover or (goals.angle is not None and space.parts.convex[batch.part[0]]):
        return barrier.solve(system, start, barrier.EXACT, give_up, unchecked=1)
    precision = barrier.EXACT if np.isfinite(goals.enough).any() else _SOLVE_SHARE * goals.tolerance
    return barrier.solve(system, start, precision, give_up, to_beat=needed)


def _rule_out(
    space: SearchSpace, so_far: BestSoFar, batch: Nodes, system: Rows, solved: barrier.BarrierSolution
) -> Steps:
    needed = so_far.needed(batch.part)
    if space.goals.angle is None:
        ends, bounds = angles.bound_steps(
            system, solved.multipliers, batch.low, batch.angle, batch.high, _BELOW * needed
        )
    else:
        ends, bounds = np.stack([batch.low, batch.high]), solved.bound[None]
    bounds = np.minimum(bounds, batch.bound)
    live = bounds > needed
    so_far.close(batch.part, np.where(live, 0, bounds).max(axis=0))
    if space.goals.angle is None:
        beside = live[angles.STEPS - 1 : angles.STEPS + 1].any(axis=0)
        batch.brittle = beside & ~batch.brittle & (solved.bound < _WELL_BELOW * needed)
    fell = bounds.max(axis=0) < batch.bound * (1 - _SOLVE_SHARE * space.goals.tolerance)
    batch.stalls = np.where(fell, 0, batch.stalls + 1)
    return Steps(batch, ends, np.where(live, bounds, 0))


def _solve_again(steps: Steps, node: np.ndarray) -> Nodes:
    child = steps.batch.take(node)
    (child.low, child.high), child.bound = steps.live_range(node), steps.bounds[:, node].max(axis=0)
    ruled_out = (child.angle < child.low) | (child.angle > child.high)
    child.angle[ruled_out] = (child.low + child.high)[ruled_out] / 2
    return child


def _in_pocket(seen: Inspection) -> np.ndarray:
    """The centre is outside, by enough for a quadrilateral around it to be of use and to survive rounding."""
    distance = _clearance(seen)
    deep = np.where(seen.pivot == seen.trials.center, _POCKET_DEPTH, _GATE_POCKET_DEPTH)
    return ~seen.contact.inside & (seen.contact.scale > deep) & (distance > _SURELY_OUTSIDE)


def _clearance(seen: Inspection) -> np.ndarray:
    """The boundary is at least this far from the pivot."""
    trials = seen.trials
    local = (seen.pivot - trials.center) * trials.axis.conj()
    return seen.contact.scale * np.minimum(trials.a - np.abs(local.real), trials.b - np.abs(local.imag))


def _split_angles(steps: Steps, chosen: np.ndarray) -> Nodes:
    """The live angles on either side of the solved one. A node with a single angle stays whole."""
    batch, half = steps.batch, len(steps.bounds) // 2
    if not half:
        chosen = chosen & (steps.bounds[0] > 0)
        child = batch.take(chosen.nonzero()[0])
        child.bound = steps.bounds[0, chosen]
        return child
    before, after = batch.low < batch.angle, batch.angle < batch.high
    bounds = np.where(before | after, steps.bounds, steps.bounds.max(axis=0))
    highest = bounds.reshape(2, half, -1).max(axis=1)
    side, node = (np.array([before | ~after, after]) & chosen & (highest > 0)).nonzero()
    child = batch.take(node)
    child.bound = highest[side, node]
    own = np.arange(2 * half)[:, None] // half == side
    child.low, child.high = steps.live_range(node, own & (bounds[:, node] > 0))
    # Ranges end where an edge comes flush, so a bound that rises to the end probably peaks there.
    # Every other solve is still in the middle, so that the range keeps shrinking.
    at_end = (steps.bounds[-side, node] >= child.bound) & (before & after)[node] & ~child.brittle
    child.angle = np.where(at_end, steps.ends[-side, node], (child.low + child.high) / 2)
    child.stalls[child.high - child.low > _NARROWEST_RANGE] = 0
    return child


def _chords_in_the_way(space: SearchSpace, seen: Inspection, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The longest run of edges around the first contact that is thin beside its intrusion: its ends and thickness."""
    tree, trials = space.parts.chords, seen.trials.take(chosen)
    above = chords.lineage(tree, seen.contact.edge[chosen])
    intrusion = -scan.gaps(tree.tail[above], tree.head[above], trials).max(axis=0)
    thin = tree.thickness[above] < _CHORD_SHARE * intrusion
    longest = (thin * np.arange(len(above))[:, None]).max(axis=0), np.arange(len(trials.a))
    chord = above[longest]
    ends, thickness = np.stack([tree.tail[chord], tree.head[chord]]), tree.thickness[chord]
    # A short chord rules out little more than one of its ends does, and a point has fewer ways past it.
    local = (ends - trials.center) * trials.axis.conj()
    depth = 1 - np.maximum(np.abs(local.real) / trials.a, np.abs(local.imag) / trials.b)
    deepest = depth.max(axis=0)
    short = np.abs(ends[1] - ends[0]) < 2 * deepest * np.minimum(trials.a, trials.b)
    short &= deepest > seen.past_boundary[chosen] / 2
    deeper = np.where(depth[0] >= depth[1], *ends)
    return np.where(short, deeper, ends).T, np.where(short, 0, thickness)


def _pockets_in_the_way(space: SearchSpace, seen: Inspection, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    tree, trials = space.parts.chords, seen.trials.take(chosen)
    distance = _clearance(seen)[chosen]
    wall = chords.coarsest(tree, seen.contact.edge[chosen], _WALL_SHARE * distance)
    ends = np.column_stack([tree.tail[wall], tree.head[wall]])
    return pockets.quadrilaterals(space.parts.edges, trials.part, seen.pivot[chosen], ends), np.zeros(len(wall))


def _pass(steps: Steps, node: np.ndarray, vertices: np.ndarray, thickness: np.ndarray) -> Nodes:
    """A child for each way past each node's obstacle."""
    found = ways.ways_past(vertices, thickness, *steps.live_range(node))
    source = node[found.node]
    overlap = (steps.ends[:-1, source] <= found.high) & (steps.ends[1:, source] >= found.low)
    child = steps.batch.take(source)
    child.low, child.high, child.angle = found.low, found.high, (found.low + found.high) / 2
    child.bound = np.where(overlap, steps.bounds[:, source], 0).max(axis=0)
    child.brittle[:] = False
    child.conditions[:, -3:] = found.conditions
    # Two mitres through one vertex could leave no room at all between them, and a solve needs some.
    child.conditions[:, -2:, rows.ALLOWANCE] = _MITRE_OVERLAP * child.sides.min(axis=1, keepdims=True)
    return child
