"""How the cost of one convex polygon grows with its vertices, for each solver.

    python -m benchmarks.growth [--most 1000000]

Times are CPU milliseconds through the public functions, so they include what Shapely takes to validate the polygon
and to verify the result. `auto` takes its thresholds, in `_solvers/geometric/polygons.py`, from these tables.
"""

from __future__ import annotations

from benchmarks.measuring import print_header, print_machine, print_row, timed  # isort: skip

import argparse
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
from shapely.geometry import Polygon

import mair_plugin as mp

SOLVERS = ("barrier", "geometric", "simplex", "auto")
SIZES = (10, 30, 100, 300, 1_000, 3_000, 10_000, 30_000, 100_000, 300_000, 1_000_000)
QUESTIONS: dict[str, Callable[..., mp.Rectangles]] = {
    "Fixed direction": partial(mp.maair_fdir, angle=30),
    "Any direction": mp.mair,
}


def oval(vertices: int, seed: int) -> Polygon:
    """A turned egg shape with unevenly spaced vertices, so that no symmetry helps any solver."""
    rng = np.random.default_rng(seed)
    t = 2 * np.pi * (np.arange(vertices) + rng.uniform(0, 0.8, vertices)) / vertices
    # Convex while the second term is under a quarter of the first.
    points = np.exp(1j * t) + rng.uniform(0.05, 0.2) * np.exp(1j * (rng.uniform(0, 7) - 2 * t))
    points = (rng.uniform(1, 3) * points.real + 1j * points.imag) * np.exp(1j * rng.uniform(0, 7))
    return Polygon(np.column_stack([points.real, points.imag]))


def milliseconds(solve: partial[mp.Rectangles], batches: list[list[Polygon]], repeats: int) -> float:
    """For each polygon, on average."""
    results, seconds = timed(lambda: [solve(batch) for batch in batches], repeats)
    if any(np.any(found.status != "optimal") for found in results):
        raise SystemExit(f"not every result of {solve} is optimal")
    return 1e3 * seconds / sum(map(len, batches))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--most", type=int, default=SIZES[-1], help="vertices of the largest polygon")
    parser.add_argument(
        "--most-barrier", type=int, default=100_000, help="the same for the barrier, which is slow there"
    )
    parser.add_argument("--layer", type=int, default=300_000, help="vertices of a whole layer")
    parser.add_argument("--repeats", type=int, default=3, help="the quickest counts")
    arguments = parser.parse_args()
    print_machine()
    for title, question in QUESTIONS.items():
        columns = [f"{solver}, {how}" for how in ("alone", "in a layer") for solver in SOLVERS]
        print_header(f"{title}: ms a polygon", ["vertices", *columns])
        for vertices in (size for size in SIZES if size <= arguments.most):
            layer = [oval(vertices, seed) for seed in range(int(np.clip(arguments.layer // vertices, 3, 1000)))]
            cells = [f"{vertices:,}"]
            for batches, solver in product(([[shape] for shape in layer[:3]], [layer]), SOLVERS):
                if solver == "barrier" and vertices > arguments.most_barrier:
                    cells.append("-")
                else:
                    cost = milliseconds(partial(question, solver=solver), batches, arguments.repeats)
                    cells.append(f"{float(f'{cost:.3g}'):,g}")
            print_row(cells)


if __name__ == "__main__":
    main()
