"""GeoParquet: one file, or a folder of partitions."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from ..errors import warn
from ..layer import SCAN_ROWS, Chunk, Layer
from ..wkb import iso_wkb
from . import geometry_columns
from .gdal import reading
from .request import Request

_DEFAULT_CRS = "OGC:CRS84"  # where the key is absent; null means that there is none


def open_parquet(file: Path, request: Request) -> Layer:
    with reading(request):
        dataset = ds.dataset(file.absolute(), format="parquet", partitioning="hive" if file.is_dir() else None)
        parts = sorted(dataset.get_fragments(), key=lambda part: _natural_order(part.path))
    stored = dataset.schema
    with reading(request):
        described = _geometry_columns(stored, parts[0].metadata, request)
    # A covering column holds the boxes of the input's geometries, which would be false of the rectangles.
    boxes = [entry["covering"] for entry in described.values() if "covering" in entry]

    def tables(size: int, columns: list[str] | None = None) -> Iterator[tuple[pa.Table, dict[str, Any]]]:
        for part in parts:
            # Pages are read as they are needed, so that one huge row group does not have to fit in memory.
            with reading(request), pq.ParquetFile(part.path, buffer_size=1 << 20, pre_buffer=False) as opened:
                for batch in opened.iter_batches(size, columns=columns, use_threads=False):
                    yield pa.table(batch), ds.get_partition_keys(part.partition_expression)

    def blobs(column: str) -> Iterator[np.ndarray]:
        return (_wkb(table[column], described[column]) for table, _ in tables(SCAN_ROWS, [column]))

    name = geometry_columns.choose(list(described), blobs, request) if described else None
    fields = [
        geometry_columns.as_attribute(field.name, described[field.name]) if field.name in described else field
        for field in stored
        if field.name not in (name, *boxes)
    ]
    schema = pa.schema(fields, {key: value for key, value in (stored.metadata or {}).items() if key == b"pandas"})

    def read(size: int) -> Iterator[Chunk]:
        for table, keys in tables(size):
            attributes = table.select([])
            with reading(request):
                for field in schema:
                    if field.name not in table.column_names:
                        values = pa.array([keys.get(field.name)] * len(table), field.type)
                    elif field.name in described:
                        values = pa.array(_wkb(table[field.name], described[field.name]), field.type)
                    else:
                        values = table[field.name].cast(field.type)
                    attributes = attributes.append_column(field, values)
                wkb = _wkb(table[name], described[name]) if name else np.full(len(table), None)
            yield Chunk(attributes.replace_schema_metadata(schema.metadata), wkb)

    entry = described[name] if name else {}
    if entry.get("edges", "planar") != "planar":
        warn(
            f"The edges of {request.path} follow great circles, but are taken as straight in longitude and latitude. "
            "At 45 degrees the two are up to 2 cm apart over 1 km, and 2 m over 10 km; densify long edges first."
        )
    return Layer(request.path, file.stem, geometry_columns.crs_text(entry), schema, read, bool(name))


def _geometry_columns(stored: pa.Schema, metadata: pq.FileMetaData, request: Request) -> dict[str, dict[str, Any]]:
    """Each one's GeoParquet entry, the primary first. GeoArrow's marks and Parquet's own types stand in for it."""
    found = {}
    try:
        for column in map(metadata.schema.column, range(metadata.num_columns)):
            if column.logical_type.type in ("GEOMETRY", "GEOGRAPHY") and column.path in stored.names:
                found[column.path] = _native_entry(json.loads(column.logical_type.to_json()), metadata.metadata or {})
        for field in stored:
            if (entry := geometry_columns.geoarrow_entry(field)) is not None:
                found[field.name] = entry
        geo = json.loads((stored.metadata or {}).get(b"geo", b'{"columns": {}}'))
        for name, entry in geo["columns"].items():
            if name in stored.names:
                found[name] = {"crs": _DEFAULT_CRS, **entry}
                if "covering" in entry:
                    found[name]["covering"] = entry["covering"]["bbox"]["xmin"][0]
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise request.damaged("its GeoParquet metadata cannot be read") from error
    return dict(sorted(found.items(), key=lambda item: item[0] != geo.get("primary_column")))


def _native_entry(logical_type: dict[str, Any], metadata: dict[bytes, bytes]) -> dict[str, Any]:
    crs = logical_type.get("crs") or _DEFAULT_CRS
    if isinstance(crs, str):
        kind, _, rest = crs.partition(":")
        if kind == "projjson":
            crs = metadata[rest.encode()].decode()
        elif kind == "srid":
            crs = None if rest == "0" else f"EPSG:{rest}"
    return {"crs": crs, "edges": "spherical" if logical_type["Type"] == "Geography" else "planar"}


def _natural_order(path: str) -> list[str]:
    """Puts part.10 after part.9."""
    return [piece.zfill(20) if piece.isdigit() else piece for piece in re.split(r"(\d+)", path)]


def _wkb(column: pa.ChunkedArray, entry: dict[str, Any]) -> np.ndarray:
    encoding = entry.get("encoding", "WKB")
    values = column.combine_chunks()
    values = values.storage if isinstance(values, pa.ExtensionArray) else values
    if encoding.upper() == "WKB":
        return values.to_numpy(zero_copy_only=False)
    import geopandas

    field = pa.field("geometry", values.type, metadata={"ARROW:extension:name": f"geoarrow.{encoding}"})
    frame = geopandas.GeoDataFrame.from_arrow(pa.table([values], pa.schema([field])))
    return iso_wkb(frame.geometry.to_numpy(), 3 if frame.has_z.any() else 2)
