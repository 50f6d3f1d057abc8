"""Buildable envelopes for a GeoDataFrame."""

from __future__ import annotations

from typing import Any

from .._terms.types import Layer, PerFeature, Unknown
from .._tools.envelope import TOOL
from .run import run_on_frame


def envelope(
    lots: Any,
    *,
    lot_lines: Layer = None,
    lot_id: Any = None,
    front_setback: PerFeature | None = None,
    side_setback: PerFeature | None = None,
    corner_setback: PerFeature | None = None,
    rear_setback: PerFeature | None = None,
    setback: PerFeature | None = 0.0,
    exclude: Layer = None,
    clearance: PerFeature | None = 0.0,
    exclude_clearance: Any = None,
    tolerance: float | None = 1e-3,
    repair: bool | None = True,
    planar: bool = False,
    on_ground: bool = False,
    jobs: int = 1,
    progress: bool = False,
    **unknown: Unknown,
) -> Any:
    """What the setbacks and exclusions leave of each lot of a GeoDataFrame or GeoSeries, and never more.

    The result has the input's index, columns and CRS, the envelopes as its geometry, and `area`, `fill`, `status` and
    `note`. "optimal" means that the area is within `tolerance` of the true one, and "no_fit" that nothing is left.
    A dask-geopandas frame gives a lazy one. The options are those of `inscribe`.

    >>> import geopandas
    >>> from shapely.geometry import box
    >>> found = envelope(geopandas.GeoSeries([box(0, 0, 20, 30), box(0, 0, 5, 30)]), setback=3)
    >>> found["status"].tolist(), found["area"].round(3).tolist()
    (['optimal', 'no_fit'], [336.0, nan])
    """
    return run_on_frame(TOOL, "lots", locals())
