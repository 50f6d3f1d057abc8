"""The tool that draws the buildable area of lots: its help and its parameters."""

from __future__ import annotations

from ...mair_plugin._tools.envelope import TOOL
from ..base.layer_algorithm import LayerAlgorithm
from ..dialogs.folders import ToolboxFolder


class Envelope(LayerAlgorithm):
    tool = TOOL
    tool_id = "envelope"
    title = "Buildable envelope"
    folder = ToolboxFolder.LOTS
    page = "zoning"
    purpose = "Draws what the setbacks and exclusions leave of each lot."
    paragraphs = (
        "Give the output of Label lot lines, or any lines with a side field, and a setback for each side. They are "
        "true distances, so the envelope is round where it passes a corner. Unknown and unlabelled boundary get the "
        "largest. One setback for the whole boundary, and trees or pipes to keep clear of, are under Advanced "
        "Parameters.",
        "The envelope is never more than the buildable area. With the status optimal it is within the tolerance of "
        "it, and no_fit proves that nothing is left.",
        "Distances and results are in the layer's units, or in metres on a lon/lat layer. Use the button beside a "
        "number to take it from a field, such as one joined from a zoning layer.",
        "The output keeps the input's attributes. A lot without an envelope keeps its row, with no geometry.",
    )
    keywords = ("parcel", "lot", "zoning", "setback", "buildable", "area", "front", "rear", "side", "yard", "buffer")
    result_fields = tuple(TOOL.fields)
    statuses = tuple(TOOL.statuses)
    result_noun = "buildable area"
    common = ("lot_lines", "lot_id", "front_setback", "side_setback", "corner_setback", "rear_setback")
    input_help = "Lots or parcels."
    output_label = "Envelopes"
    output_help = "The buildable areas, with the input's attributes."
    edits_in_place = True


ALGORITHMS = (Envelope,)
