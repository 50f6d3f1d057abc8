"""Cropping a raster: its options and fields, and all that a front end needs to run it. It takes no layer."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._crops.formats import LOSSY_ENDINGS, RASTER_FORMATS, raster_format, sidecars
from .._crops.masks import Crop, read_aspect
from .._crops.raster import CACHE_BYTES, GDAL_SETTINGS, Band, ControlPoint, Progress, Raster, RasterError, Tags, as_text
from .._crops.validity import CropQuestion, find_window
from .._crops.writing import write_window
from .._runs.plans import Subcommand
from .._terms.fields import Field, Unit
from .._terms.option import Option, Takes, Topic, checked_values, table

__all__ = [
    "CACHE_BYTES",
    "CROP_FIELDS",
    "CROP_OPTIONS",
    "CROP_SUBCOMMAND",
    "GDAL_SETTINGS",
    "LOSSY_ENDINGS",
    "RASTER_FORMATS",
    "Band",
    "ControlPoint",
    "Crop",
    "Found",
    "Progress",
    "Raster",
    "RasterError",
    "Tags",
    "as_text",
    "ask",
    "find",
    "raster_format",
    "sidecars",
    "write_window",
]

CROP_OPTIONS = table(
    Option(
        "aspect",
        "Aspect (width:height)",
        "The crop's width : height in pixels, met exactly: 3:2, 16:9 or 1.",
        Topic.RASTERS,
        takes=Takes.TEXT,
    ),
    Option(
        "nodata",
        "Also treat this value as nodata",
        "A pixel value that is not valid, besides the raster's own nodata, alpha and mask: 0 for a black border.",
        Topic.RASTERS,
    ),
    Option(
        "all_bands",
        "A pixel must be valid in all bands",
        "A pixel is valid only where all of its bands are. Otherwise one band is enough.",
        Topic.RASTERS,
        default=False,
        takes=Takes.FLAG,
    ),
)

CROP_FIELDS = (
    Field("col_off", int, "the crop's first column in the input, from 0"),
    Field("row_off", int, "its first row, from 0 at the top"),
    Field("width", int, "its columns"),
    Field("height", int, "its rows"),
    Field("area", float, "area of the outline, in the raster's own coordinates", Unit.AREA),
    Field("fill", float, "the share of the valid pixels that it keeps", Unit.SHARE),
    Field("status", str, "always optimal: no window of valid pixels is larger"),
)
CROP_SUBCOMMAND = Subcommand(
    "crop",
    "Cut a raster to its largest window of valid pixels.",
    "OUT is a raster, or a vector layer that gets only the window's outline.",
    common=("aspect", "nodata", "all_bands"),
    examples=(
        "examples/scene.tif cropped.tif",
        "examples/scene.tif wide.png --aspect 16:9",
        "examples/scene.tif outline.gpkg",
    ),
)
_PIXEL_TRANSFORM = np.array([[0.0, 1, 0], [0, 0, 1]])


@dataclass(frozen=True)
class Found:
    window: Crop
    values: dict[str, Any]  # of CROP_FIELDS
    corners: np.ndarray  # of the outline, anticlockwise; in columns and rows unless `is_on_map`
    is_on_map: bool
    remarks: list[str]

    @property
    def outline_warnings(self) -> list[str]:
        return [] if self.is_on_map else ["The raster has no geotransform, so its outline is in pixels, with no CRS."]


def ask(**given: Any) -> CropQuestion:
    if isinstance(given.get("nodata"), float) and math.isnan(given["nodata"]):  # which is never valid anyway
        del given["nodata"]
    values = checked_values(CROP_OPTIONS, given)
    return CropQuestion(**{**values, "aspect": read_aspect(values["aspect"])})


def find(raster: Raster, question: CropQuestion, progress: Progress) -> Found:
    window, valid = find_window(raster, question, progress)
    left, top, width, height = window.columns.start, window.rows.start, window.width, window.height
    transform = raster.transform(raster.whole)
    matrix = _PIXEL_TRANSFORM if transform is None else transform
    pixel_area = matrix[0, 1] * matrix[1, 2] - matrix[0, 2] * matrix[1, 1]
    corners = [(1, left + x, top + y) for x, y in ((0, 0), (width, 0), (width, height), (0, height))]
    values = (left, top, width, height, float(abs(pixel_area)) * window.area, window.area / valid, window.status)
    remarks = [
        f"The crop is {width:,} x {height:,} pixels, from column {left:,} and row {top:,}. "
        f"It keeps {window.area / valid:.1%} of the valid pixels."
    ]
    if valid == raster.width * raster.height and question.nodata is None:
        remarks.append("Every pixel is valid. To cut off a border of one value, such as 0, give `nodata`.")
    return Found(
        window,
        dict(zip((field.name for field in CROP_FIELDS), values)),
        np.array(corners[:: 1 if pixel_area > 0 else -1]) @ matrix.T,
        transform is not None,
        remarks,
    )
