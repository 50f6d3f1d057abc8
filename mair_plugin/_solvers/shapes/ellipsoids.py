"""The largest ellipsoid in a body and the least round it, by the barrier method.

Either is a triangular matrix whose diagonal has the largest product, under limits on the lengths of some vectors.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..sets import barrier
from ..sets.body import Body, unit
from ..sets.curves import Quadratic
from ..sets.linear import log_determinant
from .tangents import fan, is_small_polytope, nearest_poles

# Speed.
_TIGHT = 1e-9
_ROUNDS = 3
_POINTS_AT_ONCE = 300


class _Length(Quadratic):
    """`|x|`, as a curve for the barrier method."""

    def values(self, points: np.ndarray) -> np.ndarray:
        return np.linalg.norm(points, axis=-1)

    def gradients(self, points: np.ndarray) -> np.ndarray:
        return unit(points)

    def roots(self, points: np.ndarray) -> np.ndarray:
        along = unit(points)[..., None]
        return (self.factor - along * along.swapaxes(-1, -2)) / np.sqrt(self.values(points) + 1e-9)[..., None, None]


def at_origin(body: Body) -> Body:
    """The body, moved so that its centre is the origin."""
    moved = body.centered()
    return Body(moved.normals, moved.limits, moved.curves, np.zeros(body.dimension), body.axes, body.radius)


def inner_ellipsoid(body: Body) -> tuple[Body, float]:
    """The body with about the centre and axes of its largest ellipsoid, and a bound on the log of that one's size.

    Size is the product of the semi-axes. The bound is for some of the body's tangents, so it holds for the body.
    """
    log_bound = np.inf
    for _ in range(1 if is_small_polytope(body) else _ROUNDS):
        local = at_origin(body)
        poles = nearest_poles(local)
        matrix, shift, log_size = _largest_matrix(poles, poles, local.radius)
        log_bound = min(log_bound, log_size + log_determinant(body.axes))
        shift *= min(1, 0.9 * local.shoot(local.center, (body.axes @ shift)[None])[0][0]) if shift.any() else 0
        radius = (body.radius + np.linalg.norm(shift)) * np.linalg.norm(np.linalg.inv(matrix), 2)
        body = replace(body, center=body.center + body.axes @ shift, axes=body.axes @ matrix.T, radius=radius)
    return body, log_bound


def outer_ellipsoid(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centre and axes of about the least ellipsoid that holds points, which lie round the unit ball."""
    chosen, lengths = fan(points.shape[1], 0) / 2, np.linalg.norm(points, axis=1)
    for _ in range(_ROUNDS):
        chosen = np.vstack([chosen, points[np.argsort(-lengths)[:_POINTS_AT_ONCE]]])
        matrix, shift, _ = _largest_matrix(chosen, None, 4 * points.shape[1])
        lengths = np.linalg.norm(points @ matrix.T + shift, axis=1)
        if lengths.max() <= 1:
            break
    axes = np.linalg.inv(matrix)
    return -axes @ shift, axes * lengths.max()


def _largest_matrix(
    vectors: np.ndarray, poles: np.ndarray | None, reach: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """M, s and a bound on `log det M`, where `|M v| + pole @ s <= 1` or, without poles, `|M v + s| <= 1`."""
    count, dimension = vectors.shape
    row, column = np.hstack([np.diag_indices(dimension), np.triu_indices(dimension, 1)])
    width = len(row) + dimension
    rows, maps = np.zeros((dimension + count, width)), np.zeros((count, dimension, width))
    rows[:dimension, :dimension] = -np.eye(dimension)
    maps[:, row, np.arange(len(row))] = vectors[:, column]
    if poles is None:
        maps[:, :, len(row) :] = np.eye(dimension)
    else:
        rows[dimension:, len(row) :] = poles
    origin = np.zeros(dimension)
    bend = barrier.Bend(_Length(np.eye(dimension), origin, 0, origin), slice(dimension, None), maps[None])
    limits = np.repeat([0.0, 1.0], [dimension, count])
    start = (np.arange(width) < dimension) * 0.5 / np.linalg.norm(vectors, axis=1).max()
    solution = barrier.maximise(rows[None], limits[None], dimension, start[None], reach, _TIGHT, bends=[bend])
    matrix = np.zeros((dimension, dimension))
    matrix[row, column], shift = np.split(solution.best[0], [len(row)])
    return matrix, shift, float(solution.log_bound[0])
