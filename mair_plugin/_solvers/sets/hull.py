"""The half-spaces of the convex hull of points."""

from __future__ import annotations

from math import comb

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from .curves import EPSILON

MAX_FACETS = 500_000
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
    equations = np.unique(_equations(scaled @ whitening), axis=0)  # a facet comes once for each of its simplices
    normals = equations[:, :-1] @ whitening.T / scale
    return normals, normals @ origin - equations[:, -1]


def _equations(points: np.ndarray) -> np.ndarray:
    """Qhull cannot be stopped, so where the facets could be too many, count those of growing samples first."""
    count, dimension = points.shape
    size = count
    while _most_facets(size, dimension) > 4 * MAX_FACETS:
        size = max(dimension + 1, int(size * 0.9))
    order = np.random.default_rng(0).permutation(count)
    while size < count:
        try:
            facets = len(ConvexHull(points[order[:size]]).equations)
        except QhullError:  # a flat sample
            facets = 0
        grown = min(count, int(size * (1 + 4 / dimension)) + 1)
        if facets > MAX_FACETS / 2 or (not facets and dimension > 8):
            raise ValueError(f"the hull has too many facets: the limit is about {MAX_FACETS:,}; use fewer dimensions")
        size = grown
    try:
        return ConvexHull(points).equations
    except QhullError:
        return ConvexHull(points, qhull_options="QJ").equations  # nearly coplanar points


def _most_facets(count: int, dimension: int) -> int:
    """The upper bound theorem."""
    low, high = dimension // 2, (dimension + 1) // 2
    return comb(count - high, low) + comb(count - low - 1, high - 1)
