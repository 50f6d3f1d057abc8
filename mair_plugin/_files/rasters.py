"""Tells a raster from a layer, and which of GDAL's drivers may open it, without loading a raster library."""

from __future__ import annotations

import html
import re
import sqlite3
from pathlib import Path

from . import sqlite
from .errors import CommandError
from .local import head, local_path

_BY_START = {
    **dict.fromkeys([b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"], "GTiff"),
    b"\x89PNG": "PNG",
    b"\xff\xd8\xff": "JPEG",
}
_BY_ENDING = {
    **dict.fromkeys([".tif", ".tiff"], "GTiff"),
    **dict.fromkeys([".jpg", ".jpeg"], "JPEG"),
    **dict.fromkeys([".jp2", ".j2k"], "JP2OpenJPEG"),
    **dict.fromkeys([".bil", ".bip", ".bsq", ".flt"], "EHdr"),
    **dict.fromkeys([".dt0", ".dt1", ".dt2"], "DTED"),
    **dict.fromkeys([".grb", ".grb2", ".grib", ".grib2"], "GRIB"),
    ".png": "PNG",
    ".webp": "WEBP",
    ".bmp": "BMP",
    ".gif": "GIF",
    ".img": "HFA",
    ".asc": "AAIGrid",
    ".dem": "USGSDEM",
    ".hgt": "SRTMHGT",
    ".rst": "RST",
    ".sdat": "SAGA",
}
_VRT = "VRT"
_VRT_SOURCE = re.compile(r"<(?:SourceFilename|SourceDataset)\b([^>]*)>([^<]*)<", re.IGNORECASE)
_IS_RELATIVE = re.compile(r"""relativeToVRT\s*=\s*["']1""", re.IGNORECASE)


def raster_driver(path: Path, wants_raster: bool = False) -> str | None:
    """None for anything that may be a layer. `wants_raster` decides for netCDF, which can be either."""
    if not path.is_file():
        return _BY_ENDING.get(path.suffix.lower())
    start, ending = head(path), path.suffix.lower()
    if sqlite.is_database(path):
        return "GPKG" if _holds_only_rasters(path) else None
    if ending == ".vrt" and b"<VRTDataset" in start:
        return _VRT
    if ending == ".nc" and wants_raster:
        return "netCDF"
    header = path.with_suffix(".hdr")
    if _BY_ENDING.get(ending) in ("EHdr", "HFA") and header.is_file() and head(header).startswith(b"ENVI"):
        return "ENVI"
    return next((driver for mark, driver in _BY_START.items() if start.startswith(mark)), _BY_ENDING.get(ending))


def _holds_only_rasters(database: Path) -> bool:
    try:
        kinds = set(sqlite.query(database, "SELECT data_type FROM gpkg_contents WHERE table_name != 'layer_styles'"))
    except sqlite3.Error:
        return False
    return bool(kinds) and kinds <= {"tiles", "2d-gridded-coverage"}


def local_sources(path: Path) -> list[Path]:
    """The raster, and those that it is a mosaic of. Each must be a file on this machine."""
    if not path.exists():
        raise CommandError(f"{path} does not exist")
    found = {path.resolve(): path}
    waiting = [path]
    for file in waiting:  # which grows
        driver = raster_driver(file, wants_raster=True) if file.is_file() else None
        if driver is None:
            raise CommandError(f"cannot read {path}: {file} is not a local raster file")
        for attributes, text in _VRT_SOURCE.findall(file.read_text(errors="replace")) if driver == _VRT else ():
            source = local_path(html.unescape(text).strip())
            source = file.parent / source if _IS_RELATIVE.search(attributes) else source
            if found.setdefault(source.resolve(), source) is source:
                waiting.append(source)
    return waiting
