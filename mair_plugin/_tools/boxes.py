"""Boxes on a layer: in each solid, in each group of points or rows, or as rectangles in 2D polygons."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .._boxes.options import BOX_OPTIONS, SOLID_FIELDS, BoxQuestion, ask_boxes
from .._runs.plans import Drawn, Plan, Rows, Subcommand, Task, Tool
from .._terms.fields import EMPTY, INVALID, LIMIT, NOT_CONVEX, NOT_POLYGON, OPTIMAL
from . import rectangles

if TYPE_CHECKING:
    from .._boxes.groups import Groups
    from .._runs.layers import Ground, Source


def plan(question: BoxQuestion, source: Source, ground: Ground) -> Plan:
    from .._boxes.groups import Groups
    from .._boxes.kinds import Kind, kind_of_layer
    from .._runs.layers import SCAN_FEATURES

    with closing(source.blocks(SCAN_FEATURES)) as blocks:
        chunks = (block.geometries.read() for block in blocks) if source.has_geometry else None
        kind, warnings = kind_of_layer(question, chunks, source.may_have_z)
    drawn = Drawn.SOLIDS if question.solid else Drawn.POLYGONS
    if kind is Kind.POLYGONS:
        flat = rectangles.TOOL.ask(
            angle=None if question.upright else 0, tolerance=question.tolerance, max_work=question.max_work
        )
        found = rectangles.plan(flat, source, ground)
    elif kind is Kind.SOLIDS:
        remarks = [] if question.group is None else [f"The rows that share a value of {question.group} are one solid."]
        found = Plan(partial(_solve_solids, question), SOLID_FIELDS, drawn, collect_by=question.group, remarks=remarks)
    else:
        found = _plan_groups(Groups(question, kind, ground), question, source, drawn)
    return replace(found, warnings=warnings)


def _solve_solids(question: BoxQuestion, task: Task) -> Rows:
    from .._boxes.solids import solve_solids

    rows = solve_solids(task.geometries.read(question.tolerance), question, task.ground)
    return Rows(np.arange(len(rows.geometry)), rows.values, rows.geometry, rows.advice)


def _plan_groups(groups: Groups, question: BoxQuestion, source: Source, drawn: Drawn) -> Plan:
    """Groups need the whole layer. Each box then comes out with the first feature of its group."""
    from .._runs.grouping import Grouping, first_rows

    grouping, firsts, start = Grouping(), [np.empty(0, dtype=np.intp)], 0
    is_numeric = np.zeros(len(question.dimensions), dtype=bool)
    for block in source.blocks():
        size, columns = len(block.geometries), [block.numbers(name) for name in question.dimensions]
        is_numeric |= np.array([np.isfinite(column).any() for column in columns], dtype=bool)
        known = len(grouping)
        numbers = grouping.numbers_of([None] * size if question.group is None else block.values(question.group))
        groups.add(block.geometries.read(), columns, numbers)
        first = first_rows(numbers)
        firsts.append(start + first[numbers[first] >= known])
        start += size
    if start and not is_numeric.all():
        raise ValueError(f"the field {question.dimensions[is_numeric.argmin()]!r} of {source.name} holds no numbers")
    fields, rows = groups.fields(), groups.solve()
    return Plan(
        partial(_rows_in, Rows(np.concatenate(firsts), rows.values, rows.geometry)),
        fields,
        drawn if groups.axes else Drawn.NOTHING,
        kept=[] if question.group is None else [question.group],
        in_one_process=True,
        remarks=[groups.describe()],
    )


def _rows_in(rows: Rows, task: Task) -> Rows:
    own = slice(*np.searchsorted(rows.feature, [task.start, task.start + len(task.geometries)]))
    values = {name: column[own] for name, column in rows.values.items()}
    return Rows(rows.feature[own] - task.start, values, rows.geometry[own])


_SUBCOMMAND = Subcommand(
    "box",
    "Find the largest box in each solid or group of points.",
    "IN holds 3D buildings or other solids, points, or rows of numbers. No box is larger than volume_max.",
    common=("upright", "solid", "group", "dimensions", "plot"),
    examples=(
        "examples/houses.geojson rooms.gpkg --upright --plot rooms.png",
        "examples/houses.geojson solids.gpkg --upright --solid",
    ),
)
TOOL = Tool(
    noun="box",
    own_options=BOX_OPTIONS,
    fields=SOLID_FIELDS,
    statuses=(OPTIMAL, LIMIT, NOT_CONVEX, EMPTY, NOT_POLYGON, INVALID),
    ask=ask_boxes,
    plan=plan,
    subcommands=(_SUBCOMMAND,),
    flag="box",
)
