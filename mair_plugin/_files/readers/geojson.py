"""GeoJSON and GeoJSON lines.

GDAL's reader drops a feature with a misspelt type in silence, renumbers ids, and rewrites values of mixed types.
"""

from __future__ import annotations

import json
import re
import struct
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ..._geometry import geos
from ..._terms.fields import free_names
from ..columns import DATETIME, JSON, from_json_text, is_marked
from ..errors import CommandError, warn
from ..layer import UNREADABLE, Chunk, Layer
from .json_stream import BadJson, JsonStream
from .request import Request

_GEOMETRY_TYPES = [
    "point",
    "linestring",
    "polygon",
    "multipoint",
    "multilinestring",
    "multipolygon",
    "geometrycollection",
]
_DATE = re.compile(r"\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d{1,3})?(Z|[+-]\d\d:\d\d)?)?", re.ASCII)
_WGS84 = "EPSG:4326"
# The first of these that holds every kind of value in a column is its type. Failing that, it is JSON text.
_TYPES = (
    ({"text"}, pa.string(), None),
    ({"boolean"}, pa.bool_(), None),
    ({"int32"}, pa.int32(), None),
    ({"int32", "int53", "int64"}, pa.int64(), None),
    ({"int32", "int53", "real"}, pa.float64(), None),
    ({"date"}, pa.date32(), None),
    ({"datetime"}, pa.string(), DATETIME),
    ({"text", "date", "datetime"}, pa.string(), None),
)


def open_geojson(file: Path, request: Request) -> Layer:
    members: dict[str, Any] = {}

    def features() -> Iterator[tuple[Any, dict[str, Any], Any]]:
        with file.open(encoding="utf-8") as stream:
            source = JsonStream(stream)
            try:
                yield from (_parts(feature, source) for feature in source.features())
            except BadJson as error:
                raise CommandError(f"cannot read {request.path}, {error}") from error
            members.update(source.members)

    kinds: dict[str, set[str | None]] = defaultdict(set)
    id_kinds, repeats_ids = set(), True
    for identifier, properties, _ in features():
        id_kinds.add(_kind(identifier))
        repeats_ids = repeats_ids and (identifier is None or identifier == properties.get("id"))
        for name, value in properties.items():
            kinds[name].add(_kind(value))
    id_name = None if repeats_ids else free_names(["id"], kinds)[0]
    fields = [_field(name, found) for name, found in kinds.items()]
    schema = pa.schema(fields if id_name is None else [_field(id_name, id_kinds), *fields])

    def read(size: int) -> Iterator[Chunk]:
        rows = (({**row, id_name or 0: identifier}, _to_wkb(geometry)) for identifier, row, geometry in features())
        while batch := list(islice(rows, size)):
            columns = [_column([row.get(field.name) for row, _ in batch], field) for field in schema]
            yield Chunk(pa.table(columns, schema=schema), geos.array(wkb for _, wkb in batch))

    return Layer(request.path, str(members.get("name") or file.stem), _crs(members.get("crs"), request), schema, read)


def _parts(feature: Any, source: JsonStream) -> tuple[Any, dict[str, Any], Any]:
    """A feature's id, properties and geometry."""
    if isinstance(feature, dict) and _type_of(feature) in _GEOMETRY_TYPES:
        return None, {}, feature
    if isinstance(feature, dict) and ("geometry" in feature or _type_of(feature) == "feature"):
        properties = feature.get("properties") or {}
        if isinstance(properties, dict):
            return feature.get("id"), properties, feature.get("geometry")
    raise source.error("this is not a GeoJSON feature")


def _type_of(member: dict[str, Any]) -> str:
    return str(member.get("type")).strip().lower()


def _crs(member: Any, request: Request) -> str:
    stated = member.get("properties") if isinstance(member, dict) else None
    name = member if isinstance(member, str) else None
    if isinstance(stated, dict):
        name = f"EPSG:{stated['code']}" if "code" in stated else stated.get("name")
    if member and not name:
        warn(f"{request.path} does not name its CRS, and links are not followed. If it is not WGS 84, give --crs.")
    return _WGS84 if not name or str(name).endswith("CRS84") else str(name)


def _kind(value: Any) -> str | None:
    if isinstance(value, str):
        return _date_kind(value) if _DATE.fullmatch(value) else "text"
    if isinstance(value, bool):
        return "boolean"
    if isinstance(value, int):
        bits = (value if value >= 0 else ~value).bit_length()
        return "int32" if bits < 32 else "int53" if bits <= 53 else "int64" if bits < 64 else "other"
    return None if value is None else "real" if isinstance(value, float) else "other"


def _date_kind(text: str) -> str:
    try:
        datetime.fromisoformat(text[:19])
    except ValueError:
        return "text"
    return "datetime" if "T" in text else "date"


def _field(name: str, kinds: set[str | None]) -> pa.Field:
    matches = (pa.field(name, kind, metadata=mark) for held, kind, mark in _TYPES if kinds - {None} <= held)
    return next(matches, pa.field(name, pa.string(), metadata=JSON))


def _column(values: list[Any], field: pa.Field) -> pa.Array:
    if is_marked(field, JSON):  # text goes without quotes where it cannot be taken for anything else
        bare = [value is None or (isinstance(value, str) and from_json_text(value) == value) for value in values]
        values = [value if is_bare else json.dumps(value, ensure_ascii=False) for value, is_bare in zip(values, bare)]
    if field.type not in (pa.string(), pa.date32()):
        return pa.array(values, field.type)
    # JSON can spell half of a surrogate pair, which is no letter.
    return pa.array([text and text.encode(errors="replace") for text in values], pa.string()).cast(field.type)


def _to_wkb(geometry: Any) -> bytes | None:
    try:
        return _geometry(geometry) if geometry else None
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
        return UNREADABLE


def _geometry(geometry: dict[str, Any]) -> bytes:
    kind = _GEOMETRY_TYPES.index(_type_of(geometry)) + 1
    if kind == len(_GEOMETRY_TYPES):
        members = [_geometry(member) for member in geometry["geometries"]]
        return struct.pack("<BII", 1, kind, len(members)) + b"".join(members)
    position = coordinates = geometry["coordinates"]
    while position and isinstance(position[0], list):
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
