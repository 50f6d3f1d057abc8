"""The barrier method for a batch of one subproblem, and the certificate that bounds it.

Maximise log a + log b over x = (centre x, centre y, a, b), subject to rows `matrix . x <= offsets`.
Arrays have the batch on their last axis.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .rows import Rows

ROUNDING = 4e-15  # proof: per unit of multiplier, covers the rounding of a row within the unit disc

# Speed: the solve only suggests multipliers, and `certificate` is true of any.
EXACT = 5e-10  # the precision of a final answer
MAX_ITERATIONS = 50
_CAREFUL_FROM = 12  # the predictor-corrector can cycle; plain steps after this many do not
_ROUGH = 0.1  # the precision that will do, as a share of a node's margin on the area to beat
_SLIVER_NOISE, _SLIVER_PRECISION = 100 * ROUNDING, 1e-4  # a sliver has fewer digits to give, but at least these
_AT_REST = 1e-3  # of the precision: with less complementarity the point no longer moves
_COLD_START = 0.4  # share by which the answer is expected to differ from the start
_FIRST_GAP = 0.6  # slack times multiplier at the start, per unit of that share
_LEAST_SIDE_PULL = 0.3  # a side times its own multiplier, which is 1 at the optimum
_STILL_WAITING = 0.8  # once a smaller share of the batch is unsolved, the rest is dropped from the arrays...
_FEW = 50  # ...and more nodes than this would go
_STEP_SHARE, _CAREFUL_STEP_SHARE = 0.998, 0.9  # of the way to the nearest zero
_CAREFUL_GAP = 0.2  # share of the gap that a plain step aims for
_UNSETTLED_GAP = 0.05  # the least gap aimed for while the sides are far from their best
_CENTRE_DAMPING = 1e-2
_LEAST_PIVOT = 1e-15  # of its diagonal entry
_IDENTITY = np.eye(4)[..., None]


@dataclass
class BarrierSolution:
    """For each node, the best rectangle that its rows allow, and the multipliers that prove it."""

    point: np.ndarray  # (4, n)
    multipliers: np.ndarray  # (rows, n)
    bound: np.ndarray  # (n,) on the area; infinite where the solve failed
    converged: np.ndarray  # (n,) the point meets the rows and is close to the bound


def certificate(sums: np.ndarray, total: np.ndarray, origin: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """The largest area that one row allows, for a rectangle within `radius` of `origin`.

    The row is `sums . x <= total`, any non-negative combination of the node's rows.
    """
    pull_x, pull_y = sums[:2]
    on_a, on_b = on_sides = np.maximum(sums[2:], 0)
    # As a, b <= radius, a negative coefficient can be raised to 0 at that price.
    raised = on_sides - sums[2:]
    price = np.sqrt(pull_x * pull_x + pull_y * pull_y) + raised[0] + raised[1]
    room = total + radius * price - pull_x * origin[0] - pull_y * origin[1]
    # Rows that cancel can get multipliers of any size, and an overflow must not pass for a proof.
    most_a, most_b = room / on_a, room / on_b
    bound = np.minimum(most_a * most_b, 4 * radius * np.minimum(most_a, most_b))
    return np.where(np.isfinite(room + on_a + on_b), np.where(room < 0, 0.0, np.fmin(bound, np.inf)), np.inf)


def solve(
    rows: Rows,
    start: np.ndarray,
    precision: float,
    give_up: np.ndarray,
    to_beat: np.ndarray | None = None,
    distance: float = _COLD_START,
    unchecked: int = 0,
) -> BarrierSolution:
    """Primal-dual predictor-corrector from an infeasible start.

    The answer is expected at half sides `start` (n, 2), give or take the share `distance`. A solve ends once its
    bound is down to `give_up`, or its gap is below `precision`, or is small beside its margin on the area `to_beat`.
    That is not looked at in the first `unchecked` iterations.
    """
    count, size = rows.offsets.shape
    solved = BarrierSolution(
        np.zeros((4, size)), np.zeros((count, size)), np.full(size, np.inf), np.zeros(size, dtype=bool)
    )
    # Never fewer than two columns: NumPy would add up a single one in another order, and round differently.
    active = np.arange(max(size, 2)) % size
    matrix, offsets, origin, start = (v.take(active, -1) for v in (rows.matrix, rows.offsets, rows.origin, start.T))
    point = np.concatenate([0 * start, (1 - distance) * start])
    reach = np.einsum("imn,in->mn", np.abs(matrix), np.concatenate([start, start]))
    slack = offsets - np.einsum("imn,in->mn", matrix, point)
    # The last two rows are -a <= 0 and -b <= 0, whose slack times multiplier tends to 1 instead of 0.
    slacks = np.concatenate([np.maximum(np.abs(slack), distance * reach), point[2:]])
    multipliers = _FIRST_GAP * distance / slacks
    multipliers[-2:] = 1 / point[2:]
    excess = slacks[:-2] - slack
    offsets = offsets + ROUNDING
    waiting = np.ones(len(active), dtype=bool)

    for iteration in range(MAX_ITERATIONS):
        careful = iteration >= _CAREFUL_FROM
        back, slack_step, multiplier_step = _newton_step(matrix, excess, point, slacks, multipliers, careful)
        # Separate lengths let the multipliers of an infeasible problem grow quickly into its proof.
        primal = _length(slack_step / slacks, careful)
        point -= primal * back
        slacks += primal * slack_step
        excess *= 1 - primal
        multipliers += _length(multiplier_step[:-2] / multipliers[:-2], careful) * multiplier_step
        # Newton's step takes these two to 0 when a side doubles, which would stall the solve.
        np.maximum(multipliers[-2:], _LEAST_SIDE_PULL / point[2:], out=multipliers[-2:])

        if iteration < unchecked:
            continue
        weights = multipliers[:-2]
        total = np.einsum("mn,mn->n", weights, offsets)
        bound = certificate(np.einsum("imn,mn->in", matrix, weights), total, origin, rows.radius[active])
        area = 4 * point[2] * point[3]
        short = np.minimum(point[2], point[3])
        allowed = precision + np.minimum(_SLIVER_NOISE / short, _SLIVER_PRECISION)
        if to_beat is not None:
            allowed = np.maximum(allowed, _ROUGH * np.minimum(np.abs(1 - to_beat[active] / area), 1))
        # Nearly parallel rows can leave the certificate a few digits short of a point that no longer moves.
        at_rest = np.einsum("mn,mn->n", weights, slacks[:-2]) < _AT_REST * allowed
        converged = (np.maximum.reduce(excess) < 0.5 * allowed * short) & (
            bound < area * (1 + np.where(at_rest, 1, allowed))
        )
        sound = np.isfinite(area)
        done = (
            waiting & (converged | ~sound | (bound <= give_up[active])) if iteration < MAX_ITERATIONS - 1 else waiting
        )
        if np.count_nonzero(done):
            keep = (done & sound).nonzero()[0]
            into = active[keep]
            solved.point[:, into], solved.multipliers[:, into] = point.take(keep, 1), weights.take(keep, 1)
            solved.bound[into], solved.converged[into] = bound[keep], converged[keep]
            waiting = waiting & ~done
            left = waiting.nonzero()[0]
            if not len(left):
                break
            if 1 < len(left) < _STILL_WAITING * len(waiting) - _FEW:
                state = matrix, offsets, excess, point, slacks, multipliers, origin
                matrix, offsets, excess, point, slacks, multipliers, origin = (v.take(left, axis=-1) for v in state)
                active, waiting = active[left], waiting[left]
    return solved


def _length(changes: np.ndarray, careful: bool) -> np.ndarray:
    """The share of a step, at most all of it, that keeps values with these relative changes positive."""
    share = -(_CAREFUL_STEP_SHARE if careful else _STEP_SHARE)
    return share / np.minimum.reduce(changes, initial=share)


def _newton_step(
    matrix: np.ndarray,
    excess: np.ndarray,
    point: np.ndarray,
    slacks: np.ndarray,
    multipliers: np.ndarray,
    careful: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    stiffness, products = multipliers / slacks, multipliers * slacks
    weighted = matrix * stiffness[:-2]
    table = np.empty((4, 8, point.shape[1]))
    table[:, 4:] = _IDENTITY
    np.einsum("imn,jmn->ijn", weighted, matrix, out=table[:, :4])
    gaps = np.add.reduce(products[:-2])
    diagonal = table.reshape(32, -1)[::9]
    diagonal[:2] += _CENTRE_DAMPING * gaps  # where no row holds the centre, this keeps it from drifting far
    diagonal[2:] += stiffness[-2:]
    inverse, scaled = _factorise(table)
    push = np.einsum("imn,mn->in", weighted, excess)

    def direction(force: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The step against a force, negated, and the slacks' step."""
        back = np.einsum("jin,jn->in", inverse, np.einsum("ijn,jn->in", scaled, force))
        slack_step = np.empty_like(slacks)
        np.subtract(np.einsum("imn,in->mn", matrix, back), excess, out=slack_step[:-2])
        np.negative(back[2:], out=slack_step[-2:])
        return back, slack_step

    force = push.copy()
    force[2:] -= 1 / point[2:]
    slack_change = direction(force)[1] / slacks
    multiplier_change = -1 - slack_change
    multiplier_change[-2:] += 1 / products[-2:]
    length = -1 / np.minimum(np.minimum.reduce(slack_change), np.minimum.reduce(multiplier_change[:-2], initial=-1))

    targets = products * slack_change
    targets *= multiplier_change
    remaining = np.minimum(1 - length + length * length * np.add.reduce(targets[:-2]) / gaps, 1)
    targets *= 0 if careful else -length
    # While the sides are still far from their best, the gap must not close ahead of them.
    unsettled = np.minimum(np.maximum.reduce(np.square(1 - products[-2:])), 1)
    next_gap = gaps * (_CAREFUL_GAP if careful else remaining * remaining * remaining)
    targets[:-2] += np.maximum(next_gap, _UNSETTLED_GAP * unsettled) / len(excess)
    targets[-2:] += 1
    targets /= slacks
    push += np.einsum("imn,mn->in", matrix, targets[:-2])
    push[2:] -= targets[-2:]
    back, slack_step = direction(push)
    targets -= multipliers
    stiffness *= slack_step
    targets -= stiffness
    return back, slack_step, targets


def _factorise(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For matrices L D L' (4, 4, n) with the identity beside them, in place: the inverse of L, and that over D."""
    pivots = _LEAST_PIVOT * table.reshape(32, -1)[::9]
    for k in range(3):
        pivot = np.maximum(table[k, k], pivots[k], out=pivots[k])
        table[k + 1 :, k + 1 : k + 5] -= (table[k + 1 :, k] / pivot)[:, None] * table[k, k + 1 : k + 5]
    np.maximum(table[3, 3], pivots[3], out=pivots[3])
    return table[:, 4:], table[:, 4:] / pivots[:, None]
