"""The barrier method in primal-dual form, for one large problem or a batch of small ones.

A problem has unknowns z and rows `rows @ z <= limits`. The slacks of its first rows are the *factors*, such as
a box's half sides, and their product is maximised. A `Bend` adds a convex function to the left of some rows.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..interrupt import checkpoint
from .curves import Curve

MAX_ITERATIONS = 200


@dataclass(frozen=True)
class Bend:
    """Adds `scale * curve(maps[problem, j] @ z)` to the j-th of the rows `where`."""

    curve: Curve
    where: slice
    maps: np.ndarray  # (n, rows, d, unknowns)
    scale: float = 1.0

    def points(self, unknowns: np.ndarray) -> np.ndarray:
        return (self.maps @ unknowns[:, None, :, None])[..., 0]


@dataclass
class Solution:
    unknowns: np.ndarray  # (n, unknowns)
    slacks: np.ndarray  # (n, m) all at least 0 unless no feasible point was reached
    multipliers: np.ndarray  # (n, m)
    tangents: np.ndarray  # (n, m, unknowns) the rows, with each bend replaced by its tangent at `unknowns`
    log_bound: np.ndarray  # (n,) proven bound on the logarithm of the product; -inf if nothing is feasible


def maximise(
    rows: np.ndarray,
    limits: np.ndarray,
    factors: int,
    start: np.ndarray,
    reach: float | np.ndarray,
    tolerance: float,
    *,
    bends: Sequence[Bend] = (),
    least_slack: float | np.ndarray = 0.0,
    log_cutoff: float | np.ndarray = -np.inf,
) -> Solution:
    """Solve each problem until its product is proven within `tolerance`, or its bound is below the cutoff.

    `rows` is (n, m, unknowns) and `limits` (n, m). The bound needs `abs(z) <= reach` for every feasible z.
    `start` must satisfy strictly the bent rows and those whose `least_slack`, a first guess, is 0.
    """
    size, count, _ = rows.shape
    found = Solution(
        start.copy(), np.empty((size, count)), np.empty((size, count)), np.empty_like(rows), np.empty(size)
    )
    active, unknowns, cutoff = np.arange(size), start, np.broadcast_to(log_cutoff, size)
    true_slacks = _slacks(rows, limits, bends, unknowns)
    slacks = np.maximum(true_slacks, least_slack)
    multipliers = 1 / slacks
    multipliers[:, factors:] *= min(1.0, 4 * factors / count)
    progress = np.ones(size)

    with np.errstate(all="ignore"):  # a problem whose step is not finite stops where it is
        for iteration in range(MAX_ITERATIONS + 1):
            checkpoint()
            tangents = _tangents(rows, bends, unknowns)
            log_bound = _log_bound(tangents, true_slacks, multipliers, unknowns, factors, reach)
            gap = log_bound - np.log(true_slacks[:, :factors]).sum(1)
            done = ((gap <= tolerance) & (true_slacks.min(1) >= 0)) | (log_bound <= cutoff)
            done |= (progress < 1e-12) | (iteration == MAX_ITERATIONS)
            if done.any():
                for name, values in zip(vars(found), (unknowns, true_slacks, multipliers, tangents, log_bound)):
                    getattr(found, name)[active[done]] = values[done]
                if done.all():
                    break
                going = ~done
                active, rows, limits, tangents, cutoff, progress, unknowns, true_slacks, slacks, multipliers = (
                    values[going]
                    for values in (
                        active,
                        rows,
                        limits,
                        tangents,
                        cutoff,
                        progress,
                        unknowns,
                        true_slacks,
                        slacks,
                        multipliers,
                    )
                )
                bends = [replace(bend, maps=bend.maps[going]) for bend in bends]

            system = _newton_matrix(tangents, multipliers, slacks, bends, unknowns)
            step, slack_change, dual_change, target = _direction(
                system, tangents, true_slacks, slacks, multipliers, factors, progress, tolerance
            )
            progress, dual_length = _step_length(slack_change), _step_length(dual_change)
            stuck = ~np.isfinite(progress + dual_length + step.sum(1))
            if stuck.any():
                for values in (progress, dual_length, step, slack_change, dual_change):
                    values[stuck] = 0
            if bends:
                progress, true_slacks = _backtrack(rows, limits, bends, unknowns, step, slacks, slack_change, progress)
                dual_length = np.minimum(dual_length, progress)
            unknowns = unknowns + progress[:, None] * step
            slacks = slacks * (1 + progress[:, None] * slack_change)
            multipliers = multipliers * (1 + dual_length[:, None] * dual_change)
            if not bends:
                true_slacks = _slacks(rows, limits, bends, unknowns)
            for bend in bends:
                slacks[:, bend.where] = true_slacks[:, bend.where]
                # A multiplier that is too small hides its curve from the next step, which then jams against it.
                least = 0.1 * target[:, None] / slacks[:, bend.where]
                multipliers[:, bend.where] = np.fmax(multipliers[:, bend.where], least)
    return found


def feasible_share(rows: np.ndarray, limits: np.ndarray, bends: Sequence[Bend], ray: np.ndarray) -> np.ndarray:
    """A start well inside, along a ray from z = 0 that stays feasible for a while."""
    rises = (rows @ ray[:, :, None])[..., 0]
    for bend in bends:
        rises[:, bend.where] = 0
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.where((rises > 0) & (limits > 0), limits / rises, np.inf).min(1, keepdims=True)
    share = np.minimum(0.9 * share, 1.0 if bends else np.inf)
    for _ in range(200 if bends else 0):
        outside = ~(_slacks(rows, limits, bends, share * ray) > 0).all(1)
        if not outside.any():
            break
        share[outside] /= 2
    return 0.6 * share * ray


def _slacks(rows: np.ndarray, limits: np.ndarray, bends: Sequence[Bend], unknowns: np.ndarray) -> np.ndarray:
    slacks = limits - (rows @ unknowns[:, :, None])[..., 0]
    for bend in bends:
        slacks[:, bend.where] -= bend.scale * bend.curve.values(bend.points(unknowns))
    return slacks


def _tangents(rows: np.ndarray, bends: Sequence[Bend], unknowns: np.ndarray) -> np.ndarray:
    if bends:
        rows = rows.copy()
    for bend in bends:
        gradients = bend.scale * bend.curve.gradients(bend.points(unknowns))
        rows[:, bend.where] += (gradients[:, :, None] @ bend.maps)[:, :, 0]
    return rows


def _log_bound(
    tangents: np.ndarray,
    slacks: np.ndarray,
    multipliers: np.ndarray,
    unknowns: np.ndarray,
    factors: int,
    reach: float | np.ndarray,
) -> np.ndarray:
    """The certificate, true at every iterate.

    Every feasible point satisfies the tangent rows. Summed with the multipliers they say that the weighted sum of
    the factors is at most `total`, and the mean of positive numbers is at least their geometric mean.
    """
    imbalance = (multipliers[:, None] @ tangents)[:, 0]
    total = (multipliers * slacks).sum(1) + (imbalance * unknowns + np.abs(imbalance) * reach).sum(1)
    log_bound = factors * np.log(np.maximum(total, 0) / factors) - np.log(multipliers[:, :factors]).sum(1)
    return np.fmin(log_bound, np.inf)


def _newton_matrix(
    tangents: np.ndarray, multipliers: np.ndarray, slacks: np.ndarray, bends: Sequence[Bend], unknowns: np.ndarray
) -> np.ndarray:
    size, _, width = tangents.shape
    system = (tangents * (multipliers / slacks)[:, :, None]).swapaxes(1, 2) @ tangents
    for bend in bends:
        weights = np.sqrt(bend.scale * multipliers[:, bend.where, None, None])
        roots = (weights * (bend.curve.roots(bend.points(unknowns)) @ bend.maps)).reshape(size, -1, width)
        system += roots.swapaxes(1, 2) @ roots
    # Keeps the matrix regular where the optimum can slide.
    diagonal = system.reshape(size, -1)[:, :: width + 1]
    diagonal += 1e-14 * diagonal + 1e-100
    return system


def _direction(
    system: np.ndarray,
    tangents: np.ndarray,
    true_slacks: np.ndarray,
    slacks: np.ndarray,
    multipliers: np.ndarray,
    factors: int,
    progress: np.ndarray,
    tolerance: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Mehrotra's predictor and corrector: the step, the relative changes of slacks and multipliers, and the target.

    Slack times multiplier is steered to 1 for a factor, and to a target that falls to 0 for every other row.
    """
    shortfall = true_slacks / slacks - 1
    products = multipliers * slacks

    def newton(targets: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        pull = (multipliers * shortfall - targets / slacks)[:, None] @ tangents
        step = np.linalg.solve(system, pull.swapaxes(1, 2))
        slack_change = shortfall - (tangents @ step)[..., 0] / slacks
        return step[..., 0], slack_change, targets / products - 1 - slack_change

    targets = np.zeros(slacks.shape)
    targets[:, :factors] = 1
    _, slack_change, dual_change = newton(targets)
    length = np.minimum(_step_length(slack_change), _step_length(dual_change))[:, None]
    predicted = products * (1 + length * slack_change) * (1 + length * dual_change)
    now = products[:, factors:].sum(1)
    # After a short step, aim nearer to the central path.
    centring = np.maximum((predicted[:, factors:].sum(1) / now) ** 3, (1 - progress) ** 3)
    target = np.maximum(np.minimum(centring, 1) * now, 0.01 * tolerance) / (slacks.shape[1] - factors)
    return (*newton(targets + target[:, None] - length * products * slack_change * dual_change), target)


def _step_length(change: np.ndarray) -> np.ndarray:
    """The longest step, up to 1, that leaves a little of every slack or multiplier."""
    return 0.995 / np.maximum(-change.min(1), 0.995)


def _backtrack(
    rows: np.ndarray,
    limits: np.ndarray,
    bends: Sequence[Bend],
    unknowns: np.ndarray,
    step: np.ndarray,
    slacks: np.ndarray,
    slack_change: np.ndarray,
    length: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Shorten the steps until the curves leave half of the slack that their tangents promise."""
    true_slacks, trying = np.empty_like(slacks), np.arange(len(length))
    while len(trying):
        share = length[trying, None]
        chosen = [replace(bend, maps=bend.maps[trying]) for bend in bends]
        true_slacks[trying] = _slacks(rows[trying], limits[trying], chosen, unknowns[trying] + share * step[trying])
        enough = true_slacks[trying] >= 0.5 * slacks[trying] * (1 + share * slack_change[trying])
        short = ~np.all([enough[:, bend.where].all(1) for bend in bends], axis=0)
        trying = trying[short & (length[trying] > 0)]
        length[trying] *= np.where(length[trying] > 1e-13, 0.6, 0)
    return length, true_slacks
