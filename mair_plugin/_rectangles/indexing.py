"""Indexes a question's second layers."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._geometry.shape_index import ShapeIndex
from .._terms.option import OptionError
from .around import check_points
from .distances.line_table import LineTable
from .question import LAYER_OPTIONS, Question


def indexed(question: Question) -> Question:
    """The question with an index for each of its layers. Call it once, before solving in chunks."""
    changes: dict[str, Any] = {}
    for name in LAYER_OPTIONS:
        layer = getattr(question, name)
        if layer is None or isinstance(layer, (ShapeIndex, LineTable)):
            continue
        if name == "lot_lines":
            changes[name] = LineTable(layer)
        else:
            own = _own_clearances(question) if name == "exclude" else None
            changes[name] = ShapeIndex(layer, name, lines_only=name == "parallel_to", clearance=own)
    if "around" in changes:
        check_points(changes["around"].shapes)
    return replace(question, **changes) if changes else question


def _own_clearances(question: Question) -> np.ndarray | None:
    if question.exclude_clearance is None:
        return None
    if "exclude_clearance" not in getattr(question.exclude, "columns", ()):
        raise OptionError("`exclude_clearance` names a field, so `exclude` must be a layer that has it")
    return question.exclude.columns["exclude_clearance"]
