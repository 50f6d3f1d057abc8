"""Names the corners of a rectangle by where they lie, as the paper's optimality theorems do."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._geometry import geos
from .._geometry.clean import clean
from .._sets.convex_set import ConvexSet, body_of
from .._solvers.geometric import corners as kinds
from .._terms.options import OPTIONS
from .public import as_shapes, is_single
from .results import Rectangles

_NAMES = {kinds.VERTEX: "vertex", kinds.EDGE: "edge", kinds.INTERIOR: "interior", kinds.OUTSIDE: "outside"}
_TOLERANCE = replace(OPTIONS["tolerance"], minimum=0, default=1e-4)


def classify_corners(geometry: Any, rectangle: Any, *, tolerance: float = _TOLERANCE.default) -> np.ndarray:
    """Whether each corner is at a "vertex" of the shape, on an "edge", in its "interior", or "outside" it.

    `geometry` is as for `mair`. `rectangle` is a result for it, or one Shapely rectangle for each geometry. The
    answer has a text for each corner, in the order of the rectangle's ring: shaped (4,) for one rectangle and (n, 4)
    for many, and empty where there is no rectangle or no polygon.

    A corner touches what is within `tolerance` times the rectangle's short side. A vertex in a straight run counts
    as a point of the edge. A vertex of a `ConvexSet` is where two of its boundaries meet.

    >>> from shapely.geometry import Polygon, box
    >>> classify_corners(Polygon([(0, 0), (8, 0), (0, 6)]), box(0, 0, 4, 2)).tolist()
    ['edge', 'interior', 'edge', 'vertex']
    """
    tolerance = _TOLERANCE.checked(tolerance)
    shapes = as_shapes(geometry)
    drawn = rectangle.geometry if isinstance(rectangle, Rectangles) else rectangle
    rectangles = _rectangles(drawn)
    feature = _features(rectangle, len(rectangles), len(shapes))
    rows = np.flatnonzero(geos.count_vertices(rectangles))
    corners = _corners(rectangles[rows])
    near = kinds.nearness(corners, tolerance)

    if isinstance(geometry, ConvexSet):
        body = body_of(geometry, 2)
        found = np.array([kinds.in_body(body, *each) for each in zip(corners, near)]).reshape(-1, 4)
    else:
        cleaned = clean(shapes, repair=True)
        usable = cleaned.is_usable[feature[rows]]
        rows = rows[usable]
        polygons, row_of = geos.parts(cleaned.shapes[feature[rows]])
        points, offsets, polygon_of = geos.paths(polygons)
        found = kinds.in_polygons(points, offsets, row_of[polygon_of], corners[usable], near[usable])

    names = np.full((len(rectangles), 4), "", dtype=object)
    for kind, name in _NAMES.items():
        names[rows] = np.where(found == kind, name, names[rows])
    return names[0] if is_single(drawn) else names


def _rectangles(drawn: Any) -> np.ndarray:
    rectangles = geos.array(drawn if np.iterable(drawn) and not geos.is_geometry(drawn) else [drawn])
    if not all(each is None or geos.is_geometry(each) for each in rectangles):
        raise ValueError("rectangle must be a result, a Shapely polygon or a flat array-like of them")
    return rectangles


def _features(rectangle: Any, rectangles: int, shapes: int) -> np.ndarray:
    """The shape that each rectangle belongs to."""
    if shapes == 1:
        return np.zeros(rectangles, dtype=np.intp)
    if rectangles == shapes:
        return np.arange(shapes)
    if isinstance(rectangle, Rectangles) and np.max(rectangle.feature, initial=-1) == shapes - 1:
        return np.atleast_1d(rectangle.feature)
    raise ValueError(f"rectangle has {rectangles} values for {shapes} geometries")


def _corners(rectangles: np.ndarray) -> np.ndarray:
    if ((geos.type_ids(rectangles) == geos.POLYGON) & (geos.count_vertices(rectangles) == 5)).all():
        corners = geos.paths(rectangles)[0].reshape(-1, 5, 2)[:, :4]
        if np.isfinite(corners).all():
            return corners
    raise ValueError("each rectangle must be a polygon with four finite corners")
