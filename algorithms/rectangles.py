"""The five tools that find rectangles in polygons: their help and their parameters."""

from __future__ import annotations

from collections.abc import Iterable
from typing import ClassVar

from ..mair_plugin._terms.fields import (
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
from .parameters import ANY_GEOMETRY, LINES, POLYGONS, Parameter, advanced, check_box, from_option, planar, sink, source
from .run import Run
from .tool import Tool

_PROOF = (
    "Concave, holed and multipart polygons are all solved. Each rectangle is inside its feature, and no rectangle "
    "is larger than area_max."
)
_UNITS = (
    "Distances and results are in the layer's units, or in metres on a lon/lat layer. Use the button beside a "
    "number to take it from a field or an expression. To keep clear of another layer, such as trees or pipes, see "
    "Advanced Parameters."
)
_ROWS = "The output keeps the input's attributes. A feature without a rectangle keeps its row, with no geometry."


def _direction() -> list[Parameter]:
    edge = "Follow each polygon's longest edge. Nearly collinear segments count as one edge."
    lines = "Follow the nearest of these lines, such as streets. They are reprojected where needed."
    return [
        from_option("angle", label="Direction, in degrees clockwise from north", minimum=-360, maximum=360),
        check_box("LONGEST_EDGE", "Or along the longest edge", edge),
        source("PARALLEL_TO", "Or parallel to the nearest line of", [LINES], lines, optional=True),
    ]


def _exclusions() -> list[Parameter]:
    help = "Points, lines or polygons to avoid, such as trees, pipes or buildings. They are reprojected where needed."
    return [source("EXCLUDE", "Exclusions to keep clear of", [ANY_GEOMETRY], help, True), from_option("clearance")]


def _setback() -> Parameter:
    return from_option("setback", label="Setback from the boundary")


def _max_ratio() -> Parameter:
    return from_option("max_ratio", label="Maximum side ratio (1 for a square)")


def _min_ratio() -> Parameter:
    return from_option("min_ratio", label="Minimum side ratio")


def _min_area() -> Parameter:
    return from_option("min_area", label="Minimum area (layer units², or m² for lon/lat)")


def _search() -> list[Parameter]:
    return [*map(from_option, ("tolerance", "max_work", "solver", "repair")), planar()]


class _RectangleTool(Tool):
    result_fields: ClassVar[tuple[Field, ...]] = RECTANGLE_FIELDS
    statuses: ClassVar[tuple[str, ...]] = (OPTIMAL, LIMIT, NO_FIT, EMPTY, NOT_POLYGON, INVALID)
    output_label: ClassVar[str] = "Rectangles"
    fixed_angle: ClassVar[float | None] = None
    needs_direction: ClassVar[bool] = False

    def common_parameters(self) -> Iterable[Parameter]:
        return [_setback(), _max_ratio(), from_option("min_width")]

    def rare_parameters(self) -> Iterable[Parameter]:
        return [*_exclusions(), _min_ratio(), _min_area(), *_search()]

    def add_parameters(self) -> None:
        self.addParameter(source("INPUT", "Input layer", [POLYGONS], "The polygons to find rectangles in."))
        for parameter in [*self.common_parameters(), *map(advanced, self.rare_parameters())]:
            self.addParameter(parameter)
        self.addParameter(sink("OUTPUT", self.output_label, "The rectangles, with the input's attributes."))

    def solve(self, run: Run) -> None:
        from .solving import find_rectangles

        find_rectangles(run, self.result_fields, self.fixed_angle, self.needs_direction)


class Mair(_RectangleTool):
    tool_id = "mair"
    title = "Largest rectangle, any direction (MAIR)"
    purpose = "Finds the largest rectangle inside each polygon, turned in whichever direction is best."
    paragraphs = (_PROOF, _UNITS, _ROWS)
    keywords = ("mair", "rotated", "oriented", "square", "parcel", "footprint", "buildable", "setback")


class Maair(_RectangleTool):
    tool_id = "maair"
    title = "Largest rectangle, axis-aligned (MAAIR)"
    purpose = "Finds the largest rectangle inside each polygon that has its sides north-south and east-west."
    paragraphs = (_PROOF, _UNITS, _ROWS)
    keywords = ("maair", "axis", "aligned", "north", "square", "label", "crop", "extent", "setback")
    fixed_angle = 0.0


class MaairFdir(_RectangleTool):
    tool_id = "maair_fdir"
    title = "Largest rectangle, given direction (MAAIR-Fdir)"
    purpose = "Finds the largest rectangle inside each polygon that has a side in a given direction."
    paragraphs = (
        "Give the direction in one of three ways: an azimuth, each polygon's longest edge, or the nearest line of "
        "another layer. Either pair of sides may follow it, so 30 and 120 degrees are the same.",
        _PROOF,
        _UNITS,
        _ROWS,
    )
    keywords = ("maair", "fdir", "direction", "azimuth", "angle", "parallel", "street", "frontage", "setback")
    needs_direction = True

    def common_parameters(self) -> Iterable[Parameter]:
        return [*_direction(), *super().common_parameters()]


class Fit(_RectangleTool):
    tool_id = "fit"
    title = "Check that a rectangle fits"
    purpose = "Finds out whether a rectangle of a given width and height fits inside each polygon."
    paragraphs = (
        "Where it fits you get a placement, and no_fit is proven. Any direction is tried, unless you give one under "
        "Advanced Parameters: the height then runs along it.",
        "Two optional outputs split the input features into those that pass and the rest. Both carry status and "
        "note, which tell a proven no_fit from a feature that could not be judged.",
        _UNITS,
        _ROWS,
    )
    keywords = ("fit", "size", "contain", "lot", "zoning", "filter", "square", "footprint", "setback")
    statuses = (FITS, NO_FIT, LIMIT, EMPTY, NOT_POLYGON, INVALID)
    output_label = "Placements"

    def common_parameters(self) -> Iterable[Parameter]:
        sides = [from_option(name, required=True) for name in ("width", "height")]
        return [*sides, _setback()]

    def rare_parameters(self) -> Iterable[Parameter]:
        return [*_direction(), *_exclusions(), from_option("max_work"), from_option("repair"), planar()]

    def add_parameters(self) -> None:
        super().add_parameters()
        passed, failed = "The input features with a placement.", "The other input features; status says why."
        self.addParameter(sink("PASS_OUTPUT", "Features that pass", passed, optional=True))
        self.addParameter(sink("FAIL_OUTPUT", "Features that fail", failed, optional=True))


class Pack(_RectangleTool):
    tool_id = "pack"
    title = "Several rectangles, largest first"
    purpose = "Places several rectangles that do not overlap inside each polygon, each the largest in what is left."
    paragraphs = (
        "This is greedy: each rectangle is proven in its turn, but another arrangement may cover more in total. "
        "Each may turn in any direction, unless you give one under Advanced Parameters.",
        "With a fixed width and height, as for solar panels, rectangles of that size are laid in rows instead.",
        _UNITS,
        "The output has a row for each rectangle, with the input's attributes. A feature without a rectangle keeps "
        "one row, with no geometry.",
    )
    keywords = ("pack", "several", "multiple", "fill", "panels", "roof", "spacing", "setback")
    result_fields = (*RECTANGLE_FIELDS, RANK)
    statuses = (OPTIMAL, FITS, LIMIT, NO_FIT, EMPTY, NOT_POLYGON, INVALID)

    def common_parameters(self) -> Iterable[Parameter]:
        spacing = from_option("spacing", label="Spacing between rectangles")
        sides = [from_option(name, label=f"Fixed {name}") for name in ("width", "height")]
        return [from_option("count", default=3), *sides, spacing, _min_area(), _setback()]

    def rare_parameters(self) -> Iterable[Parameter]:
        return [*_direction(), *_exclusions(), _max_ratio(), _min_ratio(), from_option("min_width"), *_search()]
