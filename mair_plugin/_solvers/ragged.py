"""Lists of different lengths held in one flat array: list i is `values[offsets[i]:offsets[i + 1]]`."""

from __future__ import annotations

import numpy as np


def offsets_of(counts: np.ndarray) -> np.ndarray:
    offsets = np.zeros(len(counts) + 1, dtype=np.intp)
    np.add.accumulate(counts, dtype=np.intp, out=offsets[1:])
    return offsets


def sizes(offsets: np.ndarray) -> np.ndarray:
    return offsets[1:] - offsets[:-1]


def run_starts(owner: np.ndarray) -> np.ndarray:
    """Where each run of equal values begins."""
    is_first = np.empty(len(owner), dtype=bool)
    is_first[:1], is_first[1:] = True, owner[1:] != owner[:-1]
    return is_first.nonzero()[0]


def owners(offsets: np.ndarray) -> np.ndarray:
    """For each value, the list that holds it."""
    return np.arange(len(offsets) - 1).repeat(sizes(offsets))


def ranges(starts: np.ndarray | int, counts: np.ndarray) -> np.ndarray:
    """`arange(start, start + count)` for each pair, joined."""
    offsets = offsets_of(counts)
    return (starts - offsets[:-1]).repeat(counts) + np.arange(offsets[-1])


def ranks(counts: np.ndarray) -> np.ndarray:
    """For each value, its place in its own list."""
    return ranges(0, counts)


def places(owner: np.ndarray) -> np.ndarray:
    """As `ranks`, from each value's owner. The owners are sorted."""
    return np.arange(len(owner)) - owner.searchsorted(owner)


def take(offsets: np.ndarray, lists: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the chosen lists' values, and the offsets of those lists once gathered."""
    counts = offsets[lists + 1] - offsets[lists]
    return ranges(offsets[lists], counts), offsets_of(counts)


def successors(offsets: np.ndarray) -> np.ndarray:
    """For each value, the position of the next one, each list being a cycle."""
    following = np.arange(1, offsets[-1] + 1)
    starts, stops = offsets[:-1], offsets[1:]
    filled = starts < stops
    following[stops[filled] - 1] = starts[filled]
    return following


def argmax(values: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The position of each list's first largest value. No list may be empty or hold NaN."""
    starts = offsets[:-1]
    hits = (values == np.maximum.reduceat(values, starts).repeat(sizes(offsets))).nonzero()[0]
    return hits[hits.searchsorted(starts)]


def least_per_owner(owner: np.ndarray, *keys: np.ndarray) -> np.ndarray:
    """For each owner that appears, in rising order, the position of its least item: by the first key, then the next.

    The owners need not be sorted. Of equal items the first wins, and NaN loses to any number.
    """
    order = np.lexsort((*keys[::-1], owner))
    return order[run_starts(owner[order])]


def largest_per_owner(owner: np.ndarray, values: np.ndarray) -> np.ndarray:
    return least_per_owner(owner, -values)


def padded_sizes(counts: np.ndarray) -> np.ndarray:
    """Each size rounded up to one of a few. It depends on that list alone, so no result depends on its batch."""
    grain = 2 ** np.maximum(2, np.log2(np.maximum(counts, 1)).astype(np.intp) - 1)
    return np.maximum(-(-counts // grain), 1) * grain


def batches(weights: np.ndarray, limit: float) -> list[slice]:
    """Consecutive runs of items that each weigh about `limit`, or at most one item more."""
    starts = run_starts((np.cumsum(weights) - weights) // limit).tolist()
    return [slice(start, stop) for start, stop in zip(starts, [*starts[1:], len(weights)])]
