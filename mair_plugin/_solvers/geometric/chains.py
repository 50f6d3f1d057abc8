"""A convex polygon seen along one direction, as an upper and a lower chain.

x runs along the direction and y across it. The lower chain is mirrored, so that both are concave functions of x and
their sum is the polygon's height. Arrays are shaped (2, problems), upper chain first. Only the vertices that a
search looks at are ever turned into this frame.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .rings import ConvexRings, last_true

SIDE = np.array([[1.0], [-1.0]])  # the sign of y on each chain
_STEP = np.array([[-1], [1]])  # x grows clockwise along the upper chain
_EDGE = np.array([[-1], [0]])  # from a vertex's position to that of the edge on its right
_UPRIGHT = 1e-17  # proof: the run given to a vertical edge, too small to move its line


class EdgeLines(NamedTuple):
    """Edges' lines, each through its left end."""

    x: np.ndarray
    y: np.ndarray
    slope: np.ndarray


@dataclass(frozen=True)
class Chains:
    rings: ConvexRings
    leftmost: np.ndarray  # (2, problems): position in `rings` of vertex 0
    edges: np.ndarray  # (2, problems): how many; edge k joins vertices k and k + 1
    cos: np.ndarray  # (problems,)
    sin: np.ndarray

    def take(self, rows: np.ndarray) -> Chains:
        return Chains(self.rings, self.leftmost[:, rows], self.edges[:, rows], self.cos[rows], self.sin[rows])

    def x(self, vertex: np.ndarray) -> np.ndarray:
        position = self.leftmost + _STEP * vertex
        return self.rings.x[position] * self.cos + self.rings.y[position] * self.sin

    def y(self, vertex: np.ndarray) -> np.ndarray:
        position = self.leftmost + _STEP * vertex
        return SIDE * (self.rings.y[position] * self.cos - self.rings.x[position] * self.sin)

    def span(self) -> tuple[np.ndarray, np.ndarray]:
        return self.x(np.zeros_like(self.edges))[0], self.x(self.edges)[0]

    def lines(self, edge: np.ndarray) -> EdgeLines:
        # From the stored direction: a short edge's turned ends would give a poor one.
        position = self.leftmost + _EDGE + _STEP * edge
        along_x, along_y = self.rings.along_x[position], self.rings.along_y[position]
        run = _STEP * (along_x * self.cos + along_y * self.sin)
        rise = along_x * self.sin - along_y * self.cos
        return EdgeLines(self.x(edge), self.y(edge), rise / np.maximum(run, _UPRIGHT))

    def edge_at(self, x: np.ndarray, first: np.ndarray | int = 0, last: np.ndarray | None = None) -> np.ndarray:
        """The line query: the edges that the vertical at `x` crosses, known to be from `first` to `last`."""
        end = self.edges if last is None else last + 1
        low, high = np.broadcast_arrays(first, end, x)[:2]
        return last_true(low, high, lambda vertex: self.x(vertex) <= x)

    def crossing(self, edge: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, EdgeLines]:
        """The y at which the vertical at `x` crosses these edges, and their lines."""
        lines, end = self.lines(edge), self.y(edge + 1)
        # On a steep edge, rounding in x could carry y far past the edge's end.
        y = np.maximum(lines.y + lines.slope * (x - lines.x), np.minimum(lines.y, end))
        return np.minimum(y, np.maximum(lines.y, end)), lines


def chains_along(rings: ConvexRings, ring: np.ndarray, theta: np.ndarray) -> Chains:
    cos, sin = np.cos(theta), np.sin(theta)
    left, right = rings.extreme(ring, np.arctan2([-sin, sin], [-cos, cos]))
    count = rings.count[ring]
    below = (right - left) % count
    return Chains(rings, np.stack([left + count, left]), np.stack([count - below, below]), cos, sin)
