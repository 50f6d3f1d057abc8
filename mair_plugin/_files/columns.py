"""Attribute columns, converted only as far as an output format needs.

GDAL's dates with times travel as ISO text in a marked column, since one Arrow column cannot hold several time zones.
"""

from __future__ import annotations

import datetime
import json
import math
import re
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import pyarrow as pa

DATETIME = {b"GDAL:OGR:type": b"DateTime"}
JSON = {b"ARROW:extension:name": b"arrow.json"}
GEOMETRY = b"mair:geometry"  # the key that marks an attribute of WKB; its value is the column's GeoParquet entry
_ZONE = re.compile(r"(Z|[+-]\d\d:\d\d)$")

Convert = Callable[[pa.Field, pa.ChunkedArray], "tuple[pa.Field, Any]"]


def is_marked(field: pa.Field, mark: dict[bytes, bytes]) -> bool:
    return mark.items() <= (field.metadata or {}).items()


def convert_each(table: pa.Table, convert: Convert) -> pa.Table:
    for index, field in enumerate(table.schema):
        table = table.set_column(index, *convert(field, table.column(index)))
    return table


def json_value(value: Any) -> Any:
    """A cell as JSON can hold it."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, dict):
        return {key: json_value(member) for key, member in value.items()}
    if isinstance(value, (list, tuple)):
        return [json_value(member) for member in value]
    if isinstance(value, (datetime.date, datetime.time)):
        return value.isoformat()
    return value.hex() if isinstance(value, bytes) else str(value)


def from_json_text(text: str | None) -> Any:
    try:
        return json_value(json.loads(text or ""))
    except (ValueError, RecursionError):  # NULL, or plain text in a column of mixed types
        return text


def text_value(value: Any) -> str | None:
    if isinstance(value, float):
        return None if math.isnan(value) else repr(value)
    value = json_value(value)
    return value if value is None or isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def as_text(field: pa.Field, column: pa.ChunkedArray, mark: dict[bytes, bytes] | None = None) -> tuple[pa.Field, Any]:
    texts = pa.array([text_value(value) for value in column.to_pylist()], pa.string())
    return pa.field(field.name, pa.string(), metadata=mark), texts


class TimeZones:
    """The zones that each marked column uses, which decide its type where a format wants timestamps."""

    def __init__(self) -> None:
        self._seen: dict[str, set[str | None]] = defaultdict(set)

    def learn(self, table: pa.Table) -> None:
        for field, column in zip(table.schema, table.columns):
            if is_marked(field, DATETIME):
                self._seen[field.name].update(_zone(text) for text in column.drop_null().to_pylist())

    def as_timestamps(self, field: pa.Field, column: pa.ChunkedArray) -> tuple[pa.Field, Any]:
        """One zone is kept and several become UTC. Local times among zoned ones have no instant, and stay text."""
        zones = self._seen.get(field.name) or {None}
        if not is_marked(field, DATETIME) or (None in zones and len(zones) > 1) or "?" in zones:
            return field, column
        kind = pa.timestamp("ms", min(zones, key=str) if len(zones) == 1 else "UTC")
        return pa.field(field.name, kind), column.cast(kind)


def _zone(text: str) -> str | None:
    """None for a local time, and "?" for a day that no calendar has, such as 0000-00-00."""
    try:
        datetime.datetime.fromisoformat(text[:19])
    except ValueError:
        return "?"
    match = _ZONE.search(text)
    return None if match is None else "UTC" if match[0] in ("Z", "+00:00") else match[0]
