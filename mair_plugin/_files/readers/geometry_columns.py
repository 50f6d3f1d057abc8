"""Tables with several geometry columns. One is the layer's, and the others travel as attributes."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ..._geometry import geos
from ..._geometry.reading import read_wkb
from ..._ground.crs import read_crs
from ..columns import GEOMETRY
from ..errors import warn
from .request import Request


def choose(names: Sequence[str], blobs: Callable[[str], Iterable[np.ndarray]], request: Request) -> str:
    """The column that was asked for, or else the first that holds a polygon, or else the first."""
    if request.layer is not None:
        return request.choose(names, "geometry column")
    if len(names) == 1 or not request.wants_polygons:
        return names[0]
    chosen = next((name for name in names if any(map(_has_polygon, blobs(name)))), names[0])
    if chosen != names[0]:
        warn(f"The geometry column {names[0]} of {request.path} has no polygons, so {chosen} is used.")
    return chosen


def _has_polygon(blobs: np.ndarray) -> bool:
    return geos.POLYGON in geos.type_ids(geos.parts(read_wkb(blobs).inner)[0])


def geoarrow_entry(column: pa.Field) -> dict[str, Any] | None:
    """What a column's GeoArrow marks say, in GeoParquet's words; None if it has none."""
    marks = column.metadata or {}
    name, details = marks.get(b"ARROW:extension:name", b"").decode(), marks.get(b"ARROW:extension:metadata")
    if isinstance(column.type, pa.ExtensionType):
        name, details = column.type.extension_name, column.type.__arrow_ext_serialize__()
    family, _, encoding = name.partition(".")
    if family not in ("ogc", "geoarrow") or encoding in ("box", "wkt"):
        return None
    return {"crs": None, **json.loads(details or "{}"), "encoding": encoding}


def crs_text(entry: dict[str, Any]) -> str | None:
    crs = entry.get("crs")
    return json.dumps(crs) if isinstance(crs, dict) else crs


def as_attribute(name: str, entry: dict[str, Any]) -> pa.Field:
    """A field of WKB, marked so that GeoParquet can declare it as geometry again."""
    try:
        crs = read_crs(crs_text(entry)).to_json_dict() if entry.get("crs") else None
    except ValueError:
        crs = None
    edges = "planar" if entry.get("edges", "planar") == "planar" else "spherical"
    kept: dict[str, Any] = {"encoding": "WKB", "geometry_types": [], "crs": crs, "edges": edges}
    return pa.field(name, pa.binary(), metadata={GEOMETRY: json.dumps(kept)})
