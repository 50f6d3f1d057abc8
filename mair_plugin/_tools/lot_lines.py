"""Lot lines: each lot's boundary, labelled as front, rear or side from street centrelines."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._runs.plans import FEATURE_ID, Drawn, Plan, Rows, Subcommand, Task, Tool
from .._terms.fields import EMPTY, INVALID, LABELLED, NOT_POLYGON, Field
from .._terms.option import INPUT, LayerUse, Option, OptionError, Takes, Topic, checked_values, table
from .._terms.options import OPTIONS
from .._terms.sides import LOT_FIELD, SIDE_FIELD, SIDES, UNKNOWN

if TYPE_CHECKING:
    from .._lots.labelling.town import Town
    from .._runs.layers import Ground, Source

_BLOCK_FEATURES = 5_000
_LINES_PER_LOT = 8
SIDE_COLOURS = dict(zip(SIDES, ("#d7301f", "#0072b2", "#8c8c8c", "#f0a500", "#c23bd4")))

LABEL_OPTIONS = table(
    Option(
        "streets",
        "Street centrelines",
        "The streets that lots can front on; leave out alleys, paths and motorways.",
        Topic.LOTS,
        takes=Takes.LAYER,
        required=True,
        layer=LayerUse("line"),
    ),
    replace(
        OPTIONS["lot_id"],
        help="A field that names each lot, which its lines then carry in place of the feature id.",
        needs=None,
        field_of=(INPUT,),
    ),
)
_LOT = Field(LOT_FIELD, object, "the lot's feature id, unless a field is chosen to name it")
_LINE_FIELDS = (
    Field(SIDE_FIELD, str, f"{', '.join(SIDES[:-1])} or {SIDES[-1]}"),
    Field("status", str, "whether the lot could be read"),
    Field("note", str, "what was repaired, or why the side is unknown"),
)


@dataclass(frozen=True)
class LabelQuestion:
    streets: Any
    lot_id: Any


def ask(**given: Any) -> LabelQuestion:
    question = LabelQuestion(**checked_values(LABEL_OPTIONS, given))
    if str(question.lot_id).casefold() == SIDE_FIELD:
        raise OptionError(f"`lot_id` cannot be a field named {SIDE_FIELD}, which is the name of the labels")
    return question


def plan(question: LabelQuestion, source: Source, ground: Ground) -> Plan:
    """A lot's neighbours hide streets from it, so the whole layer is read first."""
    from .._geometry.shape_index import ShapeIndex
    from .._lots.labelling.lines import usable
    from .._lots.labelling.plane import Plane
    from .._lots.labelling.town import Town

    source.need_geometry()
    streets, lot_id = ShapeIndex(question.streets, "streets", lines_only=True).shapes, question.lot_id
    plane = Plane(ground)
    names: Counter[str | None] = Counter()

    def lots() -> Iterator[np.ndarray]:
        for block in source.blocks(_BLOCK_FEATURES):
            keys = block.ids() if lot_id is None else block.values(lot_id)
            names.update(None if key is None else str(key) for key in keys.tolist())
            yield plane.screened(usable(block.geometries.read())).shapes

    town = Town(lots(), streets, plane)
    warnings = []
    if unclear := sum(count for name, count in names.items() if name is None or count > 1):
        warnings.append(
            f"{unclear:,} lots have no id of their own, so their lines cannot be told apart. "
            "Give `lot_id` a field that is different for each lot."
        )
    if len(town.edges.starts) and not len(town.streets.starts):
        warnings.append("No line of `streets` is near the lots. Check the CRS of both layers.")
    return Plan(
        partial(_line_rows, town),
        (_LOT, *_LINE_FIELDS) if lot_id is None else _LINE_FIELDS,
        Drawn.LINES,
        kept=[] if lot_id is None else [lot_id],
        key=FEATURE_ID if lot_id is None else None,
        rows_per_feature=_LINES_PER_LOT,
        in_one_process=True,
        follows_scale=True,
        warnings=warnings,
        remarks=[] if ground.is_in_metres or ground.scale else ["The coordinates are taken to be metres."],
    )


def _line_rows(town: Town, task: Task) -> Rows:
    from .._lots.labelling.lines import label

    lines = label(task.geometries.read(), town, task.start)
    values = {SIDE_FIELD: lines.side, "status": lines.status, "note": lines.note}
    if task.keys is not None:
        values[LOT_FIELD] = task.keys[lines.lot]
    unsure = np.unique(lines.lot[(lines.side == UNKNOWN) & (values["status"] == LABELLED)])
    advice = {"Lots with a line whose side is unknown: {count}. The note field says why.": len(unsure)}
    return Rows(lines.lot, values, lines.geometry, advice, lines.reasons)


_SUBCOMMAND = Subcommand(
    "lot-lines",
    "Label each lot's boundary as front, rear or side.",
    "The output has a row for each line, whose field side is front, rear, interior side, exterior side or unknown. "
    "Other tools take it as --lot-lines, to keep a setback for each side.",
    common=("lot_id", "plot"),
    examples=("examples/parcels.geojson lines.gpkg --streets examples/streets.geojson --lot-id parcel",),
)
TOOL = Tool(
    noun="lot line",
    own_options=LABEL_OPTIONS,
    fields=(_LOT, *_LINE_FIELDS),
    statuses=(LABELLED, EMPTY, NOT_POLYGON, INVALID),
    ask=ask,
    plan=plan,
    subcommands=(_SUBCOMMAND,),
    flag="label_lines",
)
