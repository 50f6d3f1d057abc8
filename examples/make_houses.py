"""Writes houses.geojson: made-up houses with pitched roofs, as 3D solids in millimetre precision.

Run: python -m examples.make_houses
"""

from pathlib import Path

import geopandas

from examples.sample_houses import ROOFS, houses


def main() -> None:
    solids = houses(12, origin=(500_000, 5_600_000))
    frame = geopandas.GeoDataFrame({"house": range(1, 13), "roof": ROOFS * 2}, geometry=solids, crs=25832)
    frame.to_file(Path(__file__).with_name("houses.geojson"), COORDINATE_PRECISION=3)


if __name__ == "__main__":
    main()
