"""What is asked of each feature, in the search's terms."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...cover import Cover
from ..relaxation.conditions import ALPHA, FIELDS, OFFSET

_SYMMETRIC = 1e-15  # proof: two ratio limits whose product is this close to 1 are each other's inverse


@dataclass
class Goals:
    """Arrays have one value per feature; lengths are in map units."""

    angle: np.ndarray | None  # of side a, in quarter turns; None for any direction
    least_ratio: np.ndarray  # of a / b; 0 for none
    greatest_ratio: np.ndarray  # infinite for none
    min_width: np.ndarray
    enough: np.ndarray  # an area at which the search may stop: that of a size that must fit, else infinite
    slack: np.ndarray  # share by which a side may fall short of min_width or of the size, for rounding's sake
    either_way: bool  # with a given angle, side a may also lie across it
    tolerance: float
    max_work: np.ndarray
    cover: Cover | None = None
    roomy: bool = False  # a size that fits is then grown as far as it will go there, to leave room all round
    to_beat: np.ndarray | float = 0.0  # an area: nodes that cannot exceed it are closed, and keep their bounds

    @cached_property
    def has_ratios(self) -> bool:
        return bool(self.least_ratio.any() or np.isfinite(self.greatest_ratio).any())

    @cached_property
    def has_widths(self) -> bool:
        return bool(self.min_width.any())

    @property
    def directed(self) -> np.ndarray:
        """Where swapping a and b changes the question, so that a half turn must be searched."""
        free = (self.least_ratio == 0) & np.isinf(self.greatest_ratio)
        product = self.least_ratio * np.minimum(self.greatest_ratio, 1e300)
        is_lopsided = np.abs(product - 1) > _SYMMETRIC
        return ~free & is_lopsided

    @property
    def least_area(self) -> np.ndarray:
        """No rectangle that meets the goals is smaller."""
        narrowest = (self.min_width * (1 - 2 * self.slack)) ** 2 * np.maximum(self.least_ratio, 1)
        if self.cover is not None:
            narrowest = np.maximum(narrowest, self.cover.sliver * self.cover.applies)
        return np.where(np.isfinite(self.enough), self.enough * (1 - self.slack), narrowest)

    def least_half_width(self, feature: np.ndarray) -> np.ndarray:
        return self.min_width[feature] * (1 - self.slack[feature] / 2) / 2

    def suffices(self, feature: np.ndarray | slice, area: np.ndarray) -> np.ndarray:
        """Looser than `least_area`, so that every search ends with one answer or the other."""
        return area >= self.enough[feature] * (1 - 2 * self.slack[feature])

    def covering_sides(self, feature: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """(n, 2): the half sides that must reach the points. A rectangle above the asked size will be cut to it."""
        ratio, enough = self.greatest_ratio[feature], self.enough[feature]
        return np.fmin(np.column_stack([a, b]), np.sqrt(np.column_stack([enough * ratio, enough / ratio])) / 2)

    def conditions(self, feature: np.ndarray, scale: np.ndarray) -> np.ndarray:
        """(FIELDS, k, parts): what holds in every node of a part."""
        zero, one = np.zeros(len(feature)), np.ones(len(feature))
        found = []
        if self.least_ratio.any():
            ratio = self.least_ratio[feature]
            found.append((-1 / (1 + ratio), ratio / (1 + ratio), zero))
        if np.isfinite(self.greatest_ratio).any():
            inverse = 1 / self.greatest_ratio[feature]
            found.append((inverse / (1 + inverse), -1 / (1 + inverse), zero))
        if self.has_widths:
            half = self.least_half_width(feature) / scale
            found += [(-one, zero, -half), (zero, -one, -half)]
        fields = np.zeros((FIELDS, len(found), len(feature)))
        for row, values in enumerate(found):
            fields[ALPHA : OFFSET + 1, row] = values
        return fields

    def trim(self, feature: np.ndarray, a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Half sides that meet the ratios exactly; a solve meets them only to its precision."""
        if not self.has_ratios:
            return a, b
        a = np.minimum(a, self.greatest_ratio[feature] * b)
        return a, np.minimum(b, a / self.least_ratio[feature])

    def largest_area(self, feature: np.ndarray, scale: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """Of a rectangle that meets the goals with half sides up to a and b, all in units of `scale`."""
        is_narrow = np.minimum(a, b) * scale < self.least_half_width(feature)
        return np.where(is_narrow, 0, 4 * np.fmin(a * b, np.multiply(*self.trim(feature, a, b))))
