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

STEPS = 4  # speed: on each side of the solved angle
_DAMPING = 1e-12  # speed: any tilt gives a true bound
_TILT_MARGIN, _MOST_FALL = 1.000001, 0.9  # proof: above and below 1, so that no multiplier turns negative


def _bernstein_rows() -> np.ndarray:
    """Maps a cubic's coefficients to its control values on the equal steps of [0, 1]."""
    ends = np.linspace(0, 1, STEPS + 1)
    blossoms = [[low] * (3 - k) + [high] * k for low, high in zip(ends, ends[1:]) for k in range(3)] + [[1.0] * 3]
    return np.array([np.poly(np.negative(values)) for values in blossoms]) / [comb(3, k) for k in range(4)]


_BERNSTEIN = _bernstein_rows()
_TIMES_T = np.array([3, 0, 1, 2])  # moves a quadratic's coefficients up by one power
_FRACTIONS = np.linspace(0, 1, STEPS + 1)[:, None]


def bound_steps(
    rows: Rows, multipliers: np.ndarray, low: np.ndarray, angle: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Cut [low, high] into steps: their ends (2 STEPS + 1, n), and an area bound on each (2 STEPS, n)."""
    normal_x, normal_y = rows.matrix[:2]
    # Each row's terms in t^0, t^1 and t^2: on centre x, centre y, a, b, and its offset.
    terms = np.empty((12, *multipliers.shape))
    terms[:4], terms[4] = rows.matrix, rows.offsets + ROUNDING
    np.multiply(rows.turns, -normal_y, out=terms[5])
    np.multiply(rows.turns, normal_x, out=terms[6])
    np.multiply(rows.corner[0], normal_y, out=terms[7])
    np.multiply(rows.corner[1], -normal_x, out=terms[8])
    terms[9] = rows.lever
    np.multiply(rows.turns, rows.matrix[2:], out=terms[10:])
    stretch = np.maximum(rows.allowance, 0) * rows.turns * 0.5

    def combine(weights: np.ndarray) -> np.ndarray:
        cubic = np.zeros((4, 5, weights.shape[1]))
        sums = contract("kmn,mn->kn", terms, weights)
        cubic[0], cubic[1], cubic[2, 2:4] = sums[:5], sums[5:10], sums[10:]
        cubic[2, 4] = contract("mn,mn->n", stretch, weights)
        return cubic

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
    controls = np.einsum("jk,k...->j...", _BERNSTEIN, cubics).swapaxes(0, 1)
    bounds = certificate(controls[:4], controls[4], rows.origin, rows.radius)
    tangents = _FRACTIONS[:, None] * reach
    bounds = np.maximum(np.maximum(bounds[:-1:3], bounds[1::3]), np.maximum(bounds[2::3], bounds[3::3]))
    bounds *= 1 + tangents[1:] ** 2

    ends = angle + np.arctan(np.concatenate([tangents[:0:-1, 0], tangents[:, 1]])) / QUARTER
    ends[0], ends[-1] = low, high
    return ends, np.concatenate([bounds[::-1, 0], bounds[:, 1]])


def _tilt(normals: np.ndarray, multipliers: np.ndarray, drift: np.ndarray) -> np.ndarray:
    """The vector w for which multipliers times `normal . w` cancel the normals' drift."""
    (xx, xy), (_, yy) = contract("imn,jmn->ijn", normals * multipliers, normals)
    damping = _DAMPING * (xx + yy) + 1e-300
    xx, yy = xx + damping, yy + damping
    tilt = np.array([xy * drift[1] - yy * drift[0], xy * drift[0] - xx * drift[1]]) / (xx * yy - xy * xy)
    return np.where(np.isfinite(tilt), tilt, 0)
