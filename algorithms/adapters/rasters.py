"""Rasters through the GDAL of QGIS, whose settings are shared with the rest of QGIS and so are put back."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ...mair_plugin._runs.plans import Cancelled, checkpoint
from ...mair_plugin._tools.crop import (
    CACHE_BYTES,
    GDAL_SETTINGS,
    Band,
    ControlPoint,
    Crop,
    Progress,
    Raster,
    RasterError,
    Tags,
    as_text,
    sidecars,
)

# Pixels come as bytes, since GDAL's own bridge to NumPy breaks when NumPy is upgraded.
_COMPLEX = {"CInt16": "CFloat32", "CInt32": "CFloat64"}
_NUMPY_TYPES = {"Byte": "uint8", "CFloat32": "complex64", "CFloat64": "complex128"}


@contextmanager
def gdal_settings() -> Iterator[None]:
    before, cache = {name: gdal.GetThreadLocalConfigOption(name, None) for name in GDAL_SETTINGS}, gdal.GetCacheMax()
    for name, value in GDAL_SETTINGS.items():
        gdal.SetThreadLocalConfigOption(name, value)
    gdal.SetCacheMax(min(cache, CACHE_BYTES))
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        yield
    finally:
        gdal.PopErrorHandler()
        if cache > CACHE_BYTES:  # otherwise another run may be the one to put it back
            gdal.SetCacheMax(cache)
        for name, old in before.items():
            gdal.SetThreadLocalConfigOption(name, old)


@contextmanager
def staged(path: Path) -> Iterator[Path]:
    """A place to build the raster, from which it replaces `path` if all goes well."""
    with tempfile.TemporaryDirectory(prefix=".mair-", dir=path.parent) as folder:
        yield Path(folder) / path.name
        new = {path.with_name(file.name): file for file in Path(folder).iterdir()}
        os.replace(new.pop(path), path)
        for old in sidecars(path):
            old.unlink(missing_ok=True)
        for place, file in new.items():
            os.replace(file, place)


def _call_gdal(action: str, call: Any, *arguments: Any, **options: Any) -> Any:
    """Whether or not another plugin has turned GDAL's exceptions on."""
    try:
        result = call(*arguments, **options)
    except RuntimeError:
        result = None
    if result is None:
        checkpoint()
        raise RasterError(f"{action}: {gdal.GetLastErrorMsg()}")
    return result


class GdalRaster(Raster):
    def __init__(self, name: str) -> None:
        self.name = name
        dataset = self._dataset = _call_gdal(f"cannot read {name}", gdal.Open, name)
        if not dataset.RasterCount:
            raise RasterError(f"{name} holds several rasters or none; add one of them to the project, and choose that")
        self.driver, self.files = dataset.GetDriver().ShortName, dataset.GetFileList() or []
        self.width, self.height = dataset.RasterXSize, dataset.RasterYSize
        bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
        self.block = tuple(bands[0].GetBlockSize()[::-1])
        self.bands = [
            Band(number, band.GetNoDataValue(), band.GetScale() or 1.0, band.GetOffset() or 0.0, band.GetMaskFlags())
            for number, band in enumerate(bands, 1)
        ]
        self.control_points = [
            ControlPoint(at.GCPPixel, at.GCPLine, at.GCPX, at.GCPY, at.GCPZ) for at in dataset.GetGCPs()
        ]

    @staticmethod
    @contextmanager
    def open(name: str) -> Iterator[GdalRaster]:
        raster = GdalRaster(name)
        try:
            yield raster
        finally:
            raster._dataset = None  # which closes the file

    def read(self, band: int, window: Crop) -> np.ndarray:
        return self._read(self._dataset.GetRasterBand(band), window)

    def read_mask(self, band: int, window: Crop) -> np.ndarray:
        return self._read(self._dataset.GetRasterBand(band).GetMaskBand(), window)

    def _read(self, band: Any, window: Crop) -> np.ndarray:
        name = gdal.GetDataTypeName(band.DataType)
        name = _COMPLEX.get(name, name)
        place = window.columns.start, window.rows.start, window.width, window.height
        action = f"{self.name} is cut short or damaged"
        data = _call_gdal(action, band.ReadRaster, *place, buf_type=gdal.GetDataTypeByName(name))
        is_signed = name == "Byte" and band.GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE") == "SIGNEDBYTE"
        kind = "int8" if is_signed else _NUMPY_TYPES.get(name, name.lower())
        return np.frombuffer(data, kind).reshape(window.height, window.width)

    def tags(self) -> Tags:
        return {
            (band, domain): list(map(as_text, _holder(self._dataset, band).GetMetadata_List(domain) or ()))
            for band in range(len(self.bands) + 1)
            for domain in ("", *(_holder(self._dataset, band).GetMetadataDomainList() or ()))
        }

    def as_vrt(self) -> bytes:
        copy = _call_gdal(f"cannot read {self.name}", gdal.GetDriverByName("VRT").CreateCopy, "", self._dataset)
        text = copy.GetMetadata_List("xml:VRT")[0]
        return text.encode(errors="replace") if isinstance(text, str) else text

    @staticmethod
    def copy(vrt: str, path: Path, driver: str, options: Mapping[str, str], progress: Progress) -> None:
        action, writer = f"cannot write the crop as {path.suffix}", gdal.GetDriverByName(driver)
        if writer is None:
            raise RasterError(f"{action}: this QGIS lacks GDAL's {driver} driver")

        def go_on(done: float, *_: Any) -> bool:
            progress(done)
            try:
                checkpoint()
            except Cancelled:
                return False
            return True

        settings = [f"{name}={value}" for name, value in options.items()]
        _call_gdal(action, writer.CreateCopy, str(path), _call_gdal(action, gdal.Open, vrt), 1, settings, go_on)

    @staticmethod
    def add_tags(path: Path, tags: Tags) -> None:
        dataset = _call_gdal("cannot write the crop's metadata", gdal.Open, str(path), gdal.GA_Update)
        for (band, domain), items in tags.items():
            _holder(dataset, band).SetMetadata(items, domain)


def _holder(dataset: Any, band: int) -> Any:
    return dataset.GetRasterBand(band) if band else dataset
