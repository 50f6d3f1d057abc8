"""The largest axis-aligned box in one convex body."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from . import barrier
from .body import Body, Inequalities
from .curves import Curve, Quadratic
from .polytopes import box_rows, touching_scale

# The dimensions up to which all 2^d corners are checked; a user's function is called once for each.
MAX_CORNER_DIMENSION = 16
MAX_FUNCTION_DIMENSION = 12
_ALL_CORNERS_DIMENSION = 4
_ROUNDS = 100


@dataclass
class FoundBox:
    lower: np.ndarray  # (d,)
    upper: np.ndarray  # (d,)
    log_bound: float  # the volume itself can overflow in high dimensions


def check_dimension(shape: Inequalities) -> None:
    for curve in shape.curves:
        kind, limit = "from_function", MAX_FUNCTION_DIMENSION
        if isinstance(curve, Quadratic):
            kind, limit = "a quadratic or ellipsoid that is not axis-aligned", MAX_CORNER_DIMENSION
        if shape.dimension > limit and not _is_separable(curve):
            raise ValueError(
                f"the dimension limit is {limit} for {kind}, as all 2^d corners are checked; got {shape.dimension}"
            )


def largest_box(body: Body, tolerance: float) -> FoundBox:
    """Solve with a few corners of each curve, and add those that stick out until none does."""
    local, dimension = body.centered(), body.dimension
    # In low dimensions the corners take fewer rows than the compact form's extra unknowns are worth.
    is_compact = [
        _is_separable(curve) and (dimension > _ALL_CORNERS_DIMENSION or len(body.curves) < 8) for curve in body.curves
    ]
    compact = [curve for curve, flag in zip(local.curves, is_compact) if flag and isinstance(curve, Quadratic)]
    cornered = [curve for curve, flag in zip(local.curves, is_compact) if not flag]
    signs = corner_signs(dimension) if cornered else np.array([[1.0], [-1.0]]).repeat(dimension, 1)
    first = np.arange(len(signs)) if dimension <= _ALL_CORNERS_DIMENSION else np.array([0, len(signs) - 1])
    chosen = [first for _ in cornered]

    for _ in range(_ROUNDS):
        center, half_sides, log_bound = _solve(
            body, local, compact, [(curve, signs[some]) for curve, some in zip(cornered, chosen)], tolerance / 8
        )
        scale = float(touching_scale(local.limits - local.normals @ center, np.abs(local.normals) @ half_sides))
        scale = min(scale, 1.0) if body.curves else scale
        for index, curve in enumerate(cornered):
            values, depth = curve.values(center + signs * half_sides), -curve.values(center)
            worst = np.argsort(-values)[: 4 * dimension]
            chosen[index] = np.union1d(chosen[index], worst[values[worst] > 0])
            scale = min(scale, depth / (depth + max(values[worst[0]], 0)))  # enough, by convexity
        if scale**dimension >= 1 - tolerance / 4:
            break

    center, half_sides = body.center + center, scale * half_sides
    probes = np.vstack([signs[[0, -1]], *(signs[some] for some in chosen)])
    farthest = [np.where(center - body.center > curve.anchor, 1.0, -1.0) for curve in compact]
    probes = np.vstack([probes, *farthest])
    share = float(body.rounding_share(center + np.vstack([probes, -probes]) * half_sides))
    half_sides = half_sides * max(1 - share, 0)
    lower, upper = np.nextafter(center - half_sides, center), np.nextafter(center + half_sides, center)
    return FoundBox(lower, upper, log_bound + dimension * np.log(2 + 2 * share) + 1e-13 * dimension)


def corner_signs(dimension: int) -> np.ndarray:
    """All (2^d, d) corners of the cube; the last is opposite the first."""
    return 1.0 - 2 * (np.arange(2**dimension)[:, None] >> np.arange(dimension) & 1)


def _is_separable(curve: Curve) -> bool:
    return isinstance(curve, Quadratic) and curve.is_separable


def _solve(
    body: Body,
    local: Inequalities,
    compact: list[Quadratic],
    cornered: list[tuple[Curve, np.ndarray]],
    tolerance: float,
) -> tuple[np.ndarray, np.ndarray, float]:
    """The centre, the half sides and the log bound of their product.

    The unknowns are the centre in the body's own axes, the half sides in units of the body's chords, and for each
    compact quadratic and each coordinate that it squares, a number no less than the distance from its anchor.
    """
    dimension = body.dimension
    units = 1 / np.linalg.norm(np.linalg.inv(body.axes), axis=0)
    squared = [np.flatnonzero(curve.factor.any(0)) for curve in compact]
    width = 2 * dimension + sum(map(len, squared))
    to_center, to_half = np.zeros((2, dimension, width))
    to_center[:, :dimension], to_half[:, dimension : 2 * dimension] = body.axes, np.diag(units)

    normals, extents = (
        (local.normals / local.limits[:, None]) @ body.axes,
        np.abs(local.normals) * units / local.limits[:, None],
    )
    (linear,), (limits,) = box_rows(normals[None], extents[None], np.ones((1, len(normals))))
    blocks = [np.pad(linear, ((0, 0), (0, width - 2 * dimension))) if compact else linear]
    bounds, bends = [limits], []
    start, reach = np.zeros(width), np.full(width, body.radius)
    start[dimension : 2 * dimension] = 1

    def bend(curve: Curve, maps: np.ndarray, rows: np.ndarray, limit: float, depth: float) -> None:
        first = sum(map(len, bounds))
        bends.append(barrier.Bend(curve, slice(first, first + len(maps)), maps[None], 1 / depth))
        blocks.append(rows / depth)
        bounds.append(np.full(len(maps), limit / depth))

    column, origin = 2 * dimension, np.zeros(dimension)
    for quadratic, used in zip(compact, squared):
        # The extra unknown is the distance less that of the body's centre, which keeps it small.
        away, extra = np.abs(quadratic.anchor[used]), slice(column, column + len(used))
        to_extra = np.zeros((dimension, width))
        to_extra[used, extra] = np.diag(units[used])
        for sign in (1, -1):
            blocks.append((sign * to_center - to_extra)[used] / units[used, None])
            bounds.append((away + sign * quadratic.anchor[used]) / units[used])
        squares = Quadratic(quadratic.factor, origin, quadratic.constant, -np.abs(quadratic.anchor))
        slope = quadratic.slope @ to_center + np.abs(quadratic.slope) @ to_half
        depth = float(-quadratic.values(origin))
        bend(squares, (to_extra + to_half)[None], slope[None], quadratic.slope @ quadratic.anchor, depth)
        start[extra], reach[extra] = 1, body.spans[used] / units[used]
        column += len(used)
    for curve, signs in cornered:
        bend(curve, to_center + signs[:, :, None] * to_half, np.zeros((len(signs), width)), 0, -curve.values(origin))

    rows, limits = np.vstack(blocks)[None], np.concatenate(bounds)[None]
    start = barrier.feasible_share(rows, limits, bends, start[None])
    solution = barrier.maximise(rows, limits, dimension, start, reach, tolerance, bends=bends)
    unknowns = solution.best[0]
    return to_center @ unknowns, to_half @ unknowns, float(solution.log_bound[0] + np.log(units).sum())
