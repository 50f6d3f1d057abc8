"""A made-up neighbourhood of any size, for the demo, the benchmarks and the tests.

A street block is a row of strips, and a back fence cuts each strip into two parcels. A strip is drawn in the unit
square, with its two streets at v = 0 and v = 1, and is then stretched into place.
"""

from __future__ import annotations

import numpy as np

from mair_plugin._geometry import geos, geos_groups

_STRIPS = 4
_PER_BLOCK = 2 * _STRIPS
_BLOCK = np.array([116.0, 72.0])  # metres
_STREET = 13.0
_GRID_TURN = np.radians(9)
_FENCE_POINTS = 14
_ARC_POINTS = 8
_DRAWS = 26  # random numbers per strip


def parcels(count: int, seed: int = 0, *, start: int = 0, origin: tuple[float, float] = (0.0, 0.0)) -> np.ndarray:
    """Parcels `start` to `start + count` of an endless town, as valid polygons in metres that do not overlap.

    Some are rectangles; others are skewed, L-shaped, flag lots, along a creek, rounded at a street corner, holed, or
    cut in two by a lane. A parcel depends only on its number and the seed, so a layer can be made in chunks. The
    first 8 n^2 parcels fill n by n blocks.

    >>> parcels(32)[30].equals(parcels(2, start=30)[0])
    True
    """
    first, last = start // _PER_BLOCK, -(-(start + count) // _PER_BLOCK)
    if count <= 0:
        return geos.array([])
    generator = np.random.Generator(np.random.PCG64(seed).advance(first * _STRIPS * _DRAWS))
    draws = generator.random((last - first, _STRIPS, _DRAWS))
    frames = _frames(np.arange(first, last), draws[..., :4]) + origin
    draws = draws.reshape(-1, _DRAWS)
    fences = _fences(draws[:, 4:10])
    sizes = np.linalg.norm(frames[:, [1, 3]] - frames[:, :1], axis=2)
    column = np.arange(len(draws)) % _STRIPS
    at_street_corner = np.column_stack([column == 0, column == _STRIPS - 1])

    shapes = np.empty((len(draws), 2), dtype=object)
    # The second parcel is the first one's construction, with the strip turned half round.
    views = [
        (frames, fences, at_street_corner),
        (frames[:, [2, 3, 0, 1]], 1 - fences[:, ::-1], at_street_corner[:, ::-1]),
    ]
    for side, (frame, fence, rounded) in enumerate(views):
        own = draws[:, 10 + 8 * side : 18 + 8 * side]
        radii = np.where(rounded & (own[:, :1] < 0.6), 5 + 6 * own[:, 1:2], 0)
        lots = _polygons(_place(frame, _outline(fence, radii, sizes)))
        shapes[:, side] = _cut(lots, frame, sizes, own[:, 2:])
    return shapes.ravel()[start - first * _PER_BLOCK :][:count]


def streets(count: int, *, origin: tuple[float, float] = (0.0, 0.0)) -> np.ndarray:
    """The centrelines round the blocks of the first `count` parcels, one from each crossing to the next."""
    crossings = np.arange(np.ceil(np.sqrt(count / _PER_BLOCK)) + 1)
    grid = np.stack(np.meshgrid(crossings, crossings), axis=-1)
    ends = np.concatenate([np.stack([rows[:, :-1], rows[:, 1:]], axis=2) for rows in (grid, grid.swapaxes(0, 1))])
    points = _turn(ends.reshape(-1, 2) * (_BLOCK + _STREET), _GRID_TURN) + origin
    return geos_groups.lines(points, np.arange(0, len(points) + 1, 2))


def _turn(points: np.ndarray, angle: np.ndarray | float) -> np.ndarray:
    turned = (points[..., 0] + 1j * points[..., 1]) * np.exp(1j * angle)
    return np.stack([turned.real, turned.imag], axis=-1)


