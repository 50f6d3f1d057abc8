"""`inscribe` for a dask-geopandas frame: one task per partition."""

from __future__ import annotations

import sys
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from .._ground.ground import Ground, survey
from .._rectangles import results
from .._rectangles.planar import indexed
from .._rectangles.question import LAYER_OPTIONS
from .._terms.options import OPTIONS
from .chunks import solve_in_chunks
from .tables import as_frame, join_results, question_for, shapes_of


def is_lazy(frame: Any) -> bool:
    """Dask is optional, and is not imported to ask: whoever holds such a frame has imported it."""
    module = sys.modules.get("dask_geopandas")
    return module is not None and isinstance(frame, (module.GeoDataFrame, module.GeoSeries))


def inscribe_lazily(frame: Any, options: dict[str, Any], planar: bool) -> Any:
    """Checks the options now, and computes nothing."""
    import dask

    for name, value in options.items():
        if name in OPTIONS and (dask.is_dask_collection(value) or np.ndim(value)):
            raise ValueError(f"with a Dask frame, {name} must be a single value or a column name")
    empty = as_frame(frame._meta)
    question = indexed(question_for(empty, **options))
    meta = join_results(empty, results.blank(0), question.is_pack)

    # Without spatial partitions the layer's bounds would take a pass over the data, so each partition uses its own.
    ground = None
    if frame.spatial_partitions is not None:
        ground = survey(empty.crs, frame.spatial_partitions.total_bounds, planar)
        for message in ground.warnings:
            warnings.warn(message, stacklevel=3)
        ground = replace(ground, warnings=[])

    # One key in the graph, so that a second layer goes to each worker once and is indexed once.
    shared = dask.delayed({**options, **{name: getattr(question, name) for name in LAYER_OPTIONS}}, traverse=False)
    found = frame.map_partitions(_inscribe_partition, shared, planar, ground, meta=meta)
    found.spatial_partitions = frame.spatial_partitions  # each rectangle lies inside its feature
    return found


def _inscribe_partition(partition: Any, options: dict[str, Any], planar: bool, ground: Ground | None) -> Any:
    frame = as_frame(partition)
    question = question_for(frame, **options)
    ground = ground or survey(frame.crs, frame.total_bounds, planar)
    for message in ground.warnings:
        warnings.warn(message, stacklevel=1)
    return join_results(frame, solve_in_chunks(shapes_of(frame), question, ground), question.is_pack)
