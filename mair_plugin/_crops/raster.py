"""An open raster. The command and QGIS reach GDAL through different bindings, and each fills in this class."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree  # nosec B405: it parses only what GDAL has just written

import numpy as np

from .masks import Crop

Progress = Callable[[float], None]  # the share that is done
Tags = dict[tuple[int, str], list[str]]  # by band (0 for the whole raster) and domain: "name=value", or one document

CACHE_BYTES = 1 << 28  # of GDAL's blocks; by default it takes a twentieth of the machine's memory
GDAL_SETTINGS = {"GDAL_TIFF_INTERNAL_MASK": "YES", "GDAL_PAM_ENABLED": "YES", "GDAL_ERROR_ON_LIBJPEG_WARNING": "TRUE"}
ALL_VALID, PER_DATASET, ALPHA, NODATA = 1, 2, 4, 8  # GDAL's mask flags
_PIECE_BYTES = 1 << 25
_STRIP_PIXELS = 1 << 26


def as_text(text: str | bytes) -> str:
    """What is not UTF-8 is taken for Latin-1, as a PNG's text is."""
    try:
        return text if isinstance(text, str) else text.decode()
    except UnicodeDecodeError as error:
        return error.object.decode("latin-1")


class RasterError(ValueError):
    """A raster that cannot be read, cropped or written."""


class Band(NamedTuple):
    number: int  # from 1
    nodata: float | None
    scale: float
    offset: float
    mask_flags: int

    @property
    def has_mask_band(self) -> bool:
        """One that is stored, not derived from the pixels."""
        return self.mask_flags in (0, PER_DATASET)


class ControlPoint(NamedTuple):
    column: float
    row: float
    x: float
    y: float
    z: float


class Raster(ABC):
    """The methods raise OSError or RasterError where GDAL fails."""

    name: str  # by which GDAL opens it
    driver: str
    files: Sequence[str]
    width: int
    height: int
    block: tuple[int, int]  # rows and columns
    bands: Sequence[Band]
    control_points: Sequence[ControlPoint]

    @abstractmethod
    def read(self, band: int, window: Crop) -> np.ndarray: ...

    @abstractmethod
    def read_mask(self, band: int, window: Crop) -> np.ndarray: ...

    @abstractmethod
    def tags(self) -> Tags: ...

    @abstractmethod
    def as_vrt(self) -> bytes: ...

    @staticmethod
    @abstractmethod
    def open(name: str) -> AbstractContextManager[Raster]: ...

    @staticmethod
    @abstractmethod
    def copy(vrt: str, path: Path, driver: str, options: Mapping[str, str], progress: Progress) -> None: ...

    @staticmethod
    @abstractmethod
    def add_tags(path: Path, tags: Tags) -> None: ...

    @cached_property
    def description(self) -> ElementTree.Element:
        """GDAL's account of it as a VRT, without the documents among its metadata, which need not be well-formed."""
        text = "\n".join(map(as_text, self.as_vrt().split(b"\n")))
        text = re.sub(r"(?s)<Metadata\b[^>]* format=[^>]*(?<!/)>.*?</Metadata>", "", text)
        return ElementTree.fromstring(re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", text))  # nosec B314

    def description_of(self, band: Band) -> ElementTree.Element:
        return self.description.findall("VRTRasterBand")[band.number - 1]

    @property
    def crs(self) -> str | None:
        """As WKT."""
        return self.description.findtext("SRS") or None

    def transform(self, window: Crop) -> np.ndarray | None:
        """The 2 x 3 matrix that takes (1, column, row) in the window to x and y."""
        text = self.description.findtext("GeoTransform")
        if text is None:
            return None
        matrix = np.array([float(number) for number in text.split(",")]).reshape(2, 3)
        if self.crs is None and matrix.tolist() == [[0, 1, 0], [0, 0, 1]]:  # GDAL's stand-in for none
            return None
        matrix[:, 0] += matrix[:, 1] * window.columns.start + matrix[:, 2] * window.rows.start
        return matrix

    @property
    def whole(self) -> Crop:
        return Crop(slice(0, self.height), slice(0, self.width))

    def strips(self) -> Iterator[list[Crop]]:
        """From the top, each cut into pieces along the file's blocks, so that a block is decoded once."""
        corner = Crop(slice(0, 1), slice(0, 1))
        pixels = _PIECE_BYTES // sum(self.read(band.number, corner).itemsize for band in self.bands)
        rows, columns = self.block
        rows = min(rows * max(1, pixels // (rows * self.width)), max(1, _STRIP_PIXELS // self.width))
        columns = self.width if rows * self.width <= pixels else columns * max(1, pixels // (rows * columns))
        for top in range(0, self.height, rows):
            down = slice(top, min(top + rows, self.height))
            yield [Crop(down, slice(left, min(left + columns, self.width))) for left in range(0, self.width, columns)]
