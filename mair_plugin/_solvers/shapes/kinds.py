"""The shapes. Each is a linear image of a cube or of a regular simplex, with some rules for the map."""

from __future__ import annotations

from dataclasses import dataclass
from math import factorial, log
from typing import NamedTuple

import numpy as np
from scipy.linalg import helmert

from ..sets.body import Body, unit
from ..sets.box import corner_signs
from ..sets.linear import log_determinant

_RIGHT_ANGLE = 1e-14  # proof: the largest cosine that counts as one
_MOST_PASSES = 24  # speed: each gains 16 digits


class Shape(NamedTuple):
    """Its vertices are `center + edges @ corner`, for the corners of its kind."""

    center: np.ndarray  # (d,)
    edges: np.ndarray  # (d, d) a parallelotope's half edges are the columns

    @property
    def log_size(self) -> float:
        """The logarithm of its volume over that of its kind's corners. Bounds are in this measure too."""
        return log_determinant(self.edges)


@dataclass(frozen=True)
class ShapeKind:
    is_simplex: bool = False
    right_angles: bool = False
    equal_edges: bool = False
    upright: bool = False  # with right angles: the last edge stays along the last axis

    def corners(self, dimension: int) -> np.ndarray:
        """(vertices, d) about the origin, all at the distance `sqrt(d)`."""
        return helmert(dimension + 1).T * np.sqrt(dimension + 1) if self.is_simplex else corner_signs(dimension)

    def log_volume(self, dimension: int) -> float:
        """Of `corners`."""
        if self.is_simplex:
            return (dimension + 1) / 2 * log(dimension + 1) - log(factorial(dimension))
        return dimension * log(2)

    def vertices(self, shape: Shape) -> np.ndarray:
        return shape.center + self.corners(len(shape.center)) @ shape.edges.T

    def through(self, vertices: np.ndarray) -> Shape:
        """The inverse of `vertices`."""
        center = vertices.mean(0)
        return Shape(center, (vertices - center).T @ self.corners(len(center)) / len(vertices))

    def stood_up(self, edges: np.ndarray) -> np.ndarray:
        """For an upright kind, with the steepest edge last."""
        return np.roll(edges, -1 - np.abs(unit(edges.T)[:, -1]).argmax(), axis=1) if self.upright else edges

    def conformed(self, edges: np.ndarray) -> np.ndarray:
        """Matrices (..., d, d) near these that keep the rules. It is analytic, so complex steps differentiate it."""
        edges, dimension = edges.copy(), edges.shape[-1]
        if self.upright:
            edges[..., -1, :-1] = edges[..., :-1, -1] = 0
        for k in range(dimension - 1 if self.right_angles else 0):
            edge, later = edges[..., k : k + 1] / _units(edges[..., k : k + 1]), edges[..., k + 1 :]
            later -= edge * ((edge * later).sum(-2, keepdims=True) / (edge * edge).sum(-2, keepdims=True))
        if self.equal_edges:
            units = _units(edges)
            lengths = units * np.sqrt(np.square(edges / units).sum(-2, keepdims=True))
            edges = edges / lengths * np.exp(np.log(lengths).mean(-1, keepdims=True))
        return edges

    def touching(self, body: Body, shape: Shape) -> Shape:
        """The shape, conformed and scaled about its centre until it touches. NaN if the centre is outside."""
        if not (shape.log_size > -np.inf and (body.slacks(shape.center) > 0).all()):
            return Shape(shape.center, shape.edges * np.nan)
        # Longest first, so that squaring a corner turns the shorter edge.
        order = np.arange(len(shape.center))
        turning = order[: (len(order) - self.upright) * self.right_angles]
        order[turning] = np.argsort(-np.linalg.norm(shape.edges[:, turning], axis=0), kind="stable")
        edges = self.conformed(shape.edges[:, order])
        for _ in range(_MOST_PASSES):  # each leaves rounding error, which in a very thin body can outweigh an edge
            edges = self.conformed(edges)
            if not self.right_angles or _is_square(edges):
                reach = body.shoot(shape.center, self.corners(len(order)) @ edges.T)[0].min()
                return Shape(shape.center, edges * reach)
        return Shape(shape.center, edges * np.nan)


def _is_square(edges: np.ndarray) -> bool:
    directions = unit(edges.T)
    return bool(np.abs(directions @ directions.T - np.eye(len(edges))).max() < _RIGHT_ANGLE)


def _units(edges: np.ndarray) -> np.ndarray:
    """A power of two near each edge's length. In it, neither the edge's square nor a complex step underflows."""
    return np.ldexp(1.0, np.frexp(np.abs(edges.real).max(-2, keepdims=True))[1])


def largest(*shapes: Shape) -> Shape:
    return max(shapes, key=lambda shape: shape.log_size)
