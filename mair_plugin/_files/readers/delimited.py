"""CSV and its kin, with geometries as WKT, hexadecimal WKB or GeoJSON. Every attribute is text, as in the file.

pyarrow refuses short rows and unquoted WKT, and GDAL drops surplus cells and an unclosed quote's rows in silence.
"""

from __future__ import annotations

import csv
import re
import warnings
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyogrio

from ..columns import DATETIME
from ..errors import CommandError
from ..layer import Chunk, Layer
from ..local import scratch_folder, sidecar
from ..wkb import UNREADABLE
from .csv_layout import CsvLayout, find_layout, is_blank, is_whole
from .request import Request
from .text import as_utf8

_CHUNK_CHARACTERS = 20_000_000
_NULLS = {"", "null", "none", "nan", "na", "n/a", "#n/a", "\\n", "-"}  # in the geometry column only
_SRID = re.compile(r"^SRID=\d+;\s*", re.IGNORECASE)
_CSVT_TYPES = {
    "integer(boolean)": pa.bool_(),
    "integer": pa.int32(),
    "integer64": pa.int64(),
    "real": pa.float64(),
    "date": pa.date32(),
}


def open_delimited(file: Path, request: Request) -> Layer:
    text = as_utf8(file, request)
    layout = find_layout(text, request)
    fields = _fields(file, layout.names)
    columns = [column for column in range(len(fields)) if column != layout.geometry]
    page = scratch_folder(request.cleanup) / "geometries.csv"

    def read(size: int) -> Iterator[Chunk]:
        for rows in _batches(_rows(text, layout, request), size):
            cells = list(zip(*rows))
            attributes = pa.table({"rows": pa.nulls(len(rows))}).select([])
            for column in columns:
                attributes = attributes.append_column(fields[column], _typed(cells[column], fields[column], request))
            wkb = np.full(len(rows), None) if layout.geometry is None else _to_wkb(cells[layout.geometry], page)
            yield Chunk(attributes, wkb)

    projection = sidecar(file, ".prj")
    crs = layout.srid or (projection.read_text("utf-8-sig", "replace").strip() if projection else None)
    schema = pa.schema([fields[column] for column in columns])
    return Layer(request.path, file.stem, crs or None, schema, read, layout.geometry is not None)


def _rows(file: Path, layout: CsvLayout, request: Request) -> Iterator[list[str]]:
    width = len(layout.names)
    with file.open(encoding="utf-8", newline="") as stream:
        lines = map(_without_padding, stream)
        reader = csv.reader(lines, delimiter=layout.delimiter, skipinitialspace=layout.padded, strict=True)
        try:
            for row in islice(reader, layout.skip, None):
                if is_blank(row) or row[:width] == layout.names:  # files joined end to end repeat the header
                    continue
                if len(row) > width and layout.geometry is not None:
                    row = _rejoin(row, layout.geometry, layout.delimiter)
                if not is_blank(row[width:]):
                    raise csv.Error(f"{len(row)} cells under a header of {width}")
                yield row[:width] + [""] * (width - len(row))
        except csv.Error as error:
            advice = "the file is cut short, or a cell's quotes are missing or misplaced"
            raise CommandError(f"{request.path}, line {reader.line_num}: {error}; {advice}") from error


def _without_padding(line: str) -> str:
    """The strict parser takes spaces after a line's last quote for a misplaced quote."""
    is_padded = line.endswith((" ", " \n", " \r\n")) and line.rstrip().endswith('"') and line.count('"') % 2 == 0
    return line.rstrip() + "\n" if is_padded else line


def _rejoin(row: list[str], column: int, delimiter: str) -> list[str]:
    """A geometry typed without quotes has been split at its commas."""
    depth = 0
    for end in range(column, len(row)):
        depth += row[end].count("(") - row[end].count(")")
        if depth <= 0:
            break
    text = delimiter.join(row[column : end + 1])
    return [*row[:column], text, *row[end + 1 :]] if is_whole(text) else row


def _batches(rows: Iterator[list[str]], size: int) -> Iterator[list[list[str]]]:
    batch: list[list[str]] = []
    characters = 0
    for row in rows:
        batch.append(row)
        characters += sum(map(len, row))
        if len(batch) == size or characters > _CHUNK_CHARACTERS:
            yield batch
            batch, characters = [], 0
    if batch:
        yield batch


def _to_wkb(cells: tuple[str, ...], page: Path) -> np.ndarray:
    """Through GDAL, which unlike GEOS also parses curves and surfaces."""
    texts = [_SRID.sub("", " ".join(cell.split())) for cell in cells]
    given = np.array([text.lower() not in _NULLS for text in texts])
    with page.open("w", encoding="utf-8", newline="") as stream:
        # GDAL would read what it can of a geometry that is cut short.
        csv.writer(stream).writerows([("row", "shape"), *(("1", text if is_whole(text) else "") for text in texts)])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # each bad geometry gets a status instead
        _, table = pyogrio.read_arrow(str(page), geom_possible_names="shape", keep_geom_columns=False, max_line_size=-1)
    wkb = table.columns[-1].to_numpy().copy()
    wkb[given & ~wkb.astype(bool)] = UNREADABLE
    return wkb


def _fields(file: Path, names: list[str]) -> list[pa.Field]:
    """Text, unless a .csvt file beside the CSV gives the types."""
    types_file = sidecar(file, ".csvt")
    kinds = re.findall(r"[^\s,;\"]+", types_file.read_text("utf-8-sig", "replace").lower()) if types_file else []
    fields = []
    for name, kind in zip(names, kinds if len(kinds) == len(names) else [""] * len(names)):
        arrow_type = _CSVT_TYPES.get(kind, _CSVT_TYPES.get(kind.split("(")[0], pa.string()))
        fields.append(pa.field(name, arrow_type, metadata=DATETIME if kind == "datetime" else None))
    return fields


def _typed(cells: tuple[str, ...], field: pa.Field, request: Request) -> pa.Array:
    if field.metadata or pa.types.is_date(field.type):  # GDAL writes 2024/05/31 12:00:00+02
        cells = tuple(
            re.sub(r"(:\d\d[.\d]*[+-]\d\d)$", r"\1:00", cell).replace("/", "-").replace(" ", "T") for cell in cells
        )
    try:
        return pa.array([cell or None for cell in cells], pa.string()).cast(field.type)
    except pa.ArrowInvalid as error:
        raise CommandError(f"{request.path}: {field.name} is not of the type in the .csvt file: {error}") from error
