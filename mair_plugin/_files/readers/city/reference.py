"""A city model's CRS, and the order of its axes, which files follow or not as they please."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from typing import Any

import numpy as np

from ...._ground.crs import read_crs
from ...errors import warn
from ..request import Request

_EPSG = re.compile(r"EPSG(?::[\d.]*:|/[\d.]+/|\.xml#|:\s*)(\d+)", re.IGNORECASE)
# The names that German and Swiss surveys use, as EPSG codes. The first that a name holds counts.
_HORIZONTAL = {
    "ETRS89_UTM32": 25832,
    "ETRS89_UTM33": 25833,
    **{f"DHDN_3GK{zone}": 31464 + zone for zone in range(2, 6)},
    "CH1903+": 2056,
    "LV95": 2056,
    "CH1903": 21781,
    "CRS84": 4326,
}
_VERTICAL = {"DHHN92": 5783, "DHHN2016": 7837}
_MARGIN_DEGREES = 3  # a CRS is often used somewhat outside its area


class Reference:
    def __init__(self, stated: str | None, request: Request) -> None:
        self._name, self._path = request.crs or stated or "", request.path
        self.crs = _readable(self._name) or request.crs
        self._is_north_first: bool | None = None
        if self._name and self.crs is None:
            warn(f"{request.path} names its CRS {stated!r}, which is not known. To label the output, give --crs.")

    def is_north_first(self, point: np.ndarray) -> bool:
        """The first point that is asked about decides for the file."""
        if self._is_north_first is None:
            self._is_north_first = self._decide(*point[:2])
        return self._is_north_first

    def _decide(self, first: float, second: float) -> bool:
        if self.crs is None or "CRS84" in self._name.upper():
            return False
        crs = read_crs(self.crs).to_2d()
        if [axis.direction for axis in crs.axis_info[:2]] != ["north", "east"]:
            return False
        as_written, swapped = _is_in_area(crs, first, second), _is_in_area(crs, second, first)
        if as_written != swapped:
            return swapped
        # By GML's custom, a URN or URL promises the order of the CRS, and the short form east first.
        is_north_first = self._name.lower().startswith(("urn:", "http"))
        code = self.crs.split("+")[0].removeprefix("EPSG:")
        order, other = ("north", f"EPSG:{code}") if is_north_first else ("east", f"urn:ogc:def:crs:EPSG::{code}")
        warn(f"The coordinates of {self._path} are read {order} first. For the other order, give --crs {other}.")
        return is_north_first


def _readable(name: str) -> str | None:
    codes = _EPSG.findall(name) or [
        str(next(code for key, code in known.items() if key in name.upper()))
        for known in (_HORIZONTAL, _VERTICAL)
        if any(key in name.upper() for key in known)
    ]
    for count in (2, 1) if codes and ("[" not in name) else ():  # WKT holds the codes of its parts
        with suppress(ValueError):
            crs = "EPSG:" + "+".join(codes[:count])
            if len(read_crs(crs).axis_info) > 1:
                return crs
    return None


def _is_in_area(crs: Any, east: float, north: float) -> bool:
    import pyproj

    if crs.area_of_use is None:
        return False
    lon, lat = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform(east, north)
    west, south, east_end, north_end = crs.area_of_use.bounds
    width = (east_end - west) % 360 or 360
    return (
        math.isfinite(lon)
        and max(south - _MARGIN_DEGREES, -90) <= lat <= min(north_end + _MARGIN_DEGREES, 90)
        and (lon - west + _MARGIN_DEGREES) % 360 <= width + 2 * _MARGIN_DEGREES
    )
