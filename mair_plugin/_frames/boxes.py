"""Boxes for a GeoDataFrame."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._terms.types import Unknown
from .._tools.boxes import TOOL
from .run import run_on_frame


def inscribe_boxes(
    frame: Any,
    *,
    upright: bool | None = False,
    hull: bool | None = False,
    solid: bool | None = False,
    dimensions: Sequence[str] | None = None,
    group: str | None = None,
    fields_only: bool | None = False,
    tolerance: float | None = 1e-3,
    max_work: int | None = 500_000,
    planar: bool = False,
    on_ground: bool = False,
    jobs: int = 1,
    progress: bool = False,
    **unknown: Unknown,
) -> Any:
    """The largest box in every 3D feature of a GeoDataFrame or GeoSeries, or in each group of its points or rows.

    For solids the result has the input's index, columns and CRS, the boxes' footprints as its geometry, and the result
    fields. For groups it has a row each. A dask-geopandas frame gives a lazy one.

    - `upright`: let each box turn about the vertical. Otherwise it keeps to the map's axes.
    - `hull`: solve a solid that is not convex in its convex hull. The box may then stick out.
    - `solid`: give each box as six faces with Z, instead of its footprint.
    - `dimensions`: numeric columns that a box over points or rows spans as well as the points' coordinates.
    - `group`: one box for each value of this column. 3D faces or solids that share a value are one solid, which has
      the index label of its first row, and NULL in each column in which its rows differ.
    - `fields_only`: leave the points' coordinates out of the dimensions.

    The other options are those of `inscribe`.

    >>> import geopandas
    >>> from shapely.geometry import MultiPoint
    >>> tent = MultiPoint([(x, *point) for x in (0, 5) for point in [(0, 0), (4, 0), (2, 3)]])
    >>> found = inscribe_boxes(geopandas.GeoSeries([tent]))
    >>> found["volume"].round(3).tolist(), found["box_height"].round(3).tolist()
    ([15.0], [1.5])
    """
    return run_on_frame(TOOL, "frame", locals())
