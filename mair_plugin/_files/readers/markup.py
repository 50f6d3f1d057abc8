"""XML formats, such as GML and KML."""

from __future__ import annotations

import re
import shutil
from dataclasses import replace
from pathlib import Path
from xml.parsers import expat

from ..errors import CommandError
from ..local import head, link, scratch_folder, sidecar
from .request import Request
from .text import as_utf8

_START = re.compile(r"\s*<[?!A-Za-z_]")
_DECLARATION_CHARACTERS = 4096


def is_xml(start: str) -> bool:
    return bool(_START.match(start))


def plain_copy(file: Path, request: Request) -> Path:
    """XML in UTF-8 with nothing before its declaration, which is all that GDAL's parsers take.

    It is in a folder of its own, since GDAL leaves a .gfs file beside any GML that it opens.
    """
    start = head(file)
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", start)
    stated = declared[1].decode().lower() if declared else "utf-8"
    try:
        text = as_utf8(file, replace(request, encoding=request.encoding or (None if "utf" in stated else stated)))
    except LookupError as error:
        raise CommandError(f"{request.path} states an unknown encoding, {stated}; give --encoding") from error
    copy = scratch_folder(request.cleanup) / file.name
    if text == file and stated == "utf-8" and start.startswith(b"<"):
        link(file, copy)
    else:
        with text.open(encoding="utf-8") as source, copy.open("w", encoding="utf-8") as target:
            beginning = source.read(_DECLARATION_CHARACTERS)
            target.write(re.sub(r"^\s*(<\?xml[^>]*>)?", '<?xml version="1.0" encoding="UTF-8"?>', beginning))
            shutil.copyfileobj(source, target)
    for schema in filter(None, (sidecar(file, ".xsd"), sidecar(file, ".gfs"))):
        if schema != file:
            shutil.copy2(schema, copy.parent)
    return copy


def check_xml(file: Path, request: Request) -> None:
    """GDAL takes the features before a fault for the whole file."""
    parser = expat.ParserCreate()
    try:
        with file.open("rb") as stream:
            parser.ParseFile(stream)
    except expat.ExpatError as error:
        raise request.damaged(f"{error} of {file.name}") from error
