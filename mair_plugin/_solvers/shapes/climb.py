"""Seeded starts, and climbs from them to local optima. Nothing here needs to be exact."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

import numpy as np
from scipy.linalg import qr

from ..interrupt import checkpoint
from ..sets.body import Body
from ..sets.descent import local_minimum
from ..sets.linear import inverse
from .kinds import Shape, ShapeKind
from .tangents import face_poles

# Speed.
_HARDNESSES = (15, 60, 300)  # of the soft walls: a vertex feels them from about 1 / hardness away
_SOFT_ITERATIONS = 40
_SOFT_REACH = np.pi / 4  # not round, so that no corner of the limits is a flat shape
_ROUNDS = 40
_ITERATIONS = 15
_CONTACTS = 4  # pairs of a vertex and an inequality that are watched, for each unknown
_FIRST_REACH, _LEAST_REACH = 0.15, 1e-3  # of one round's changes, as shares of the shape
_FINER = 1e-2  # a round's tolerance over the climb's
_FAR = 4.0  # a curve this many times as far out as a vertex is ignored
_STEP = 1e-30


class _Moves:
    """The shapes near one. The unknowns are a shift in the body's axes and the X of `edges @ (1 + X)`.

    In these units a thin body is no harder than a round one.
    """

    def __init__(self, body: Body, kind: ShapeKind, shape: Shape) -> None:
        self.axes, self.kind, self.shape = body.axes, kind, shape
        self.rows, self.columns = np.nonzero(np.tri(body.dimension) + (not kind.right_angles))
        self.none = np.zeros(body.dimension + len(self.rows))

    def placed(self, unknowns: np.ndarray) -> Shape:
        shift, entries = unknowns[..., : len(self.axes)], unknowns[..., len(self.axes) :]
        change = np.zeros((*unknowns.shape[:-1], *self.axes.shape), unknowns.dtype)
        change[..., self.rows, self.columns] = entries
        center, edges = self.shape
        return Shape(center + shift @ self.axes.T, self.kind.conformed(edges + edges @ change))

    def slopes(self, unknowns: np.ndarray, by_center: np.ndarray, by_edges: np.ndarray) -> np.ndarray:
        """The chain rule: derivatives (..., unknowns), from those by the centre (..., d) and the edges (..., d, d)."""
        center, edges = self.placed(unknowns + 1j * _STEP * np.eye(len(unknowns)))
        return (by_center @ center.imag.T + np.tensordot(by_edges, edges.imag, ((-2, -1), (1, 2)))) / _STEP


def starts(body: Body, kind: ShapeKind) -> Iterator[Shape]:
    """In turn, parallel to some of the nearest faces and turned at random."""
    generator, dimension, poles = np.random.default_rng(0), body.dimension, face_poles(body)
    for turn in count():
        edges = np.linalg.qr(generator.normal(size=(dimension, dimension)))[0]
        if turn % 2 == 0 and len(poles) > dimension:
            favoured = poles * generator.uniform(0.2 if turn else 1, 1, (len(poles), 1))
            faces = poles[qr(favoured.T, mode="r", pivoting=True)[1][:dimension]]
            edges = np.linalg.inv(faces) if np.linalg.matrix_rank(faces, 1e-6) == dimension else edges
        yield kind.touching(body, Shape(body.center, kind.stood_up(body.axes @ edges)))


def settled(body: Body, kind: ShapeKind, shape: Shape, poles: np.ndarray) -> Shape:
    """Climb between soft walls that harden. It is quick, and passes over most of the small peaks."""
    dimension, corners, walls = body.dimension, kind.corners(body.dimension), poles @ inverse(body.axes)

    def loss(unknowns: np.ndarray, moves: _Moves, hardness: float) -> tuple[float, np.ndarray]:
        center, edges = moved = moves.placed(unknowns)
        shares = walls @ (center + corners @ edges.T).T
        weights = np.exp(np.maximum(hardness * (shares - shares.max()), -50))
        pushes = dimension * walls.T @ weights / weights.sum()
        value = dimension * (shares.max() + np.log(weights.sum()) / hardness) - moved.log_size + moves.shape.log_size
        return value, moves.slopes(unknowns, pushes.sum(1), pushes @ corners - np.linalg.inv(edges).T)

    for hardness in _HARDNESSES:
        checkpoint()
        moves = _Moves(body, kind, shape)
        bounds, options = [(-_SOFT_REACH, _SOFT_REACH)] * len(moves.none), {"maxiter": _SOFT_ITERATIONS}
        found = local_minimum(
            loss, moves.none, args=(moves, hardness), method="L-BFGS-B", jac=True, bounds=bounds, options=options
        )
        moved = kind.touching(body, moves.placed(found))
        shape = moved if moved.log_size > -np.inf else shape
    return shape


def climbed(body: Body, kind: ShapeKind, shape: Shape, gain: float) -> Shape:
    """Take steps from a shape that is inside, until the share that one adds is below `gain`."""
    reach, tried = _FIRST_REACH, shape
    for _ in range(_ROUNDS if shape.log_size > -np.inf else 0):
        checkpoint()
        tried = _stepped(body, kind, shape, tried, reach, gain)
        inside = kind.touching(body, tried)
        is_top = tried.log_size < shape.log_size + gain and inside.log_size > shape.log_size - gain
        if inside.log_size > shape.log_size:
            shape, reach = inside, min(1.5 * reach, _FIRST_REACH)
        else:
            reach /= 3
        if is_top or reach < _LEAST_REACH:
            break
    return shape


def _stepped(body: Body, kind: ShapeKind, shape: Shape, tried: Shape, reach: float, gain: float) -> Shape:
    """The best shape within `reach`, judged by the tightest contacts of this one and of the last one tried."""
    moves, corners = _Moves(body, kind, shape), kind.corners(body.dimension)
    tightest = [_tightest(body, kind.vertices(each), _CONTACTS * len(moves.none)) for each in (shape, tried)]
    inequality, vertex = np.divmod(np.union1d(*tightest), len(corners))

    def slacks(unknowns: np.ndarray) -> np.ndarray:
        points = kind.vertices(moves.placed(unknowns))[vertex]
        return 1 - (_poles(body, inequality, points) * points).sum(1)

    def slack_slopes(unknowns: np.ndarray) -> np.ndarray:
        poles = _poles(body, inequality, kind.vertices(moves.placed(unknowns))[vertex])
        return -moves.slopes(unknowns, poles, poles[:, :, None] * corners[vertex, None])

    found = local_minimum(
        lambda unknowns: shape.log_size - moves.placed(unknowns).log_size,
        moves.none,
        jac=lambda unknowns: -moves.slopes(unknowns, 0 * shape.center, np.linalg.inv(moves.placed(unknowns).edges).T),
        method="SLSQP",
        bounds=[(-reach, reach)] * len(moves.none),
        constraints={"type": "ineq", "fun": slacks, "jac": slack_slopes},
        options={"maxiter": _ITERATIONS, "ftol": gain * _FINER},
    )
    return moves.placed(found)


def _tightest(body: Body, vertices: np.ndarray, most: int) -> np.ndarray:
    """Pairs, as `inequality * vertices + vertex`, by how far the vertex is along its way from the centre out."""
    bent = [1 / curve.exits(body.center, vertices, np.full(len(vertices), _FAR)) for curve in body.curves]
    shares = np.vstack([body.normals / body.limits[:, None] @ vertices.T, *bent]).ravel()
    return np.argpartition(-shares, min(most, len(shares) - 1))[:most]


def _poles(body: Body, inequality: np.ndarray, points: np.ndarray) -> np.ndarray:
    """For each inequality, its tangent `pole @ x <= 1` where the ray through its point leaves it."""
    poles, flat = np.zeros(points.shape), inequality < len(body.limits)
    poles[flat] = body.normals[inequality[flat]] / body.limits[inequality[flat], None]
    for index in np.unique(inequality[~flat]):
        curve, pairs = body.curves[index - len(body.limits)], np.flatnonzero(inequality == index)
        lengths = curve.exits(body.center, points[pairs], np.full(len(pairs), _FAR))
        pairs, hits = pairs[lengths < _FAR], (lengths[:, None] * points[pairs])[lengths < _FAR]
        normals = curve.gradients(hits)
        poles[pairs] = normals / (normals * hits).sum(1, keepdims=True)
    return poles
