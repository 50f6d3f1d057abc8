"""Picks the reader for a file."""

from __future__ import annotations

import re
import shutil
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path

from ..errors import CommandError
from ..layer import Layer
from ..local import scratch_folder, sidecar
from . import shapefile
from .delimited import open_delimited
from .gdal import open_gdal
from .geojson import open_geojson
from .parquet import open_parquet
from .request import Request
from .text import as_utf8, head

_DELIMITED = (".csv", ".tsv", ".psv", ".txt", ".wkt")
_JSON = (".geojson", ".json", ".geojsonl", ".geojsons", ".geojsonseq", ".jsonl", ".ndjson")
# Esri JSON, TopoJSON and JSON-FG, which are left to GDAL.
_OTHER_JSON = re.compile(
    rb'"esriGeometry\w+"|"(fieldAliases|rings|arcs|conformsTo)"\s*:\s*[{\[]|"type"\s*:\s*"Topology"'
)
_PARQUET = (".parquet", ".geoparquet")
_IN_ARCHIVES = (".shp", ".gpkg", ".gdb", ".geojson", ".fgb", ".kml", ".gml", ".tab", ".mif", *_PARQUET)
_POINTER = re.compile(rb"<(\w+:)?(OGRVRTDataSource|OGRWFSDataSource|WFS_Capabilities)|gdal_streamed_alg", re.IGNORECASE)


def open_layer(request: Request) -> Layer:
    if not request.path.exists():
        raise CommandError(f"{request.path} does not exist")
    if not request.path.is_file() and not request.path.is_dir():
        raise CommandError(f"{request.path} is not a regular file; the input is read more than once, so save it first")
    return _open(request.path, request)


def _open(file: Path, request: Request) -> Layer:
    suffix = file.suffix.lower()
    if file.is_dir():
        return _open_folder(file, request)
    start = head(file)
    if not start:
        raise CommandError(f"{request.path} is empty")
    if suffix in _PARQUET or start.startswith(b"PAR1"):
        return open_parquet(file, request)
    if suffix in (".zip", ".shz", ".kmz"):
        return _open_folder(_unpack(file, request), request)
    if suffix in _DELIMITED:
        return open_delimited(file, request)
    if _POINTER.search(start):
        raise CommandError(f"{request.path} only points to other data, which may not be local; give that data's file")
    if suffix in _JSON:
        file = as_utf8(file, request)
        return open_gdal(file, request) if _OTHER_JSON.search(head(file)) else open_geojson(file, request)
    if suffix in (".shp", ".shx") or (suffix == ".dbf" and sidecar(file, ".shp")):
        shapefile.check_parts(file, request)
        return open_gdal(file, request, encoding=shapefile.table_encoding(file, request))
    if suffix in (".kml", ".gml"):
        file = _as_plain_xml(file, start, request)
    return open_gdal(file, request, **({"write_gfs": "NO"} if suffix == ".gml" else {}))


def _open_folder(folder: Path, request: Request) -> Layer:
    if folder.suffix.lower() == ".gdb":
        return open_gdal(folder, request)
    members = [
        path
        for path in sorted(folder.rglob("*"))
        if not any(part.startswith((".", "__MACOSX")) for part in path.relative_to(folder).parts)
    ]
    found = [path for path in members if path.suffix.lower() in _IN_ARCHIVES]
    found = found or [path for path in members if path.suffix.lower() in (".csv", ".tsv", ".json")]
    if found and all(path.suffix.lower() in _PARQUET for path in found):
        return open_parquet(folder, request)
    if len(found) == 1:
        return _open(found[0], request)
    by_name = {path.stem: path for path in found}
    if len(by_name) < len(found):
        by_name = {path.relative_to(folder).as_posix(): path for path in found}
    return _open(by_name[request.choose(list(by_name))], replace(request, layer=None))


def _unpack(file: Path, request: Request) -> Path:
    folder = scratch_folder(request.cleanup)
    try:
        with zipfile.ZipFile(file) as archive:
            size = sum(member.file_size for member in archive.infolist())
            if size > shutil.disk_usage(folder).free / 2:
                raise CommandError(f"{request.path} unpacks to {size / 1e9:,.1f} GB, too much for {folder.parent}")
            archive.extractall(folder)
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise request.damaged(str(error)) from error
    except RuntimeError as error:  # a password, or an unknown compression
        raise CommandError(f"cannot unpack {request.path}: {error}") from error
    return folder


def _as_plain_xml(file: Path, start: bytes, request: Request) -> Path:
    """XML in UTF-8 with nothing before its declaration, which is all that GDAL's parsers take."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", start)
    stated = declared[1].decode().lower() if declared else "utf-8"
    try:
        text = as_utf8(file, replace(request, encoding=request.encoding or (None if "utf" in stated else stated)))
    except LookupError as error:
        raise CommandError(f"{request.path} states an unknown encoding, {stated}; give --encoding") from error
    if text == file and stated == "utf-8" and start.startswith(b"<"):
        return file
    copy = scratch_folder(request.cleanup) / file.name
    with text.open(encoding="utf-8") as source, copy.open("w", encoding="utf-8") as target:
        target.write(re.sub(r"^\s*(<\?xml[^>]*>)?", '<?xml version="1.0" encoding="UTF-8"?>', source.read(len(start))))
        shutil.copyfileobj(source, target)
    return copy
