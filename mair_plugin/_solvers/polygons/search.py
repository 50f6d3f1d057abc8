"""Branch and bound over angles and obstacles, for a whole batch of features at once.

What is done for a feature depends on that feature alone, never on the rest of the batch.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import ragged
from ..interrupt import checkpoint
from ..placement import Placements
from . import nodes
from .attempt import Problem
from .barrier import P
from .branch import expand
from .goals import Goals
from .nodes import Nodes
from .parts import Outlines, prepare
from .polish import polish
from .record import Record
from .seeds import seed

P.update(slots=12, cslots=8, block=1500, share=0.5, least=4, rounds=0, seedat=1e9, pol=8, stall=0.5)
_POOL = 60_000  # open nodes; past this, later features wait and a large feature clears its weakest nodes first
_WIDER_SLOTS = (32, 96, 96)
_MOST_PER_ROUND = 10_000


def largest_rectangles(outlines: Outlines, goals: Goals) -> Placements:
    # Infinite bounds are meaningful here, and a NaN marks a failed solve.
    with np.errstate(all="ignore"):
        parts = prepare(outlines)
        problem = Problem(parts, goals, goals.conditions(parts.feature, parts.scale))
        record = Record(parts, goals, P["slots"])
        work = np.zeros(len(goals.enough), dtype=np.intp)
        for chosen, slots in [(~parts.convex, P["slots"]), (parts.convex, P["cslots"])]:
            if chosen.any():
                pool = nodes.roots(parts, goals, np.flatnonzero(chosen), slots)
                for wider in _WIDER_SLOTS:
                    pool = _search(problem, record, pool, work).widened(wider)
                record.close(pool.part, pool.bound)
        seed(problem, record, np.flatnonzero(work >= goals.max_work))
        _polish_best(problem, record)
        if goals.min_width.any():
            _widen_best(problem, record)
        P["work"] = work
        return record.placements()


def _search(problem: Problem, record: Record, pool: Nodes, work: np.ndarray) -> Nodes:
    """Returns the nodes that stalled: they may keep dropping and relearning conditions for want of slots."""
    parts, slots = problem.parts, pool.conditions.shape[1]
    stalled = [pool.take(np.arange(0))]
    while len(pool):
        P["rounds"] += 1
        spent = work[parts.feature[pool.part]] >= problem.goals.max_work
        settled = np.minimum(pool.bound, parts.area[pool.part]) <= record.needed(pool.part)
        closed = settled | spent
        stuck = ~closed & (pool.stalls > slots * P["stall"])
        if stuck.any():
            stalled.append(pool.take(np.flatnonzero(stuck)))
        record.close(pool.part[closed], pool.bound[closed])
        now, later, quota = _schedule(problem, record, pool, np.flatnonzero(~closed & ~stuck), work)
        seed(problem, record, np.flatnonzero((work < P["seedat"]) & (work + quota >= P["seedat"])))
        work += quota
        batches = [pool.take(later)]
        for block in _blocks(quota[quota > 0]):
            checkpoint()
            batches += expand(problem, record, pool.take(now[block]))
        pool = nodes.join(batches)
    return nodes.join(stalled)


def _schedule(
    problem: Problem, record: Record, pool: Nodes, live: np.ndarray, work: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The nodes to solve now, sorted by feature; those that wait; and each feature's number of solves."""
    feature = problem.parts.feature[pool.part[live]]
    counts = np.bincount(feature, minlength=len(work))
    promise = np.minimum(pool.bound[live], 4) * record.unit_area[pool.part[live]]
    live = live[np.lexsort((np.where(counts[feature] > _POOL, promise, -promise), feature))]
    quota = np.clip(np.minimum((counts * P["share"]).astype(np.intp), work), P["least"], _MOST_PER_ROUND)
    quota = np.minimum(np.minimum(quota, counts), problem.goals.max_work - work)
    quota[np.cumsum(counts) - counts > _POOL] = 0
    now = ragged.ranges(np.zeros_like(counts), counts) < np.repeat(quota, counts)
    return live[now], live[~now], quota


def _blocks(quota: np.ndarray) -> list[slice]:
    """Runs of nodes small enough for the processor's cache. Where one feature is cut depends on it alone."""
    size, starts = P["block"], ragged.offsets_of(quota)
    pieces = -(-quota // size)
    allowed = np.append(np.repeat(starts[:-1], pieces) + size * ragged.ranges(0 * pieces, pieces), starts[-1])
    inner = np.setdiff1d(allowed, starts)
    cuts = np.union1d(allowed[np.searchsorted(allowed, np.arange(0, starts[-1], size))], np.append(inner, starts[-1]))
    return [slice(start, stop) for start, stop in zip(cuts, cuts[1:])]


def _polish_best(problem: Problem, record: Record) -> None:
    headroom = np.minimum(record.closed_bound / record.best_area - 1, 1)
    rough = np.flatnonzero((record.best_area > 0) & (headroom > 1e-9) & np.isinf(problem.goals.enough))
    for first in range(0, len(rough), P["block"]):
        feature = rough[first : first + P["block"]]
        polish(problem, record, record.best.take(feature), record.best_conditions[feature], headroom[feature], P["pol"])


def _widen_best(problem: Problem, record: Record) -> None:
    """The search lets a width fall short by a rounding error; make that up wherever there is room."""
    parts, goals, best = problem.parts, problem.goals, record.best
    strict = replace(goals, min_width=goals.min_width * (1 + 2 * goals.slack))
    narrow = np.flatnonzero(2 * np.minimum(best.a, best.b) * parts.scale[best.part] < strict.min_width)
    if not len(narrow):
        return
    start, wider = best.take(narrow), Record(parts, strict, P["slots"])
    start = replace(start, a=0.999 * start.a, b=0.999 * start.b)
    problem = Problem(parts, strict, strict.conditions(parts.feature, parts.scale))
    polish(problem, wider, start, record.best_conditions[narrow], np.zeros(len(narrow)), P["pol"])
    still_proven = np.flatnonzero(wider.best_area > np.maximum(record.closed_bound, record.best_area) * (1 - 0.99 * goals.tolerance))
    best.put(still_proven, wider.best.take(still_proven))
