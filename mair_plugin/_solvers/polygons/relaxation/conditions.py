"""What a node asks of its rectangle, and the table that holds each such condition once for all nodes.

In the rectangle's own axes a condition reads `normal . centre + alpha a + beta b <= offset`. Each has one vector that
is fixed on the map. A line's is its normal, which gives its alpha and beta too. Any other condition turns with the
rectangle: its vector is its point over its normal, and adds to its offset. Arrays have the fields on their first axis.
"""

from __future__ import annotations

import numpy as np

from ...sums import times

# A line holds back the corners, scaled about the centre by its share. A condition that turns has a share of 0.
NORMAL_X, NORMAL_Y, ALPHA, BETA, OFFSET, SHARE, VECTOR_X, VECTOR_Y = range(8)
FIELDS = 8
UNUSED = 0  # the number, in every table, of the condition that all rectangles meet
ALWAYS_MET = np.array([0, 0, 0, 0, 1, 0, 0, 0.0])[:, None]
# Coefficients of the condition "the point is beyond this side", anticlockwise from side a.
SIDES = np.array([[1, 0, -1, 0], [0, 1, 0, -1], [1, 0, 1, 0], [0, 1, 0, 1]], dtype=float)
_SPARE = 256  # speed: room that a new table has
_LEAST_SWEPT = 100_000  # speed: fewer are not worth a sweep


def lines(point: np.ndarray, normal: np.ndarray, allowance: np.ndarray | float = 0.0, share: float = 1.0) -> np.ndarray:
    """Conditions that keep the rectangle behind lines."""
    fields = np.zeros((FIELDS, *point.shape))
    fields[OFFSET], fields[SHARE] = times(point, normal.conj()).real + allowance, share
    fields[VECTOR_X], fields[VECTOR_Y] = normal.real, normal.imag
    return fields


def turning(point: np.ndarray, coefficients: np.ndarray, allowance: np.ndarray | float = 0.0) -> np.ndarray:
    """Conditions that turn about a point, with `coefficients` (4, ...) on centre x, centre y, a and b."""
    vector = times(point, coefficients[NORMAL_X] - 1j * coefficients[NORMAL_Y])
    fields = np.zeros((FIELDS, *vector.shape))
    fields[:OFFSET], fields[OFFSET] = coefficients, allowance
    fields[VECTOR_X], fields[VECTOR_Y] = vector.real, vector.imag
    return fields


def square(center: np.ndarray, radius: np.ndarray | float) -> np.ndarray:
    """(FIELDS, 4, n): conditions that keep the rectangle in the square round a disc, whichever way it is turned."""
    return turning(center, SIDES[..., None], radius)


def is_mitre(fields: np.ndarray) -> np.ndarray:
    return fields[ALPHA] * fields[BETA] < 0


class ConditionTable:
    """Nodes hold numbers into it, so a child shares its parent's conditions without a copy."""

    def __init__(self) -> None:
        self._fields = ALWAYS_MET.repeat(_SPARE, axis=1)
        self._count = self._lasting = self._swept = UNUSED + 1

    def __getitem__(self, numbers: np.ndarray) -> np.ndarray:
        return self._fields.take(numbers, 1)

    def add(self, fields: np.ndarray, lasting: bool = False) -> np.ndarray:
        """The numbers of the new conditions. No sweep changes those up to the last `lasting` one."""
        first, self._count = self._count, self._count + fields[0].size
        if self._count > self._fields.shape[1]:
            held, self._fields = self._fields, np.empty((FIELDS, 2 * self._count))
            self._fields[:, :first] = held[:, :first]
        self._fields[:, first : self._count] = fields.reshape(FIELDS, -1)
        if lasting:
            self._lasting = self._swept = self._count
        return np.arange(first, self._count).reshape(fields.shape[1:])

    def sweep(self, in_use: list[np.ndarray]) -> None:
        """Once it has grown enough, drops all conditions but these, and renumbers them in place."""
        if self._count < 2 * self._swept + _LEAST_SWEPT:
            return
        is_kept = np.arange(self._count) < self._lasting
        for numbers in in_use:
            is_kept[numbers] = True
        renumbered, kept = np.cumsum(is_kept) - 1, is_kept.nonzero()[0]
        for numbers in in_use:
            numbers[:] = renumbered.take(numbers)
        self._count = self._swept = len(kept)
        self._fields[:, : len(kept)] = self[kept]
