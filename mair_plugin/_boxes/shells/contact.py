"""How near a body comes to the other faces of its feature."""

from __future__ import annotations

import numpy as np

from ..._solvers import ragged
from ..._solvers.interrupt import checkpoint
from ..._solvers.segments import Segments, nearest_on
from .parts import Shells
from .planes import plane_axes, unit

_MOST_PAIRS = 5_000_000  # of sides, for one feature
_PAIRS_AT_ONCE = 100_000  # of faces
_SIDES_AT_ONCE = 2_000  # few, as the first that touch settle it


class Contacts:
    def __init__(self, shells: Shells) -> None:
        self._faces, self._parts = shells.faces, shells.parts
        self._sides, face = shells.faces.sides()
        self._offsets = np.searchsorted(face, np.arange(len(shells.faces.feature) + 1))
        points, starts = shells.faces.meshes.points, shells.faces.offsets[:-1]
        self._low, self._high = np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
        self._pairs_left = np.full(shells.faces.size, _MOST_PAIRS)

    def clearance(self, body: int, feature: int, touch: float, reach: float) -> float:
        """The distance, which is exact only from `touch` to `reach`. NaN where that is too much work to find."""
        faces = np.arange(*np.searchsorted(self._faces.feature, [feature, feature + 1]))
        faces = faces[self._parts.copies[faces] > 0]
        own, others = faces[self._parts.body[faces] == body], faces[self._parts.body[faces] != body]
        low, high = self._low[own] - reach, self._high[own] + reach
        others = others[((self._low[others] <= high.max(0)) & (self._high[others] >= low.min(0))).all(1)]
        clearance, counts = np.inf, np.diff(self._offsets)
        for batch in ragged.batches(np.full(len(others), len(own)), _PAIRS_AT_ONCE):
            checkpoint()
            near = others[batch, None]
            other, row = np.nonzero(((self._low[near] <= high) & (self._high[near] >= low)).all(2))
            first, second = np.r_[own[row], near[other, 0]], np.r_[near[other, 0], own[row]]
            side, offsets = ragged.take(self._offsets, first)
            face = second[ragged.owners(offsets)]
            for some in ragged.batches(counts[face], _SIDES_AT_ONCE):
                self._pairs_left[feature] -= counts[face[some]].sum()
                if self._pairs_left[feature] < 0:
                    return np.nan
                clearance = min(clearance, self._distance(self._sides.take(side[some]), face[some]))
                if clearance <= touch:
                    return clearance
        return clearance

    def _distance(self, sides: Segments, face: np.ndarray) -> float:
        """The least from any side to its face: straight onto the face, or to one of the face's own sides."""
        checkpoint()
        normal = unit(self._faces.normal[face])
        origin = self._faces.meshes.points[self._faces.offsets[face]]
        start_height, end_height = (((each - origin) * normal).sum(1) for each in sides[:2])
        share = np.clip(np.nan_to_num(start_height / (start_height - end_height)), 0, 1)
        height = np.abs(start_height + share * (end_height - start_height))
        lowest = sides.start + share[:, None] * (sides.end - sides.start)

        rim, offsets = ragged.take(self._offsets, face)
        rims, row = self._sides.take(rim), ragged.owners(offsets)
        axes = ([1, 1j] @ plane_axes(normal))[row]
        to_start, to_end = (((each - lowest[row]) * axes).sum(1) for each in rims[:2])
        is_over_face = np.abs(np.bincount(row, np.angle(to_end * np.conj(to_start)), len(face))) > np.pi
        return min(height[is_over_face].min(initial=np.inf), _between(sides.take(row), rims).min(initial=np.inf))


def _between(first: Segments, second: Segments) -> np.ndarray:
    """Distances. They are least at an end of either segment, or where the two lines are nearest."""
    step, other_step = first.end - first.start, second.end - second.start
    across = np.cross(np.cross(step, other_step), other_step)
    share = ((second.start - first.start) * across).sum(1) / (step * across).sum(1)
    nearest = first.start + np.clip(np.nan_to_num(share), 0, 1)[:, None] * step
    trials = [(second, first.start), (second, first.end), (second, nearest), (first, second.start), (first, second.end)]
    return np.min([nearest_on(sides.start, sides.end, points)[1] for sides, points in trials], axis=0)
