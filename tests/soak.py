"""Solves planted cases for as long as asked: `python -m tests.soak --minutes 30`. Exits 1 if a promise was broken."""

import argparse
import sys
import time
import warnings
from collections import Counter
from contextlib import nullcontext
from functools import partial

from .support import box_promises, planted
from .support.promises import broken_promises

CASES_PER_SEED = 24
MAX_WORK = 1500


def polygons(seed, counts, tell):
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
        found = f"{row.status}, area {row.area}, area_max {row.area_max}, planted {case.width * case.height}"
        if broken := broken_promises(case, row):
            yield f"case {number} fails {', '.join(broken)}: {found}; {case.options}"
        else:
            tell(f"case {number}: {found}")


def solids(seed, counts, tell):
    """Likewise for the drawings of one building."""
    for status, broken, description in box_promises.trial(*box_promises.case(seed)):
        counts[status] += 1
        if broken:
            yield f"fails {', '.join(broken)}: {description}"
        else:
            tell(description)


KINDS = {"polygons": polygons, "solids": solids}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30, help="0 runs the one seed")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--kind", choices=KINDS, help="only this kind; otherwise they share the time")
    parser.add_argument("--verbose", action="store_true", help="also list the cases that keep their promises")
    arguments = parser.parse_args()
    kinds = [arguments.kind] if arguments.kind else list(KINDS)
    counts, failures, seeds_run, seconds = {kind: Counter() for kind in kinds}, Counter(), Counter(), Counter()
    while len(seeds_run) < len(kinds) or sum(seconds.values()) < 60 * arguments.minutes:
        kind, start = min(kinds, key=lambda kind: (seconds[kind], seeds_run[kind])), time.monotonic()
        seed = arguments.seed + seeds_run[kind]
        replay = f"--kind {kind} --minutes 0 --seed {seed}:"
        tell = partial(print, replay, flush=True)
        for failure in KINDS[kind](seed, counts[kind], tell if arguments.verbose else lambda text: None):
            failures[kind] += 1
            tell(failure)
        seeds_run[kind] += 1
        seconds[kind] += time.monotonic() - start
    for kind in kinds:
        seeds = f"seeds {arguments.seed} to {arguments.seed + seeds_run[kind] - 1}"
        statuses = ", ".join(f"{count:,} {status}" for status, count in counts[kind].most_common())
        print(f"{kind}, {seeds}: {sum(counts[kind].values()):,} cases ({statuses}); {failures[kind]} failures")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
