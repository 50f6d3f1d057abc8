"""GeoParquet: one file, or a folder of partitions."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from ..._geometry import geos
from ..layer import Chunk, Layer
from .gdal import reading
from .request import Request

_DEFAULT_CRS = "OGC:CRS84"  # where the key is absent; null means that there is none


def open_parquet(file: Path, request: Request) -> Layer:
    with reading(request):
        dataset = ds.dataset(file.absolute(), format="parquet", partitioning="hive" if file.is_dir() else None)
        parts = sorted(dataset.get_fragments(), key=lambda part: _natural_order(part.path))
    stored = dataset.schema
    try:
        geo = json.loads((stored.metadata or {}).get(b"geo", b'{"columns": {}}'))
        described = {name: dict(column) for name, column in geo["columns"].items() if name in stored.names}
        primary = geo.get("primary_column")
        # A covering column holds the boxes of the input's geometries, which would be false of the rectangles.
        boxes = [column["covering"]["bbox"]["xmin"][0] for column in described.values() if "covering" in column]
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise request.damaged("its GeoParquet metadata cannot be read") from error
    name = None
    if described:
        name = (
            primary
            if request.layer is None and primary in described
            else request.choose(list(described), "geometry column")
        )
    column = described.get(name, {})
    pandas_types = {key: value for key, value in (stored.metadata or {}).items() if key == b"pandas"}
    schema = pa.schema([field for field in stored if field.name not in (name, *boxes)], pandas_types)

    def read(size: int) -> Iterator[Chunk]:
        for part in parts:
            keys = ds.get_partition_keys(part.partition_expression)
            # Pages are read as they are needed, so that one huge row group does not have to fit in memory.
            with reading(request), pq.ParquetFile(part.path, buffer_size=1 << 20, pre_buffer=False) as opened:
                for batch in opened.iter_batches(size, use_threads=False):
                    table = pa.table(batch)
                    for missing in (field for field in schema if field.name not in batch.schema.names):
                        values = pa.array([keys.get(missing.name)] * len(batch), missing.type)
                        table = table.append_column(missing, values)
                    wkb = _wkb(table[name], column.get("encoding", "WKB")) if name else np.full(len(table), None)
                    yield Chunk(table.select(schema.names).cast(schema) if schema.names else table.select([]), wkb)

    crs = column.get("crs", _DEFAULT_CRS) if name else None
    return Layer(request.path, file.stem, json.dumps(crs) if isinstance(crs, dict) else crs, schema, read, bool(name))


def _natural_order(path: str) -> list[str]:
    """Puts part.10 after part.9."""
    return [piece.zfill(20) if piece.isdigit() else piece for piece in re.split(r"(\d+)", path)]


def _wkb(column: pa.ChunkedArray, encoding: str) -> np.ndarray:
    values = column.combine_chunks()
    values = values.storage if isinstance(values, pa.ExtensionArray) else values
    if encoding.upper() == "WKB":
        return values.to_numpy(zero_copy_only=False)
    import geopandas

    field = pa.field("geometry", values.type, metadata={"ARROW:extension:name": f"geoarrow.{encoding}"})
    frame = geopandas.GeoDataFrame.from_arrow(pa.table([values], pa.schema([field])))
    return geos.to_wkb(frame.geometry.to_numpy(), dimension=3)
