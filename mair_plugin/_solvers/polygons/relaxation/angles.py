"""Extends the multipliers of one solved angle to a bound on the angles around it.

With t = tan(turn), and half sides scaled by cos(turn), each row is a polynomial in t. The multipliers are made
linear in t so that their normals still cancel to first order. Their sum of rows is then a cubic, and on a step
of angles it is an average of its four Bernstein rows: a rectangle that meets it meets one of the four.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import comb

import numpy as np

from ...sums import contract, einsum
from .certificate import certificate, tilt_against
from .conditions import ALPHA, OFFSET, SHARE, VECTOR_X, VECTOR_Y
from .rows import QUARTER
from .simplex import SimplexSolution

_TILT_MARGIN, _MOST_FALL = 1.000001, 0.9  # proof: above and below 1, so that no multiplier turns negative
# Speed.
STEPS = 6  # on each side of the solved angle
_FLUSH = 1e-13  # a side this close to a line lies along it; either corner gives a true row

# Where `polynomials` puts each term. The constant ones come first, then those in t, then those in t squared.
_NORMAL, _SIDES, _OFFSET = slice(0, 2), slice(2, 4), 4
_NORMAL_T, _SIDES_T, _OFFSET_T = slice(5, 7), slice(7, 9), 9
_NORMAL_TT, _SIDES_TT, _OFFSET_TT = slice(10, 12), slice(12, 14), 14

_SPIN = np.array([1.0, -1.0])[:, None, None]


def _bernstein_rows(steps: int) -> np.ndarray:
    """Maps a cubic's coefficients to its control values on the equal steps of [0, 1]."""
    ends = np.linspace(0, 1, steps + 1)
    blossoms = [[low] * (3 - k) + [high] * k for low, high in zip(ends, ends[1:]) for k in range(3)] + [[1.0] * 3]
    return np.array([np.poly(np.negative(values)) for values in blossoms]) / [comb(3, k) for k in range(4)]


_WHOLE, _BERNSTEIN = _bernstein_rows(1), _bernstein_rows(STEPS)
_FRACTIONS = np.linspace(0, 1, STEPS + 1)[:, None, None]


@dataclass
class AngleBounds:
    """Each node's sum of rows, from the solved angle down to the start of its range and up to its end."""

    cubics: np.ndarray  # (4, 5, 2, n): in the share of the way, the terms on centre x, centre y, a, b, and the offset
    reach: np.ndarray  # (2, n) the tangent of the whole turn
    ends: np.ndarray  # (2, n) of the range
    angle: np.ndarray  # (n,)
    radius: np.ndarray

    def bound(self) -> np.ndarray:
        """On the area over the whole range. This rules out most nodes, and costs far less than `steps`."""
        bounds = np.maximum.reduce(_control_bounds(_WHOLE, self.cubics, self.radius)) * (1 + self.reach * self.reach)
        return np.maximum(bounds[0], bounds[1])

    def steps(self, node: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Cuts the nodes' ranges into steps: their ends (2 STEPS + 1, n), and an area bound on each (2 STEPS, n)."""
        controls = _control_bounds(_BERNSTEIN, self.cubics.take(node, 3), self.radius[node])
        tangents = _FRACTIONS * self.reach.take(node, 1)
        bounds = np.maximum(np.maximum(controls[:-1:3], controls[1::3]), np.maximum(controls[2::3], controls[3::3]))
        bounds *= 1 + np.square(tangents[1:])
        ends = self.angle[node] + np.arctan(tangents) / QUARTER
        ends[-1] = self.ends.take(node, 1)
        return np.concatenate([ends[:0:-1, 0], ends[:, 1]]), np.concatenate([bounds[::-1, 0], bounds[:, 1]])


def sweep(
    solved: SimplexSolution, radius: np.ndarray, low: np.ndarray, angle: np.ndarray, high: np.ndarray
) -> AngleBounds:
    ends = np.array([low, high])
    reach = np.tan(QUARTER * (ends - angle))
    terms = polynomials(solved.rows, np.copysign(_FLUSH, reach[0] + reach[1]))
    plain = contract("kmn,mn->kn", terms, solved.multipliers)
    tilt, rates = tilt_against(plain[_NORMAL_T], terms[_NORMAL], solved.multipliers)
    tilted = contract("kmn,mn->kn", terms, rates)
    # Normals are at most 1 long, so this much growth keeps every multiplier positive within reach.
    steepest = _TILT_MARGIN * np.sqrt(tilt[0] * tilt[0] + tilt[1] * tilt[1])
    growth = np.copysign(np.maximum(steepest - _MOST_FALL / np.abs(reach), 0), reach)
    # (plain + t tilted) is the sum of rows with tilted multipliers, and t growth plain is what their growth adds.
    cubics = np.empty((20, *reach.shape))
    tilted[:10] += plain[5:]
    cubics[:5] = plain[:5, None]
    np.multiply(plain[:, None], growth, out=cubics[5:])
    cubics[5:] += tilted[:, None]
    cubics, square = cubics.reshape(4, 5, *reach.shape), reach * reach
    cubics[1:] *= np.array([reach, square, square * reach])[:, None]
    return AngleBounds(cubics, reach, ends, angle, radius)


def polynomials(fields: np.ndarray, lean: np.ndarray | float) -> np.ndarray:
    """(15, rows, n): each row's terms in 1, t and t squared, on centre x, centre y, a and b, and in its offset.

    A line follows the corner that it holds back once the rectangle has turned by the tiny angle `lean`.
    """
    normal, share = fields[:ALPHA], fields[SHARE]
    turns, spun = (share == 0).astype(float), normal[::-1] * _SPIN
    corner = np.copysign(1.0, normal + spun * lean)
    corner *= share
    terms = np.empty((15, *share.shape))
    terms[_NORMAL], terms[_OFFSET], terms[_NORMAL_TT] = normal, fields[OFFSET], 0
    np.multiply(-turns, spun, out=terms[_NORMAL_T])
    np.multiply(corner, spun, out=terms[_SIDES_T])
    np.multiply(turns, fields[VECTOR_Y], out=terms[_OFFSET_T])
    np.multiply(turns, fields[ALPHA:OFFSET], out=terms[_SIDES_TT])
    np.add(corner * normal, terms[_SIDES_TT], out=terms[_SIDES])
    np.multiply(turns, np.maximum(fields[OFFSET] - fields[VECTOR_X], 0) / 2, out=terms[_OFFSET_TT])
    return terms


def _control_bounds(bernstein: np.ndarray, cubics: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """(controls, 2, n), for half sides scaled by the cosine of the turn."""
    controls = einsum("jk,kn->jn", bernstein, cubics.reshape(4, -1))
    return certificate(controls.reshape(len(bernstein), *cubics.shape[1:]).swapaxes(0, 1), radius)
