"""Picks the reader for a file."""

from __future__ import annotations

import gzip
import re
import shutil
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path

from ..errors import CommandError
from ..layer import Layer
from ..local import head, scratch_folder
from . import markup, shapefile
from .city.citygml import CityGml, is_citygml
from .city.cityjson import CityJson, is_cityjson
from .city.model import open_city
from .damage import check_whole
from .delimited import open_delimited
from .dxf import open_dxf
from .gdal import open_gdal
from .geojson import open_geojson
from .parquet import open_parquet
from .request import Request
from .sheets import open_sheet
from .text import as_utf8, marked_encoding

_DELIMITED = (".csv", ".tsv", ".psv", ".txt", ".wkt")
_JSON = (".geojson", ".json", ".geojsonl", ".geojsons", ".geojsonseq", ".jsonl", ".ndjson", ".topojson")
_CITY_JSON = (".cityjson", ".cityjsonl", ".cjseq")
_JSON_FEATURES = re.compile(r'[\s\x1e[]*\{\s*".*"(Feature|features"|geometry"|Topology|CityJSON)', re.DOTALL)
# Esri JSON, TopoJSON and JSON-FG, which are left to GDAL.
_OTHER_JSON = re.compile(
    rb'"esriGeometry\w+"|"(fieldAliases|rings|arcs|conformsTo)"\s*:\s*[{\[]|"type"\s*:\s*"Topology"'
)
_PARQUET = (".parquet", ".geoparquet")
_IN_ARCHIVES = (".shp", ".gpkg", ".gdb", ".geojson", ".fgb", ".kml", ".gml", ".tab", ".mif", *_PARQUET)
_POINTER = re.compile(r"<(\w+:)?(OGRVRTDataSource|OGRWFSDataSource|WFS_Capabilities)|gdal_streamed_alg", re.IGNORECASE)


def open_layer(request: Request) -> Layer:
    if not request.path.exists():
        raise CommandError(f"{request.path} does not exist")
    if not request.path.is_file() and not request.path.is_dir():
        raise CommandError(f"{request.path} is not a regular file; the input is read more than once, so save it first")
    layer = _open(request.path, request)
    if request.lod is not None and not layer.has_levels:
        raise CommandError(f"--lod is for CityJSON and CityGML, and {request.path} is neither")
    return layer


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
    if suffix == ".gz" and not file.stem.lower().endswith(".tar"):
        return _open(_gunzip(file, request), request)
    text = start.decode(marked_encoding(start) or "utf-8", "ignore")
    if suffix in (*_JSON, *_CITY_JSON) or (suffix in _DELIMITED and _JSON_FEATURES.match(text)):
        return _open_json(as_utf8(file, request), request)
    if suffix in _DELIMITED:
        return open_delimited(file, request)
    if _POINTER.search(text):
        raise _only_points(request)
    if markup.is_xml(text):
        file = markup.plain_copy(file, request)
        if is_citygml(file):
            return open_city(CityGml(file, request), request)
    if suffix == ".dxf":
        return open_dxf(file, request)
    check_whole(file, request)
    if suffix in (".xlsx", ".xlsm", ".ods"):
        return open_sheet(file, request)
    if shapefile.is_part(file):
        return open_gdal(file, request, encoding=shapefile.table_encoding(file, request))
    return open_gdal(file, request)


def _open_json(file: Path, request: Request) -> Layer:
    start = head(file)
    if _POINTER.search(start.decode(errors="ignore")):
        raise _only_points(request)
    if file.suffix.lower() in _CITY_JSON or is_cityjson(start):
        return open_city(CityJson(file, request), request)
    if file.suffix.lower() == ".topojson" or _OTHER_JSON.search(start):
        return open_gdal(file, request)
    return open_geojson(file, request)


def _only_points(request: Request) -> CommandError:
    return CommandError(f"{request.path} only points to other data, which may not be local; give that data's file")


def _open_folder(folder: Path, request: Request) -> Layer:
    if folder.suffix.lower() == ".gdb":
        check_whole(folder, request)
        return open_gdal(folder, request)
    members = [
        path
        for path in sorted(folder.rglob("*"))
        if not any(part.startswith((".", "__MACOSX")) for part in path.relative_to(folder).parts)
    ]
    found = [path for path in members if path.suffix.lower() in _IN_ARCHIVES]
    for suffixes in (
        (".csv", ".tsv", ".json"),
        (*_JSON, *_CITY_JSON, ".dxf", ".xml", ".citygml"),
    ):  # which are often only there to explain
        found = found or [path for path in members if path.suffix.lower() in suffixes]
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


def _gunzip(file: Path, request: Request) -> Path:
    copy = scratch_folder(request.cleanup) / file.stem
    room = shutil.disk_usage(copy.parent).free / 2
    try:
        with gzip.open(file) as source, copy.open("wb") as target:
            while block := source.read(1 << 20):
                target.write(block)
                if target.tell() > room:
                    raise CommandError(f"{request.path} unpacks to too much for {copy.parent.parent}")
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise request.damaged(str(error)) from error
    return copy
