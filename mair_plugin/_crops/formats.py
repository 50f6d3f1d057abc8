"""The formats that a crop is written in, and their settings, none of which loses anything."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from .raster import Raster, RasterError

TIFF = "GTiff"


class RasterFormat(NamedTuple):
    driver: str
    options: Mapping[str, str] = {}
    holds_transform: bool = True
    holds_type: bool = True


RASTER_FORMATS = {
    **dict.fromkeys([".tif", ".tiff"], RasterFormat(TIFF, {"BIGTIFF": "IF_SAFER"})),
    ".png": RasterFormat("PNG", holds_transform=False),
    ".jp2": RasterFormat("JP2OpenJPEG", {"REVERSIBLE": "YES", "QUALITY": "100"}),
    ".webp": RasterFormat("WEBP", {"LOSSLESS": "YES"}, holds_transform=False),
    ".img": RasterFormat("HFA"),
    ".bmp": RasterFormat("BMP", holds_transform=False),
    ".gif": RasterFormat("GIF", holds_transform=False),
    ".asc": RasterFormat("AAIGrid", {"SIGNIFICANT_DIGITS": "17"}, holds_type=False),
}
LOSSY_ENDINGS = (".jpg", ".jpeg")
_LOSSLESS = ("NONE", "LZW", "DEFLATE", "ZSTD", "LZMA", "PACKBITS", "LERC", "CCITT")  # how the names start
_TILE_STEP = 16  # a TIFF's tiles are multiples of this


def raster_format(path: Path) -> RasterFormat:
    if path.suffix.lower() not in RASTER_FORMATS:
        why = "JPEG would change the pixels" if path.suffix.lower() in LOSSY_ENDINGS else "its format is not written"
        raise RasterError(f"cannot write {path}: {why}; end its name in one of {', '.join(RASTER_FORMATS)}")
    return RASTER_FORMATS[path.suffix.lower()]


def tiff_options(source: Raster, structure: Mapping[str, str]) -> tuple[dict[str, str], list[str]]:
    """The source's own layout and compression where they can be kept, and a warning where not."""
    if source.driver != TIFF:
        return {"COMPRESS": "DEFLATE"}, []
    options = {name: structure[name] for name in ("PREDICTOR", "INTERLEAVE") if name in structure}
    rows, columns = source.block
    if columns != source.width and rows % _TILE_STEP == columns % _TILE_STEP == 0:
        options.update(TILED="YES", BLOCKYSIZE=str(rows), BLOCKXSIZE=str(columns))
    compression = structure.get("COMPRESSION", "NONE")
    if compression.startswith(_LOSSLESS):
        return {**options, "COMPRESS": compression}, []
    warning = (
        f"Compressing with {compression} again could change the pixels, so the crop uses DEFLATE, which is larger."
    )
    return {**options, "COMPRESS": "DEFLATE"}, [warning]


def world_file(path: Path) -> Path:
    """a.tfw for a.tif."""
    return path.with_suffix(f"{path.suffix[:2]}{path.suffix[-1]}w".lower())


def sidecars(path: Path) -> list[Path]:
    """The files that GDAL would read with this raster. Those of an older one must not outlive it."""
    endings = (".aux.xml", ".ovr", ".msk", ".msk.ovr", "w")
    projection = [path.with_suffix(".prj")] if path.suffix.lower() == ".asc" else []
    return [world_file(path), *projection, *(path.with_name(path.name + ending) for ending in endings)]
