"""Circular arcs as straight edges that stay on a chosen side of the true curve.

A chord lies on its arc's inner side and a tangent on the outer side. So a polygon inside a curved one takes chords
where the boundary is convex and tangents where it is concave, and a polygon around it does the opposite.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .clean import MAX_VERTICES

_FINEST_STEP = 2 * np.pi / 2048
_COARSEST_STEP = np.pi / 8
_SHARE_OF_TOLERANCE = 0.05


class Path(NamedTuple):
    points: np.ndarray  # (n, 2) or (n, 3)
    is_arcs: bool  # each arc runs through three points and shares its last with the next


def straight_line(paths: list[Path], tolerance: float, side: int) -> np.ndarray:
    """A curve's points: on its left (side 1), on its right (-1), or on the curve itself (0)."""
    points, sweeps = _edges(paths)
    length, _ = _measure(points, sweeps)
    return _straighten(points, sweeps, _SHARE_OF_TOLERANCE * tolerance * length / (2 * np.pi), side)


def straight_rings(rings: list[list[Path]], tolerance: float, outside: bool) -> Iterable[np.ndarray]:
    """A polygon's shell and holes, so close to the curves that areas change by a small part of `tolerance`."""
    edges = [_edges(ring) for ring in rings]
    if not any(sweeps.any() for _, sweeps in edges):
        return [points for points, _ in edges]
    lengths, areas = np.array([_measure(*ring) for ring in edges]).T
    roles = np.where(np.arange(len(rings)) == 0, 1, -1)
    thickness = 2 * abs(np.abs(areas) @ roles) / lengths.sum()
    sides = np.where(areas > 0, roles, -roles) * (-1 if outside else 1)
    return (_straighten(*ring, _SHARE_OF_TOLERANCE * tolerance * thickness, side) for ring, side in zip(edges, sides))


def _plane(points: np.ndarray) -> np.ndarray:
    return points[:, 0] + 1j * points[:, 1]


def _edges(paths: list[Path]) -> tuple[np.ndarray, np.ndarray]:
    """The joined points, and how far each edge between them turns anticlockwise: 0 for a straight one."""
    paths = [path for path in paths if len(path.points)]
    if not paths:
        return np.empty((0, 2)), np.empty(0)
    points = np.concatenate([paths[0].points[:1], *(path.points[1:] for path in paths)])
    return points, np.concatenate([_sweeps(path) for path in paths])


def _sweeps(path: Path) -> np.ndarray:
    if not path.is_arcs:
        return np.zeros(len(path.points) - 1)
    plane = _plane(path.points)
    start, middle, end = plane[:-1:2], plane[1::2], plane[2::2]
    # An arc turns by twice the angle at which the third point sees it. No centre is needed, which a flat arc lacks.
    views = np.column_stack([(middle - end) * (start - end).conj(), (end - start) * (middle - start).conj()])
    sweeps = np.where(views.imag == 0, 0, 2 * np.angle(views))
    sweeps[(start == end) & (start != middle)] = np.pi  # a whole circle, given by its diameter
    return np.nan_to_num(sweeps.ravel())


def _arc_lengths(chords: np.ndarray, sweeps: np.ndarray) -> np.ndarray:
    return np.abs(chords) / np.sinc(sweeps / (2 * np.pi))


def _measure(points: np.ndarray, sweeps: np.ndarray) -> tuple[float, float]:
    """The true length, and the signed area if the path is a ring."""
    plane = _plane(points - points[:1])
    lengths, bent = _arc_lengths(np.diff(plane), sweeps), np.abs(sweeps) > 1e-9
    segments = (lengths[bent] / sweeps[bent]) ** 2 * (sweeps[bent] - np.sin(sweeps[bent]))
    return lengths.sum(), ((plane[:-1].conj() * plane[1:]).imag.sum() + segments.sum()) / 2


def _straighten(points: np.ndarray, sweeps: np.ndarray, deviation: float, side: int) -> np.ndarray:
    if not sweeps.any():
        return points
    chords, turns = np.diff(_plane(points)), np.abs(sweeps)
    # A piece that turns by `step` strays radius * step^2 / 8 from its arc.
    steps = np.nan_to_num(np.sqrt(8 * deviation * turns / _arc_lengths(chords, sweeps)), nan=_COARSEST_STEP)
    pieces = np.ceil(turns / steps.clip(_FINEST_STEP, _COARSEST_STEP)).astype(int)
    if pieces.sum() > MAX_VERTICES:
        raise ValueError("too many vertices")
    blocks = []
    for start, end, chord, sweep, count in zip(points, points[1:], chords, sweeps, pieces):
        blocks.append(start[None])
        if count:
            blocks.append(_between(start, end, chord, sweep, count, by_tangents=sweep * side < 0))
    return np.concatenate([*blocks, points[-1:]])


def _between(
    start: np.ndarray, end: np.ndarray, chord: complex, sweep: float, pieces: int, by_tangents: bool
) -> np.ndarray:
    """The vertices strictly between the ends of one arc."""
    shares = np.linspace(0, 1, pieces + 1)
    offsets = chord * np.sin(shares * sweep / 2) / np.sin(sweep / 2) * np.exp(0.5j * (shares - 1) * sweep)
    if by_tangents:
        offsets = offsets[:-1] + np.diff(offsets) * (1 - 1j * np.tan(sweep / pieces / 2)) / 2
        shares = (shares[:-1] + shares[1:]) / 2
    else:
        offsets, shares = offsets[1:-1], shares[1:-1]
    vertices = start + shares[:, None] * (end - start)  # for Z
    vertices[:, :2] = start[:2] + np.column_stack([offsets.real, offsets.imag])
    return vertices
