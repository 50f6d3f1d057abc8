"""The largest axis-aligned box in one convex body."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .body import Body, Inequalities
from .box_model import BoxModel
from .curves import Curve, Quadratic
from .polytopes import touching_scale

# The dimensions up to which all 2^d corners are checked; a user's function is called once for each.
MAX_CORNER_DIMENSION = 16
MAX_FUNCTION_DIMENSION = 12
_LOG_MARGIN = 1e-13  # proof: the rounding of one side's logarithm
# Speed.
_FEW_CURVES = 8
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
        if shape.dimension > limit and not _separable([curve]):
            raise ValueError(
                f"the dimension limit is {limit} for {kind}, as all 2^d corners are checked; got {shape.dimension}"
            )


def largest_box(body: Body, tolerance: float) -> FoundBox:
    """Solve with a few corners of each curve, and add those that stick out until none does."""
    local, dimension = body.centered(), body.dimension
    # The compact form adds unknowns for each quadratic, which many curves with few corners do not repay.
    takes_all = dimension <= _ALL_CORNERS_DIMENSION
    compact = [] if takes_all and len(local.curves) > _FEW_CURVES else _separable(local.curves)
    cornered = [curve for curve in local.curves if not any(curve is other for other in compact)]
    signs = corner_signs(dimension) if cornered else np.empty((0, dimension))
    chosen = [np.arange(len(signs)) if takes_all else np.array([0, len(signs) - 1]) for _ in cornered]

    for _ in range(_ROUNDS):
        model = BoxModel(body, compact, [(curve, signs[some]) for curve, some in zip(cornered, chosen)])
        center, half_sides, log_bound = model.solve(tolerance / 8)
        scale = float(touching_scale(local.limits - local.normals @ center, np.abs(local.normals) @ half_sides))
        scale = min(scale, 1.0) if local.curves else scale
        for index, curve in enumerate(cornered):
            values, depth = curve.values(center + signs * half_sides), -curve.values(center)
            worst = np.argsort(-values)[: 4 * dimension]
            chosen[index] = np.union1d(chosen[index], worst[values[worst] > 0])
            scale = min(scale, depth / (depth + max(values[worst[0]], 0)))  # enough, by convexity
        if not cornered or scale**dimension >= 1 - tolerance / 4:
            break

    farthest = [np.where(center > curve.anchor, 1.0, -1.0) for curve in compact]
    touching = np.vstack([signs[:0], *(signs[some] for some in chosen), *farthest])
    center, half_sides = body.center + center, scale * half_sides
    share = body.rounding_share(center, center + touching * half_sides)
    half_sides = half_sides * max(1 - share, 0)
    lower, upper = np.nextafter(center - half_sides, center), np.nextafter(center + half_sides, center)
    return FoundBox(lower, upper, log_bound + dimension * (np.log(2 + 2 * share) + _LOG_MARGIN))


def corner_signs(dimension: int) -> np.ndarray:
    """All (2^d, d) corners of the cube; the last is opposite the first."""
    return 1.0 - 2 * (np.arange(2**dimension)[:, None] >> np.arange(dimension) & 1)


def _separable(curves: Iterable[Curve]) -> list[Quadratic]:
    return [curve for curve in curves if isinstance(curve, Quadratic) and curve.is_separable]
