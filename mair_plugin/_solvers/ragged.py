"""Lists of different lengths held in one flat array: list i is `values[offsets[i]:offsets[i + 1]]`."""

from __future__ import annotations

import numpy as np


def offsets_of(counts: np.ndarray) -> np.ndarray:
    offsets = np.zeros(len(counts) + 1, dtype=np.intp)
    np.cumsum(counts, out=offsets[1:])
    return offsets


def owners(offsets: np.ndarray) -> np.ndarray:
    """For each value, the list that holds it."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def ranges(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """`arange(start, start + count)` for each pair, joined."""
    offsets = offsets_of(counts)
    return np.repeat(starts - offsets[:-1], counts) + np.arange(offsets[-1])


def ranks(counts: np.ndarray) -> np.ndarray:
    """For each value, its place in its own list."""
    return ranges(np.zeros_like(counts), counts)


def places(owner: np.ndarray) -> np.ndarray:
    """As `ranks`, from each value's owner. The owners are sorted."""
    return np.arange(len(owner)) - np.searchsorted(owner, owner)


def take(offsets: np.ndarray, lists: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the chosen lists' values, and the offsets of those lists once gathered."""
    counts = offsets[lists + 1] - offsets[lists]
    return ranges(offsets[lists], counts), offsets_of(counts)


def successors(offsets: np.ndarray) -> np.ndarray:
    """For each value, the position of the next one, each list being a cycle."""
    following = np.arange(1, offsets[-1] + 1)
    filled = np.diff(offsets) > 0
    following[offsets[1:][filled] - 1] = offsets[:-1][filled]
    return following


def argmax(values: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The position of each list's first largest value. No list may be empty or hold NaN."""
    starts = offsets[:-1]
    hits = np.flatnonzero(values == np.repeat(np.maximum.reduceat(values, starts), np.diff(offsets)))
    return hits[np.searchsorted(hits, starts)]


def batches(weights: np.ndarray, limit: float) -> list[slice]:
    """Consecutive runs of items that each weigh about `limit`, or at most one item more."""
    starts = np.flatnonzero(np.diff((np.cumsum(weights) - weights) // limit, prepend=-1)).tolist()
    return [slice(start, stop) for start, stop in zip(starts, [*starts[1:], len(weights)])]
