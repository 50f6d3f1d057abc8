"""The ways in which a rectangle can clear a convex obstacle.

Grow the rectangle with mitred corners until it touches the obstacle. Either a side meets a vertex, or a corner
meets an edge. Each such way has a range of angles, one condition that keeps the obstacle out, and two that place
the contact between mitres. These two keep the ways from overlapping, so nothing is searched twice.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from . import rows

# Coefficients of the condition "the point is beyond this side", anticlockwise from side a.
SIDES = np.array([[1, 0, 1, 0], [0, 1, 0, 1], [-1, 0, 1, 0], [0, -1, 0, 1]], dtype=float)
# "The point is clockwise of the mitre that follows this side."
_BEFORE_MITRE = (SIDES - np.roll(SIDES, -1, axis=0)) / np.sqrt(2)
_GRID = 2.0**48  # proof: angles on this grid add exactly, so neighbouring ways leave no gap between them


@dataclass
class Ways:
    node: np.ndarray  # (k,)
    low: np.ndarray  # (k,) range of angles
    high: np.ndarray
    conditions: np.ndarray  # (k, 3, FIELDS)


def ways_past(vertices: np.ndarray, thickness: np.ndarray, low: np.ndarray, high: np.ndarray) -> Ways:
    """Every way past each obstacle at the angles from `low` to `high`, less than a quarter turn apart.

    `vertices` is (n, corners), anticlockwise; two make a segment. The rectangle may reach
    `thickness` into the obstacle.
    """
    following = np.concatenate([vertices[:, 1:], vertices[:, :1]], axis=1)
    edges = following - vertices
    bends = np.abs(np.angle(edges[:, 1:] * edges[:, :-1].conj()))
    bends[edges[:, 1:] == 0] = np.pi
    facing = np.cumsum(np.column_stack([np.angle(1j * edges[:, 0]), bends]), axis=1)
    # Direction from the rectangle to each edge, in the rectangle's axes when it stands at `low`.
    facing = np.rint((facing / rows.QUARTER - low[:, None]) * _GRID) / _GRID
    facing = np.minimum(facing, facing[:, :1] + 4)
    next_facing = np.column_stack([facing[:, 1:], facing[:, 0] + 4])

    node, edge, side, start, end = _ranges(facing - 1, facing, low, high, 2)
    real = edges[node, edge] != 0
    node, edge, side, start, end = (values[real] for values in (node, edge, side, start, end))
    tail, head = vertices[node, edge], following[node, edge]
    normal = 1j * (head - tail) / np.abs(head - tail)
    corners = [
        rows.lines(tail, normal, np.sqrt(2) * thickness[node]),
        rows.turning(tail, -_BEFORE_MITRE[side]),
        rows.turning(head, _BEFORE_MITRE[side]),
    ]
    at_edge = node, start, end, np.stack(corners, axis=1)

    node, edge, side, start, end = _ranges(facing, next_facing, low, high, 3)
    vertex = following[node, edge]
    sides = [
        rows.turning(vertex, SIDES[side], thickness[node]),
        rows.turning(vertex, _BEFORE_MITRE[side]),
        rows.turning(vertex, -_BEFORE_MITRE[side - 1]),
    ]
    at_vertex = node, start, end, np.stack(sides, axis=1)
    return Ways(*(np.concatenate(pair) for pair in zip(at_edge, at_vertex)))


def _ranges(
    first: np.ndarray, last: np.ndarray, low: np.ndarray, high: np.ndarray, most: int
) -> tuple[np.ndarray, ...]:
    """The sides whose normal points between `first` and `last` at some angle, and the range of those angles."""
    side = np.floor(last)[..., None] - np.arange(most)
    start, end = first[..., None] - side, last[..., None] - side
    width = (high - low)[:, None, None]
    node, edge, which = np.nonzero(np.where(width > 0, (start < width) & (end > 0), start < 0) & (start < end))
    chosen = node, edge, which
    low, high = low[node], high[node]
    return (
        node,
        edge,
        side[chosen].astype(np.intp) % 4,
        np.minimum(low + np.maximum(start[chosen], 0), high),
        np.minimum(low + end[chosen], high),
    )
