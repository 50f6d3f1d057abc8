"""GeoJSON and CSV. GDAL rounds some numbers in both, which would change attributes and push corners outside."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import shapely.wkt

from ..columns import JSON, from_json_text, is_marked, json_value, text_value
from ..errors import warn
from .content import Content

_FORMULA = re.compile(r"\s*([=@]|[+-](?![\d\s.,()-]*([eE][+-]?\d+)?$|inf$))")  # not a number or a phone number
_WGS84 = "OGC:CRS84"
# Every digit. GEOS before 3.12 writes no exponents, so there 20 would round small numbers, and hundreds would crash.
_WKT_DECIMALS = 40


def write_geojson(file: Path, content: Content) -> None:
    members: dict[str, Any] = {"type": "FeatureCollection", "name": content.name}
    if content.crs is not None and not _is_wgs84(content.crs):
        authority = content.crs.to_authority()
        name = "urn:ogc:def:crs:{}::{}".format(*authority) if authority else content.crs.to_wkt()
        members["crs"] = {"type": "name", "properties": {"name": name}}
    with file.open("w", encoding="utf-8", newline="\n") as stream:
        stream.write(json.dumps(members, ensure_ascii=False)[:-1] + ', "features": [')
        for number, feature in enumerate(_features(content)):
            stream.write((",\n" if number else "\n") + feature)
        stream.write("\n]}\n")


def write_geojson_lines(file: Path, content: Content) -> None:
    """This format cannot name a CRS, so it is always in WGS 84."""
    with file.open("w", encoding="utf-8", newline="\n") as stream:
        stream.writelines(feature + "\n" for feature in _features(content, to_wgs84=True))


def _is_wgs84(crs: Any) -> bool:
    return crs.to_2d().equals(_WGS84, ignore_axis_order=True)


def _features(content: Content, to_wgs84: bool = False) -> Iterator[str]:
    encode = json.JSONEncoder(ensure_ascii=False).encode
    to_wgs84 = to_wgs84 and content.crs is not None and not _is_wgs84(content.crs)
    if to_wgs84:
        warn("This format holds only longitudes and latitudes, so the geometries are reprojected to WGS 84.")
    for table, shapes in content.batches:
        columns = [
            map(from_json_text if is_marked(field, JSON) else json_value, column.to_pylist())
            for field, column in zip(table.schema, table.columns)
        ]
        for shape, *row in zip(_in_wgs84(shapes, content.crs) if to_wgs84 else shapes, *columns):
            geometry = None if shape is None else shape.__geo_interface__
            yield encode({"type": "Feature", "properties": dict(zip(table.column_names, row)), "geometry": geometry})


def _in_wgs84(shapes: np.ndarray, crs: Any) -> np.ndarray:
    import geopandas  # slow to load, and most runs do without it

    return np.asarray(geopandas.GeoSeries(shapes, crs=crs).to_crs(_WGS84).array, dtype=object)


def write_csv(file: Path, content: Content) -> None:
    escaped = 0

    def as_text(cell: str | None) -> str | None:
        nonlocal escaped
        if cell is None or not content.escape_formulas or not _FORMULA.match(cell):
            return cell
        escaped += 1
        return "'" + cell

    has_geometry = content.geometry_type is not None
    # Spreadsheets need the byte-order mark to read UTF-8, and GIS software skips it.
    with file.open("w", encoding="utf-8-sig", newline="") as stream:
        writer = csv.writer(stream, delimiter="\t" if file.suffix.lower() == ".tsv" else ",")
        writer.writerow([*map(as_text, content.schema.names), *[content.free_name("WKT")] * has_geometry])
        for table, shapes in content.batches:
            columns = [[text_value(value) for value in column.to_pylist()] for column in table.columns]
            for index, field in enumerate(table.schema):
                if not pa.types.is_floating(field.type):
                    columns[index] = [as_text(cell) for cell in columns[index]]
            writer.writerows(zip(*columns, *[map(wkt, shapes)] * has_geometry))
    if escaped:
        warn(f"Cells that a spreadsheet would run as formulas start with an added ' ({escaped:,}); see --raw-text.")


def wkt(shape: Any) -> str | None:
    return None if shape is None else shapely.wkt.dumps(shape, trim=True, rounding_precision=_WKT_DECIMALS)
