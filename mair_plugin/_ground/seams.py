"""The seam where longitudes start again: the antimeridian, or Greenwich in a layer that runs from 0 to 360.

Features meet it in three ways. They run past it (170 to 190), which needs nothing. They are cut at it, and are
joined again here. Or an edge jumps across it (179 to -179), and they are first put in the cut form.

A cylindrical map, such as Mercator's, has the same seam in its x. No edge on a map is read as jumping.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from shapely.affinity import translate
from shapely.geometry import GeometryCollection, Polygon, box
from shapely.ops import unary_union

from .._geometry import geos, geos_groups
from .._geometry.clean import MAX_VERTICES, NO_AREA, Cleaned, clean
from .._solvers import ragged
from .._solvers.interrupt import checkpoint
from .._solvers.records import take_rows
from .._terms.fields import INVALID
from .._terms.reasons import NO_REASON, Reasons, reason
from .crs import Globe
from .paths import Paths
from .projection import Surface

_ON_SEAM = 1e-9  # degrees or grads, about 0.1 mm: real data has 180.00000000000006
_NOT_LONLAT = reason("the coordinates are not longitude and latitude", INVALID)
_SHORT_WAY = reason("edges over 180 degrees of longitude long were read as going the short way round")


@dataclass(frozen=True)
class Joined:
    """Valid features, each both as a GIS draws it and in one piece."""

    drawn: np.ndarray  # (n,) what must cover the rectangle
    whole: np.ndarray  # (n,) the same ground with no cut
    seam: np.ndarray  # (n, 2) the longitudes of the cut's west and east sides; NaN without one
    overlapping: np.ndarray  # (n,) so many of the first parts of `whole` overlap, to close a ring round a pole
    position: np.ndarray  # (n,) among those that were joined

    take = take_rows


def clean_lonlat(shapes: np.ndarray, globe: Globe, repair: bool) -> Cleaned:
    """`clean`, with features that jump across the seam cut at it, and none that passes a pole."""
    cleaned = clean(shapes, repair)
    present = np.flatnonzero((geos.type_ids(shapes) >= geos.POLYGON) & ~geos.holds("is_empty", shapes))
    bounds = geos_groups.bounds(shapes[present])
    wide = bounds[:, 2] - bounds[:, 0] > globe.turn / 2
    past_pole = np.abs(bounds[:, 1::2]).max(axis=1, initial=0) > globe.turn / 4 + _ON_SEAM
    for feature, extent in zip(present[wide | past_pole], bounds[wide | past_pole]):
        checkpoint()
        shape, reasons = cleaned.shapes[feature], cleaned.reasons[feature]
        if not globe.holds(extent):
            cleaned.reasons[feature] = reasons if reasons.refusal else _NOT_LONLAT
            continue
        cut = _cut_jumps(shapes[feature : feature + 1], globe, repair, valid_as_drawn=not reasons.entries)
        shape, reasons = cut or (shape, reasons)
        if not reasons.refusal and _overshoots(shape, globe):
            shape = _fold(shape, _exact(extent[0], globe), globe)
        if not reasons.refusal and shape.is_empty:
            reasons = NO_AREA
        cleaned.shapes[feature], cleaned.reasons[feature] = shape, reasons
    return cleaned


def _overshoots(shape: Any, globe: Globe) -> bool:
    if shape.is_empty:
        return False
    west, south, east, north = shape.bounds
    return east - west > globe.turn + 2 * _ON_SEAM or max(-south, north) > globe.turn / 4 + _ON_SEAM


def _cut_jumps(shape: np.ndarray, globe: Globe, repair: bool, valid_as_drawn: bool) -> tuple[Any, Reasons] | None:
    """The cut form and the reasons of one feature; None if it has no jump."""
    parts = geos.parts(shape)[0]
    paths = Paths.of(parts[geos.type_ids(parts) == geos.POLYGON])
    if len(paths.points) > MAX_VERTICES or not np.isfinite(paths.points).all():
        return None
    steps = np.abs(paths.ends - paths.points)[_jumps(paths.points, paths.ends, globe), 0]
    # A band or a cap drawn as a box has edges that really do go all the way round.
    if not len(steps) or (valid_as_drawn and (steps > globe.turn - 2 * _ON_SEAM).all()):
        return None
    west = -globe.turn / 2 if paths.points[:, 0].min() < 0 else 0.0
    rings = clean(geos.array(_enclosed(ring, globe) for ring in np.split(paths.points, paths.offsets[1:-1])), repair)
    for reasons in rings.reasons:
        if reasons.refusal == INVALID:
            return None, reasons
    areas = [_fold(ring, west, globe) if usable else Polygon() for ring, usable in zip(rings.shapes, rings.is_usable)]
    groups = ragged.offsets_of(np.bincount(paths.part))
    polygons = [areas[shell].difference(unary_union(areas[shell + 1 : end])) for shell, end in zip(groups, groups[1:])]
    repair_made = next((reasons for reasons in rings.reasons[rings.is_usable] if reasons.entries), NO_REASON)
    return _areal(polygons), _SHORT_WAY + repair_made


def _on_seam(surface: Surface) -> float:
    return _ON_SEAM * surface.globe.degrees / surface.degrees


def _jumps(starts: np.ndarray, ends: np.ndarray, surface: Surface) -> np.ndarray:
    from_equator = np.abs(np.array([starts[:, 1], ends[:, 1]]) - np.mean(surface.poles))
    along_pole = from_equator.min(axis=0) >= np.ptp(surface.poles) / 2 - _on_seam(surface)
    return (np.abs(ends[:, 0] - starts[:, 0]) > surface.turn / 2 + _on_seam(surface)) & ~along_pole


def _exact(longitudes: Any, surface: Surface) -> Any:
    """Rounded by about 10 nm, so that whole turns can be added without further rounding."""
    return (longitudes + 3 * surface.turn) - 3 * surface.turn


def unwrapped(points: np.ndarray, surface: Surface) -> np.ndarray:
    """One path, with longitudes that run on past the seam in place of jumping."""
    turns = np.round(np.diff(points[:, 0]) / surface.turn) * _jumps(points[:-1], points[1:], surface)
    longitudes = _exact(points[:, 0], surface) - surface.turn * np.concatenate([[0], np.cumsum(turns)])
    return np.column_stack([longitudes, points[:, 1]])


def _enclosed(ring: np.ndarray, surface: Surface) -> Polygon:
    """The area within a closed ring that may jump. One that goes round the globe holds the nearer pole."""
    points = unwrapped(ring, surface)
    if points[0, 0] == points[-1, 0]:
        return Polygon(points)
    side = np.copysign(1, (np.abs(np.diff(points[:, 0])) * (points[:-1, 1] + points[1:, 1] - sum(surface.poles))).sum())
    start = int((side * ring[:-1, 1]).argmax())  # from here, the way to the pole crosses no edge
    points = unwrapped(np.concatenate([ring[start:-1], ring[: start + 1]]), surface)
    pole = surface.poles[int(side > 0)]
    return Polygon([*points.tolist(), (points[-1, 0], pole), (points[0, 0], pole)])


def _fold(shape: Any, west: float, surface: Surface) -> Any:
    """A valid area, cut and moved by whole turns to lie within one turn east of `west`, and between the poles."""
    first, last = np.floor((np.array(shape.bounds[::2]) - west) / surface.turn)
    window = _window(west, west + surface.turn, surface)
    return _areal([translate(shape, -turn * surface.turn).intersection(window) for turn in np.arange(first, last + 1)])


def _window(west: float, east: float, surface: Surface) -> Polygon:
    return box(west, surface.poles[0], east, surface.poles[1])


def _polygon_parts(shapes: list[Any]) -> list[Polygon]:
    parts = geos.parts(geos.array(shapes))[0]
    return list(parts[geos.type_ids(parts) == geos.POLYGON])


def _areal(shapes: list[Any]) -> Any:
    """The union of the shapes' polygons, without the lines and points that cutting leaves."""
    polygons = _polygon_parts(shapes)
    return unary_union(polygons) if polygons else Polygon()


