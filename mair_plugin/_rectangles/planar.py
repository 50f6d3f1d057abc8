"""Rectangles in plain Shapely geometries, which need neither reading nor projecting."""

from __future__ import annotations

import numpy as np

from .findings import Batch, Findings
from .question import Question
from .results import Rectangles
from .stages import clean, judge, keep_distances, search, verify


def solve_planar(shapes: np.ndarray, question: Question) -> Rectangles:
    """At least one row for each shape, sorted by `feature` and then `rank`."""
    return judge(find_in_plane(shapes, question), question)


def find_in_plane(shapes: np.ndarray, question: Question) -> Findings:
    """For callers that work on from the measures: a side may be below its limit by rounding."""
    polygons = Batch(shapes, question)
    for valid in clean(polygons):
        for group in keep_distances(valid):
            group.found = verify(group, search(group))
    return polygons.found
