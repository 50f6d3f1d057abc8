"""Labels a chunk of lots, and cuts their boundaries into a line for each stretch of one side."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._geometry import geos_groups
from ..._geometry.clean import Cleaned, clean
from ..._geometry.reading import Shapes
from ..._solvers import ragged
from ..._terms.fields import LABELLED
from ..._terms.reasons import UNREADABLE
from ..._terms.sides import SIDES, UNKNOWN
from ..._terms.verdict import worded
from .boundaries import Boundaries, Runs, boundaries_of
from .frontage import frontage_of
from .rules import REASONS, Remark, sides_of
from .town import Town

_SIDES = np.array(SIDES, dtype=object)
_REASONS = np.array([REASONS[remark] for remark in Remark], dtype=object)


class LabelledLines(NamedTuple):
    """In the order of the lots. A lot that is no polygon has one row, without a geometry."""

    lot: np.ndarray
    side: np.ndarray
    reasons: np.ndarray
    geometry: np.ndarray

    @property
    def status(self) -> np.ndarray:
        return np.array([worded(reasons, LABELLED)[0] for reasons in self.reasons], dtype=object)

    @property
    def note(self) -> np.ndarray:
        return np.array([worded(reasons, LABELLED)[1] for reasons in self.reasons], dtype=object)


def usable(shapes: Shapes) -> Cleaned:
    lots = clean(shapes.inner, repair=True)
    lots.reasons[shapes.unreadable] = UNREADABLE
    return lots


def label(shapes: Shapes, town: Town, start: int) -> LabelledLines:
    """`start` is the position of the first of these lots among the town's."""
    lots = town.plane.screened(usable(shapes))
    bad = np.flatnonzero(~lots.is_usable)
    side, nothing = np.full(len(bad), UNKNOWN, dtype=object), np.full(len(bad), None)
    refused = LabelledLines(bad, side, lots.reasons[bad], nothing)
    if len(bad) == len(lots.shapes):
        return refused
    columns = [np.concatenate(pair) for pair in zip(_labelled(lots, town, start), refused)]
    order = np.argsort(columns[0], kind="stable")
    return LabelledLines(*(column[order] for column in columns))


def _labelled(lots: Cleaned, town: Town, start: int) -> LabelledLines:
    boundaries = boundaries_of(lots.shapes, town.plane)
    chords = boundaries.chords
    side, remark = sides_of(chords, frontage_of(chords, town), town.is_road[start + chords.lot])
    runs = chords.runs_of(side * len(Remark) + remark)
    lot = chords.lot[runs.first]
    reasons = lots.reasons[lot] + _REASONS[remark[runs.first]]
    return LabelledLines(lot, _SIDES[side[runs.first]], reasons, _drawn(boundaries, runs))


def _drawn(boundaries: Boundaries, runs: Runs) -> np.ndarray:
    """Through the lot's own vertices."""
    counts = boundaries.last - boundaries.first
    counts[runs.last] += 1
    vertices = ragged.ranges(boundaries.first[runs.order], counts[runs.order])
    return geos_groups.lines(boundaries.coordinates[vertices], ragged.offsets_of(runs.total(counts)))
