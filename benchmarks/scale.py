"""How cost grows with the number of features, of cores, and of one feature's vertices. Prints Markdown tables."""

from __future__ import annotations

from benchmarks.measuring import CRS, ORIGIN, print_header, print_machine, print_row, timed  # isort: skip

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyogrio
import shapely

import mair_plugin as mp
from examples.sample_parcels import parcels

PARTS = ("layers", "jobs", "lone", "coast")
COMMAND = [sys.executable, "-m", "mair_plugin", "--quiet"]
CHUNK = 50_000
LONE_PARCELS = 25
COASTS = 3


def write_parcels(path: Path, count: int) -> None:
    for start in range(0, count, CHUNK):
        shapes = parcels(min(CHUNK, count - start), start=start, origin=ORIGIN)
        frame = gpd.GeoDataFrame({"parcel": start + np.arange(len(shapes))}, geometry=shapes, crs=CRS)
        pyogrio.write_dataframe(frame, path, append=start > 0, promote_to_multi=True, geometry_type="MultiPolygon")


def run_command(folder: Path, count: int, jobs: int) -> tuple[float, float]:
    """Wall seconds of `mair` from GeoPackage to GeoPackage, and the peak megabytes of its largest process."""
    source, target, log = folder / f"parcels{count}.gpkg", folder / "rectangles.gpkg", folder / "log"
    if not source.exists():
        with ProcessPoolExecutor(1) as elsewhere:  # a child's peak memory starts from its parent's
            elsewhere.submit(write_parcels, source, count).result()
    with log.open("w") as output:
        start = time.perf_counter()
        child = subprocess.Popen([*COMMAND, source, target, "--jobs", str(jobs)], stdout=output, stderr=output)
        _, child.returncode, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
    if child.returncode or pyogrio.read_info(target)["features"] != count:
        sys.exit(f"mair did not write {count} rows:\n{log.read_text()}")
    target.unlink()
    return seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def layers(folder: Path, counts: list[int]) -> None:
    print_header("The command on generated parcels", ["parcels", "seconds", "ms a parcel", "peak MB"])
    for count in counts:
        seconds, peak = run_command(folder, count, 1)
        print_row([f"{count:,}", f"{seconds:.1f}", f"{1e3 * seconds / count:.3g}", f"{peak:.0f}"])


def cores(folder: Path, count: int, jobs: int) -> None:
    print_header(f"--jobs on {count:,} parcels", ["jobs", "seconds", "speed-up", "peak MB a process"])
    runs = {number: run_command(folder, count, number) for number in sorted({1, jobs})}
    for number, (seconds, peak) in runs.items():
        print_row([str(number), f"{seconds:.1f}", f"{runs[1][0] / seconds:.2f}", f"{peak:.0f}"])


def lone() -> None:
    shapes = parcels(2000, origin=ORIGIN)
    shapes = shapes[np.argsort(np.abs(shapely.get_num_coordinates(shapes) - 21), kind="stable")[:LONE_PARCELS]]
    vertices = shapely.get_num_coordinates(shapes).mean() - 1
    print_header(f"{LONE_PARCELS} parcels of about {vertices:.0f} vertices, one a call", ["", "median ms", "worst ms"])
    for name, solve in (("any direction", mp.mair), ("axis-aligned", mp.maair)):
        times = [1e3 * timed(partial(solve, shape), repeats=3)[1] for shape in shapes]
        print_row([name, f"{np.median(times):.1f}", f"{max(times):.1f}"])


def coastline(vertices: int, seed: int) -> shapely.Polygon:
    """An island some 20 km across. More vertices give the same island with finer bays, as a better survey does."""
    waves = np.arange(1, vertices // 2)
    phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, len(waves))
    spectrum = np.r_[0, 0.25 * waves**-1.2 * np.exp(1j * phases)]
    radius = 10_000 * np.exp(np.fft.irfft(spectrum, vertices) * vertices / 2)
    bearing = np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    return shapely.Polygon(radius[:, None] * np.column_stack([np.cos(bearing), np.sin(bearing)]) + ORIGIN)


def coast(counts: list[int]) -> None:
    print_header(
        f"Ragged coastlines, mean of {COASTS}", ["vertices", "CPU seconds", "times the row above", "worst gap"]
    )
    previous = None
    for count in counts:
        runs = [timed(partial(mp.mair, coastline(count, seed))) for seed in range(COASTS)]
        seconds = np.mean([seconds for _, seconds in runs])
        growth = "" if previous is None else f"{seconds / previous:.1f}"
        print_row([f"{count:,}", f"{seconds:.2f}", growth, f"{max(found.gap for found, _ in runs):.1e}"])
        previous = seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="the tables to make")
    parser.add_argument("--parcels", nargs="+", type=int, default=[100_000, 1_000_000], help="sizes of the layers")
    parser.add_argument("--jobs", type=int, default=2, help="processes, tried on the smallest layer")
    parser.add_argument("--vertices", nargs="+", type=int, default=[300, 3000, 30_000, 300_000], help="of the coasts")
    args = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        if "layers" in args.only:
            layers(Path(folder), args.parcels)
        if "jobs" in args.only:
            cores(Path(folder), min(args.parcels), args.jobs)
    if "lone" in args.only:
        lone()
    if "coast" in args.only:
        coast(args.vertices)


if __name__ == "__main__":
    main()