def _mended(polygons: np.ndarray) -> list[Any]:
    return list(geos.make_valid(polygons))


def join(shapes: np.ndarray, surface: Surface) -> Joined:
    """Undo the cut in those cleaned features that have one."""
    size = len(shapes)
    joined = Joined(shapes, shapes.copy(), np.full((size, 2), np.nan), np.zeros(size, dtype=np.intp), np.arange(size))
    bounds = geos_groups.bounds(shapes)
    for feature in np.flatnonzero(np.abs(bounds[:, 2] - bounds[:, 0] - surface.turn) <= 2 * _on_seam(surface)):
        checkpoint()
        west = _exact(round(bounds[feature, 0], 10), surface)
        joined.whole[feature], joined.seam[feature], joined.overlapping[feature] = _join(shapes[feature], west, surface)
    return joined


def _join(shape: Any, west: float, surface: Surface) -> tuple[Any, tuple[float, float], int]:
    parts = geos.parts(geos.array([shape]))[0]
    paths, east = Paths.of(parts), west + surface.turn
    lon, lat = paths.points.T
    on_west, on_east = lon <= west + 3 * _on_seam(surface), lon >= east - 3 * _on_seam(surface)
    snapped = np.where(on_west, west, np.where(on_east, east, lon))
    moved = replace(paths, points=np.column_stack([snapped, lat])).built()
    at_west, at_east = (np.isin(np.arange(len(parts)), paths.part_of_point[on]) for on in (on_west, on_east))
    seam = lon[on_west].max(), lon[on_east].min()
    others = list(parts[~at_west & ~at_east])

    if not (at_west & at_east).any():
        shifted = geos.array(translate(part, surface.turn) for part in moved[at_west])
        return (
            GeometryCollection(_polygon_parts([_areal(_mended(shifted) + _mended(moved[at_east]))]) + others),
            seam,
            0,
        )

    # A ring round a pole has no single outline in lon/lat. Two overlapping halves make it whole in the plane.
    circle = moved[at_west | at_east]
    twice = _areal(_mended(circle) + _mended(geos.array(translate(part, surface.turn) for part in circle)))
    starts = west + surface.turn * np.array([0.25, 0.75])
    halves = _polygon_parts(
        [twice.intersection(_window(start, start + 0.51 * surface.turn, surface)) for start in starts]
    )
    return GeometryCollection(halves + others), seam, len(halves)


