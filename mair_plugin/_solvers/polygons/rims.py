"""Finds where a disc of some radius can touch a part's boundary from inside. The centres of such discs form its rim.

The rim lies on the curve that runs at that radius beside each edge, and round each vertex that juts in. A stretch of
the curve is dropped once some other edge is nearer to all of it. What is left is covered by spots.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import orientation, ragged
from . import clearance
from .cuts import DRIFT
from .parts import Outlines, Parts

_SHORTEST = 0.01  # speed: of the radius; a shorter stretch is not halved


@dataclass
class Spots:
    """Discs that together cover a rim."""

    center: np.ndarray
    radius: np.ndarray
    owner: np.ndarray  # ascending

    def take(self, index: np.ndarray) -> Spots:
        return Spots(*(values[index] for values in vars(self).values()))


@dataclass
class _Stretches:
    """Each goes from `base[0]` to `base[1]` on the boundary, or turns there from `normal[0]` to `normal[1]`."""

    part: np.ndarray  # (n,)
    base: np.ndarray  # (2, n)
    normal: np.ndarray  # (2, n) radians, inward

    def take(self, index: np.ndarray) -> _Stretches:
        return _Stretches(*(values.take(index, -1) for values in vars(self).values()))

    def halves(self) -> _Stretches:
        def halved(ends: np.ndarray) -> np.ndarray:
            middle = (ends[0] + ends[1]) / 2
            return np.hstack([np.array([ends[0], middle]), np.array([middle, ends[1]])])

        return _Stretches(np.tile(self.part, 2), halved(self.base), halved(self.normal))


def joined(batches: list[Spots]) -> Spots:
    none = Spots(np.zeros(0, dtype=complex), np.zeros(0), np.zeros(0, dtype=np.intp))
    spots = Spots(*(np.concatenate(values) for values in zip(*(vars(batch).values() for batch in [none, *batches]))))
    return spots.take(np.argsort(spots.owner, kind="stable"))


def least_tests(outlines: Outlines, is_chosen: np.ndarray, features: int) -> np.ndarray:
    """For each feature, enough to test the curves of its chosen parts once."""
    part = np.concatenate([outlines.ring_part, outlines.barrier_part])
    vertices = np.concatenate([ragged.sizes(outlines.ring_offsets), np.full(len(outlines.barrier_part), 2)])
    return np.bincount(outlines.feature[part], 2 * vertices * is_chosen[part], features)


def spots_of(outlines: Outlines, parts: Parts, radius: np.ndarray, tests_left: np.ndarray) -> Spots:
    """For each part whose `radius` is positive. A test of a stretch is taken from its feature's `tests_left`."""
    stretches, found = _curves(outlines, parts, radius > 0), []
    while len(part := stretches.part):
        base, normal, size, feature = stretches.base, stretches.normal, radius[part], parts.feature[part]
        start, end = base + size * np.exp(1j * normal)
        middle = (base[0] + base[1]) / 2 + size * np.exp(0.5j * (normal[0] + normal[1]))
        turn = np.abs(normal[1] - normal[0])
        length, bulge = np.abs(base[1] - base[0]) + size * turn, size * (1 - np.cos(turn / 2))

        chord = clearance.nearest(parts.chords, part, middle, size)
        at_start, at_middle, at_end = (clearance.through(parts.chords, chord, at) for at in (start, middle, end))
        is_dropped = np.maximum(at_start, at_end) + bulge < size - DRIFT
        is_halved = ~is_dropped & (at_middle < size - DRIFT) & (length > _SHORTEST * size)
        tests_left -= np.bincount(feature, minlength=len(tests_left))
        is_halved &= (2 * np.bincount(feature, is_halved, len(tests_left)) <= tests_left)[feature]
        found.append(Spots(middle, length / 2 + DRIFT, part).take(np.flatnonzero(~is_dropped & ~is_halved)))
        stretches = stretches.take(np.flatnonzero(is_halved)).halves()
    return joined(found)


def _curves(outlines: Outlines, parts: Parts, is_chosen: np.ndarray) -> _Stretches:
    ring = np.flatnonzero(is_chosen[outlines.ring_part])
    vertex, offsets = ragged.take(outlines.ring_offsets, ring)
    tail, following, owner = outlines.rings[vertex], ragged.successors(offsets), ragged.owners(offsets)
    inward = np.where(np.diff(outlines.ring_part, prepend=-1) > 0, 1, -1)[ring][owner]  # to the left in a shell
    # From map coordinates, so that even a tiny edge keeps its true direction.
    normal = np.angle(tail[following] - tail) + inward * np.pi / 2
    bend = np.abs((normal[following] - normal + np.pi) % (2 * np.pi) - np.pi)
    turn = np.where(orientation.ring_turns(tail, offsets) * inward < 0, -inward * bend, 0)
    edges = (outlines.ring_part[ring][owner], tail, tail[following], normal, turn)

    # A barrier is walked there and back.
    barrier = np.flatnonzero(is_chosen[outlines.barrier_part])
    start, end = outlines.barriers[barrier].T
    left, about = np.angle(end - start) + np.pi / 2, np.full(len(barrier), -np.pi)
    there = (outlines.barrier_part[barrier], start, end, left, about)
    back = (outlines.barrier_part[barrier], end, start, left - np.pi, about)

    part, tail, head, normal, turn = (np.concatenate(values) for values in zip(edges, there, back))
    tail, head = (np.array([tail, head]) - parts.origin[part]) / parts.scale[part]
    juts = np.flatnonzero(turn)
    return _Stretches(
        np.concatenate([part, part[juts]]),
        np.hstack([np.array([tail, head]), np.array([head, head])[:, juts]]),
        np.hstack([np.array([normal, normal]), np.array([normal, normal + turn])[:, juts]]),
    )
