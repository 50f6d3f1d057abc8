"""Lot lines for a GeoDataFrame."""

from __future__ import annotations

from typing import Any

from .._terms.types import Layer, Unknown
from .._tools.lot_lines import TOOL
from .lazy import is_lazy
from .run import run_on_frame
from .source import as_frame


def lot_lines(
    lots: Any,
    streets: Layer,
    lot_id: Any = None,
    *,
    planar: bool = False,
    on_ground: bool = False,
    jobs: int = 1,
    progress: bool = False,
    **unknown: Unknown,
) -> Any:
    """Each lot's boundary as lines, labelled from street centrelines.

    The result is a GeoDataFrame in the lots' CRS, with a fresh index. Its `side` is "front", "rear", "interior side",
    "exterior side" or "unknown", and its `note` says why a side is unknown.

    - `lots`: a GeoDataFrame or GeoSeries. Give the neighbours too, since they show which lines are not on a street.
    - `streets`: the centrelines, as a frame in any CRS or as geometries in that of the lots.
    - `lot_id`: a column that names each lot, for its lines to carry. Without it, `lot` holds the lot's index label.
    - `planar`: take the coordinates to be metres, whatever the CRS says.
    - `on_ground`: judge angles on the ground too, for a projection that distorts them. Distances always are.
    - `jobs`: taken as in `inscribe`, but the work stays in one process, since each lot depends on its neighbours.
    - `progress`: show a progress bar.

    >>> import geopandas
    >>> from shapely.geometry import LineString, box
    >>> lots = geopandas.GeoSeries([box(0, 0, 20, 40)])
    >>> lines = lot_lines(lots, LineString([(-50, -8), (50, -8)]))
    >>> lines.length.groupby(lines["side"]).sum().to_dict()
    {'front': 20.0, 'interior side': 80.0, 'rear': 20.0}
    """
    if is_lazy(lots):
        raise ValueError("lot_lines needs each lot's neighbours, so it takes no Dask frame; call its compute() first")
    lots = as_frame(lots)
    lots = lots.rename_axis(index=[None] * lots.index.nlevels)  # or an index named "lot" would rename that field
    return run_on_frame(TOOL, "lots", locals()).reset_index(drop=True)
