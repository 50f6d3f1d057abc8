"""The rings of lots, and the chords that stand for them once their noise is left out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._geometry import geos
from ..._solvers import ragged
from ..._solvers.interrupt import checkpoint
from .plane import Plane, cross, dot, unit

_NOISE = 1.0  # how far a boundary may stray from its chord
_NOISE_SHARE = 0.4  # and in a narrow ring, this share of its area over its perimeter
_MOST_ROUNDS = 64  # of cutting; only a long, even zigzag needs more

# Both take the vectors from the start of a stretch to a vertex and to its end; the second, its first vertex too.
Score = Callable[[np.ndarray, np.ndarray], np.ndarray]
Test = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Chords:
    """In order round each ring, with the lot on their left."""

    start: np.ndarray
    step: np.ndarray
    metre: np.ndarray  # the length of one in the plane
    offsets: np.ndarray  # of the rings
    lot: np.ndarray
    part: np.ndarray
    in_hole: np.ndarray

    @cached_property
    def length(self) -> np.ndarray:
        return np.abs(self.step) / self.metre

    @cached_property
    def following(self) -> np.ndarray:
        return ragged.successors(self.offsets)

    @cached_property
    def previous(self) -> np.ndarray:
        return np.argsort(self.following)

    def runs(self, starts_here: np.ndarray) -> Runs:
        """The rings cut before each marked chord. A ring without a mark is one run."""
        ring, position = ragged.owners(self.offsets), np.arange(len(starts_here))
        begin, first = self.offsets[ring], ragged.argmax(starts_here, self.offsets)[ring]
        order = begin + (position - begin + first - begin) % np.diff(self.offsets)[ring]
        return Runs(order, np.append(np.flatnonzero(starts_here[order] | (position == begin)), len(order)))

    def runs_of(self, values: np.ndarray) -> Runs:
        return self.runs(values != values[self.previous])


@dataclass(frozen=True)
class Runs:
    """Stretches of consecutive chords, which between them hold every chord."""

    order: np.ndarray  # the chords, run by run
    offsets: np.ndarray

    @cached_property
    def of_chord(self) -> np.ndarray:
        return ragged.owners(self.offsets)[np.argsort(self.order)]

    @property
    def first(self) -> np.ndarray:
        return self.order[self.offsets[:-1]]

    @property
    def last(self) -> np.ndarray:
        return self.order[self.offsets[1:] - 1]

    def total(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values[self.order], self.offsets[:-1])


@dataclass(frozen=True)
class Boundaries:
    coordinates: np.ndarray  # the layer's own vertices, in closed rings
    first: np.ndarray  # each chord's vertices among them
    last: np.ndarray
    chords: Chords


def boundaries_of(shapes: np.ndarray, plane: Plane) -> Boundaries:
    """Of valid polygons, at least one; None is skipped."""
    polygons, lot = geos.parts(shapes)
    coordinates, offsets, part = geos.paths(polygons)
    in_hole = np.diff(part, prepend=-1) == 0
    points, ring, begin = plane.points(coordinates), ragged.owners(offsets), offsets[:-1]
    local, following = points - points[begin][ring], ragged.successors(offsets)
    area = np.add.reduceat(cross(local, local[following]), begin) / 2
    perimeter = np.add.reduceat(np.abs(local[following] - local), begin)

    # Each ring starts again at its farthest vertex, which is a corner.
    middle = np.add.reduceat(local, begin) / np.diff(offsets)
    corner = ragged.argmax(np.abs(local - middle[ring]), offsets) - begin
    way = np.where((area < 0) == in_hole, 1, -1)
    order = begin[ring] + (corner[ring] + way[ring] * ragged.ranks(np.diff(offsets))) % (np.diff(offsets) - 1)[ring]
    coordinates, points = coordinates[order], points[order]

    metre = plane.metre(points[begin])
    noise = np.minimum(_NOISE * metre, _NOISE_SHARE * np.abs(area) / np.where(perimeter > 0, perimeter, 1))[ring]
    cuts = cut(points, begin, offsets[1:] - 1, _stray, lambda to, end, at: _stray(to, end) > noise[at])
    kept = np.sort(np.concatenate([begin, offsets[1:] - 1, cuts]))
    joined = ring[kept[:-1]] == ring[kept[1:]]
    first, last = kept[:-1][joined], kept[1:][joined]
    own = ring[first]
    chord_offsets = ragged.offsets_of(np.bincount(own))
    steps = points[last] - points[first]
    chords = Chords(points[first], steps, metre[own], chord_offsets, lot[part[own]], part[own], in_hole[own])
    return Boundaries(coordinates, first, last, chords)


def _stray(to_vertex: np.ndarray, to_end: np.ndarray) -> np.ndarray:
    heading = unit(to_end)
    return np.abs(to_vertex - heading * np.clip(dot(to_vertex, heading), 0, np.abs(to_end)))


def cut(points: np.ndarray, first: np.ndarray, last: np.ndarray, score: Score, is_corner: Test) -> np.ndarray:
    """As Douglas and Peucker do: cut each stretch at its vertex of highest score if that is a corner, and repeat."""
    cuts = [np.empty(0, dtype=np.intp)]
    for _ in range(_MOST_ROUNDS):
        checkpoint()
        first, last = first[last - first > 1], last[last - first > 1]
        if not len(first):
            break
        counts = last - first - 1
        inner, start, end = ragged.ranges(first + 1, counts), np.repeat(first, counts), np.repeat(last, counts)
        scores = score(points[inner] - points[start], points[end] - points[start])
        best = inner[ragged.argmax(scores, ragged.offsets_of(counts))]
        found = is_corner(points[best] - points[first], points[last] - points[first], first)
        cuts.append(best[found])
        first, last = np.concatenate([first[found], best[found]]), np.concatenate([best[found], last[found]])
    return np.concatenate(cuts)
