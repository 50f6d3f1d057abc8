"""How a layer's coordinates are read: `read_ground` decides once, and `solve_layer` follows it for each chunk."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._rectangles.planar import solve_planar
from .._rectangles.question import Question
from .._rectangles.results import Rectangles
from .crs import Globe, MapScale, area_scale, globe_of, map_scale, read_crs
from .rectangles import solve_lonlat

# Well beyond what national grids and UTM zones do.
_BAD_AREA_SCALE = 1.05


@dataclass(frozen=True)
class Ground:
    """How a layer's coordinates are read."""

    globe: Globe | None = None  # None for planar coordinates
    warnings: list[str] = field(default_factory=list)
    may_cut: bool = False  # whether a rectangle may come back cut at the antimeridian, as a MultiPolygon
    scale: MapScale | None = field(default=None, compare=False)  # of planar coordinates that have a CRS

    @property
    def is_lonlat(self) -> bool:
        return self.globe is not None


def read_ground(crs: Any, bounds: Sequence[float] | np.ndarray | None, planar: bool = False) -> Ground:
    """Decide from the whole layer's CRS and (xmin, ymin, xmax, ymax), so that all its chunks agree."""
    if planar or crs is None:
        return Ground()
    try:
        crs = read_crs(crs)
    except ValueError as error:
        return Ground(warnings=[f"{error}. The coordinates are treated as planar."])
    extent = np.full(4, np.nan) if bounds is None else np.asarray(bounds, dtype=float)
    globe = globe_of(crs)
    if globe is None:
        return Ground(warnings=_distortion_warnings(crs, extent), scale=map_scale(crs, extent))
    if globe.holds(extent):
        return Ground(globe, may_cut=not extent[2] - extent[0] <= globe.turn / 2)
    xmin, ymin, xmax, ymax = extent
    return Ground(
        warnings=[
            f"The layer's CRS ({crs.name}) is longitude and latitude, but its coordinates are not: x runs from "
            f"{xmin:.7g} to {xmax:.7g} and y from {ymin:.7g} to {ymax:.7g}. They are treated as planar, in the "
            "layer's own units. Assign the right CRS to the layer."
        ]
    )


def _distortion_warnings(crs: Any, extent: np.ndarray) -> list[str]:
    scale = area_scale(crs, extent)
    if 1 / _BAD_AREA_SCALE <= scale <= _BAD_AREA_SCALE:
        return []
    return [
        f"The layer's projection ({crs.name}) {'inflates' if scale > 1 else 'shrinks'} areas here, to as "
        f"{'much' if scale > 1 else 'little'} as {scale:.2f} times their size on the ground. Lengths and areas are "
        "in map units. For true sizes, reproject the layer to a local CRS or to longitude and latitude."
    ]


def solve_layer(shapes: np.ndarray, question: Question, ground: Ground) -> Rectangles:
    """Answer `question` for one chunk. Its `exclude` and `parallel_to` are in the layer's CRS."""
    if ground.globe is None:
        return solve_planar(shapes, question)
    return solve_lonlat(shapes, question, ground.globe)
