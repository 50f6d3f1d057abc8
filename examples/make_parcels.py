"""Writes parcels.geojson and streets.geojson, the made-up sample neighbourhood: python -m examples.make_parcels"""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from shapely.geometry import mapping

from examples.sample_parcels import parcels, streets

_COUNT = 32
_ORIGIN = (500_000, 5_600_000)
_STREET_NAMES = ("South Street", "Middle Street", "North Street", "West Avenue", "Centre Avenue", "East Avenue")


def write(name: str, shapes: Iterable[Any], rows: Iterable[dict[str, Any]]) -> None:
    features = []
    for shape, properties in zip(shapes, rows):
        in_millimetres = json.loads(json.dumps(mapping(shape)), parse_float=lambda text: round(float(text), 3))
        features.append(json.dumps({"type": "Feature", "properties": properties, "geometry": in_millimetres}))
    crs = json.dumps({"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}})
    text = f'{{"type": "FeatureCollection", "crs": {crs}, "features": [\n' + ",\n".join(features) + "\n]}\n"
    Path(__file__).with_name(name).write_text(text, encoding="utf-8")


def main() -> None:
    rows = [
        {"parcel": f"{number + 1:04d}", "block": "ABCD"[number // 8], "setback": [3, 2, 2, 4][number // 8]}
        for number in range(_COUNT)
    ]
    write("parcels.geojson", parcels(_COUNT, origin=_ORIGIN), rows)
    names = [{"name": name} for name in _STREET_NAMES for _ in range(2)]
    write("streets.geojson", streets(_COUNT, origin=_ORIGIN), names)


if __name__ == "__main__":
    main()
