"""The reason codes for what was assumed about a solid, and for what is in doubt."""

from __future__ import annotations

import numpy as np

from ..._geometry import geos
from ..._solvers import ragged
from ..._solvers.levels import Boxes
from ..._terms.fields import INVALID, LIMIT, NOT_CONVEX
from ..._terms.reasons import no_reasons, reason
from ..frames import Frames
from ..rows import NO_FLOOR
from .model import Model
from .obstacles import Spaces
from .reading import Doubt, Insides
from .slices import entered

_ASK_FOR_HULL = "ask for the hull to get a box in that"
NO_INSIDE = reason(f"no roof lies over a floor; {_ASK_FOR_HULL}", NOT_CONVEX)
TOO_INTRICATE = reason("{}; simplify it, or " + _ASK_FOR_HULL, INVALID)
NO_OVERLAY = reason("its faces could not be overlaid: {}", INVALID)
_NOT_CLOSED = reason("the faces do not close: inside is between floors and roofs")
_GAPS_CLOSED = reason("hairline gaps were closed")
_CAVITY = reason("a sealed space within it is taken as a cavity")
_TRIANGULATED = reason("faces that are not flat were cut into triangles")
_DOUBTS = {
    Doubt.CROWDED: reason("too many faces cross near {} to tell what is inside, so the box keeps out of there", LIMIT),
    Doubt.NEARLY_TOUCHES: reason(
        "a closed part near {} all but touches the rest, so it may or may not be a cavity", LIMIT
    ),
    Doubt.SEALED: reason("the faces do not tell whether the sealed room near {} is a cavity", LIMIT),
    Doubt.BROKEN: reason(
        "the floors and roofs of a closed part do not pair up near {}, so the box keeps out of there", LIMIT
    ),
}


def assumptions(model: Model, has_gaps: np.ndarray, has_cavity: np.ndarray) -> np.ndarray:
    reasons = _NOT_CLOSED.where(model.is_open)
    reasons[np.isfinite(model.floor_level)] = NO_FLOOR
    reasons[has_gaps] += _GAPS_CLOSED
    reasons[has_cavity] += _CAVITY
    reasons[model.is_twisted] += _TRIANGULATED
    return reasons


def doubts(model: Model, insides: Insides, rivals: Boxes, frames: Frames) -> np.ndarray:
    """For each feature, the largest doubtful place that its rival box takes up, or else the largest of all."""
    columns, column = model.columns, np.flatnonzero(insides.doubt)
    cells, level = columns.cells.take(column), np.tile([0, 0, np.inf], (len(column), 1))
    is_entered = np.isin(np.arange(len(column)), entered(rivals, Spaces.of(cells.feature, cells.shape, -level, level)))
    column = column[ragged.least_per_owner(cells.feature, ~is_entered, -geos.measure("area", cells.shape))]
    feature = columns.cells.feature[column]
    places = frames.take(feature).on_map(columns.middle[column, None])[:, 0]
    reasons = no_reasons(model.size)
    reasons[feature] = [
        _DOUBTS[Doubt(doubt)].of(f"({x:.9g}, {y:.9g})") for doubt, (x, y) in zip(insides.doubt[column], places)
    ]
    return reasons
