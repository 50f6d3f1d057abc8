"""What every search in a set is asked, and what it reports."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._terms.fields import LIMIT, OPTIMAL
from .._terms.options import OPTIONS


class Proof(NamedTuple):
    """The last fields of a result."""

    volume: float
    volume_max: float
    gap: float
    status: str


def checked_effort(tolerance: float, max_work: int | None) -> tuple[float, int | None]:
    return OPTIONS["tolerance"].checked(tolerance), None if max_work is None else OPTIONS["max_work"].checked(max_work)


def proof_of(log_volume: float, log_bound: float, tolerance: float) -> Proof:
    """From logarithms, as a volume can leave the range of floats while the gap is still known."""
    with np.errstate(over="ignore", under="ignore"):
        volume, volume_max = np.exp([log_volume, log_bound])
    gap = float(-np.expm1(log_volume - log_bound))
    return Proof(float(volume), float(np.nextafter(volume_max, np.inf)), gap, OPTIMAL if gap <= tolerance else LIMIT)
