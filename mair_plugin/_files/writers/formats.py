"""The output format that a file name asks for, and the field names that it can hold."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pyogrio

from ..errors import CommandError, warn
from .content import Content
from .gdal import SHAPEFILE, write_gdal, write_zipped
from .parquet import write_parquet
from .text import write_csv, write_geojson, write_geojson_lines


@dataclass(frozen=True)
class Format:
    write: Callable[[Path, Content], None]
    name_bytes: int | None = None  # the longest field name
    ignores_case: bool = True  # in field names
    is_database: bool = False  # may hold other layers, which must survive
    needs_crs: bool = False
    reserved: str = "OGC_FID"  # a pattern for field names that GDAL would take for its row numbers, and drop


_GEOJSON = Format(write_geojson, ignores_case=False, reserved="")
_GEOJSON_LINES = Format(write_geojson_lines, ignores_case=False, reserved="")
_CSV = Format(write_csv, ignores_case=False, reserved="")
_PARQUET = Format(write_parquet, ignores_case=False, reserved="")
_FORMATS = {
    ".gpkg": Format(partial(write_gdal, "GPKG"), is_database=True, reserved=""),
    **dict.fromkeys(
        [".sqlite", ".db"], Format(partial(write_gdal, "SQLite"), is_database=True, reserved="(?i)ogc_fid")
    ),
    ".gdb": Format(partial(write_gdal, "OpenFileGDB"), reserved=""),
    ".shp": Format(partial(write_gdal, SHAPEFILE), name_bytes=10),
    **dict.fromkeys([".zip", ".shz"], Format(partial(write_zipped, SHAPEFILE), name_bytes=10)),
    ".kml": Format(partial(write_gdal, "KML"), needs_crs=True),
    ".kmz": Format(partial(write_zipped, "KML"), needs_crs=True),
    **dict.fromkeys([".geojson", ".json"], _GEOJSON),
    **dict.fromkeys([".geojsonl", ".geojsons", ".jsonl", ".ndjson"], _GEOJSON_LINES),
    **dict.fromkeys([".csv", ".tsv"], _CSV),
    **dict.fromkeys([".parquet", ".geoparquet"], _PARQUET),
}


def format_of(path: Path) -> Format:
    if path.suffix.lower() in _FORMATS:
        return _FORMATS[path.suffix.lower()]
    try:
        driver = pyogrio.detect_write_driver("output" + path.suffix.lower())
    except ValueError as error:
        usual = ".gpkg, .shp, .geojson, .fgb, .parquet, .kml or .csv"
        raise CommandError(f"cannot tell which format to write from the name {path}; end it in {usual}") from error
    return Format(partial(write_gdal, driver), name_bytes=10 if driver == SHAPEFILE else None)


def default_layer_name(path: Path) -> str:
    """The file's name, unless a GeoPackage would refuse that."""
    is_refused = re.match(r"gpkg|sqlite_|\W", path.stem, re.IGNORECASE)
    return f"layer_{path.stem}" if is_refused else path.stem


def stored_names(attributes: Sequence[str], results: Sequence[str], output: Format) -> list[str]:
    """A name for each column. Attributes that fit keep theirs; one that is taken gets `_2`, `_3` and so on."""
    wanted = [*attributes, *results]
    names: dict[int, str] = {}
    used: set[str] = set()

    def cut(name: str, suffix: str) -> str:
        room = None if output.name_bytes is None else output.name_bytes - len(suffix)
        return (name or "field").encode()[:room].decode(errors="ignore") + suffix

    for index in sorted(range(len(wanted)), key=lambda at: (at >= len(attributes), cut(wanted[at], "") != wanted[at])):
        name, number = cut(wanted[index], ""), 1
        exact = index < len(attributes) and not output.ignores_case
        while (name in names.values() if exact else name.casefold() in used) or re.fullmatch(output.reserved, name):
            number += 1
            name = cut(wanted[index], f"_{number}")
        names[index] = name
        used.add(name.casefold())
    renamed = [f"{old} as {names[index]}" for index, old in enumerate(wanted) if names[index] != old]
    if renamed:
        warn(f"Field names that are taken or too long are changed: {', '.join(renamed)}.")
    return [names[index] for index in range(len(wanted))]
