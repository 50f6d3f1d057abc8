"""The tool that labels the boundaries of lots: its help and its parameters."""

from __future__ import annotations

from ...mair_plugin._tools.lot_lines import SIDE_COLOURS, TOOL
from ..base.layer_algorithm import LayerAlgorithm
from ..dialogs.folders import ToolboxFolder
from ..dialogs.parameters import LINES


class LabelLotLines(LayerAlgorithm):
    tool = TOOL
    tool_id = "lot_lines"
    title = "Label lot lines"
    folder = ToolboxFolder.LOTS
    page = "lot-lines"
    purpose = "Cuts each lot's boundary into lines, and labels them as front, rear or side from street centrelines."
    paragraphs = (
        "A line along a street is the front. A corner lot fronts its shorter street side, and the other is its "
        "exterior side. A lot that runs through to a second street has two fronts. The rear is opposite the front, "
        "and the rest are interior sides.",
        "Give the neighbouring lots too: they show which lines are not on a street. Where the tool cannot tell, as "
        "on a landlocked lot, the side is unknown and the note says why.",
        "To correct a label, edit the output and pick another side from the list. Then give the layer to a tool "
        "that takes lot lines, with the same lot id field.",
    )
    keywords = ("parcel", "zoning", "setback", "frontage", "front", "rear", "side", "yard", "street", "ozfs")
    result_fields = tuple(TOOL.fields)
    statuses = tuple(TOOL.statuses)
    result_noun = TOOL.noun
    common = ("streets", "lot_id")
    left_out = ("planar",)
    input_help = "Lots or parcels."
    output_kind = LINES
    output_label = "Lot lines"
    output_help = "Lines that make up each lot's boundary."
    style = SIDE_COLOURS


ALGORITHMS = (LabelLotLines,)
