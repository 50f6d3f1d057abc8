"""A layer's coordinates as a plane that keeps angles, and the size of its unit from place to place."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..._ground.ground import Ground

_POLAR = np.radians(89.9)


class Plane:
    """Lon/lat is put in Mercator's projection. Coordinates without a CRS are taken to be metres."""

    def __init__(self, ground: Ground) -> None:
        self._globe, self._scale = ground.globe, ground.scale
        self._nodes = None if ground.scale is None else cKDTree(ground.scale.nodes)

    def points(self, coordinates: np.ndarray) -> np.ndarray:
        x, y = coordinates.T
        if self._globe is None:
            return x + 1j * y
        sine = np.sin(np.clip(y * self._globe.radians, -_POLAR, _POLAR))
        eccentricity = np.sqrt(1 - (self._globe.minor / self._globe.major) ** 2)
        northing = np.arctanh(sine) - eccentricity * np.arctanh(eccentricity * sine)
        return self._globe.major * (x * self._globe.radians + 1j * northing)

    def metre(self, points: np.ndarray) -> np.ndarray:
        """The length in the plane of one metre on the ground, at each point."""
        if self._globe is not None:
            return np.cosh(points.imag / self._globe.major)
        if self._scale is None or self._nodes is None:
            return np.ones(len(points))
        return 1 / self._scale.metres[self._nodes.query(as_rows(points))[1]]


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
