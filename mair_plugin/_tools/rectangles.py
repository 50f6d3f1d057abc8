"""Rectangles in polygons: the largest, one of a fixed size, or several."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .._rectangles.question import Question, ask
from .._runs.plans import Drawn, Plan, Rows, Task, Tool
from .._terms.fields import EMPTY, FITS, INVALID, LIMIT, NO_FIT, NOT_POLYGON, OPTIMAL, RANK, RECTANGLE_FIELDS, Field
from .._terms.options import OPTIONS

if TYPE_CHECKING:
    from .._runs.layers import Ground, Source

_USUAL_COUNT = 200  # where it varies by feature


def plan(question: Question, source: Source, ground: Ground) -> Plan:
    from .._rectangles.planar import indexed

    source.need_geometry()
    fields = (*RECTANGLE_FIELDS, RANK) if question.is_pack else RECTANGLE_FIELDS
    return Plan(
        partial(_solve, indexed(question), fields),
        fields,
        Drawn.ANY_POLYGONS if ground.may_cut else Drawn.POLYGONS,
        rows_per_feature=_USUAL_COUNT if np.ndim(question.count) else int(question.count),
    )


def _solve(question: Question, fields: Sequence[Field], task: Task) -> Rows:
    from .._ground.curved import solve_shapes

    found = solve_shapes(task.geometries.read(question.tolerance), replace(question, **task.numbers), task.ground)
    return Rows(found.feature, {field.name: getattr(found, field.name) for field in fields}, found.geometry)


TOOL = Tool(
    noun="rectangle",
    own_options=OPTIONS,
    fields=RECTANGLE_FIELDS,
    statuses=(OPTIMAL, FITS, LIMIT, NO_FIT, EMPTY, NOT_POLYGON, INVALID),
    ask=ask,
    plan=plan,
)
