"""A GeoDataFrame as a tool's source."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from .._runs.layers import Block, Column, Geometries, Ground, Source, read_ground
from .._terms.option import Option, Takes, as_numbers


def as_frame(frame: Any) -> gpd.GeoDataFrame:
    if isinstance(frame, gpd.GeoSeries):
        return gpd.GeoDataFrame(geometry=frame.array, index=frame.index)
    if not isinstance(frame, gpd.GeoDataFrame):
        raise ValueError(f"frame must be a GeoDataFrame or a GeoSeries, not {type(frame).__name__}")
    if not isinstance(getattr(frame, "geometry", None), gpd.GeoSeries):
        raise ValueError("frame has no active geometry column; choose one with set_geometry")
    return frame


def cells_of(column: pd.Series) -> np.ndarray:
    """As Python objects; None for NULL."""
    return np.where(column.isna(), np.array(None), column.to_numpy(dtype=object))


def with_nulls(frame: gpd.GeoDataFrame, is_null: np.ndarray) -> gpd.GeoDataFrame:
    """A copy without the marked attributes. Its types can hold NULL whether or not one is marked, as Dask needs."""
    frame = frame.copy()
    for position, mask in zip(_attribute_positions(frame), is_null.T):
        column = frame.iloc[:, position]
        is_exact = isinstance(column.dtype, np.dtype) and column.dtype.kind in "iub"
        cells = pd.array(column.to_numpy()) if is_exact else column.array
        kept = cells.take(np.where(mask, -1, np.arange(len(mask))), allow_fill=True)
        frame.isetitem(position, pd.Series(kept, frame.index, cells.dtype if is_exact else column.dtype))
    return frame


def _attribute_positions(frame: gpd.GeoDataFrame) -> list[int]:
    """Names may repeat."""
    geometry = np.arange(frame.shape[1])[frame.columns.get_loc(frame.geometry.name)]
    return np.setdiff1d(np.arange(frame.shape[1]), geometry).tolist()


class FrameBlock(Block):
    def __init__(self, frame: gpd.GeoDataFrame, positions: np.ndarray) -> None:
        self.frame, self._positions = frame, positions  # its own rows, and where they are in the source
        self.geometries = Geometries(np.asarray(frame.geometry.array, dtype=object), is_wkb=False)

    def ids(self) -> np.ndarray:
        return self.frame.index.to_numpy()

    def numbers(self, key: Any) -> np.ndarray:
        return key[self._positions] if isinstance(key, np.ndarray) else _floats(self.frame[key])

    def values(self, field: Any) -> np.ndarray:
        return cells_of(self.frame[field])

    def attributes(self) -> Iterator[np.ndarray]:
        return (cells_of(self.frame.iloc[:, position]) for position in _attribute_positions(self.frame))

    def take(self, features: np.ndarray, is_null: np.ndarray) -> FrameBlock:
        return FrameBlock(with_nulls(self.frame.take(features), is_null), self._positions[features])


class FrameSource(Source):
    has_geometry = True

    def __init__(self, frame: gpd.GeoDataFrame, name: str = "the frame") -> None:
        self.frame, self.name, self.count = frame, name, len(frame)

    @property
    def may_have_z(self) -> bool:  # type: ignore[override]
        return bool(self.frame.has_z.any())

    def blocks(self, size: int | None = None) -> Generator[Block, None, None]:
        size = size or max(self.count, 1)
        for start in range(0, self.count, size):
            rows = self.frame if size >= self.count else self.frame.iloc[start : start + size]
            yield FrameBlock(rows, start + np.arange(len(rows)))

    def find_field(self, name: Any) -> Any:
        return name if name in self.frame.columns else None

    def field(self, name: Any, option: Option) -> Any:
        if name not in self.frame.columns or (name == self.frame.geometry.name and not option.is_number):
            columns = ", ".join(str(column) for column in self.frame.columns if column != self.frame.geometry.name)
            others = ", ".join(["a number", *(repr(word.name) for word in option.words)]) + " or "
            raise ValueError(
                f"{option.name} must be {others * option.is_number}a column name, not {name!r}; "
                f"the columns {'' if self.name == 'the frame' else f'of {self.name} '}are: {columns or 'none'}"
            )
        if self.frame[name].ndim > 1:
            raise ValueError(f"{option.name}: more than one column is named {name!r}")
        if option.is_number or option.holds_numbers:
            _check_numeric(self.frame[name], option)
        return name

    def bounds(self) -> np.ndarray | None:
        return None if self.frame.crs is None else self.frame.total_bounds

    def ground(self, **options: Any) -> Ground:
        return read_ground(self.frame.crs, self.bounds(), **options)

    def has_usable_crs(self) -> bool:
        crs = self.frame.crs
        return crs is not None and (not crs.is_geographic or self.ground().is_lonlat)

    def brought_over(self, shapes: np.ndarray, other: FrameSource) -> np.ndarray:
        source, target = other.frame.crs, self.frame.crs
        if source == target:
            return shapes
        return np.asarray(gpd.GeoSeries(shapes, crs=source).to_crs(target).array, dtype=object)

    def value(self, option: Option, given: Any) -> Any:
        """An argument as a job takes it: a frame as a source, and a Series or an array as a `Column`."""
        if option.takes is Takes.LAYER and isinstance(given, gpd.array.GeometryArray) and given.crs is not None:
            given = gpd.GeoSeries(given)
        if option.takes is Takes.LAYER and isinstance(given, (gpd.GeoDataFrame, gpd.GeoSeries)):
            return FrameSource(as_frame(given), option.name)
        if not option.per_feature or np.ndim(given) != 1:
            return given
        if isinstance(given, pd.Series):
            _check_numeric(given, option)
            given = _floats(self._aligned(given, option))
        if len(given) != self.count:
            raise ValueError(f"{option.name} has {len(given)} values for {self.count} features")
        return Column(as_numbers(given))

    def _aligned(self, series: pd.Series, option: Option) -> pd.Series:
        if series.index.equals(self.frame.index):
            return series
        if not series.index.is_unique or not self.frame.index.isin(series.index).all():
            raise ValueError(f"{option.name} is a Series whose index does not match the frame's")
        return series.reindex(self.frame.index)


def _check_numeric(series: pd.Series, option: Option) -> None:
    if series.dtype.kind in "bcmM" or isinstance(series.dtype, gpd.array.GeometryDtype):
        raise ValueError(f"{option.name} must hold numbers, not {series.dtype}")


def _floats(series: pd.Series) -> np.ndarray:
    return as_numbers(series.to_numpy(dtype=float if series.dtype.kind in "iuf" else object, na_value=np.nan))
