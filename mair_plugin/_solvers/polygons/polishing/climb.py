"""Turns solved rectangles uphill, towards the angle at which their rows allow the most."""

from __future__ import annotations

import numpy as np

from ...sums import contract
from ..relaxation.angles import polynomials
from ..relaxation.conditions import ALPHA, SHARE
from ..relaxation.rows import QUARTER
from ..relaxation.simplex import SimplexSolution

# Speed.
_LONGEST_TURN = 0.1  # quarter turns
_OVERSHOOT = 1.2  # times the turn that would use up the headroom at the present slope
_WORTH_TURNING = 1e-6  # share of the area, unless the turn brings an edge flush
_FLUSH = 1e-12  # a side this close to a line's direction lies along it
_HOLDING = 1e-4  # a row with less multiplier, times the short half side, holds nothing back
_SHORT_OF_REACH = 1 - 1e-6
_RISING_FALLING = np.array([1, -1])[:, None, None]


class Climb:
    def __init__(self, headroom: np.ndarray, settled: float) -> None:
        """Each rectangle can gain at most the share `headroom`. No turn is made to gain under the share `settled`."""
        self._headroom, self._settled = headroom, settled
        # The last point seen on each flank of the peak: its angle, log area and slope.
        self._flanks = np.full((2, 3, len(headroom)), np.nan)

    def keep(self, index: np.ndarray) -> None:
        self._headroom, self._flanks = self._headroom[index], self._flanks.take(index, 2)

    def turn(self, solved: SimplexSolution, angle: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """How far to turn the `chosen`: to the first edge that comes flush, else to where the flanks' tangents meet."""
        fields, (a, b) = solved.rows, solved.point[2:]
        weights = solved.multipliers / (contract("mn,mn->n", solved.multipliers, fields[ALPHA]) * a)
        is_flush = np.abs(fields[:ALPHA]) < _FLUSH
        uphill, steepness = _slope(solved, weights, is_flush)

        here = np.array([angle, np.log(a * b), uphill * steepness])
        np.copyto(self._flanks, here, where=uphill * chosen == _RISING_FALLING)
        (left, left_value, left_slope), (right, right_value, right_slope) = self._flanks
        span = right - left
        meeting = (right_value - left_value - right_slope * span) / (left_slope - right_slope)
        is_between = (meeting > 0) & (meeting < span)
        meeting = left + np.where(is_between, meeting, span / 2)
        bracketed = span > 0
        to_use_up_headroom = np.minimum(_OVERSHOOT * self._headroom / steepness, _LONGEST_TURN)
        reach = np.where(bracketed, span, to_use_up_headroom)

        to_flush = (uphill / QUARTER * np.arctan2(fields[1], fields[0])) % 1
        is_slanting_line = (fields[SHARE] != 0) & ~(is_flush[0] | is_flush[1])
        holds_back = weights * np.minimum(a, b) > _HOLDING
        to_flush = np.minimum.reduce(np.where(is_slanting_line & holds_back, to_flush, np.inf))
        snaps = to_flush < reach * _SHORT_OF_REACH
        distance = np.where(snaps, to_flush, np.where(bracketed, np.abs(meeting - angle), reach))
        gains = steepness * distance > np.where(snaps, self._settled, _WORTH_TURNING)
        return np.where(gains & chosen, uphill * distance, 0)


def _slope(solved: SimplexSolution, weights: np.ndarray, is_flush: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The way in which the log area rises, and by how much a quarter turn. A flush side loses either way."""
    terms = polynomials(solved.rows, 0.0)
    loss = terms[5:9] * solved.point[:, None]
    kink = np.abs(loss[2:] * is_flush)
    loss[2:] *= ~is_flush
    rates = np.array([terms[9] - loss[0] - loss[1] - loss[2] - loss[3], kink[0] + kink[1]])
    slope, kink = QUARTER * contract("kmn,mn->kn", rates, weights)
    return np.sign(slope), np.maximum(np.abs(slope) - kink, 0)
