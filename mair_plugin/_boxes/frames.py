"""Takes solids into the unit ball, where they are solved, and their boxes back to the layer's coordinates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._geometry.meshes import Meshes, box_shapes, floor_corners
from .._ground import tangent
from .._ground.ground import Ground
from .._solvers import ragged
from .._solvers.records import take_rows
from .._solvers.turning.polytopes import TurnedBoxes
from .._terms.reasons import no_reasons
from .rows import BoxRows


class Frames(NamedTuple):
    """Each feature's way into the unit ball: `(point - origin) * units / radius`, with y then moved by `shear * x`."""

    origin: np.ndarray  # (n, 3)
    units: np.ndarray  # (n, 3): metres in one of the layer's, or 1
    radius: np.ndarray  # (n,)
    shear: np.ndarray  # (n,) 0 unless the map's axes are not square on the ground
    compass: np.ndarray  # (n, 2, 2): takes a direction in the ball to east and north

    def take(self, which: np.ndarray) -> Frames:
        return take_rows(self, which)

    @property
    def rounding(self) -> np.ndarray:
        """(n, 3): what writing a corner in the layer's coordinates can move it by, in the ball."""
        moved = 4 * np.finfo(float).eps * np.abs(self.origin) * self.units / self.radius[:, None]
        moved[:, 1] += np.abs(self.shear) * moved[:, 0]
        return moved + 1e-13

    def on_map(self, points: np.ndarray) -> np.ndarray:
        """Points in plan, (n, k, 2), in the layer's coordinates."""
        points = points * self.radius[:, None, None]
        points[..., 1] -= self.shear[:, None] * points[..., 0]
        return self.origin[:, None, :2] + points / self.units[:, None, :2]


def into_unit_balls(meshes: Meshes, ground: Ground) -> tuple[Meshes, Frames, np.ndarray]:
    """The meshes once there, the way there, and a reason code where that distorts the ground."""
    points, offsets = meshes.points.copy(), meshes.offsets
    starts, owner = offsets[:-1], ragged.owners(offsets)
    metres, reasons = np.tile(np.eye(2), (len(starts), 1, 1)), no_reasons(len(starts))
    if ground.surface is not None:
        points[:, 0] = tangent.unwrapped(points[:, 0], offsets, ground.surface)
        low, high = tangent.extents(points[:, :2], offsets)
        metres = tangent.metres_per_unit((low + high) / 2, ground.surface)
        reasons = tangent.distortions(low, high, ground.surface)
    flat_units, shear, compass = _squared(metres)
    units = np.column_stack([flat_units, np.full(len(starts), ground.height_unit)])
    origin = np.add.reduceat(points, starts) / np.diff(offsets)[:, None]
    points = (points - origin[owner]) * units[owner]
    points[:, 1] += shear[owner] * points[:, 0]
    radius = np.maximum(np.maximum.reduceat(np.linalg.norm(points, axis=1), starts), 1e-100) * (1 + 1e-9)
    return meshes._replace(points=points / radius[owner, None]), Frames(origin, units, radius, shear, compass), reasons


def _squared(metres: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`Frames`' units of x and y, shear and compass, for axes that are square on the ground and keep the map's y."""
    x, y = (metres[:, 0] + 1j * metres[:, 1]).T
    up = y / np.abs(y)
    along, across = (x / up).real, (x / up).imag
    axes = np.column_stack([1j * up * np.sign(across), up])
    return np.column_stack([np.abs(across), np.abs(y)]), along / np.abs(across), np.stack([axes.real, axes.imag], 1)


def write_boxes(boxes: TurnedBoxes, numbers: np.ndarray, frames: Frames, as_solids: bool, rows: BoxRows) -> None:
    """Fills in the geometry and measures of the features `numbers`."""
    origin, units, radius, _, compass = frames = frames.take(numbers)
    center, half_sides = boxes.center * radius[:, None], boxes.half_sides * radius[:, None]
    corners = frames.on_map(boxes.center[:, None, :2] + floor_corners(boxes.half_sides, boxes.rotation))
    levels = origin[:, 2:] + (center[:, 2:] + half_sides[:, 2:] * [-1, 1]) / units[:, 2:]
    rows.geometry[numbers] = box_shapes(corners, levels if as_solids else None)
    heights = levels * units[:, 2:]
    sides = 2 * half_sides[:, :2]
    east, north = np.einsum("nij,nj->in", compass, boxes.rotation[np.arange(len(sides)), :2, sides.argmax(1)])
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
