"""What a coordinate reference system says about the ground."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

TURNS = (0, -1, 1)  # the same ground is at these whole turns east of a place

# In degrees. Real layers overshoot a little: half a raster cell past a pole, a coast drawn on past 360.
_LONGITUDE_LIMIT = 370.0
_LATITUDE_LIMIT = 90.5
_SCALE_SPACING = 50_000.0  # metres; over half of it, the scale of Web Mercator changes by under 1%
_MOST_SCALE_NODES = 100  # each way


@dataclass(frozen=True)
class Globe:
    """The ellipsoid and angular unit of a lon/lat CRS. Its prime meridian changes no length or azimuth."""

    major: float  # semi-axes, in metres
    minor: float
    turn: float = 360.0  # units in a full circle: 400 for grads

    @property
    def degrees(self) -> float:
        """Degrees in one unit."""
        return 360 / self.turn

    @property
    def radians(self) -> float:
        """Radians in one unit."""
        return math.tau / self.turn

    @property
    def poles(self) -> tuple[float, float]:
        return -self.turn / 4, self.turn / 4

    @property
    def globe(self) -> Globe:
        """With `lonlat`, this lets a globe stand wherever a `Projection` can."""
        return self

    def lonlat(self, points: np.ndarray) -> np.ndarray:
        return points

    @property
    def geod(self) -> Any:
        import pyproj

        return pyproj.Geod(a=self.major, b=self.minor)

    def grown(self, bounds: np.ndarray, metres: np.ndarray) -> np.ndarray:
        """Lon/lat boxes that hold all the ground within so many metres of each of `bounds`."""
        north = metres / (self.minor**2 / self.major) / self.radians
        polemost = np.minimum(np.abs(bounds[:, 1::2]).max(axis=1) + north, self.turn / 4)
        east = np.minimum(north / np.abs(np.cos(polemost * self.radians)), self.turn / 2)
        windows = bounds + np.column_stack([-east, -north, east, north])
        windows[:, 1::2] = np.clip(windows[:, 1::2], -self.turn / 4, self.turn / 4)
        return windows

    def windows(self, bounds: np.ndarray, metres: np.ndarray) -> np.ndarray:
        """`grown`, at each of `TURNS`: (turns, n, 4)."""
        return self.grown(bounds, metres) + np.outer(TURNS, [self.turn, 0, self.turn, 0])[:, None]

    def across(self, windows: np.ndarray) -> np.ndarray:
        """For each of the n in `windows`, radians that no two points of its ground are further apart than."""
        return (windows[0, :, 2:] - windows[0, :, :2]).sum(axis=1) * self.radians

    def holds(self, bounds: np.ndarray) -> np.ndarray:
        """Whether bounds, shaped (..., 4), can be longitudes and latitudes. Those that are not finite say nothing."""
        beyond = np.abs(bounds) > np.array([_LONGITUDE_LIMIT, _LATITUDE_LIMIT] * 2) / self.degrees
        return ~(beyond & np.isfinite(bounds)).any(axis=-1)


def read_crs(crs: Any) -> Any:
    """A `pyproj.CRS`. pyproj loads only now, so that layers without a CRS do not need it."""
    import pyproj

    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError as error:
        raise ValueError(f"The layer's CRS is not one that PROJ can read ({str(error)[:120]})") from error


def globe_of(crs: Any) -> Globe | None:
    """None unless the CRS is longitude and latitude."""
    if not crs.is_geographic:
        return None
    turn = math.tau / crs.axis_info[0].unit_conversion_factor
    if math.isclose(turn, round(turn)):  # definitions give the factor to 15 digits or fewer
        turn = float(round(turn))
    return Globe(crs.ellipsoid.semi_major_metre, crs.ellipsoid.semi_minor_metre, turn)


def height_unit(crs: Any) -> float:
    """Metres in one unit of Z in a projected CRS: that of its vertical axis, or else of the other two."""
    return float(crs.axis_info[-1].unit_conversion_factor)


def area_scale(crs: Any, bounds: np.ndarray) -> float:
    """Map area over ground area, where it is furthest from 1 within the bounds; 1 if that cannot be told."""
    import pyproj

    if not crs.is_projected or not np.isfinite(bounds).all():
        return 1.0
    globe = globe_of(crs.geodetic_crs)
    if globe is None:
        return 1.0
    x, y = np.meshgrid(np.linspace(bounds[0], bounds[2], 3), np.linspace(bounds[1], bounds[3], 3))
    side = 100.0  # of a small square at each of those points, in metres
    step = side / crs.axis_info[0].unit_conversion_factor
    try:
        to_lonlat = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
        lon, lat = to_lonlat.transform(
            x.reshape(-1, 1) + step * np.array([0, 1, 1, 0]), y.reshape(-1, 1) + step * np.array([0, 0, 1, 1])
        )
    except pyproj.exceptions.ProjError:  # a projection without an inverse
        return 1.0
    geod = globe.geod
    areas = np.abs([geod.polygon_area_perimeter(*ring)[0] for ring in zip(lon * globe.degrees, lat * globe.degrees)])
    scales = side**2 / areas[areas > 0]
    return float(scales[np.abs(np.log(scales)).argmax()]) if len(scales) else 1.0


@dataclass(frozen=True)
class MapScale:
    """Metres on the ground in one unit of a planar CRS, at the nodes of a grid over a layer."""

    nodes: np.ndarray  # (k, 2)
    metres: np.ndarray  # (k,)


def map_scale(crs: Any, bounds: np.ndarray) -> MapScale:
    """From the CRS's unit alone where the projection cannot be undone."""
    import pyproj

    unit = crs.axis_info[0].unit_conversion_factor if crs.axis_info else 1.0
    nominal = MapScale(np.zeros((1, 2)), np.array([unit]))
    globe = globe_of(crs.geodetic_crs) if crs.is_projected and np.isfinite(bounds).all() else None
    if globe is None:
        return nominal
    counts = np.clip((bounds[2:] - bounds[:2]) * unit / _SCALE_SPACING, 2, _MOST_SCALE_NODES).astype(int)
    x, y = (grid.ravel() for grid in np.meshgrid(*map(np.linspace, bounds[:2], bounds[2:], counts)))
    try:
        to_lonlat = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
        here, east, north = (
            np.array(to_lonlat.transform(x + dx, y + dy)) * globe.degrees for dx, dy in ((0, 0), (1, 0), (0, 1))
        )
    except pyproj.exceptions.ProjError:
        return nominal
    metres = np.sqrt(globe.geod.inv(*here, *east)[2] * globe.geod.inv(*here, *north)[2])
    known = metres > 0
    return MapScale(np.column_stack([x, y])[known], metres[known]) if known.any() else nominal
