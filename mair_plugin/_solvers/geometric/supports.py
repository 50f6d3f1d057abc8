"""Sums of a polygon's supporting lines, and the bound that they prove.

A line `n.p <= g` that supports the polygon also holds at a corner of any rectangle inside it. Take the corner that
is farthest along n, add some such lines with equal weight above and below, and the sum reads

    push * center_x + along * a + across * b <= room

for half sides a and b. Once `push` is 0, `4 a b <= room**2 / (along * across)`. A sum is an array shaped
(6, problems); its last two rows say how `along` and `across` change when the rectangle turns.
"""

from __future__ import annotations

import numpy as np

from .chains import SIDE, EdgeLines
from .rings import EPSILON

PUSH, ALONG, ACROSS, ROOM, ALONG_TURN, ACROSS_TURN = range(6)
# Proof.
_ROUNDING = 16 * EPSILON  # how far rounding can move a line, within the square that holds the ring
_FARTHEST = 1.5  # from the middle of that square
_TINY = 1e-150


def of_edges(lines: EdgeLines) -> np.ndarray:
    """The sum of an upper and a lower edge's lines."""
    slope = lines.slope
    terms = [-slope, np.abs(slope), np.ones_like(slope), lines.y - slope * lines.x, -SIDE * np.sign(slope)]
    terms.append(SIDE * slope)
    total = np.stack([term[0] + term[1] for term in terms])
    return total / (total[ALONG] + total[ACROSS])


def of_wall(x: np.ndarray, outward: float) -> np.ndarray:
    """The vertical line at the polygon's left (-1) or right (+1) end."""
    wall = np.zeros((6, len(x)))
    wall[PUSH], wall[ALONG], wall[ROOM] = outward, 1, outward * x
    return wall


def blend(low: np.ndarray, high: np.ndarray, at_low: np.ndarray, at_high: np.ndarray) -> np.ndarray:
    """The mean of two sums that brings to zero a quantity which is negative at one and positive at the other."""
    below, above = np.maximum(-at_low, _TINY), np.maximum(at_high, _TINY)
    return low * (above / (below + above)) + high * (below / (below + above))


def area_bound(total: np.ndarray) -> np.ndarray:
    """True of any sum, balanced or not, so it does not rest on the search that chose the lines."""
    room = total[ROOM] + _FARTHEST * np.abs(total[PUSH]) + _ROUNDING
    return room**2 / np.maximum(total[ALONG] * total[ACROSS], _TINY)


def turn_rates(total: np.ndarray) -> np.ndarray:
    """Shaped (2, problems): turned by t, `along` and `across` become `cos t + rate * sin t` times as large."""
    return total[[ALONG_TURN, ACROSS_TURN]] / np.maximum(total[[ALONG, ACROSS]], _TINY)


def turned_bound(bound: np.ndarray, rates: np.ndarray, turn: np.ndarray) -> np.ndarray:
    """The bound for rectangles turned by `turn`; infinite where the sum no longer proves one.

    Between two turns with finite bounds it is largest at an end, because a positive sinusoid is log-concave.
    """
    change = rates * np.sin(turn)
    factors = np.cos(turn) + change - 8 * EPSILON * (1 + np.abs(change))
    proven = (factors > 0).all(0)
    return np.where(proven, bound / np.where(proven, factors[0] * factors[1], 1), np.inf)
