"""A layer of a file as a tool's source."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from .._files.errors import CommandError
from .._files.layer import Chunk, Layer
from .._runs.layers import Block, Geometries, Ground, Source, read_crs, read_ground
from .._terms.option import Option
from .arguments import flag

_BLOCK_FEATURES = 8000


class FileBlock(Block):
    def __init__(self, chunk: Chunk, positions: np.ndarray, key: str | None) -> None:
        self.chunk, self._positions, self._key = chunk, positions, key
        self.geometries = Geometries(chunk.wkb, is_wkb=True)

    def ids(self) -> np.ndarray:
        """As GDAL and QGIS number features: by the file's key, or else from 0."""
        if self._key in self.chunk.attributes.schema.names:
            return self.chunk.attributes[self._key].to_numpy()
        return self._positions

    def numbers(self, key: Any) -> np.ndarray:
        return self.chunk.numbers(key)

    def values(self, field: Any) -> np.ndarray:
        values = np.empty(len(self.geometries), dtype=object)
        for row, value in enumerate(self.chunk.attributes[field].to_pylist()):  # a cell may be a list
            values[row] = value
        return values

    def attributes(self) -> Iterator[list[Any]]:
        for column in self.chunk.attributes.columns:
            is_date = pa.types.is_date(column.type) or pa.types.is_timestamp(column.type)
            # Python's own dates end at the years 1 and 9999.
            yield (column.cast(f"int{column.type.bit_width}") if is_date else column).to_pylist()

    def take(self, features: np.ndarray, is_null: np.ndarray) -> FileBlock:
        table = self.chunk.attributes
        columns = [column.take(pa.array(features, mask=mask)) for column, mask in zip(table.columns, is_null.T)]
        chunk = replace(self.chunk, attributes=pa.table(columns, table.column_names), wkb=self.chunk.wkb[features])
        return FileBlock(chunk, self._positions[features], None)


class FileSource(Source):
    def __init__(self, layer: Layer) -> None:
        self.layer, self.name, self.has_geometry = layer, str(layer.path), layer.has_geometry

    @property
    def count(self) -> int:  # type: ignore[override]
        return self.layer.count

    @property
    def may_have_z(self) -> bool:  # type: ignore[override]
        return self.layer.has_z

    def blocks(self, size: int | None = None) -> Generator[Block, None, None]:
        start = 0
        chunks: Any = self.layer.chunks(size or _BLOCK_FEATURES)
        with closing(chunks):
            for chunk in chunks:
                yield FileBlock(chunk, start + np.arange(len(chunk.wkb)), self.layer.key)
                start += len(chunk.wkb)

    def find_field(self, name: Any) -> str | None:
        try:
            return self.layer.field(name)
        except CommandError:
            return None

    def field(self, name: Any, option: Option) -> str:
        try:
            return self.layer.field(name)
        except CommandError as error:
            others = ", ".join(["a number", *(word.name for word in option.words)]) + " or "
            raise CommandError(
                f"{flag(option.name)} must be {others * option.is_number}a field, but {error}"
            ) from error

    def ground(self, **options: Any) -> Ground:
        return read_ground(self.layer.crs, self.layer.bounds, **options)

    @cached_property
    def true_crs(self) -> Any:
        """The layer's CRS, unless its coordinates show that label to be wrong, as in a GeoJSON that names none."""
        crs = None if self.layer.crs is None else read_crs(self.layer.crs)
        return None if crs is None or (crs.is_geographic and not self.ground().is_lonlat) else crs

    def has_usable_crs(self) -> bool:
        return self.true_crs is not None

    def brought_over(self, shapes: np.ndarray, other: FileSource) -> np.ndarray:
        source, target = other.true_crs, self.true_crs
        if source == target:
            return shapes
        import geopandas  # slow to load, and most runs do without it

        return np.asarray(geopandas.GeoSeries(shapes, crs=source).to_crs(target).array, dtype=object)