def cut_ring(ring: np.ndarray, seam: np.ndarray, surface: Surface) -> Any:
    """The area within a closed ring that jumps across a feature's seam, cut as that feature is."""
    area = _areal(_mended(geos.array([_enclosed(ring, surface)])))
    if area.is_empty:
        return area
    return _areal(
        [_fold(area, _exact(round(seam[0], 8), surface), surface).intersection(_window(seam[0], seam[1], surface))]
    )


def without_jumps(parts: np.ndarray, globe: Surface) -> np.ndarray:
    """The points, lines and valid polygons of a second layer, with those that jump across the seam put right."""
    if not isinstance(globe, Globe):
        return parts
    bounds = geos_groups.bounds(parts)
    parts = parts.copy()
    for index in np.flatnonzero(bounds[:, 2] - bounds[:, 0] > globe.turn / 2):
        checkpoint()
        if parts[index].geom_type == "Polygon":
            cut = _cut_jumps(parts[index : index + 1], globe, repair=True, valid_as_drawn=True)
            parts[index] = parts[index] if cut is None else cut[0]
        else:
            line = Paths.of(parts[index : index + 1])
            is_parallel = len(line.points) == 2 and bounds[index, 2] - bounds[index, 0] > globe.turn - 2 * _ON_SEAM
            if not is_parallel:
                parts[index] = replace(line, points=unwrapped(line.points, globe)).built()[0]
    return parts
