"""Finds the files that are cut short, and that GDAL would take as whole."""

from __future__ import annotations

import re
import struct
import zipfile
import zlib
from pathlib import Path

from .. import sqlite
from ..local import head, sidecar
from . import mapinfo, markup, shapefile
from .request import Request

_DXF_END = re.compile(rb"\n\s*0\s*[\r\n]EOF\b|\0EOF\0", re.IGNORECASE)
_TAIL_BYTES = 1 << 16


def check_whole(file: Path, request: Request) -> None:
    if file.is_dir():
        return _check_geodatabase(file, request)
    suffix, start = file.suffix.lower(), head(file)
    if shapefile.is_part(file):
        shapefile.check_parts(file, request)
    elif suffix == ".tab" and (table := sidecar(file, ".dat")):
        shapefile.check_table(table, request)  # it has the header of a .dbf
    elif suffix == ".dbf":
        shapefile.check_table(file, request)
    elif suffix in (".mif", ".mid"):
        mapinfo.check_interchange(file, request)
    elif suffix == ".dxf":
        with file.open("rb") as stream:
            stream.seek(max(0, file.stat().st_size - _TAIL_BYTES))
            if not _DXF_END.search(stream.read().replace(b"\r", b"\n")):
                raise request.damaged("it does not end in EOF")
    elif sqlite.is_database(file):
        _check_pages(file, start, request)
    elif start.startswith(b"PK\3\4"):
        _check_archive(file, request)
    elif markup.is_xml(start.decode(errors="ignore")):
        for part in filter(None, (file, sidecar(file, ".xsd") if suffix == ".gml" else None)):
            markup.check_xml(part, request)


def _check_geodatabase(folder: Path, request: Request) -> None:
    for part in folder.glob("*.gdbtabl[ex]"):
        header = head(part, 40).ljust(40, b"\xff")
        if part.suffix == ".gdbtable":
            (size,) = struct.unpack_from("<Q", header, 24)
        else:  # the rows' offsets, in blocks of 1024, between a header and a trailer
            version, blocks, _, offset_bytes = struct.unpack_from("<4I", header)
            size = 16 + (blocks and 1024 * blocks * offset_bytes + (16 if version == 3 else 12))
        if part.stat().st_size < size:
            raise request.damaged(f"{part.name} is shorter than its header says")


def _check_pages(file: Path, start: bytes, request: Request) -> None:
    """SQLite reads the missing end of a last page as zeros."""
    (page_bytes,) = struct.unpack_from(">H", start.ljust(18, b"\1"), 16)
    if file.stat().st_size % (page_bytes if page_bytes > 1 else 1 << 16):
        raise request.damaged("it ends within a page")


def _check_archive(file: Path, request: Request) -> None:
    try:
        with zipfile.ZipFile(file) as archive:
            if member := archive.testzip():
                raise request.damaged(f"{member} fails its checksum")
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise request.damaged(str(error)) from error
