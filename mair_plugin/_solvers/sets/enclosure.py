"""Check that a set is a convex body, and find its centre, its rough shape and a proven radius."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..interrupt import checkpoint
from .body import Body, Inequalities, unit
from .curves import FARTHEST, Quadratic, Smooth
from .interior import EMPTY, interior_point
from .linear import inverse

# Proof: between these lengths, squares and their inverses neither overflow nor underflow.
SMALLEST, LARGEST = 1e-150, 1e150
OUT_OF_RANGE = f"the set is too large or too small: the limits on its lengths are about {SMALLEST:g} and {LARGEST:g}"
UNBOUNDED = f"the set is unbounded, or beyond the limit of about {LARGEST:g} ({FARTHEST:g} with from_function)"
_NOT_CONVEX = "the set is not convex, or gradient is not the derivative of value"
_RADIUS_MARGIN = 1.1  # proof
# Speed.
_NEWTON_STEPS = 200
_CENTRAL = 0.5  # a Newton step this short ends the search; any length below 1 proves a radius


class _Escape(Exception):
    """The set seems to go on for ever along `args[0]`."""


def enclosed_body(shape: Inequalities) -> Body:
    """Raises ValueError for a set that is empty, flat, unbounded, out of range or seen not to be convex."""
    with np.errstate(all="ignore"):  # only a set that is refused overflows
        body = _surveyed(_without_constants(shape))
        is_in_range = np.abs(body.axes).max() < LARGEST and np.abs(inverse(body.axes)).max() < 1 / SMALLEST
    if not is_in_range:
        raise ValueError(OUT_OF_RANGE)
    return body


def _surveyed(shape: Inequalities) -> Body:
    inside = interior_point(shape)
    if any(isinstance(curve, Smooth) for curve in shape.curves):
        return _enclose_functions(shape, inside)
    try:
        return _enclose(shape, inside)
    except _Escape:
        raise ValueError(UNBOUNDED) from None


def _without_constants(shape: Inequalities) -> Inequalities:
    constant = ~shape.normals.any(1)
    if not constant.any():
        return shape
    if (shape.limits[constant] < 0).any():
        raise ValueError(EMPTY)
    return Inequalities(shape.normals[~constant], shape.limits[~constant], shape.curves)


def _enclose(shape: Inequalities, point: np.ndarray) -> Body:
    """Newton's method towards the analytic centre of m half-spaces and quadratics.

    In the metric of the barrier's Hessian, a Newton step shorter than 1 proves that the whole set is within
    `(m + sqrt(m)) / (1 - step)` of the point. An unbounded set has no centre, and the steps run away.
    """
    count, dimension = len(shape.limits) + len(shape.curves), shape.dimension
    step = np.eye(dimension)[0]
    for _ in range(_NEWTON_STEPS if count else 0):
        checkpoint()
        slacks = shape.slacks(point)
        if not (slacks > 0).all() or np.abs(point).max() > LARGEST:
            break
        bent = slacks[len(shape.limits) :]
        slopes = np.vstack([shape.normals, *(curve.gradients(point) for curve in shape.curves)]) / slacks[:, None]
        roots = [curve.roots(point) / np.sqrt(slack) for curve, slack in zip(shape.curves, bent)]
        axes, stiffness = _whitening(np.vstack([slopes, *roots]))
        newton = slopes.sum(0) @ axes
        decrement = float(np.linalg.norm(newton))
        if decrement < _CENTRAL:
            if stiffness[-1] < 1e-14 * stiffness[0]:
                raise _Escape(axes[:, -1])
            radius = _RADIUS_MARGIN * (count + np.sqrt(count)) / (1 - decrement)
            return Body(shape.normals, shape.limits, shape.curves, point, axes, radius)
        step = -axes @ newton
        rises, squares = slopes @ step, np.zeros(count)
        squares[len(shape.limits) :] = [np.square(root @ step).sum() / 2 for root in roots]
        steepest = (rises + np.sqrt(rises**2 + 4 * squares)).max() / 2
        if steepest <= 0:
            break
        point = point + _best_length(rises, squares, 1 / (1 + decrement), min(0.9 / steepest, 1e3)) * step
    raise _Escape(step)


def _whitening(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Axes in which `matrix` has orthonormal columns, and its singular values once its columns are scaled."""
    count, dimension = matrix.shape
    scale = np.abs(matrix).max(0)
    if not scale.all():
        raise _Escape(np.eye(dimension)[scale.argmin()])
    if count < dimension:
        matrix = np.vstack([matrix, np.zeros((dimension - count, dimension))])
    matrix = matrix / scale
    _, stiffness, directions = np.linalg.svd(np.linalg.qr(matrix, "r") if count > 500 else matrix, full_matrices=False)
    return directions.T / np.maximum(stiffness, 1e-15 * stiffness[0]) / scale[:, None], stiffness


