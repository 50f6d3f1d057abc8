"""Time on large, thin shapes, at two lengths: `python -m benchmarks.hard_shapes`."""

from __future__ import annotations

from benchmarks.measuring import ORIGIN, print_header, print_row, timed  # isort: skip

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import shapely
from shapely import affinity

import mair_plugin as mp


def winding_line(steps: int) -> shapely.LineString:
    rng = np.random.default_rng(0)
    bends = np.convolve(rng.normal(size=steps), np.hanning(min(steps, 40)), "same")
    points = np.cumsum(20 * np.exp(0.25j * bends))
    return shapely.linestrings(points.real, points.imag)


def road(scale: int) -> shapely.Geometry:
    return winding_line(250 * scale).buffer(4, quad_segs=2)


def river(scale: int) -> shapely.Geometry:
    """With rough banks."""
    banks = shapely.get_coordinates(winding_line(100 * scale).buffer(15).exterior.segmentize(5))[:-1]
    return shapely.Polygon(banks + np.random.default_rng(0).normal(0, 0.5, banks.shape)).buffer(0)


def spiral(scale: int) -> shapely.Geometry:
    turned = np.sqrt(np.linspace(40, 40 + 600 * scale, 100 * scale))
    return shapely.linestrings(3 * turned * np.cos(turned), 3 * turned * np.sin(turned)).buffer(4, quad_segs=2)


def comb(scale: int) -> shapely.Geometry:
    left = 7.0 * np.arange(20 * scale)
    return shapely.union_all([*shapely.box(left, 0, left + 4, 200), shapely.box(0, -4, left[-1] + 4, 0)])


def street_grid(scale: int) -> shapely.Geometry:
    blocks = round(3 * scale**0.5)
    x, y = 12 + 112.0 * np.indices((blocks, blocks)).reshape(2, -1)
    return shapely.box(0, 0, *[12 + 112 * blocks] * 2) - shapely.multipolygons(shapely.box(x, y, x + 100, y + 100))


def speckle(scale: int) -> shapely.Geometry:
    """A raster with one pixel in twenty missing."""
    side = round(50 * scale**0.5)
    x, y = 10.0 * np.array(np.nonzero(np.random.default_rng(0).random((side, side)) < 0.05))
    return shapely.box(0, 0, 10 * side, 10 * side) - shapely.union_all(shapely.box(x, y, x + 10, y + 10))


CASES: tuple[tuple[Callable[[int], shapely.Geometry], dict[str, Any]], ...] = (
    (road, {}),
    (road, {"min_width": 8.2}),
    (road, {"max_ratio": 2}),
    (road, {"angle": 0}),
    (river, {"max_ratio": 2}),
    (spiral, {}),
    (comb, {"max_ratio": 2}),
    (street_grid, {"max_ratio": 2}),
    (speckle, {}),
)


def report() -> None:
    print_header("Large, thin shapes", ("shape", "options", "vertices", "boundary, km", "seconds", "status"))
    for draw, options in CASES:
        for scale in (1, 10):
            shape = affinity.translate(affinity.rotate(draw(scale), 17), *ORIGIN)
            found, seconds = timed(partial(mp.maair_fdir if "angle" in options else mp.mair, shape, **options))
            asked = ", ".join(f"{name}={value}" for name, value in options.items()) or "none"
            size = f"{shapely.get_num_coordinates(shape):,}", f"{shape.length / 1000:.0f}"
            print_row([draw.__name__.replace("_", " "), asked, *size, f"{seconds:.2f}", found.status])


if __name__ == "__main__":
    report()
