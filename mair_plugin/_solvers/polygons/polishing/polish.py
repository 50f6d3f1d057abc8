"""Grows rectangles to their local optimum. It only offers verified rectangles, so no proof rests on it."""

from __future__ import annotations

import numpy as np

from ... import ragged
from ...interrupt import checkpoint
from ...sums import times
from ..boundary import scan
from ..boundary.scan import TrialRectangles
from ..boundary.trimming import NO_EDGE
from ..branching.inspection import Inspection, inspect
from ..relaxation import conditions, simplex
from ..state import nodes
from ..state.best_so_far import BestSoFar, Start
from ..state.space import SearchSpace
from .climb import Climb

# Speed.
SETTLED = 1e-9  # share of the area not worth another solve
_LEAST_GAIN = 1e-12  # the same for a look at the boundary
_LINE_PREFERRED = 1e-9


def polish(space: SearchSpace, so_far: BestSoFar, start: Start, headroom: np.ndarray, rounds: int) -> None:
    """Each round solves, then either adds the edges in the way or turns uphill. It uses up `start`.

    Each rectangle can gain at most the share `headroom`.
    """
    # The mitres only kept nodes apart.
    numbers = np.where(conditions.is_mitre(start.conditions), conditions.UNUSED, space.table.add(start.conditions))
    held = start.inside
    batch = nodes.fresh(held.part, held.angle, held.angle, held.angle.copy(), numbers)
    _keep_out(space, batch, held, start.stops)
    climb = Climb(headroom, SETTLED)
    for _ in range(rounds):
        checkpoint()
        system = space.rows_of(batch)
        solved = simplex.solve(system, batch.basis.T, np.zeros(len(batch)))
        batch.basis, going = solved.basis.T.copy(), np.zeros(len(batch), dtype=bool)
        gains = solved.converged & (solved.point[2] * solved.point[3] > held.a * held.b * (1 + _LEAST_GAIN))
        if len(node := gains.nonzero()[0]):
            seen = inspect(space, batch, system, solved.point, node)
            so_far.offer(seen.inside, seen.stops, space.table, batch.conditions.take(node, 0))
            going[node] = _learn(space, batch, seen, held)
        if space.goals.angle is None and np.count_nonzero(clear := solved.converged & ~going):
            turn = climb.turn(solved, batch.angle, clear)
            batch.angle += turn
            going |= turn != 0
        if not len(left := going.nonzero()[0]):
            break
        if len(left) < len(batch):
            batch, held = batch.take(left), held.take(left)
            climb.keep(left)


def _learn(space: SearchSpace, batch: nodes.Nodes, seen: Inspection, held: TrialRectangles) -> np.ndarray:
    """Replaces each rectangle `held` by a larger one that was seen, and says which nodes know more than they did."""
    area = held.area[seen.node]
    gained = (seen.inside.area > area).nonzero()[0]
    held.put(seen.node[gained], seen.inside.take(gained))
    worthwhile = seen.trials.area > np.fmax(area, seen.inside.area) * (1 + SETTLED)
    blocked = worthwhile & (seen.past_boundary > SETTLED)
    if len(chosen := blocked.nonzero()[0]):
        edges, node = np.full((4, len(batch)), NO_EDGE), seen.node[chosen]
        stops, first = seen.stops.take(chosen, 1), seen.contact.edge[chosen]
        if len(strayed := (~seen.contact.inside[chosen]).nonzero()[0]):
            # The trial left the part, so the edges that it crosses may be unrelated: look from where it started.
            trials = seen.trials.take(chosen[strayed])
            trials.center = held.center[node[strayed]]
            stops[:, strayed], first[strayed] = NO_EDGE, scan.scan_boundary(space.parts.chords, trials).edge
        stops[0] = np.where((stops == first).any(axis=0), stops[0], first)
        edges[:, node] = stops
        _keep_out(space, batch, held, edges)
    return blocked | (worthwhile & (seen.past_hull > SETTLED))


def _keep_out(space: SearchSpace, batch: nodes.Nodes, held: TrialRectangles, edges: np.ndarray) -> None:
    """Gives the nodes, in their slackest slots, the conditions by which `held` best clears the `edges` (4, n)."""
    node, side = (edges.T != NO_EDGE).nonzero()
    if not len(node):
        return
    tail, head = ends = space.parts.chords.ends.take(edges[side, node], 1)
    held, along = held.take(node), head - tail
    way = _gaps(ends, held).argmax(axis=0)
    nearer = np.where((along * (held.axis * 1j**way).conj()).real < 0, head, tail)
    normal = 1j * along / np.abs(along)
    normal *= np.sign(((tail - held.center) * normal.conj()).real)
    found = np.where(way == 4, conditions.lines(tail, normal), conditions.turning(nearer, conditions.SIDES[:, way % 4]))
    batch.conditions[node, -1 - ragged.places(node)] = space.table.add(found)


def _gaps(ends: np.ndarray, trials: TrialRectangles) -> np.ndarray:
    """(5, n): how far each rectangle could grow before a side, or last a corner, meets the segment's way."""
    ends = times(ends - trials.center, trials.axis.conj())
    along, local, sides = ends[1] - ends[0], np.array([ends.real, ends.imag]), np.array([trials.a, trials.b])
    dx, dy = np.abs(along.real), np.abs(along.imag)
    to_line = (np.abs(times(ends[0].conj(), along).imag) - dy * trials.a - dx * trials.b) / (dx + dy)
    # Along a flush edge, its line holds both corners as the rectangle turns.
    to_line = np.fmax(to_line + _LINE_PREFERRED, -np.inf)
    return np.concatenate([local.min(axis=1) - sides, -local.max(axis=1) - sides, to_line[None]])