def _best_length(rises: np.ndarray, squares: np.ndarray, safe: float, longest: float) -> float:
    """The best of a few step lengths, from the damped Newton step to nearly the boundary."""
    lengths = min(safe, longest) * max(longest / safe, 1) ** np.linspace(0, 1, 6)[:, None]
    return float(lengths[np.log1p(-lengths * (rises + lengths * squares)).sum(1).argmax(), 0])


def _enclose_functions(shape: Inequalities, start: np.ndarray) -> Body:
    """Nothing limits how a user's function curves, so enclose the set in tangent half-spaces, found along rays."""
    dimension, point = shape.dimension, start
    outer = replace(shape, curves=tuple(curve for curve in shape.curves if isinstance(curve, Quadratic)))
    spread = np.vstack([np.eye(dimension), unit(np.random.default_rng(0).normal(size=(8 + 2 * dimension, dimension)))])
    spread = np.vstack([spread, -spread])
    for curve in shape.curves:
        curve.roots(point[None])  # a saddle is unbounded too, but is better called not convex
    directions, enclosures, first_extent = spread, 0, None
    for _ in range(60):
        lengths, normals = shape.shoot(point, directions)
        if not np.isfinite(lengths).all() or np.abs(point).max() > FARTHEST:
            break
        hits = point + lengths[:, None] * directions
        first_extent = np.ptp(hits, axis=0) if first_extent is None else first_extent
        middle = (point + hits.sum(0)) / (1 + len(hits))
        if not (normals.any(1).all() and _is_convex(shape, point, hits) and (shape.slacks(middle) > 0).all()):
            # Far out along an unbounded set, a function's values are mostly rounding error.
            raise ValueError(UNBOUNDED if (np.abs(hits - start) > 1e4 * first_extent).any() else _NOT_CONVEX)
        limits = (normals * hits).sum(1) + 1e-3 * ((hits - point) * normals).sum(1)
        outer = Inequalities(np.vstack([outer.normals, normals]), np.append(outer.limits, limits), outer.curves)
        point = middle
        try:
            around = _enclose(outer, point)
        except _Escape as escape:
            directions = unit(escape.args[0]) * np.array([[1], [-1]]) * np.abs(hits - point).max()
            continue
        enclosures += 1
        if enclosures == 3:  # by now the rays are spread over the set's own shape, however thin
            radius = around.radius + float(np.linalg.norm(np.linalg.solve(around.axes, point - around.center)))
            return Body(shape.normals, shape.limits, shape.curves, point, around.axes, radius)
        directions = spread @ around.axes.T
    raise ValueError(UNBOUNDED)


def _is_convex(shape: Inequalities, inside: np.ndarray, hits: np.ndarray) -> bool:
    """Each function must lie above its tangent planes at a sample of points, or the bound would be false."""
    middles = (hits + np.roll(hits, 1, axis=0) + 2 * inside) / 4
    # Close pairs of points show up a gradient that is slightly wrong.
    points = np.vstack([hits, middles, hits + 1e-3 * (inside - hits), middles + 1e-3 * (hits - middles)])
    for curve in shape.curves:
        if isinstance(curve, Smooth):
            curve.roots(points[: 2 * len(hits)])
            values, gradients, noise = curve.values(points), curve.gradients(points), curve.noise(points)
            rises = ((points - points[:, None]) * gradients[:, None]).sum(-1)
            allowed = 1e-6 * np.abs(rises) + 1e-9 * np.abs(values).max() + 4 * (noise + noise[:, None])
            if not np.isfinite(values).all() or (values[:, None] + rises > values + allowed).any():
                return False
    return True
