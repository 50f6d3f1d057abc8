"""What GDAL lets pass in MapInfo's MIF and MID: a last object or row that is cut short, or missing ones."""

from __future__ import annotations

import csv
import re
from pathlib import Path

from ..local import head, sidecar
from .request import Request

_OBJECT = re.compile(
    r"\s*(none|point|line|pline|region|arc|text|rect|roundrect|ellipse|multipoint|collection)(\s|$)", re.IGNORECASE
)
_FIXED_NUMBERS = {"point": 2, "line": 4, "rect": 4, "ellipse": 4, "roundrect": 5, "arc": 6}
_HEADER_BYTES = 1 << 16


def check_interchange(file: Path, request: Request) -> None:
    shapes, table = sidecar(file, ".mif"), sidecar(file, ".mid")
    if shapes is None:
        return
    objects, last = _objects(shapes, request)
    if last and not _is_whole(last):
        raise request.damaged(f"the last object of {shapes.name} is incomplete")
    header = head(shapes, _HEADER_BYTES).decode("latin-1")
    columns = re.search(r"^\s*columns\s+([1-9]\d*)", header, re.IGNORECASE | re.MULTILINE)
    if table is None or columns is None:
        return
    delimiter = re.search(r'^\s*delimiter\s+"(.)"', header, re.IGNORECASE | re.MULTILINE)
    lines = filled = 0
    row: list[str] = []
    with table.open(encoding="latin-1", newline="") as stream:
        rows = csv.reader(stream, delimiter=delimiter[1] if delimiter else "\t")
        for lines, cells in enumerate(rows, 1):
            if cells and cells != ["\x1a"]:
                filled, row = lines, cells
        stream.seek(max(0, table.stat().st_size - _HEADER_BYTES))
        unended = re.split(r"[\r\n]", stream.read())[-1].rstrip("\x1a")
    if not filled <= objects <= lines:
        raise request.damaged(f"{shapes.name} has {objects:,} objects, and {table.name} has {filled:,} rows")
    if unended and (unended.count('"') % 2 or len(row) < int(columns[1])):
        raise request.damaged(f"the last row of {table.name} is incomplete")


def count_objects(file: Path, request: Request) -> int:
    """GDAL does not count them, and takes one that it cannot parse for the end of the file."""
    return _objects(sidecar(file, ".mif") or file, request)[0]


def _objects(file: Path, request: Request) -> tuple[int, list[str]]:
    """How many there are, and the lines of the last."""
    count = members = 0
    last: list[str] = []
    with file.open(encoding="latin-1") as stream:
        if not any(line.strip().lower() == "data" for line in stream):
            raise request.damaged(f"{file.name} has no Data section")
        for line in stream:
            if keyword := _OBJECT.match(line):
                count, members, last = count + (members == 0), max(0, members - 1), []
                if keyword[1].lower() == "collection":
                    members = int(next(iter(re.findall(r"\d+", line)), 3))
            last.append(line)
    if members:
        raise request.damaged(f"the last collection of {file.name} is incomplete")
    return count, last


def _is_whole(lines: list[str]) -> bool:
    kind, *words = "".join(lines).lower().split() or [""]
    is_multiple = kind == "region" or words[:1] == ["multiple"]
    numbers = []
    for word in words[words[:1] == ["multiple"] :]:
        try:
            numbers.append(float(word))
        except ValueError:  # a clause such as Pen
            break
    if kind not in ("region", "pline", "multipoint"):
        return len(numbers) >= _FIXED_NUMBERS.get(kind, 0)
    position, path = int(is_multiple), []
    try:
        for _ in range(int(numbers[0]) if is_multiple else 1):
            start, position = position + 1, position + 1 + 2 * max(0, int(numbers[position]))
            path = numbers[start:position]
    except (IndexError, ValueError, OverflowError):
        return False
    # With no line end after it, a last number may have lost digits. A ring that closes shows that it has not.
    in_doubt = kind == "region" and len(numbers) == len(words) and not lines[-1][-1].isspace()
    return position <= len(numbers) and not (in_doubt and path[:2] != path[-2:])
