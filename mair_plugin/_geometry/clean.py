"""Sorts features into valid polygons and those that get a status instead."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from shapely.errors import ShapelyError
from shapely.geometry import MultiPolygon, Polygon
from shapely.ops import unary_union

from .._solvers.interrupt import checkpoint
from .._terms.fields import EMPTY, INVALID, NOT_POLYGON
from . import geos

MAX_VERTICES = 2_000_000
MAX_COORDINATE = 1e100  # areas and their squares must stay finite
MIN_AREA = 1e-200
_STRAY = 1e9  # proof: beside a vertex this many times as far out as most, GEOS's repair can lose the polygon


@dataclass
class Cleaned:
    shapes: np.ndarray  # a valid Polygon or MultiPolygon where status is empty, else None
    status: np.ndarray
    note: np.ndarray


def clean(shapes: np.ndarray, repair: bool) -> Cleaned:
    cleaned = Cleaned(shapes.copy(), np.full(len(shapes), "", dtype=object), np.full(len(shapes), "", dtype=object))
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
                outcome = None, INVALID, f"could not be repaired: {error}"
            cleaned.shapes[index], cleaned.status[index], cleaned.note[index] = outcome
    return cleaned


def _examine(shape: np.ndarray, repair: bool) -> tuple[Any, str, str]:
    """The shape, status and note for one feature that is not plainly a valid polygon."""
    vertices = geos.count_vertices(shape)[0]
    if vertices == 0:
        return None, EMPTY, "no geometry"
    if vertices > MAX_VERTICES:
        return None, INVALID, f"{vertices:,} vertices, and the limit is {MAX_VERTICES:,}"
    members = geos.parts(shape)[0]
    polygons = members[geos.type_ids(members) == geos.POLYGON]
    if not len(polygons):
        return None, NOT_POLYGON, f"a {shape[0].geom_type} has no area"
    if not (np.abs(geos.paths(polygons)[0]) < MAX_COORDINATE).all():
        return None, INVALID, f"a coordinate is not finite, or is beyond {MAX_COORDINATE:g}"

    notes = ["the points and lines in the collection were ignored"] if len(polygons) < len(members) else []
    suspects = polygons if geos.type_ids(shape)[0] == geos.COLLECTION else shape
    faults = geos.invalidity(suspects[~geos.holds("is_valid", suspects)])
    if faults and _has_stray_vertex(geos.paths(polygons)[0]):
        return None, INVALID, "invalid polygon, with a vertex too far from the rest for it to be repaired"
    merged = _polygonal([_mend(polygon) if faults else polygon for polygon in polygons])
    # Every valid polygon has some area, though its sum may cancel to nothing.
    if merged.is_empty:
        return None, EMPTY, "the polygon has no area"
    if not merged.envelope.area > MIN_AREA:
        return None, EMPTY, f"the polygon has no area above the limit of {MIN_AREA:g}"
    if faults:
        reason = faults[0].split("[")[0].strip().lower()
        if not repair:
            return None, INVALID, f"invalid polygon: {reason}"
        notes.append(f"repaired: {reason}")
    return merged, "", "; ".join(notes)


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
