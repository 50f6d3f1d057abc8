"""Convex sets in any dimension."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._solvers.sets.body import Body, Inequalities
from .._solvers.sets.curves import Curve, Quadratic, Smooth, quadratic_of
from .._solvers.sets.enclosure import OUT_OF_RANGE, enclosed_body

if TYPE_CHECKING:
    from shapely.geometry import MultiPolygon, Polygon

_FAR_LIMIT = 1e300  # a half-space that is further from the origin holds all of a set in range, or none of it


class ConvexSet:
    """A convex set in any dimension. Make one with a class method, and intersect with `a & b`.

    A part may be unbounded. The functions that take a set raise ValueError if the whole is empty, flat or unbounded.

    >>> half_disc = ConvexSet.ellipsoid([0, 0], [1, 1]) & ConvexSet.halfspaces([[0, -1]], [0])
    >>> half_disc.contains([[0, 0.5], [0, -0.5]]).tolist()
    [True, False]
    """

    _doubt: np.ndarray | float = 0.0  # as for `Body`

    def __init__(self, inequalities: Inequalities | None = None) -> None:
        if not isinstance(inequalities, Inequalities):
            raise TypeError(
                "make a ConvexSet with halfspaces, ellipsoid, quadratic, hull, from_polygon or from_function"
            )
        self._inequalities = inequalities
        self._body: Body | None = None

    @classmethod
    def halfspaces(cls, P: Any, b: Any) -> ConvexSet:
        """The points with `P @ x <= b`, for P shaped (n, d) and b shaped (n,)."""
        normals = _numbers("P", P, 2)
        limits = _sized("b", b, (len(normals),))
        # Scaling by powers of two is exact, and keeps products of the rows from overflowing.
        _, powers = np.frexp(np.abs(normals).max(1))
        with np.errstate(over="ignore"):
            limits = np.clip(np.ldexp(limits, -powers), -_FAR_LIMIT, _FAR_LIMIT)
        return cls(Inequalities(np.ldexp(normals, -powers[:, None]), limits, ()))

    @classmethod
    def ellipsoid(cls, center: Any, semi_axes: Any, rotation: Any = None) -> ConvexSet:
        """An ellipsoid whose axes are the columns of `rotation`, by default the coordinate axes."""
        anchor = _numbers("center", center, 1)
        lengths = _sized("semi_axes", semi_axes, anchor.shape)
        if (lengths < 0).any():
            raise ValueError("semi_axes must be above 0")
        if not lengths.all():
            raise ValueError("the set is flat: semi_axes must be above 0")
        inverse = np.eye(len(anchor))
        if rotation is not None:
            axes = _sized("rotation", rotation, inverse.shape)
            if not np.allclose(axes.T @ axes, inverse, atol=1e-3):
                raise ValueError("the columns of rotation must be perpendicular and of length 1")
            inverse = np.linalg.inv(axes)
        with _refusing_overflow():
            factor = inverse / lengths[:, None]
        return cls._of_curve(Quadratic(factor, np.zeros_like(anchor), -1.0, anchor), len(anchor))

    @classmethod
    def quadratic(cls, A: Any, b: Any, c: Any) -> ConvexSet:
        """The points with `x'Ax + 2 b'x + c <= 0`, for a positive semidefinite A."""
        matrix = _numbers("A", A, 2)
        matrix = _sized("A", matrix, (len(matrix), len(matrix)))
        linear, constant = _sized("b", b, (len(matrix),)), float(_sized("c", c, (1,))[0])
        with _refusing_overflow():
            matrix = np.where(matrix == matrix.T, matrix, matrix / 2 + matrix.T / 2)
            if not matrix.any():
                return cls.halfspaces(2 * linear, -constant)
            return cls._of_curve(quadratic_of(matrix, linear, constant), len(matrix))

    @classmethod
    def hull(cls, points: Any) -> ConvexSet:
        """The convex hull of points shaped (n, d)."""
        from .._solvers.sets.hull import hull_rows

        with _refusing_overflow():
            return cls.halfspaces(*hull_rows(_numbers("points", points, 2)))

    @classmethod
    def from_polygon(cls, polygon: Polygon | MultiPolygon) -> ConvexSet:
        """A convex Shapely polygon, as a half-space for each edge. Any other raises a ValueError that says why.

        What is found in the set is inside the polygon, and its bound holds for the polygon.

        >>> from shapely.geometry import Polygon
        >>> ConvexSet.from_polygon(Polygon([(0, 0), (8, 0), (0, 4)]))
        <ConvexSet in 2D: 3 linear, 0 curved>
        """
        from .from_polygon import half_spaces

        normals, limits, doubt = half_spaces(polygon)
        made = cls.halfspaces(normals, limits)
        made._doubt = doubt
        return made

    @classmethod
    def from_function(
        cls,
        value: Callable[[np.ndarray], Any],
        gradient: Callable[[np.ndarray], Any],
        hessian: Callable[[np.ndarray], Any],
        dimension: int,
    ) -> ConvexSet:
        """The points with `value(x) <= 0`, for a smooth convex function.

        Each function takes one point shaped (d,); they return a number, (d,) and (d, d). Outside its domain `value`
        should return infinity or NaN. Convexity is checked on samples only, and the proof relies on it.
        """
        if not (callable(value) and callable(gradient) and callable(hessian)):
            raise ValueError("value, gradient and hessian must be functions of one point")
        if isinstance(dimension, bool) or not isinstance(dimension, (int, np.integer)) or dimension < 1:
            raise ValueError(f"dimension must be a whole number of at least 1, not {dimension!r}")
        return cls._of_curve(Smooth(value, gradient, hessian, np.zeros(dimension)), dimension)

    @classmethod
    def _of_curve(cls, curve: Curve, dimension: int) -> ConvexSet:
        return cls(Inequalities(np.empty((0, dimension)), np.empty(0), (curve,)))

    @property
    def dimension(self) -> int:
        return self._inequalities.dimension

    def contains(self, points: Any) -> Any:
        """Whether a point (d,), or each of the points (..., d), satisfies every inequality as it is computed."""
        points = np.asarray(points, dtype=float)
        if points.shape[-1:] != (self.dimension,):
            raise ValueError(f"mismatched dimensions: points of shape {points.shape} and a {self.dimension}D set")
        with np.errstate(over="ignore", invalid="ignore"):  # a point that overflows a curve is outside it
            return (self._inequalities.slacks(points) >= 0).all(-1)

    def __and__(self, other: ConvexSet) -> ConvexSet:
        if not isinstance(other, ConvexSet):
            return NotImplemented
        if other.dimension != self.dimension:
            raise ValueError(f"mismatched dimensions: a {self.dimension}D set and a {other.dimension}D set")
        first, second = self._inequalities, other._inequalities
        normals, limits = np.vstack([first.normals, second.normals]), np.append(first.limits, second.limits)
        both = ConvexSet(Inequalities(normals, limits, first.curves + second.curves))
        both._doubt = np.maximum(self._doubt, other._doubt)
        return both

    def __repr__(self) -> str:
        parts = self._inequalities
        return f"<ConvexSet in {self.dimension}D: {len(parts.limits)} linear, {len(parts.curves)} curved>"


def inequalities_of(convex_set: Any) -> Inequalities:
    if not isinstance(convex_set, ConvexSet):
        raise ValueError(f"convex_set must be a ConvexSet, not {type(convex_set).__name__}")
    return convex_set._inequalities


def body_of(convex_set: Any, dimension: int | None = None) -> Body:
    """The set, checked once to be a convex body; the ValueError says what it is instead."""
    inequalities = inequalities_of(convex_set)
    if dimension not in (None, inequalities.dimension):
        raise ValueError(f"mismatched dimensions: this needs a {dimension}D set, not a {inequalities.dimension}D one")
    if convex_set._body is None:
        convex_set._body = replace(enclosed_body(inequalities), doubt=convex_set._doubt)
    return convex_set._body


@contextmanager
def _refusing_overflow() -> Iterator[None]:
    try:
        with np.errstate(over="raise"):
            yield
    except (FloatingPointError, OverflowError):
        raise ValueError(OUT_OF_RANGE) from None


def _numbers(name: str, values: Any, axes: int) -> np.ndarray:
    """A copy as finite floats. A lone number or row is a list of one."""
    try:
        array = np.array(values, dtype=float, ndmin=axes)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be an array of numbers with rows of equal length") from None
    if array.ndim != axes:
        raise ValueError(f"mismatched dimensions: {name} must be a {axes}D array, not of shape {array.shape}")
    if not array.size:
        raise ValueError(f"{name} is empty")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must hold finite numbers")
    return array


def _sized(name: str, values: Any, shape: tuple[int, ...]) -> np.ndarray:
    array = _numbers(name, values, len(shape))
    if array.shape != shape:
        raise ValueError(f"mismatched dimensions: {name} must have shape {shape}, not {array.shape}")
    return array
