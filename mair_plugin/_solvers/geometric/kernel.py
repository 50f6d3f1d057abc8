"""The epsilon-kernel: a polygon of O(1 / sqrt(epsilon)) vertices inside a convex shape, and nearly as large.

Start from a chord, and split every chord at the shape's extreme point beyond it until that point is close enough.
The distance is measured, not assumed: the shape lies within the kernel dilated by a known factor, so its largest
rectangle, in any or a given direction, is at most that factor squared times the kernel's.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import ragged
from ..interrupt import checkpoint
from ..records import concatenated, take_rows
from .rings import EPSILON

# (shape (k,), unit directions (k, 2)) -> points of the shape (k, 2), and upper bounds on direction . point (k,)
ExtremeQuery = Callable[[np.ndarray, np.ndarray], "tuple[np.ndarray, np.ndarray]"]
# Speed.
_MAX_SPLITS = 50  # of one chord; a smooth boundary needs log2(1 / epsilon) / 2
_QUERIES_AT_ONCE = 8192


class Kernels(NamedTuple):
    vertices: np.ndarray  # (v, 2), anticlockwise
    offsets: np.ndarray  # (shapes + 1,)
    area_factor: np.ndarray  # (shapes,): what a bound on the kernel is multiplied by to hold for the shape


class _KernelSides(NamedTuple):
    shape: np.ndarray
    place: np.ndarray  # sorts a shape's chords anticlockwise
    start: np.ndarray  # (k, 2)
    end: np.ndarray

    def take(self, rows: np.ndarray) -> _KernelSides:
        return take_rows(self, rows)

    def outward(self) -> np.ndarray:
        along = self.end - self.start
        return along[:, ::-1] * [1, -1] / np.hypot(*along.T)[:, None]

    def split(self, points: np.ndarray, step: float) -> _KernelSides:
        halves = zip(self._replace(end=points), self._replace(place=self.place + step, start=points))
        chords = _KernelSides(*map(np.concatenate, halves))
        return chords.take((chords.start != chords.end).any(1))


def kernel_size(loss: float) -> float:
    """About how many vertices the kernel of an ellipse has."""
    return float(np.pi / np.sqrt(loss))


def build_kernels(extreme: ExtremeQuery, size: int, loss: float) -> Kernels:
    """Kernels of `size` shapes, whose `area_factor` is at most 1 + `loss` if the queries are precise enough."""
    shape = np.tile(np.arange(size), 2)
    ends = extreme(shape, np.repeat([[-1.0, 0.0], [1.0, 0.0]], size, axis=0))[0]
    chords = _KernelSides(shape, np.repeat([0.0, 1.0], size), ends, np.roll(ends, size, axis=0))
    beyond = extreme(shape, chords.outward())[0]
    # These four points span at least half the area, however thin the shape, so their mean is well inside.
    inside = (ends[:size] + ends[size:] + beyond[:size] + beyond[size:]) / 4
    chords = chords.split(beyond, 0.5)

    allowed, dilation, finished = np.sqrt(1 + loss) - 1, np.zeros(size), []
    for depth in range(2, _MAX_SPLITS + 1):
        normal = chords.outward()
        beyond, support = _in_batches(extreme, chords.shape, normal)
        level = (normal * chords.start).sum(1)
        height = (normal * (chords.start - inside[chords.shape])).sum(1)
        excess = support - level + 4 * EPSILON * np.abs(chords.start).sum(1)
        # Splitting does not help where the excess is mostly the query's own error.
        coarse = (excess > allowed * height) & (2 * ((normal * beyond).sum(1) - level) > excess) & (depth < _MAX_SPLITS)
        np.maximum.at(dilation, chords.shape[~coarse], (excess / np.maximum(height, 1e-100 * excess))[~coarse])
        finished.append(chords.take(~coarse))
        if not coarse.any():
            break
        chords = chords.take(coarse).split(beyond[coarse], 0.5**depth)

    chords = concatenated(finished)
    vertices = chords.start[np.lexsort((chords.place, chords.shape))]
    return Kernels(vertices, ragged.offsets_of(np.bincount(chords.shape, minlength=size)), (1 + dilation) ** 2)


def _in_batches(extreme: ExtremeQuery, shape: np.ndarray, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    points, support = np.empty_like(directions), np.empty(len(shape))
    for start in range(0, len(shape), _QUERIES_AT_ONCE):
        checkpoint()
        rows = slice(start, start + _QUERIES_AT_ONCE)
        points[rows], support[rows] = extreme(shape[rows], directions[rows])
    return points, support
