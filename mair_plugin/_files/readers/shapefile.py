"""What GDAL lets pass in a Shapefile: missing or short parts, and text in an unstated encoding."""

from __future__ import annotations

import struct
from itertools import chain
from pathlib import Path

from ..errors import CommandError, warn
from ..local import head, sidecar
from .request import Request
from .text import is_mostly_utf8, warn_of_guess

_HEADER_BYTES, _INDEX_BYTES = 100, 8  # of a .shx, and of each shape in it
_FIELDLESS_BYTES = 33  # the header of a .dbf without fields
_LANGUAGE_BYTE = 29
_UNSTATED, _ANSI = 0, 87  # many programs write the second whatever the encoding


def is_part(file: Path) -> bool:
    suffix = file.suffix.lower()
    return suffix in (".shp", ".shx") or (suffix == ".dbf" and sidecar(file, ".shp") is not None)


def check_parts(file: Path, request: Request) -> None:
    for suffix in (".shp", ".shx"):
        part = sidecar(file, suffix)
        if part is None:
            raise CommandError(f"{request.path} cannot be read without {file.with_suffix(suffix).name}")
        header = head(part, _HEADER_BYTES)
        if len(header) < _HEADER_BYTES or part.stat().st_size < 2 * struct.unpack_from(">i", header, 24)[0]:
            raise request.damaged(f"{part.name} is shorter than its header says")
    table = sidecar(file, ".dbf")
    if table is None:
        warn(f"{file.with_suffix('.dbf').name} is missing, so {request.path} has no attributes.")
        return
    shapes = (2 * struct.unpack_from(">i", header, 24)[0] - _HEADER_BYTES) // _INDEX_BYTES
    check_table(table, request, shapes)


def check_table(table: Path, request: Request, shapes: int | None = None) -> None:
    records, start, length = struct.unpack_from("<IHH", head(table, 12).ljust(12, b"\xff"), 4)
    if table.stat().st_size < start + records * length:
        raise request.damaged(f"{table.name} is shorter than its header says")
    if shapes is not None and records < shapes and start > _FIELDLESS_BYTES:
        raise request.damaged(f"it has {shapes:,} shapes, and {table.name} has {records:,} rows")


def table_encoding(file: Path, request: Request) -> str | None:
    """The encoding of the attributes; None where the file states it and GDAL will follow that."""
    table = sidecar(file, ".dbf")
    if request.encoding or table is None:
        return request.encoding
    header, code_page = head(table, 32).ljust(32, b"\0"), sidecar(file, ".cpg")
    if (code_page and head(code_page).strip()) or header[_LANGUAGE_BYTE] not in (_UNSTATED, _ANSI):
        return None
    with table.open("rb") as stream:
        descriptors = stream.read(struct.unpack_from("<H", header, 8)[0])
        names = [descriptors[start : start + 11] for start in range(32, len(descriptors), 32)]
        if is_mostly_utf8(chain(names, iter(lambda: stream.read(1 << 20), b""))):
            return "UTF-8"
    warn_of_guess(request)
    return "cp1252"
