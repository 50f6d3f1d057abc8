"""Points to cover, as conditions of a node and as a test of a candidate."""

from __future__ import annotations

import numpy as np

from ...cover import Cover
from ..boundary.parts import ScaledParts
from ..boundary.scan import TrialRectangles
from ..relaxation.conditions import ALWAYS_MET, turning
from ..relaxation.rows import QUARTER
from .goals import Goals

_OUTWARD = 1j ** np.arange(4)
_FAR = 4  # proof: nothing in the unit disc covers a point that is further, and drawing it in keeps the rows' rounding


def conditions(parts: ScaledParts, goals: Goals, cover: Cover, part: np.ndarray, angle: np.ndarray) -> np.ndarray:
    """(FIELDS, 4, n): each side is past the point that lies furthest its way at this angle. That holds at any angle."""
    feature, scale = parts.feature[part], parts.scale[part, None]
    points = (cover.farthest(feature, np.exp(1j * QUARTER * angle)) - parts.origin[part, None]) / scale
    allowance = (cover.slack / 2 - cover.margin)[feature, None] / scale
    points = points / np.maximum(np.abs(points) / (_FAR + 2 * np.abs(allowance)), 1)
    unbounded = np.full(len(part), np.inf)
    asked = np.tile(goals.covering_sides(feature, unbounded, unbounded), 2) / scale
    is_free = np.isinf(asked)  # else the side is fixed by the asked size
    coefficients = np.array(
        np.broadcast_arrays(-_OUTWARD.real, -_OUTWARD.imag, is_free * [-1, 0, -1, 0], is_free * [0, -1, 0, -1])
    )
    found = turning(points, coefficients, allowance + np.where(is_free, 0, asked))
    return np.where(cover.applies[feature], found.swapaxes(1, 2), ALWAYS_MET[..., None])


def shortfall(parts: ScaledParts, goals: Goals, trials: TrialRectangles) -> np.ndarray:
    """How far each rectangle is from covering its points, in slacks; negative if it has room to spare."""
    if goals.cover is None:
        return np.full(len(trials.part), -np.inf)
    feature, scale = parts.feature[trials.part], parts.scale[trials.part]
    reach = goals.cover.reach(feature, parts.origin[trials.part] + trials.center * scale, trials.axis)
    sides = goals.covering_sides(feature, trials.a * scale, trials.b * scale)
    return (reach - np.tile(sides, 2)).max(axis=1) / goals.cover.slack[feature]
