"""The curved inequalities `f(x) <= 0` of a set. Points are shaped (..., d) throughout."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Union

import numpy as np

from ..interrupt import checkpoint

EPSILON = float(np.finfo(float).eps)
FARTHEST = 1e100  # a ray that is still inside this far out never leaves


def dot_error(terms: int) -> float:
    """The most that rounding changes a sum of products, as a share of the sum of their sizes."""
    return (terms + 1) * EPSILON / 2


@dataclass(frozen=True)
class Quadratic:
    """`|factor @ u|^2 + slope @ u + constant`, where `u = x - anchor`."""

    factor: np.ndarray  # (rank, d)
    slope: np.ndarray  # (d,)
    constant: float
    anchor: np.ndarray  # (d,)
    doubt: float = 0.0  # relative error of `factor.T @ factor`, where it stands for a given matrix

    @property
    def is_separable(self) -> bool:
        return bool((np.count_nonzero(self.factor, axis=1) <= 1).all())

    def around(self, origin: np.ndarray) -> Quadratic:
        """The same function of `x - origin`."""
        return replace(self, anchor=self.anchor - origin)

    def values(self, points: np.ndarray) -> np.ndarray:
        offsets = points - self.anchor
        return np.square(offsets @ self.factor.T).sum(-1) + offsets @ self.slope + self.constant

    def gradients(self, points: np.ndarray) -> np.ndarray:
        return 2 * ((points - self.anchor) @ self.factor.T) @ self.factor + self.slope

    def roots(self, points: np.ndarray) -> np.ndarray:
        """Matrices R with Hessian R'R; they broadcast against the points."""
        return np.sqrt(2) * self.factor

    def noise(self, points: np.ndarray) -> np.ndarray:
        """How far rounding, of the points or of the arithmetic, can move `values`."""
        offsets = np.abs(points - self.anchor)
        stretched = np.abs((points - self.anchor) @ self.factor.T)
        sizes = 2 * (stretched * (offsets @ np.abs(self.factor.T))).sum(-1) + offsets @ np.abs(self.slope)
        return (
            2 * dot_error(len(self.anchor)) * (sizes + abs(self.constant))
            + 2 * EPSILON * np.abs(self.gradients(points) * points).sum(-1)
            + self.doubt * np.square(offsets @ np.linalg.norm(self.factor, axis=0))
        )

    def exits(self, origins: np.ndarray, directions: np.ndarray, beyond: np.ndarray) -> np.ndarray:
        """How many `directions` from `origins` each ray leaves, or `beyond` if that is sooner."""
        square = np.square(directions @ self.factor.T).sum(-1)
        rise = (self.gradients(origins) * directions).sum(-1)
        depth = np.maximum(-self.values(origins), 0)
        root = np.hypot(rise, 2 * np.sqrt(square) * np.sqrt(depth))  # their squares can overflow
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.fmin(beyond, np.where(rise > 0, 2 * depth / (root + rise), (root - rise) / (2 * square)))


def quadratic_of(matrix: np.ndarray, linear: np.ndarray, constant: float) -> Quadratic:
    """`x'Ax + 2b'x + c` for a symmetric A, anchored at its centre so that it stays accurate far from the origin."""
    scale = np.sqrt(np.abs(np.diag(matrix)))
    used = scale > 0
    scaled = matrix[np.ix_(used, used)] / np.outer(scale[used], scale[used])
    is_diagonal = np.count_nonzero(scaled) == len(scaled)
    sizes, axes = (np.diag(scaled), np.eye(len(scaled))) if is_diagonal else np.linalg.eigh(scaled)
    if matrix[~used].any() or (sizes < -1e-12 * len(sizes)).any():
        raise ValueError("the set is not convex: A must be positive semidefinite")
    doubt = 0.0 if is_diagonal else 4 * dot_error(len(sizes)) * sizes.max()
    kept = sizes > doubt
    doubt += np.abs(sizes[~kept]).max(initial=0)
    sizes, axes = sizes[kept], axes[:, kept]
    factor, anchor = np.zeros((len(sizes), len(matrix))), np.zeros(len(matrix))
    factor[:, used] = np.sqrt(sizes)[:, None] * axes.T * scale[used]
    with np.errstate(over="ignore", invalid="ignore"):
        anchor[used] = -axes @ (axes.T @ (linear[used] / scale[used]) / sizes) / scale[used]
        # Where the slope outweighs the curvature, the centre is far from the part of the set that matters.
        is_far = not np.isfinite(anchor).all() or abs(anchor @ linear) / 4 > abs(constant)
    if is_far:
        return Quadratic(factor, 2 * linear, constant, np.zeros(len(matrix)), doubt)
    return Quadratic(factor, *_expanded_about(anchor, matrix, linear, constant), anchor, doubt)


def _expanded_about(
    anchor: np.ndarray, matrix: np.ndarray, linear: np.ndarray, constant: float
) -> tuple[np.ndarray, float]:
    """The gradient and the value at `anchor`, in exact arithmetic: their terms nearly cancel."""
    point = [Fraction(number) for number in anchor.tolist()]
    half_slope = [Fraction(number) for number in linear.tolist()]
    value = Fraction(constant) + sum(x * b for x, b in zip(point, half_slope))
    for row, column in np.argwhere((matrix != 0) & (anchor != 0)).tolist():
        half_slope[row] += Fraction(float(matrix[row, column])) * point[column]
    value += sum(x * b for x, b in zip(point, half_slope))
    return 2 * np.array([float(number) for number in half_slope]), float(value)


