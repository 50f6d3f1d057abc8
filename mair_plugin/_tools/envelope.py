"""The buildable envelope: what the setbacks and exclusions leave of each lot."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from .._rectangles.question import Question, ask
from .._runs.plans import Drawn, Plan, Rows, Task, Tool
from .._terms.fields import EMPTY, INVALID, LIMIT, NO_FIT, NOT_POLYGON, OPTIMAL, Field, Unit
from .._terms.option import Topic, table
from .._terms.options import OPTIONS
from .rectangles import lot_advice, lot_key

if TYPE_CHECKING:
    from .._runs.layers import Ground, Source

ENVELOPE_OPTIONS = table(
    *(option for option in OPTIONS.values() if option.topic in (Topic.DISTANCES, Topic.LOTS)),
    OPTIONS["tolerance"],
    OPTIONS["repair"],
)
_FIELDS = (
    Field("area", float, "area of the envelope", Unit.AREA),
    Field("fill", float, "area divided by the lot's area", Unit.SHARE),
    Field("status", str, "whether anything is left, and how close the envelope is to it"),
    Field("note", str, "what was repaired or assumed, or why there is no envelope"),
)


def plan(question: Question, source: Source, ground: Ground) -> Plan:
    from .._rectangles.planar import indexed

    source.need_geometry()
    return Plan(partial(_solve, indexed(question)), _FIELDS, Drawn.ANY_POLYGONS, key=lot_key(question))


def _solve(question: Question, task: Task) -> Rows:
    from .._ground.curved import solve_shapes
    from .._lots.envelope import envelopes

    question = replace(question, **task.numbers).for_lots(task.keys)
    found = solve_shapes(task.geometries.read(question.tolerance), question, task.ground, envelopes)
    values = {field.name: getattr(found, field.name) for field in _FIELDS}
    return Rows(found.feature, values, found.geometry, lot_advice(found.note))


TOOL = Tool(
    noun="envelope",
    own_options=ENVELOPE_OPTIONS,
    fields=_FIELDS,
    statuses=(OPTIMAL, LIMIT, NO_FIT, EMPTY, NOT_POLYGON, INVALID),
    ask=ask,
    plan=plan,
    flag="envelope",
    flag_help="What the setbacks and exclusions leave of each lot, as a polygon.",
)
