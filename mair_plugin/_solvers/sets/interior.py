"""Find a point strictly inside a set, or say why there is none."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from . import barrier
from .body import Inequalities
from .curves import Quadratic

EMPTY = "the set is empty: no point satisfies all of its inequalities"
FLAT = "the set is flat: it has no interior, or is too thin for the precision of its coordinates"
_ROUNDS = 16  # speed
# Proof.
_REACH = 1e10  # a set is empty if it has no point within this many times the distance by which it is missed
_UNDERFLOW = 1e-280
_MARGIN = 8  # a point counts as inside when its slacks are this many times their rounding error


def interior_point(shape: Inequalities) -> np.ndarray:
    """Each round maximises the depth of a point, in units of how far outside the last round ended.

    So the search zooms in on a set that is small or far away, whatever its units.
    """
    point, units_on_boundary = _first_guess(shape), [1e-8, 1e-4, 1.0]
    for _ in range(_ROUNDS):
        slacks, noise = shape.slacks(point), _MARGIN * shape.noise(point) + _UNDERFLOW
        if (slacks > noise).all():
            return point
        slopes = _slopes(shape, point, slacks)
        lengths = _typical_lengths(slopes, slacks, noise)
        sizes = (slopes * lengths).max(1)
        sizes[sizes == 0] = 1
        unit = (np.maximum(noise - slacks, 0) / sizes).max()
        if (slacks >= -4 * noise).all():  # on the boundary, nothing says how far to look
            if not units_on_boundary:
                break
            unit = max(unit, units_on_boundary.pop())
        blur = (np.where(slacks < 4 * unit * sizes + noise, noise, 0) / sizes).max() / unit
        step, most_depth = _deepen(shape, point, slacks, unit * lengths, unit * sizes, max(blur, 1e-7))
        if most_depth < -1e-3 - 4 * blur:
            raise ValueError(EMPTY)
        point = point + step
    raise ValueError(FLAT)


def _first_guess(shape: Inequalities) -> np.ndarray:
    """A point where every function is finite, at the centre of the smallest ellipsoid if there is one."""
    for point in _guesses(shape):
        if np.isfinite(shape.slacks(point)).all():
            return point
    raise ValueError(
        "the set seems empty: no point was found where its function is finite. "
        "Intersect it with half-spaces that hold the function's domain"
    )


def _guesses(shape: Inequalities) -> Iterator[np.ndarray]:
    quadratics = tuple(curve for curve in shape.curves if isinstance(curve, Quadratic))
    anchors = [curve.anchor for curve in quadratics if len(curve.factor) == shape.dimension]
    yield from sorted(anchors, key=lambda anchor: -np.count_nonzero(shape.slacks(anchor) > 0))
    yield np.zeros(shape.dimension)
    if len(quadratics) < len(shape.curves) and len(shape.limits) + len(quadratics):
        yield interior_point(Inequalities(shape.normals, shape.limits, quadratics))
    for power in sorted(range(-40, 41), key=abs):
        yield np.full(shape.dimension, 2.0**power)
        yield np.full(shape.dimension, -(2.0**power))
    yield from np.random.default_rng(0).normal(size=(2000, shape.dimension)) * np.geomspace(0.1, 1000, 2000)[:, None]


def _slopes(shape: Inequalities, point: np.ndarray, slacks: np.ndarray) -> np.ndarray:
    """How fast each inequality changes along each coordinate, curvature included: (inequalities, d)."""
    bent = [
        np.abs(curve.gradients(point)) + np.sqrt(abs(slack)) * np.linalg.norm(curve.roots(point[None]), axis=-2).ravel()
        for curve, slack in zip(shape.curves, slacks[len(shape.limits) :])
    ]
    return np.vstack([np.abs(shape.normals), *bent])


def _typical_lengths(slopes: np.ndarray, slacks: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Along each coordinate, the lower quartile of the distances to the boundaries, which ignores idle far ones."""
    known = (slopes > 0) & (np.abs(slacks) > noise)[:, None]
    with np.errstate(all="ignore"):
        distances = np.sort(np.where(known, np.abs(slacks)[:, None] / slopes, np.inf), axis=0)
    lengths = distances[np.maximum(known.sum(0) - 1, 0) // 4, np.arange(slopes.shape[1])]
    is_finite = np.isfinite(lengths)
    return np.where(is_finite, lengths, lengths.min() if is_finite.any() else 1.0)


def _deepen(
    shape: Inequalities, point: np.ndarray, slacks: np.ndarray, lengths: np.ndarray, sizes: np.ndarray, tolerance: float
) -> tuple[np.ndarray, float]:
    """The step to the deepest point, and the most depth there can be. The point starts at a depth of at least -1."""
    count, dimension = shape.normals.shape
    # The last unknown is the depth plus 2, so that it is positive.
    rows, limits = np.zeros((2 + len(sizes), dimension + 1)), np.full(2 + len(sizes), 2.0)
    rows[:, -1] = 1
    rows[0, -1], limits[:2] = -1, (0, 4)
    rows[2 : 2 + count, :-1] = shape.normals * lengths / sizes[:count, None]
    limits[2 : 2 + count] += np.minimum(slacks[:count], _REACH**2 * sizes[:count]) / sizes[:count]
    maps = np.column_stack([np.diag(lengths), np.zeros(dimension)])[None, None]
    bends = [
        barrier.Bend(curve.around(point), slice(2 + index, 3 + index), maps, 1 / sizes[index])
        for index, curve in enumerate(shape.curves, count)
    ]
    start = np.append(np.zeros(dimension), 0.5)
    solution = barrier.maximise(
        rows[None], limits[None], 1, start[None], _REACH, tolerance, bends=bends, log_enough=np.log(2.2)
    )
    unknowns = solution.best[0]
    return lengths * unknowns[:-1], float(max(np.exp(solution.log_bound[0]), unknowns[-1]) - 2)
