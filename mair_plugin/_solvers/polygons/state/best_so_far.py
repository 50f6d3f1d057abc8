"""What is known so far of each feature: its best rectangle, and the bound on all that was ruled out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ... import ragged
from ...placement import Placements
from ..boundary.parts import ScaledParts
from ..boundary.scan import TrialRectangles
from ..boundary.trimming import NO_EDGE
from ..relaxation.conditions import ALWAYS_MET, UNUSED, ConditionTable
from ..relaxation.rows import QUARTER, ROUNDING
from . import covering
from .goals import Goals

_BOUND_MARGIN = 1e-12  # proof: share added to a bound for the rounding of its own few products
_LEAST_AREA_MARGIN = 1e-14  # proof: far below the slack that `least_area` already has
# Speed.
SEARCH_SHARE = 0.98  # of the tolerance; the rest is left for making the rectangle fit in rounded coordinates
ROUNDING_ULPS = 4  # what that takes off a half side, so a thin rectangle is left more...
_LEAST_SHARE = 0.1  # ...until only this much is the search's
_NOISE = 16 * ROUNDING  # an area in the unit disc that the loosening of the rows alone can give
_BODY_SHARE = 1 / 16  # of a concave part's area: what may be a real lot at the end of a hairline spike


@dataclass
class Start:
    """Rectangles that fit, and what is known to hold them back."""

    inside: TrialRectangles
    conditions: np.ndarray  # (FIELDS, n, slots) that they meet
    stops: np.ndarray  # (4, n) edges, or NO_EDGE


class BestSoFar:
    """Areas here are in map units; those of nodes and trials are in their part's."""

    def __init__(self, parts: ScaledParts, goals: Goals, slots: int) -> None:
        size = len(goals.enough)
        self._parts, self._goals = parts, goals
        self.unit_area = parts.scale**2
        self.best = TrialRectangles(
            part=np.zeros(size, dtype=np.intp),
            center=np.zeros(size, dtype=complex),
            angle=np.zeros(size),
            axis=np.ones(size, dtype=complex),
            a=np.full(size, np.nan),
            b=np.full(size, np.nan),
        )
        self.best_conditions = np.tile(ALWAYS_MET[..., None], (size, slots))  # (FIELDS, features, slots)
        self.best_stops = np.full((4, size), NO_EDGE)
        self.best_area = np.zeros(size)
        self.closed_bound = np.zeros(size)
        self.work = np.zeros(size, dtype=np.intp)
        self._least_area, self._has_sizes = goals.least_area, np.isfinite(goals.enough).any()
        self._needed = np.maximum(self._least_area, goals.to_beat)
        digit = np.spacing(np.abs(parts.origin)) / parts.scale
        self._rounding = ROUNDING_ULPS * digit
        # A strip across the part, one unit in the last place wide: no coordinates could hold a thinner rectangle.
        strip = 2 * digit + _NOISE
        self._negligible = np.where(parts.convex, strip, np.minimum(strip, _BODY_SHARE * parts.area))

    def needed(self, part: np.ndarray) -> np.ndarray:
        """A node whose bound is no more than this needs no further work."""
        return np.maximum(self._needed[self._parts.feature[part]] / self.unit_area[part], self._negligible[part])

    def close(self, part: np.ndarray, bound: np.ndarray) -> None:
        bound = np.minimum(bound, self._parts.area[part]) * self.unit_area[part]
        np.maximum.at(self.closed_bound, self._parts.feature[part], bound)

    def offer(self, inside: TrialRectangles, stops: np.ndarray, table: ConditionTable, conditions: np.ndarray) -> None:
        """Keep each feature's largest rectangle, with the conditions that gave it and the edges that cut it back."""
        goals, feature = self._goals, self._parts.feature[inside.part]
        area = inside.area * self.unit_area[inside.part]
        is_better = area > self.best_area[feature]
        if goals.has_widths:
            width = 2 * np.minimum(inside.a, inside.b) * self._parts.scale[inside.part]
            is_better &= width >= goals.min_width[feature] * (1 - goals.slack[feature])
        better = is_better.nonzero()[0]
        if goals.cover is not None:
            better = better[covering.shortfall(self._parts, goals, inside.take(better)) <= 1]
        if not len(better):
            return
        if len(better) > 1:
            better = better[ragged.largest_per_owner(feature[better], area[better])]
        feature, area = feature[better], area[better]

        self.best.put(feature, inside := inside.take(better))
        self.best_area[feature] = area
        kept = np.full((len(better), self.best_conditions.shape[2]), UNUSED)
        kept[:, : conditions.shape[1]] = conditions[better, : kept.shape[1]]
        self.best_conditions[:, feature] = table[kept]
        self.best_stops[:, feature] = stops[:, better]
        lost_to_rounding = self._rounding[inside.part] / np.minimum(inside.a, inside.b)
        allowed_gap = np.maximum(SEARCH_SHARE * goals.tolerance - lost_to_rounding, _LEAST_SHARE * goals.tolerance)
        beaten = area / (1 - allowed_gap)
        if self._has_sizes:  # one that fits ends its search, and one that falls short rules nothing out
            beaten = np.where(goals.suffices(feature, area), np.inf, beaten * np.isinf(goals.enough[feature]))
        self._needed[feature] = np.maximum(beaten, self._needed[feature])

    def start(self, feature: np.ndarray) -> Start:
        return Start(self.best.take(feature), self.best_conditions[:, feature], self.best_stops[:, feature])

    def placements(self) -> Placements:
        best, scale = self.best, self._parts.scale[self.best.part]
        center = self._parts.origin[best.part] + best.center * scale
        bound = np.maximum(self.closed_bound, self.best_area)
        # Every part holds some rectangle, so only an asked size, width or point can rule them all out.
        has_no_points = True if self._goals.cover is None else ~self._goals.cover.applies[self._parts.feature]
        least_bound = has_no_points * np.minimum(ROUNDING, self._parts.area) * self.unit_area
        np.maximum.at(bound, self._parts.feature, least_bound)
        nothing_fits = bound <= self._least_area * (1 + _LEAST_AREA_MARGIN)
        return Placements(
            center=np.column_stack([center.real, center.imag]),
            half_sides=np.column_stack([best.a * scale, best.b * scale]),
            theta=best.angle * QUARTER,
            bound=np.where(nothing_fits, 0, bound * (1 + _BOUND_MARGIN)),
            work=self.work,
        )
