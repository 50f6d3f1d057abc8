"""Rasters through rasterio."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from rasterio._err import CPLE_BaseError
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from .._files.local import OFFLINE
from .._tools.crop import CACHE_BYTES, GDAL_SETTINGS, Band, ControlPoint, Crop, Progress, Raster, RasterError, Tags


@contextmanager
def raster_settings() -> Iterator[None]:
    with warnings.catch_warnings(), rasterio.Env(GDAL_CACHEMAX=CACHE_BYTES, **GDAL_SETTINGS, **OFFLINE):
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        yield


@contextmanager
def _failing_as(action: str) -> Iterator[None]:
    try:
        yield
    except (RasterioError, CPLE_BaseError, OSError) as error:
        raise RasterError(f"{action}: {error.__cause__ or error}") from error


class RasterioRaster(Raster):
    def __init__(self, name: str, dataset: Any) -> None:
        self.name, self._dataset = name, dataset
        self.driver, self.files = dataset.driver, dataset.files
        self.height, self.width = dataset.shape
        self.block = dataset.block_shapes[0] if dataset.count else (1, 1)
        flags = [sum(flags) for flags in dataset.mask_flag_enums]
        self.bands = list(map(Band, dataset.indexes, dataset.nodatavals, dataset.scales, dataset.offsets, flags))
        self.control_points = [ControlPoint(at.col, at.row, at.x, at.y, at.z or 0.0) for at in dataset.gcps[0]]
        # Pages, as GTIFF_DIR:2:file, or tables and variables, as GPKG:file:name.
        self.parts = {part.split(":")[1 if self.driver == "GTiff" else -1]: part for part in dataset.subdatasets}

    @staticmethod
    @contextmanager
    def open(name: str, driver: str | None = None) -> Iterator[RasterioRaster]:
        with _failing_as(f"cannot read {name}"):
            dataset = rasterio.open(name, driver=driver)
        with dataset:
            yield RasterioRaster(name, dataset)

    def read(self, band: int, window: Crop) -> np.ndarray:
        return self._read(self._dataset.read, band, window)

    def read_mask(self, band: int, window: Crop) -> np.ndarray:
        return self._read(self._dataset.read_masks, band, window)

    def _read(self, read: Any, band: int, window: Crop) -> np.ndarray:
        with _failing_as(f"{self.name} is cut short or damaged"):
            return read(band, window=rasterio.windows.Window.from_slices(window.rows, window.columns))

    def tags(self) -> Tags:
        dataset, tags = self._dataset, {}
        for band, holder in enumerate([self.description, *map(self.description_of, self.bands)]):
            # rasterio leaves out text that is not UTF-8.
            plain = [each for each in holder.findall("Metadata") if not each.get("domain")]
            described = {item.get("key"): item.text or "" for each in plain for item in each}
            for domain in ("", *dataset.tag_namespaces(band)):
                items = {**({} if domain else described), **dataset.tags(band, domain)}
                tags[band, domain] = [value if name == domain else f"{name}={value}" for name, value in items.items()]
        return tags

    def as_vrt(self) -> bytes:
        with _failing_as(f"cannot read {self.name}"), rasterio.MemoryFile(ext=".vrt") as file:
            rasterio.shutil.copy(self._dataset, file.name, driver="VRT")
            return file.read()

    @staticmethod
    def copy(vrt: str, path: Path, driver: str, options: Mapping[str, str], progress: Progress) -> None:
        with (
            _failing_as(f"cannot write the crop as {path.suffix}"),
            rasterio.MemoryFile(vrt.encode(), ext=".vrt") as file,
        ):
            rasterio.shutil.copy(file.name, path, driver=driver, **options)

    @staticmethod
    def add_tags(path: Path, tags: Tags) -> None:
        with _failing_as("cannot write the crop's metadata"), rasterio.open(path, "r+") as dataset:
            for (band, domain), items in tags.items():
                pairs = dict(item.partition("=")[::2] for item in items)
                dataset.update_tags(band, domain, **{name: pairs[name] for name in pairs.keys() - {"bidx", "ns"}})
