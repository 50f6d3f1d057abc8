"""Reads back what GDAL wrote, since several of its drivers carry on in silence when a write fails."""

from __future__ import annotations

import sqlite3
import warnings
from contextlib import ExitStack
from pathlib import Path

import pyarrow as pa
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from .. import sqlite
from ..errors import CommandError
from ..readers.damage import check_whole
from ..readers.request import Request
from .content import Content

_KEEP_EVERYTHING = ("GPKG", "SQLite", "ESRI Shapefile", "FlatGeobuf", "OpenFileGDB", "MapInfo File")
_TILES = ("MBTiles", "MVT", "PMTiles")
_BATCH_ROWS = 10_000


def incomplete() -> OSError:
    return OSError("the file came out incomplete; is the disk full?")


def read_back(file: Path, driver: str, content: Content, geometries: int) -> int | None:
    """How many rows the file has, if that can be told. Raises OSError if anything else is missing."""
    try:
        with ExitStack() as cleanup, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for part in file.parent.iterdir():
                check_whole(part, Request(part, cleanup))
            reader = "LIBKML" if driver == "KML" else driver  # the plain one passes over rows without a geometry
            if driver in _TILES or "r" not in pyogrio.list_drivers().get(reader, ""):
                return None
            file = file if file.exists() else file.with_suffix(".dbf")  # a Shapefile without geometries
            if driver not in _KEEP_EVERYTHING and not len(pyogrio.list_layers(str(file))):
                return 0
            layer = content.name if driver == "SQLite" else None  # which does not list plain tables
            with pyogrio.open_arrow(str(file), layer=layer, use_pyarrow=True, batch_size=_BATCH_ROWS) as (
                meta,
                batches,
            ):
                counts = [(len(batch), len(batch) - batch.columns[-1].null_count) for batch in batches]
        if driver == "GPKG":
            check_index(file, content.name)
    except (
        CommandError,
        DataSourceError,
        DataLayerError,
        OSError,
        IndexError,
        pa.ArrowException,
        sqlite3.Error,
    ) as error:
        raise incomplete() from error
    if driver in _KEEP_EVERYTHING and (
        len(meta["fields"]) < len(content.schema) - (content.key is not None)
        or sum(filled for _, filled in counts) < geometries
        or (geometries and content.crs is not None and meta["crs"] is None and driver != "MapInfo File")
    ):
        raise incomplete()
    return sum(rows for rows, _ in counts)


def check_index(file: Path, layer: str) -> None:
    """A GeoPackage's spatial index is written last and in one transaction, and its triggers after it."""
    for column in sqlite.query(file, "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ?", layer):
        if not sqlite.query(file, "SELECT 1 FROM sqlite_master WHERE name = ?", f"rtree_{layer}_{column}_delete"):
            raise incomplete()
