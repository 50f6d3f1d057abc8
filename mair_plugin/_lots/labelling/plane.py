"""A layer's coordinates as a plane that keeps angles, and the size of its unit from place to place."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..._geometry import geos
from ..._geometry.clean import Cleaned
from ..._ground.crs import Globe
from ..._ground.ground import Ground
from ..._ground.projection import OFF_THE_MAP, Projection
from ..._solvers import ragged

_POLAR = np.radians(89.9)


class Plane:
    """Lon/lat is put in Mercator's projection, and a map on the ground in a stereographic one about its middle.

    Any other map is its own plane. Coordinates without a CRS are taken to be metres.
    """

    def __init__(self, ground: Ground) -> None:
        self._surface, self._scale = ground.surface, ground.scale
        self._nodes = None if ground.scale is None else cKDTree(ground.scale.nodes)
        self._middle = 0j
        if isinstance(ground.surface, Projection) and ground.scale is not None:
            self._middle = np.nan_to_num(_polar(np.median(ground.scale.nodes, axis=0)[None], ground.surface))[0]

    def points(self, coordinates: np.ndarray) -> np.ndarray:
        """NaN for those that are off the map."""
        surface = self._surface
        if surface is None:
            return coordinates[:, 0] + 1j * coordinates[:, 1]
        if isinstance(surface, Globe):
            return surface.major * _mercator(coordinates, surface, _POLAR)
        polar = _polar(coordinates, surface)
        with np.errstate(invalid="ignore"):
            return 2 * surface.globe.major * (polar - self._middle) / (1 + np.conj(self._middle) * polar)

    def metre(self, points: np.ndarray) -> np.ndarray:
        """The length in the plane of one metre on the ground, at each point."""
        if isinstance(self._surface, Globe):
            return np.cosh(points.imag / self._surface.major)
        if self._surface is not None:
            return 1 + np.abs(points / (2 * self._surface.globe.major)) ** 2
        if self._scale is None or self._nodes is None:
            return np.ones(len(points))
        return 1 / self._scale.metres[self._nodes.query(as_rows(points))[1]]

    def screened(self, lots: Cleaned) -> Cleaned:
        """The lots, of which those that have no place in the plane are refused."""
        if isinstance(self._surface, Projection):
            parts, lot = geos.parts(lots.shapes)
            coordinates, offsets, part = geos.paths(parts)
            off = lot[part[ragged.owners(offsets)[np.isnan(self.points(coordinates))]]]
            lots.shapes[off], lots.reasons[off] = None, OFF_THE_MAP
        return lots


def _mercator(lonlat: np.ndarray, globe: Globe, limit: float) -> np.ndarray:
    """In radians, with latitudes up to `limit`."""
    latitude = np.clip(lonlat[:, 1] * globe.radians, -limit, limit)
    eccentricity = np.sqrt(1 - (globe.minor / globe.major) ** 2)
    northing = np.arcsinh(np.tan(latitude)) - eccentricity * np.arctanh(eccentricity * np.sin(latitude))
    return lonlat[:, 0] * globe.radians + 1j * northing


def _polar(coordinates: np.ndarray, projection: Projection) -> np.ndarray:
    """Stereographic about the north pole, with the equator at 1."""
    with np.errstate(invalid="ignore"):
        return np.exp(1j * _mercator(projection.lonlat(coordinates), projection.globe, np.pi / 2))


def as_rows(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points.real, points.imag])


def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first.real * second.real + first.imag * second.imag


def cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first.real * second.imag - first.imag * second.real


def unit(vectors: np.ndarray) -> np.ndarray:
    """Zero stays zero."""
    return vectors / np.where(vectors == 0, 1, np.abs(vectors))


def turn(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Degrees from one direction to the other, anticlockwise."""
    return np.degrees(np.arctan2(cross(first, second), dot(first, second)))
