"""The tool that finds boxes in solids, in groups of points or rows, and in polygons: its help and its parameters."""

from __future__ import annotations

from qgis.core import QgsProcessing, QgsProcessingParameterField

from ..mair_plugin._boxes.options import BOX_OPTIONS, MAX_DIMENSIONS, SOLID_FIELDS
from ..mair_plugin._terms.fields import EMPTY, INVALID, LIMIT, NOT_CONVEX, NOT_POLYGON, OPTIMAL
from .parameters import Parameter, advanced, from_option, planar, sink, source
from .run import Run
from .tool import Tool


def _field_choice(name: str) -> Parameter:
    option, types = BOX_OPTIONS[name], QgsProcessingParameterField.DataType
    several = option.kind is list
    parameter = QgsProcessingParameterField(
        name.upper(), option.label, None, "INPUT", types.Numeric if several else types.Any, several, optional=True
    )
    parameter.setHelp(option.help)
    return parameter


class Mvair(Tool):
    tool_id = "mvair"
    title = "Largest box (MVAIR)"
    purpose = "Finds the largest box inside each convex 3D feature, or inside each group of points or rows."
    paragraphs = (
        "3D features (solids made of faces, multipatches, 3D multipoints) get one box each, with the input's "
        "attributes and the fields below. A solid that is not convex gets not_convex, unless you ask for its hull.",
        "Points or rows get one box in the convex hull of each group, or of all of them. Its dimensions are the "
        f"points' coordinates and the numeric fields you choose, {MAX_DIMENSIONS} at most, and each gets a field for "
        "its lowest and its highest value.",
        "2D polygons get their largest rectangle, with the fields of the rectangle tools.",
        "No box is larger than volume_max. Results are in the layer's units, or in metres on a lon/lat layer.",
    )
    keywords = ("mvair", "3d", "volume", "cuboid", "solid", "multipatch", "building", "hull", "range", "dimensions")
    result_fields = SOLID_FIELDS
    statuses = (OPTIMAL, LIMIT, NOT_CONVEX, EMPTY, NOT_POLYGON, INVALID)
    result_noun = "box"

    def add_parameters(self) -> None:
        common = [from_option(BOX_OPTIONS[name]) for name in ("upright", "hull", "solid")]
        rare = [from_option(BOX_OPTIONS[name]) for name in ("fields_only", "tolerance", "max_work")]
        kinds = [QgsProcessing.SourceType.TypeVector]
        self.addParameter(source("INPUT", "Input layer", kinds, "3D features, points, a table, or 2D polygons."))
        for parameter in [*common, *map(_field_choice, ("dimensions", "group")), *map(advanced, [*rare, planar()])]:
            self.addParameter(parameter)
        self.addParameter(sink("OUTPUT", "Boxes", "Footprints or solids; a table if the dimensions are only fields."))

    def solve(self, run: Run) -> None:
        from .box_solving import find_boxes

        find_boxes(run)
