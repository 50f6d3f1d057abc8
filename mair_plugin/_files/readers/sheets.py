"""Spreadsheets. GDAL finds a header only in the first row, and only above cells that are not text."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyogrio

from ..columns import convert_each
from ..layer import SCAN_ROWS, Chunk, Layer
from ..local import gdal_path, scratch_folder
from .delimited import open_delimited
from .gdal import open_gdal, reading
from .request import Request

_HEADER_SETTINGS = ("OGR_XLSX_HEADERS", "OGR_ODS_HEADERS")


def open_sheet(file: Path, request: Request) -> Layer:
    """The sheet is laid out as a CSV would be. Where GDAL agrees, its reading is kept, since that has the types."""
    request = replace(request, layer=request.layer or _only_table(file, request))
    plain = open_gdal(file, request)
    copy = _as_csv(file, replace(request, geometry_only=False))
    if not copy.stat().st_size:
        return plain
    laid_out = open_delimited(copy, replace(request, layer=None, encoding=None))
    has_no_header = all(_is_number(name) for name in laid_out.schema.names) and not laid_out.has_geometry
    is_agreed = {*laid_out.schema.names} <= {*plain.schema.names}
    if has_no_header or (is_agreed and not (laid_out.has_geometry and request.wants_polygons)):
        return replace(plain, read=lambda size: map(_without_blank_rows, plain.read(size)))
    chunks = list(laid_out.read(SCAN_ROWS))
    table = convert_each(pa.concat_tables([laid_out.schema.empty_table(), *(c.attributes for c in chunks)]), _typed)
    wkb = np.concatenate([np.full(0, None), *(chunk.wkb for chunk in chunks)])

    def read(size: int) -> Iterator[Chunk]:
        return (Chunk(table.slice(start, size), wkb[start : start + size]) for start in range(0, len(wkb), size))

    return replace(laid_out, name=plain.name, schema=table.schema, read=read)


def _as_csv(file: Path, request: Request) -> Path:
    copy = scratch_folder(request.cleanup) / "sheet.csv"
    # Not by the open option HEADERS, which does not hold for every sheet.
    pyogrio.set_gdal_config_options(dict.fromkeys(_HEADER_SETTINGS, "DISABLE"))
    try:
        with copy.open("w", encoding="utf-8", newline="") as stream:
            for chunk in open_gdal(file, request, field_types="STRING").read(SCAN_ROWS):
                csv.writer(stream).writerows(zip(*(column.to_pylist() for column in chunk.attributes.columns)))
    finally:
        pyogrio.set_gdal_config_options(dict.fromkeys(_HEADER_SETTINGS))
    return copy


def _only_table(file: Path, request: Request) -> str | None:
    """The one sheet that has more than a column of notes."""
    with reading(request):
        path = gdal_path(file, request.cleanup)
        names = [name for name, _ in pyogrio.list_layers(path)]
        tables = [name for name in names if len(names) > 1 and len(pyogrio.read_info(path, layer=name)["fields"]) > 1]
    return tables[0] if len(tables) == 1 else None


def _without_blank_rows(chunk: Chunk) -> Chunk:
    filled = np.zeros(len(chunk.wkb), dtype=bool)
    for column in chunk.attributes.columns:
        filled |= column.is_valid().to_numpy()
    return Chunk(chunk.attributes.filter(filled), chunk.wkb[filled])


def _is_number(text: str) -> bool:
    """As GDAL spells a numeric cell, so neither 007 nor 2.400."""
    try:
        return text.lower() in (f"{float(text):.15g}", repr(float(text))) and text[-1].isdigit()
    except ValueError:
        return False


def _typed(field: pa.Field, column: pa.ChunkedArray) -> tuple[pa.Field, Any]:
    texts = column.drop_null().to_pylist()
    if not texts or not all(map(_is_number, texts)):
        return field, column
    kind = pa.int64() if all(text.lstrip("-").isdigit() for text in texts) else pa.float64()
    return field.with_type(kind), column.cast(kind)
