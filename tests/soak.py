"""Solves planted cases for as long as asked: `python -m tests.soak --minutes 30`. Exits 1 if a promise was broken."""

import argparse
import itertools
import sys
import time
import warnings
from collections import Counter
from contextlib import nullcontext

from .support import planted
from .support.promises import broken_promises

CASES_PER_SEED = 24
MAX_WORK = 1500


def run(seed, counts):
    """Counts the statuses of one seed's cases, and yields what went wrong."""
    cases = planted.batch(seed, CASES_PER_SEED, MAX_WORK)
    try:
        with warnings.catch_warnings(), planted.cut_at_once() if seed % 2 else nullcontext():
            warnings.simplefilter("error", RuntimeWarning)
            rows = planted.solve(cases)
    except Exception as error:
        yield f"raised {error!r}"
        return
    for number, (case, row) in enumerate(zip(cases, rows)):
        counts[row.status] += 1
        if broken := broken_promises(case, row):
            found = f"{row.status}, area {row.area}, area_max {row.area_max}, planted {case.width * case.height}"
            yield f"case {number} fails {', '.join(broken)}: {found}; {case.options}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30, help="0 runs the one seed")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    counts, failures, end = Counter(), 0, time.monotonic() + 60 * arguments.minutes
    for seed in itertools.count(arguments.seed):
        for failure in run(seed, counts):
            failures += 1
            print(f"--minutes 0 --seed {seed}: {failure}", flush=True)
        if time.monotonic() >= end:
            break
    statuses = ", ".join(f"{count:,} {status}" for status, count in counts.most_common())
    print(f"seeds {arguments.seed} to {seed}: {sum(counts.values()):,} cases ({statuses}); {failures} failures")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
