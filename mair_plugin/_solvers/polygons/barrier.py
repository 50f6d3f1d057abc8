"""The barrier method for a batch of one subproblem, and the certificate that bounds it.

Maximise log a + log b over x = (centre x, centre y, a, b), subject to rows `matrix . x <= offsets`.
Arrays have the batch on their last axis.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .rows import Rows
from .sums import contract

MAX_ITERATIONS = 50
_CAREFUL_FROM = 12  # the predictor-corrector can cycle; plain steps after this many do not
EXACT = 5e-10  # the precision of a final answer
ROUNDING = 4e-15  # per unit of multiplier: covers the rounding of a row within the unit disc
_ROUGH = 0.02


@dataclass
class Solved:
    point: np.ndarray  # (4, n)
    multipliers: np.ndarray  # (rows, n)
    bound: np.ndarray  # (n,) on the area; infinite where the solve failed
    converged: np.ndarray  # (n,) the point meets the rows and is close to the bound


def certificate(sums: np.ndarray, total: np.ndarray, origin: np.ndarray) -> np.ndarray:
    """The largest area that one row allows, for a rectangle in the unit disc about `origin`.

    The row is `sums . x <= total`, any non-negative combination of the node's rows.
    """
    pull_x, pull_y, on_a, on_b = sums
    room = total + np.sqrt(pull_x * pull_x + pull_y * pull_y) - pull_x * origin[0] - pull_y * origin[1]
    # As a, b <= 1, a negative coefficient can be raised to 0 at that price.
    room = room - np.minimum(on_a, 0) - np.minimum(on_b, 0)
    on_a, on_b = np.maximum(on_a, 0), np.maximum(on_b, 0)
    bound = np.minimum(room * room / (on_a * on_b), 4 * room / np.maximum(on_a, on_b))
    return np.where(room < 0, 0.0, np.where(bound >= 0, bound, np.inf))


def solve(
    rows: Rows, start: np.ndarray, precision: float, give_up: np.ndarray, to_beat: np.ndarray | None = None
) -> Solved:
    """Primal-dual predictor-corrector from an infeasible start near half sides `start` (n, 2).

    A solve ends once its bound is down to `give_up`, or its gap is below `precision` or, if that is given,
    small beside its distance from the area `to_beat`.
    """
    matrix, offsets, origin, start = rows.matrix, rows.offsets, rows.origin, np.ascontiguousarray(start.T)
    count, size = offsets.shape
    solved = Solved(np.zeros((4, size)), np.zeros((count, size)), np.full(size, np.inf), np.zeros(size, dtype=bool))
    point = np.concatenate([np.zeros((2, size)), 0.6 * start])
    reach = contract("imn,in->mn", np.abs(matrix), np.concatenate([start, start]))
    slack = offsets - contract("imn,in->mn", matrix, point)
    # The last two rows are -a <= 0 and -b <= 0, whose slack times multiplier tends to 1 instead of 0.
    slacks = np.concatenate([np.maximum(np.abs(slack), 0.4 * reach), point[2:]])
    multipliers = 0.25 / slacks
    multipliers[-2:] = 1 / point[2:]
    excess = slacks[:-2] - slack
    offsets = offsets + ROUNDING
    unmet = excess.max(axis=0)
    active, waiting = np.arange(size), np.ones(size, dtype=bool)

    for iteration in range(MAX_ITERATIONS):
        careful = iteration >= _CAREFUL_FROM
        step, slack_step, multiplier_step = _newton_step(matrix, excess, point, slacks, multipliers, careful)
        # Separate lengths let the multipliers of an infeasible problem grow quickly into its proof.
        primal = _length(slack_step / slacks, careful)
        point += primal * step
        slacks += primal * slack_step
        excess *= 1 - primal
        unmet *= 1 - primal
        multipliers += _length(multiplier_step[:-2] / multipliers[:-2], careful) * multiplier_step
        # Newton's step takes these two to 0 when a side doubles, which would stall the solve.
        np.maximum(multipliers[-2:], 0.3 / point[2:], out=multipliers[-2:])

        weights = multipliers[:-2]
        total = contract("mn,mn->n", weights, offsets)
        bound = certificate(contract("imn,mn->in", matrix, weights), total, origin)
        area = 4 * point[2] * point[3]
        short = np.minimum(point[2], point[3])
        allowed = precision + 100 * ROUNDING / short  # a sliver has fewer digits to give
        if to_beat is not None:
            allowed = np.maximum(allowed, _ROUGH * np.minimum(np.abs(1 - to_beat[active] / area), 1))
        # Nearly parallel rows can leave the certificate a few digits short of a point that no longer moves.
        at_rest = contract("mn,mn->n", weights, slacks[:-2]) < 1e-3 * allowed
        converged = (unmet < 0.5 * allowed * short) & ((bound < area * (1 + allowed)) | at_rest)
        failed = ~np.isfinite(area)
        done = waiting & (converged | failed | (bound <= give_up[active]) | (iteration == MAX_ITERATIONS - 1))
        if done.any():
            keep = np.flatnonzero(done & ~failed)
            into = active[keep]
            solved.point[:, into], solved.multipliers[:, into] = point[:, keep], weights[:, keep]
            solved.bound[into], solved.converged[into] = bound[keep], converged[keep]
            waiting &= ~done
            left = np.flatnonzero(waiting)
            if not len(left):
                break
            if len(left) < 0.8 * len(waiting):
                state = matrix, offsets, excess, point, slacks, multipliers, origin
                matrix, offsets, excess, point, slacks, multipliers, origin = (v.take(left, axis=-1) for v in state)
                active, waiting, unmet = active[left], waiting[left], unmet[left]
    return solved


def _length(changes: np.ndarray, careful: bool) -> np.ndarray:
    """The share of a step, at most all of it, that keeps values with these relative changes positive."""
    return 1 / np.maximum(1, changes.min(axis=0) / (-0.9 if careful else -0.998))


def _newton_step(
    matrix: np.ndarray,
    excess: np.ndarray,
    point: np.ndarray,
    slacks: np.ndarray,
    multipliers: np.ndarray,
    careful: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    stiffness = multipliers / slacks
    weighted = matrix * stiffness[:-2]
    hessian = [contract("mn,jmn->jn", weighted[i], matrix[: i + 1]) for i in range(4)]
    gaps = contract("mn,mn->n", multipliers[:-2], slacks[:-2])
    # Where no row holds the centre, this keeps it from drifting far.
    hessian[0][0] += 1e-2 * gaps
    hessian[1][1] += 1e-2 * gaps
    hessian[2][2] += stiffness[-2]
    hessian[3][3] += stiffness[-1]
    factor = _cholesky(hessian)
    pull = -contract("imn,mn->in", weighted, excess)

    def direction(force: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        step = _substitute(factor, force)
        slack_step = np.empty_like(slacks)
        np.subtract(contract("imn,in->mn", matrix, -step), excess, out=slack_step[:-2])
        slack_step[-2:] = step[2:]
        return step, slack_step

    force = pull.copy()
    force[2:] += 1 / point[2:]
    slack_step = direction(force)[1]
    slack_change = slack_step / slacks
    multiplier_change = -1 - slack_change
    multiplier_change[-2:] += 1 / (slacks[-2:] * multipliers[-2:])
    length = 1 / np.maximum(1, -np.minimum(slack_change.min(axis=0), multiplier_change[:-2].min(axis=0)))

    targets = multipliers * slack_step
    targets *= multiplier_change
    remaining = np.clip(1 - length + length * length * contract("mn->n", targets[:-2]) / gaps, 0, 1)
    targets *= 0 if careful else -length
    # While the sides are still far from their best, the gap must not close ahead of them.
    unsettled = np.abs(1 - slacks[-2:] * multipliers[-2:]).max(axis=0)
    targets[:-2] += np.maximum(
        np.maximum(remaining**3, 0.2 * careful) * gaps, 0.05 * np.minimum(unsettled, 1) ** 2
    ) / len(excess)
    targets[-2:] += 1
    targets /= slacks
    force = pull - contract("imn,mn->in", matrix, targets[:-2])
    force[2:] += targets[-2:]
    step, slack_step = direction(force)
    targets -= multipliers
    targets -= stiffness * slack_step
    return step, slack_step, targets


def _cholesky(lower: list[np.ndarray]) -> list[list[np.ndarray]]:
    """The factor of 4x4 matrices given by their lower rows, with reciprocals on its diagonal."""
    factor: list[list[np.ndarray]] = []
    for i, given in enumerate(lower):
        row: list[np.ndarray] = []
        factor.append(row)
        for j, entry in enumerate(given):
            for k in range(j):
                entry = entry - row[k] * factor[j][k]
            row.append(entry * factor[j][j] if j < i else 1 / np.sqrt(np.maximum(entry, 1e-15 * given[j])))
    return factor


def _substitute(factor: list[list[np.ndarray]], force: np.ndarray) -> np.ndarray:
    result = force.copy()
    entries = list(result)
    for i in range(4):
        for k in range(i):
            entries[i] -= factor[i][k] * entries[k]
        entries[i] *= factor[i][i]
    for i in reversed(range(4)):
        for k in range(i + 1, 4):
            entries[i] -= factor[k][i] * entries[k]
        entries[i] *= factor[i][i]
    return result
