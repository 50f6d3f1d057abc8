"""Metres on the ground for solids and point groups.

A feature is stretched by one linear map, taken at its middle. Unlike a projection, that keeps faces flat, convex
solids convex, and boxes inside.
"""

from __future__ import annotations

import numpy as np

from .._solvers import ragged
from .._terms.reasons import no_reasons, reason
from .crs import Globe
from .planes import LocalPlanes
from .projection import Surface

_NOTED_DISTORTION = 0.01
_DISTORTED = reason("metres are those of its middle, and are off by up to {:.0%} at its edge")
_STEP = 1e-3  # degrees, about 100 m: long enough for a projection's rounding not to show


def unwrapped(x: np.ndarray, offsets: np.ndarray, surface: Surface) -> np.ndarray:
    """Each list of longitudes (none empty), run on eastwards if it is narrow but jumps across the map's edge."""
    if not isinstance(surface, Globe):
        return x
    starts, owner, half = offsets[:-1], ragged.owners(offsets), surface.turn / 2
    east = np.maximum.reduceat(x, starts)[owner]
    moved = x + surface.turn * (east - x > half)
    low, high = extents(moved, offsets)
    return np.where((high - low)[owner] < half, moved, x)


def extents(values: np.ndarray, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest of each list."""
    return np.minimum.reduceat(values, offsets[:-1]), np.maximum.reduceat(values, offsets[:-1])


def metres_per_unit(points: np.ndarray, surface: Surface) -> np.ndarray:
    """(n, 2, 2): metres east and north (the rows) in one unit of x and of y (the columns). NaN off the map."""
    globe = surface.globe
    if isinstance(surface, Globe):
        angle = np.clip(points[:, 1] * globe.radians, -np.pi / 2, np.pi / 2)
        spread = np.hypot(globe.major * np.cos(angle), globe.minor * np.sin(angle))
        radii = [globe.major**2 * np.cos(angle) / spread, (globe.major * globe.minor) ** 2 / spread**3]
        return np.column_stack(radii)[:, None] * np.eye(2) * globe.radians
    step = _STEP / surface.degrees
    around = points[:, None] + step * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    planes, plane = LocalPlanes(globe, surface.lonlat(points)), np.arange(len(points)).repeat(4)
    ahead, behind = planes.project(surface.lonlat(around.reshape(-1, 2)), plane).reshape(-1, 2, 2, 2).swapaxes(0, 1)
    return (ahead - behind).swapaxes(1, 2) / (2 * step)


def is_off_the_map(low: np.ndarray, high: np.ndarray, surface: Surface) -> np.ndarray:
    """For features that reach from (x, y) `low` to `high`."""
    return np.isnan(metres_per_unit((low + high) / 2, surface)).any(axis=(1, 2))


def distortions(low: np.ndarray, high: np.ndarray, surface: Surface) -> np.ndarray:
    """A reason code for each such feature over which one scale is noticeably wrong."""
    undo, error = np.linalg.inv(metres_per_unit((low + high) / 2, surface)), np.zeros(len(low))
    for x in (low, high):
        for y in (low, high):
            change = metres_per_unit(np.column_stack([x[:, 0], y[:, 1]]), surface) @ undo
            stretches = np.linalg.svd(np.where(np.isnan(change), np.eye(2), change), compute_uv=False)
            error = np.maximum(error, np.abs(stretches - 1).max(axis=1))
    reasons, is_notable = no_reasons(len(error)), error > _NOTED_DISTORTION
    reasons[is_notable] = _DISTORTED.of_each(error[is_notable])
    return reasons
