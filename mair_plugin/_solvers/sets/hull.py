"""The half-spaces of the convex hull of points."""

from __future__ import annotations

from math import comb

import numpy as np
from scipy.spatial import ConvexHull

from ..interrupt import checkpoint
from .curves import EPSILON

FACET_BUDGET = 10_000_000  # facets times the dimension squared, which is what a hull costs
_FLAT = "the set is flat: its points do not span all {} dimensions"


def hull_rows(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Normals (m, d) and limits (m,). Raises ValueError for flat points and for too many facets."""
    count, dimension = points.shape
    origin, scale = points.mean(0), np.ptp(points, axis=0)
    if count <= dimension or not scale.all():
        raise ValueError(_FLAT.format(dimension))
    if dimension == 1:
        return np.array([[1.0], [-1.0]]), np.array([points.max(), -points.min()])
    # Qhull's precision is relative to the widest extent, so give it a round cloud.
    scaled = (points - origin) / scale
    _, spread, directions = np.linalg.svd(scaled - scaled.mean(0), full_matrices=False)
    if spread[-1] < 8 * EPSILON * np.sqrt(count) * (np.abs(points).max(0) / scale) @ np.abs(directions[-1]):
        raise ValueError(_FLAT.format(dimension))
    whitening = directions.T / spread
    rounded = scaled @ whitening
    _check_facets(rounded)
    equations = np.unique(convex_hull(rounded).equations, axis=0)  # a facet comes once for each of its simplices
    normals = equations[:, :-1] @ whitening.T / scale
    return normals, normals @ origin - equations[:, -1]


def _check_facets(points: np.ndarray) -> None:
    """Qhull cannot be stopped, so where the facets could be too many, count those of growing samples first."""
    count, dimension = points.shape
    limit = FACET_BUDGET // dimension**2
    if dimension <= 3 or _most_facets(count, dimension) <= limit:
        return
    points = np.random.default_rng(0).permutation(points)
    size = dimension + 2
    while size < count:
        checkpoint()
        facets = len(ConvexHull(points[:size], qhull_options="QJ").equations)
        if facets > limit * max(size / count, 1 / 4):
            raise ValueError(f"the hull has too many facets: the limit is about {limit:,} in {dimension} dimensions")
        size += max(1, 3 * (size - dimension) // dimension)


def convex_hull(points: np.ndarray) -> ConvexHull:
    try:
        return ConvexHull(points)
    except RuntimeError:  # QhullError, which SciPy exports only from 1.8
        return ConvexHull(points, qhull_options="QJ")  # nearly coplanar points


def _most_facets(count: int, dimension: int) -> int:
    """The upper bound theorem."""
    low, high = dimension // 2, (dimension + 1) // 2
    return comb(count - high, low) + comb(count - low - 1, high - 1)
