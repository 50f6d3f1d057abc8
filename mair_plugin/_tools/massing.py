"""The largest building box on each lot, under a height limit and daylight planes."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .._lots.massing_options import MASSING_FIELDS, MASSING_OPTIONS, MassingQuestion, ask_massing
from .._runs.plans import Drawn, Plan, Rows, Subcommand, Task, Tool
from .._terms.fields import EMPTY, INVALID, LIMIT, NO_FIT, NOT_POLYGON, OPTIMAL
from .rectangles import lot_advice, lot_key

if TYPE_CHECKING:
    from .._runs.layers import Ground, Source


def plan(question: MassingQuestion, source: Source, ground: Ground) -> Plan:
    from .._rectangles.indexing import indexed

    source.need_geometry()
    drawn = Drawn.SOLIDS if question.solid else Drawn.ANY_POLYGONS if ground.may_cut else Drawn.POLYGONS
    question = replace(question, footprint=indexed(question.footprint))
    return Plan(partial(_building_rows, question), MASSING_FIELDS, drawn, key=lot_key(question.footprint))


def _building_rows(question: MassingQuestion, task: Task) -> Rows:
    from .._lots.massing import largest_buildings

    question = replace(question, footprint=question.footprint.for_lots(task.keys)).with_numbers(task.numbers)
    rows = largest_buildings(task.geometries.read(question.footprint.tolerance), question, task.ground)
    return Rows(np.arange(len(rows.geometry)), rows.values, rows.geometry, lot_advice(rows.reasons), rows.reasons)


_SUBCOMMAND = Subcommand(
    "massing",
    "Find the largest building on each lot, under a height limit.",
    "The building is a box that keeps the setbacks and stays under any daylight planes. None is larger than "
    "volume_max.",
    common=("setback", "plane_height", "plane_angle", "min_width", "solid"),
    examples=(
        "examples/parcels.geojson buildings.gpkg --max-height 12 --setback 3",
        "examples/parcels.geojson daylight.gpkg --max-height 15 --plane-height 3 --solid",
    ),
)
TOOL = Tool(
    noun="building",
    own_options=MASSING_OPTIONS,
    fields=MASSING_FIELDS,
    statuses=(OPTIMAL, LIMIT, NO_FIT, EMPTY, NOT_POLYGON, INVALID),
    ask=ask_massing,
    plan=plan,
    subcommands=(_SUBCOMMAND,),
    flag="massing",
)
