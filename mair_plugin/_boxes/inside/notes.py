"""The words for what was assumed about a solid, and for what is in doubt."""

from __future__ import annotations

import numpy as np

from ..._geometry import geos
from ..._rectangles.results import join_notes
from ..._solvers import ragged
from ..._solvers.levels import Boxes
from ..frames import Frames
from ..rows import NO_FLOOR
from .model import Model
from .obstacles import Spaces
from .reading import Doubt, Insides
from .slices import entered

_ASK_FOR_HULL = "ask for the hull to get a box in that"
NO_INSIDE = f"no roof lies over a floor; {_ASK_FOR_HULL}"
_DOUBTS = {
    Doubt.CROWDED: "too many faces cross near {} to tell what is inside, so the box keeps out of there",
    Doubt.NEARLY_TOUCHES: "a closed part near {} all but touches the rest, so it may or may not be a cavity",
    Doubt.SEALED: "the faces do not tell whether the sealed room near {} is a cavity",
    Doubt.BROKEN: "the floors and roofs of a closed part do not pair up near {}, so the box keeps out of there",
}


def too_intricate(limit: str) -> str:
    return f"{limit}; simplify it, or {_ASK_FOR_HULL}"


def assumptions(model: Model, has_gaps: np.ndarray, has_cavity: np.ndarray) -> np.ndarray:
    is_open = np.where(model.is_open, "the faces do not close: inside is between floors and roofs", "")
    note = np.where(model.is_floorless, NO_FLOOR, is_open)
    for flags, text in (
        (has_gaps, "hairline gaps were closed"),
        (has_cavity, "a sealed space within it is taken as a cavity"),
        (model.is_twisted, "faces that are not flat were cut into triangles"),
    ):
        note = join_notes(note, np.where(flags, text, ""))
    return note


def doubts(model: Model, insides: Insides, rivals: Boxes, frames: Frames) -> np.ndarray:
    """For each feature, the largest doubtful place that its rival box takes up, or else the largest of all."""
    columns, column = model.columns, np.flatnonzero(insides.doubt)
    cells, level = columns.cells.take(column), np.tile([0, 0, np.inf], (len(column), 1))
    is_entered = np.isin(np.arange(len(column)), entered(rivals, Spaces.of(cells.feature, cells.shape, -level, level)))
    order = np.lexsort((-geos.measure("area", cells.shape), ~is_entered, cells.feature))
    column = column[order[ragged.run_starts(cells.feature[order])]]
    feature = columns.cells.feature[column]
    places = frames.take(feature).on_map(columns.middle[column, None])[:, 0]
    notes = np.full(model.size, "", dtype=object)
    notes[feature] = [
        _DOUBTS[Doubt(doubt)].format(f"({x:.9g}, {y:.9g})") for doubt, (x, y) in zip(insides.doubt[column], places)
    ]
    return notes
