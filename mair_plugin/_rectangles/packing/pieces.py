"""Remembers what was found in each connected piece of free ground, so that a rank solves only the pieces that are new.

A piece is known by its very coordinates and by what was asked of it, so a remembered bound is as true as a fresh one.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..._geometry import geos, geos_groups
from ..._solvers import ragged
from ..._solvers.placement import Placements
from ..distances.free_space import FreeSpace
from ..distances.keep_clear import place_in
from ..limits import size_slack
from ..question import Question
from .layouts import diagonals

_AREA_ERROR = 1e-9  # proof: of the squared perimeter, far more than rounding can take from a piece's area
_ALONGSIDE = 1 / 8  # speed: of the largest piece that must be solved; others this large go in the same batch


class SolvedPieces:
    def __init__(self) -> None:
        self._known: dict[Any, int] = {}
        self._placed = Placements.none(0)

    def place_in(
        self,
        space: FreeSpace,
        ids: np.ndarray,
        seam: np.ndarray,
        regions: np.ndarray,
        features: np.ndarray,
        question: Question,
    ) -> Placements:
        """As `keep_clear.place_in`. `ids` tell the space's features from those of other calls.

        Their obstacles are too large by `seam` on each side, which the bound allows for.
        """
        best = replace(Placements.none(len(features)), bound=np.zeros(len(features)))
        pieces, owner = geos.parts(regions)
        if not len(pieces):
            return best
        feature, bounds = features[owner], geos_groups.bounds(pieces)
        asked = _asked_of(bounds, space.magnitude[feature], question.take(owner))
        own = zip(ids[feature].tolist(), asked.values("min_width", len(pieces)).tolist(), geos.to_wkb(pieces))
        keys = [(*key, question.tolerance) for key in own]
        entry = np.array([self._known.get(key, -1) for key in keys])

        placed = Placements.none(len(pieces))
        placed.bound = geos.measure("area", pieces) + _AREA_ERROR * geos.measure("length", pieces) ** 2
        placed.put(entry >= 0, self._placed.take(entry[entry >= 0]))
        filled, first, group = np.unique(owner, return_index=True, return_inverse=True)
        is_new = entry < 0
        while True:
            area = np.nan_to_num(placed.area)
            may_win = is_new & (placed.bound > np.maximum.reduceat(area, first)[group])
            if not may_win.any():
                break
            largest = np.maximum.reduceat(np.where(may_win, placed.bound, 0), first)[group]
            rows = np.flatnonzero(is_new & (largest > 0) & (placed.bound >= _ALONGSIDE * largest))
            placed.put(rows, place_in(space, pieces[rows], feature[rows], asked.take(rows)))
            is_new[rows] = False
            self._known.update({keys[row]: len(self._placed.bound) + at for at, row in enumerate(rows)})
            self._placed = joined([self._placed, placed.take(rows)])
        # A rectangle is in a piece once its sides are moved in by the seam's diagonal.
        inset = np.sqrt(2) * seam[feature]
        placed.bound += (placed.bound > 0) * 4 * inset * (diagonals(bounds) + 2 * inset)
        winners = placed.take(ragged.argmax(area, np.append(first, len(pieces))))
        best.put(filled, replace(winners, bound=np.maximum.reduceat(placed.bound, first)))
        return best


def _asked_of(bounds: np.ndarray, magnitude: np.ndarray, question: Question) -> Question:
    """A piece's smaller coordinates must not take from `min_width` the allowance that its feature has."""
    width, own = question.values("min_width", len(bounds)), np.abs(bounds).max(axis=1)
    return replace(question, min_width=width * (1 - (size_slack(width, magnitude) - size_slack(width, own)) / 2))


def joined(batches: list[Placements]) -> Placements:
    return Placements(*(np.concatenate(column) for column in zip(*(vars(batch).values() for batch in batches))))
