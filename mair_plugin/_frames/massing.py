"""The largest building on each lot of a GeoDataFrame."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._terms.types import Layer, PerFeature, Solver, Unknown
from .._tools.massing import TOOL
from .run import run_on_frame


def massing(
    lots: Any,
    max_height: PerFeature,
    *,
    plane_height: PerFeature | None = None,
    plane_angle: PerFeature | None = 45.0,
    plane_sides: Sequence[str] | None = None,
    solid: bool = False,
    angle: PerFeature | None = None,
    size: Sequence[PerFeature] | None = None,
    parallel_to: Layer = None,
    lengthwise: bool | None = False,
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
    planar: bool = False,
    on_ground: bool = False,
    jobs: int = 1,
    progress: bool = False,
    **unknown: Unknown,
) -> Any:
    """The largest upright box on the ground in each lot of a GeoDataFrame or GeoSeries, with a proven `volume_max`.

    The result has the input's index, columns and CRS, the footprints as its geometry, and the fields of a box.
    A dask-geopandas frame gives a lazy one.

    - `max_height`: the height limit.
    - `plane_height`, `plane_angle`: at distance d from a lot line, the box is at most
      `plane_height + d * tan(plane_angle)` high.
    - `plane_sides`: the sides of `lot_lines` that have such a plane; all by default.
    - `solid`: give each box as closed faces with Z.

    The other options are those of `inscribe`, and hold of the footprint.

    >>> import geopandas
    >>> from shapely.geometry import box
    >>> found = massing(geopandas.GeoSeries([box(0, 0, 20, 30)]), 3, plane_height=0)
    >>> found["status"].tolist(), found["volume"].round().tolist()
    (['optimal'], [1008.0])
    """
    return run_on_frame(TOOL, "lots", locals())
