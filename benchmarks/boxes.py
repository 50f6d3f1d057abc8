"""Time `mvair` against cvxpy with Clarabel on random polytopes: python -m benchmarks.boxes

Both times include building the problem, and each is the least CPU time of several runs on one core.
"""

from __future__ import annotations

import argparse
import os
import time
from collections.abc import Callable
from functools import partial

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import cvxpy as cp
import numpy as np

import mair_plugin as mp

SIZES = [(3, 50), (10, 200), (50, 1_000), (3, 100_000)]


def with_mvair(normals: np.ndarray) -> float:
    return mp.mvair(mp.ConvexSet.halfspaces(normals, np.ones(len(normals)))).volume


def with_cvxpy(normals: np.ndarray) -> float:
    center, half = cp.Variable(normals.shape[1]), cp.Variable(normals.shape[1])
    problem = cp.Problem(cp.Maximize(cp.sum(cp.log(half))), [normals @ center + np.abs(normals) @ half <= 1])
    try:
        problem.solve("CLARABEL")
    except cp.SolverError:
        return np.nan
    return float(np.prod(2 * np.asarray(half.value)))


def timed(solve: Callable[[], float], repeats: int) -> tuple[float, float]:
    """Milliseconds, and the volume."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        volume = solve()
        times.append(time.process_time() - start)
        if np.isnan(volume):
            break
    return 1e3 * min(times), volume


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=10, help="runs of each solver on each polytope")
    repeats = parser.parse_args().repeats
    print("| dimensions | half-spaces | `mvair`, ms | cvxpy, ms | times as fast | volumes differ by |")
    print("| --- | --- | --- | --- | --- | --- |")
    for dimension, count in SIZES:
        normals = np.random.default_rng(dimension).normal(size=(count, dimension))
        ours, volume = timed(partial(with_mvair, normals), repeats)
        theirs, their_volume = timed(partial(with_cvxpy, normals), repeats)
        comparison = f"{theirs:,.1f} | {theirs / ours:.1f} | {abs(volume / their_volume - 1):.0e}"
        if np.isnan(their_volume):
            comparison = "solver error | - | -"
        print(f"| {dimension} | {count:,} | {ours:,.1f} | {comparison} |")


if __name__ == "__main__":
    main()
