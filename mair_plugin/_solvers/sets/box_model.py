"""The barrier problem for an axis-aligned box in one body."""

from __future__ import annotations

import numpy as np

from . import barrier
from .body import Body
from .curves import Curve, Quadratic


class BoxModel:
    """One row per half-space, one per chosen corner of a curve, and the compact form for separable quadratics.

    The unknowns are the centre in the body's own axes, the half sides in units of the body's chords, and the compact
    forms' extra unknowns. Curves take points relative to the body's centre.
    """

    def __init__(self, body: Body, compact: list[Quadratic], cornered: list[tuple[Curve, np.ndarray]]) -> None:
        self.body, dimension = body, body.dimension
        self.units = 1 / np.linalg.norm(np.linalg.inv(body.axes), axis=0)
        width = 2 * dimension + sum(int(curve.factor.any(0).sum()) for curve in compact)
        self.to_center, self.to_half = np.zeros((2, dimension, width))
        self.to_center[:, :dimension], self.to_half[:, dimension : 2 * dimension] = body.axes, np.diag(self.units)
        self.reach = [body.radius] * (2 * dimension)
        self.rows: list[np.ndarray] = []
        self.limits: list[np.ndarray] = []
        self.bends: list[barrier.Bend] = []

        self._add(-self.to_half / self.units[:, None], 0)
        local, origin = body.centered(), np.zeros(dimension)
        self._add(self._farthest(local.normals / local.limits[:, None]), 1)
        for quadratic in compact:
            self._add_compact(quadratic)
        for curve, signs in cornered:
            corners = self.to_center + signs[:, :, None] * self.to_half
            self._add_bent(curve, corners, np.zeros((len(signs), width)), 0, -float(curve.values(origin)))

    def solve(self, tolerance: float) -> tuple[np.ndarray, np.ndarray, float]:
        """The centre relative to the body's, the half sides, and the log of a proven bound on their product."""
        rows, limits, dimension = np.vstack(self.rows)[None], np.concatenate(self.limits)[None], self.body.dimension
        growing = (np.arange(len(self.reach)) >= dimension)[None].astype(float)
        start = barrier.step_inside(rows, limits, self.bends, 0 * growing, growing)
        solution = barrier.maximise(rows, limits, dimension, start, np.array(self.reach), tolerance, bends=self.bends)
        log_bound = float(solution.log_bound[0] + np.log(self.units).sum())
        return self.to_center @ solution.best[0], self.to_half @ solution.best[0], log_bound

    def _farthest(self, normals: np.ndarray) -> np.ndarray:
        """Rows that give the most of `normal @ x` over the box."""
        return normals @ self.to_center + np.abs(normals) @ self.to_half

    def _add(self, rows: np.ndarray, limits: np.ndarray | float) -> None:
        self.rows.append(rows)
        self.limits.append(np.full(len(rows), limits, dtype=float))

    def _add_bent(self, curve: Curve, maps: np.ndarray, rows: np.ndarray, limit: float, depth: float) -> None:
        first = sum(map(len, self.rows))
        self.bends.append(barrier.Bend(curve, slice(first, first + len(maps)), maps[None], 1 / depth))
        self._add(rows / depth, limit / depth)

    def _add_compact(self, curve: Quadratic) -> None:
        """A sum of squares is largest where each coordinate is furthest from the anchor: `|center - anchor| + half`.

        An extra unknown stands for `|center - anchor| - |anchor|`, which stays small however far off the anchor is.
        """
        used = np.flatnonzero(curve.factor.any(0))
        units, anchor = self.units[used], curve.anchor[used]
        to_extra = np.zeros(self.to_half.shape)
        to_extra[used, len(self.reach) + np.arange(len(used))] = units
        self.reach.extend(self.body.spans[used] / units)
        for sign in (1, -1):
            self._add((sign * self.to_center - to_extra)[used] / units[:, None], (abs(anchor) + sign * anchor) / units)
        origin = np.zeros(self.body.dimension)
        squares = Quadratic(curve.factor, origin, curve.constant, -np.abs(curve.anchor))
        slope, limit = self._farthest(curve.slope[None]), float(curve.slope @ curve.anchor)
        self._add_bent(squares, (to_extra + self.to_half)[None], slope, limit, -float(curve.values(origin)))
