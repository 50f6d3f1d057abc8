"""The largest box at a given rotation."""

from __future__ import annotations

import numpy as np

from ..interrupt import checkpoint
from ..sets.polytopes import largest_boxes
from .polytopes import Polytopes, TurnedBoxes, no_boxes

TIGHT = 1e-9  # speed: the tolerance of a last solve, so that round answers come out round


def solve_at(
    polytopes: Polytopes, rotation: np.ndarray, tolerance: float, equal_sides: bool = False
) -> tuple[TurnedBoxes, np.ndarray]:
    """A box in each polytope, with its bound at that rotation only, and the multipliers (n, rows)."""
    found = largest_boxes(*polytopes.turned(rotation), tolerance, equal_sides)
    center = (rotation @ found.center[..., None])[..., 0]
    return TurnedBoxes(center, found.half_sides, rotation, found.bound), found.multipliers


def best_of(polytopes: Polytopes, owners: np.ndarray, rotations: np.ndarray, tolerance: float) -> TurnedBoxes:
    """Each polytope's largest box over its own rotations, with no bound."""
    best = no_boxes(len(polytopes.limits), 3)
    for batch in polytopes.batches(len(owners)):
        checkpoint()
        found, _ = solve_at(polytopes.take(owners[batch]), rotations[batch], tolerance)
        best.keep_larger(owners[batch], found)
    return best._replace(bound=np.full(len(best.bound), np.inf))


def tightened(polytopes: Polytopes, boxes: TurnedBoxes) -> TurnedBoxes:
    """The boxes solved again, as exactly as possible, at the rotations they have."""
    found, _ = solve_at(polytopes, boxes.rotation, TIGHT)
    worse = ~(found.volume >= boxes.volume)
    found.put(worse, boxes.take(worse))
    return found._replace(bound=np.maximum(boxes.bound, found.volume))