@dataclass(frozen=True)
class Smooth:
    """A user's convex function of one point, with its derivatives. It has the methods of `Quadratic`."""

    value: Callable[[np.ndarray], Any]
    gradient: Callable[[np.ndarray], Any]
    hessian: Callable[[np.ndarray], Any]
    origin: np.ndarray  # (d,) added to every point

    def around(self, origin: np.ndarray) -> Smooth:
        return replace(self, origin=self.origin + origin)

    def values(self, points: np.ndarray) -> np.ndarray:
        found = self._call("value", points, 0)
        return np.where(np.isfinite(found), found, np.inf)

    def gradients(self, points: np.ndarray) -> np.ndarray:
        # A norm has no derivatives at its centre, where zero is a valid slope.
        return np.nan_to_num(self._call("gradient", points, 1), posinf=0, neginf=0)

    def roots(self, points: np.ndarray) -> np.ndarray:
        hessians = np.nan_to_num(self._call("hessian", points, 2), posinf=0, neginf=0)
        # Without this scaling, coordinates in large units would be lost beside those in small ones.
        scale = np.sqrt(np.abs(np.diagonal(hessians, axis1=-2, axis2=-1)))[..., None, :]
        scale = np.where(scale > 1e-150, scale, np.maximum(scale.max(-1, keepdims=True), 1e-150))
        scaled = np.clip((hessians + hessians.swapaxes(-1, -2)) / 2 / scale / scale.swapaxes(-1, -2), -2, 2)
        sizes, axes = np.linalg.eigh(scaled)
        axes, bent = axes.swapaxes(-1, -2), sizes[..., 0] < -1e-6
        # Near the tip of a cone, or where it is flat, a Hessian is all rounding error.
        if bent.any() and self._sags(points[bent], (axes / scale)[bent][:, 0], sizes[bent][:, 0]):
            raise ValueError("the set is not convex: its function's Hessian has a negative eigenvalue")
        return np.sqrt(np.maximum(sizes, 0))[..., None] * axes * scale

    def noise(self, points: np.ndarray) -> np.ndarray:
        return 4 * EPSILON * np.abs(self.gradients(points) * (points + self.origin)).sum(-1)

    def exits(self, origins: np.ndarray, directions: np.ndarray, beyond: np.ndarray) -> np.ndarray:
        """As for `Quadratic`, by a bracket that is closed with tangents, secants and bisection in turn."""
        origins = np.broadcast_to(origins, directions.shape)
        lengths = np.array([[0.0], [np.inf]]).repeat(len(directions), 1)  # the inside end, and the outside end
        heights = np.stack([self.values(origins), lengths[1]])
        trial, rays = np.minimum(beyond, 1.0), np.arange(len(directions))
        for step in range(400):
            values = self.values(origins[rays] + trial[:, None] * directions[rays])
            end = (values > 0).astype(int)
            lengths[end, rays], heights[end, rays] = trial, values
            is_open = lengths[0] < np.minimum((1 - 1e-13) * lengths[1], np.minimum(beyond, FARTHEST))
            going = (is_open & (heights[0] < 0))[rays]
            rays, trial, values = rays[going], trial[going], values[going]
            if not len(rays):
                break
            (near, far), (depth, height) = lengths[:, rays], heights[:, rays]
            with np.errstate(all="ignore"):
                guess = np.full(len(rays), np.nan)
                if step % 2 == 0:
                    sloped = np.isfinite(values)
                    ahead = directions[rays[sloped]]
                    rises = (self.gradients(origins[rays[sloped]] + trial[sloped, None] * ahead) * ahead).sum(1)
                    guess[sloped] = trial[sloped] - values[sloped] / rises
                elif step % 4 == 1:
                    guess = near + (far - near) * depth / (depth - height)
                halfway = np.where(near > 0, np.sqrt(near * far), far / 16)
                closing = np.clip(guess, near * (1 + 4e-14), far * (1 - 4e-14))
                trial = np.where((guess >= near) & (guess <= far) & (guess > 0), closing, halfway)
                trial = np.where(np.isinf(far), np.minimum(near * 2.0 ** (step + 1), beyond[rays]), trial)
        return np.where(lengths[0] >= FARTHEST, beyond, lengths[0])

    def _sags(self, points: np.ndarray, directions: np.ndarray, curvatures: np.ndarray) -> bool:
        """Whether values near the points confirm that the function bends the wrong way."""
        middle = self.values(points)
        reach = np.sqrt(np.maximum(np.abs(middle), 1e-6) / -curvatures)
        for share in (1, 1e-1, 1e-2, 1e-3):
            steps = (share * reach)[:, None] * directions
            ahead, behind = self.values(points + steps), self.values(points - steps)
            with np.errstate(invalid="ignore"):
                slack = 1e-10 * (np.abs(ahead) + np.abs(behind)) + 4 * self.noise(points)
                if (ahead + behind + slack < 2 * middle).any():
                    return True
        return False

    def _call(self, name: str, points: np.ndarray, order: int) -> np.ndarray:
        shape = (len(self.origin),) * order
        function = getattr(self, name)
        found = np.empty((points.size // len(self.origin), *shape))
        with np.errstate(all="ignore"):  # the search may step outside the function's domain
            for index, point in enumerate((points + self.origin).reshape(-1, len(self.origin))):
                checkpoint()
                try:
                    answer = np.asarray(function(point), dtype=float)
                except OverflowError:
                    answer = np.full(shape, np.inf)
                if answer.size != len(point) ** order:
                    raise ValueError(f"mismatched dimensions: {name} must return shape {shape}, not {answer.shape}")
                found[index] = answer.reshape(shape)
        return found.reshape(points.shape[:-1] + shape)


Curve = Union[Quadratic, Smooth]
