"""Metres for lon/lat solids and point groups.

Longitude and latitude are each scaled by one factor, taken at the middle of the feature. Unlike a projection, that
keeps faces flat, convex solids convex, and boxes inside.
"""

from __future__ import annotations

import numpy as np

from .._solvers import ragged
from .crs import Globe

_NOTED_DISTORTION = 0.01


def unwrapped(longitudes: np.ndarray, offsets: np.ndarray, globe: Globe) -> np.ndarray:
    """Each list of longitudes (none empty), run on eastwards if it is narrow but jumps across the map's edge."""
    starts, owner, half = offsets[:-1], ragged.owners(offsets), globe.turn / 2
    east = np.maximum.reduceat(longitudes, starts)[owner]
    moved = longitudes + globe.turn * (east - longitudes > half)
    return np.where(spans(moved, offsets)[owner] < half, moved, longitudes)


def spans(longitudes: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    return np.maximum.reduceat(longitudes, offsets[:-1]) - np.minimum.reduceat(longitudes, offsets[:-1])


def metres_per_unit(latitudes: np.ndarray, globe: Globe) -> np.ndarray:
    """Eastwards and northwards: (n, 2)."""
    angle = np.clip(latitudes * globe.radians, -np.pi / 2, np.pi / 2)
    spread = np.hypot(globe.major * np.cos(angle), globe.minor * np.sin(angle))
    radii = [globe.major**2 * np.cos(angle) / spread, (globe.major * globe.minor) ** 2 / spread**3]
    return np.column_stack(radii) * globe.radians


def distortion_notes(south: np.ndarray, north: np.ndarray, globe: Globe) -> np.ndarray:
    """A note for each range of latitudes over which one scale is noticeably wrong."""
    middle = metres_per_unit((south + north) / 2, globe)
    error = np.max([np.abs(metres_per_unit(edge, globe) / middle - 1).max(1) for edge in (south, north)], axis=0)
    notes = np.full(len(error), "", dtype=object)
    for row in np.flatnonzero(error > _NOTED_DISTORTION):
        notes[row] = f"metres are those of its middle latitude, and are off by up to {error[row]:.0%} at its edge"
    return notes
