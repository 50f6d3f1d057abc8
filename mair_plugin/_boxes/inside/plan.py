"""Polygons in plan, and planes over them. A plane is a row (slope in x, slope in y, level at the origin)."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.ops import polygonize

from ..._geometry import geos, geos_groups
from ..._solvers import ragged
from ..._solvers.interrupt import checkpoint
from ..._solvers.segments import Network, Segments, split_at, welded
from ..precision import OVERLAY_ERROR, Precision

SQUARE_AREA = 9.0  # of the square round the unit disc that is cut into cells
MAX_TESTS, TESTS = 100_000_000, "pairs of a point and an edge that lie close together in plan"
MITRE_LIMIT = 5  # a grown corner reaches at most this many times as far as the edges
_SLIVER_SHARE = 0.25  # proof: of the rounding. Lines are snapped by this, and narrower cells count for nothing
_ROUND, _SHARP, _ARC_STEPS = 1, 2, 2  # GEOS's styles of corner, and the steps in a quarter turn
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

    def along_longest_sides(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The direction of each shape's longest side, as a complex number, and the shape's extent along and across."""
        points, starts = self.points @ [1, 1j], self.offsets[:-1]
        steps = points[ragged.successors(self.offsets)] - points
        longest = steps[ragged.argmax(np.abs(steps), self.offsets)]
        direction = longest / np.abs(longest)
        turned = points / direction.repeat(np.diff(self.offsets))
        length, width = (
            np.maximum.reduceat(x, starts) - np.minimum.reduceat(x, starts) for x in (turned.real, turned.imag)
        )
        return direction, length, width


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
    return np.where(is_wrong, overlaid(tiles[again], owner[again], size), found)


def overlaid(shapes: np.ndarray, owner: np.ndarray, size: int) -> np.ndarray:
    """The union of each owner's polygons, each grown a little, as GEOS can lose one of two that only just meet."""
    return geos_groups.unions(padded(shapes, np.full(len(shapes), OVERLAY_ERROR / MITRE_LIMIT)), owner, size)


def padded(shapes: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Grown with sharp corners. GEOS now and then gets those wrong in silence, and they are then made round."""
    found, failed = shapes.copy(), np.arange(len(shapes))
    for style in (_SHARP, _ROUND):
        own, reach = shapes[failed], distances[failed]
        larger = _grown(own, reach, style)
        moved = (geos.measure("area", larger) - geos.measure("area", own)) / geos.measure("length", own)
        is_sound = (moved > 0) & (moved <= 2 * MITRE_LIMIT * reach) & geos.holds("is_valid", larger)
        found[failed[is_sound]], failed = larger[is_sound], failed[~is_sound]
    return found


def _grown(shapes: np.ndarray, distances: np.ndarray, style: int) -> np.ndarray:
    checkpoint()
    if geos.VECTORISED:
        return shapely.buffer(shapes, distances, quad_segs=_ARC_STEPS, join_style=style, mitre_limit=MITRE_LIMIT)

    def grow(shape: Any, distance: float) -> Any:
        checkpoint()
        return shape.buffer(distance, _ARC_STEPS, join_style=style, mitre_limit=MITRE_LIMIT)

    return geos.array(map(grow, shapes, distances.tolist()))


def are_slivers(polygons: np.ndarray, precision: Precision) -> np.ndarray:
    return 2 * geos.measure("area", polygons) < _SLIVER_SHARE * precision.rounding * geos.measure("length", polygons)


def squares(count: int) -> np.ndarray:
    return geos_groups.boxes(np.sqrt(SQUARE_AREA) / 2 * np.array([[-1, -1, 1, 1]])).repeat(count)


def sides_of(shapes: np.ndarray) -> Segments:
    """The segments of lines and of polygons' rings. Their `feature` is the position of their shape."""
    parts, owner = geos.parts(shapes)
    points, offsets, part = geos.paths(parts)
    first = np.delete(np.arange(len(points)), offsets[1:] - 1)
    first = first[(points[first] != points[first + 1]).any(1)]
    return Segments(points[first], points[first + 1], owner[part[ragged.owners(offsets)[first]]])


def lines_of(segments: Segments) -> np.ndarray:
    return geos_groups.lines(np.hstack(segments[:2]).reshape(-1, 2), 2 * np.arange(len(segments.feature) + 1))


def snapped_network(lines: Segments, precision: Precision) -> tuple[Network, np.ndarray]:
    """The lines in pieces that coincide wherever only rounding parts them, and the line of each piece."""
    network, reach = Network.of(lines), _SLIVER_SHARE * precision.rounding
    return split_at(*welded(network, np.arange(len(network.points)), reach), reach, MAX_TESTS)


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


def middles(polygons: np.ndarray) -> np.ndarray:
    """(n, 2): a point well inside each."""
    return geos.paths(inner_points(polygons))[0]
