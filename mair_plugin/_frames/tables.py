"""From a frame and options to a Question, and from its rectangles back to a frame."""

from __future__ import annotations

import warnings
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from .._ground.ground import survey
from .._rectangles.question import LAYER_OPTIONS, Question, ask
from .._rectangles.results import Rectangles
from .._terms.fields import RANK, RECTANGLE_FIELDS, free_names
from .._terms.options import LONGEST_EDGE, OPTIONS


def as_frame(frame: Any) -> gpd.GeoDataFrame:
    if isinstance(frame, gpd.GeoSeries):
        return gpd.GeoDataFrame(geometry=frame.array, index=frame.index)
    if not isinstance(frame, gpd.GeoDataFrame):
        raise ValueError(f"frame must be a GeoDataFrame or a GeoSeries, not {type(frame).__name__}")
    if not isinstance(getattr(frame, "geometry", None), gpd.GeoSeries):
        raise ValueError("frame has no active geometry column; choose one with set_geometry")
    return frame


def shapes_of(frame: gpd.GeoDataFrame | gpd.GeoSeries) -> np.ndarray:
    return np.asarray(frame.geometry.array, dtype=object)


def question_for(frame: gpd.GeoDataFrame, **options: Any) -> Question:
    """`ask`, where a column name or a Series may stand for a per-feature number, and a frame for a second layer."""
    for name, value in options.items():
        if name in LAYER_OPTIONS and value is not None:
            options[name] = in_crs(value, None if _is_mislabelled(frame) else frame.crs)
        elif name in OPTIONS and OPTIONS[name].per_feature:
            options[name] = _per_feature(frame, name, value)
    question = ask(**options)
    question.check_size(len(frame))
    return question


def in_crs(layer: Any, crs: Any) -> Any:
    """A second layer's geometries in `crs`. They are taken as they are if either side has no CRS."""
    if not isinstance(layer, (gpd.GeoDataFrame, gpd.GeoSeries)):
        return layer
    series = layer.geometry
    if crs is None or series.crs is None or series.crs == crs:
        return shapes_of(series)
    if _is_mislabelled(series):
        message = "The second layer's CRS is longitude and latitude, but its coordinates are not"
        warnings.warn(f"{message}. They are taken to be in the first layer's CRS.", stacklevel=4)
        return shapes_of(series)
    return shapes_of(series.to_crs(crs))


def _is_mislabelled(frame: gpd.GeoDataFrame | gpd.GeoSeries) -> bool:
    return frame.crs is not None and frame.crs.is_geographic and not survey(frame.crs, frame.total_bounds).is_lonlat


def _per_feature(frame: gpd.GeoDataFrame, name: str, value: Any) -> Any:
    if isinstance(value, str) and (name, value) != ("angle", LONGEST_EDGE):
        value = _column(frame, name, value)
    if not isinstance(value, pd.Series):
        return value
    if not value.index.equals(frame.index):
        if not value.index.is_unique or not frame.index.isin(value.index).all():
            raise ValueError(f"{name} is a Series whose index does not match the frame's")
        value = value.reindex(frame.index)
    if value.dtype.kind in "bcmM" or isinstance(value.dtype, gpd.array.GeometryDtype):
        raise ValueError(f"{name} must hold numbers, not {value.dtype}")
    return value.to_numpy(dtype=float if value.dtype.kind in "iuf" else object, na_value=np.nan)


def _column(frame: gpd.GeoDataFrame, name: str, label: str) -> pd.Series:
    if label not in frame.columns:
        columns = ", ".join(str(column) for column in frame.columns if column != frame.geometry.name) or "none"
        choices = f"a number, {LONGEST_EDGE!r}" if name == "angle" else "a number"
        raise ValueError(f"{name} must be {choices} or a column name, not {label!r}; the columns are: {columns}")
    column = frame[label]
    if column.ndim > 1:
        raise ValueError(f"{name}: more than one column is named {label!r}")
    return column


def join_results(frame: gpd.GeoDataFrame, found: Rectangles, ranked: bool) -> gpd.GeoDataFrame:
    """A row of `frame` per rectangle, with the rectangle as its geometry and the result fields added."""
    fields = (*RECTANGLE_FIELDS, RANK) if ranked else RECTANGLE_FIELDS
    # Index names count as taken, since they become columns in a file.
    taken = [*frame.columns.get_level_values(0), *frame.index.names]
    joined = frame.take(found.feature)
    joined[frame.geometry.name] = gpd.array.GeometryArray(found.geometry, crs=frame.crs)
    for name, field in zip(free_names((field.name for field in fields), taken), fields):
        values = getattr(found, field.name)
        # An explicit type, so that an empty result has the same dtypes as a full one.
        joined[name] = pd.Series(values, dtype=str, index=joined.index) if field.kind is str else values
    return joined
