"""Grows rectangles to their local optimum. It only offers verified rectangles, so no proof rests on it."""

from __future__ import annotations

import numpy as np

from ..interrupt import checkpoint
from . import barrier, nodes, rows, scan, ways
from .best_so_far import BestSoFar
from .inspection import Inspection, SearchSpace, inspect
from .scan import TrialRectangles
from .sums import contract

# Speed.
SETTLED = 1e-9  # share of the area not worth another solve
_LONGEST_TURN = 0.1  # quarter turns
_OVERSHOOT = 2.5  # times the turn that would use up the headroom at the present slope
_WARM_START = 0.01  # share by which a solve is expected to change the sides
_SURELY_NEEDED = 2  # iterations
_WORTH_TURNING = 1e-7  # share of the area, unless the turn brings an edge flush
_FLUSH = 1e-12  # a side this close to a line's direction lies along it
_LINE_PREFERRED = 1e-9
_HOLDING = 1e-4  # a row with less multiplier, times the short half side, holds nothing back
_SHORT_OF_REACH = 1 - 1e-6


def polish(
    space: SearchSpace,
    so_far: BestSoFar,
    start: TrialRectangles,
    conditions: np.ndarray,
    headroom: np.ndarray,
    rounds: int,
) -> None:
    """Each round solves exactly, then either adds the edge in the way or turns uphill.

    `start` is inside, meets `conditions`, and can gain at most the share `headroom`.
    """
    size, angle = len(start.part), start.angle
    # The mitres only kept nodes apart.
    conditions = np.where(
        (conditions[..., rows.ALPHA] * conditions[..., rows.BETA] < 0)[..., None], rows.UNUSED, conditions
    )
    sides = np.column_stack([start.a, start.b])
    batch = nodes.fresh(start.part, angle, angle, angle.copy(), start.center.copy(), sides, conditions)
    # The last point seen on each flank of the peak: its angle, log area and slope.
    flanks = np.full((2, 3, size), np.nan)
    for _ in range(rounds):
        checkpoint()
        system = space.rows_of(batch)
        solved = barrier.solve(
            system, batch.sides, barrier.EXACT, np.zeros(len(batch)), None, _WARM_START, _SURELY_NEEDED
        )
        seen = inspect(space, batch, system, solved, np.flatnonzero(solved.converged))
        so_far.offer(seen.inside, batch.conditions, seen.node)

        start = start.take(seen.node)
        gained = np.flatnonzero(seen.inside.area > start.area)
        start.put(gained, seen.inside.take(gained))
        worthwhile = seen.trials.area > start.area * (1 + SETTLED)
        blocked = worthwhile & (seen.past_boundary > SETTLED)
        if blocked.any():
            batch.conditions[seen.node[blocked], -1] = _way_past(space, seen, start, blocked)
        going = blocked | (worthwhile & (seen.past_hull > SETTLED))
        batch, flanks, headroom = batch.take(seen.node), flanks[..., seen.node], headroom[seen.node]
        if space.goals.angle is None and not going.all():
            turn = np.where(going, 0, _turn(system, solved, seen, flanks, headroom, ~going))
            batch.angle += turn
            going |= turn != 0
        left = np.flatnonzero(going)
        if not len(left):
            break
        batch, start, flanks, headroom = batch.take(left), start.take(left), flanks[..., left], headroom[left]


def _way_past(space: SearchSpace, seen: Inspection, start: TrialRectangles, blocked: np.ndarray) -> np.ndarray:
    """The condition by which `start` best clears an edge that the trial crosses."""
    tree, start, trials = space.parts.chords, start.take(blocked), seen.trials.take(blocked)
    edge = seen.contact.edge[blocked]
    strayed = np.flatnonzero(~seen.contact.inside[blocked])
    if len(strayed):
        # The trial left the part, so its own nearest edge may be unrelated: look from where it started.
        trials.center = start.center
        edge[strayed] = scan.scan_boundary(tree, trials.take(strayed)).edge
    tail, head = tree.tail[edge], tree.head[edge]
    gaps = scan.gaps(tail, head, start)
    gaps[4] += _LINE_PREFERRED  # along a flush edge, its line holds both corners as the rectangle turns
    way = gaps.argmax(axis=0)
    side = way % 4
    nearer = np.where(((head - tail) * (trials.axis * 1j**side).conj()).real < 0, head, tail)
    normal = 1j * (head - tail) / np.abs(head - tail)
    normal *= np.sign(((tail - start.center) * normal.conj()).real)
    return np.where((way == 4)[:, None], rows.lines(tail, normal), rows.turning(nearer, ways.SIDES[side]))


def _turn(
    system: rows.Rows,
    solved: barrier.BarrierSolution,
    seen: Inspection,
    flanks: np.ndarray,
    headroom: np.ndarray,
    clear: np.ndarray,
) -> np.ndarray:
    """How far to turn next: to the first edge that comes flush, else to where the flanks' tangents meet."""
    node, angle = seen.node, seen.trials.angle
    x, y, a, b = solved.point[:, node]
    weights, (normal_x, normal_y) = solved.multipliers.take(node, -1), system.matrix[:2].take(node, -1)
    turns, corner = system.turns.take(node, -1), system.corner.take(node, -1)
    swing = np.stack([corner[0] * normal_y * a, -corner[1] * normal_x * b])
    flush = np.abs([normal_x, normal_y]) < _FLUSH
    drift = system.lever.take(node, -1) + turns * (normal_y * x - normal_x * y) - (swing * ~flush).sum(axis=0)
    slope = rows.QUARTER * contract("mn,mn->n", weights, drift)
    kink = rows.QUARTER * contract("mn,mn->n", weights, np.abs(swing * flush).sum(axis=0))
    uphill, steepness = np.sign(slope), np.maximum(np.abs(slope) - kink, 0)

    here = np.stack([angle, np.log(a * b), uphill * steepness])
    for flank, sign in zip(flanks, (1, -1)):
        np.copyto(flank, here, where=clear & (uphill == sign))
    (left, left_value, left_slope), (right, right_value, right_slope) = flanks
    span = right - left
    meeting = (right_value - left_value - right_slope * span) / (left_slope - right_slope)
    meeting = left + np.where((meeting > 0) & (meeting < span), meeting, span / 2)
    bracketed = span > 0
    reach = np.where(bracketed, span, np.minimum(_OVERSHOOT * headroom / steepness, _LONGEST_TURN))

    to_flush = (uphill * np.arctan2(normal_y, normal_x) / rows.QUARTER) % 1
    holds = (turns == 0) & ~flush.any(axis=0) & (weights * np.minimum(a, b) > _HOLDING)
    to_flush = np.where(holds, to_flush, np.inf).min(axis=0)
    snaps = to_flush < reach * _SHORT_OF_REACH
    distance = np.where(snaps, to_flush, np.where(bracketed, np.abs(meeting - angle), reach))
    return np.where(steepness * distance > np.where(snaps, SETTLED, _WORTH_TURNING), uphill * distance, 0)
