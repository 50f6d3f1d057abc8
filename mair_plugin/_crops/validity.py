"""Which pixels of a raster are valid, and the largest window of them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._solvers.crop import Aspect, largest_window
from .._terms.option import OptionError
from .masks import Crop
from .raster import NODATA, PER_DATASET, Band, Progress, Raster, RasterError


@dataclass(frozen=True)
class CropQuestion:
    aspect: Aspect | None
    nodata: float | None
    all_bands: bool


def find_window(raster: Raster, question: CropQuestion, progress: Progress) -> tuple[Crop, int]:
    """The window, which is never empty, and how many pixels of the raster are valid."""
    validity, count = _Validity(raster, question), 0

    def strips() -> Iterator[np.ndarray]:
        nonlocal count
        for pieces in raster.strips():
            strip = np.hstack([validity.of(piece) for piece in pieces])
            count += int(np.count_nonzero(strip))
            yield strip
            progress(pieces[0].rows.stop / raster.height)

    window = Crop(*largest_window(strips(), raster.width, question.aspect))
    if not count:
        where = " in some band" if question.all_bands else ""
        raise RasterError(f"{raster.name} has no valid pixel: each is nodata, transparent or masked{where}")
    if question.aspect and not window.area:
        width, height = question.aspect
        raise RasterError(f"{raster.name} has no window of {width} x {height} valid pixels, the least of that aspect")
    return window, count


class _Validity:
    """Every mark counts, where GDAL would heed only the first of a mask band, nodata and alpha."""

    def __init__(self, raster: Raster, question: CropQuestion) -> None:
        self._raster = raster
        self._combine = np.logical_and if question.all_bands else np.logical_or
        self._alphas = [band for band in raster.bands if raster.description_of(band).findtext("ColorInterp") == "Alpha"]
        data = [band for band in raster.bands if band not in self._alphas] or raster.bands
        types = {band: raster.read(band.number, Crop(slice(0, 1), slice(0, 1))).dtype for band in data}
        if question.nodata is not None and not any(_held(question.nodata, kind) for kind in types.values()):
            raise OptionError(f"`nodata` is {question.nodata:g}, which no pixel of type {types[data[0]]} can be")
        self._blanks = {
            band: [held for value in (question.nodata, *self._own_blanks(band)) for held in _held(value, kind)]
            for band, kind in types.items()
        }

    def _own_blanks(self, band: Band) -> list[float | None]:
        description = self._raster.description_of(band)
        clear = [index for index, entry in enumerate(description.findall("ColorTable/Entry")) if entry.get("c4") == "0"]
        text = description.findtext("NoDataValue", "")
        return [int(text) if text.lstrip("-").isdigit() else band.nodata, *clear]  # a float would round 64 bits

    def of(self, window: Crop) -> np.ndarray:
        raster = self._raster
        bands = (self._of_band(band, window) for band in self._blanks)
        valid = next(bands)
        for other in bands:
            self._combine(valid, other, out=valid)
        for band in self._alphas:
            valid &= raster.read(band.number, window) > 0
        if raster.bands[0].mask_flags in (PER_DATASET, PER_DATASET | NODATA):
            valid &= raster.read_mask(1, window) > 0
        return valid

    def _of_band(self, band: Band, window: Crop) -> np.ndarray:
        values = self._raster.read(band.number, window)
        is_float = values.dtype.kind in "fc"
        valid = ~np.isnan(values) if is_float else np.ones(values.shape, dtype=bool)
        for blank in self._blanks[band]:
            valid &= values != blank
        # GDAL knows a float's nodata also where the file gives it to too few digits.
        if band.mask_flags == 0 or (band.mask_flags == NODATA and is_float):
            valid &= self._raster.read_mask(band.number, window) > 0
        return valid


def _held(value: float | None, kind: np.dtype) -> list[np.generic]:
    """The value as a pixel of this type, if it can be one."""
    if value is None:
        return []
    if kind.kind in "fc":
        with np.errstate(over="ignore"):
            return [kind.type(value)]
    limits = np.iinfo(kind)
    return [kind.type(value)] if limits.min <= value <= limits.max and value == int(value) else []
