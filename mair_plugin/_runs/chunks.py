"""Cuts a layer into chunks. Large ones solve faster; small ones bound the memory, move a bar, and share work out.

No result depends on where the cuts fall.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

MOST_FEATURES = 16_384
MOST_VERTICES = 500_000
_MOST_ROWS = 100_000  # of a chunk's output, where it is streamed
_EFFICIENT_FEATURES = 3_000  # smaller chunks cost more per feature
_CHUNKS_PER_JOB = (2, 8)  # several, to even out the load
_FIRST_TIMED_CHUNK = 2
_FASTEST_GROWTH = 8  # the first features may be the easy ones
_SLACK = 2  # part of a chunk's time is the same for any size, so one that is a little slow gains nothing by shrinking


class Chunker:
    """With `seconds`, sizes follow the time that earlier chunks took."""

    def __init__(self, count: int, jobs: int, seconds: float | None, rows_per_feature: int) -> None:
        self._seconds, self._most = seconds, MOST_FEATURES
        if jobs > 1:
            per_job = int(np.clip(count // (jobs * _EFFICIENT_FEATURES), *_CHUNKS_PER_JOB))
            self._most = min(self._most, math.ceil(count / (jobs * per_job)))
        if seconds is not None:
            self._most = max(1, min(self._most, _MOST_ROWS // rows_per_feature))
        self._size = self._most if seconds is None else min(_FIRST_TIMED_CHUNK, self._most)

    def cut(self, vertices: np.ndarray) -> Iterator[slice]:
        """The chunks of one block, each sized when it is asked for."""
        start = 0
        while left := len(vertices) - start:
            size = math.ceil(left / math.ceil(left / self._size))  # even, so that no small chunk is left over
            fitting = np.searchsorted(np.cumsum(vertices[start : start + size]), MOST_VERTICES, side="right")
            stop = start + max(1, int(fitting))
            yield slice(start, stop)
            start = stop

    def learn(self, features: int, seconds: float) -> None:
        if self._seconds is not None and not self._seconds < seconds < _SLACK * self._seconds:
            wanted = math.ceil(features * self._seconds / max(seconds, 1e-6))
            self._size = int(np.clip(wanted, 1, min(_FASTEST_GROWTH * self._size, self._most)))
