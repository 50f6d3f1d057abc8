"""The count and the bound of each site, and which sites are worth more work."""

from __future__ import annotations

import numpy as np

from .. import ragged
from .sites import Sites

# Speed.
_ROWS_PER_SOLVE = 20  # so many rows count as one solve of `max_work`
_ROWS_PER_STEP = 400  # ample, unless two slanted walls miss a panel by a hair all along


class Tally:
    """The sites of one `feature` are rivals, of which the first wins a tie. A feature stops at `enough` panels."""

    def __init__(self, sites: Sites, feature: np.ndarray, enough: np.ndarray, max_work: int) -> None:
        self.count, self.bound = np.zeros(sites.size), np.full(sites.size, np.inf)
        self._feature, self._enough = feature, enough
        self._offsets = ragged.offsets_of(np.bincount(feature))
        self._handicap = ragged.places(feature) / np.diff(self._offsets)[feature]
        tiers = np.diff(sites.tier_offsets)
        self._allowed = np.minimum(_ROWS_PER_STEP * (sites.steps + tiers), _ROWS_PER_SOLVE * float(max_work))
        self._spent = np.zeros(sites.size)

    def spend(self, site: np.ndarray, rows: np.ndarray | None = None) -> None:
        self._spent += np.bincount(site, rows, len(self._spent))

    def winners(self) -> np.ndarray:
        return ragged.argmax(self.count - self._handicap, self._offsets)

    def to_beat(self) -> np.ndarray:
        """For each site, the count above which it would win; infinite where the work is over."""
        winner = self.winners()[self._feature]
        count = self.count[winner]
        is_over = (count >= self._enough[self._feature]) | (self._spent > self._allowed)
        wins_tie = (self._handicap < self._handicap[winner]) & (count > 0)
        return np.where(is_over, np.inf, count - wins_tie)
