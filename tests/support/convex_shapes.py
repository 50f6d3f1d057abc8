"""Seeded convex rings, and a brute-force rectangle search that shares nothing with the solvers."""

import numpy as np
from scipy.spatial import ConvexHull


def hull(points):
    points = np.asarray(points, dtype=float)
    return points[ConvexHull(points).vertices]


def turned(points, theta):
    return points @ np.array([[np.cos(theta), np.sin(theta)], [-np.sin(theta), np.cos(theta)]])


def on_circle(angles):
    return np.column_stack([np.cos(angles), np.sin(angles)])


def regular(count):
    return on_circle(2 * np.pi * np.arange(count) / count)


def scattered(rng):
    return hull(rng.normal(size=(rng.integers(3, 25), 2)) * [rng.uniform(1, 3), 1])


def on_grid(rng):
    """Many edges parallel to the axes and to each other, and vertices level with each other."""
    return hull(np.vstack([[[1, 1], [3, 2], [2, 3]], rng.integers(0, 5, (rng.integers(1, 6), 2))]))


def with_collinear_vertices(rng):
    ring = on_grid(rng)
    shares = np.array([[0], [rng.uniform(0.1, 0.5)], [rng.uniform(0.5, 0.9)]])
    return (ring[:, None] + shares * (np.roll(ring, -1, 0) - ring)[:, None]).reshape(-1, 2)


def centrally_symmetric(rng):
    points = rng.normal(size=(rng.integers(2, 7), 2))
    return hull(np.vstack([points, -points]))


def axially_symmetric(rng):
    """About the x axis; half of them have a vertex on it."""
    points = rng.normal(size=(rng.integers(2, 6), 2))
    points[0, 1] *= rng.integers(2)
    return hull(np.vstack([points, points * [1, -1]]))


def doubly_symmetric(rng):
    points = rng.normal(size=(rng.integers(2, 5), 2))
    points[:2] *= np.where(rng.random((2, 1)) < 0.5, np.eye(2), 1)
    return hull(np.vstack([points, points * [1, -1], -points, points * [-1, 1]]))


def round_shape(rng):
    return on_circle(np.sort(rng.uniform(0, 2 * np.pi, rng.integers(20, 200))))


FAMILIES = [scattered, on_grid, with_collinear_vertices, centrally_symmetric, axially_symmetric, round_shape]


def sample(family, count, seed=0):
    rng = np.random.default_rng(seed)
    return [family(rng) for _ in range(count)]


def brute_force_area(ring, theta, zooms=16):
    """The best of a grid of left and right sides, zoomed in on again and again. Never above the optimum."""
    x, y = hull(turned(ring, -theta)).T
    lower_left, upper_right = np.lexsort((y, x))[[0, -1]]
    lower = np.roll(np.arange(len(x)), -lower_left)[: (upper_right - lower_left) % len(x) + 1]
    upper = np.roll(np.arange(len(x)), -upper_right)[: (lower_left - upper_right) % len(x) + 1][::-1]
    best, middle, reach = 0.0, np.full(2, (x.min() + x.max()) / 2), np.ptp(x) / 2
    for _ in range(zooms):
        sides = np.clip(middle[:, None] + reach * np.linspace(-1, 1, 61), x.min() + 1e-12, x.max() - 1e-12)
        top, bottom = np.interp(sides, x[upper], y[upper]), np.interp(sides, x[lower], y[lower])
        heights = np.minimum.outer(*top) - np.maximum.outer(*bottom)
        areas = np.maximum(sides[1] - sides[0][:, None], 0) * heights
        left, right = np.unravel_index(areas.argmax(), areas.shape)
        best, middle, reach = max(best, areas.max()), np.array([sides[0, left], sides[1, right]]), reach / 2
    return best
