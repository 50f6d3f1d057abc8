"""The options of rectangles, which other tools share, and those that say how coordinates are read."""

from __future__ import annotations

from typing import Any

import numpy as np

from .fields import Unit
from .option import INPUT, LayerUse, Option, Takes, Topic, Word, table
from .sides import FRONT, LOT_FIELD, SIDE_FIELD

LONGEST_EDGE = "longest_edge"
ALL = "all"
LAYOUTS = FREE, ROWS, GRID = ("free", "rows", "grid")
SIDE_SETBACKS = ("front_setback", "rear_setback", "side_setback", "corner_setback")  # in the order of SIDES
SOLVERS = ("auto", "barrier", "geometric", "simplex")


def distance(name: str, label: str, help: str, topic: Topic, default: float | None = 0.0, **more: Any) -> Option:
    """A length that can vary by feature."""
    return Option(name, label, help, topic, default, minimum=0, per_feature=True, unit=Unit.LENGTH, **more)


def _side_setback(name: str, label: str, lines: str, default: str = "the setback") -> Option:
    help = f"Distance kept from the lot's {lines} lines; by default {default}."
    return distance(name, label, help, Topic.LOTS, None, needs="lot_lines")


def with_sides(given: dict[str, Any]) -> dict[str, Any]:
    """A function's options, with its `size` as a width and a height."""
    given = dict(given)
    size = given.pop("size")
    if size is None:
        return given
    if given.get("width") is not None or given.get("height") is not None:
        raise ValueError("give either size, or width and height")
    sides = list(size) if np.iterable(size) and not isinstance(size, (str, bytes, set, dict)) else []
    if len(sides) != 2 or any(side is None for side in sides):
        raise ValueError(f"size must be (width, height), each a number above 0 or a column name, not {size!r}")
    return {**given, "width": sides[0], "height": sides[1]}


