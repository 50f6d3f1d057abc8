"""Branch and bound over angles and obstacles, for a whole batch of features at once.

What is done for a feature depends on that feature alone, never on the rest of the batch.
"""

from __future__ import annotations

import numpy as np

from .. import ragged
from ..interrupt import checkpoint
from ..placement import Placements
from .boundary.parts import PartOutlines, prepare
from .branching.branch import expand
from .polishing.finish import finish
from .polishing.seeds import seed
from .state import nodes
from .state.best_so_far import BestSoFar
from .state.goals import Goals
from .state.nodes import Nodes
from .state.space import SearchSpace
from .windowing.windows import windowed

# Speed.
_SLOTS = 12  # conditions that a node keeps
_CONVEX_SLOTS = 8
_INTRICATE_SLOTS = 20  # a deep search repeats itself when its nodes forget too soon
_MANY_EDGES = 1500  # a part with more is intricate
_PATIENCE, _SPRAWL = 400, 30  # after so many solves, a part is cut up if its hull is this many best rectangles
_LONG_SEARCH = 1e6  # or once its solves, times its area in best rectangles, come to this
_WORTH_SEEDING = 200  # a part this many times its best rectangle so far would be cut too finely
_BLOCK = 7200  # nodes solved at once
_POOL = 60_000  # with more open nodes than this, later features wait
_MOST_OPEN = 120_000  # with more than this, a feature clears its weakest nodes first
_WIDER_SLOTS = (32, 96)  # for nodes that stall, in turn
_LEAST_PER_ROUND = 64  # nodes of one feature
_FAN, _MOST_PIECES = 12, 4  # a feature's nodes once they are cut, and from each
_NARROWEST_FAN = 1e-9  # quarter turns
_MOST_PER_ROUND = 15_000
_SLIVER_WORK = 400  # solves of a feature after which its slivers are closed, with the bounds that they have
_DISC_SQUARE = 4  # area of the square round the unit disc: the promise of a node with no bound yet


def largest_rectangles(outlines: PartOutlines, goals: Goals) -> Placements:
    # Infinite bounds are meaningful here, and a NaN marks a failed solve.
    with np.errstate(all="ignore"):
        parts = prepare(outlines)
        space = SearchSpace(parts, goals)
        so_far = BestSoFar(parts, goals, _SLOTS)
        edge_counts = np.bincount(parts.ring_part, ragged.sizes(parts.ring_offsets), len(parts.area))
        intricate = edge_counts > _MANY_EDGES
        kinds = [(intricate, _INTRICATE_SLOTS), (~parts.convex & ~intricate, _SLOTS), (parts.convex, _CONVEX_SLOTS)]
        sprawling = np.zeros(len(parts.area), dtype=bool)
        for chosen, slots in kinds:
            if chosen.any():
                pool = nodes.roots(parts, goals, chosen.nonzero()[0], space.hull_lines, slots)
                _exhaust(space, so_far, pool, sprawling)
        if sprawling.any():
            best_is_poor = parts.area > _WORTH_SEEDING * so_far.needed(np.arange(len(sprawling)))
            seed(space, so_far, parts.feature[sprawling & best_is_poor])
            for confined, pool in windowed(outlines, space, so_far, np.flatnonzero(sprawling), _SLOTS):
                _exhaust(confined, so_far, pool, np.zeros_like(sprawling))
        seed(space, so_far, np.flatnonzero(so_far.work >= goals.max_work))
        finish(space, so_far)
        return so_far.placements()


def _exhaust(space: SearchSpace, so_far: BestSoFar, pool: Nodes, sprawling: np.ndarray) -> None:
    """Closes all the nodes, but for those of the parts that it marks as `sprawling`."""
    for width in (pool.conditions.shape[1], *_WIDER_SLOTS):
        if len(pool):
            pool = _search(space, so_far, pool.widened(width), sprawling)
    so_far.close(pool.part, np.where(sprawling[pool.part], 0, pool.bound))


