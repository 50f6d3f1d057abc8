"""Rectangles for a GeoDataFrame."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._terms.types import Layer, Layout, PerFeature, Solver, Unknown
from .._tools.rectangles import TOOL
from .run import run_on_frame


def inscribe(
    frame: Any,
    angle: PerFeature | None = None,
    size: Sequence[PerFeature] | None = None,
    count: PerFeature | None = 1,
    planar: bool = False,
    jobs: int = 1,
    progress: bool = False,
    *,
    parallel_to: Layer = None,
    lengthwise: bool | None = False,
    spacing: PerFeature | None = 0.0,
    row_spacing: PerFeature | None = None,
    layout: Layout | None = None,
    min_ratio: PerFeature | None = None,
    max_ratio: PerFeature | None = None,
    min_width: PerFeature | None = 0.0,
    min_area: PerFeature | None = 0.0,
    setback: PerFeature | None = 0.0,
    exclude: Layer = None,
    clearance: PerFeature | None = 0.0,
    exclude_clearance: Any = None,
    lot_lines: Layer = None,
    lot_id: Any = None,
    front_setback: PerFeature | None = None,
    side_setback: PerFeature | None = None,
    corner_setback: PerFeature | None = None,
    rear_setback: PerFeature | None = None,
    around: Layer = None,
    tolerance: float | None = 1e-3,
    max_work: int | None = 500_000,
    solver: Solver | None = "auto",
    repair: bool | None = True,
    on_ground: bool = False,
    **unknown: Unknown,
) -> Any:
    """The largest rectangle in every feature of a GeoDataFrame or GeoSeries.

    The result has the input's index, columns and CRS, the rectangles as its geometry, and the result fields.
    A dask-geopandas frame gives a lazy one.

    - `angle`: the azimuth of a side, "longest_edge", or "front" for each lot's front line. Any direction by default.
    - `size`: (width, height), to ask whether that size fits.
    - `count`: up to this many rectangles per feature, a row each, with a `rank`; or "all", for as many as fit.
    - `exclude_clearance`: a column of `exclude` with each one's own distance. The larger of it and `clearance` holds.
    - `lot_lines`: a frame of lines with their `side`, as the function `lot_lines` gives.
    - `lot_id`: a column of both frames that says whose each line is. Without it, the lines' `lot` is an index label.
    - `front_setback`, `side_setback`, `rear_setback`: the distances from those lines; by default `setback`.
    - `corner_setback`: the distance from an exterior side; by default `side_setback`. Unknown and unlabelled
      boundary get the largest of the four.
    - `planar`: take the coordinates as they are. Otherwise lon/lat layers are solved on the ground, in metres.
    - `on_ground`: solve a projected layer in that way too: in true metres, with angles from true north.
    - `jobs`: processes to use; -1 is one per core.
    - `progress`: show a progress bar.

    The other options are those of `mair` and `pack`. A column name may stand for any number that can vary by
    feature, and a second frame may be in any CRS.

    >>> import geopandas
    >>> from shapely.geometry import box
    >>> lots = geopandas.GeoDataFrame({"margin": [1, 3]}, geometry=[box(0, 0, 10, 6)] * 2)
    >>> found = inscribe(lots, setback="margin")
    >>> found["status"].tolist(), found["area"].round(3).tolist()
    (['optimal', 'no_fit'], [32.0, nan])
    """
    return run_on_frame(TOOL, "frame", locals())
