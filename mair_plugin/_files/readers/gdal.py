"""Every format that GDAL reads, as a stream of Arrow batches."""

from __future__ import annotations

import codecs
import inspect
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError, GeometryError

from ..columns import JSON, convert_each
from ..errors import CommandError, warn
from ..layer import SCAN_ROWS, Chunk, Layer
from ..local import gdal_path
from .request import Request
from .text import head

# Before pyogrio 0.12, a column with several time zones arrives in UTC.
KEEPS_TIME_ZONES = "datetime_as_string" in inspect.signature(pyogrio.open_arrow).parameters
_KEPT_METADATA = (b"GDAL:OGR:type", b"GDAL:OGR:width", b"GDAL:OGR:subtype", b"ARROW:extension:name")
_APPLICATION_TABLES = ("layer_styles", "qgis_projects")
# The fields that GDAL adds to every KML layer, and what they hold where the file says nothing.
_KML_DEFAULTS = {
    **dict.fromkeys(["id", "Name", "description", "timestamp", "begin", "end", "altitudeMode", "drawOrder", "icon"]),
    "tessellate": -1,
    "extrude": 0,
    "visibility": -1,
}


@dataclass(frozen=True)
class _Source:
    request: Request
    path: str
    layer: str
    options: dict[str, Any]
    count: int = -1  # as the header has it; -1 if it does not
    key: str | None = None  # the column in which to keep the feature ids
    unused: list[str] = field(default_factory=list)

    @contextmanager
    def stream(self, size: int) -> Iterator[tuple[dict[str, Any], pa.RecordBatchReader]]:
        options = {**self.options, "datetime_as_string": True} if KEEPS_TIME_ZONES else self.options
        with pyogrio.open_arrow(
            self.path, layer=self.layer, batch_size=size, use_pyarrow=True, return_fids=True, **options
        ) as opened:
            yield opened

    def split(self, table: pa.Table, has_geometry: bool) -> Chunk:
        """GDAL puts the ids first and the geometry last; their names may also be those of attributes."""
        geometries = [index for index, column in enumerate(table.schema) if _is_geometry(column)]
        wkb = table.column(geometries[0]).to_numpy() if has_geometry else np.full(len(table), None)
        kept = [index for index in range(1, table.num_columns) if index not in geometries]
        attributes = table.select([index for index in kept if table.field(index).name not in self.unused])
        if self.key is not None and self.key not in attributes.column_names:
            attributes = attributes.add_column(0, self.key, table.column(0))
        return Chunk(convert_each(attributes, self._tidy), wkb)

    def read(self, size: int) -> Iterator[Chunk]:
        count = 0
        with reading(self.request), self.stream(size) as (meta, batches):
            for batch in batches:
                count += len(batch)
                yield self.split(pa.table(batch), meta["geometry_type"] is not None)
        if count < self.count:
            raise self.request.damaged(f"only {count:,} of its {self.count:,} features can be read")

    def _tidy(self, column: pa.Field, values: pa.ChunkedArray) -> tuple[pa.Field, Any]:
        """Values without the constraints of their table, which need not hold in the output."""
        metadata = {key: value for key, value in (column.metadata or {}).items() if key in _KEPT_METADATA}
        array = values.combine_chunks()
        if pa.types.is_dictionary(array.type):  # a coded domain: the codes are what the file stores
            array = array.indices
        elif isinstance(array, pa.ExtensionArray):
            array, metadata = array.storage, JSON
        if pa.types.is_string(array.type):
            array = self._valid_text(column.name, array)
        return pa.field(column.name, array.type, metadata=metadata or None), array

    def _valid_text(self, name: str, texts: pa.Array) -> pa.Array:
        try:
            texts.validate(full=True)
        except pa.ArrowInvalid:
            # A fixed-width field can end in half a letter, which this decoder holds back.
            decoder, blobs = (
                codecs.getincrementaldecoder(self.request.encoding or "utf-8"),
                texts.cast(pa.binary()).to_pylist(),
            )
            try:
                return pa.array([blob if blob is None else decoder().decode(blob) for blob in blobs], pa.string())
            except UnicodeDecodeError as error:
                message = f"{self.request.path}: the text in {name} is not UTF-8; name its encoding with --encoding"
                raise CommandError(message) from error
        return texts


