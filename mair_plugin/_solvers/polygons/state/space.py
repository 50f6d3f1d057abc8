"""What stays the same throughout a search: the parts, the goals, and the conditions that every node has."""

from __future__ import annotations

import numpy as np

from ..boundary.parts import ScaledParts
from ..relaxation import conditions
from ..relaxation.conditions import ConditionTable
from ..relaxation.rows import NodeRows, rows_at
from . import covering
from .confines import Confines
from .goals import Goals
from .nodes import Nodes

_UNIT_SQUARE = conditions.square(np.zeros(1, dtype=complex), 1.0)


class SearchSpace:
    def __init__(self, parts: ScaledParts, goals: Goals, confines: Confines | None = None) -> None:
        self.parts, self.goals, self.confines, self.table = parts, goals, confines, ConditionTable()
        self.hull_lines = self.table.add(conditions.lines(parts.hull_vertex, parts.hull_normal))
        asked = self.table.add(goals.conditions(parts.feature, parts.scale))
        if confines is None:
            bounds = self.table.add(_UNIT_SQUARE, lasting=True).repeat(len(parts.feature), axis=1)
        else:
            bounds, asked = self.table.add(confines.conditions, lasting=True), asked.take(confines.part, 1)
        self._standing = np.concatenate([asked, bounds])  # (k, parts or windows)

    def rows_of(self, batch: Nodes) -> NodeRows:
        """Each node's own conditions come first."""
        confines, cover, slots = self.confines, self.goals.cover, batch.conditions.shape[1]
        numbers = [batch.conditions.T, self._standing.take(batch.part if confines is None else batch.window, 1)]
        if cover is not None:
            numbers.insert(1, np.full((4, len(batch)), conditions.UNUSED))
        fields = self.table[np.concatenate(numbers)]
        if cover is not None:
            fields[:, slots : slots + 4] = covering.conditions(self.parts, self.goals, cover, batch.part, batch.angle)
        disc = None if confines is None else (confines.center[batch.window], confines.radius[batch.window])
        return rows_at(fields, batch.angle, disc)
