"""Rectangles in a 2D `ConvexSet`."""

from __future__ import annotations

from .convex_set import ConvexSet
from .question import Question
from .results import Rectangles


def solve_set(convex_set: ConvexSet, question: Question, size: int) -> Rectangles:
    raise NotImplementedError
