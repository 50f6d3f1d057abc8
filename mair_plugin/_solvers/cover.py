"""Points that each feature's rectangle must cover. Points are complex."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from . import orientation, ragged
from .placement import Placements

_FEW_POINTS = 4  # speed: more are cut down to their hull


@dataclass(frozen=True)
class Cover:
    points: np.ndarray
    offsets: np.ndarray  # (features + 1,)
    margin: np.ndarray  # (features,) how far inside the points must be; if negative, how far outside they may be
    slack: np.ndarray  # (features,) they may be further out by a few times this, for rounding's sake
    sliver: np.ndarray  # (features,) an area: a smaller strip over the points is all slack, and no rectangle

    @property
    def applies(self) -> np.ndarray:
        return np.diff(self.offsets) > 0

    def take(self, features: np.ndarray | slice) -> Cover:
        features = np.arange(len(self.margin))[features]
        points, offsets = ragged.take(self.offsets, features)
        return Cover(self.points[points], offsets, self.margin[features], self.slack[features], self.sliver[features])

    def deeper(self, distance: np.ndarray) -> Cover:
        return replace(self, margin=self.margin + distance)

    def outermost(self) -> Cover:
        """Without the points that the others imply."""
        many = np.flatnonzero(np.diff(self.offsets) > _FEW_POINTS)
        if not len(many):
            return self
        chosen, offsets = ragged.take(self.offsets, many)
        hulls, hull_offsets = orientation.convex_hulls(self.points[chosen], offsets)
        lists = np.arange(len(self.margin))
        has_hull = np.diff(hull_offsets) > 1
        lists[many[has_hull]] = len(lists) + np.flatnonzero(has_hull)
        kept, offsets = ragged.take(np.concatenate([self.offsets, self.offsets[-1] + hull_offsets[1:]]), lists)
        return replace(self, points=np.concatenate([self.points, hulls])[kept], offsets=offsets)

    def farthest(self, feature: np.ndarray, axis: np.ndarray) -> np.ndarray:
        """(n, 4): the point furthest along `axis`, and along its three quarter turns; NaN where there is none."""
        found = np.full((len(feature), 4), np.nan, dtype=complex)
        rows = np.flatnonzero(self.applies[feature])
        if len(rows):
            chosen, offsets = ragged.take(self.offsets, feature[rows])
            points, owner = self.points[chosen], ragged.owners(offsets)
            local = (points - points[offsets[owner]]) * np.nan_to_num(axis[rows][owner]).conj()
            for side, reach in enumerate((local.real, local.imag, -local.real, -local.imag)):
                found[rows, side] = points[ragged.argmax(reach, offsets)]
        return found

    def reach(self, feature: np.ndarray, center: np.ndarray, axis: np.ndarray) -> np.ndarray:
        """(n, 4): how far from `center` each side must be, in the order of `farthest`; -inf without points."""
        outward = axis[:, None] * 1j ** np.arange(4)
        reach = ((self.farthest(feature, axis) - center[:, None]) * outward.conj()).real + self.margin[feature, None]
        return np.where(self.applies[feature, None], reach, -np.inf)

    def shortfall(self, placed: Placements) -> np.ndarray:
        """How far each feature's rectangle is from covering its points; negative if it has room to spare."""
        center = placed.center[:, 0] + 1j * placed.center[:, 1]
        reach = self.reach(np.arange(len(center)), center, np.exp(1j * placed.theta))
        return (reach - np.tile(placed.half_sides, 2)).max(axis=1)
