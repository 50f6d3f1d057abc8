"""Branch and bound over rotations, for many polytopes at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..interrupt import checkpoint
from ..records import concatenated, take_rows
from . import bound, cells
from .fixed import solve_at
from .polytopes import Polytopes, TurnedBoxes

# Speed.
_FEWEST_PER_ROUND = 256  # of one polytope's open cells; a quarter of them when that is more
_SOLVE_SHARE = 0.05  # of the tolerance, left to each solve


class _RotationCells(NamedTuple):
    owner: np.ndarray  # (k,): the polytope
    center: np.ndarray  # (k, 3)
    half_width: np.ndarray  # (k,)
    bound: np.ndarray  # (k,)

    def take(self, which: np.ndarray | slice) -> _RotationCells:
        return take_rows(self, which)


def search(
    polytopes: Polytopes, seeded: TurnedBoxes, upright: bool, tolerance: float, max_work: int, equal_sides: bool = False
) -> TurnedBoxes:
    """Improve on the seeded boxes until the bound is within `tolerance`, or `max_work` solves each are spent."""
    size = len(polytopes.limits)
    signs = cells.corner_signs(upright)
    # Rotations are counted from the seed's. The volume has kinks where the box lies flat on a face, and these then
    # run between the cells, not through them.
    base = seeded.rotation
    best = seeded.take(np.arange(size))
    waiting = _first_cells(size, signs)
    closed, work = np.zeros(size), np.zeros(size, dtype=np.intp)
    while len(waiting.owner):
        done = (waiting.bound * (1 - tolerance) <= best.volume[waiting.owner]) | (work[waiting.owner] >= max_work)
        np.maximum.at(closed, waiting.owner[done], waiting.bound[done])
        chosen, waiting = _most_promising(waiting.take(~done), max_work - work)
        work += np.bincount(chosen.owner, minlength=size)
        children = [waiting]
        for batch in polytopes.batches(len(chosen.owner)):
            checkpoint()
            parents = chosen.take(batch)
            owned = polytopes.take(parents.owner)
            rotation = base[parents.owner] @ cells.rotations(parents.center)
            found, multipliers = solve_at(owned, rotation, _SOLVE_SHARE * tolerance, equal_sides)
            best.keep_larger(parents.owner, found)
            children.append(_children(parents, owned.turned(base[parents.owner]), multipliers, signs, equal_sides))
        waiting = concatenated(children)
    return best._replace(bound=np.maximum(closed, best.volume))


def _first_cells(size: int, signs: np.ndarray) -> _RotationCells:
    centers, half_widths = np.zeros((1, 3)), np.array([cells.ZONE])
    for _ in range(2):
        centers, half_widths = cells.split(centers, half_widths, signs)
        centers, half_widths = centers.reshape(-1, 3), half_widths.ravel()
    owner = np.repeat(np.arange(size), len(centers))
    in_ball = (2 / np.sqrt(3)) ** 3
    return _RotationCells(owner, np.tile(centers, (size, 1)), np.tile(half_widths, size), np.full(len(owner), in_ball))


def _most_promising(waiting: _RotationCells, allowance: np.ndarray) -> tuple[_RotationCells, _RotationCells]:
    """The cells with each polytope's highest bounds, and the rest."""
    waiting = waiting.take(np.lexsort((-waiting.bound, waiting.owner)))
    counts = np.bincount(waiting.owner, minlength=len(allowance))
    quota = np.minimum(np.maximum(counts // 4, _FEWEST_PER_ROUND), allowance)
    now = np.arange(len(waiting.owner)) < np.repeat(np.cumsum(counts) - counts + quota, counts)
    return waiting.take(now), waiting.take(~now)


def _children(
    parents: _RotationCells, polytopes: Polytopes, multipliers: np.ndarray, signs: np.ndarray, equal_sides: bool
) -> _RotationCells:
    """Split each cell, and bound the parts by the multipliers of the solve at its centre."""
    centers, half_widths = cells.split(parents.center, parents.half_width, signs)
    with np.errstate(over="ignore", invalid="ignore"):  # the multipliers of a failed solve give no bound
        weighted, space = multipliers[..., None] * polytopes.normals, bound.room(*polytopes, multipliers)
        bounds = bound.volume_bounds(weighted, space, centers, half_widths, signs, equal_sides)
    owners = np.repeat(parents.owner[:, None], len(signs), axis=1)
    children = _RotationCells(owners, centers, half_widths, np.minimum(bounds, parents.bound[:, None]))
    return children.take(cells.meets_zone(centers, half_widths))
