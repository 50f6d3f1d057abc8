"""Every other format, streamed to GDAL in Arrow batches."""

from __future__ import annotations

import io
import shutil
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from html import escape
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyogrio

from ..._geometry import geos
from ..columns import DATETIME, JSON, as_text, convert_each, is_marked
from ..errors import CommandError, warn
from .content import Content
from .read_back import incomplete, read_back
from .text import wkt

SHAPEFILE = "ESRI Shapefile"
_SPREADSHEETS = ("XLSX", "ODS")
_MAX_SHEET_ROWS = 1_048_575
_EXACT_COORDINATES = ("GPKG", "SQLite", SHAPEFILE, "FlatGeobuf", "KML", "GML", *_SPREADSHEETS)
_TAKES_ISO_TEXT = pyogrio.__gdal_version__ >= (3, 11)  # as a date with a time
_MAX_DOUBLE_DIGITS = 15


def write_gdal(driver: str, file: Path, content: Content) -> None:
    if driver in _SPREADSHEETS:
        content = _with_wkt_column(content)
    elif driver == "DXF":
        warn("DXF holds no attributes; only the outlines are written.")
        outlines = ((pa.table({}), shapes[geos.type_ids(shapes) != geos.MISSING]) for _, shapes in content.batches)
        content = replace(content, schema=pa.schema([]), batches=outlines)
    elif driver == SHAPEFILE and content.geometry_type == "Unknown":  # it would go by the first row, even a NULL
        content = replace(content, geometry_type="Polygon")
    if driver not in _EXACT_COORDINATES:
        warn(f"The {driver} format may round coordinates, so a corner can end up outside by that rounding.")
    if driver == "KML" and content.crs is not None and not content.crs.is_geographic:
        warn("KML holds only longitudes and latitudes, so the geometries are reprojected to WGS 84.")
    geometry = None if content.geometry_type is None else content.free_name("wkb_geometry")
    rows = without_geometry = 0

    def stored(table: pa.Table, shapes: np.ndarray) -> pa.Table:
        nonlocal rows, without_geometry
        table = convert_each(table, partial(_storable, driver, content))
        if driver == "KML" and not _kml_escapes_names():
            table = table.rename_columns([escape(name) for name in table.column_names])
        rows += len(shapes)
        if geometry is None:
            return table
        wkb = pa.array(geos.to_wkb(shapes, content.dimension), pa.binary())
        without_geometry += wkb.null_count
        return pa.table([*table.columns, wkb], pa.schema([*table.schema, pa.field(geometry, pa.binary())]))

    schema = stored(content.schema.empty_table(), geos.array([])).schema
    _stream(
        (stored(*batch) for batch in content.batches),
        schema,
        str(file),
        layer=content.name,
        driver=driver,
        geometry_name=geometry,
        geometry_type=content.geometry_type,
        crs=None if content.crs is None or geometry is None else content.crs.to_wkt(),
        encoding="UTF-8" if driver == SHAPEFILE else None,
        layer_options=_layer_options(driver, content),
    )
    geometries = rows - without_geometry if geometry else 0
    found = read_back(file, driver, content, geometries)
    if found is not None and found < rows:
        if driver in _EXACT_COORDINATES or found < rows - without_geometry:
            raise incomplete()
        warn(f"The {driver} format cannot hold rows without a geometry; {rows - found:,} are left out.")


@cache
def _kml_escapes_names() -> bool:
    """Up to GDAL 3.12 at least, a field named R&D makes a file that is not XML."""
    sample = io.BytesIO()
    table = pa.table({"R&D": ["x"], "shape": pa.array([None], pa.binary())})
    pyogrio.write_arrow(table, sample, driver="KML", geometry_name="shape", geometry_type="Polygon", crs="EPSG:4326")
    return b"R&D" not in sample.getvalue()


def _stream(tables: Iterator[pa.Table], schema: pa.Schema, path: str, **options: Any) -> None:
    """An error cannot pass through GDAL's C code as itself, so it ends the stream and is raised afterwards."""
    failures: list[BaseException] = []
    first = list(islice(tables, 1))  # starts any worker processes before a file is open for them to inherit

    def batches() -> Iterator[pa.RecordBatch]:
        try:
            for table in chain(first, tables):
                yield from table.to_batches()
        except GeneratorExit:
            raise
        except BaseException as error:
            failures.append(error)

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            pyogrio.write_arrow(pa.RecordBatchReader.from_batches(schema, batches()), path, **options)
    finally:
        if failures:
            raise failures[0]


