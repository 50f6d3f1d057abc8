"""Polygons in plan, and planes over them. A plane is a row (slope in x, slope in y, level at the origin)."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.ops import polygonize

from ..._geometry import geos, geos_groups
from ..._solvers import ragged
from ..._solvers.interrupt import checkpoint

_MITRE = 2  # Shapely's code for the join
MITRE_LIMIT = 5  # a grown corner reaches at most this many times as far as the edges
_HALF_PLANE = np.array([-4j, 4j, 4j - 8, -4j - 8])  # all of the unit disc that is left of the imaginary axis


class Corners(NamedTuple):
    """The vertices of shapes, none of which is empty."""

    points: np.ndarray  # (vertices, 2)
    offsets: np.ndarray

    @classmethod
    def of(cls, shapes: np.ndarray) -> Corners:
        parts, owner = geos.parts(shapes)
        points, offsets, part = geos.paths(parts)
        return cls(points, offsets[np.searchsorted(owner[part], np.arange(len(shapes) + 1))])

    def extremes(self, shape: np.ndarray, planes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and highest level of each plane over its shape."""
        vertices, offsets = ragged.take(self.offsets, shape)
        levels = levels_at(planes[ragged.owners(offsets)], self.points[vertices])
        return np.minimum.reduceat(levels, offsets[:-1]), np.maximum.reduceat(levels, offsets[:-1])


def levels_at(planes: np.ndarray, points: np.ndarray) -> np.ndarray:
    return planes[:, 0] * points[:, 0] + planes[:, 1] * points[:, 1] + planes[:, 2]


def where_negative(shapes: np.ndarray, planes: np.ndarray) -> np.ndarray:
    """The part of each shape where its plane, which must cross zero over it, is below zero."""
    slope = planes[:, 0] + 1j * planes[:, 1]
    steepness = np.abs(slope)
    corners = (_HALF_PLANE - (planes[:, 2] / steepness)[:, None]) * (slope / steepness)[:, None]
    return geos.construct("intersection", shapes, geos.polygons(np.dstack([corners.real, corners.imag])))


def polygons_in(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The parts that have an area, and the shape of each."""
    parts, owner = geos.parts(shapes)
    has_area = geos.measure("area", parts) > 0
    return parts[has_area], owner[has_area]


def grown(shapes: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Edges moved outwards, with sharp corners."""
    if geos.VECTORISED:
        return shapely.buffer(shapes, distances, join_style="mitre", mitre_limit=MITRE_LIMIT)

    def grow(shape: Any, distance: float) -> Any:
        checkpoint()
        return shape.buffer(distance, join_style=_MITRE, mitre_limit=MITRE_LIMIT)

    return geos.array(map(grow, shapes, distances.tolist()))


def enclosed(lines: np.ndarray, owner: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The polygons into which each owner's lines cut the plane, and the owner of each."""
    found = []
    for noded in geos_groups.unions(lines, owner, size):
        checkpoint()
        found.append([] if noded is None else list(polygonize(getattr(noded, "geoms", [noded]))))
    return geos.array(cell for cells in found for cell in cells), np.repeat(np.arange(size), list(map(len, found)))


def inner_points(polygons: np.ndarray) -> np.ndarray:
    return geos.construct("point_on_surface" if geos.VECTORISED else "representative_point", polygons)
