"""A rectangle's whole way, from a chunk of any layer to its rows. docs/development.md draws it."""

from __future__ import annotations

import numpy as np

from .._geometry.reading import Shapes
from .._rectangles.curved import RawBatch, read
from .._rectangles.question import Question
from .._rectangles.results import Rectangles
from .._rectangles.stages import clean, judge, keep_distances, search, verify
from .flat import project
from .ground import Ground
from .rectangles import draw_rectangles


def find_rectangles(shapes: Shapes, question: Question, ground: Ground) -> tuple[Rectangles, np.ndarray]:
    """The rows, and each one's reason codes. The question's second layers are in the layer's CRS.

    Each loop runs once for a straight, planar chunk with no distances to keep. `Batch` says how the rows get back.
    """
    chunk = RawBatch(shapes, question)
    for polygons in read(chunk):
        for valid in clean(polygons, ground.repair):
            for planar in project(valid, ground.surface, draw_rectangles):
                for group in keep_distances(planar):
                    placed = search(group)
                    group.found = verify(group, placed)
    return judge(chunk.found, question), chunk.found.reasons
