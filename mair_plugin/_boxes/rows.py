"""The rows that boxes on layers come back as."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._rectangles.results import join_notes
from .._terms.fields import EMPTY, LIMIT, OPTIMAL, Field

LARGEST_VALUE = 1e45  # so that no volume overflows
NO_FLOOR = "open underneath, and taken as closed"


class BoxRows(NamedTuple):
    fields: Sequence[Field]
    values: dict[str, np.ndarray]  # by field name; NaN where there is no box
    geometry: np.ndarray  # None where there is no box, or nothing to draw
    advice: dict[str, int]  # for the log, as `Rows.advice`

    def refuse(self, rows: np.ndarray | int, status: Any, note: Any) -> None:
        self.values["status"][rows], self.values["note"][rows] = status, note

    def add_notes(self, rows: np.ndarray | slice, notes: Any) -> None:
        self.values["note"][rows] = join_notes(self.values["note"][rows], notes)

    def prove(self, rows: np.ndarray, volume: np.ndarray, bound: np.ndarray, tolerance: float) -> None:
        """Fill in the volumes, the gap and the status. A volume of NaN is a box that was not found."""
        bound = np.fmax(bound, volume)
        gap = 1 - volume / bound
        for name, values in {"volume": volume, "volume_max": bound, "gap": gap}.items():
            self.values[name][rows] = values
        self.values["status"][rows] = np.where(gap <= tolerance, OPTIMAL, LIMIT)


def blank_rows(fields: Sequence[Field], size: int) -> BoxRows:
    fills = {float: (np.nan, float), int: (0, np.intp), str: ("", object)}
    values = {field.name: np.full(size, *fills[field.kind]) for field in fields}
    rows = BoxRows(fields, values, np.full(size, None), {})
    rows.values["status"][:] = EMPTY
    return rows
