"""Works out a CSV's delimiter, header row and geometry column from its first rows."""

from __future__ import annotations

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ..._terms.fields import free_names
from ..errors import warn
from .request import Request

_DELIMITERS = ",;\t|"
_SAMPLE_ROWS = 200
_MAX_CELL = 1 << 29
_USUAL_NAME = re.compile(
    r"[\W_]*((the|wkb|st|ogr)[\W_]*)?(e?wk[tb]|geom|geometry|geojson|shape|(multi)?polygon)(?![a-z])"
)
_GEOMETRY = re.compile(
    r"(SRID=\d+;\s*)?((MULTI)?(POINT|LINESTRING|POLYGON|CURVE|SURFACE)|GEOMETRYCOLLECTION|CURVEPOLYGON|CIRCULARSTRING"
    r"|COMPOUNDCURVE|POLYHEDRALSURFACE|TIN|TRIANGLE)\s*(Z|M|ZM)?\s*(\(\s*([-+.\d(]|[A-Z]+\s*[ZM]*\s*\()|EMPTY$)"
    r'|0[01][0-9A-F]{40,}$|\{.*"coordinates"',
    re.IGNORECASE | re.DOTALL,
)
_NUMBER = re.compile(r"\s*[-+]?[\d.,]*\d([eE][-+]?\d+)?\s*")
_AREA = re.compile(r"POLYGON|SURFACE|TIN\b|^(01|00000000)0[36]", re.IGNORECASE)


@dataclass(frozen=True)
class CsvLayout:
    delimiter: str
    padded: bool  # spaces follow the delimiters
    skip: int  # rows above the data, blank ones too
    names: list[str]
    geometry: int | None
    srid: str | None = None


def is_blank(row: list[str]) -> bool:
    return not any(cell.strip(" \t\xa0\x1a") for cell in row)  # old programs end a file with Ctrl-Z


def is_whole(text: str) -> bool:
    return text.count("(") == text.count(")") and text.count("{") == text.count("}")


def find_layout(file: Path, request: Request) -> CsvLayout:
    csv.field_size_limit(_MAX_CELL)
    samples = {delimiter: _sample(file, delimiter) for delimiter in _DELIMITERS}
    delimiter = max(samples, key=lambda delimiter: _score(samples[delimiter]))
    rows = samples[delimiter]
    if all(is_blank(row) for row in rows):
        raise request.damaged("it has no rows")
    cells = _geometry_cells(rows)
    header = _header_above(rows, *cells[0]) if cells else _plain_header(rows)
    if header is None:
        warn(f"{request.path} has no header row; its columns are named field_1, field_2 and so on.")
        titles = [""] * len(rows[cells[0][0]])
    else:
        titles = [cell.strip() for cell in rows[header]]
        used = max(index + 1 for row in rows[header:] for index, cell in enumerate(row[: len(titles)]) if cell.strip())
        titles = titles[:used]  # spreadsheets pad rows with empty columns
    names = free_names((title or f"field_{index + 1}" for index, title in enumerate(titles)), [])
    geometry = _geometry_column(rows, cells, names, request)
    srids = (re.match(r"\s*SRID=([1-9]\d*);", rows[row][column], re.I) for row, column in cells if column == geometry)
    srid = next((f"EPSG:{match[1]}" for match in srids if match), None)
    skip = cells[0][0] if header is None else header + 1
    as_written = _sample(file, delimiter, padded=False)[header or 0 :][:1]
    padded = any(cell.startswith(" ") for row in as_written for cell in row[1:])
    return CsvLayout(delimiter, padded, skip, names, geometry, srid)


def _sample(file: Path, delimiter: str, padded: bool = True) -> list[list[str]]:
    rows: list[list[str]] = []
    size = 0
    with file.open(encoding="utf-8", newline="") as stream:
        try:
            for row in islice(csv.reader(stream, delimiter=delimiter, skipinitialspace=padded), _SAMPLE_ROWS):
                rows.append(row)
                size += sum(map(len, row))
                if size > 1 << 20:
                    break
        except csv.Error:  # reading proper reports it, with its line
            return rows
    return rows


def _geometry_cells(rows: list[list[str]]) -> list[tuple[int, int]]:
    return [
        (number, column)
        for number, row in enumerate(rows)
        for column, cell in enumerate(row)
        if _GEOMETRY.match(cell.strip())
    ]


def _score(rows: list[list[str]]) -> tuple[bool, float, int]:
    """The right delimiter sets geometries apart, and gives most rows the same number of cells."""
    cells = [rows[row][column].strip() for row, column in _geometry_cells(rows)]
    apart = any(is_whole(cell) and (cell[-1] in ")}" or cell.isalnum() or cell[-1] in "Yy") for cell in cells)
    widths = Counter(len(row) for row in rows if not is_blank(row))
    width, times = widths.most_common(1)[0] if widths else (0, 0)
    return apart, len(cells) + (times / sum(widths.values()) if width > 1 else 0), width


def _filled(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _header_above(rows: list[list[str]], first: int, column: int) -> int | None:
    """Above the first geometry lie titles, the header, and rows whose geometry is NULL."""
    named = [number for number in range(first) if len(rows[number]) > column and rows[number][column].strip()]
    named = named or [number for number in range(first) if _filled(rows[number]) > len(rows[first]) / 2][:1]
    fullest = max((_filled(rows[number]) for number in named), default=0)
    named = [number for number in named if _filled(rows[number]) > fullest / 2]
    usual = [number for number in named if _USUAL_NAME.fullmatch("".join(rows[number][column:][:1]).strip().lower())]
    return next(iter(usual or [number for number in named if _filled(rows[number]) >= fullest - 1]), None)


def _plain_header(rows: list[list[str]]) -> int:
    fullest = max(_filled(row) for row in rows)
    wide = [number for number, row in enumerate(rows) if _filled(row) > fullest / 2]
    # A title can fill two cells of three. It gives way to the first full row, if that is words above numbers.
    full = next(at for at, number in enumerate(wide) if _filled(rows[number]) == fullest)
    has_numbers = [any(map(_NUMBER.fullmatch, rows[number])) for number in wide[full : full + 2]]
    return wide[full if has_numbers == [False, True] else 0]


def _geometry_column(
    rows: list[list[str]], cells: list[tuple[int, int]], names: list[str], request: Request
) -> int | None:
    usual = [column for column, name in enumerate(names) if _USUAL_NAME.match(name.lower())]
    cells = [(row, column) for row, column in cells if column < len(names)]
    if not cells:  # the name must do, as long as no other kind of value stands under it
        nulls = [column for column in usual if sum(_filled(row[column:][:1]) for row in rows) == 1]
        return next(iter(nulls or [column for column in usual if "wk" in names[column].lower()]), None)
    columns = sorted({column for _, column in cells})
    if request.layer is None:
        columns = sorted({column for row, column in cells if _AREA.search(rows[row][column][:200])}) or columns
        columns = [column for column in columns if column in usual] or columns
    if len(columns) == 1:
        return columns[0]
    return names.index(request.choose([names[column] for column in columns], "geometry column"))
