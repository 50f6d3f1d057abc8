"""The largest axis-aligned box in each of many polytopes, with one row per half-space."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import ragged
from ..records import put_rows
from . import barrier

_ENTRIES_AT_ONCE = 1 << 18  # speed: keeps a batch's arrays small enough for the cache, and memory flat


@dataclass
class PolytopeBoxes:
    center: np.ndarray  # (n, d)
    half_sides: np.ndarray  # (n, d) NaN where none was found
    bound: np.ndarray  # (n,) proven: no box has more volume
    multipliers: np.ndarray  # one per half-space


def _box_rows(normals: np.ndarray, extents: np.ndarray, limits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows in the unknowns (centre, half sides): first the half sides as factors, then the half-spaces."""
    (size, count, dimension), sides = normals.shape, extents.shape[2]
    rows, padded = np.zeros((size, sides + count, dimension + sides)), np.zeros((size, sides + count))
    rows[:, :sides, dimension:] = -np.eye(sides)
    rows[:, sides:, :dimension], rows[:, sides:, dimension:] = normals, extents
    padded[:, sides:] = limits
    return rows, padded


def largest_boxes(
    normals: np.ndarray, limits: np.ndarray, tolerance: float, equal_sides: bool = False
) -> PolytopeBoxes:
    """Maximise the volume subject to `normals @ center + abs(normals) @ half_sides <= limits`.

    `normals` is (n, m, d), and `limits` is (n, m). Pad with zero normals and limit 1. No centre coordinate or half
    side can exceed 1.
    """
    size, count, dimension = normals.shape
    found = PolytopeBoxes(
        np.empty((size, dimension)), np.empty((size, dimension)), np.empty(size), np.empty((size, count))
    )
    at_once = max(1, _ENTRIES_AT_ONCE // (2 * dimension * (count + dimension)))
    for first in range(0, size, at_once):
        part = slice(first, first + at_once)
        extents = np.abs(normals[part]).sum(2, keepdims=True) if equal_sides else np.abs(normals[part])
        put_rows(found, part, _boxes_by_barrier(normals[part], extents, limits[part], tolerance))
    return found


def largest_boxes_ragged(
    normals: np.ndarray, limits: np.ndarray, offsets: np.ndarray, tolerance: float
) -> PolytopeBoxes:
    """`largest_boxes` where polytope i has the rows `offsets[i]:offsets[i + 1]` of `normals` (rows, d)."""
    counts, dimension = np.diff(offsets), normals.shape[1]
    shape = (len(counts), dimension)
    found = PolytopeBoxes(np.empty(shape), np.empty(shape), np.empty(len(counts)), np.empty(len(limits)))
    padded = ragged.padded_sizes(counts)
    for count in np.unique(padded):
        chosen = np.flatnonzero(padded == count)
        real = np.arange(count) < counts[chosen, None]
        source = (offsets[chosen, None] + np.arange(count))[real]
        some_normals, some_limits = np.zeros((*real.shape, dimension)), np.ones(real.shape)
        some_normals[real], some_limits[real] = normals[source], limits[source]
        solved = largest_boxes(some_normals, some_limits, tolerance)
        found.center[chosen], found.half_sides[chosen] = solved.center, solved.half_sides
        found.bound[chosen], found.multipliers[source] = solved.bound, solved.multipliers[real]
    return found


def touching_scale(clearances: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """The scale at which a box first touches a row, given each row's distance from its centre and the box's share."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.fmin.reduce(clearances / spans, axis=-1, initial=np.inf)


def _boxes_by_barrier(normals: np.ndarray, extents: np.ndarray, limits: np.ndarray, tolerance: float) -> PolytopeBoxes:
    """`extents` has a column for each half side that is free: all of them, or a cube's one."""
    (size, _, dimension), sides = normals.shape, extents.shape[2]
    power = dimension // sides  # of their product, in the volume
    spans = extents.sum(2)
    cube = np.minimum(touching_scale(limits, spans), 1.0)
    # Start from a cube about the origin where there is room for one, and otherwise from outside.
    is_roomy = cube > 1e-7
    start = np.zeros((size, dimension + sides))
    start[:, dimension:] = np.where(is_roomy, cube / 2, 0.25)[:, None]
    least_slack = np.pad(np.where(is_roomy[:, None], 0, spans / 4 + 1e-9), ((0, 0), (sides, 0)))
    solution = barrier.maximise(
        *_box_rows(normals, extents, limits),
        sides,
        start,
        1.0,
        tolerance / power,
        least_slack=least_slack,
    )
    center, half_sides = np.split(solution.best, [dimension], axis=1)
    scale = touching_scale(limits - (normals @ center[..., None])[..., 0], (extents @ half_sides[..., None])[..., 0])
    half_sides = half_sides * np.where((scale > 0) & (half_sides > 0).all(1), scale, np.nan)[:, None]
    bound = np.exp(power * solution.log_bound) * 2.0**dimension * (1 + 1e-13)
    return PolytopeBoxes(center, half_sides.repeat(power, axis=1), bound, solution.multipliers[:, sides:])
