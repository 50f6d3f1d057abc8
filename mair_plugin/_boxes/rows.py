"""The rows that boxes on layers come back as."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._terms.fields import LIMIT, Field
from .._terms.reasons import no_reasons, reason
from .._terms.verdict import judge

LARGEST_VALUE = 1e45  # so that no volume overflows
NO_FLOOR = reason("open underneath, and taken as closed")
CUT_SHORT = reason("the search ended before it had proven the box; allow more work, or a larger tolerance", LIMIT)


class BoxRows(NamedTuple):
    fields: Sequence[Field]
    values: dict[str, np.ndarray]  # by field name; NaN where there is no box
    geometry: np.ndarray  # None where there is no box, or nothing to draw
    advice: dict[str, int]  # for the log, as `Rows.advice`
    reasons: np.ndarray

    def set_volumes(self, rows: np.ndarray, volume: np.ndarray, bound: np.ndarray) -> None:
        """A volume of NaN is a box that was not found."""
        self.values["volume"][rows], self.values["volume_max"][rows] = volume, np.fmax(bound, volume)

    def judged(self, tolerance: float) -> BoxRows:
        """With `gap`, `status` and `note` filled in."""
        verdict = judge(self.values["volume"], self.values["volume_max"], self.reasons, tolerance, unproven=CUT_SHORT)
        self.values.update(verdict._asdict())
        return self


def blank_rows(fields: Sequence[Field], size: int) -> BoxRows:
    fills = {float: (np.nan, float), int: (0, np.intp), str: ("", object)}
    values = {field.name: np.full(size, *fills[field.kind]) for field in fields}
    return BoxRows(fields, values, np.full(size, None), {}, no_reasons(size))
