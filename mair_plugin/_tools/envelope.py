"""The buildable envelope: what the setbacks and exclusions leave of each lot."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from .._rectangles.question import Question, ask
from .._runs.plans import Drawn, Plan, Rows, Subcommand, Task, Tool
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
    from .._rectangles.indexing import indexed

    source.need_geometry()
    return Plan(partial(_envelope_rows, indexed(question)), _FIELDS, Drawn.ANY_POLYGONS, key=lot_key(question))


def _envelope_rows(question: Question, task: Task) -> Rows:
    from .._lots.envelope import find_envelopes

    question = replace(question, **task.numbers).for_lots(task.keys)
    found, verdict = find_envelopes(task.geometries.read(question.tolerance), question, task.ground)
    values = {"area": found.area, "fill": found.fill, "status": verdict.status, "note": verdict.note}
    return Rows(found.feature, values, found.geometry, lot_advice(found.reasons), found.reasons)


_SUBCOMMAND = Subcommand(
    "envelope",
    "Draw what the setbacks and exclusions leave of each lot.",
    "For front, side and rear setbacks, give the lines that mair lot-lines writes.",
    common=("setback", "exclude", "clearance", "lot_lines", "front_setback", "side_setback", "rear_setback"),
    examples=(
        "examples/parcels.geojson envelopes.gpkg --setback 3",
        "examples/parcels.geojson clear.gpkg --exclude examples/streets.geojson --clearance 15",
    ),
)
TOOL = Tool(
    noun="envelope",
    own_options=ENVELOPE_OPTIONS,
    fields=_FIELDS,
    statuses=(OPTIMAL, LIMIT, NO_FIT, EMPTY, NOT_POLYGON, INVALID),
    ask=ask,
    plan=plan,
    subcommands=(_SUBCOMMAND,),
    flag="envelope",
)
