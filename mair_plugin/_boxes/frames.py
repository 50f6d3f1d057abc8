"""Takes solids into the unit ball, where they are solved, and their boxes back to the layer's coordinates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._geometry.meshes import Meshes, box_shapes, floor_corners
from .._ground import tangent
from .._ground.ground import Ground
from .._solvers import ragged
from .._solvers.turning.polytopes import TurnedBoxes
from .rows import BoxRows


class Frames(NamedTuple):
    """Each feature's way into the unit ball: `(point - origin) * units / radius`."""

    origin: np.ndarray  # (n, 3)
    units: np.ndarray  # (n, 3): metres in a degree, or 1
    radius: np.ndarray  # (n,)

    def take(self, which: np.ndarray) -> Frames:
        return Frames(*(column[which] for column in self))

    @property
    def rounding(self) -> np.ndarray:
        """(n, 3): what writing a corner in the layer's coordinates can move it by, in the ball."""
        return 4 * np.finfo(float).eps * np.abs(self.origin) * self.units / self.radius[:, None] + 1e-13


def into_unit_balls(meshes: Meshes, ground: Ground) -> tuple[Meshes, Frames, np.ndarray]:
    """The meshes once there, the way there, and a note where that distorts the ground."""
    points, offsets = meshes.points.copy(), meshes.offsets
    starts, owner = offsets[:-1], ragged.owners(offsets)
    units, notes = np.ones((len(starts), 3)), np.full(len(starts), "", dtype=object)
    if ground.globe is not None:
        points[:, 0] = tangent.unwrapped(points[:, 0], offsets, ground.globe)
        south, north = np.minimum.reduceat(points[:, 1], starts), np.maximum.reduceat(points[:, 1], starts)
        units[:, :2] = tangent.metres_per_unit((south + north) / 2, ground.globe)
        notes = tangent.distortion_notes(south, north, ground.globe)
    origin = np.add.reduceat(points, starts) / np.diff(offsets)[:, None]
    points = (points - origin[owner]) * units[owner]
    radius = np.maximum(np.maximum.reduceat(np.linalg.norm(points, axis=1), starts), 1e-100) * (1 + 1e-9)
    return meshes._replace(points=points / radius[owner, None]), Frames(origin, units, radius), notes


def write_boxes(boxes: TurnedBoxes, numbers: np.ndarray, frames: Frames, as_solids: bool, rows: BoxRows) -> None:
    """Fills in the geometry and measures of the features `numbers`."""
    origin, units, radius = frames.take(numbers)
    center, half_sides = boxes.center * radius[:, None], boxes.half_sides * radius[:, None]
    corners = (
        origin[:, None, :2] + (center[:, None, :2] + floor_corners(half_sides, boxes.rotation)) / units[:, None, :2]
    )
    heights = origin[:, 2:] + (center[:, 2:] + half_sides[:, 2:] * [-1, 1])
    rows.geometry[numbers] = box_shapes(corners, heights if as_solids else None)
    sides = 2 * half_sides[:, :2]
    east, north = boxes.rotation[np.arange(len(sides)), :2, sides.argmax(1)].T
    measures = {
        "width": sides.min(1),
        "height": sides.max(1),
        "angle": np.round(np.degrees(np.arctan2(east, north)), 10) % 180,
        "area": sides.prod(1),
        "zmin": heights[:, 0],
        "zmax": heights[:, 1],
        "box_height": heights[:, 1] - heights[:, 0],
    }
    for name, values in measures.items():
        rows.values[name][numbers] = values
