"""Rectangles in polygons: the largest, one of a fixed size, or several."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._rectangles.question import Question, ask
from .._runs.plans import FEATURE_ID, Drawn, Plan, Rows, Subcommand, Task, Tool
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
from .._terms.option import Topic
from .._terms.options import OPTIONS
from .._terms.reasons import has

if TYPE_CHECKING:
    from .._runs.layers import Ground, Source

_USUAL_COUNT = 200  # where it varies by feature, or is as many as fit
_RAISE_COUNT = "Features with room for more than `count`: {count}. Raise it, or ask for all that fit."
_NO_LINES = "Lots without any of `lot_lines`, which got the largest setback all round: {count}. Check `lot_id`."
_UNSURE = "Lots with unknown or unlabelled boundary, which got the largest setback there: {count}."


def plan(question: Question, source: Source, ground: Ground) -> Plan:
    from .._rectangles.indexing import indexed

    source.need_geometry()
    fields = (*RECTANGLE_FIELDS, *[RANK] * question.is_pack, *[COUNT_MAX] * question.is_regular)
    return Plan(
        partial(_rectangle_rows, indexed(question), fields),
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


def lot_advice(reasons: np.ndarray) -> dict[str, int]:
    """`Rows.advice` on lots whose lines fall short, from the reasons of one row a lot."""
    from .._rectangles.distances.lot_lines import NO_LINES, UNKNOWN_SIDE, UNLABELLED

    return {
        _NO_LINES: int(has(reasons, NO_LINES).sum()),
        _UNSURE: int(has(reasons, UNKNOWN_SIDE + UNLABELLED).sum()),
    }


def _rectangle_rows(question: Question, fields: Sequence[Field], task: Task) -> Rows:
    from .._ground.pipeline import find_rectangles
    from .._rectangles.packing.greedy import CUT_SHORT

    question = replace(question, **task.numbers).for_lots(task.keys)
    found, reasons = find_rectangles(task.geometries.read(question.tolerance), question, task.ground)
    values = {field.name: getattr(found, field.name) for field in fields}
    cut_short = int(has(reasons[found.rank == 1], CUT_SHORT).sum()) if question.is_pack else 0
    advice = {} if question.lines is None else lot_advice(reasons[found.rank == 1])
    return Rows(found.feature, values, found.geometry, {_RAISE_COUNT: cut_short, **advice}, reasons)


_LARGEST = Subcommand(
    "rectangle",
    "Find the largest rectangle in each polygon.",
    "It may turn in any direction, unless you give one. The output has the input's attributes, the rectangle's "
    "measures, and area_max, which no rectangle exceeds.",
    common=("angle", "parallel_to", "max_ratio", "min_width", "setback", "plot"),
    examples=(
        "examples/parcels.geojson rectangles.gpkg --plot rectangles.png",
        "examples/parcels.geojson squares.gpkg --max-ratio 1 --setback 3",
        "examples/parcels.geojson footprints.gpkg --parallel-to examples/streets.geojson",
    ),
    left_out=(Topic.SIZE, Topic.SEVERAL),
)
_FIT = Subcommand(
    "fit",
    "Check whether a given size fits in each polygon.",
    "Where it does, the status is fits and the geometry is a placement. The status no_fit is proven. Any direction "
    "is tried, unless you give one, along which the height then runs.",
    common=("angle", "setback", "plot"),
    examples=(
        "examples/parcels.geojson checked.csv --size 24x24",
        "examples/parcels.geojson houses.gpkg --size 10x15 --setback 3",
    ),
    required=("size",),
    left_out=(Topic.SHAPE, Topic.SEVERAL),
)
_PACK = Subcommand(
    "pack",
    "Place several rectangles in each polygon.",
    "Each is the largest in what is left, and the field rank numbers them. With a size, rows of that size are laid "
    "instead.",
    common=("size", "spacing", "layout", "min_area", "setback"),
    examples=(
        "examples/parcels.geojson three.gpkg --count 3 --spacing 2",
        "examples/parcels.geojson stalls.gpkg --count all --size 5x10 --layout grid",
    ),
    required=("count",),
    left_out=("around",),
    more_fields=(RANK, COUNT_MAX),
)
TOOL = Tool(
    noun="rectangle",
    own_options=OPTIONS,
    fields=RECTANGLE_FIELDS,
    statuses=(OPTIMAL, FITS, LIMIT, NO_FIT, EMPTY, NOT_POLYGON, INVALID),
    ask=ask,
    plan=plan,
    subcommands=(_LARGEST, _FIT, _PACK),
)
