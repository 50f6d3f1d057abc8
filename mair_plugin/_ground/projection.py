"""The map from a projected layer's coordinates to the ellipsoid, and local planes that are reached through it.

A projection answers what a `Globe` does for lon/lat, but by measuring: nothing is assumed of it except that it is
smooth. The way from the layer to the ellipsoid is the truth, and the way back is corrected to agree with it.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, Union

import numpy as np

from .._solvers.interrupt import checkpoint
from .._terms.fields import INVALID
from .._terms.reasons import reason
from .crs import TURNS, Globe, globe_of
from .planes import ROUNDING, LocalPlanes, unit_vectors

OFF_THE_MAP = reason("it, or something close to it, is outside the area that the layer's projection can show", INVALID)
NEVER = 1e100  # the turn of a map that does not repeat: nothing comes near its own copy

_BLOCK = 200_000  # points between two checkpoints
_WINDOWS_AT_ONCE = 1_000  # memory: each takes over a hundred points
_ROUND_TRIP = 1e-3  # degrees; a point that comes back further off is not on the map. Robinson's needs tens of metres
_INWARDS = 1 - 1e-15  # rounding can put a point on the outline of a world map just outside it
_CORRECTIONS = 2
_SHORT_OF_POLE = 1e-9  # degrees; Mercator's map has no pole
_BOX_SAMPLES, _WINDOW_SAMPLES = (3, 3), (9, 5)
_WINDOW_MARGIN = 0.1  # of its extent, for what bulges between the samples
_EDGE_SAMPLES = np.array([0.25, 0.5, 0.75])
_SAG_MARGIN = 1.25  # proof: a cubic strays at most 1.1 times as far as it does at those samples


@dataclass(frozen=True)
class Projection:
    """Holds text and numbers only, so it can go to any process or thread."""

    globe: Globe
    pipeline: str  # PROJ's, from the layer to lon/lat, with longitudes that run on past the map's edge
    degrees: float  # in one unit, where the map is true to scale
    turn: float = NEVER  # after so many units along x, a cylindrical map starts again
    poles: tuple[float, float] = (-NEVER, NEVER)  # their y, on such a map

    def lonlat(self, points: np.ndarray) -> np.ndarray:
        """NaN for points that are off the map."""
        found = self._transformed(points, "FORWARD")
        failed = np.isnan(found[..., 0])
        found[failed] = self._transformed(points[failed] * _INWARDS, "FORWARD")
        missed = np.abs(self._transformed(found, "INVERSE") - points).max(axis=-1, initial=0)
        is_on_map = (missed * self.degrees < _ROUND_TRIP) & self.globe.holds(np.tile(found, 2))
        return np.where(is_on_map[..., None], found, np.nan)

    def points(self, lonlat: np.ndarray) -> np.ndarray:
        """The inverse of `lonlat`. PROJ's own two ways can disagree by millimetres, or metres."""
        found = target = self._transformed(lonlat, "INVERSE")
        for _ in range(_CORRECTIONS):
            missed = target - self._transformed(self._transformed(found, "FORWARD"), "INVERSE")
            found = found + np.where(np.abs(missed) * self.degrees < _ROUND_TRIP, missed, 0)
        return found

    def windows(self, bounds: np.ndarray, metres: np.ndarray) -> np.ndarray:
        """As `Globe.windows`, with NaN where the map has no such copy."""
        batches = np.array_split(np.arange(len(bounds)), 1 + len(bounds) // _WINDOWS_AT_ONCE)
        return np.concatenate([self._windows(bounds[rows], metres[rows]) for rows in batches], axis=1)

    def _windows(self, bounds: np.ndarray, metres: np.ndarray) -> np.ndarray:
        center, radius = self._discs(bounds)
        lonlat = _grid(self.globe.grown(np.tile(center, 2), self.globe.major * radius + metres), _WINDOW_SAMPLES)
        lonlat[..., 1] *= 1 - _SHORT_OF_POLE / 90
        shifts = np.outer(TURNS, [self.globe.turn, 0])[:, None]
        points = self._transformed(lonlat + shifts[:, None], "INVERSE")
        low, high = np.fmin.reduce(points, axis=2), np.fmax.reduce(points, axis=2)
        low, high = low - _WINDOW_MARGIN * (high - low), high + _WINDOW_MARGIN * (high - low)
        low[0], high[0] = np.fmin(low[0], bounds[:, :2]), np.fmax(high[0], bounds[:, 2:])

        # A turn further on, an azimuthal map is in the same place, and a conic one can be on other ground.
        copies = self._transformed(center + shifts, "INVERSE")
        is_same_place = np.abs(copies - copies[0]).max(axis=2) * self.degrees < _ROUND_TRIP
        is_other_ground = self._chords(self._transformed(copies, "FORWARD"), center) > np.radians(_ROUND_TRIP)
        windows = np.concatenate([low, high], axis=2)
        windows[1:][(is_same_place | is_other_ground)[1:]] = np.nan
        return windows

    def across(self, windows: np.ndarray) -> np.ndarray:
        """As `Globe.across`."""
        return 2 * np.fmax.reduce([self._discs(copy)[1] for copy in windows])

    def _discs(self, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lon/lat centre, and the radius in radians, of a disc that holds what is on the map of each box."""
        lonlat = self.lonlat(_grid(bounds, _BOX_SAMPLES))
        is_off, middle = np.isnan(lonlat[..., 0]), lonlat.shape[1] // 2
        center = lonlat[np.arange(len(bounds)), np.where(is_off[:, middle], is_off.argmin(axis=1), middle)]
        radius = 2 * np.arcsin(np.minimum(np.fmax.reduce(self._chords(lonlat, center[:, None]), axis=1) / 2, 1))
        return center, radius * (1 + _WINDOW_MARGIN + is_off.any(axis=1))

    def _chords(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.linalg.norm(unit_vectors(first, self.globe) - unit_vectors(second, self.globe), axis=-1)

    def _transformed(self, points: np.ndarray, direction: str) -> np.ndarray:
        """Points shaped (..., 2), through the pipeline; NaN where PROJ fails."""
        import pyproj

        def block(x: Any, y: Any) -> Any:
            # pyproj mistakes an array of one number for a scalar, at which some NumPy versions warn.
            x, y = (x, y) if len(x) > 1 else (x.tolist(), y.tolist())
            return pyproj.Transformer.from_pipeline(self.pipeline).transform(x, y, direction=direction)

        found = np.array(points, dtype=float).reshape(-1, 2)
        known = np.flatnonzero(np.isfinite(found).all(axis=1))
        for start in range(0, len(known), _BLOCK):
            checkpoint()
            rows = known[start : start + _BLOCK]
            found[rows] = np.column_stack(on_own_thread(block, found[rows, 0], found[rows, 1]))
        found[~np.isfinite(found).all(axis=1)] = np.nan
        return found.reshape(np.shape(points))


Surface = Union[Globe, Projection]  # the ground, as a layer's coordinates show it


def on_own_thread(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call `function` on a thread that ends with the call, as any that uses a pyproj CRS or Transformer must be.

    pyproj 3.7 frees its context when a QGIS run ends, but keeps a pointer to it on the thread. QGIS reuses its worker
    threads, and would crash in the next run.
    """
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(function, *arguments).result()


def projection_of(crs: Any) -> Projection | None:
    """None unless the CRS is a projection of longitude and latitude that PROJ can undo."""
    import pyproj

    while crs.is_compound or crs.is_bound:
        crs = crs.sub_crs_list[0] if crs.is_compound else crs.source_crs
    globe = globe_of(crs.geodetic_crs) if crs.is_projected else None
    if globe is None:
        return None
    try:
        steps = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).to_proj4()
        pipeline = (steps or "").replace("+proj=pipeline", "+proj=pipeline +over")
        if not pyproj.Transformer.from_pipeline(pipeline).has_inverse:
            return None
    except pyproj.exceptions.ProjError:
        return None
    degrees = float(np.degrees(crs.axis_info[0].unit_conversion_factor / globe.major))
    return _with_turn(Projection(globe, pipeline, degrees))


def _with_turn(projection: Projection) -> Projection:
    """A map is cylindrical if x is in proportion to the longitude alone, and y follows from the latitude alone."""
    half, pole = 180 / projection.globe.degrees, (90 - _SHORT_OF_POLE) / projection.globe.degrees
    grid = _grid(np.array([[-half, -pole, half, pole]]), (5, 5))
    x, y = projection._transformed(grid, "INVERSE").reshape(5, 5, 2).T  # a row for each longitude
    misfit = np.r_[np.ptp(x, axis=1), np.ptp(y, axis=0), np.diff(x[:, 0], 2)]
    if not (np.abs(misfit) * projection.degrees < _SHORT_OF_POLE).all():
        return projection
    return replace(projection, turn=float(np.ptp(x[:, 0])), poles=(float(y.min()), float(y.max())))


def _grid(bounds: np.ndarray, counts: tuple[int, int]) -> np.ndarray:
    """Evenly spaced points in each box, row by row: (boxes, points, 2)."""
    shares = np.stack(np.meshgrid(*(np.linspace(0, 1, count) for count in counts)), axis=-1).reshape(-1, 2)
    return bounds[:, None, :2] + shares * (bounds[:, 2:] - bounds[:, :2])[:, None]


@dataclass(frozen=True)
class ProjectedPlanes(LocalPlanes):
    """Points are in the layer's coordinates. Those that are off the map become NaN."""

    projection: Projection
    longitudes: np.ndarray  # (planes,) each plane's ground is on the map within half a turn of this

    def project(self, points: np.ndarray, plane: np.ndarray) -> np.ndarray:
        return super().project(self.projection.lonlat(points), plane)

    def unproject(self, points: np.ndarray, plane: np.ndarray) -> np.ndarray:
        """A point that the map does not show is put far from every feature."""
        lonlat, turn = self._lonlat(points, plane), self.globe.turn
        lonlat[:, 0] += turn * np.round((self.longitudes[plane] - lonlat[:, 0]) / turn)
        return np.nan_to_num(self.projection.points(lonlat), nan=NEVER / 4)

    def misses(self, points: np.ndarray, unprojected: np.ndarray, plane: np.ndarray) -> np.ndarray:
        return np.maximum(np.hypot(*(self.project(unprojected, plane) - points).T) - ROUNDING / 2, 0)

    def sags(self, starts: np.ndarray, ends: np.ndarray, plane: np.ndarray) -> np.ndarray:
        """Measured, for edges that are straight on the map. What rounding explains is allowed for elsewhere."""
        shares = np.r_[0, _EDGE_SAMPLES, 1][:, None, None]
        points = (starts + shares * (ends - starts)).reshape(-1, 2)
        first, *between, last = (self.project(points, np.tile(plane, len(shares))) @ [1, 1j]).reshape(len(shares), -1)
        chord, offsets = last - first, np.array(between) - first
        along = np.clip((offsets * chord.conj()).real / np.maximum(np.abs(chord) ** 2, ROUNDING**2), 0, 1)
        return _SAG_MARGIN * np.maximum(np.abs(offsets - along * chord).max(axis=0) - ROUNDING / 2, 0)
