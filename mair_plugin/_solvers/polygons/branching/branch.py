"""Replaces a batch of nodes by their children."""

from __future__ import annotations

import numpy as np

from ..relaxation import simplex
from ..relaxation.rows import NodeRows
from ..state.best_so_far import BestSoFar
from ..state.confines import Confines
from ..state.nodes import Nodes
from ..state.space import SearchSpace
from . import obstacles, ways
from .inspection import NEGLIGIBLE, Inspection, inspect
from .steps import Steps, rule_out

# Speed: these choose where to solve and how to branch, and every choice keeps all rectangles.
_HULL_FIRST = 0.3  # a hull edge is learnt first if it is crossed by this share of the deepest intrusion
_LOOSENING = 0.4  # of a brittle node's rows, per quarter turn of its range and unit of its long half side
_FEW_SLOTS, _DEEP_INTRUSION = 12, 1e-3  # with more slots, passing an obstacle this deep is not a whole stall
_TURN_SHARE = 1e-3  # of the intrusion: how far an obstacle may be moved to spare a sliver of a range
_DEEP = 0.95  # of the area needed: multipliers that prove this much rule out more of the neighbouring angles


def expand(space: SearchSpace, so_far: BestSoFar, batch: Nodes) -> list[Nodes]:
    """Solve the nodes, record what they give and rule out, and return what is left of them."""
    system, needed, seen = space.rows_of(batch), so_far.needed(batch.part), None
    solved = _solve_nodes(space, batch, system, needed)
    large = (solved.converged & (solved.bound > needed) & ~batch.brittle).nonzero()[0]
    if len(large):
        if space.goals.has_ratios:  # it can then often slide, and from one end would meet the obstacles one by one
            simplex.centre_in_travel(system, solved, large)
        seen = inspect(space, batch, system, solved.point, large)
        so_far.offer(seen.inside, seen.stops, space.table, batch.conditions.take(large, 0))
        needed = so_far.needed(batch.part)
    steps = rule_out(so_far, space.goals, batch, solved, needed)
    if steps is None:
        return []
    if seen is None:
        return [steps.split()]

    step = np.minimum(steps.node.searchsorted(large), len(steps.node) - 1)  # where each inspected node is in `steps`
    has_open_angles = steps.node[step] == large
    promising = has_open_angles & (solved.bound > needed)[large]
    # A hull edge can be passed in one way only, so it comes first unless it is much less in the way.
    learnt = promising & (seen.past_hull > np.maximum(NEGLIGIBLE, _HULL_FIRST * seen.past_boundary))
    blocked = promising & ~learnt & (seen.past_boundary > NEGLIGIBLE)
    children = _passing(space, steps, step, seen, blocked) if np.count_nonzero(blocked) else []
    if np.count_nonzero(learnt):
        children.append(steps.take(step[learnt]).narrowed())
    if space.confines is not None:
        for child in children:
            _bound_by_window(space, space.confines, child)
    unsettled = np.ones(len(steps.node), dtype=bool)
    unsettled[step[learnt | blocked]] = False
    if np.count_nonzero(unsettled):
        children.append(steps.take(unsettled.nonzero()[0]).split())
    return children


def _solve_nodes(space: SearchSpace, batch: Nodes, system: NodeRows, needed: np.ndarray) -> simplex.SimplexSolution:
    room = None
    if np.count_nonzero(batch.brittle):
        # Rows that barely leave room give huge multipliers, which hold for one angle only. Looser rows do not.
        room = _LOOSENING * batch.brittle * (batch.high - batch.low) * batch.half_length
    give_up = _DEEP * needed if space.goals.angle is None else needed
    solved = simplex.solve(system, batch.basis.T, give_up, room)
    batch.basis = solved.basis.T.copy()
    return solved


def _bound_by_window(space: SearchSpace, confines: Confines, child: Nodes) -> None:
    """Lowers the bounds to what the window leaves of each side, without a solve."""
    a, b = confines.longest_sides(child, space.table[child.conditions.T])
    feature, scale = space.parts.feature[child.part], space.parts.scale[child.part]
    child.bound = np.minimum(child.bound, space.goals.largest_area(feature, scale, a, b))


def _passing(space: SearchSpace, steps: Steps, step: np.ndarray, seen: Inspection, blocked: np.ndarray) -> list[Nodes]:
    """A child for each way past what is in the way of the `blocked` rectangles."""
    children, slots = [], steps.batch.conditions.shape[1]
    # Many places may tie, so passing a deep obstacle can be progress even where the bound stays. Only a node that
    # forgets can go round like that, and the more slots it has, the less likely that is.
    if slots > _FEW_SLOTS:
        deep = seen.node[blocked & (seen.past_boundary > _DEEP_INTRUSION)]
        share_of_a_stall = (_FEW_SLOTS / slots) ** 2
        steps.batch.stalls[deep] = np.maximum(steps.batch.stalls[deep] - 1 + share_of_a_stall, 0)
    intrusion = seen.past_boundary * np.minimum(seen.trials.a, seen.trials.b)
    for chosen, vertices, thickness in obstacles.in_the_way(space.parts, seen, blocked):
        parents = steps.take(step[chosen])
        low, high = parents.live_range()
        if space.goals.angle is None:
            vertices, moved = ways.aligned(vertices, low, high, _TURN_SHARE * intrusion[chosen])
            thickness = thickness + moved
        found = ways.ways_past(vertices, thickness, low, high)
        parents = parents.take(found.node)
        overlap = (parents.ends[:-1] <= found.high) & (parents.ends[1:] >= found.low)
        child = steps.batch.take(parents.node)
        child.low, child.high, child.angle = found.low, found.high, (found.low + found.high) / 2
        child.untried = np.array([found.low, found.high]).T
        child.bound = np.maximum.reduce(np.where(overlap, parents.bounds, 0))
        child.conditions[:, -3:] = space.table.add(found.conditions).T
        children.append(child)
    return children
