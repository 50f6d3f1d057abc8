"""The options and fields of boxes on layers, defined once for the command and QGIS. Imports nothing but NumPy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from .._terms.fields import RECTANGLE_FIELDS, Field, free_names
from .._terms.options import OPTIONS, Option

MAX_DIMENSIONS = 6

BOX_OPTIONS = {
    option.name: option
    for option in (
        Option(
            "upright",
            "Turn each box about the vertical",
            "Find the best direction for each upright box, instead of keeping to the map's axes.",
            False,
            kind=bool,
        ),
        Option(
            "hull",
            "Use the hull of solids that are not convex",
            "Solve such a solid in its convex hull, and say so in note. The box may then stick out of the solid.",
            False,
            kind=bool,
        ),
        Option(
            "solid",
            "Write closed 3D solids",
            "Write each box as six faces with Z, instead of as its footprint.",
            False,
            kind=bool,
        ),
        Option(
            "dimensions",
            "Numeric fields as further dimensions",
            f"For points or rows: the box spans these as well as the points' coordinates, {MAX_DIMENSIONS} in all "
            "at most.",
            kind=list,
        ),
        Option("group", "Group by", "For points or rows: one box for each value of this field.", kind=str),
        Option(
            "fields_only",
            "Leave out the points' coordinates",
            "The dimensions are the chosen fields alone, and the output is a table.",
            False,
            kind=bool,
        ),
        replace(
            OPTIONS["tolerance"], help="Stop once the volume is proven to be within this share of the largest possible."
        ),
        OPTIONS["max_work"],
    )
}

_SHARED = {field.name: field for field in RECTANGLE_FIELDS}
_VOLUME = Field("volume", float, "volume of the box")
_PROOF = (
    Field("volume_max", float, "proven: no box that meets the options is larger"),
    replace(_SHARED["gap"], help="1 - volume / volume_max"),
    _SHARED["status"],
    replace(_SHARED["note"], help="what was assumed or left out, or why there is no result"),
)
SOLID_FIELDS = (
    replace(_SHARED["width"], help="the footprint's short side"),
    replace(_SHARED["height"], help="the footprint's long side"),
    _SHARED["angle"],
    replace(_SHARED["area"], help="area of the footprint"),
    Field("zmin", float, "level of the box's floor"),
    Field("zmax", float, "level of the box's ceiling"),
    _VOLUME,
    replace(_SHARED["fill"], help="volume divided by that of the solid's hull"),
    *_PROOF,
)
_GROUP_FIELDS = (Field("points", int, "how many points or rows were used"), _VOLUME, *_PROOF)


def group_fields(axes: str, dimensions: Sequence[str]) -> tuple[Field, ...]:
    """Each dimension's lower and upper value, the coordinates among `axes` first, and then what every group has."""
    stems = [*axes, *(f"{name}_" for name in dimensions)]
    names = free_names((stem + end for stem in stems for end in ("min", "max")), (f.name for f in _GROUP_FIELDS))
    helps = (f"the box's {end} {name}" for name in [*axes, *dimensions] for end in ("lowest", "highest"))
    return (*(Field(name, float, help) for name, help in zip(names, helps)), *_GROUP_FIELDS)


class UnsuitedOption(ValueError):
    """An option that this layer cannot follow. Each front end names the option in its own way."""

    def __init__(self, option: str, reason: str) -> None:
        super().__init__(f"{option} {reason}")
        self.option, self.reason = option, reason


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


def ask_boxes(dimensions: Sequence[str] | None = None, group: str | None = None, **options: Any) -> BoxQuestion:
    """Check the options and fill in the defaults; None stands for the default."""
    named = tuple(dimensions or ())
    if len(set(named)) < len(named):
        raise UnsuitedOption("dimensions", "must name each field once")
    checked = {
        name: option.checked(options.get(name))
        for name, option in BOX_OPTIONS.items()
        if name not in ("dimensions", "group")
    }
    return BoxQuestion(**checked, dimensions=named, group=group or None)
