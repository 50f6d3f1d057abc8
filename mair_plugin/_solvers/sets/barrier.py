"""The barrier method in primal-dual form, for one large problem or a batch of small ones.

A problem has unknowns z and rows `rows @ z <= limits`. The slacks of its first rows are the *factors*, such as
a box's half sides, and their product is maximised. A `Bend` adds a convex function to the left of some rows.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from ..interrupt import checkpoint
from ..records import take_rows
from .curves import Curve
from .linear import normal_solver

# Speed.
MAX_ITERATIONS = 200
_PATIENCE = 25


@dataclass(frozen=True)
class Bend:
    """Adds `scale * curve(maps[problem, j] @ z)` to the j-th of the rows `where`."""

    curve: Curve
    where: slice
    maps: np.ndarray  # (n, rows, d, unknowns)
    scale: float = 1.0

    def points(self, unknowns: np.ndarray) -> np.ndarray:
        return (self.maps @ unknowns[:, None, :, None])[..., 0]

    def take(self, problems: np.ndarray) -> Bend:
        return replace(self, maps=self.maps[problems])


@dataclass
class BarrierSolution:
    best: np.ndarray  # (n, unknowns) the best feasible iterate; the start if there was none
    multipliers: np.ndarray  # (n, m) of the last iterate
    tangents: np.ndarray  # (n, m, unknowns) the rows, with each bend replaced by its tangent at the last iterate
    tangent_limits: np.ndarray  # (n, m)
    log_bound: np.ndarray  # (n,) proven bound on the logarithm of the product; -inf if nothing is feasible


@dataclass
class _OpenProblems:
    """The problems that are still being solved, each with its current iterate."""

    index: np.ndarray  # (n,) position among all the problems
    rows: np.ndarray
    limits: np.ndarray
    tolerance: np.ndarray
    reach: np.ndarray  # (n, unknowns)
    log_cutoff: np.ndarray
    unknowns: np.ndarray
    slacks: np.ndarray  # always positive
    excess: np.ndarray  # how far the slacks overstate the room in each row; it falls to 0
    multipliers: np.ndarray
    tangents: np.ndarray
    tangent_limits: np.ndarray
    best: np.ndarray
    log_best: np.ndarray
    log_bound: np.ndarray
    progress: np.ndarray  # (n,) length of the last step
    patience: np.ndarray  # (n,) steps left once only rounding error stands between the iterate and its proof

    take = take_rows


def maximise(
    rows: np.ndarray,
    limits: np.ndarray,
    factors: int,
    start: np.ndarray,
    reach: float | np.ndarray,
    tolerance: float | np.ndarray,
    *,
    bends: Sequence[Bend] = (),
    least_slack: float | np.ndarray = 0.0,
    log_cutoff: float | np.ndarray = -np.inf,
    log_enough: float = np.inf,
) -> BarrierSolution:
    """Solve each problem until its product is proven within `tolerance`, is enough, or is bounded below the cutoff.

    `rows` is (n, m, unknowns) and `limits` (n, m). The bound needs `abs(z) <= reach` for every feasible z.
    `start` must satisfy strictly the bent rows and those whose `least_slack`, a first guess, is 0.
    """
    size, count, _ = rows.shape
    true_slacks = _slacks(rows, limits, bends, start)
    slacks = np.maximum(true_slacks, least_slack)
    multipliers = 1 / slacks
    multipliers[:, factors:] *= min(1.0, 4 * factors / count)
    batch = _OpenProblems(
        index=np.arange(size),
        rows=rows,
        limits=limits,
        tolerance=np.full(size, tolerance),
        reach=np.broadcast_to(reach, start.shape),
        log_cutoff=np.full(size, log_cutoff),
        unknowns=start,
        slacks=slacks,
        excess=slacks - true_slacks,
        multipliers=multipliers,
        tangents=rows,
        tangent_limits=limits,
        best=start,
        log_best=np.full(size, -np.inf),
        log_bound=np.full(size, np.inf),
        progress=np.ones(size),
        patience=np.full(size, _PATIENCE),
    )
    found = BarrierSolution(*(np.empty_like(getattr(batch, field.name)) for field in fields(BarrierSolution)))

    with np.errstate(all="ignore"):  # a problem whose step is not finite stops where it is
        for iteration in range(MAX_ITERATIONS + 1):
            checkpoint()
            if bends:
                _linearise(batch, bends)
            batch.log_bound = np.fmin(batch.log_bound, _log_bound(batch, factors))
            log_product = np.log(batch.slacks[:, :factors]).sum(1)
            better = (log_product > batch.log_best) & (batch.slacks >= batch.excess).all(1)
            batch.best = np.where(better[:, None], batch.unknowns, batch.best)
            batch.log_best = np.where(better, log_product, batch.log_best)
            done = batch.log_best >= np.minimum(batch.log_bound - batch.tolerance, log_enough)
            done |= (batch.log_bound <= batch.log_cutoff) | (batch.patience * batch.progress == 0)
            done |= iteration == MAX_ITERATIONS
            if done.any():
                for name, values in vars(found).items():
                    values[batch.index[done]] = getattr(batch, name)[done]
                if done.all():
                    break
                batch, bends = batch.take(~done), [bend.take(~done) for bend in bends]
            _advance(batch, bends, factors)
    return found


def step_inside(
    rows: np.ndarray, limits: np.ndarray, bends: Sequence[Bend], base: np.ndarray, ray: np.ndarray
) -> np.ndarray:
    """A start that is well inside: part of the way along a ray that enters the feasible set at `base`."""
    rises, room = (rows @ ray[:, :, None])[..., 0], limits - (rows @ base[:, :, None])[..., 0]
    for bend in bends:
        rises[:, bend.where] = 0
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        share = np.where(rises > 0, room / rises, np.inf).min(1, keepdims=True)
    share = np.minimum(0.9 * share, 1.0 if bends else np.inf)
    for _ in range(100 if bends else 0):
        outside = ~(_slacks(rows, limits, bends, base + share * ray) > 0).all(1)
        if not outside.any():
            break
        share[outside] /= 2
    return base + 0.6 * share * ray


def _slacks(rows: np.ndarray, limits: np.ndarray, bends: Sequence[Bend], unknowns: np.ndarray) -> np.ndarray:
    slacks = limits - (rows @ unknowns[:, :, None])[..., 0]
    for bend in bends:
        slacks[:, bend.where] -= bend.scale * bend.curve.values(bend.points(unknowns))
    return slacks


def _linearise(batch: _OpenProblems, bends: Sequence[Bend]) -> None:
    batch.tangents, batch.tangent_limits = batch.rows.copy(), batch.limits.copy()
    for bend in bends:
        gradients = bend.scale * bend.curve.gradients(bend.points(batch.unknowns))
        batch.tangents[:, bend.where] += (gradients[:, :, None] @ bend.maps)[:, :, 0]
        reached = (batch.tangents[:, bend.where] @ batch.unknowns[:, :, None])[..., 0]
        batch.tangent_limits[:, bend.where] = reached + batch.slacks[:, bend.where]


def _log_bound(batch: _OpenProblems, factors: int) -> np.ndarray:
    """The certificate, true at every iterate.

    Every feasible point satisfies the tangent rows. Summed with the multipliers they say that the weighted sum of
    the factors is at most `total`, and the mean of positive numbers is at least their geometric mean.
    """
    imbalance = (batch.multipliers[:, None] @ batch.tangents)[:, 0]
    total = (batch.multipliers * batch.tangent_limits).sum(1) + (np.abs(imbalance) * batch.reach).sum(1)
    total[np.isneginf(total)] = np.inf  # an overflow must not pass for a proof
    return factors * np.log(np.maximum(total, 0) / factors) - np.log(batch.multipliers[:, :factors]).sum(1)


def _advance(batch: _OpenProblems, bends: Sequence[Bend], factors: int) -> None:
    step, slack_change, dual_change, target = _direction(batch, _newton_solver(batch, bends), factors)
    length, dual_length = _step_length(slack_change), _step_length(dual_change)
    stuck = ~np.isfinite(length + dual_length + step.sum(1))
    if stuck.any():
        for values in (length, dual_length, step, slack_change, dual_change):
            values[stuck] = 0
    if bends:
        kept, true_slacks = _backtrack(batch, bends, length[:, None] * step, length[:, None] * slack_change)
        length *= kept
        dual_length = np.minimum(dual_length, length)
    batch.progress = length
    batch.unknowns = batch.unknowns + length[:, None] * step
    batch.slacks = batch.slacks * (1 + length[:, None] * slack_change)
    batch.multipliers = batch.multipliers * (1 + dual_length[:, None] * dual_change)
    batch.excess = batch.excess * (1 - length[:, None])
    # A multiplier that is too small hides its factor or its curve from the next step, which then jams against it.
    _raise_multipliers(batch, slice(factors), 0.25)
    for bend in bends:
        batch.slacks[:, bend.where] = true_slacks[:, bend.where]
        _raise_multipliers(batch, bend.where, 0.1 * target[:, None])


def _raise_multipliers(batch: _OpenProblems, where: slice, least_product: float | np.ndarray) -> None:
    np.fmax(batch.multipliers[:, where], least_product / batch.slacks[:, where], out=batch.multipliers[:, where])


def _newton_solver(batch: _OpenProblems, bends: Sequence[Bend]) -> Callable[[np.ndarray], np.ndarray]:
    """Solves with the Newton matrix, which is `roots.T @ roots`."""
    size, _, width = batch.tangents.shape
    roots = batch.tangents * np.sqrt(batch.multipliers / batch.slacks)[:, :, None]
    if bends:
        curvatures = [
            np.sqrt(bend.scale * batch.multipliers[:, bend.where, None, None])
            * (bend.curve.roots(bend.points(batch.unknowns)) @ bend.maps)
            for bend in bends
        ]
        roots = np.concatenate([roots, *(block.reshape(size, -1, width) for block in curvatures)], axis=1)
    return normal_solver(roots, is_delicate=batch.patience < _PATIENCE - 1)


def _direction(
    batch: _OpenProblems, solve: Callable[[np.ndarray], np.ndarray], factors: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Mehrotra's predictor and corrector: the step, the relative changes of slacks and multipliers, and the target.

    Slack times multiplier is steered to 1 for a factor, and to a target that falls towards 0 for every other row.
    """
    tangents, slacks = batch.tangents, batch.slacks
    shortfall, products = -batch.excess / slacks, batch.multipliers * slacks

    def newton(targets: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        pull = (batch.multipliers * shortfall - targets / slacks)[:, None] @ tangents
        step = solve(pull.swapaxes(1, 2))
        slack_change = shortfall - (tangents @ step)[..., 0] / slacks
        return step[..., 0], slack_change, targets / products - 1 - slack_change

    targets = np.zeros(slacks.shape)
    targets[:, :factors] = 1
    _, slack_change, dual_change = newton(targets)
    length = np.minimum(_step_length(slack_change), _step_length(dual_change))[:, None]
    predicted = products * (1 + length * slack_change) * (1 + length * dual_change)
    now = products[:, factors:].sum(1)
    batch.patience = batch.patience - (now < batch.tolerance / 2)
    # After a short step, aim nearer to the central path.
    centring = np.maximum(predicted[:, factors:].sum(1) / now, 1 - batch.progress) ** 3
    # Far from the path the products understate what is left to gain, and a target that is too low jams.
    left = np.maximum(slack_change[:, :factors].sum(1), (batch.multipliers * batch.excess).sum(1))
    left = np.maximum(now, np.minimum(left, 1))
    target = np.maximum(np.minimum(centring, 1) * left, 0.1 * batch.tolerance) / (slacks.shape[1] - factors)
    targets += target[:, None] - length * products * slack_change * dual_change
    np.maximum(targets[:, :factors], 0.25, out=targets[:, :factors])
    return (*newton(targets), target)


def _step_length(change: np.ndarray) -> np.ndarray:
    """The longest step, up to 1, that leaves a little of every slack or multiplier."""
    return 0.995 / np.maximum(-change.min(1), 0.995)


def _backtrack(
    batch: _OpenProblems, bends: Sequence[Bend], step: np.ndarray, slack_change: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The share of each step at which the curves leave half the slack that their tangents promise, and the slacks."""
    kept, true_slacks, trying = np.ones(len(step)), np.empty_like(batch.slacks), np.arange(len(step))
    while len(trying):
        share, chosen = kept[trying, None], [bend.take(trying) for bend in bends]
        slacks = _slacks(
            batch.rows[trying], batch.limits[trying], chosen, batch.unknowns[trying] + share * step[trying]
        )
        true_slacks[trying] = slacks
        enough = slacks >= 0.5 * batch.slacks[trying] * (1 + share * slack_change[trying])
        is_short = ~np.all([enough[:, bend.where].all(1) for bend in bends], axis=0)
        trying = trying[is_short & (kept[trying] > 0)]
        kept[trying] *= np.minimum(0.6, kept[trying] ** 0.2) * (kept[trying] > 1e-100)
    return kept, true_slacks