@contextmanager
def reading(request: Request) -> Iterator[None]:
    try:
        yield
    except (DataSourceError, DataLayerError, pa.ArrowException, OSError, sqlite3.Error, UnicodeError) as error:
        reason = str(error).split("; It might help")[0]
        if "not recognized as" in reason:
            reason = "it is damaged, or not in a vector format that GDAL knows"
        elif "disk image is malformed" in reason:
            reason = "it is damaged or cut short"
        raise CommandError(f"cannot read {request.path}: {reason}") from error


def open_gdal(file: Path, request: Request, **options: Any) -> Layer:
    with reading(request):
        source, info = _choose_layer(file, request, options)
        if request.geometry_only:
            source = replace(source, options={**options, "columns": []})
        driver = info["driver"]
        source = replace(source, count=info["features"])
        if driver in ("GPKG", "SQLite", "OpenFileGDB", "OGR_VRT"):
            source = replace(source, key=info["fid_column"] or None)
        elif driver == "LIBKML":
            source = replace(source, unused=_unused_kml_fields(source))
        elif driver == "KML":
            warn(f"This pyogrio reads only names and descriptions from {request.path}; 0.12 reads every attribute.")
        with source.stream(1) as (meta, batches):
            schema = source.split(batches.schema.empty_table(), has_geometry=False).attributes.schema
    has_geometry = meta["geometry_type"] is not None
    key = source.key if driver == "GPKG" else None
    return Layer(request.path, source.layer, meta["crs"], schema, source.read, has_geometry, key)


def _choose_layer(file: Path, request: Request, options: dict[str, Any]) -> tuple[_Source, dict[str, Any]]:
    path = str(gdal_path(file, request.cleanup))
    source = partial(_Source, request, options=options)
    try:
        layers = [(name, kind) for name, kind in pyogrio.list_layers(path) if name not in _APPLICATION_TABLES]
    except GeometryError:
        # pyogrio refuses a layer declared as TIN or PolyhedralSurface, so show it one of any type.
        if head(file, 6) != b"SQLite":
            raise
        name = request.choose(_geopackage_layers(file))
        path = (
            f'<OGRVRTDataSource><OGRVRTLayer name="{escape(name)}"><SrcDataSource>{escape(path)}</SrcDataSource>'
            f"<SrcLayer>{escape(name)}</SrcLayer><GeometryType>wkbUnknown</GeometryType></OGRVRTLayer>"
            "</OGRVRTDataSource>"
        )
    else:
        spatial = [name for name, kind in layers if kind is not None]
        name = request.choose(spatial if spatial and request.layer is None else [name for name, _ in layers])
    return source(path, name), pyogrio.read_info(path, layer=name, **options)


def _geopackage_layers(file: Path) -> list[str]:
    with closing(sqlite3.connect(file.absolute().as_uri() + "?mode=ro", uri=True)) as database:
        return [name for (name,) in database.execute("SELECT table_name FROM gpkg_geometry_columns")]


def _is_geometry(column: pa.Field) -> bool:
    extension = getattr(column.type, "extension_name", "").encode()
    return (column.metadata or {}).get(b"ARROW:extension:name", extension) in (b"ogc.wkb", b"geoarrow.wkb")


def _unused_kml_fields(source: _Source) -> list[str]:
    with source.stream(SCAN_ROWS) as (_, batches):
        table = batches.read_all()
    return [
        name
        for name, values in zip(table.column_names, table.columns)
        if name in _KML_DEFAULTS and set(values.to_pylist()) <= {None, _KML_DEFAULTS[name]}
    ]
