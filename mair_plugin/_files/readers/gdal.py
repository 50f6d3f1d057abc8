"""Every format that GDAL reads, as a stream of Arrow batches."""

from __future__ import annotations

import codecs
import inspect
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError, GeometryError

from ..._ground.crs import Globe
from .. import sqlite
from ..columns import JSON, convert_each
from ..errors import CommandError, warn
from ..layer import SCAN_ROWS, Chunk, Layer
from ..local import gdal_path
from . import geometry_columns, mapinfo
from .request import Request

# Before pyogrio 0.12, a column with several time zones arrives in UTC.
KEEPS_TIME_ZONES = "datetime_as_string" in inspect.signature(pyogrio.open_arrow).parameters
_KEPT_METADATA = (b"GDAL:OGR:type", b"GDAL:OGR:width", b"GDAL:OGR:subtype", b"ARROW:extension:name")
_LON_LAT = Globe(1, 1)  # only its range of coordinates matters here
_APPLICATION_TABLES = ("layer_styles", "qgis_projects")
# The fields that GDAL adds to every KML layer, and what they hold where the file says nothing.
_KML_DEFAULTS = {
    **dict.fromkeys(["id", "Name", "description", "timestamp", "begin", "end", "altitudeMode", "drawOrder", "icon"]),
    "tessellate": -1,
    "extrude": 0,
    "visibility": -1,
}


@dataclass(frozen=True)
class _OpenedLayer:
    request: Request
    path: str
    layer: str
    options: dict[str, Any]
    count: int = -1  # as the header has it; -1 if it does not
    key: str | None = None  # the column in which to keep the feature ids
    geometry: int | None = None  # its position among GDAL's columns
    unused: list[str] = field(default_factory=list)

    @contextmanager
    def stream(self, size: int) -> Iterator[tuple[dict[str, Any], pa.RecordBatchReader]]:
        options = {**self.options, "datetime_as_string": True} if KEEPS_TIME_ZONES else self.options
        with pyogrio.open_arrow(
            self.path, layer=self.layer, batch_size=size, use_pyarrow=True, return_fids=True, **options
        ) as opened:
            yield opened

    def split(self, table: pa.Table) -> Chunk:
        """GDAL puts the ids first and the geometries last; their names may also be those of attributes."""
        geometries = _geometry_positions(table.schema)
        kept = [index for index in range(1, table.num_columns) if index not in geometries]
        attributes = table.select([index for index in kept if table.field(index).name not in self.unused])
        if self.key is not None and self.key not in attributes.column_names:
            attributes = attributes.add_column(0, self.key, table.column(0))
        attributes = convert_each(attributes, self._tidy)
        for index in geometries:
            if index != self.geometry:
                column = table.field(index)
                other = geometry_columns.as_attribute(column.name, geometry_columns.geoarrow_entry(column) or {})
                attributes = attributes.append_column(other, pa.array(table.column(index).to_pylist(), pa.binary()))
        wkb = np.full(len(table), None) if self.geometry is None else table.column(self.geometry).to_numpy()
        return Chunk(attributes, wkb)

    def blobs(self, position: int) -> Iterator[np.ndarray]:
        with self.stream(SCAN_ROWS) as (_, batches):
            yield from (pa.table(batch).column(position).to_numpy() for batch in batches)

    def read(self, size: int) -> Iterator[Chunk]:
        count = 0
        with reading(self.request), self.stream(size) as (_, batches):
            for batch in batches:
                count += len(batch)
                yield self.split(pa.table(batch))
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
        source, column, info = _choose_layer(file, request, options)
        if request.geometry_only:
            source = replace(source, options={**options, "columns": []})
        driver = info["driver"]
        is_mif = driver == "MapInfo File" and file.suffix.lower() in (".mif", ".mid")
        source = replace(source, count=mapinfo.count_objects(file, request) if is_mif else info["features"])
        if driver in ("GPKG", "SQLite", "OpenFileGDB", "OGR_VRT"):
            source = replace(source, key=info["fid_column"] or None)
        elif driver == "LIBKML":
            source = replace(source, unused=_unused_kml_fields(source))
        elif driver == "KML":
            warn(f"This pyogrio reads only names and descriptions from {request.path}; 0.12 reads every attribute.")
        with source.stream(1) as (meta, batches):
            stored = batches.schema
        crs = meta["crs"]
        positions = {stored.field(index).name: index for index in _geometry_positions(stored)}
        if positions:
            named = replace(request, layer=column)
            chosen = geometry_columns.choose(list(positions), lambda name: source.blobs(positions[name]), named)
            source = replace(source, geometry=positions[chosen])
            if positions[chosen] != min(positions.values()):
                crs = geometry_columns.crs_text(geometry_columns.geoarrow_entry(stored.field(positions[chosen])) or {})
        schema = source.split(stored.empty_table()).attributes.schema
    key = source.key if driver == "GPKG" else None
    layer = Layer(request.path, source.layer, crs, schema, source.read, bool(positions), key)
    if driver == "TopoJSON" and crs is None and _LON_LAT.holds(np.array(layer.bounds or [0] * 4)):
        layer.crs = "EPSG:4326"  # it names none: most is made from GeoJSON, and the rest is projected for a screen
    return layer


def _geometry_positions(schema: pa.Schema) -> list[int]:
    return [index for index, column in enumerate(schema) if geometry_columns.geoarrow_entry(column) is not None]


def _choose_layer(
    file: Path, request: Request, options: dict[str, Any]
) -> tuple[_OpenedLayer, str | None, dict[str, Any]]:
    """Also the geometry column, if it was asked for as LAYER.COLUMN."""
    column = None
    path = str(gdal_path(file, request.cleanup))
    source = partial(_OpenedLayer, request, options=options)
    try:
        layers = [(name, kind) for name, kind in pyogrio.list_layers(path) if name not in _APPLICATION_TABLES]
    except GeometryError:
        # pyogrio refuses a layer declared as TIN or PolyhedralSurface, so show it one of any type.
        if not sqlite.is_database(file):
            raise
        name = request.choose(sqlite.query(file, "SELECT table_name FROM gpkg_geometry_columns"))
        path = (
            f'<OGRVRTDataSource><OGRVRTLayer name="{escape(name)}"><SrcDataSource>{escape(path)}</SrcDataSource>'
            f"<SrcLayer>{escape(name)}</SrcLayer><GeometryType>wkbUnknown</GeometryType></OGRVRTLayer>"
            "</OGRVRTDataSource>"
        )
    else:
        table, _, last = (request.layer or "").rpartition(".")
        known = {name.casefold() for name, _ in layers}
        if table.casefold() in known and f"{table}.{last}".casefold() not in known:
            request, column = replace(request, layer=table), last
        spatial = [name for name, kind in layers if kind is not None]
        name = request.choose(spatial if spatial and request.layer is None else [name for name, _ in layers])
    return source(path, name), column, pyogrio.read_info(path, layer=name, **options)


def _unused_kml_fields(source: _OpenedLayer) -> list[str]:
    with source.stream(SCAN_ROWS) as (_, batches):
        table = batches.read_all()
    return [
        name
        for name, values in zip(table.column_names, table.columns)
        if name in _KML_DEFAULTS and set(values.to_pylist()) <= {None, _KML_DEFAULTS[name]}
    ]
