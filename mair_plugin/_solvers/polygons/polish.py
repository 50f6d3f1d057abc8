"""Grows rectangles to their local optimum. It only offers verified rectangles, so no proof rests on it."""

from __future__ import annotations

import numpy as np

from ..interrupt import checkpoint
from . import conditions, nodes, scan, simplex
from .best_so_far import BestSoFar
from .climb import Climb
from .inspection import Inspection, inspect
from .scan import TrialRectangles
from .space import SearchSpace

# Speed.
SETTLED = 1e-9  # share of the area not worth another solve
_LEAST_GAIN = 1e-12  # the same for a look at the boundary
_LINE_PREFERRED = 1e-9


def polish(
    space: SearchSpace, so_far: BestSoFar, start: TrialRectangles, known: np.ndarray, headroom: np.ndarray, rounds: int
) -> None:
    """Each round solves, then either adds the edge in the way or turns uphill. It changes `start` as it goes.

    `start` is inside, meets the conditions `known` (FIELDS, n, slots), and can gain at most the share `headroom`.
    """
    # The mitres only kept nodes apart.
    numbers = np.where(conditions.is_mitre(known), conditions.UNUSED, space.table.add(known))
    batch = nodes.fresh(start.part, start.angle, start.angle, start.angle.copy(), numbers)
    climb = Climb(headroom, SETTLED)
    for _ in range(rounds):
        checkpoint()
        system = space.rows_of(batch)
        solved = simplex.solve(system, batch.basis.T, np.zeros(len(batch)))
        batch.basis, going = solved.basis.T.copy(), np.zeros(len(batch), dtype=bool)
        gains = solved.converged & (solved.point[2] * solved.point[3] > start.a * start.b * (1 + _LEAST_GAIN))
        if len(node := gains.nonzero()[0]):
            seen = inspect(space, batch, system, solved.point, node)
            so_far.offer(seen.inside, space.table, batch.conditions, node)
            going[node] = _learn(space, batch, seen, start)
        if space.goals.angle is None and np.count_nonzero(clear := solved.converged & ~going):
            turn = climb.turn(solved, batch.angle, clear)
            batch.angle += turn
            going |= turn != 0
        if not len(left := going.nonzero()[0]):
            break
        if len(left) < len(batch):
            batch, start = batch.take(left), start.take(left)
            climb.keep(left)


def _learn(space: SearchSpace, batch: nodes.Nodes, seen: Inspection, start: TrialRectangles) -> np.ndarray:
    """Moves each start to a larger rectangle that was seen, and says which nodes now know more than they did."""
    area = start.area[seen.node]
    gained = (seen.inside.area > area).nonzero()[0]
    start.put(seen.node[gained], seen.inside.take(gained))
    worthwhile = seen.trials.area > np.fmax(area, seen.inside.area) * (1 + SETTLED)
    blocked = worthwhile & (seen.past_boundary > SETTLED)
    if len(chosen := blocked.nonzero()[0]):
        node = seen.node[chosen]
        batch.conditions[node, -1] = space.table.add(_way_past(space, seen, start.take(node), chosen))
    return blocked | (worthwhile & (seen.past_hull > SETTLED))


def _way_past(space: SearchSpace, seen: Inspection, start: TrialRectangles, chosen: np.ndarray) -> np.ndarray:
    """The condition by which `start` best clears an edge that the trial crosses."""
    tree, edge, axis = space.parts.chords, seen.contact.edge[chosen], seen.trials.axis[chosen]
    if len(strayed := (~seen.contact.inside[chosen]).nonzero()[0]):
        # The trial left the part, so its own nearest edge may be unrelated: look from where it started.
        trials = seen.trials.take(chosen[strayed])
        trials.center = start.center[strayed]
        edge[strayed] = scan.scan_boundary(tree, trials).edge
    tail, head = ends = tree.ends.take(edge, 1)
    way = _gaps(ends, start).argmax(axis=0)
    side, along = way % 4, head - tail
    nearer = np.where((along * (axis * 1j**side).conj()).real < 0, head, tail)
    normal = 1j * along / np.abs(along)
    normal *= np.sign(((tail - start.center) * normal.conj()).real)
    return np.where(way == 4, conditions.lines(tail, normal), conditions.turning(nearer, conditions.SIDES[:, side]))


def _gaps(ends: np.ndarray, trials: TrialRectangles) -> np.ndarray:
    """(5, n): how far each rectangle could grow before a side, or last a corner, meets the segment's way."""
    ends = (ends - trials.center) * trials.axis.conj()
    along, local, sides = ends[1] - ends[0], np.array([ends.real, ends.imag]), np.array([trials.a, trials.b])
    dx, dy = np.abs(along.real), np.abs(along.imag)
    to_line = (np.abs((ends[0].conj() * along).imag) - dy * trials.a - dx * trials.b) / (dx + dy)
    # Along a flush edge, its line holds both corners as the rectangle turns.
    to_line = np.fmax(to_line + _LINE_PREFERRED, -np.inf)
    return np.concatenate([local.min(axis=1) - sides, -local.max(axis=1) - sides, to_line[None]])
