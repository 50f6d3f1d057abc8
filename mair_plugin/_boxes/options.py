"""The options and fields of boxes on layers. Imports nothing but NumPy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from .._terms.fields import RECTANGLE_FIELDS, Field, Unit, free_names
from .._terms.option import Option, OptionError, Takes, Topic, checked_values, table
from .._terms.options import OPTIONS

MAX_DIMENSIONS = 6


def _flag(name: str, label: str, help: str) -> Option:
    return Option(name, label, help, Topic.BOXES, False, Takes.FLAG)


BOX_OPTIONS = table(
    _flag(
        "upright",
        "Turn each box about the vertical",
        "Find the best direction for each upright box, instead of keeping to the map's axes.",
    ),
    _flag(
        "hull",
        "Use the hull of solids that are not convex",
        "Solve such a solid in its convex hull, and say so in note. The box may then stick out of the solid.",
    ),
    _flag("solid", "Write closed 3D solids", "Write each box as six faces with Z, instead of as its footprint."),
    Option(
        "dimensions",
        "Numeric fields as further dimensions",
        f"For points or rows: the box spans these as well as the points' coordinates, {MAX_DIMENSIONS} in all at most.",
        Topic.BOXES,
        (),
        Takes.FIELDS,
        holds_numbers=True,
    ),
    Option(
        "group",
        "Group by",
        "One box for each value of this field. The 3D faces or solids that share a value are taken as one solid.",
        Topic.BOXES,
        takes=Takes.FIELD,
    ),
    _flag(
        "fields_only",
        "Leave out the points' coordinates",
        "The dimensions are the chosen fields alone, and the output is a table.",
    ),
    OPTIONS["tolerance"],
    OPTIONS["max_work"],
)

_SHARED = {field.name: field for field in RECTANGLE_FIELDS}
_VOLUME = Field("volume", float, "volume of the box", Unit.VOLUME)
_PROOF = (
    Field("volume_max", float, "proven: no box that meets the options is larger", Unit.VOLUME),
    replace(_SHARED["gap"], help="1 - volume / volume_max"),
    _SHARED["status"],
    replace(_SHARED["note"], help="what was assumed or left out, or why there is no result"),
)
_BOX_HEIGHT = Field("box_height", float, "zmax - zmin", Unit.LENGTH)
SOLID_FIELDS = (
    replace(_SHARED["width"], help="the footprint's short side"),
    replace(_SHARED["height"], help="the footprint's long side"),
    _SHARED["angle"],
    replace(_SHARED["area"], help="area of the footprint"),
    Field("zmin", float, "level of the box's floor", Unit.LENGTH),
    Field("zmax", float, "level of the box's ceiling", Unit.LENGTH),
    _VOLUME,
    replace(_SHARED["fill"], help="volume divided by that of the solid's hull"),
    *_PROOF,
    _BOX_HEIGHT,
)
_GROUP_FIELDS = (Field("points", int, "how many points or rows were used"), _VOLUME, *_PROOF)


def group_fields(axes: str, dimensions: Sequence[str]) -> tuple[Field, ...]:
    """Each dimension's lower and upper value, the coordinates among `axes` first, and then what every group has."""
    stems = [*axes, *(f"{name}_" for name in dimensions)]
    names = free_names((stem + end for stem in stems for end in ("min", "max")), (f.name for f in _GROUP_FIELDS))
    helps = (f"the box's {end} {name}" for name in [*axes, *dimensions] for end in ("lowest", "highest"))
    ends = (Field(name, float, help) for name, help in zip(names, helps))
    is_in_space = axes == "xyz" and not dimensions  # otherwise a volume has no one unit
    shared = (
        each if is_in_space or each.unit is not Unit.VOLUME else replace(each, unit=None) for each in _GROUP_FIELDS
    )
    return (*ends, *shared, *[_BOX_HEIGHT] * ("z" in axes))


@dataclass(frozen=True)
class BoxQuestion:
    """Made by `ask_boxes`. `BOX_OPTIONS` explains the fields."""

    upright: bool
    hull: bool
    solid: bool
    fields_only: bool
    tolerance: float
    max_work: int
    dimensions: tuple[str, ...]
    group: str | None


def ask_boxes(**options: Any) -> BoxQuestion:
    """Check the options and fill in the defaults; None stands for the default."""
    question = BoxQuestion(**checked_values(BOX_OPTIONS, options))
    if len(set(question.dimensions)) < len(question.dimensions):
        raise OptionError("`dimensions` must name each field once")
    return question