def _search(space: SearchSpace, so_far: BestSoFar, pool: Nodes, sprawling: np.ndarray) -> Nodes:
    """Returns the nodes that stalled: they may keep dropping and relearning conditions for want of slots."""
    parts, slots, work = space.parts, pool.conditions.shape[1], so_far.work
    stalled = [pool.take(np.arange(0))]
    while len(pool):
        space.table.sweep([batch.conditions for batch in (pool, *stalled)])
        is_closed = _is_finished(space, so_far, pool)
        is_live = ~is_closed
        if space.confines is None and work[parts.feature[pool.part]].max() >= _PATIENCE:
            _mark_sprawling(space, so_far, pool.part[is_live], sprawling)
            # The search of such a part starts afresh, so its nodes' bounds are not kept.
            stays = ~sprawling[pool.part]
            is_live, is_closed = is_live & stays, is_closed & stays
        is_stuck = is_live & (pool.stalls > slots // 2)
        if np.count_nonzero(is_stuck):
            stalled.append(pool.take(np.flatnonzero(is_stuck)))
        if np.count_nonzero(is_closed):
            so_far.close(pool.part[is_closed], pool.bound[is_closed])
        if not (live := (is_live & ~is_stuck).nonzero()[0]).size:
            break
        now, later, quota = _schedule(space, so_far, pool, live)
        work += quota
        batches = [pool.take(later)] if len(later) else []
        for block in _blocks(quota[quota > 0]):
            checkpoint()
            batches += expand(space, so_far, pool.take(now[block]))
        del pool  # it can be large, and the join needs as much again
        pool = nodes.join(batches or stalled[:1])
        del batches
        if space.goals.angle is None:
            was_solved = (quota > 0)[parts.feature]
            pool = _fanned(pool, parts.feature, may_fan=was_solved & ~parts.convex)
    return nodes.join(stalled)


def _is_finished(space: SearchSpace, so_far: BestSoFar, pool: Nodes) -> np.ndarray:
    """Which nodes cannot beat the best rectangle, or have no work left to try."""
    parts, feature = space.parts, space.parts.feature[pool.part]
    solves = so_far.work[feature]
    is_beaten = np.minimum(pool.bound, parts.area[pool.part]) <= so_far.needed(pool.part)
    is_out_of_work = solves >= space.goals.max_work[feature]
    is_hopeless_sliver = parts.is_sliver[pool.part] & (solves >= _SLIVER_WORK)
    return is_beaten | is_out_of_work | is_hopeless_sliver


def _mark_sprawling(space: SearchSpace, so_far: BestSoFar, part: np.ndarray, sprawling: np.ndarray) -> None:
    """Marks those of the parts that would be searched sooner in windows."""
    parts, area_to_beat = space.parts, so_far.needed(part)
    solves = so_far.work[parts.feature[part]]
    hull_is_loose = parts.hull_area[part] / _SPRAWL > area_to_beat
    search_is_slow = parts.area[part] * solves / _LONG_SEARCH > area_to_beat
    should_split = (solves >= _PATIENCE) & (hull_is_loose | search_is_slow)
    sprawling[part[should_split]] = True
    sprawling &= ~parts.convex & ~parts.is_sliver


def _fanned(pool: Nodes, feature_of: np.ndarray, may_fan: np.ndarray) -> Nodes:
    """A feature with few nodes left would halve their ranges round after round, so they are cut further at once."""
    feature = feature_of[pool.part]
    pieces = np.minimum(_FAN // np.bincount(feature)[feature], _MOST_PIECES)
    is_cut = (pieces > 1) & may_fan[pool.part] & (pool.high - pool.low > _NARROWEST_FAN)
    return pool.fanned(np.where(is_cut, pieces, 1)) if np.count_nonzero(is_cut) else pool


def _schedule(
    space: SearchSpace, so_far: BestSoFar, pool: Nodes, live: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The nodes to solve now, sorted by feature; those that wait; and each feature's number of solves."""
    feature, work = space.parts.feature[pool.part[live]], so_far.work
    counts, work_left = np.bincount(feature, minlength=len(work)), space.goals.max_work - work
    if space.confines is None:
        promise = np.minimum(pool.bound[live], _DISC_SQUARE) * so_far.unit_area[pool.part[live]]
        order = np.where(counts[feature] > _MOST_OPEN, promise, -promise)
        better_half = np.minimum(counts // 2, work)  # a round at most doubles a feature's work
        quota = np.minimum(np.maximum(better_half, _LEAST_PER_ROUND), _MOST_PER_ROUND)
    else:  # nearly every window must be searched to its end, and the small ones end soonest
        order, quota = space.confines.radius[pool.window[live]], np.full(len(work), _BLOCK)
    live = live[(feature + 1j * order).argsort(kind="stable")]  # by feature first, and far quicker than a lexsort
    quota = np.minimum(np.minimum(quota, counts), work_left)
    nodes_ahead = counts.cumsum() - counts  # of earlier features
    quota[nodes_ahead > _POOL] = 0
    is_within_quota = np.arange(len(live)) < (nodes_ahead + quota).repeat(counts)
    return live[is_within_quota], live[~is_within_quota], quota


def _blocks(quota: np.ndarray) -> list[slice]:
    """Runs of nodes small enough to solve at once. Where one feature is cut depends on it alone."""
    starts = ragged.offsets_of(quota)
    total = starts[-1]
    if total <= _BLOCK:
        return [slice(None)] if len(quota) else []
    blocks_per_feature = -(-quota // _BLOCK)
    own_block_starts = np.repeat(starts[:-1], blocks_per_feature) + _BLOCK * ragged.ranks(blocks_per_feature)
    allowed_cuts = np.append(own_block_starts, total)
    cuts_within_features = np.setdiff1d(allowed_cuts, starts)
    even_cuts = allowed_cuts[np.searchsorted(allowed_cuts, np.arange(0, total, _BLOCK))]
    cuts = np.union1d(even_cuts, np.append(cuts_within_features, total))
    return [slice(start, stop) for start, stop in zip(cuts, cuts[1:])]
