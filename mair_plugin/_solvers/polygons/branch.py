"""Replaces a batch of nodes by their children."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from . import angles, barrier, chords, pockets, scan, ways
from .attempt import NEGLIGIBLE, Attempts, Problem, attempt
from .barrier import P
from .nodes import Nodes
from .record import Record

P.update(giveup=0.8, thick=0.1, hull=0.3, wide=1.0, w0=0.5, prec=0.1, hot=0, pockets=0, near=0.02, keep=0)


@dataclass
class Steps:
    """Each node's range of angles in steps, with the bound on each step; 0 where it is ruled out."""

    batch: Nodes
    ends: np.ndarray  # (steps + 1, n)
    bounds: np.ndarray  # (steps, n)

    def narrowed(self, node: np.ndarray, steps: slice = slice(0, None)) -> tuple[np.ndarray, Nodes]:
        """Those of the nodes that are alive within `steps`, and copies of them cut down to the live angles."""
        bounds = self.bounds[steps, node]
        alive = bounds.any(axis=0)
        node, bounds = node[alive], bounds[:, alive]
        child = self.batch.take(node)
        child.low = self.ends[steps.start + (bounds > 0).argmax(axis=0), node]
        child.high = self.ends[steps.start + len(bounds) - (bounds[::-1] > 0).argmax(axis=0), node]
        child.bound = bounds.max(axis=0)
        return node, child


def expand(problem: Problem, record: Record, batch: Nodes) -> list[Nodes]:
    goals, needed = problem.goals, record.needed(batch.part)
    system = problem.rows_of(batch)
    # A rectangle at an asked width or size cannot be scaled down to fit, so those need every digit.
    exact = goals.min_width.any() or np.isfinite(goals.enough).any()
    # One exact solve usually settles a convex part in a fixed direction, which saves polishing it.
    final = goals.angle is not None and problem.parts.convex[batch.part[0]]
    solved = barrier.solve(
        system,
        batch.sides,
        precision=barrier.EXACT if exact or final else P["prec"] * goals.tolerance,
        # Going on below what is needed gives multipliers that rule out more of the neighbouring angles.
        give_up=needed if goals.angle is not None else P["giveup"] * needed,
        to_beat=None if goals.min_width.any() or final else needed,
    )
    tried = attempt(problem, batch, system, solved, np.flatnonzero(solved.converged & (solved.bound > needed)))
    record.offer(tried.inside, batch.conditions, tried.node)
    P["hot"] += len(tried.node)

    if goals.angle is None:
        ends, bounds = angles.bound_steps(system, solved.multipliers, batch.low, batch.angle, batch.high)
    else:
        ends, bounds = np.stack([batch.low, batch.high]), solved.bound[None]
    bounds, needed = np.minimum(bounds, batch.bound), record.needed(batch.part)
    live = bounds > needed
    record.close(batch.part, np.where(live, 0, bounds).max(axis=0))
    steps = Steps(batch, ends, np.where(live, bounds, 0))
    batch.stalls = np.where(bounds.max(axis=0) < batch.bound * (1 - goals.tolerance / 10), 0, batch.stalls + 1)

    promising = (solved.bound > needed)[tried.node] & live.any(axis=0)[tried.node]
    learnt = promising & (tried.past_hull > np.maximum(NEGLIGIBLE, P["hull"] * tried.past_boundary))
    blocked = promising & ~learnt & (tried.past_boundary > NEGLIGIBLE) & _narrow_enough(batch, tried)
    unsettled = np.ones(len(batch), dtype=bool)
    unsettled[tried.node[learnt | blocked]] = False

    again = steps.narrowed(tried.node[learnt])[1]
    ruled_out = (again.angle < again.low) | (again.angle > again.high)
    again.angle[ruled_out] = (again.low + again.high)[ruled_out] / 2
    children = [again, *_split_angles(steps, np.flatnonzero(unsettled))]
    in_pocket = ~tried.contact.inside & (tried.contact.scale > P["near"])
    for chosen, obstacles in [(blocked & ~in_pocket, _chords_in_the_way), (blocked & in_pocket, _pockets_in_the_way)]:
        if chosen.any():
            children.append(_pass(steps, tried.node[chosen], *obstacles(problem, record, tried, chosen)))
    return children


def _narrow_enough(batch: Nodes, tried: Attempts) -> np.ndarray:
    """An obstacle found at one angle says little about angles at which the rectangle has swung far away."""
    a, b = tried.trials.a, tried.trials.b
    swing = (batch.high - batch.low)[tried.node] * np.maximum(a / b, b / a)
    return P["wide"] * swing <= P["w0"] - 2 * np.log(np.maximum(1 - tried.past_boundary, 1e-9))


def _split_angles(steps: Steps, node: np.ndarray) -> list[Nodes]:
    """The live angles on either side of the solved one."""
    batch, half = steps.batch, len(steps.bounds) // 2
    before, after = batch.low[node] < batch.angle[node], batch.angle[node] < batch.high[node]
    children = [steps.narrowed(node[~before & ~after])[1]]
    if half:
        for side, which in [(slice(0, half), before), (slice(half, None), after)]:
            child = steps.narrowed(node[which], side)[1]
            child.angle = (child.low + child.high) / 2
            child.stalls[child.high - child.low > 1e-12] = 0
            children.append(child)
    return children


def _chords_in_the_way(
    problem: Problem, record: Record, tried: Attempts, chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The longest run of edges around the first contact that is still thin beside the intrusion."""
    tree, trials, edge = problem.parts.chords, tried.trials.take(chosen), tried.contact.edge[chosen]
    intrusion = -scan.gaps(tree.tail[edge], tree.head[edge], trials).max(axis=0)
    # The ways past a thick chord hold only for half sides above its thickness, and the other one is at most 1.
    chord = chords.coarsest(tree, edge, np.minimum(P["thick"] * intrusion, record.known(trials.part) / 4))
    return np.column_stack([tree.tail[chord], tree.head[chord]]), tree.thickness[chord]


def _pockets_in_the_way(
    problem: Problem, record: Record, tried: Attempts, chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    tree, trials = problem.parts.chords, tried.trials.take(chosen)
    P["pockets"] += len(trials.a)
    distance = tried.contact.scale[chosen] * np.minimum(trials.a, trials.b)
    wall = chords.coarsest(tree, tried.contact.edge[chosen], distance / 4)
    ends = np.column_stack([tree.tail[wall], tree.head[wall]])
    return pockets.quadrilaterals(problem.parts, trials.part, trials.center, ends), np.zeros(len(wall))


def _pass(steps: Steps, node: np.ndarray, vertices: np.ndarray, thickness: np.ndarray) -> Nodes:
    """A child for each way past each node's obstacle."""
    parent = steps.narrowed(node)[1]
    found = ways.ways_past(vertices, thickness, parent.low, parent.high)
    source = node[found.node]
    overlap = (steps.ends[:-1, source] <= found.high) & (steps.ends[1:, source] >= found.low)
    child = parent.take(found.node)
    child.low, child.high, child.angle = found.low, found.high, (found.low + found.high) / 2
    child.bound = np.where(overlap, steps.bounds[:, source], 0).max(axis=0)
    child.conditions[:, -3:] = found.conditions
    return child
