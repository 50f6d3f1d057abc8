"""GeoJSON and GeoJSON lines.

GDAL's reader drops a feature with a misspelt type in silence, renumbers ids, and rewrites values of mixed types;
pyarrow's reads only JSON lines, and cannot hold polygons and multipolygons in one column.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa

from ..._geometry import geos
from ..._terms.fields import free_names
from ..errors import CommandError, warn
from ..layer import Chunk, Layer
from ..wkb import GEOMETRY_TYPES, from_geojson, type_of
from .json_columns import column_of, field_of, kind_of
from .json_stream import BadJson, JsonStream
from .request import Request

_WGS84 = "EPSG:4326"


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
        id_kinds.add(kind_of(identifier))
        repeats_ids = repeats_ids and (identifier is None or identifier == properties.get("id"))
        for name, value in properties.items():
            kinds[name].add(kind_of(value))
    id_name = None if repeats_ids else free_names(["id"], kinds)[0]
    fields = [field_of(name, found) for name, found in kinds.items()]
    schema = pa.schema(fields if id_name is None else [field_of(id_name, id_kinds), *fields])

    def read(size: int) -> Iterator[Chunk]:
        rows = (({**row, id_name or 0: identifier}, from_geojson(geometry)) for identifier, row, geometry in features())
        while batch := list(islice(rows, size)):
            columns = [column_of([row.get(field.name) for row, _ in batch], field) for field in schema]
            yield Chunk(pa.table(columns, schema=schema), geos.array(wkb for _, wkb in batch))

    return Layer(request.path, str(members.get("name") or file.stem), _crs(members.get("crs"), request), schema, read)


def _parts(feature: Any, source: JsonStream) -> tuple[Any, dict[str, Any], Any]:
    """A feature's id, properties and geometry."""
    if isinstance(feature, dict) and type_of(feature) in GEOMETRY_TYPES:
        return None, {}, feature
    if isinstance(feature, dict) and ("geometry" in feature or type_of(feature) == "feature"):
        properties = feature.get("properties") or {}
        if isinstance(properties, dict):
            return feature.get("id"), properties, feature.get("geometry")
    raise source.error("this is not a GeoJSON feature")


def _crs(member: Any, request: Request) -> str:
    stated = member.get("properties") if isinstance(member, dict) else None
    name = member if isinstance(member, str) else None
    if isinstance(stated, dict):
        name = f"EPSG:{stated['code']}" if "code" in stated else stated.get("name")
    if member and not name:
        warn(f"{request.path} does not name its CRS, and links are not followed. If it is not WGS 84, give --crs.")
    return _WGS84 if not name or str(name).endswith("CRS84") else str(name)
