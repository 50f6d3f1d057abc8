"""Convex sets that come with their own formulas, so that tests can judge a result without the product."""

from dataclasses import dataclass, field
from itertools import product

import numpy as np
import pytest

from mair_plugin import ConvexSet


def turn(radians):
    return np.array([[np.cos(radians), -np.sin(radians)], [np.sin(radians), np.cos(radians)]])


def random_rotation(random, dimension):
    return np.linalg.qr(random.normal(size=(dimension, dimension)))[0]


def cube_signs(dimension):
    return np.array(list(product([-1.0, 1.0], repeat=dimension)))


def box_corners(box):
    return np.where(cube_signs(len(box.lower)) > 0, box.upper, box.lower)


def power_ball(center, power):
    """The points with sum((x - center)^power) <= 1, as a user's function."""
    return ConvexSet.from_function(
        lambda x: ((x - center) ** power).sum() - 1,
        lambda x: power * (x - center) ** (power - 1),
        lambda x: np.diag(power * (power - 1) * (x - center) ** (power - 2)),
        len(center),
    )


@dataclass
class Known:
    """Half-spaces, and ellipsoids given as (center, semi_axes, rotation)."""

    normals: np.ndarray
    limits: np.ndarray
    ellipsoids: list = field(default_factory=list)

    @classmethod
    def random(cls, seed, dimension, planes, ellipsoids, turned=True):
        random = np.random.default_rng(seed)
        return cls(
            random.normal(size=(planes, dimension)),
            random.uniform(0.3, 2, planes),
            [
                (
                    random.uniform(-0.4, 0.4, dimension) / dimension,
                    random.uniform(0.6, 3, dimension),
                    random_rotation(random, dimension) if turned else np.eye(dimension),
                )
                for _ in range(ellipsoids)
            ],
        )

    def build(self):
        parts = [ConvexSet.ellipsoid(*ellipsoid) for ellipsoid in self.ellipsoids]
        whole = ConvexSet.halfspaces(self.normals, self.limits) if len(self.limits) else parts.pop()
        for part in parts:
            whole &= part
        return whole

    def holds(self, points):
        points = np.asarray(points)
        in_ellipsoids = [(((points - c) @ r / axes) ** 2).sum(1).max() <= 1 for c, axes, r in self.ellipsoids]
        return (points @ self.normals.T <= self.limits).all() and all(in_ellipsoids)

    def cvxpy_volume(self, axes=None, more=lambda half: []):
        """The largest box along the columns of `axes`, with a constraint for every corner; 0 if there is none."""
        cp = pytest.importorskip("cvxpy")
        dimension = self.normals.shape[1]
        axes = np.eye(dimension) if axes is None else axes
        center, half = cp.Variable(dimension), cp.Variable(dimension)
        rules = more(half)
        if len(self.limits):
            rules.append(self.normals @ center + np.abs(self.normals @ axes) @ half <= self.limits)
        for middle, semi_axes, rotation in self.ellipsoids:
            for signs in cube_signs(dimension):
                corner = center + (axes * signs) @ half
                rules.append(cp.norm((rotation / semi_axes).T @ (corner - middle)) <= 1)
        problem = cp.Problem(cp.Maximize(cp.sum(cp.log(half))), rules)
        problem.solve("CLARABEL")
        return 0.0 if half.value is None else float(np.prod(2 * half.value))
