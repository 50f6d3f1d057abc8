"""Nodes of the search: a range of angles, and conditions that the rectangle meets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import ragged
from . import rows
from .goals import Goals
from .parts import Parts

_RANGES, _FEW_RANGES = 3, 2  # speed: roots in a quarter turn; fewer for convex parts and slivers
_FIRST_HALF_SIDE = 0.6  # speed: the most that a root's solve starts from


@dataclass
class Nodes:
    part: np.ndarray  # (n,)
    window: np.ndarray  # its row in the search space's confines, if there are any
    low: np.ndarray  # quarter turns
    high: np.ndarray
    angle: np.ndarray  # where to solve
    bound: np.ndarray  # on the area, in the part's units
    center: np.ndarray  # with `sides`, where the solve starts
    sides: np.ndarray  # (n, 2) half sides
    stalls: np.ndarray  # solves in a row that did not lower the bound
    brittle: np.ndarray  # the last solve ruled out its own angle by far, yet not the angles beside it
    conditions: np.ndarray  # (n, slots, FIELDS); dropping one only loosens the bound, so the slackest make room

    def __len__(self) -> int:
        return len(self.part)

    def take(self, index: np.ndarray) -> Nodes:
        return Nodes(*[values.take(index, 0) for values in vars(self).values()])

    def widened(self, slots: int) -> Nodes:
        if slots == self.conditions.shape[1]:
            return self
        spare = rows.unused(len(self), slots - self.conditions.shape[1])
        return replace(self, stalls=0 * self.stalls, conditions=np.concatenate([self.conditions, spare], axis=1))


def join(batches: Sequence[Nodes]) -> Nodes:
    batches = [batch for batch in batches if len(batch)] or batches[:1]
    if len(batches) == 1:
        return batches[0]
    return Nodes(*(np.concatenate(values) for values in zip(*(vars(batch).values() for batch in batches))))


def roots(parts: Parts, goals: Goals, part: np.ndarray, slots: int) -> Nodes:
    """Nodes that together hold every rectangle in the given parts."""
    edge, offsets = ragged.take(parts.hull_offsets, part)
    owner = ragged.owners(offsets)
    edge = edge[np.lexsort((-parts.hull_length[edge], owner))]
    rank = ragged.ranks(np.diff(offsets))
    conditions = rows.unused(len(part), slots)
    conditions[owner[rank < slots], rank[rank < slots]] = parts.hull_lines(edge[rank < slots])
    longest = np.angle(1j * parts.hull_normal[edge[offsets[:-1]]])
    count = np.where((parts.convex | parts.is_sliver)[part], _FEW_RANGES, _RANGES)
    source, low, high, angle = ranges(goals, parts.feature[part], longest, count)
    part, slant = part[source], rows.QUARTER * angle - longest[source]
    sides = np.minimum(
        _FIRST_HALF_SIDE, parts.area[part, None] / 4 / np.abs(np.column_stack([np.sin(slant), np.cos(slant)]))
    )
    return fresh(part, low, high, angle, np.zeros(len(part), dtype=complex), sides, conditions[source])


def ranges(goals: Goals, feature: np.ndarray, radians: np.ndarray, count: np.ndarray) -> tuple[np.ndarray, ...]:
    """All the allowed angles, `count` ranges a quarter turn from `radians`: their owners, ends and first angles."""
    longest, directed = radians / rows.QUARTER, goals.directed[feature]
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


def fresh(
    part: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    angle: np.ndarray,
    center: np.ndarray,
    sides: np.ndarray,
    conditions: np.ndarray,
) -> Nodes:
    """Nodes that have not been solved."""
    stalls, brittle = np.zeros(len(part), dtype=np.intp), np.zeros(len(part), dtype=bool)
    bound = np.full(len(part), np.inf)
    return Nodes(part, np.zeros_like(part), low, high, angle, bound, center, sides, stalls, brittle, conditions)
