"""Rectangles in polygons: the largest, one of a fixed size, or several."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._rectangles.question import Question, ask
from .._runs.plans import FEATURE_ID, Drawn, Plan, Rows, Task, Tool
from .._terms.fields import (
    COUNT_MAX,
    EMPTY,
    FITS,
    INVALID,
    LIMIT,
    NO_FIT,
    NOT_POLYGON,
    OPTIMAL,
    RANK,
    RECTANGLE_FIELDS,
    Field,
)
from .._terms.options import OPTIONS

if TYPE_CHECKING:
    from .._runs.layers import Ground, Source

_USUAL_COUNT = 200  # where it varies by feature, or is as many as fit
_RAISE_COUNT = "Features with room for more than `count`: {count}. Raise it, or ask for all that fit."
_NO_LINES = "Lots without any of `lot_lines`, which got the largest setback all round: {count}. Check `lot_id`."
_UNSURE = "Lots with unknown or unlabelled boundary, which got the largest setback there: {count}."


def plan(question: Question, source: Source, ground: Ground) -> Plan:
    from .._rectangles.planar import indexed

    source.need_geometry()
    fields = (*RECTANGLE_FIELDS, *[RANK] * question.is_pack, *[COUNT_MAX] * question.is_regular)
    return Plan(
        partial(_solve, indexed(question), fields),
        fields,
        Drawn.ANY_POLYGONS if ground.may_cut else Drawn.POLYGONS,
        key=lot_key(question),
        rows_per_feature=_USUAL_COUNT if np.ndim(question.count) or np.isinf(question.count) else int(question.count),
    )


def lot_key(question: Question) -> Any:
    """The `Plan.key` by which lots find their lines."""
    if question.lot_lines is None:
        return None
    return FEATURE_ID if question.lot_id is None else question.lot_id


def lot_advice(notes: np.ndarray) -> dict[str, int]:
    """`Rows.advice` on lots whose lines fall short, from one note a lot."""
    from .._rectangles.distances.lot_lines import NO_LINES, UNKNOWN_SIDE, UNLABELLED

    return {
        _NO_LINES: sum(NO_LINES in note for note in notes),
        _UNSURE: sum(UNKNOWN_SIDE in note or UNLABELLED in note for note in notes),
    }


def _solve(question: Question, fields: Sequence[Field], task: Task) -> Rows:
    from .._ground.curved import solve_shapes
    from .._rectangles.placed_rows import CUT_SHORT

    question = replace(question, **task.numbers).for_lots(task.keys)
    found = solve_shapes(task.geometries.read(question.tolerance), question, task.ground)
    values = {field.name: getattr(found, field.name) for field in fields}
    cut_short = sum(CUT_SHORT in note for note in found.note[found.rank == 1]) if question.is_pack else 0
    advice = {} if question.lines is None else lot_advice(found.note[found.rank == 1])
    return Rows(found.feature, values, found.geometry, {_RAISE_COUNT: cut_short, **advice})


TOOL = Tool(
    noun="rectangle",
    own_options=OPTIONS,
    fields=RECTANGLE_FIELDS,
    statuses=(OPTIMAL, FITS, LIMIT, NO_FIT, EMPTY, NOT_POLYGON, INVALID),
    ask=ask,
    plan=plan,
)
