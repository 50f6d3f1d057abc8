"""Geometries built from ragged arrays and joined by group, on Shapely 1.8 and 2."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import GeometryCollection, LineString, MultiLineString, MultiPolygon, Point, Polygon
from shapely.ops import unary_union

from .._solvers import ragged
from .._solvers.interrupt import checkpoint
from . import geos

_RUN = 64  # shapes overlaid in one call, which cannot be interrupted
_FAR = 1e300
_AREA_NOISE = 1e-4
_OVERLAY_ERRORS = (ShapelyError, ValueError)  # Shapely 1.8 raises the latter


def _from_lists(make: Callable[[Any], Any], points: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    def build(start: int, stop: int) -> Any:
        checkpoint()
        return make(points[start:stop].tolist())

    return geos.array(map(build, offsets[:-1], offsets[1:]))


def points(coordinates: np.ndarray) -> np.ndarray:
    if geos.VECTORISED and len(coordinates):
        return shapely.points(coordinates)
    return geos.array(map(Point, coordinates.tolist()))


def lines(points: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    if geos.VECTORISED and len(points):
        return shapely.linestrings(points, indices=ragged.owners(offsets))
    return _from_lists(LineString, points, offsets)


def polygons(points: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Polygons without holes, from unclosed rings."""
    if geos.VECTORISED and len(points):
        return shapely.polygons(shapely.linearrings(points, indices=ragged.owners(offsets)))
    return _from_lists(Polygon, points, offsets)


def multipolygons(parts: np.ndarray, owner: np.ndarray, size: int) -> np.ndarray:
    """Each of `size` owners' disjoint polygons as one shape; None for an owner that has none. `owner` is sorted."""
    return _collected(MultiPolygon, parts, owner, size)


def multilines(parts: np.ndarray, owner: np.ndarray, size: int) -> np.ndarray:
    """As `multipolygons`, of line strings."""
    return _collected(MultiLineString, parts, owner, size)


def collections(parts: np.ndarray, owner: np.ndarray, size: int) -> np.ndarray:
    """As `multipolygons`, of any parts, which may overlap."""
    return _collected(GeometryCollection, parts, owner, size)


def _collected(kind: Any, parts: np.ndarray, owner: np.ndarray, size: int) -> np.ndarray:
    offsets = ragged.offsets_of(np.bincount(owner, minlength=size))
    shapes = np.full(size, None, dtype=object)
    shapes[owner] = parts
    is_several = np.diff(offsets) > 1
    if geos.VECTORISED and is_several.any():
        collect = getattr(shapely, f"{kind.__name__.lower()}s")
        return collect(parts[is_several[owner]], indices=owner[is_several[owner]], out=shapes)
    for row in np.flatnonzero(is_several):
        checkpoint()
        shapes[row] = kind(list(parts[offsets[row] : offsets[row + 1]]))
    return shapes


def boxes(limits: np.ndarray) -> np.ndarray:
    """Polygons from rows of (xmin, ymin, xmax, ymax)."""
    return geos.polygons(limits[:, [[0, 1], [2, 1], [2, 3], [0, 3]]])


def bounds(shapes: np.ndarray) -> np.ndarray:
    """Rows of (xmin, ymin, xmax, ymax), for shapes that are not empty."""
    if geos.VECTORISED:
        return shapely.bounds(shapes)
    return np.array([shape.bounds for shape in shapes], dtype=float).reshape(-1, 4)


def grown(limits: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """Bounds moved outwards by `reach`, and by a little more for rounding."""
    with np.errstate(over="ignore", invalid="ignore"):
        reach = reach + 4 * np.spacing(np.abs(limits).max(axis=1) + reach)
        return np.clip(limits + reach[:, None] * [-1, -1, 1, 1], -_FAR, _FAR)


def _union(shapes: np.ndarray) -> Any:
    checkpoint()
    if len(shapes) == 1:
        return shapes[0]
    return shapely.union_all(shapes) if geos.VECTORISED else unary_union(list(shapes))


def _union_of_most(shapes: np.ndarray) -> Any:
    try:
        return _union(shapes)
    except _OVERLAY_ERRORS:
        return _union_of_most(shapes[1:])


def unions(shapes: np.ndarray, owner: np.ndarray, size: int, join: Callable[[np.ndarray], Any] = _union) -> np.ndarray:
    """The union of each of `size` owners' shapes; None for an owner that has none."""
    order = np.argsort(owner, kind="stable")
    shapes, owner = shapes[order], owner[order]
    while (owner[1:] == owner[:-1]).any():
        starts = np.flatnonzero(ragged.places(owner) % _RUN == 0)
        shapes, owner = geos.array(map(join, np.split(shapes, starts[1:]))), owner[starts]
    joined = np.full(size, None, dtype=object)
    joined[owner] = shapes
    return joined


def subtract(shapes: np.ndarray, pieces: np.ndarray, owner: np.ndarray, few: int = 1) -> np.ndarray:
    """Each shape without its pieces. Where GEOS fails on some, those stay in: too much is never taken away.

    Up to `few` pieces are taken away one by one. That is faster, but can leave a crack between two that only touch.
    """
    is_many = np.bincount(owner)[owner] > few
    joined, rows = unions(pieces[is_many], owner[is_many], len(shapes), _union_of_most), np.unique(owner[is_many])
    pieces, owner = np.concatenate([joined[rows], pieces[~is_many]]), np.r_[rows, owner[~is_many]]
    remainders, areas = shapes.copy(), geos.measure("area", shapes)
    for row, piece, most in zip(owner, pieces, geos.measure("area", pieces)):
        checkpoint()
        with suppress(*_OVERLAY_ERRORS):
            remainder = remainders[row].difference(piece)
            # Beside a long needle, GEOS can drop a face and say nothing.
            if areas[row] - (area := remainder.area) <= most + _AREA_NOISE * (areas[row] + most):
                remainders[row], areas[row] = remainder, area
    return remainders
