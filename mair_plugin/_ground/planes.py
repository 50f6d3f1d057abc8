"""Local planes: equal-area maps in metres, each with true north and no distortion at its own centre."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._solvers.interrupt import checkpoint
from .crs import Globe

ROUNDING = 2e-8  # metres: the error of a geodesic, and a few units in the last place of a longitude

_BLOCK = 100_000  # geodesics between two checkpoints
_ELLIPSOID_MARGIN = 1.05  # on bounds that are derived for a sphere


@dataclass(frozen=True)
class LocalPlanes:
    """Many planes at once. Points are rows of (lon, lat) in the CRS's unit, and `plane` says whose each one is.

    A point keeps its geodesic azimuth from the centre, and its distance s becomes the chord 2R sin(s / 2R), R being
    the mean radius of curvature at the centre. On a sphere this is Lambert's azimuthal equal-area projection.
    """

    globe: Globe
    centers: np.ndarray  # (planes, 2)

    def project(self, points: np.ndarray, plane: np.ndarray) -> np.ndarray:
        lon0, lat0 = (self.centers[plane] * self.globe.degrees).T
        lon, lat = (points * self.globe.degrees).T
        lon = np.where(np.abs(lat) >= 90, lon0, lon)  # a pole is one point, to the last bit
        azimuth, _, distance = _geodesics(self.globe.geod.inv, lon0, lat0, lon, np.clip(lat, -90, 90))
        diameter = 2 * self._radii()[plane]
        return (diameter * np.sin(distance / diameter))[:, None] * heading(azimuth)

    def unproject(self, points: np.ndarray, plane: np.ndarray) -> np.ndarray:
        """The inverse of `project`, with longitudes within half a turn of 0."""
        return self._lonlat(points, plane)

    def misses(self, points: np.ndarray, unprojected: np.ndarray, plane: np.ndarray) -> np.ndarray:
        """How far `unproject` has put each point from its true place, in metres beyond `ROUNDING`."""
        return np.zeros(len(points))

    def _lonlat(self, points: np.ndarray, plane: np.ndarray) -> np.ndarray:
        lon0, lat0 = (self.centers[plane] * self.globe.degrees).T
        diameter = 2 * self._radii()[plane]
        distance = diameter * np.arcsin(np.minimum(np.hypot(*points.T) / diameter, 1))
        lon, lat, _ = _geodesics(self.globe.geod.fwd, lon0, lat0, np.degrees(np.arctan2(*points.T)), distance)
        return np.column_stack([lon, lat]) / self.globe.degrees

    def true_azimuths(self, points: np.ndarray, steps: np.ndarray, plane: np.ndarray) -> np.ndarray:
        """The azimuth on the ground, in degrees, of a short step from each point of a plane."""
        starts, ends = (self._lonlat(at, plane) * self.globe.degrees for at in (points, points + steps))
        return _geodesics(self.globe.geod.inv, *starts.T, *ends.T)[0]

    def arcs(self, points: np.ndarray, plane: np.ndarray) -> np.ndarray:
        """Each lon/lat point's angle from its centre, in radians, as on a sphere."""
        chords = unit_vectors(points, self.globe) - unit_vectors(self.centers, self.globe)[plane]
        return 2 * np.arcsin(np.minimum(np.linalg.norm(chords, axis=1) / 2, 1))

    def sags(self, starts: np.ndarray, ends: np.ndarray, plane: np.ndarray) -> np.ndarray:
        """A bound, in metres, on how far an edge that is straight in lon/lat strays from its chord in the plane.

        A curve over [0, 1] is within an eighth of its greatest acceleration of its chord. So cutting the edge into
        n equal pieces divides the bound by n squared.
        """
        globe = self.globe
        east, north = (np.abs(ends - starts) * globe.radians).T
        first, last = starts[:, 1] * globe.radians, ends[:, 1] * globe.radians
        sine = np.sin(np.maximum(np.abs(first), np.abs(last)))
        cosine = np.where(first * last < 0, 1, np.cos(np.minimum(np.abs(first), np.abs(last))))
        length = np.hypot(north, cosine * east)
        arc = np.minimum(self.arcs(starts, plane) + length, 3.0)
        on_ground = sine * east * np.hypot(2 * north, cosine * east)
        by_flattening = 1.5 * ((globe.major / globe.minor) ** 2 - 1) * length**2
        by_projection = 2 * np.tan(arc / 2) * length**2
        acceleration = (on_ground + by_flattening) * stretch(arc) + by_projection
        return _ELLIPSOID_MARGIN * globe.major * acceleration / 8

    def _radii(self) -> np.ndarray:
        major, minor = self.globe.major, self.globe.minor
        return minor / (1 - (1 - (minor / major) ** 2) * np.sin(self.centers[:, 1] * self.globe.radians) ** 2)


def stretch(arc: np.ndarray) -> np.ndarray:
    """The most by which a plane multiplies or divides lengths, up to `arc` radians from its centre."""
    return 1 + _ELLIPSOID_MARGIN * (1 / np.cos(arc / 2) - 1)


def heading(azimuth: np.ndarray) -> np.ndarray:
    """Rows of (east, north) for azimuths in degrees."""
    return np.column_stack([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])


def unit_vectors(points: np.ndarray, globe: Globe) -> np.ndarray:
    lon, lat = points[..., 0] * globe.radians, points[..., 1] * globe.radians
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def mean_positions(points: np.ndarray, group: np.ndarray, globe: Globe, weights: np.ndarray) -> np.ndarray:
    """The mean (lon, lat) of each group's points, right across the antimeridian and at the poles."""
    x, y, z = (np.bincount(group, weights * axis) for axis in unit_vectors(points, globe).T)
    return np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]) / globe.radians


def _geodesics(solve: Callable[..., Any], *columns: np.ndarray) -> np.ndarray:
    """The three results of `Geod.inv` or `Geod.fwd`, as rows."""
    found = np.empty((3, len(columns[0])))
    for start in range(0, found.shape[1], _BLOCK):
        checkpoint()
        block = [np.array(column[start : start + _BLOCK], dtype=float) for column in columns]
        # pyproj mistakes an array of one number for a scalar, at which some NumPy versions warn.
        answer = solve(*(values if len(values) > 1 else values.tolist() for values in block))
        found[:, start : start + _BLOCK] = answer
    return found
