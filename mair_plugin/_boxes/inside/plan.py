"""Polygons in plan, and planes over them. A plane is a row (slope in x, slope in y, level at the origin)."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.ops import polygonize

from ..._geometry import geos, geos_groups
from ..._solvers import ragged
from ..._solvers.interrupt import checkpoint

_ARC_STEPS = 4  # in a quarter turn
MITRE_LIMIT = 5  # a grown corner reaches at most this many times as far as the edges
OVERLAY_ERROR = 1e-11  # proof: well above what GEOS moves a point of the unit disc by, when it snaps
_BUFFER_ERROR = 0.02  # of its distance: GEOS smooths a shape by about this much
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


class Rings:
    """Polygons as arrays, to measure parts of them many times faster than GEOS could cut those out."""

    def __init__(self, shapes: np.ndarray) -> None:
        parts, owner = geos.parts(shapes)
        points, self._offsets, part = geos.paths(parts)
        self._points, self._steps = points, (points[ragged.successors(self._offsets)] - points) @ [1, 1j]
        self._first = np.searchsorted(owner[part], np.arange(len(shapes) + 1))
        self._sign = np.where(np.diff(part, prepend=-1) > 0, 1, -1)

    def area_where_positive(self, shape: np.ndarray, planes: np.ndarray) -> np.ndarray:
        """By Green's theorem: the distance past the line where the plane is zero, summed along that line."""
        ring, ring_offsets = ragged.take(self._first, shape)
        vertex, offsets = ragged.take(self._offsets, ring)
        row = ragged.owners(ring_offsets)
        planes = (planes / np.hypot(planes[:, :1], planes[:, 1:2]))[row[ragged.owners(offsets)]]
        step = self._steps[vertex] * (planes[:, 0] - 1j * planes[:, 1])
        start = levels_at(planes, self._points[vertex])
        past = np.maximum(start, 0) + np.maximum(start + step.real, 0)
        mean = past**2 / np.maximum(2 * (np.abs(start) + np.abs(start + step.real)), np.finfo(float).tiny)
        areas = np.abs(np.add.reduceat(mean * step.imag, offsets[:-1]))
        return np.bincount(row, self._sign[ring] * areas, len(shape))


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
    checkpoint()
    parts, owner = geos.parts(shapes)
    has_area = geos.measure("area", parts) > 0
    return parts[has_area], owner[has_area]


def merged(tiles: np.ndarray, owner: np.ndarray, size: int) -> np.ndarray:
    """The union of each owner's polygons, which do not overlap; None for an owner that has none.

    Beside a tile of no width GEOS can lose another in silence. The areas show that, and a little overlap mends it.
    """
    found, area = geos_groups.unions(tiles, owner, size), np.bincount(owner, geos.measure("area", tiles), size)
    is_wrong = np.abs(geos.measure("area", found) - area) > OVERLAY_ERROR * geos.measure("length", found)
    again = is_wrong[owner]
    overlapping = padded(tiles[again], np.full(np.count_nonzero(again), OVERLAY_ERROR / MITRE_LIMIT))
    return np.where(is_wrong, geos_groups.unions(overlapping, owner[again], size), found)


def joined(shapes: np.ndarray, others: np.ndarray, owner: np.ndarray) -> np.ndarray:
    """Each shape, which may be None, united with the polygons of the `others` that it owns."""
    changed, found = np.unique(owner), shapes.copy()
    parts, source = polygons_in(np.concatenate([shapes[changed], others]))
    found[changed] = geos_groups.unions(parts, np.r_[changed, owner][source], len(shapes))[changed]
    return found


def grown(shapes: np.ndarray, distances: np.ndarray, sharp: bool = False) -> np.ndarray:
    """Buffers. With sharp corners GEOS now and then goes wrong in silence, so check those."""
    checkpoint()
    if geos.VECTORISED:
        style = "mitre" if sharp else "round"
        return shapely.buffer(shapes, distances, quad_segs=_ARC_STEPS, join_style=style, mitre_limit=MITRE_LIMIT)

    def grow(shape: Any, distance: float) -> Any:
        checkpoint()
        return shape.buffer(distance, _ARC_STEPS, join_style=2 if sharp else 1, mitre_limit=MITRE_LIMIT)

    return geos.array(map(grow, shapes, distances.tolist()))


def padded(shapes: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Grown with sharp corners, or left as they are where that fails."""
    larger = grown(shapes, distances, sharp=True)
    return np.where(_are_close(larger, shapes, 0, 2 * MITRE_LIMIT * distances), larger, shapes)


def filled(shapes: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """With every gap that is narrower than its width closed."""
    found = grown(grown(shapes, widths / 2, sharp=True), -widths / 2, sharp=True)
    failed = ~_are_close(found, shapes, -_BUFFER_ERROR * widths, widths)
    found[failed] = grown(grown(shapes[failed], widths[failed] / 2), -widths[failed] / 2)
    return found


def _are_close(buffers: np.ndarray, shapes: np.ndarray, least: Any, most: np.ndarray) -> np.ndarray:
    """Whether each is valid, and on average between these distances outside its shape."""
    moved = (geos.measure("area", buffers) - geos.measure("area", shapes)) / geos.measure("length", shapes)
    return (least < moved) & (moved <= most) & geos.holds("is_valid", buffers)


def are_thin(polygons: np.ndarray, widths: np.ndarray) -> np.ndarray:
    return 2 * geos.measure("area", polygons) < widths * geos.measure("length", polygons)


def enclosed(networks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The polygons into which each union of lines cuts the plane, and the union of each."""
    found = []
    for noded in networks:
        checkpoint()
        found.append([] if noded is None else list(polygonize(getattr(noded, "geoms", [noded]))))
    return geos.array(cell for cells in found for cell in cells), np.repeat(
        np.arange(len(found)), list(map(len, found))
    )


def inner_points(polygons: np.ndarray) -> np.ndarray:
    return geos.construct("point_on_surface" if geos.VECTORISED else "representative_point", polygons)
