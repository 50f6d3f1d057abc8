"""How a layer's coordinates are read: `read_ground` decides once, and each chunk follows it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._geometry.clean import Cleaned, clean
from .._terms.option import OptionError
from .crs import Globe, MapScale, area_scale, globe_of, height_unit, map_scale, read_crs
from .projection import NEVER, Surface, projection_of
from .seams import clean_lonlat

# Well beyond what national grids and UTM zones do.
_BAD_AREA_SCALE = 1.05


@dataclass(frozen=True)
class Ground:
    """How a layer's coordinates are read."""

    surface: Surface | None = None  # with one, lengths are metres on the ground; without, they are planar
    warnings: list[str] = field(default_factory=list)
    may_cut: bool = False  # whether a rectangle may come back cut at the antimeridian, as a MultiPolygon
    scale: MapScale | None = field(default=None, compare=False)  # of planar coordinates that have a CRS
    height_unit: float = 1.0  # what Z is multiplied by, to be in the unit of the other lengths

    @property
    def is_lonlat(self) -> bool:
        return isinstance(self.surface, Globe)

    @property
    def is_in_metres(self) -> bool:
        """Whether lengths are metres on the ground, whatever the layer's unit."""
        return self.surface is not None

    @property
    def metres_per_unit(self) -> float:
        """About how long one unit of the lengths is; 1 where that is not known."""
        return 1.0 if self.is_in_metres or self.scale is None else float(np.median(self.scale.metres))

    def repair(self, shapes: np.ndarray, allowed: bool) -> Cleaned:
        """In lon/lat, an edge that jumps across the antimeridian is no fault."""
        return (
            clean_lonlat(shapes, self.surface, allowed) if isinstance(self.surface, Globe) else clean(shapes, allowed)
        )


def check_ground(planar: bool = False, on_ground: bool = False) -> None:
    if planar and on_ground:
        raise OptionError("`planar` and `on_ground` are opposites; choose one of them")


def read_ground(
    crs: Any, bounds: Sequence[float] | np.ndarray | None, planar: bool = False, on_ground: bool = False
) -> Ground:
    """Decide from the whole layer's CRS and (xmin, ymin, xmax, ymax), so that all its chunks agree."""
    check_ground(planar, on_ground)
    if on_ground and crs is None:
        raise _no_ground("The layer has no CRS")
    if planar or crs is None:
        return Ground()
    try:
        crs = read_crs(crs)
    except ValueError as error:
        if on_ground:
            raise _no_ground(str(error)) from error
        return Ground(warnings=[f"{error}. The coordinates are treated as planar."])
    extent = np.full(4, np.nan) if bounds is None else np.asarray(bounds, dtype=float)
    globe = globe_of(crs)
    if globe is None:
        return _projected(crs, extent) if on_ground else _planar(crs, extent)
    if globe.holds(extent):
        return Ground(globe, may_cut=_may_cut(globe, extent))
    xmin, ymin, xmax, ymax = extent
    fault = (
        f"The layer's CRS ({crs.name}) is longitude and latitude, but its coordinates are not: x runs from "
        f"{xmin:.7g} to {xmax:.7g} and y from {ymin:.7g} to {ymax:.7g}"
    )
    if on_ground:
        raise _no_ground(fault)
    advice = "They are treated as planar, in the layer's own units. Assign the right CRS to the layer."
    return Ground(warnings=[f"{fault}. {advice}"])


def _no_ground(fault: str) -> OptionError:
    return OptionError(f"`on_ground` needs to know where the layer is. {fault}. Assign the right CRS, or leave it off")


def _may_cut(surface: Surface, extent: np.ndarray) -> bool:
    return surface.turn < NEVER and not extent[2] - extent[0] <= surface.turn / 2


def _projected(crs: Any, extent: np.ndarray) -> Ground:
    projection = projection_of(crs)
    if projection is None:
        raise _no_ground(f"The layer's CRS ({crs.name}) cannot be turned into longitude and latitude")
    return Ground(projection, [], _may_cut(projection, extent), map_scale(crs, extent), height_unit(crs))


def _planar(crs: Any, extent: np.ndarray) -> Ground:
    return Ground(warnings=_distortion_warnings(crs, extent), scale=map_scale(crs, extent))


def _distortion_warnings(crs: Any, extent: np.ndarray) -> list[str]:
    scale = area_scale(crs, extent)
    if 1 / _BAD_AREA_SCALE <= scale <= _BAD_AREA_SCALE:
        return []
    return [
        f"The layer's projection ({crs.name}) {'inflates' if scale > 1 else 'shrinks'} areas here, to as "
        f"{'much' if scale > 1 else 'little'} as {scale:.2f} times their size on the ground. Lengths and areas are "
        "in map units. For true metres, choose `on_ground`."
    ]
