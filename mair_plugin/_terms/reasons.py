"""Reason codes: what was assumed about a row, or why it has no result or no proof. `verdict.py` words them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .fields import EMPTY, INVALID, LIMIT, NO_FIT, NOT_CONVEX, NOT_POLYGON

_REFUSALS = (EMPTY, NOT_POLYGON, INVALID, NOT_CONVEX)


class Code(NamedTuple):
    words: str  # a template for `str.format`
    status: str  # the one that it explains; empty for a remark, which is true under any


@dataclass(frozen=True, eq=False)
class Reasons:
    """One row's codes with their values, in order. NumPy takes it for a scalar, so `reasons[rows] += CODE` works."""

    entries: tuple[tuple[Code, tuple[Any, ...]], ...] = ()

    def __add__(self, other: Reasons) -> Reasons:
        if self.entries and other.entries:
            return Reasons(self.entries + other.entries)
        return other if other.entries else self

    @property
    def codes(self) -> set[Code]:
        return {code for code, _ in self.entries}

    @property
    def refusal(self) -> str:
        """The status of a row that cannot be searched at all, and empty for any other."""
        return next((code.status for code, _ in self.entries if code.status in _REFUSALS), "")

    def of(self, *values: Any) -> Reasons:
        """With the values that its words need."""
        return Reasons(tuple((code, values) for code, _ in self.entries))

    def of_each(self, *columns: Iterable[Any]) -> np.ndarray:
        return np.array([self.of(*values) for values in zip(*columns)], dtype=object)

    def where(self, flags: np.ndarray) -> np.ndarray:
        return np.where(flags, np.array(self), np.array(NO_REASON))

    def without(self, other: Reasons) -> Reasons:
        return Reasons(tuple(entry for entry in self.entries if entry[0] not in other.codes))


def reason(words: str, status: str = "") -> Reasons:
    return Reasons(((Code(words, status), ()),))


NO_REASON = Reasons()
# Those that several subjects give, or that a front end asks after. The others are defined where they arise.
REPAIRED = reason("repaired: {}")
NO_GEOMETRY = reason("no geometry", EMPTY)
UNREADABLE = reason("the geometry cannot be read", INVALID)
BAD_VALUE = reason("{}", INVALID)  # of an option, which says what is wrong with it
NOTHING_FITS = reason("no rectangle meets the {}", NO_FIT)
NOT_PROVEN = reason("not proven to the tolerance: max_work, or the precision of the coordinates, ran out", LIMIT)
NONE_FOUND = reason("none found and none ruled out: max_work, or the precision of the coordinates, ran out", LIMIT)


def no_reasons(size: int) -> np.ndarray:
    return np.full(size, NO_REASON, dtype=object)


def noted(reasons: np.ndarray) -> np.ndarray:
    """The rows that may have any. Most have none, and are skipped without a Python loop."""
    return np.flatnonzero(reasons != NO_REASON)


def has(reasons: np.ndarray, wanted: Reasons) -> np.ndarray:
    """Whether each row has any of the wanted codes, with whatever values."""
    found, rows, codes = np.zeros(len(reasons), dtype=bool), noted(reasons), wanted.codes
    found[rows] = [not codes.isdisjoint(each.codes) for each in reasons[rows]]
    return found


def is_refused(reasons: np.ndarray) -> np.ndarray:
    found, rows = np.zeros(len(reasons), dtype=bool), noted(reasons)
    found[rows] = [bool(each.refusal) for each in reasons[rows]]
    return found
