"""Writes scene.tif: made-up hills inside a collar of nodata, as a tilted satellite scene has.

Run: python -m examples.make_scene
"""

from pathlib import Path

import numpy as np
import rasterio


def main() -> None:
    y, x = np.mgrid[-1:1:120j, -1.3:1.3:156j]
    is_valid = (abs(x + 0.2 * y) < 1.08) & (abs(y - 0.2 * x) < 0.76)
    hills = 128 + 60 * (np.sin(3 * x + np.cos(4 * y)) + np.cos(2.5 * y - x))
    pixels = np.where(is_valid, hills, 0).astype(np.uint8)
    place = {"crs": "EPSG:25832", "transform": rasterio.Affine(2, 0, 500_000, 0, -2, 5_600_240)}
    layout = {"width": x.shape[1], "height": x.shape[0], "count": 1, "dtype": "uint8", "nodata": 0}
    path = Path(__file__).with_name("scene.tif")
    with rasterio.open(path, "w", driver="GTiff", compress="deflate", predictor=2, **layout, **place) as scene:
        scene.write(pixels, 1)


if __name__ == "__main__":
    main()
