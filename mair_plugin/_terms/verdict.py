"""The one place where a result, its bound and its reason codes become the fields `gap`, `status` and `note`."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .fields import FITS, LIMIT, NO_FIT, OPTIMAL
from .reasons import NO_REASON, NONE_FOUND, NOT_PROVEN, Reasons

_STATUSES = np.array([LIMIT, OPTIMAL, FITS], dtype=object)


class Verdict(NamedTuple):
    gap: np.ndarray
    status: np.ndarray
    note: np.ndarray


def judge(
    result: np.ndarray,
    bound: np.ndarray,
    reasons: np.ndarray,
    tolerance: float,
    *,
    is_fit: bool = False,
    are_logarithms: bool = False,
    unproven: Reasons = NOT_PROVEN,
) -> Verdict:
    """`result` is each row's area or volume, and NaN where nothing was found. With `is_fit`, any result will do.

    A row is `no_fit` only if a reason claims so and its bound agrees. A `limit` that no reason explains gets
    `unproven`, or `NONE_FOUND` where there is no result, so it always says why.
    """
    gap = -np.expm1(result - bound) if are_logarithms else gap_of(result, bound)
    is_missing = np.isnan(result)
    is_proven = ~is_missing if is_fit else gap <= tolerance
    status, note = _STATUSES[is_proven * (1 + is_fit)], np.full(len(gap), "", dtype=object)
    for row in np.flatnonzero(~is_proven | (reasons != NO_REASON)).tolist():
        if is_missing[row]:
            status[row], note[row] = worded(reasons[row], LIMIT if bound[row] > 0 else NO_FIT, NONE_FOUND)
        else:
            status[row], note[row] = worded(reasons[row], status[row], unproven)
    return Verdict(gap, status, note)


def gap_of(result: Any, bound: Any) -> np.ndarray:
    return 1 - result / np.maximum(bound, result)


@lru_cache(maxsize=256)  # many rows share their reasons
def worded(reasons: Reasons, status: str, unproven: Reasons = NOT_PROVEN) -> tuple[str, str]:
    """A row's status and note, given the status that its numbers allow.

    A refusal overrules that. A reason for another status than the row's is left out: a search that fell short of a
    stricter tolerance may still have met the one that was asked.
    """
    explained = [code.status for code, _ in reasons.entries]
    if status == NO_FIT and NO_FIT not in explained:
        status = LIMIT
    status = reasons.refusal or status
    if status == LIMIT and LIMIT not in explained:
        reasons += unproven
    said = (code.words.format(*values) for code, values in reasons.entries if code.status in ("", status))
    return status, "; ".join(said)
