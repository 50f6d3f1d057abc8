"""Rectangles for a GeoDataFrame."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from .._ground.ground import survey
from .._rectangles.question import LAYER_OPTIONS
from .chunks import solve_in_chunks
from .lazy import inscribe_lazily, is_lazy
from .parallel import count_jobs
from .tables import as_frame, join_results, question_for, shapes_of


def inscribe(
    frame: Any,
    angle: Any = None,
    size: Any = None,
    count: Any = 1,
    planar: bool = False,
    jobs: int = 1,
    progress: bool = False,
    **options: Any,
) -> Any:
    """The largest rectangle in every feature of a GeoDataFrame or GeoSeries.

    The result has the input's index, columns and CRS, the rectangles as its geometry, and the result fields.
    A dask-geopandas frame gives a lazy one.

    - `angle`: the azimuth of a side, or "longest_edge". Any direction by default.
    - `size`: (width, height), to ask whether that size fits.
    - `count`: up to this many rectangles per feature, a row each, with a `rank`.
    - `planar`: take the coordinates as they are. Otherwise lon/lat layers are solved on the ground, in metres.
    - `jobs`: processes to use; -1 is one per core.
    - `progress`: show a progress bar.

    The other options are those of `mair` and `pack`. A column name may stand for any number that can vary by
    feature, and `exclude` and `parallel_to` take a frame in any CRS.

    >>> import geopandas
    >>> from shapely.geometry import box
    >>> lots = geopandas.GeoDataFrame({"margin": [1, 3]}, geometry=[box(0, 0, 10, 6)] * 2)
    >>> found = inscribe(lots, setback="margin")
    >>> found["status"].tolist(), found["area"].round(3).tolist()
    (['optimal', 'no_fit'], [32.0, nan])
    """
    if not isinstance(planar, (bool, np.bool_)):
        raise ValueError(f"planar must be True or False, not {planar!r}")
    jobs = count_jobs(jobs)
    options = _with_size({**options, "angle": angle, "count": count}, size)
    for name in LAYER_OPTIONS:
        if is_lazy(options.get(name)):
            raise ValueError(f"{name} must be held in memory; call its compute() first")
    if is_lazy(frame):
        if jobs != 1 or progress:
            raise ValueError("jobs and progress do not apply to a Dask frame; its scheduler sets both")
        return inscribe_lazily(frame, options, planar)
    frame = as_frame(frame)
    question = question_for(frame, **options)
    ground = survey(frame.crs, None if frame.crs is None else frame.total_bounds, planar)
    for message in ground.warnings:
        warnings.warn(message, stacklevel=2)
    found = solve_in_chunks(shapes_of(frame), question, ground, jobs, progress)
    return join_results(frame, found, question.is_pack)


def _with_size(options: dict[str, Any], size: Any) -> dict[str, Any]:
    if "width" in options or "height" in options:
        raise ValueError("give a width and a height as size=(width, height)")
    if size is None:
        return options
    halves = list(size) if np.iterable(size) and not isinstance(size, (str, bytes, set, dict)) else []
    if len(halves) != 2 or any(half is None for half in halves):
        raise ValueError(f"size must be (width, height), each a number above 0 or a column name, not {size!r}")
    return {**options, "width": halves[0], "height": halves[1]}
