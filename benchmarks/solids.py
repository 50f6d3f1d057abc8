"""Prints a table of docs/performance.md: python -m benchmarks.solids"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from benchmarks.measuring import print_header, print_machine, print_row, timed  # isort: skip

import numpy as np

import mair_plugin as mp
from examples.sample_houses import houses
from mair_plugin._boxes.groups import Groups
from mair_plugin._boxes.kinds import Kind
from mair_plugin._boxes.options import ask_boxes
from mair_plugin._boxes.solids import solve_solids
from mair_plugin._geometry.reading import read_wkb
from mair_plugin._ground.ground import Ground


def gaps_of_solids(blobs: list[bytes], upright: bool) -> np.ndarray:
    return solve_solids(read_wkb(blobs), ask_boxes(upright=upright), Ground()).values["gap"]


def gaps_of_rows(table: np.ndarray) -> np.ndarray:
    groups = Groups(ask_boxes(dimensions=list("abcdef"[: table.shape[1]])), Kind.TABLE, Ground())
    groups.add(read_wkb([]), list(table.T), np.zeros(len(table), dtype=np.intp))
    return groups.solve().values["gap"]


def gap_of_polytope(points: np.ndarray, upright: bool = False) -> float:
    return mp.mvir(mp.ConvexSet.hull(points), upright).gap


def on_sphere(points: np.ndarray) -> np.ndarray:
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def main() -> None:
    generator = np.random.default_rng(0)
    blobs, cloud = [house.wkb for house in houses(1000)], generator.normal(size=(500, 3))
    uniform, normal = generator.random((100_000, 6)), generator.normal(size=(100_000, 6))
    cases: dict[str, Callable[[], Any]] = {
        "1,000 sample houses": partial(gaps_of_solids, blobs, False),
        "1,000 sample houses, upright": partial(gaps_of_solids, blobs, True),
        "100,000 uniform rows, 3 dimensions": partial(gaps_of_rows, uniform[:, :3]),
        "100,000 uniform rows, 6 dimensions": partial(gaps_of_rows, uniform),
        "100,000 rows on a sphere, 6 dimensions": partial(gaps_of_rows, on_sphere(normal)),
        "`mvir`, hull of 500 normal points, upright": partial(gap_of_polytope, cloud, True),
        "`mvir`, the same, free": partial(gap_of_polytope, cloud),
        "`mvir`, the same pressed to a 1000:1 plate, free": partial(gap_of_polytope, cloud * [1, 1, 1e-3]),
        "`mvir`, hull of 500 points on a sphere, free": partial(gap_of_polytope, on_sphere(cloud)),
    }
    print_machine()
    print_header("Boxes", ["input", "CPU seconds", "largest gap"])
    for name, case in cases.items():
        gaps, seconds = timed(case)
        print_row([name, f"{seconds:.2g}", f"{np.nanmax(gaps):.1e}"])


if __name__ == "__main__":
    main()
