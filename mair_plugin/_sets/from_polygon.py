"""A convex Shapely polygon in half-space form."""

from __future__ import annotations

from typing import Any

import numpy as np
from shapely.geometry import MultiPolygon, Polygon

from .._geometry import geos
from .._geometry.outlines import outlines_of
from .._solvers.sets.curves import EPSILON
from .._solvers.sets.enclosure import LARGEST, OUT_OF_RANGE, SMALLEST

_DEEPEST_DENT = 16  # units in the last place, for an edge as near to the centroid as one can be
# Proof: the rounding of a limit, in units in the last place, and of a normal and a dent, as a share of the extent.
_LIMIT_ERROR, _NORMAL_ERROR = 2, 3 * EPSILON
_NOT_CONVEX = "the polygon is not convex: it has {}"


def half_spaces(polygon: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Normals (m, 2) and limits (m,), and how far along x and y the polygon's boundary may be from theirs.

    Rounding dents a straight side, so the half-spaces are those of the hull, and dents of a few last digits pass.
    """
    _check(polygon)
    outlines = outlines_of(geos.array([polygon]))
    ring = outlines.rings if len(outlines.rings) else outlines.hull
    is_corner = np.isin(ring, outlines.hull)
    points = np.column_stack([ring.real, ring.imag])
    corners, digits = points[is_corner], np.spacing(np.abs(points).max(axis=0))
    edges = np.roll(corners, -1, axis=0) - corners
    normals = np.ldexp(edges[:, ::-1] * (1, -1), -np.frexp(np.abs(edges).max(axis=1, keepdims=True))[1])

    edge = np.cumsum(is_corner) - 1  # of the hull, over each vertex
    dents = ((corners[edge] - points) * normals[edge]).sum(axis=1)
    if (dents > _allowed_dents(corners, normals, digits.max())[edge]).any():
        raise ValueError(_NOT_CONVEX.format("a dent"))
    dent_in_digits = (dents / (np.abs(normals[edge]) @ digits)).max()
    doubt = (dent_in_digits + _LIMIT_ERROR) * digits + _NORMAL_ERROR * np.ptp(corners, axis=0)
    return normals, (normals * corners).sum(axis=1), doubt


def _check(polygon: Any) -> None:
    if not isinstance(polygon, (Polygon, MultiPolygon)):
        raise ValueError(f"polygon must be a convex Shapely polygon, not {type(polygon).__name__}")
    if polygon.is_empty:
        raise ValueError("the polygon is empty")
    if LARGEST < (magnitude := np.abs(polygon.bounds).max()) < np.inf or 0 < magnitude < SMALLEST:
        raise ValueError(OUT_OF_RANGE)
    if not polygon.is_valid:
        raise ValueError("the polygon is invalid: it is flat, crosses itself, or has coordinates that are not finite")
    parts = geos.parts(geos.array([polygon]))[0]
    if len(parts) > 1:
        raise ValueError(_NOT_CONVEX.format("several parts"))
    if len(parts[0].interiors):
        raise ValueError(_NOT_CONVEX.format("a hole"))


def _allowed_dents(corners: np.ndarray, normals: np.ndarray, digit: float) -> np.ndarray:
    """For each edge of the hull, in units of its normal: the same share of every edge's distance from the centroid."""
    extent = np.ptp(corners, axis=0).max()
    hull = Polygon(local := (corners - corners[0]) / extent)  # GEOS's centroid overflows on a huge one
    distances = extent * ((local - np.array(hull.centroid.coords)) * normals).sum(axis=1)
    with np.errstate(divide="ignore"):
        least_distance = extent * hull.area / hull.length / 3
        return min(_DEEPEST_DENT * digit / least_distance, 0.5) * np.maximum(distances, 0)