def _layer_options(driver: str, content: Content) -> dict[str, Any]:
    if driver in ("GPKG", "SQLite"):
        # An attribute named fid would otherwise become the primary key, and its duplicates would be refused.
        key = content.key if driver == "GPKG" else None
        options = {"FID": key or content.free_name("fid"), "GEOMETRY_NAME": content.free_name("geom")}
        return options if driver == "GPKG" else {**options, "LAUNDER": False}
    if driver == "OpenFileGDB":
        options = {"FID": content.free_name("OBJECTID"), "GEOMETRY_NAME": content.free_name("SHAPE")}
        return {**options, "TARGET_ARCGIS_VERSION": "ARCGIS_PRO_3_2_OR_LATER"}  # for 64-bit integers
    # FlatGeobuf's index would reorder the rows, hold them all in memory, and refuse those without a geometry.
    return {"SPATIAL_INDEX": False} if driver == "FlatGeobuf" else {}


def _storable(driver: str, content: Content, field: pa.Field, column: pa.ChunkedArray) -> tuple[pa.Field, Any]:
    """A column in a type that GDAL and the format keep whole."""
    if pa.types.is_dictionary(field.type):
        field, column = pa.field(field.name, field.type.value_type), column.cast(field.type.value_type)
    kind, is_type = field.type, pa.types
    if is_type.is_uint64(kind) or is_type.is_float16(kind):
        kind = pa.int64() if is_type.is_uint64(kind) else pa.float32()
        try:
            return pa.field(field.name, kind), column.cast(kind)
        except pa.ArrowInvalid as error:
            raise CommandError(
                f"{field.name} has numbers too large for this format; write GeoParquet or CSV"
            ) from error
    if is_type.is_nested(kind):
        return as_text(field, column, JSON)
    if driver in (SHAPEFILE, "KML", *_SPREADSHEETS) and (is_type.is_timestamp(kind) or is_marked(field, DATETIME)):
        return as_text(field, column)  # these have no type that holds a time zone
    if is_type.is_timestamp(kind) and _TAKES_ISO_TEXT:
        return as_text(field, column, DATETIME)
    if is_type.is_timestamp(kind) and kind.tz and kind.tz[0] not in "+-":  # older GDAL drops a named zone
        kind = pa.timestamp(kind.unit, "UTC")
        return pa.field(field.name, kind), column.cast(kind)
    if is_marked(field, DATETIME) and not _TAKES_ISO_TEXT:
        return content.zones.as_timestamps(field, column)
    if driver == "ODS" and is_type.is_string(kind):  # GDAL writes text that starts like this as a formula
        texts = ["'" + text if text and text.startswith("of:=") else text for text in column.to_pylist()]
        return field, pa.array(texts, kind)
    if _is_native(kind, driver):
        return field.with_nullable(True), column
    text_field, texts = as_text(field, column)
    return _storable(driver, content, text_field, texts)


def _is_native(kind: pa.DataType, driver: str) -> bool:
    is_type = pa.types
    if is_type.is_date(kind):
        return driver != "KML"
    if is_type.is_binary(kind) or is_type.is_large_binary(kind):
        return driver in ("GPKG", "SQLite", "FlatGeobuf", "OpenFileGDB")
    if is_type.is_decimal(kind):
        return kind.precision <= _MAX_DOUBLE_DIGITS
    tests = (is_type.is_integer, is_type.is_floating, is_type.is_boolean, is_type.is_string, is_type.is_timestamp)
    return any(test(kind) for test in tests)


def _with_wkt_column(content: Content) -> Content:
    column = None if content.geometry_type is None else pa.field(content.free_name("WKT"), pa.string())

    def batches() -> Iterator[tuple[pa.Table, np.ndarray]]:
        rows = 0
        for table, shapes in content.batches:
            rows += len(shapes)
            if rows > _MAX_SHEET_ROWS:
                raise CommandError(f"a spreadsheet holds at most {_MAX_SHEET_ROWS:,} rows; write CSV or GeoPackage")
            yield table.append_column(column, pa.array(map(wkt, shapes), pa.string())) if column else table, shapes

    schema = content.schema.append(column) if column else content.schema
    return replace(content, schema=schema, batches=batches(), geometry_type=None)


def write_zipped(driver: str, file: Path, content: Content) -> None:
    """A zipped Shapefile, or a KMZ."""
    folder = file.parent / "parts"
    folder.mkdir()
    write_gdal(
        driver, folder / (file.stem.removesuffix(".shp") + ".shp" if driver == SHAPEFILE else "doc.kml"), content
    )
    Path(shutil.make_archive(str(folder), "zip", folder)).rename(file)
    shutil.rmtree(folder)
