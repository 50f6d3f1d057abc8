"""The ways in which a rectangle can clear a convex obstacle.

Grow the rectangle with mitred corners until it touches the obstacle. Either a side meets a vertex, or a corner
meets an edge. Each such way has a range of angles, one condition that keeps the obstacle out, and two that place
the contact between mitres. These two keep the ways from overlapping, so nothing is searched twice.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...sums import times
from ..relaxation import conditions
from ..relaxation.conditions import NORMAL_X, NORMAL_Y, OFFSET, SHARE, SIDES, VECTOR_X, VECTOR_Y
from ..relaxation.rows import QUARTER

_GRID = 2.0**48  # proof: angles on this grid add exactly, so neighbouring ways leave no gap between them
_DIRECTION_ERROR, _MOVE_MARGIN = 1e-14, 1.001  # proof: cover the rounding of a vertex that is turned
_SIDES_IN_REACH = np.arange(3.0)[:, None, None]  # a vertex's normals span up to half a turn


def _patterns() -> np.ndarray:
    """(FIELDS, 3, 8): the conditions but for their points, at each corner and then at each side."""
    # "The point is clockwise of the mitre that follows this side."
    mitres = (SIDES - np.roll(SIDES, -1, axis=1)) / np.sqrt(2)
    at_edge, at_vertex = [0 * SIDES, -mitres, mitres], [SIDES, mitres, -np.roll(mitres, 1, axis=1)]
    patterns = conditions.turning(np.zeros(1, dtype=complex), np.concatenate([at_edge, at_vertex], 2).swapaxes(0, 1))
    patterns[SHARE, 0, :4] = 1
    return patterns


_PATTERNS = _patterns()
_TO_VECTOR = _PATTERNS[SHARE] + _PATTERNS[NORMAL_X] - 1j * _PATTERNS[NORMAL_Y]  # from a line's normal, or a point


@dataclass
class Ways:
    node: np.ndarray  # (k,)
    low: np.ndarray  # (k,) range of angles
    high: np.ndarray
    conditions: np.ndarray  # (FIELDS, 3, k)


def ways_past(vertices: np.ndarray, thickness: np.ndarray, low: np.ndarray, high: np.ndarray) -> Ways:
    """Every way past each obstacle at the angles from `low` to `high`, less than a quarter turn apart.

    `vertices` is (corners, n), anticlockwise; two make a segment. The rectangle may reach
    `thickness` into the obstacle.
    """
    heads = np.concatenate([vertices[1:], vertices[:1]])
    edges = heads - vertices
    first, last = _facing(edges, low)
    # Each side whose normal points between `first` and `last` at some angle gives a way, for the range of those angles.
    side = np.floor(last) - _SIDES_IN_REACH
    start, end, width = first - side, last - side, high - low
    meets_range = ((end > 0) | (width == 0)) & (start < width)
    found = (meets_range & (first < last)).ravel().nonzero()[0]
    contact = found % first.size
    node = contact % len(low)
    low, high = low[node], high[node]

    normal = 1j * edges / np.abs(edges)
    points = np.concatenate([normal, heads, vertices, heads, heads, heads]).reshape(3, -1).take(contact, 1)
    offset = np.empty((2, *edges.shape))
    offset[0], offset[1] = times(vertices, normal.conj()).real + np.sqrt(2) * thickness, thickness
    side_number, is_at_vertex = side.take(found).astype(np.intp) & 3, contact >= edges.size
    pattern = side_number + 4 * is_at_vertex
    fields, vector = _PATTERNS.take(pattern, 2), times(points, _TO_VECTOR.take(pattern, 1))
    fields[OFFSET, 0], fields[VECTOR_X], fields[VECTOR_Y] = offset.take(contact), vector.real, vector.imag
    start, end = np.maximum(start.take(found), 0), end.take(found)
    return Ways(node, np.minimum(low + start, high), np.minimum(low + end, high), fields)


def aligned(
    vertices: np.ndarray, low: np.ndarray, high: np.ndarray, allowed: np.ndarray
) -> tuple[np.ndarray, np.ndarray | float]:
    """Turns each obstacle whose first edge comes flush just inside its range of angles, until that is just outside.

    Each sliver of a range would otherwise be searched by itself, and edges that are parallel but for rounding make
    many. Also returns how far the vertices moved, which is no more than `allowed`, and must count as thickness.
    """
    spokes = vertices - vertices[0]
    direction, reach = np.arctan2(spokes[1].imag, spokes[1].real) / QUARTER, np.maximum.reduce(np.abs(spokes))
    after_low, before_high = (direction - low) % 1, (high - direction) % 1
    turn = QUARTER * np.minimum(after_low, before_high) + _DIRECTION_ERROR / np.abs(spokes[1])
    moved = turn * reach * _MOVE_MARGIN + _DIRECTION_ERROR
    if not np.count_nonzero(is_turned := (after_low < high - low) & (moved < allowed)):
        return vertices, 0.0
    turned = vertices[0] + times(spokes, np.exp(1j * np.where(after_low < before_high, -turn, turn)))
    return np.where(is_turned, turned, vertices), np.where(is_turned, moved, 0)


def _facing(edges: np.ndarray, angle: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The directions of the sides that can meet each edge with a corner, and then each edge's head: the first and the
    last, in quarter turns from `angle`."""
    turns = np.concatenate([1j * edges[:1], times(edges[1:], edges[:-1].conj())])
    bends, is_real = np.arctan2(turns.imag, turns.real), edges != 0
    bends[1:] = np.where(is_real[1:], np.abs(bends[1:]), np.pi)
    facing = np.rint((np.add.accumulate(bends) / QUARTER - angle) * _GRID) / _GRID
    full_turn = facing[:1] + 4
    facing = np.minimum(facing, full_turn)
    return np.concatenate([facing - is_real, facing]), np.concatenate([facing, facing[1:], full_turn])
