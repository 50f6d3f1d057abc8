"""Sorts features into valid polygons and those that are refused."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from shapely.errors import ShapelyError
from shapely.geometry import MultiPolygon, Polygon
from shapely.ops import unary_union

from .._solvers.interrupt import checkpoint
from .._terms.fields import EMPTY, INVALID, NOT_POLYGON
from .._terms.reasons import NO_GEOMETRY, NO_REASON, REPAIRED, Reasons, is_refused, no_reasons, reason
from . import geos

MAX_VERTICES = 2_000_000
MAX_COORDINATE = 1e100  # areas and their squares must stay finite
MIN_AREA = 1e-200
_STRAY = 1e9  # proof: beside a vertex this many times as far out as most, GEOS's repair can lose the polygon

NO_AREA = reason("the polygon has no area", EMPTY)
_TOO_SMALL = reason("the polygon has no area above the limit of {:g}", EMPTY)
_NOT_AREAL = reason("a {} has no area", NOT_POLYGON)
_TOO_MANY_VERTICES = reason("{:,} vertices, and the limit is {:,}", INVALID)
_BAD_COORDINATE = reason("a coordinate is not finite, or is beyond {:g}", INVALID)
_STRAY_VERTEX = reason("invalid polygon, with a vertex too far from the rest for it to be repaired", INVALID)
_NOT_VALID = reason("invalid polygon: {}", INVALID)
_REPAIR_FAILED = reason("could not be repaired: {}", INVALID)
_ONLY_POLYGONS = reason("the points and lines in the collection were ignored")


@dataclass
class Cleaned:
    shapes: np.ndarray  # a valid Polygon or MultiPolygon where it is usable, else None
    reasons: np.ndarray

    @property
    def is_usable(self) -> np.ndarray:
        return ~is_refused(self.reasons)


def clean(shapes: np.ndarray, repair: bool) -> Cleaned:
    cleaned = Cleaned(shapes.copy(), no_reasons(len(shapes)))
    kinds = geos.type_ids(shapes)
    sound = ((kinds == geos.POLYGON) | (kinds == geos.MULTIPOLYGON)) & (geos.count_vertices(shapes) <= MAX_VERTICES)
    with np.errstate(all="ignore"):
        area = geos.measure("area", shapes)
        sound &= (area > MIN_AREA) & (geos.measure("length", shapes) < MAX_COORDINATE)
        sound[sound] = geos.holds("is_valid", shapes[sound])
        for index in np.flatnonzero(~sound):
            checkpoint()
            try:
                outcome = _examine(shapes[index : index + 1], repair)
            except (ShapelyError, ValueError) as error:
                outcome = None, _REPAIR_FAILED.of(str(error))
            cleaned.shapes[index], cleaned.reasons[index] = outcome
    return cleaned


def _examine(shape: np.ndarray, repair: bool) -> tuple[Any, Reasons]:
    """The shape and the reasons for one feature that is not plainly a valid polygon."""
    vertices = geos.count_vertices(shape)[0]
    if vertices == 0:
        return None, NO_GEOMETRY
    if vertices > MAX_VERTICES:
        return None, _TOO_MANY_VERTICES.of(vertices, MAX_VERTICES)
    members = geos.parts(shape)[0]
    polygons = members[geos.type_ids(members) == geos.POLYGON]
    if not len(polygons):
        return None, _NOT_AREAL.of(shape[0].geom_type)
    if not (np.abs(geos.paths(polygons)[0]) < MAX_COORDINATE).all():
        return None, _BAD_COORDINATE.of(MAX_COORDINATE)

    reasons = _ONLY_POLYGONS if len(polygons) < len(members) else NO_REASON
    suspects = polygons if geos.type_ids(shape)[0] == geos.COLLECTION else shape
    faults = geos.invalidity(suspects[~geos.holds("is_valid", suspects)])
    if faults and _has_stray_vertex(geos.paths(polygons)[0]):
        return None, _STRAY_VERTEX
    merged = _polygonal([_mend(polygon) if faults else polygon for polygon in polygons])
    # Every valid polygon has some area, though its sum may cancel to nothing.
    if merged.is_empty:
        return None, NO_AREA
    if not merged.envelope.area > MIN_AREA:
        return None, _TOO_SMALL.of(MIN_AREA)
    if faults:
        fault = faults[0].split("[")[0].strip().lower()
        if not repair:
            return None, _NOT_VALID.of(fault)
        reasons += REPAIRED.of(fault)
    return merged, reasons


def _has_stray_vertex(points: np.ndarray) -> bool:
    points = np.unique(points, axis=0)
    distances = np.sort(np.abs(points - np.median(points, axis=0)).max(axis=1))
    return len(points) > 3 and bool(distances[-1] > _STRAY * distances[3 * (len(points) - 1) // 4])


def _mend(polygon: Polygon) -> Any:
    """Shell minus holes, each mended alone: `make_valid` on the whole would fill the overlap of two holes."""
    rings = [ring for ring in [polygon.exterior, *polygon.interiors] if len(ring.coords) > 3]
    if len(polygon.exterior.coords) < 4:
        return Polygon()
    shell, *holes = (_polygonal(geos.make_valid(geos.array([Polygon(ring)]))) for ring in rings)
    return shell.difference(unary_union(holes)) if holes else shell


def _polygonal(shapes: Any) -> Any:
    members = geos.parts(geos.array(shapes))[0]
    polygons = list(members[geos.type_ids(members) == geos.POLYGON])
    if len(polygons) == 1:
        return polygons[0]
    return unary_union(polygons) if polygons else MultiPolygon()
