"""The five tools that find rectangles in polygons: their help and their parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from qgis.core import QgsProcessingException

from ...mair_plugin._runs.plans import Rows
from ...mair_plugin._terms.fields import (
    COUNT_MAX,
    EMPTY,
    FITS,
    INVALID,
    LIMIT,
    NO_FIT,
    NOT_POLYGON,
    OPTIMAL,
    RANK,
    Field,
)
from ...mair_plugin._terms.option import Topic
from ...mair_plugin._tools.rectangles import TOOL
from ..base.layer_algorithm import LayerAlgorithm
from ..dialogs.folders import ToolboxFolder
from ..dialogs.parameters import advanced, sink
from ..running.run import Run

if TYPE_CHECKING:
    from ...mair_plugin._runs.jobs import Piece

_PROOF = (
    "Concave, holed and multipart polygons are all solved. Each rectangle is inside its feature, and no rectangle "
    "is larger than area_max."
)
_UNITS = (
    "Distances and results are in the layer's units, or in metres on a lon/lat layer. Use the button beside a "
    "number to take it from a field or an expression. Advanced Parameters has true metres for any layer, front, side "
    "and rear setbacks, and a layer to keep clear of, such as trees or pipes."
)
_ROWS = "The output keeps the input's attributes. A feature without a rectangle keeps its row, with no geometry."


_ANGLE = {"minimum": -360, "maximum": 360}


class _RectangleAlgorithm(LayerAlgorithm):
    tool = TOOL
    folder = ToolboxFolder.LARGEST
    edits_in_place = True
    result_fields = tuple(TOOL.fields)
    statuses: ClassVar[tuple[str, ...]] = (OPTIMAL, LIMIT, NO_FIT, EMPTY, NOT_POLYGON, INVALID)
    common: ClassVar[tuple[str, ...]] = ("setback", "max_ratio", "min_width")
    left_out: ClassVar[tuple[str | Topic, ...]] = (Topic.SIZE, Topic.SEVERAL)
    changes: ClassVar[Mapping[str, Mapping[str, Any]]] = {"angle": _ANGLE}
    input_help = "The polygons to find rectangles in."
    output_help = "The rectangles, with the input's attributes."


class Mair(_RectangleAlgorithm):
    tool_id = "mair"
    title = "Largest rectangle, any direction (MAIR)"
    purpose = "Finds the largest rectangle inside each polygon, turned in whichever direction is best."
    paragraphs = (_PROOF, _UNITS, _ROWS)
    keywords = ("mair", "rotated", "oriented", "square", "parcel", "footprint", "buildable", "setback")
    output_label = "Largest rectangles"
    left_out = (Topic.SIZE, Topic.SEVERAL, Topic.DIRECTION)


class Maair(_RectangleAlgorithm):
    tool_id = "maair"
    title = "Largest rectangle, axis-aligned (MAAIR)"
    purpose = "Finds the largest rectangle inside each polygon that has its sides north-south and east-west."
    paragraphs = (_PROOF, _UNITS, _ROWS)
    keywords = ("maair", "axis", "aligned", "north", "square", "label", "extent", "setback")
    output_label = "Axis-aligned rectangles"
    left_out = (Topic.SIZE, Topic.SEVERAL, "parallel_to")
    fixed: ClassVar = {"angle": 0.0}


class MaairFdir(_RectangleAlgorithm):
    tool_id = "maair_fdir"
    title = "Largest rectangle, given direction (MAAIR-Fdir)"
    purpose = "Finds the largest rectangle inside each polygon that has a side in a given direction."
    paragraphs = (
        "Give the direction in one of three ways: an azimuth, each polygon's longest edge, or the nearest line of "
        "another layer; or, under Advanced Parameters, the front lot line. Either pair of sides may follow it, so 30 "
        "and 120 degrees are the same.",
        _PROOF,
        _UNITS,
        _ROWS,
    )
    keywords = ("maair", "fdir", "direction", "azimuth", "angle", "parallel", "street", "frontage", "setback")
    output_label = "Directed rectangles"
    common = ("angle", "parallel_to", *_RectangleAlgorithm.common)

    def add_parameters(self) -> None:
        super().add_parameters()
        advanced(self.parameterDefinition("ALONG_FRONT"))  # beside the lot lines that it needs

    def check(self, run: Run, given: Mapping[str, Any]) -> None:
        if given["angle"] is None and given["parallel_to"] is None:
            raise QgsProcessingException(
                "Give a direction: in degrees, along the longest edge, parallel to a layer of lines, or along the "
                "front lot line."
            )


class Fit(_RectangleAlgorithm):
    tool_id = "fit"
    title = "Check that a rectangle fits"
    folder = ToolboxFolder.PLACING
    purpose = "Finds out whether a rectangle of a given width and height fits inside each polygon."
    paragraphs = (
        "Where it fits you get a placement, and no_fit is proven. Any direction is tried, unless you give one under "
        "Advanced Parameters: the height then runs along it.",
        "In the output of every tool, width is the short side and height the long one, whose azimuth is angle. So a "
        "width of 20 and a height of 10 are reported as width 10 and height 20.",
        "Two optional outputs split the input features into those that pass and the rest. Both carry status and "
        "note, which tell a proven no_fit from a feature that could not be judged.",
        _UNITS,
        _ROWS,
    )
    keywords = ("fit", "size", "contain", "lot", "zoning", "filter", "square", "footprint", "setback")
    statuses = (FITS, NO_FIT, LIMIT, EMPTY, NOT_POLYGON, INVALID)
    output_label = "Placements"
    further_fields = tuple(field for field in TOOL.fields if field.name in ("status", "note"))
    common = ("width", "height", "setback")
    left_out = (Topic.SHAPE, Topic.SEVERAL, "tolerance", "solver")
    changes: ClassVar = {"angle": _ANGLE, "width": {"required": True}, "height": {"required": True}}

    def add_parameters(self) -> None:
        super().add_parameters()
        passed, failed = "The input features with a placement.", "The other input features; status says why."
        self.addParameter(sink("PASS_OUTPUT", "Features that pass", passed, optional=True))
        self.addParameter(sink("FAIL_OUTPUT", "Features that fail", failed, optional=True))

    def further_outputs(self, run: Run) -> Sequence[Callable[[Piece], None]]:
        from ..outputs.pass_fail import PassFailOutputs

        return [PassFailOutputs(run, self.further_fields).write]


class Pack(_RectangleAlgorithm):
    tool_id = "pack"
    title = "Several rectangles, largest first"
    folder = ToolboxFolder.PLACING
    page = "panels"
    purpose = "Places several rectangles that do not overlap inside each polygon, each the largest in what is left."
    paragraphs = (
        "This is greedy: each rectangle is proven in its turn, but another arrangement may cover more in total. "
        "Each may turn in any direction, unless you give one under Advanced Parameters.",
        "With a fixed width and height, as for solar panels, the best rows of that size are laid instead. Check "
        "'as many as fit' to fill each polygon. Advanced Parameters has the direction, a spacing between rows, and "
        "the layouts rows and grid, whose count is proven by count_max.",
        _UNITS,
        "The output has a row for each rectangle, with the input's attributes. A feature without a rectangle keeps "
        "one row, with no geometry.",
    )
    keywords = ("pack", "several", "multiple", "fill", "panels", "solar", "roof", "rows", "grid", "spacing", "setback")
    result_fields = (*TOOL.fields, RANK, COUNT_MAX)
    statuses = (OPTIMAL, FITS, LIMIT, NO_FIT, EMPTY, NOT_POLYGON, INVALID)
    common = ("count", "width", "height", "spacing", "setback")
    left_out = ("around",)
    output_label = "Packed rectangles"
    changes: ClassVar = {
        "angle": _ANGLE,
        "count": {"default": 3},
        "width": {"label": "Fixed width"},
        "height": {"label": "Fixed height"},
    }
    repeats = True
    edits_in_place = False

    def output_fields(self, planned: Sequence[Field]) -> Sequence[Field]:
        """With a rank even where the count is 1, so that a model's later steps can count on it."""
        return planned if RANK in planned else (*planned, RANK)

    def output_columns(self, fields: Sequence[Field], rows: Rows) -> list[np.ndarray]:
        values = {RANK.name: np.ones(len(rows.feature), dtype=int), **rows.values}
        return [values[field.name] for field in fields]


ALGORITHMS = (Mair, Maair, MaairFdir, Fit, Pack)
