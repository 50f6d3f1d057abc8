"""The largest upright box in each of many solids: along the axes, or turned about the vertical."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..interrupt import checkpoint
from .fixed import TIGHT, best_of, solve_at
from .polytopes import TurnedBoxes, bucketed, no_boxes
from .search import search
from .seeds import upright_seeds


def upright_boxes(
    inner: Sequence[np.ndarray], outer: Sequence[np.ndarray], turn: bool, tolerance: float, max_work: int
) -> TurnedBoxes:
    """Each solid lies between two polytopes in the unit ball, whose rows (normal, limit) differ only in the limits.

    The box is in the inner one, and the bound is the outer one's.
    """
    boxes = no_boxes(len(inner), 3)
    for (members, inside), (_, around) in zip(bucketed(inner), bucketed(outer)):
        if turn:
            seeded = best_of(around, *upright_seeds(around), tolerance / 20)
            boxes.put(members, search(around, seeded, True, tolerance, max_work))
        for batch in inside.batches(len(members)):
            checkpoint()
            which, rotation = members[batch], boxes.rotation[members[batch]]
            bound = boxes.bound[which] if turn else solve_at(around.take(batch), rotation, TIGHT)[0].bound
            boxes.put(which, solve_at(inside.take(batch), rotation, TIGHT)[0]._replace(bound=bound))
    return boxes
