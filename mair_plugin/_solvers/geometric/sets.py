"""The geometric solver for curved convex sets, which it knows only through extreme-point and line queries."""

from __future__ import annotations

import numpy as np

from ..placement import Placements
from ..sets.body import Body
from ..sets.plane import extreme_points
from .kernel import build_kernels
from .polygons import KERNEL_SHARE, solve_along, solve_convex
from .rings import read_rings


def solve_curved(body: Body, theta: np.ndarray | None, tolerance: float, max_work: int) -> Placements:
    """A row for each direction in `theta`, or one for the best direction."""
    kernel = build_kernels(lambda _, directions: extreme_points(body, directions), 1, KERNEL_SHARE * tolerance)
    if theta is None:
        found = solve_convex(kernel.vertices, kernel.offsets, None, tolerance, max_work)
    else:
        found = solve_along(*read_rings(kernel.vertices, kernel.offsets), np.zeros(len(theta), dtype=np.intp), theta)
    found.half_sides *= _room_to_grow(body, found)
    found.bound *= kernel.area_factor
    return found


def _room_to_grow(body: Body, found: Placements) -> np.ndarray:
    """The factor by which each rectangle can grow, from the kernel out to the set's own boundary."""
    about_origin = Placements(np.zeros_like(found.center), found.half_sides, found.theta, found.bound)
    reach = body.shoot(np.repeat(found.center, 4, axis=0), about_origin.corners().reshape(-1, 2))[0]
    return reach.reshape(-1, 4).min(1, keepdims=True)
