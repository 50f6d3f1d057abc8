"""The tool that finds boxes in solids, in groups of points or rows, and in polygons: its help and its parameters."""

from __future__ import annotations

from qgis.core import QgsProcessing

from ...mair_plugin._tools.boxes import TOOL
from ..base.layer_algorithm import LayerAlgorithm
from ..dialogs.folders import ToolboxFolder


class Mvair(LayerAlgorithm):
    tool = TOOL
    tool_id = "mvair"
    title = "Largest box (MVAIR)"
    folder = ToolboxFolder.LARGEST
    page = "boxes"
    purpose = "Finds the largest box inside each 3D feature, or inside each group of points or rows."
    paragraphs = (
        "3D features (solids made of faces, multipatches, 3D multipoints) get one box each, with the input's "
        "attributes and the fields below. Wings, courtyards, dormers and arches are respected. Where the faces do not "
        "close, inside is what lies between a floor and a roof, and note says so.",
        "Where a building has a row for each wall, roof or part, group by the field that names the building. Its rows "
        "are then one solid, and its box has the attributes on which they agree.",
        "Boxes keep to the map's axes unless you let them turn. For buildings you will mostly want them to turn.",
        "Points or rows get one box in the convex hull of each group, or of all of them. Its dimensions are the "
        "points' coordinates and the numeric fields you choose, and each gets a field for "
        "its lowest and its highest value.",
        "2D polygons get their largest rectangle, with the fields of the rectangle tools.",
        "No box is larger than volume_max. Results are in the layer's units, or in metres on a lon/lat layer.",
    )
    keywords = ("mvair", "3d", "volume", "cuboid", "solid", "multipatch", "building", "hull", "range", "dimensions")
    result_fields = tuple(TOOL.fields)
    statuses = tuple(TOOL.statuses)
    result_noun = TOOL.noun
    common = ("upright", "hull", "solid", "dimensions", "group")
    input_kind = QgsProcessing.SourceType.TypeVector
    input_help = "3D features, points, a table, or 2D polygons."
    output_label = "Boxes"
    output_help = "Footprints or solids; a table if the dimensions are only fields."


ALGORITHMS = (Mvair,)
