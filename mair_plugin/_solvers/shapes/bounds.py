"""Bounds on `Shape.log_size` that hold in any dimension. Some come with the shape that may meet them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, combinations
from math import comb

import numpy as np
from scipy.linalg import block_diag

from ..interrupt import checkpoint
from ..sets import barrier
from ..sets.body import Body
from ..sets.curves import Quadratic
from ..sets.enclosure import LARGEST
from ..sets.linear import inverse, log_determinant
from .ellipsoids import outer_ellipsoid
from .kinds import Shape, ShapeKind
from .tangents import Polytope, nearest_poles

# Speed.
_TIGHT = 1e-9
_MOST_SIMPLICES = 2_000_000
_SIMPLICES_AT_ONCE = 50_000


def by_inner_ball(body: Body, kind: ShapeKind) -> float:
    """A cube holds a ball whose radius is its half edge."""
    if not (kind.right_angles and kind.equal_edges):
        return np.inf
    dimension = body.dimension
    poles = nearest_poles(body)
    nearness = np.linalg.norm(poles @ inverse(body.axes), axis=1)
    rows = np.vstack([-np.eye(dimension + 1)[:1], np.column_stack([nearness / nearness.max(), poles])])
    limits = np.append(0, np.ones(len(poles)))
    solution = barrier.maximise(rows[None], limits[None], 1, -rows[:1] / 2, body.radius, _TIGHT)
    return dimension * float(solution.log_bound[0] - np.log(nearness.max()))


def by_own_ellipsoids(body: Body, kind: ShapeKind) -> Iterator[tuple[Shape, float]]:
    """From each of the body's inequalities that is an ellipsoid."""
    for curve in body.curves:
        if isinstance(curve, Quadratic) and len(curve.factor) == body.dimension:
            axes = inverse(curve.factor)
            if not np.abs(axes).max() < LARGEST:  # far larger than any body
                continue
            shift = axes.T @ curve.slope / 2
            yield in_ellipsoid(kind, curve.anchor - axes @ shift, axes * np.sqrt(shift @ shift - curve.constant))


def by_vertices(body: Body, kind: ShapeKind, around: Polytope) -> Iterator[tuple[Shape, float]]:
    """From the least ellipsoid round a polytope, its volume and, for a simplex, trying all of its vertices."""
    dimension, growth = body.dimension, body.dimension * np.log1p(around.error)
    center, axes = outer_ellipsoid(around.vertices)
    shape, log_bound = in_ellipsoid(kind, body.axes @ center, body.axes @ axes)
    log_room = log_determinant(body.axes) + np.log(around.volume()) - kind.log_volume(dimension)
    yield shape, min(log_bound, log_room) + growth
    if kind.is_simplex and comb(len(around.vertices), dimension + 1) <= _MOST_SIMPLICES:
        shape = kind.through(_largest_simplex(around.vertices) @ body.axes.T)
        yield shape, shape.log_size + growth


def in_ellipsoid(kind: ShapeKind, center: np.ndarray, axes: np.ndarray) -> tuple[Shape, float]:
    """A shape along the ellipsoid's own axes, and the size of the largest.

    In the unit ball, the mean squared distance of the vertices shows that the squares of `edges` sum to at most 1.
    """
    dimension = len(center)
    axes = _upright(axes) if kind.upright else axes
    directions, lengths, _ = np.linalg.svd(axes)
    if kind.right_angles and kind.equal_edges:
        half_edge = 1 / np.linalg.norm(inverse(axes))
        return Shape(center, directions * half_edge), dimension * np.log(half_edge)
    edges = kind.stood_up(directions * lengths / np.sqrt(dimension))
    return Shape(center, edges), log_determinant(axes / np.sqrt(dimension))


def _upright(axes: np.ndarray) -> np.ndarray:
    """The axes of the upright ellipsoid with the same level section and the same plumb line through its centre.

    Each edge of an upright box lies along one of those, so the sum of their squares is the same in both ellipsoids.
    """
    to_ball = inverse(axes)
    return block_diag(inverse(np.linalg.qr(to_ball[:, :-1])[1]), 1 / np.linalg.norm(to_ball[:, -1]))


def _largest_simplex(points: np.ndarray) -> np.ndarray:
    """Volume is linear in each vertex, so some largest simplex has its vertices among the polytope's."""
    count, dimension = points.shape
    choices = np.fromiter(chain.from_iterable(combinations(range(count), dimension + 1)), np.int16)
    choices, sizes = choices.reshape(-1, dimension + 1), []
    for first in range(0, len(choices), _SIMPLICES_AT_ONCE):
        checkpoint()
        simplices = points[choices[first : first + _SIMPLICES_AT_ONCE]]
        sizes.append(np.abs(np.linalg.det(simplices[:, 1:] - simplices[:, :1])))
    return points[choices[np.concatenate(sizes).argmax()]]
