"""Every result field and status, defined once for Python, the command and QGIS."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto

OPTIMAL = "optimal"
LIMIT = "limit"
FITS = "fits"
NO_FIT = "no_fit"
LABELLED = "labelled"
EMPTY = "empty"
NOT_POLYGON = "not_polygon"
INVALID = "invalid"
NOT_CONVEX = "not_convex"

STATUSES = {
    OPTIMAL: "proven to be within the tolerance of the largest possible",
    LIMIT: "not proven to the tolerance; a result, if given, is inside, and the bound is still true",
    FITS: "the asked size fits, and the geometry is a placement",
    LABELLED: "a line of a lot's boundary; where its side is unknown, the note says why",
    NO_FIT: "proven that nothing meets the size, width or setback",
    EMPTY: "no geometry, or no area",
    NOT_POLYGON: "points or lines",
    INVALID: "unusable coordinates or option values, or an invalid polygon with repair off",
    NOT_CONVEX: "no inside can be told from the solid's faces; the note says why",
}


class Unit(Enum):
    """Lengths are in the layer's units, or in metres where it is solved on the ground."""

    LENGTH = auto()
    AREA = auto()
    VOLUME = auto()
    DEGREES = auto()
    SHARE = auto()


@dataclass(frozen=True)
class Field:
    name: str
    kind: type  # float, int, str, or object for a feature's id
    help: str
    unit: Unit | None = None
    may_be_null: bool = False  # of an int, whose values then come as floats with NaN


RECTANGLE_FIELDS = (
    Field("width", float, "the short side", Unit.LENGTH),
    Field("height", float, "the long side", Unit.LENGTH),
    Field("angle", float, "azimuth of the long side: degrees clockwise from north, from 0 up to 180", Unit.DEGREES),
    Field("area", float, "area of the rectangle", Unit.AREA),
    Field("perimeter", float, "perimeter of the rectangle", Unit.LENGTH),
    Field("fill", float, "area divided by the polygon's area", Unit.SHARE),
    Field("area_max", float, "proven: no rectangle that meets the options is larger", Unit.AREA),
    Field("gap", float, "1 - area / area_max", Unit.SHARE),
    Field("status", str, "how the search ended"),
    Field("note", str, "what was repaired, or why there is no result"),
)
RANK = Field("rank", int, "1 for the largest rectangle of a feature, 2 for the next, and so on")
COUNT_MAX = Field(
    "count_max", int, "proven, for a grid or rows in a given direction: no such layout holds more", may_be_null=True
)


def free_names(wanted: Iterable[str], taken: Iterable[str]) -> list[str]:
    """`wanted`, with `_2`, `_3`... added to each name that is taken in any letter case."""
    used = {str(name).casefold() for name in taken}
    names = []
    for name in wanted:
        free, number = name, 1
        while free.casefold() in used:
            number += 1
            free = f"{name}_{number}"
        used.add(free.casefold())
        names.append(free)
    return names
