"""Extends the multipliers of one solved angle to a bound on the angles around it.

With t = tan(turn), and half sides scaled by cos(turn), each row is a polynomial in t. The multipliers are made
linear in t so that their normals still cancel to first order. Their sum of rows is then a cubic, and on a step
of angles it is an average of its four Bernstein rows: a rectangle that meets it meets one of the four.
"""

from __future__ import annotations

from math import comb

import numpy as np

from .barrier import ROUNDING, certificate
from .rows import QUARTER, Rows
from .sums import contract

STEPS = 6  # speed: on each side of the solved angle
_DAMPING = 1e-12  # speed: any tilt gives a true bound
_TILT_MARGIN, _MOST_FALL = 1.000001, 0.9  # proof: above and below 1, so that no multiplier turns negative


def _bernstein_rows(steps: int) -> np.ndarray:
    """Maps a cubic's coefficients to its control values on the equal steps of [0, 1]."""
    ends = np.linspace(0, 1, steps + 1)
    blossoms = [[low] * (3 - k) + [high] * k for low, high in zip(ends, ends[1:]) for k in range(3)] + [[1.0] * 3]
    return np.array([np.poly(np.negative(values)) for values in blossoms]) / [comb(3, k) for k in range(4)]


_WHOLE, _BERNSTEIN = _bernstein_rows(1), _bernstein_rows(STEPS)
_TERM_PLACES = np.array([4, 5, 6, 7, 8, 9, 12, 13, 14])  # 5 times the power of t, plus the unknown
_TERM_FACTORS = np.array([1, -1, 1, 1, -1, 1, 1, 1, 0.5])[:, None]
_TIMES_T = np.array([3, 0, 1, 2])  # moves a quadratic's coefficients up by one power
_FRACTIONS = np.linspace(0, 1, STEPS + 1)[:, None]


def bound_steps(
    rows: Rows,
    multipliers: np.ndarray,
    low: np.ndarray,
    angle: np.ndarray,
    high: np.ndarray,
    low_enough: np.ndarray | float = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """Cut [low, high] into steps: their ends (2 STEPS + 1, n), and an area bound on each (2 STEPS, n).

    A bound that is `low_enough` is not improved.
    """
    normal_x, normal_y = rows.matrix[:2]
    # Each row's terms in t^0, t^1 and t^2: on centre x, centre y, a, b, and its offset.
    terms = np.empty((9, *multipliers.shape))
    np.add(rows.offsets, ROUNDING, out=terms[0])
    np.multiply(rows.turns, rows.matrix[1::-1], out=terms[1:3])
    np.multiply(rows.corner, rows.matrix[1::-1], out=terms[3:5])
    terms[5] = rows.lever
    np.multiply(rows.turns, rows.matrix[2:], out=terms[6:8])
    np.multiply(np.maximum(rows.allowance, 0), rows.turns, out=terms[8])

    def combine(weights: np.ndarray) -> np.ndarray:
        cubic = np.zeros((20, weights.shape[1]))
        cubic[:4] = contract("kmn,mn->kn", rows.matrix, weights)
        cubic[_TERM_PLACES] = contract("kmn,mn->kn", terms, weights) * _TERM_FACTORS
        return cubic.reshape(4, 5, -1)

    plain = combine(multipliers)
    tilt = _tilt(rows.matrix[:2], multipliers, plain[1, :2])
    tilted = combine(multipliers * (normal_x * tilt[0] + normal_y * tilt[1]))[_TIMES_T]
    reach = np.tan(QUARTER * np.array([low - angle, high - angle]))
    # Normals are at most 1 long, so this much growth keeps every multiplier positive within reach.
    growth = np.copysign(np.maximum(_TILT_MARGIN * np.hypot(*tilt) - _MOST_FALL / np.abs(reach), 0), reach)
    cubics = (plain + tilted)[:, :, None] + plain[_TIMES_T, :, None] * growth
    square = reach * reach
    cubics[1] *= reach
    cubics[2] *= square
    cubics[3] *= square * reach
    # Most nodes are ruled out by one step each way, which costs far less.
    whole = _step_bounds(_WHOLE, cubics, rows.origin, rows.radius)[0] * (1 + square)
    bounds, tangents = np.repeat(whole[None], STEPS, axis=0), _FRACTIONS[:, None] * reach
    node = (np.maximum(*whole) > low_enough).nonzero()[0]
    if len(node):
        finer = _step_bounds(_BERNSTEIN, cubics.take(node, -1), rows.origin[:, node], rows.radius[node])
        bounds[..., node] = finer * (1 + tangents[1:].take(node, -1) ** 2)

    ends = angle + np.arctan(np.concatenate([tangents[:0:-1, 0], tangents[:, 1]])) / QUARTER
    ends[0], ends[-1] = low, high
    return ends, np.concatenate([bounds[::-1, 0], bounds[:, 1]])


def _step_bounds(bernstein: np.ndarray, cubics: np.ndarray, origin: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """(steps, 2, n), for half sides scaled by the cosine of the turn."""
    controls = np.einsum("jk,kn->jn", bernstein, cubics.reshape(4, -1)).reshape(-1, *cubics.shape[1:]).swapaxes(0, 1)
    bounds = certificate(controls[:4], controls[4], origin, radius)
    return np.maximum(np.maximum(bounds[:-1:3], bounds[1::3]), np.maximum(bounds[2::3], bounds[3::3]))


def _tilt(normals: np.ndarray, multipliers: np.ndarray, drift: np.ndarray) -> np.ndarray:
    """The vector w for which multipliers times `normal . w` cancel the normals' drift."""
    (xx, xy), (_, yy) = contract("imn,jmn->ijn", normals * multipliers, normals)
    damping = _DAMPING * (xx + yy) + 1e-300
    xx, yy = xx + damping, yy + damping
    tilt = np.array([xy * drift[1] - yy * drift[0], xy * drift[0] - xx * drift[1]]) / (xx * yy - xy * xy)
    return np.where(np.isfinite(tilt), tilt, 0)
