"""GeoPackage and SQLite files, for what GDAL does not tell."""

from __future__ import annotations

import os
import sqlite3
from contextlib import closing
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from .local import head


def is_database(file: Path) -> bool:
    return file.is_file() and head(file, 16) == b"SQLite format 3\0"


def read_only_uri(file: PurePath) -> str:
    """With an empty authority: SQLite refuses `file://server/...`, which `as_uri` makes of a Windows share."""
    path = quote(os.fsencode(file.as_posix()), safe="/:")
    return f"file://{'' if path.startswith('/') else '/'}{path}?mode=ro"


def query(file: Path, sql: str, *values: Any) -> list[Any]:
    """The first column of the answer."""
    with closing(sqlite3.connect(read_only_uri(file.absolute()), uri=True)) as database:
        return [row[0] for row in database.execute(sql, values)]


def table_names(file: Path) -> list[str]:
    return query(file, "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
