"""Adds a layer to a GeoPackage or SQLite file that exists, in one transaction."""

from __future__ import annotations

import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

import pyogrio

from ..errors import CommandError
from ..readers.gdal import KEEPS_TIME_ZONES
from ..sqlite import table_names
from .read_back import check_index, incomplete

_ATTEMPTS = 5
_WAIT_SECONDS = 10


def merge_layer(new: Path, name: str, target: Path) -> None:
    """GDAL works on a copy, which SQLite then writes back whole or not at all, even if QGIS has the file open."""
    copy = new.with_name("merged" + new.suffix)
    with closing(sqlite3.connect(target, timeout=_WAIT_SECONDS)) as original:
        for _ in range(_ATTEMPTS):
            version = original.execute("PRAGMA data_version").fetchone()
            with closing(sqlite3.connect(copy)) as database:
                original.backup(database, progress=_refuse_to_wait)
            _copy_layer(new, name, copy)
            if not set(table_names(target)) - set(table_names(copy)) <= _own_tables(target, name):
                raise CommandError(f"{target} has tables that GDAL would not keep; write to a new file")
            if version == original.execute("PRAGMA data_version").fetchone():
                with closing(sqlite3.connect(copy)) as database:
                    database.backup(original, progress=_refuse_to_wait)
                return
    raise CommandError(f"another program keeps changing {target}; write to a new file")


def _own_tables(file: Path, name: str) -> set[str]:
    """The layer that is replaced, in any letter case, and its spatial index."""
    name = name.casefold()
    return {
        table
        for table in table_names(file)
        if table.casefold() == name or table.casefold().startswith(f"rtree_{name}_")
    }


def _refuse_to_wait(status: int, remaining: int, total: int) -> None:
    """`backup` would retry a locked file for ever."""
    if status in (5, 6):  # SQLITE_BUSY, SQLITE_LOCKED
        raise sqlite3.OperationalError("another program has locked it")


def _copy_layer(source: Path, name: str, target: Path) -> None:
    info = pyogrio.read_info(str(source), layer=name)
    reading = {"datetime_as_string": True} if KEEPS_TIME_ZONES else {}
    options = {"OVERWRITE": True, "FID": info["fid_column"], "GEOMETRY_NAME": info["geometry_name"] or None}
    with (
        pyogrio.open_arrow(str(source), layer=name, return_fids=True, **reading) as (meta, stream),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "'crs' was not provided")
        pyogrio.write_arrow(
            stream,
            str(target),
            layer=name,
            driver=info["driver"],
            geometry_name=meta["geometry_name"] or None,
            geometry_type=meta["geometry_type"],
            crs=meta["crs"],
            layer_options=options if info["driver"] == "GPKG" else {**options, "LAUNDER": False},
        )
    if pyogrio.read_info(str(target), layer=name)["features"] != info["features"]:
        raise incomplete()
    if info["driver"] == "GPKG":
        check_index(target, name)