OPTIONS = table(
    Option(
        "angle",
        "Direction, in degrees clockwise from north",
        "Azimuth of a side, in degrees clockwise from north.",
        Topic.DIRECTION,
        per_feature=True,
        unit=Unit.DEGREES,
        words=(
            Word(
                LONGEST_EDGE,
                "Or along the longest edge",
                "Follow each polygon's longest edge. Nearly collinear segments count as one edge.",
                check_box="LONGEST_EDGE",
                yields_to_field=False,
            ),
            Word(
                FRONT,
                "Or along the front lot line",
                "Follow each lot's front line, or its chord if it curves. A size's width runs along it.",
                check_box="ALONG_FRONT",
            ),
        ),
    ),
    Option(
        "parallel_to",
        "Or parallel to the nearest line of",
        "Follow the nearest of these lines, such as streets.",
        Topic.DIRECTION,
        takes=Takes.LAYER,
        layer=LayerUse("line"),
    ),
    Option(
        "lengthwise",
        "The long side follows the direction",
        "Hold the long side to the direction. Otherwise either pair of sides may follow it.",
        Topic.DIRECTION,
        False,
        Takes.FLAG,
    ),
    Option(
        "around",
        "Points to cover",
        "The rectangle covers all of these points that lie in its feature, or the status is no_fit.",
        Topic.POSITION,
        takes=Takes.LAYER,
        layer=LayerUse("point"),
    ),
    distance("width", "Width", "One side of the rectangle that must fit.", Topic.SIZE, None, above_minimum=True),
    distance(
        "height",
        "Height",
        "The other side; a given direction is the azimuth of this one.",
        Topic.SIZE,
        None,
        above_minimum=True,
    ),
    Option(
        "count",
        "Number of rectangles",
        "Up to this many per feature, each the largest in what is left.",
        Topic.SEVERAL,
        default=1,
        takes=Takes.WHOLE_NUMBER,
        minimum=1,
        maximum=10_000,
        per_feature=True,
        words=(
            Word(ALL, "Or as many as fit", "As many as fit. Needs a size or a minimum area.", check_box="COUNT_ALL"),
        ),
    ),
    distance(
        "spacing",
        "Spacing between rectangles",
        "Distance kept between the rectangles of one feature.",
        Topic.SEVERAL,
        acts_with=("count", "layout", "row_spacing"),
    ),
    distance(
        "row_spacing",
        "Spacing between rows",
        "The least gap between rows of a fixed size; by default the spacing.",
        Topic.SEVERAL,
        None,
    ),
    Option(
        "layout",
        "Layout of a fixed size",
        "grid: one grid. rows: rows along the width, in which rectangles may slide. free: the best rows, then "
        "whatever else fits. By default free, or rows with a row spacing.",
        Topic.SEVERAL,
        takes=Takes.CHOICE,
        choices=LAYOUTS,
    ),
    Option(
        "min_ratio",
        "Minimum side ratio",
        "The long side is at least this many times the short side.",
        Topic.SHAPE,
        minimum=1,
        per_feature=True,
    ),
    Option(
        "max_ratio",
        "Maximum side ratio (1 for a square)",
        "The long side is at most this many times the short side; 1 gives a square.",
        Topic.SHAPE,
        minimum=1,
        per_feature=True,
    ),
    distance("min_width", "Minimum width", "The short side is at least this.", Topic.SHAPE),
    Option(
        "min_area",
        "Minimum area",
        "Rectangles smaller than this are left out.",
        Topic.SHAPE,
        default=0.0,
        minimum=0,
        per_feature=True,
        unit=Unit.AREA,
    ),
    distance("setback", "Setback from the boundary", "Distance kept from every boundary, holes too.", Topic.DISTANCES),
    Option(
        "exclude",
        "Exclusions to keep clear of",
        "Points, lines or polygons to avoid, such as trees, pipes or buildings.",
        Topic.DISTANCES,
        takes=Takes.LAYER,
        layer=LayerUse(is_obstacle=True),
    ),
    distance(
        "clearance",
        "Clearance from exclusions",
        "Distance kept from every excluded feature.",
        Topic.DISTANCES,
        acts_with=("exclude",),
    ),
    Option(
        "exclude_clearance",
        "Field with each exclusion's own clearance",
        "A field of the exclusions, such as a crown's radius. The larger of it and the clearance holds.",
        Topic.DISTANCES,
        takes=Takes.FIELD,
        needs="exclude",
        field_of=("exclude",),
        holds_numbers=True,
    ),
    Option(
        "lot_lines",
        "Lot lines",
        "Each lot's lines, with their side: front, rear, interior side, exterior side or unknown. Unknown and "
        "unlabelled boundary get the largest setback.",
        Topic.LOTS,
        takes=Takes.LAYER,
        layer=LayerUse(is_obstacle=True, fields=(SIDE_FIELD, LOT_FIELD)),
    ),
    Option(
        "lot_id",
        "Lot id field",
        "A field of both the lots and their lines that says whose each line is. Without it, the lines' lot field "
        "holds the feature id.",
        Topic.LOTS,
        takes=Takes.FIELD,
        needs="lot_lines",
        field_of=(INPUT, "lot_lines"),
    ),
    _side_setback("front_setback", "Front setback", "front"),
    _side_setback("side_setback", "Side setback", "interior side"),
    _side_setback("corner_setback", "Corner setback (street side)", "exterior side", "the side setback"),
    _side_setback("rear_setback", "Rear setback", "rear"),
    Option(
        "tolerance",
        "Tolerance",
        "Stop once the result is proven to be within this share of the largest possible.",
        Topic.SEARCH,
        default=1e-3,
        minimum=1e-8,
        maximum=0.5,
    ),
    Option(
        "max_work",
        "Work budget",
        "The most solves spent on one feature. Past it the status is limit, and the bound is still true.",
        Topic.SEARCH,
        default=500_000,
        takes=Takes.WHOLE_NUMBER,
        minimum=1,
        maximum=1_000_000_000,
    ),
    Option("solver", "Solver", "The method for convex features.", Topic.SEARCH, "auto", Takes.CHOICE, choices=SOLVERS),
    Option(
        "repair",
        "Repair invalid polygons",
        "Mend invalid polygons, and say so in note.",
        Topic.SEARCH,
        True,
        Takes.FLAG,
    ),
)

# These read fields, so the functions on plain geometries do not have them.
FIELD_OPTIONS = ("exclude_clearance", "lot_lines", "lot_id", *SIDE_SETBACKS)

# Every tool on a layer has these. They are the arguments of `read_ground`.
GROUND_OPTIONS = table(
    Option(
        "planar",
        "Treat lon/lat as planar",
        "Solve a lon/lat layer in degrees, as for cropping imagery, instead of in metres on the ground.",
        Topic.GROUND,
        False,
        Takes.FLAG,
    ),
    Option(
        "on_ground",
        "Measure in true metres on the ground",
        "Solve a projected layer, such as one in Web Mercator or in feet, in true metres and from true north.",
        Topic.GROUND,
        False,
        Takes.FLAG,
    ),
)
