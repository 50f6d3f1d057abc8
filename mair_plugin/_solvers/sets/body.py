"""A convex set as inequalities, and the same set once it is known to be bounded and to have an interior."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .curves import Curve, dot_error

_ENTRIES_AT_ONCE = 1 << 21  # speed


@dataclass(frozen=True)
class Inequalities:
    """`normals @ x <= limits`, and `curve(x) <= 0` for every curve."""

    normals: np.ndarray  # (m, d)
    limits: np.ndarray  # (m,)
    curves: tuple[Curve, ...]

    @property
    def dimension(self) -> int:
        return self.normals.shape[1]

    def slacks(self, points: np.ndarray) -> np.ndarray:
        """For points (..., d), the room left in each half-space and then in each curve."""
        bent = [-curve.values(points)[..., None] for curve in self.curves]
        return np.concatenate([self.limits - points @ self.normals.T, *bent], axis=-1)

    def noise(self, points: np.ndarray) -> np.ndarray:
        """How far rounding can move each of `slacks`."""
        bent = [curve.noise(points)[..., None] for curve in self.curves]
        return np.concatenate([self.row_noise(np.abs(points)), *bent], axis=-1)

    def row_noise(self, magnitudes: np.ndarray) -> np.ndarray:
        return dot_error(self.dimension) * (np.abs(self.limits) + magnitudes @ np.abs(self.normals.T))

    def contains(self, points: np.ndarray) -> np.ndarray:
        """Whether each of the points (k, d) is inside by more than rounding error."""
        parts = self._parts(len(points))
        return np.concatenate([(self.slacks(points[part]) >= self.noise(points[part])).all(1) for part in parts])

    def shoot(self, origins: np.ndarray, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where rays from inside leave: `origins + t * directions`, and a unit normal that supports the set there.

        `origins` is (d,) or (k, d), and `directions` is (k, d). For a ray that never leaves, t is infinite.
        """
        origins = np.broadcast_to(origins, directions.shape)
        lengths, normals = np.full(len(directions), np.inf), np.zeros(directions.shape)
        for part in self._parts(len(directions)) if len(self.limits) else ():
            rises = directions[part] @ self.normals.T
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                exits = np.where(rises > 0, (self.limits - origins[part] @ self.normals.T) / rises, np.inf)
            lengths[part], normals[part] = exits.min(1), self.normals[exits.argmin(1)]
        for curve in self.curves:
            exits = curve.exits(origins, directions, lengths)
            sooner = exits < lengths
            lengths[sooner] = exits[sooner]
            normals[sooner] = curve.gradients(origins[sooner] + exits[sooner, None] * directions[sooner])
        return lengths, unit(normals)

    def _parts(self, count: int) -> list[slice]:
        at_once = max(1, _ENTRIES_AT_ONCE // max(1, len(self.limits)))
        return [slice(first, first + at_once) for first in range(0, max(count, 1), at_once)]


@dataclass(frozen=True)
class Body(Inequalities):
    """Every point of the set is `center + axes @ y` with `|y| <= radius`, and in y the set is roughly round."""

    center: np.ndarray  # (d,) well inside
    axes: np.ndarray  # (d, d)
    radius: float
    doubt: np.ndarray | float = 0.0  # how far, along each coordinate, the half-spaces may be from the ones meant

    def row_noise(self, magnitudes: np.ndarray) -> np.ndarray:
        return super().row_noise(magnitudes) + (np.abs(self.normals) * self.doubt).sum(1)

    @property
    def spans(self) -> np.ndarray:
        """No point of the set is further from the centre, along each coordinate."""
        return self.radius * np.linalg.norm(self.axes, axis=1)

    def centered(self) -> Inequalities:
        """The inequalities on `x - center`."""
        curves = tuple(curve.around(self.center) for curve in self.curves)
        return Inequalities(self.normals, self.limits - self.normals @ self.center, curves)

    def rounding_share(self, center: np.ndarray, corners: np.ndarray) -> float:
        """By what share rounding can have moved the boundary, seen from a box and the corners (k, d) that touch.

        The set grown by this share about the box's centre holds the true set, and shrunk by it lies within.
        """
        room = self.slacks(center)
        bent = [curve.noise(corners).max() for curve in self.curves]
        noise = np.append(self.row_noise(np.abs(self.center) + self.spans), bent)
        return float((noise / room).max()) if (room > 0).all() else np.inf


def unit(vectors: np.ndarray) -> np.ndarray:
    """Vectors of length 1 along the last axis; zero stays zero."""
    vectors = vectors / np.maximum(np.abs(vectors).max(-1, keepdims=True), np.finfo(float).tiny)
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 0.5)
