"""Runs a job on a frame in memory, and joins its rows to the frame's."""

from __future__ import annotations

from contextlib import closing, nullcontext
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from .._runs.jobs import Job
from .._runs.plans import Drawn, Plan, Rows
from .._terms.fields import Field, free_names
from .source import FrameSource, with_nulls

_PROGRESS_SECONDS = 2.0
_EMPTY_TYPES = {float: float, int: np.intp, str: object}


def solved_frame(
    job: Job, frame: gpd.GeoDataFrame, jobs: int = 1, progress: bool = False, start: int = 0
) -> pd.DataFrame:
    batches, collected = [], []
    pieces = job.pieces(FrameSource(frame), jobs, _PROGRESS_SECONDS if progress else None, start)
    with closing(pieces), _tqdm_bar(len(frame)) if progress else nullcontext() as bar:
        for piece in pieces:
            batches.append(piece.rows)
            if job.plan.collect_by is not None:
                collected.append(piece.block.frame.take(piece.rows.feature))
            if bar is not None:
                bar.update(piece.size)
    batches = batches or [_no_rows(frame, job.plan)]
    if job.plan.collect_by is None:
        features = frame.take(np.concatenate([rows.feature for rows in batches]))
    elif collected:
        features = pd.concat(collected)
    else:
        features = with_nulls(frame, np.zeros(frame.shape, dtype=bool))
    return _joined(features, job.plan, batches)


def _tqdm_bar(total: int) -> Any:
    try:
        from tqdm import tqdm  # QGIS's Python may have geopandas without it
    except ImportError as error:
        raise ImportError("progress=True needs the package tqdm; install it, or leave progress out") from error
    return tqdm(total=total, unit=" features")


def _no_rows(frame: gpd.GeoDataFrame, plan: Plan) -> Rows:
    ids = frame.index[:0].to_numpy()
    values = {field.name: np.empty(0, _EMPTY_TYPES.get(field.kind, ids.dtype)) for field in plan.fields}
    return Rows(np.empty(0, dtype=np.intp), values, np.empty(0, dtype=object))


def _joined(features: gpd.GeoDataFrame, plan: Plan, batches: list[Rows]) -> pd.DataFrame:
    """`features`, which has a row for each result, with that as its geometry and the result fields added."""
    geometry, crs = features.geometry.name, features.crs
    joined = features if plan.kept is None else features[[*plan.kept, geometry]].copy()
    # Index names count as taken, since they become columns in a file.
    taken = [*joined.columns.get_level_values(0), *joined.index.names]
    if plan.drawn is Drawn.NOTHING:
        joined = pd.DataFrame(joined.drop(columns=geometry))
    else:
        joined[geometry] = gpd.array.GeometryArray(np.concatenate([rows.geometry for rows in batches]), crs=crs)
    for name, field in zip(free_names((field.name for field in plan.fields), taken), plan.fields):
        joined[name] = _column(np.concatenate([rows.values[field.name] for rows in batches]), field, joined.index)
    return joined


def _column(values: np.ndarray, field: Field, index: pd.Index) -> object:
    """In an explicit type, so that an empty result has the same dtypes as a full one."""
    if field.kind is str:
        return pd.Series(values, dtype=str, index=index)
    return pd.array(values, dtype="Int64") if field.may_be_null else values
