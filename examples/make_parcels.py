"""Writes parcels.geojson, the made-up sample that `make demo` solves: python -m examples.make_parcels"""

import json
from pathlib import Path

from shapely.geometry import mapping

from examples.sample_parcels import parcels


def main() -> None:
    features = []
    for number, shape in enumerate(parcels(32, origin=(500_000, 5_600_000))):
        in_millimetres = json.loads(json.dumps(mapping(shape)), parse_float=lambda text: round(float(text), 3))
        properties = {"parcel": f"{number + 1:04d}", "block": "ABCD"[number // 8], "setback": [3, 2, 2, 4][number // 8]}
        features.append(json.dumps({"type": "Feature", "properties": properties, "geometry": in_millimetres}))
    crs = json.dumps({"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}})
    text = f'{{"type": "FeatureCollection", "crs": {crs}, "features": [\n' + ",\n".join(features) + "\n]}\n"
    Path(__file__).with_name("parcels.geojson").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
