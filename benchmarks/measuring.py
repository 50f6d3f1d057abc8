"""What the benchmarks share. Import it before NumPy: it keeps the numerical libraries on one core."""

from __future__ import annotations

import os
import platform
import time
from collections.abc import Callable, Sequence
from importlib.metadata import version
from typing import TypeVar

for _library in ("OMP", "OPENBLAS", "NUMBA"):
    os.environ.setdefault(f"{_library}_NUM_THREADS", "1")

Result = TypeVar("Result")

ORIGIN = (500_000.0, 5_500_000.0)  # generated parcels get coordinates as large as real ones
CRS = "EPSG:32633"


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[Result, float]:
    """The result, and the least CPU seconds of the repeats."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return result, min(seconds)


def print_machine() -> None:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "shapely"))
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()},")
    print(libraries)


def print_header(title: str, columns: Sequence[str]) -> None:
    """Start a Markdown table."""
    print(f"\n## {title}\n")
    print_row(columns)
    print_row(["---"] * len(columns))


def print_row(cells: Sequence[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
