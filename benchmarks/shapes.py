"""Prints the table of docs/paper.md: python -m benchmarks.shapes"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from benchmarks.measuring import print_header, print_machine, print_row, timed  # isort: skip

import numpy as np

import mair_plugin as mp

SEEDS = range(5)
SEARCHES: dict[str, Callable[[mp.ConvexSet], Any]] = {
    "box (`mvir`)": mp.mvir,
    **{shape: partial(mp.inscribe_shape, shape=shape) for shape in ("parallelotope", "rhombus", "cube", "simplex")},
}


def on_circle(angles: np.ndarray) -> np.ndarray:
    return np.column_stack([np.cos(angles), np.sin(angles)])


def main() -> None:
    generators = [np.random.default_rng(seed) for seed in SEEDS]
    clouds = {
        "regular 100-gon": [on_circle(np.arange(100) * np.pi / 50)],
        "random 100-gons": [on_circle(each.uniform(0, 2 * np.pi, 100)) * (2, 1) for each in generators],
        "3D hulls": [each.normal(size=(30, 3)) for each in generators],
        "5D hulls": [each.normal(size=(30, 5)) for each in generators],
    }
    mp.mvir(mp.ConvexSet.hull(clouds["3D hulls"][0]))  # loads SciPy
    print_machine()
    print_header("Median gap, and CPU seconds", ["shape", *clouds])
    for name, search in SEARCHES.items():
        cells = [name]
        for family in clouds.values():
            runs = [timed(partial(search, mp.ConvexSet.hull(points))) for points in family]
            gap, seconds = np.median([(found.gap, seconds) for found, seconds in runs], axis=0)
            cells.append(f"{gap:.2%}, {seconds:.2f} s")
        print_row(cells)


if __name__ == "__main__":
    main()
