"""The pipeline for planar features: clean them, then answer the question for those that are usable."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._features.clean import clean
from .._features.shape_index import Nearby, ShapeIndex
from . import results
from .fields import INVALID
from .largest import largest
from .question import LAYER_OPTIONS, Question
from .results import Rectangles


def indexed(question: Question) -> Question:
    """The question with a `ShapeIndex` for each of its layers. Call it once, before solving in chunks."""
    changes = {}
    for name in LAYER_OPTIONS:
        layer = getattr(question, name)
        if layer is not None and not isinstance(layer, ShapeIndex):
            changes[name] = ShapeIndex(layer, name, lines_only=name == "parallel_to")
    return replace(question, **changes) if changes else question  # type: ignore[arg-type]


def solve_planar(
    shapes: np.ndarray, question: Question, exclude: Nearby | None = None, parallel_to: Nearby | None = None
) -> Rectangles:
    """At least one row for each shape, sorted by `feature` and then `rank`."""
    faults = question.faults(len(shapes))
    cleaned = clean(shapes, question.repair)
    found = results.blank(len(shapes))
    faulty = (cleaned.status == "") & (faults != "")
    found.status[:] = cleaned.status
    found.status[faulty], found.note[faulty] = INVALID, faults[faulty]
    usable = np.flatnonzero(found.status == "")
    if len(usable):
        results.put(found, usable, largest(cleaned.shapes[usable], question.take(usable)))
    noted = cleaned.note != ""
    found.note[noted] = results.join_notes(cleaned.note[noted], found.note[noted])
    return found
