"""Counts and times of panel layouts, and of a pack of free sizes: python -m benchmarks.panels"""

from __future__ import annotations

from benchmarks.measuring import ORIGIN, print_header, print_machine, print_row, timed  # isort: skip

from functools import partial
from typing import Any

import numpy as np
from shapely import affinity
from shapely.geometry import Point, Polygon

import mair_plugin as mp
from examples.sample_parcels import parcels

PANEL: dict[str, Any] = {"size": (1.1, 1.7), "spacing": 0.02}


def roofs() -> tuple[list[Any], dict[str, Any]]:
    shapes = [affinity.translate(affinity.scale(lot, 0.4, 0.4), *ORIGIN) for lot in parcels(200)]
    return shapes, {"setback": 0.3}


def field() -> tuple[list[Any], dict[str, Any]]:
    random = np.random.default_rng(1)
    turn = np.sort(random.random(60)) * 2 * np.pi
    radius = 285 * (1 + 0.15 * np.sin(3 * turn) + 0.05 * random.random(60))
    outline = radius[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    trees = [Point(place) for place in random.uniform(-250, 250, (100, 2)) + ORIGIN]
    return [Polygon(outline + ORIGIN)], {"setback": 3, "exclude": trees, "clearance": 4}


def main() -> None:
    print_machine()
    print_header("Panels", ["input", "direction", "layout", "panels", "count = count_max", "seconds"])
    for name, (shapes, options) in {"200 roofs": roofs(), "a field": field()}.items():
        for angle in ("longest_edge", None):
            for layout in ("grid", "rows", "free"):
                found, seconds = timed(partial(mp.pack, shapes, "all", angle=angle, layout=layout, **PANEL, **options))
                count, bound = np.bincount(found.feature, found.status == "fits"), found.count_max[found.rank == 1]
                proven = "" if np.isnan(bound).all() else f"{np.mean(count == bound):.0%}"
                print_row([name, angle or "none", layout, f"{count.sum():,.0f}", proven, f"{seconds:.1f}"])
    seconds = timed(lambda: mp.pack(Polygon([(0, 0), (100, 0), (30, 80)]), 40))[1]
    print(f"\nThe 40 largest rectangles in one triangle: {seconds:.1f} s")


if __name__ == "__main__":
    main()