def _frames(blocks: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """The corners of each strip, anticlockwise: (strips, 4, 2)."""
    cuts = np.pad((np.arange(1, _STRIPS) + 0.5 * (draws[:, 1:, 0] - 0.5)) / _STRIPS, ((0, 0), (1, 1)))
    cuts[:, -1] = 1
    skew = np.pad(np.where(draws[:, 1:, 1] < 0.45, 0.09 * (draws[:, 1:, 2] - 0.5), 0), ((0, 0), (1, 1)))
    front, back = cuts - skew, cuts + skew
    x = np.stack([front[:, :-1], front[:, 1:], back[:, 1:], back[:, :-1]], axis=-1)
    corners = (np.stack([x, np.broadcast_to([0, 0, 1, 1], x.shape)], axis=-1) - 0.5) * _BLOCK
    corners = _turn(corners, np.radians(8) * (draws[:, :1, 3:] - 0.5))

    shell = np.sqrt(blocks).astype(int)
    step = blocks - shell**2
    cells = np.column_stack([np.minimum(shell, 2 * shell - step), np.minimum(step, shell)])
    return _turn(corners + ((cells + 0.5) * (_BLOCK + _STREET))[:, None, None], _GRID_TURN).reshape(-1, 4, 2)


def _fences(draws: np.ndarray) -> np.ndarray:
    """Back fences from u = 0 to u = 1, padded by repeating a point: (strips, points, 2)."""
    kind, a, b, c, d, mirrored = draws.T
    zero, one, level = np.zeros_like(a), np.ones_like(a), 0.42 + 0.16 * a
    step, pole, along = 0.35 + 0.3 * b, 0.16 + 0.1 * b, np.linspace(0, 1, _FENCE_POINTS)
    kinds = [
        (0.22, [(zero, level), (one, level)]),
        (0.36, [(zero, level), (one, level + 0.3 * (b - 0.5))]),
        (0.56, [(zero, level - 0.1), (step, level - 0.1), (step, level + 0.1 * (1 + c)), (one, level + 0.1 * (1 + c))]),
        (0.68, [(zero, level + 0.1), (step, level - 0.05 - 0.08 * c), (one, level + 0.16 * d)]),
        (0.80, [(zero, one), (pole, one), (pole, level), (one, level + 0.1 * (c - 0.5))]),
        (1.00, [(u * one, level + 0.07 * np.sin((4 + 4 * b) * u + 7 * c) + 0.1 * (d - 0.5) * u) for u in along]),
    ]
    fences = np.empty((len(draws), _FENCE_POINTS, 2))
    for share, points in reversed(kinds):
        padded = np.array(points + points[-1:] * (_FENCE_POINTS - len(points))).transpose(2, 0, 1)
        fences[kind < share] = padded[kind < share]
    flip = mirrored < 0.5
    fences[flip] = fences[flip, ::-1] * [-1, 1] + [1, 0]
    return fences


def _outline(fence: np.ndarray, radii: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The ring between the street at v = 0 and the fence, with its two street corners rounded to `radii`."""
    radii = np.where(fence[:, [0, -1], 1] > 0.2, radii, 0)
    quarter = np.linspace(0, np.pi / 2, _ARC_POINTS)
    arc = 1 - np.column_stack([np.cos(quarter), np.sin(quarter)])
    left = arc * (radii[:, :1] / sizes)[:, None]
    right = arc[::-1] * (radii[:, 1:] / sizes)[:, None] * [-1, 1] + [1, 0]
    ring = np.concatenate([left, right, fence[:, ::-1]], axis=1)
    # Where the neighbour's driveway reaches this street, the frontage stops at it.
    u, on_street = fence[..., 0], fence[..., 1] == 0
    low = np.where(on_street & (u < 0.5), u, 0).max(axis=1, keepdims=True)
    high = np.where(on_street & (u > 0.5), u, 1).min(axis=1, keepdims=True)
    ring[..., 0] = np.where(ring[..., 1] == 0, ring[..., 0].clip(low, high), ring[..., 0])
    return ring


def _place(frames: np.ndarray, points: np.ndarray) -> np.ndarray:
    u, v = points[..., :1], points[..., 1:]
    a, b, c, d = frames.transpose(1, 0, 2)[:, :, None]
    return (1 - v) * (a + u * (b - a)) + v * (d + u * (c - d))


def _polygons(rings: np.ndarray) -> np.ndarray:
    distinct = (rings != np.roll(rings, 1, axis=1)).any(axis=2)
    counts = distinct.sum(axis=1)
    shapes = np.empty(len(rings), dtype=object)
    for count in np.unique(counts):
        rows = counts == count
        shapes[rows] = geos.polygons(rings[rows][distinct[rows]].reshape(-1, count, 2))
    return shapes


def _cut(lots: np.ndarray, frames: np.ndarray, sizes: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Take a pond, a substation or a lane out of some of the parcels."""
    kind = draws[:, 0]
    for low, high, corners in ((0.0, 0.09, 12), (0.09, 0.16, 4)):
        rows = (low <= kind) & (kind < high)
        _, u, v, radius, stretch, turn = draws[rows].T[..., None]
        around = 2 * np.pi * np.arange(corners) / corners
        ring = np.stack([np.cos(around) * (2 + 2 * radius), np.sin(around) * (2 + 2 * stretch)], axis=-1)
        hole = _turn(ring, np.pi * turn) / sizes[rows, None] + np.stack([0.36 + 0.28 * u, 0.1 + 0.12 * v], axis=-1)
        lots[rows] = geos.construct("difference", lots[rows], geos.polygons(_place(frames[rows], hole)))
    rows = kind > 0.92
    _, left, right, *_ = draws[rows].T[..., None]
    v = 0.08 + 0.14 * np.hstack([left, right, right, left]) + [0, 0, 0.035, 0.035]
    lane = np.stack([np.broadcast_to([-0.1, 1.1, 1.1, -0.1], v.shape), v], axis=-1)
    lots[rows] = geos.construct("difference", lots[rows], geos.polygons(_place(frames[rows], lane)))
    return lots
