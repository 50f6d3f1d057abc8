"""The geometric solver for convex polygons: the exact rectangle in one direction, or a sweep over all of them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import ragged
from ..placement import Placements
from .chains import chains_along
from .fixed import Fitted, center_sliding, fit_directions
from .kernel import build_kernels, kernel_size
from .rings import EPSILON, ConvexRings, Origins, read_rings
from .sweep import BestDirections, sweep

# Speed. Two shares of the tolerance; the rest is left for shrinking the rectangle until its corners are inside.
KERNEL_SHARE = 0.25
_SWEEP_SHARE = 0.6
_KERNEL_PAYS = 16  # a kernel saves time where the polygon has this many times its vertices

# Vertices from which this solver is at least about as quick as the general search, in benchmarks/growth.py.
_CROSSOVER_FIXED = 100  # in a layer; alone it is slower, but it proves one direction exactly
_CROSSOVER_FREE = 500_000


def prefers_geometric(vertex_counts: np.ndarray, fixed_direction: bool) -> np.ndarray:
    """Whether this solver is the better choice for convex polygons of these sizes."""
    return np.asarray(vertex_counts) >= (_CROSSOVER_FIXED if fixed_direction else _CROSSOVER_FREE)


def solve_convex(
    vertices: np.ndarray, offsets: np.ndarray, theta: np.ndarray | None, tolerance: float, max_work: np.ndarray | int
) -> Placements:
    """The largest rectangle in each anticlockwise, unclosed, convex ring: along `theta`, or in any direction."""
    rings, origins = read_rings(vertices, offsets)
    ring = np.arange(len(origins.source))
    if theta is None:
        budget = np.broadcast_to(max_work, len(offsets) - 1)[origins.source]
        swept = _sweep_rings(rings, tolerance, budget)
        direction, fitted = _snapped(rings, swept, budget)
        placed = _in_place(rings, origins, ring, direction, replace(fitted, bound=swept.bound))
        placed.work = swept.work
    else:
        placed = solve_along(rings, origins, ring, np.asarray(theta, dtype=float)[origins.source])

    # A ring that rounding has flattened gets no rectangle.
    found = Placements.none(len(offsets) - 1)
    found.bound[:] = origins.rounding_area
    found.put(origins.source, placed)
    return found


def solve_along(rings: ConvexRings, origins: Origins, ring: np.ndarray, theta: np.ndarray) -> Placements:
    """The exact rectangle for each pair of ring and direction."""
    return _in_place(rings, origins, ring, theta, fit_directions(rings, ring, theta))


def _in_place(rings: ConvexRings, origins: Origins, ring: np.ndarray, theta: np.ndarray, fitted: Fitted) -> Placements:
    """From the frame of each direction to the input's coordinates."""
    chains = chains_along(rings, ring, theta)
    left, right, top, bottom = center_sliding(chains, fitted.sides)
    x, y = (left + right) / 2, (top - bottom) / 2
    center = np.column_stack([x * chains.cos - y * chains.sin, x * chains.sin + y * chains.cos])
    half_sides = np.column_stack([right - left, top + bottom]) / 2
    half_sides[fitted.area <= 0] = np.nan
    scale = origins.scale[ring]
    bound = np.minimum(fitted.bound, rings.area[ring]) * scale**2
    return Placements(origins.center[ring] + center * scale[:, None], half_sides * scale[:, None], theta, bound)


def _sweep_rings(rings: ConvexRings, tolerance: float, max_work: np.ndarray) -> BestDirections:
    """Sweep each ring, or its kernel if the ring is large."""
    size, loss = len(rings.count), KERNEL_SHARE * tolerance
    found = BestDirections(np.zeros(size), np.zeros(size), np.zeros(size, dtype=np.intp))
    is_large = rings.count > _KERNEL_PAYS * kernel_size(loss)
    large = np.flatnonzero(is_large)

    def extreme(shape: np.ndarray, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        points = rings.points(rings.extreme(large[shape], np.arctan2(directions[:, 1], directions[:, 0])))
        return points, (points * directions).sum(1) + 16 * EPSILON

    def record(ring: np.ndarray, swept: BestDirections, factor: np.ndarray | float) -> None:
        found.theta[ring], found.bound[ring], found.work[ring] = swept.theta, swept.bound * factor, swept.work

    if len(large):
        kernels = build_kernels(extreme, len(large), loss)
        small, origins = read_rings(kernels.vertices, kernels.offsets)
        swept = sweep(small, np.arange(len(small.count)), _SWEEP_SHARE * tolerance, max_work[large[origins.source]])
        record(large[origins.source], swept, kernels.area_factor[origins.source] * origins.scale**2)
    rest = np.flatnonzero(found.work == 0)
    record(rest, sweep(rings, rest, _SWEEP_SHARE * tolerance, max_work), 1.0)
    return found


def _snapped(rings: ConvexRings, swept: BestDirections, max_work: np.ndarray) -> tuple[np.ndarray, Fitted]:
    """The sweep's direction, or the nearest either way at which a side is parallel to an edge, if that is better.

    The optimum often has a side along an edge, and the sweep only comes close to that direction.
    """
    ring = np.flatnonzero(swept.work + 2 <= max_work)
    theta = swept.theta[ring]
    normals = theta + np.pi / 2 * np.arange(4)[:, None]
    vertex = rings.extreme(ring, normals)
    headings = rings.heading[np.concatenate([vertex, vertex + rings.count[ring] - 1])]
    turns = (headings - theta) % (np.pi / 2)
    nearest = np.take_along_axis(headings, np.stack([turns.argmin(0), turns.argmax(0)]), axis=0)
    candidates = np.concatenate([*nearest, swept.theta])
    owner = np.concatenate([ring, ring, np.arange(len(swept.theta))])
    fitted = fit_directions(rings, owner, candidates)
    winners = ragged.largest_per_owner(owner, fitted.area)
    return candidates[winners], fitted.take(winners)
