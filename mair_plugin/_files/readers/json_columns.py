"""Arrow columns for JSON values, which have no declared types."""

from __future__ import annotations

import json
import re
from datetime import datetime
from typing import Any

import pyarrow as pa

from ..columns import DATETIME, JSON, from_json_text, is_marked

_DATE = re.compile(r"\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d{1,3})?(Z|[+-]\d\d:\d\d)?)?", re.ASCII)
# The first of these that holds every kind of value in a column is its type. Failing that, it is JSON text.
_TYPES = (
    ({"text"}, pa.string(), None),
    ({"boolean"}, pa.bool_(), None),
    ({"int32"}, pa.int32(), None),
    ({"int32", "int53", "int64"}, pa.int64(), None),
    ({"int32", "int53", "real"}, pa.float64(), None),
    ({"date"}, pa.date32(), None),
    ({"datetime"}, pa.string(), DATETIME),
    ({"text", "date", "datetime"}, pa.string(), None),
)


def kind_of(value: Any) -> str | None:
    if isinstance(value, str):
        return _date_kind(value) if _DATE.fullmatch(value) else "text"
    if isinstance(value, bool):
        return "boolean"
    if isinstance(value, int):
        bits = (value if value >= 0 else ~value).bit_length()
        return "int32" if bits < 32 else "int53" if bits <= 53 else "int64" if bits < 64 else "other"
    return None if value is None else "real" if isinstance(value, float) else "other"


def _date_kind(text: str) -> str:
    try:
        datetime.fromisoformat(text[:19])
    except ValueError:
        return "text"
    return "datetime" if "T" in text else "date"


def field_of(name: str, kinds: set[str | None]) -> pa.Field:
    matches = (pa.field(name, kind, metadata=mark) for held, kind, mark in _TYPES if kinds - {None} <= held)
    return next(matches, pa.field(name, pa.string(), metadata=JSON))


def column_of(values: list[Any], field: pa.Field) -> pa.Array:
    if is_marked(field, JSON):  # text goes without quotes where it cannot be taken for anything else
        bare = [value is None or (isinstance(value, str) and from_json_text(value) == value) for value in values]
        values = [value if is_bare else json.dumps(value, ensure_ascii=False) for value, is_bare in zip(values, bare)]
    if field.type not in (pa.string(), pa.date32()):
        return pa.array(values, field.type)
    # JSON can spell half of a surrogate pair, which is no letter.
    return pa.array([text and text.encode(errors="replace") for text in values], pa.string()).cast(field.type)
