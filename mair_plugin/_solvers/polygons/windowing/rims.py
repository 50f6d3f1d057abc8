"""Finds where a disc of some radius can touch a part's boundary from inside. The centres of such discs form its rim.

The rim lies on the curve that runs at that radius beside each edge, and round each vertex that juts in. A stretch of
the curve is dropped once some other edge is nearer to all of it. No larger disc can touch the boundary there either.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ... import orientation, ragged
from ...records import take_rows
from ..boundary import clearance
from ..boundary.cuts import DRIFT
from ..boundary.parts import PartOutlines, ScaledParts

_SHORTEST = 0.01  # speed: of the radius; a shorter stretch is not halved


@dataclass
class Spots:
    """Discs that together cover a rim."""

    center: np.ndarray
    radius: np.ndarray
    owner: np.ndarray  # ascending

    take = take_rows


@dataclass
class Stretches:
    """Each goes from `base[0]` to `base[1]` on the boundary, or turns there from `normal[0]` to `normal[1]`."""

    part: np.ndarray  # (n,)
    base: np.ndarray  # (2, n)
    normal: np.ndarray  # (2, n) radians, inward

    def where(self, kept: np.ndarray) -> Stretches:
        return Stretches(*(values.compress(kept, -1) for values in vars(self).values()))

    def halves(self) -> Stretches:
        def halved(ends: np.ndarray) -> np.ndarray:
            middle = (ends[0] + ends[1]) / 2
            return np.hstack([np.array([ends[0], middle]), np.array([middle, ends[1]])])

        return Stretches(np.tile(self.part, 2), halved(self.base), halved(self.normal))

    def spots(self, radius: np.ndarray) -> Spots:
        """One round each stretch, for each part's `radius`."""
        base, normal, size = self.base, self.normal, radius[self.part]
        middle = (base[0] + base[1]) / 2 + size * np.exp(0.5j * (normal[0] + normal[1]))
        return Spots(middle, (np.abs(base[1] - base[0]) + size * np.abs(normal[1] - normal[0])) / 2 + DRIFT, self.part)


def joined(batches: list[Stretches]) -> Stretches:
    """In the order of their parts."""
    columns = [np.concatenate(values, axis=-1) for values in zip(*(vars(batch).values() for batch in batches))]
    order = np.argsort(columns[0], kind="stable")
    return Stretches(*(values.take(order, -1) for values in columns))


def sifted(stretches: Stretches, parts: ScaledParts, radius: np.ndarray, tests_left: np.ndarray) -> Stretches:
    """What may be on the rim for each part's `radius`. Each stretch tested is taken from its feature's `tests_left`."""
    found = []
    while True:
        tests = np.bincount(parts.feature[stretches.part], minlength=len(tests_left))
        is_tested = (tests <= tests_left)[parts.feature[stretches.part]]
        tests_left -= tests * (tests <= tests_left)
        found.append(stretches.where(~is_tested))
        stretches = stretches.where(is_tested)
        if not len(stretches.part):
            return joined(found)
        is_dropped, is_halved = _tested(stretches, parts, radius)
        found.append(stretches.where(~is_dropped & ~is_halved))
        stretches = stretches.where(~is_dropped & is_halved).halves()


def _tested(stretches: Stretches, parts: ScaledParts, radius: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which are wholly off the rim, and which are worth halving because their middle is."""
    size, normal, spots = radius[stretches.part], stretches.normal, stretches.spots(radius)
    start, end = stretches.base + size * np.exp(1j * normal)
    bulge = size * (1 - np.cos((normal[1] - normal[0]) / 2))
    chord = clearance.nearest(parts.chords, stretches.part, spots.center, size)
    at_start, at_middle, at_end = (clearance.through(parts.chords, chord, at) for at in (start, spots.center, end))
    is_long = 2 * spots.radius > _SHORTEST * size
    return np.maximum(at_start, at_end) + bulge < size - DRIFT, is_long & (at_middle < size - DRIFT)


def curves(outlines: PartOutlines, parts: ScaledParts, is_chosen: np.ndarray) -> Stretches:
    """The whole curve of each chosen part."""
    ring = np.flatnonzero(is_chosen[outlines.ring_part])
    vertex, offsets = ragged.take(outlines.ring_offsets, ring)
    tail, following, owner = outlines.rings[vertex], ragged.successors(offsets), ragged.owners(offsets)
    inward = outlines.windings[ring][owner]
    # From map coordinates, so that even a tiny edge keeps its true direction.
    normal = np.angle(tail[following] - tail) + inward * np.pi / 2
    bend = np.abs((normal[following] - normal + np.pi) % (2 * np.pi) - np.pi)
    turn = np.where(orientation.ring_turns(tail, offsets) * inward < 0, -inward * bend, 0)
    edges = (outlines.ring_part[ring][owner], tail, tail[following], normal, turn)

    # A fence is walked there and back.
    fence = np.flatnonzero(is_chosen[outlines.fence_part])
    start, end = outlines.fences[fence].T
    left, about = np.angle(end - start) + np.pi / 2, np.full(len(fence), -np.pi)
    there = (outlines.fence_part[fence], start, end, left, about)
    back = (outlines.fence_part[fence], end, start, left - np.pi, about)

    part, tail, head, normal, turn = (np.concatenate(values) for values in zip(edges, there, back))
    tail, head = (np.array([tail, head]) - parts.origin[part]) / parts.scale[part]
    juts = np.flatnonzero(turn)
    return Stretches(
        np.concatenate([part, part[juts]]),
        np.hstack([np.array([tail, head]), np.array([head, head])[:, juts]]),
        np.hstack([np.array([normal, normal]), np.array([normal, normal + turn])[:, juts]]),
    )
