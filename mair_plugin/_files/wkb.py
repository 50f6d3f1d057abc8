"""ISO WKB from GeoJSON's nested lists. Shapely refuses unclosed and short rings, which here get a status later."""

from __future__ import annotations

import struct
from typing import Any

import numpy as np

from .._geometry import geos

UNREADABLE = b"?"  # not WKB, so its feature gets the status for a damaged geometry
GEOMETRY_TYPES = [
    "point",
    "linestring",
    "polygon",
    "multipoint",
    "multilinestring",
    "multipolygon",
    "geometrycollection",
]


def type_of(member: dict[str, Any]) -> str:
    return str(member.get("type")).strip().lower()


def from_geojson(geometry: Any) -> bytes | None:
    try:
        return _geometry(geometry) if geometry else None
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
        return UNREADABLE


def from_faces(faces: list[list[np.ndarray]]) -> bytes:
    """A MultiPolygon Z. Each face is a list of closed rings, shaped (points, 3)."""
    pieces = [struct.pack("<BII", 1, 1006, len(faces))]
    for rings in faces:
        pieces.append(struct.pack("<BII", 1, 1003, len(rings)))
        pieces += [struct.pack("<I", len(ring)) + ring.astype("<f8", copy=False).tobytes() for ring in rings]
    return b"".join(pieces)


def iso_wkb(shapes: np.ndarray, dimension: int) -> np.ndarray:
    """With Z marked as GeoParquet wants it, which Shapely 1.8 cannot do."""
    if dimension == 2:
        return geos.to_wkb(shapes)
    return geos.array(None if shape is None else _geometry(shape.__geo_interface__) for shape in shapes)


def _geometry(geometry: dict[str, Any]) -> bytes:
    kind = GEOMETRY_TYPES.index(type_of(geometry)) + 1
    if kind == len(GEOMETRY_TYPES):
        members = [_geometry(member) for member in geometry["geometries"]]
        return struct.pack("<BII", 1, kind, len(members)) + b"".join(members)
    position = coordinates = geometry["coordinates"]
    while position and isinstance(position[0], (list, tuple)):
        position = position[0]
    return _simple(kind, coordinates, 3 if len(position) > 2 else 2)


def _simple(kind: int, coordinates: list[Any], dimension: int) -> bytes:
    header = struct.pack("<BI", 1, kind + 1000 * (dimension == 3))
    if kind == 1:
        return header + _points([coordinates], dimension)[4:]
    if kind == 2:
        return header + _points(coordinates, dimension)
    parts = [_points(part, dimension) if kind == 3 else _simple(kind - 3, part, dimension) for part in coordinates]
    return header + struct.pack("<I", len(parts)) + b"".join(parts)


def _points(positions: list[Any], dimension: int) -> bytes:
    if any(len(position) != dimension for position in positions):
        positions = [[position[0], position[1], *position[2:3], 0][:dimension] for position in positions]
    return struct.pack("<I", len(positions)) + np.array(positions, "<f8").reshape(len(positions), dimension).tobytes()
