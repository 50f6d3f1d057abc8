"""The options and fields of massing. Imports nothing but NumPy."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._boxes.options import BOX_OPTIONS, SOLID_FIELDS
from .._rectangles.question import PerFeature, Question, ask
from .._terms.fields import Unit
from .._terms.option import Option, OptionError, Takes, Topic, refuse_unknown, table
from .._terms.options import OPTIONS, distance
from .._terms.sides import SIDES, UNKNOWN

_TALLEST = 10**9  # so that no volume or setback overflows

HEIGHT_OPTIONS = table(
    distance(
        "max_height",
        "Height limit",
        "No building is higher.",
        Topic.HEIGHTS,
        None,
        required=True,
        above_minimum=True,
        maximum=_TALLEST,
    ),
    distance(
        "plane_height",
        "Daylight planes: height at the lot line",
        "Planes rise inwards from this height above the lot lines, and the building stays under them.",
        Topic.HEIGHTS,
        None,
    ),
    Option(
        "plane_angle",
        "Daylight planes: degrees above level",
        "How steeply the planes rise, in degrees.",
        Topic.HEIGHTS,
        45.0,
        minimum=1,
        maximum=90,
        per_feature=True,
        unit=Unit.DEGREES,
    ),
    Option(
        "plane_sides",
        "Daylight planes: only from these sides",
        "The lot lines that planes rise from; by default, all. Unknown and unlabelled boundary always has one.",
        Topic.HEIGHTS,
        takes=Takes.CHOICES,
        choices=SIDES,
    ),
    BOX_OPTIONS["solid"],
)
MASSING_OPTIONS = {
    **HEIGHT_OPTIONS,
    **{name: each for name, each in OPTIONS.items() if each.topic is not Topic.SEVERAL},
}
MASSING_FIELDS = tuple(
    replace(field, help="the footprint's area divided by the lot's") if field.name == "fill" else field
    for field in SOLID_FIELDS
)


@dataclass(frozen=True)
class MassingQuestion:
    """Made by `ask_massing`. `HEIGHT_OPTIONS` explains the fields."""

    footprint: Question
    max_height: PerFeature
    plane_height: PerFeature | None
    plane_angle: PerFeature
    plane_sides: tuple[str, ...] | None
    solid: bool

    def with_numbers(self, numbers: dict[str, Any]) -> MassingQuestion:
        own = {name: values for name, values in numbers.items() if name in HEIGHT_OPTIONS}
        others = {name: values for name, values in numbers.items() if name not in own}
        return replace(self, **own, footprint=replace(self.footprint, **others))

    def values(self, name: str, size: int) -> np.ndarray:
        """One option for each of `size` lots; infinite where it is not set."""
        value = getattr(self, name)
        return np.broadcast_to(np.asarray(np.inf if value is None else value, dtype=float), size)

    def faults(self, size: int) -> np.ndarray:
        """For each lot, why its own heights cannot be used; empty where they can."""
        notes = np.full(size, "", dtype=object)
        for name, option in HEIGHT_OPTIONS.items():
            if option.per_feature and np.ndim(values := getattr(self, name)):
                notes = np.where(notes == "", option.faults(values), notes)
        return notes


def ask_massing(**options: Any) -> MassingQuestion:
    """Check the options and fill in the defaults; None stands for the default."""
    refuse_unknown(MASSING_OPTIONS, options)
    heights = {name: option.checked(options.pop(name, None)) for name, option in HEIGHT_OPTIONS.items()}
    question = MassingQuestion(ask(**options), **heights)
    if question.plane_height is None and np.any(question.plane_angle != HEIGHT_OPTIONS["plane_angle"].default):
        raise OptionError("`plane_angle` needs `plane_height`, which is 0 for planes that rise from the ground")
    if question.plane_sides is not None:
        if question.plane_height is None or question.footprint.lot_lines is None:
            raise OptionError("`plane_sides` needs `plane_height` and `lot_lines`")
        if set(question.plane_sides) == {UNKNOWN}:
            raise OptionError(f"`plane_sides` must name a side other than {UNKNOWN}, which always has a plane")
    return question
