"""The tool that finds the largest building on lots: its help and its parameters."""

from __future__ import annotations

from typing import ClassVar

from ...mair_plugin._tools.massing import TOOL
from ..base.layer_algorithm import LayerAlgorithm
from ..dialogs.folders import ToolboxFolder


class Massing(LayerAlgorithm):
    tool = TOOL
    tool_id = "massing"
    title = "Largest building (massing)"
    folder = ToolboxFolder.LOTS
    page = "massing"
    purpose = "Finds the largest building box on each lot, under a height limit and daylight planes."
    paragraphs = (
        "A daylight plane starts at a height above a lot line and rises inwards, so a higher building must stand "
        "further back. Leave that height empty for no planes. No building that keeps the rules is larger than "
        "volume_max.",
        "Setbacks by side, the sides that have planes, a direction, proportions and exclusions are under Advanced "
        "Parameters. Use the button beside a number to take it from a field, such as one joined from a zoning layer.",
        "Heights are measured from level ground, in the layer's units, or in metres on a lon/lat layer. Write solids "
        "to see the buildings in a 3D map view; they stand on Z = 0.",
        "The output keeps the input's attributes. A lot without a building keeps its row, with no geometry.",
    )
    keywords = ("parcel", "lot", "zoning", "setback", "height", "daylight", "plane", "volume", "3d", "bulk", "box")
    result_fields = tuple(TOOL.fields)
    statuses = tuple(TOOL.statuses)
    result_noun = TOOL.noun
    common = ("max_height", "setback", "plane_height", "plane_angle", "solid")
    changes: ClassVar = {"width": {"label": "Fixed footprint: width"}, "height": {"label": "Fixed footprint: depth"}}
    input_help = "Lots or parcels."
    output_label = "Buildings"
    output_help = "Footprints or solids, with the input's attributes."


ALGORITHMS = (Massing,)
