"""What every search in a set is asked, and what it reports."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._terms.fields import LIMIT
from .._terms.options import OPTIONS
from .._terms.reasons import no_reasons, reason
from .._terms.verdict import judge

_BOUND_NOT_MET = reason("it is inside, but no bound came within the tolerance of it, so a larger one may exist", LIMIT)


class Proof(NamedTuple):
    """The last fields of a result."""

    volume: float
    volume_max: float
    gap: float
    status: str
    note: str


def checked_effort(tolerance: float, max_work: int | None) -> tuple[float, int | None]:
    return OPTIONS["tolerance"].checked(tolerance), None if max_work is None else OPTIONS["max_work"].checked(max_work)


def proof_of(log_volume: float, log_bound: float, tolerance: float) -> Proof:
    """From logarithms, as a volume can leave the range of floats while the gap is still known."""
    with np.errstate(over="ignore", under="ignore"):
        volume, volume_max = np.exp([log_volume, log_bound])
    logarithms = np.array([[log_volume], [log_bound]])
    verdict = judge(
        logarithms[0], logarithms[1], no_reasons(1), tolerance, are_logarithms=True, unproven=_BOUND_NOT_MET
    )
    return Proof(float(volume), float(np.nextafter(volume_max, np.inf)), *(column.item() for column in verdict))
