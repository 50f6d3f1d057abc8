"""An input layer, whatever its format, as chunks of Arrow columns and WKB."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa

from .._geometry import geos
from .._geometry.reading import read_wkb
from .columns import TimeZones
from .errors import CommandError
from .numbers import TextNumbers

SCAN_ROWS = 500
_CHUNK_BYTES = 8_000_000  # of WKB: half a million vertices


@dataclass(frozen=True)
class Chunk:
    attributes: pa.Table
    wkb: np.ndarray  # bytes as stored, or None
    text_numbers: TextNumbers = dataclasses.field(default_factory=TextNumbers)

    def shapes(self) -> np.ndarray:
        return read_wkb(self.wkb).inner

    def numbers(self, name: str) -> np.ndarray:
        """A column as floats, with NaN for NULL and for anything that is not a number."""
        column = self.attributes[name]
        if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
            return column.cast(pa.float64(), safe=False).to_numpy()
        return np.array([self.text_numbers.read(name, value) for value in column.to_pylist()], dtype=float)


@dataclass(frozen=True)
class _Scan:
    count: int
    bounds: tuple[float, ...] | None
    wkb_bytes: int
    has_z: bool
    zones: TimeZones


@dataclass
class Layer:
    path: Path
    name: str
    crs: str | None
    schema: pa.Schema  # the attributes only
    read: Callable[[int], Iterator[Chunk]]  # from the start, at most so many rows at a time
    has_geometry: bool = True
    key: str | None = None  # the attribute that is the file's primary key
    has_levels: bool = False  # of detail, as a city model has

    def chunks(self, size: int) -> Iterator[Chunk]:
        """The whole layer, `size` rows at a time, or fewer where the geometries are large."""
        typical = self._scan.wkb_bytes / max(self.count, 1)
        return self._split(max(1, min(size, int(_CHUNK_BYTES / (typical + 1)))))

    def _split(self, size: int) -> Iterator[Chunk]:
        for chunk in self.read(size):
            sizes = np.array([len(blob or b"") for blob in chunk.wkb], dtype=np.int64)
            starts = np.flatnonzero(np.diff(np.cumsum(sizes) // _CHUNK_BYTES, prepend=-1))
            for start, end in zip(starts, [*starts[1:], len(sizes)]):
                yield Chunk(chunk.attributes.slice(start, end - start), chunk.wkb[start:end], self._text_numbers)

    def field(self, name: str) -> str:
        """The column that the user means by `name`, in any letter case."""
        names = self.schema.names
        matches = [name] if name in names else [known for known in names if known.casefold() == name.casefold()]
        if len(matches) != 1:
            listed = f"its fields are {', '.join(names)}" if names else "it has no fields"
            raise CommandError(f"{self.path} has no field {name!r}; {listed}")
        return matches[0]

    @property
    def count(self) -> int:
        return self._scan.count

    @property
    def bounds(self) -> tuple[float, ...] | None:
        return self._scan.bounds

    @property
    def has_z(self) -> bool:
        return self._scan.has_z

    @property
    def zones(self) -> TimeZones:
        return self._scan.zones

    @cached_property
    def _text_numbers(self) -> TextNumbers:
        return TextNumbers(lambda: (chunk.attributes for chunk in self.read(SCAN_ROWS)))

    @cached_property
    def _scan(self) -> _Scan:
        """One quick pass. Headers can be stale or missing, and damage is better found before the long work."""
        count, low, high, has_z, zones = 0, np.full(2, np.inf), np.full(2, -np.inf), False, TimeZones()
        wkb_bytes = 0
        for chunk in self._split(SCAN_ROWS):
            wkb_bytes += sum(map(len, filter(None, chunk.wkb)))
            count += len(chunk.wkb)
            zones.learn(chunk.attributes)
            points = geos.paths(geos.parts(chunk.shapes())[0], dimension=3)[0]
            has_z = has_z or bool(np.isfinite(points[:, 2]).any())
            plane = points[np.isfinite(points[:, :2]).all(axis=1), :2]
            low, high = np.minimum(low, plane.min(0, initial=np.inf)), np.maximum(high, plane.max(0, initial=-np.inf))
        return _Scan(count, (*low, *high) if np.isfinite(low).all() else None, wkb_bytes, has_z, zones)
