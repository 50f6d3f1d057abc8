"""The figures of docs/crops.md: python -m benchmarks.crops [SIDE ...]

With no side, `crop` beside largestinteriorrectangle. With sides, the command on rasters of so many pixels each way.
"""

from __future__ import annotations

from benchmarks.measuring import print_header, print_machine, print_row, timed  # isort: split

import os
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import mair_plugin as mp

TILE = 512
TURN = np.radians(12)
PEER_SECONDS = 3  # once it takes this long, larger masks are left out


def scene(side: int, rows: slice = slice(None)) -> np.ndarray:
    """A turned square, as a satellite scene lies in its raster."""
    x = np.linspace(-1, 1, side, dtype=np.float32)
    y, cos, sin = x[rows, None], float(np.cos(TURN)), float(np.sin(TURN))
    return np.maximum(abs(x * cos + y * sin), abs(y * cos - x * sin)) < 1 / (cos + sin)


def along_the_contour(mask: np.ndarray) -> np.ndarray:
    """The peer's faster way, for a mask that is one piece without holes."""
    import cv2
    from largestinteriorrectangle import lir

    contours, _ = cv2.findContours(mask.view("uint8"), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    return lir(mask, contours[0][:, 0, :])


def beside_the_peer() -> None:
    from largestinteriorrectangle import lir

    print_header("Masks", ["mask", "side", "crop, s", "largestinteriorrectangle, s", "same area"])
    for name, holes, solve in (("scene", 0, along_the_contour), ("scene with holes", 3e-4, lir)):
        solve(scene(20))  # compiles it
        peer_seconds = 0.0
        for side in (500, 1000, 2000, 4000):
            mask = scene(side) & (np.random.default_rng(0).random((side, side)) >= holes)
            found, seconds = timed(partial(mp.crop, mask), 3)
            peer = ["", ""]
            if peer_seconds < PEER_SECONDS:
                (_, _, width, height), peer_seconds = timed(partial(solve, mask))
                peer = [f"{peer_seconds:.2f}", "yes" if width * height == found.area else "no"]
            print_row([name, f"{side:,}", f"{seconds:.3f}", *peer])


def write_scene(path: Path, side: int) -> None:
    import rasterio

    layout = {"tiled": True, "blockxsize": TILE, "blockysize": TILE, "compress": "deflate", "zlevel": 1}
    place = {"crs": "EPSG:32633", "transform": rasterio.Affine(1, 0, 500_000, 0, -1, 5_500_000)}
    with rasterio.open(path, "w", "GTiff", side, side, 1, dtype="uint8", nodata=0, **place, **layout) as raster:
        for top in range(0, side, TILE):
            strip = np.vstack([scene(side, slice(row, row + 16)) for row in range(top, top + TILE, 16)])
            raster.write(strip.view("uint8"), 1, window=((top, top + len(strip)), (0, side)))


def the_command(sides: list[int]) -> None:
    print_header("The command", ["side", "options", "CPU, s", "peak memory, MB"])
    for side in sides:
        with tempfile.TemporaryDirectory() as folder:
            source, output = Path(folder) / "scene.tif", Path(folder) / "crop.tif"
            write_scene(source, side)
            for options in ([], ["--aspect", "3:2"]):
                command = [sys.executable, "-m", "mair_plugin", str(source), str(output), "--overwrite", "--quiet"]
                _, status, usage = os.wait4(os.posix_spawn(sys.executable, command + options, os.environ), 0)
                if status:
                    raise SystemExit("the command failed")
                seconds = usage.ru_utime + usage.ru_stime
                print_row([f"{side:,}", " ".join(options), f"{seconds:.1f}", f"{usage.ru_maxrss / 1024:.0f}"])


if __name__ == "__main__":
    print_machine()
    if sys.argv[1:]:
        the_command(list(map(int, sys.argv[1:])))
    else:
        beside_the_peer()
