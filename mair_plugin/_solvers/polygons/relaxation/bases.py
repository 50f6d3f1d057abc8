"""The best rectangle that four rows allow, in closed form. Arrays have the batch on their last axis."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from ...sums import einsum, paired
from .conditions import OFFSET

# Speed: a basis only suggests multipliers, and `certificate` is true of any.
_SHAKY = 1e-4  # a smaller determinant costs digits
_NOISE = 1e-14  # in an inverse
_LEAST_RATE = 1e-12  # at which a side changes with a row's slack
_TINY = 1e-100  # instead of a 0 to divide by


def _cofactor_terms() -> np.ndarray:
    """(2, 3, 4, 4): each entry of an inverse sums three entries of the matrix times three minors. Their places."""
    terms: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for row, other, left, right in permutations(range(4)):
        if np.linalg.det(np.eye(4)[[row, other, left, right]]) > 0:
            for unknown in range(4):
                minor = 4 * right + left if unknown % 2 else 4 * left + right
                terms.setdefault((unknown, row), []).append((4 * (unknown ^ 1) + other, 16 * (unknown < 2) + minor))
    return np.array([[terms[unknown, row] for row in range(4)] for unknown in range(4)]).transpose(3, 2, 0, 1).copy()


_ENTRIES, _MINORS = _cofactor_terms()


@dataclass
class Optimum:
    inverse: np.ndarray  # (4, 5, n) of the rows' coefficients, with their vertex as a fifth column
    steadiness: np.ndarray  # the size of their determinant
    shaky: np.ndarray  # the bases where that is small
    weights: np.ndarray  # (2, n) on a and b, in the sum of rows that gives the least bound
    multipliers: np.ndarray  # (5, n) of that sum, and last its offset
    slacks: np.ndarray  # (4, n) of the point
    point: np.ndarray  # (4, n) centre x, centre y, a, b


def optimum(basis: np.ndarray, useless: np.ndarray, leeway: float) -> Optimum:
    """For rows (5, 4, n). No rectangle is sought that is smaller than a square with half sides `useless`.

    At the vertex, the weights on a and b are b and a. If a multiplier would then be negative, they are turned until
    it is 0, and the point moves along the edge that leaves its row. `leeway` times the lesser weight counts as 0.
    """
    inverse, steadiness, shaky = invert(basis)
    rates, vertex = inverse[2:, :4], inverse[2:, 4]
    # A side that is too short to be of use counts as just long enough, which gives the proof the most margin.
    long_side = np.maximum(np.maximum(vertex[0], vertex[1]), useless)
    sides = np.maximum(vertex, useless * useless / long_side)
    rising = np.maximum(rates, _LEAST_RATE)
    zero = leeway * np.minimum(sides[0], sides[1]) + _NOISE * np.maximum(sides[0], sides[1])
    least = (-zero - rates[::-1] * sides[:, None]) / rising
    weights = np.maximum(np.maximum.reduce(least, 1), sides[::-1])
    multipliers = einsum("in,ijn->jn", weights, inverse[2:])
    is_left = (least == weights[:, None]).astype(float)  # rows that tie share the move
    best_sides = multipliers[4] / (weights + weights)  # each takes half of the sum's offset
    rate_along_edge = einsum("ijn,ijn->in", is_left, rising) + _TINY
    move = (vertex - best_sides) / rate_along_edge
    slacks = einsum("ijn,in->jn", is_left, move)
    point = inverse[:, 4] - einsum("ijn,jn->in", inverse[:, :4], slacks)
    return Optimum(inverse, steadiness, shaky, weights, multipliers, slacks, point)


def invert(basis: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The first three fields of an `Optimum`. It is afresh each time, so a poor basis leaves no error behind."""
    size = basis.shape[2]
    products = basis[0:4:2, :, None] * basis[1:4:2, None]
    minors = (products - products.swapaxes(1, 2)).reshape(-1, size)
    cofactors = einsum("kijn,kijn->ijn", basis.reshape(-1, size).take(_ENTRIES, 0), minors.take(_MINORS, 0))
    determinant = einsum("jn,jn->n", cofactors[0], basis[0])
    inverse, steadiness = np.empty((4, 5, size)), np.abs(determinant)
    einsum("ijn,jn->in", np.divide(cofactors, determinant, out=inverse[:, :4]), basis[OFFSET], out=inverse[:, 4])
    if len(shaky := paired((steadiness < _SHAKY).nonzero()[0])):
        rows, rough = basis.take(shaky, 2), inverse.take(shaky, 2)
        error = einsum("ijn,in->jn", rows[:OFFSET], rough[:, 4]) - rows[OFFSET]
        inverse[:, 4, shaky] = rough[:, 4] - einsum("ijn,jn->in", rough[:, :4], error)
    return inverse, steadiness, shaky
