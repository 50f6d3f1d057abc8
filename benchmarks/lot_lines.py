"""Time and memory of labelling generated lots. Prints a Markdown table: python -m benchmarks.lot_lines"""

from __future__ import annotations

from benchmarks.measuring import CRS, ORIGIN, print_header, print_machine, print_row, timed  # isort: skip

import argparse
import resource
import sys
from concurrent.futures import ProcessPoolExecutor

import geopandas as gpd

import mair_plugin as mp
from examples.sample_parcels import parcels, streets


def measure(count: int) -> tuple[float, float]:
    """CPU seconds, and the peak megabytes of the whole process, with its layers."""
    lots, roads = (gpd.GeoSeries(make(count, origin=ORIGIN), crs=CRS) for make in (parcels, streets))
    mp.lot_lines(lots[:1], roads[:1])  # loads the modules
    _, seconds = timed(lambda: mp.lot_lines(lots, roads))
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", nargs="*", type=int, default=[1_000, 10_000, 100_000])
    counts = parser.parse_args().counts
    print_machine()
    print_header("Labelling generated lots", ["lots", "CPU seconds", "ms a lot", "peak MB"])
    for count in counts:
        with ProcessPoolExecutor(1) as fresh:
            seconds, peak = fresh.submit(measure, count).result()
        print_row([f"{count:,}", f"{seconds:.1f}", f"{1e3 * seconds / count:.2f}", f"{peak:.0f}"])


if __name__ == "__main__":
    main()
