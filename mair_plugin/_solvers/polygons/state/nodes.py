"""Nodes of the search: a range of angles, and conditions that the rectangle meets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ... import ragged
from ...records import concatenated
from ..boundary.parts import ScaledParts
from ..relaxation.conditions import UNUSED
from ..relaxation.rows import QUARTER
from .goals import Goals

_RANGES, _FEW_RANGES = 3, 2  # speed: roots in a quarter turn; fewer for convex parts and slivers


@dataclass
class Nodes:
    part: np.ndarray  # (n,)
    window: np.ndarray  # its row in the search space's confines, if there are any
    low: np.ndarray  # quarter turns
    high: np.ndarray
    angle: np.ndarray  # where to solve
    bound: np.ndarray  # on the area, in the part's units
    half_length: np.ndarray  # the longer half side of the last solved rectangle
    stalls: np.ndarray  # solves in a row that did not lower the bound; some count as a fraction
    brittle: np.ndarray  # the last solve ruled out its own angle by far, yet not the angles beside it
    untried: np.ndarray  # (n, 2) ends of its first range at which no solve has been; else NaN
    basis: np.ndarray  # (n, 4) the rows that the solve starts from
    conditions: np.ndarray  # (n, slots) numbers in the table; dropping one only loosens the bound, so the slackest go

    def __len__(self) -> int:
        return len(self.part)

    def take(self, index: np.ndarray) -> Nodes:
        # Speed: `take_rows` indexes, which on the fields with several columns is slower.
        return Nodes(*[values.take(index, 0) for values in vars(self).values()])

    def fanned(self, pieces: np.ndarray) -> Nodes:
        """Each range in so many equal `pieces`. One that was to be solved at an end still is."""
        fan = self.take(np.arange(len(self)).repeat(pieces))
        rank, count = ragged.ranks(pieces), pieces.repeat(pieces)
        width, is_last = (fan.high - fan.low) / count, rank == count - 1
        solves_at_start = (fan.angle == fan.low) & (rank == 0)
        solves_at_end = (fan.angle == fan.high) & is_last
        stays = (count == 1) | solves_at_start | solves_at_end
        fan.low, fan.high = fan.low + rank * width, np.where(is_last, fan.high, fan.low + (rank + 1) * width)
        fan.angle = np.where(stays, fan.angle, (fan.low + fan.high) / 2)
        return fan

    def widened(self, slots: int) -> Nodes:
        if slots == self.conditions.shape[1]:
            return self
        spare = np.full((len(self), slots - self.conditions.shape[1]), UNUSED)
        return replace(self, stalls=0 * self.stalls, conditions=np.concatenate([self.conditions, spare], axis=1))


def join(batches: Sequence[Nodes]) -> Nodes:
    batches = [batch for batch in batches if len(batch)] or batches[:1]
    return batches[0] if len(batches) == 1 else concatenated(batches)


def roots(parts: ScaledParts, goals: Goals, part: np.ndarray, hull_lines: np.ndarray, slots: int) -> Nodes:
    """Nodes that together hold every rectangle in the given parts."""
    edge, offsets = ragged.take(parts.hull_offsets, part)
    owner = ragged.owners(offsets)
    edge = edge[np.lexsort((-parts.hull_length[edge], owner))]
    rank = ragged.ranks(ragged.sizes(offsets))
    conditions = np.full((len(part), slots), UNUSED)
    kept = (rank < slots).nonzero()[0]
    conditions[owner[kept], rank[kept]] = hull_lines[edge[kept]]
    longest = np.angle(1j * parts.hull_normal[edge[offsets[:-1]]])
    count = np.where((parts.convex | parts.is_sliver)[part], _FEW_RANGES, _RANGES)
    source, low, high, angle = ranges(goals, parts.feature[part], longest, count)
    return fresh(part[source], low, high, angle, conditions[source])


def ranges(goals: Goals, feature: np.ndarray, radians: np.ndarray, count: np.ndarray) -> tuple[np.ndarray, ...]:
    """All the allowed angles, `count` ranges a quarter turn from `radians`: their owners, ends and first angles."""
    longest, directed = radians / QUARTER, goals.directed[feature]
    counts = count * (1 + directed) if goals.angle is None else 1 + (directed & goals.either_way)
    source, turn = np.repeat(np.arange(len(feature)), counts), ragged.ranks(counts)
    if goals.angle is None:
        low, high = longest[source] + turn / count[source], longest[source] + (turn + 1) / count[source]
        # The best rectangle most often lies along the longest edge, so that direction is tried first.
        angle = np.where(turn == 0, low, (low + high) / 2)
    else:
        angle = goals.angle[feature[source]] + turn
        low, high = angle.copy(), angle.copy()
    return source, low, high, angle


def fresh(part: np.ndarray, low: np.ndarray, high: np.ndarray, angle: np.ndarray, conditions: np.ndarray) -> Nodes:
    """Nodes that have not been solved. Each will start from its first four conditions."""
    size = len(part)
    return Nodes(
        part=part,
        window=np.zeros(size, dtype=np.intp),
        low=low,
        high=high,
        angle=angle,
        bound=np.full(size, np.inf),
        half_length=np.ones(size),
        stalls=np.zeros(size),
        brittle=np.zeros(size, dtype=bool),
        untried=np.array([low, high]).T,
        basis=np.arange(4)[None].repeat(size, axis=0),
        conditions=conditions,
    )
