"""GeoParquet 1.0."""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ..._geometry import geos
from ..columns import GEOMETRY, convert_each
from ..wkb import iso_wkb
from .content import Content

_ROW_GROUP_BYTES = 32_000_000


def write_parquet(file: Path, content: Content) -> None:
    name = content.free_name("geometry")
    metadata = dict(content.schema.metadata or {})  # pandas keeps its index and nullable types here
    columns = {
        field.name: json.loads(field.metadata[GEOMETRY])
        for field in content.schema
        if GEOMETRY in (field.metadata or {})
    }
    if content.geometry_type is not None:
        columns[name] = {
            "encoding": "WKB",
            "geometry_types": [] if content.geometry_type == "Unknown" else [content.geometry_type],
            "crs": None if content.crs is None else content.crs.to_json_dict(),
        }
    if columns:
        metadata[b"geo"] = json.dumps({"version": "1.0.0", "primary_column": list(columns)[-1], "columns": columns})

    def stored(table: pa.Table, shapes: np.ndarray) -> pa.Table:
        table = convert_each(table, content.zones.as_timestamps)
        if content.geometry_type is not None:
            table = table.append_column(name, pa.array(iso_wkb(shapes, content.dimension), pa.binary()))
        return table.replace_schema_metadata(metadata)

    schema = stored(content.schema.empty_table(), geos.array([])).schema
    with file.open("wb") as stream, pq.ParquetWriter(stream, schema) as writer:
        group: list[pa.Table] = []
        size = 0
        for batch in content.batches:
            group.append(stored(*batch))
            size += group[-1].nbytes
            if size > _ROW_GROUP_BYTES:
                writer.write_table(pa.concat_tables(group))
                group, size = [], 0
        if group:
            writer.write_table(pa.concat_tables(group))
