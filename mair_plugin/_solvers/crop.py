"""The largest window of true pixels, in one pass over the rows and with one row in memory.

Above each pixel stands a column of true pixels, which is widened to the left and right as far as it stays true. Every
rectangle that cannot grow is one of these. Any window lies in such a rectangle, so the best of them is the best of all,
with or without an aspect.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from .interrupt import checkpoint

Aspect = tuple[int, int]  # width and height, in lowest terms


def largest_window(strips: Iterable[np.ndarray], width: int, aspect: Aspect | None) -> tuple[slice, slice]:
    """Its rows and columns. `strips` are boolean arrays of whole rows, from the top; how they are cut has no effect."""
    sweep = _WindowSearch(width, aspect)
    for strip in strips:
        if strip.size:
            starts = np.flatnonzero(np.r_[True, (strip[1:] != strip[:-1]).any(axis=1)])
            for start, repeats in zip(starts.tolist(), np.diff(starts, append=len(strip)).tolist()):
                checkpoint()
                sweep.add(strip[start], repeats)
    sweep.keep_best()
    return sweep.window


class _WindowSearch:
    def __init__(self, width: int, aspect: Aspect | None) -> None:
        self.window = slice(0, 0), slice(0, 0)
        self._width, self._aspect = width, aspect
        self._score = (0, 0)  # the window's area, and then that of the rectangle around it
        self._bottom = 0
        self._last = np.zeros(width, dtype=bool)
        # Each column's rectangle: its height, and its margins from the two edges of the mask.
        self._height, self._left, self._right = np.zeros((3, width), dtype=np.int32)

    def add(self, row: np.ndarray, repeats: int) -> None:
        if (self._last > row).any():  # otherwise every rectangle grows on
            self.keep_best()
        edges = np.concatenate([[0], np.flatnonzero(row[1:] != row[:-1]) + 1, [self._width]]).astype(np.int32)
        lengths = edges[1:] - edges[:-1]
        np.maximum(self._left, np.repeat(edges[:-1], lengths), out=self._left)
        np.maximum(self._right, np.repeat(self._width - edges[1:], lengths), out=self._right)
        self._height += repeats
        is_true = row.astype(np.int32)
        for values in (self._height, self._left, self._right):
            values *= is_true
        self._last, self._bottom = row, self._bottom + repeats

    def keep_best(self) -> None:
        """A window with room to slide goes in the middle of the largest rectangle that holds it."""
        across, down = self._aspect or (1, 1)
        if across > self._width or down > self._bottom:
            return
        widths = self._width - self._left - self._right
        areas = np.multiply(widths, self._height, dtype=np.int64)
        if areas.max() < self._score[0]:
            return
        if self._aspect:
            scales = np.minimum(widths // across, self._height // down)
            areas *= scales == scales.max()
        best = areas.argmax()
        room = int(widths[best]), int(self._height[best])
        width, height = (across * int(scales[best]), down * int(scales[best])) if self._aspect else room
        score = width * height, int(areas[best])
        if score[0] and score > self._score:
            left = int(self._left[best]) + (room[0] - width) // 2
            top = self._bottom - room[1] + (room[1] - height) // 2
            self._score, self.window = score, (slice(top, top + height), slice(left, left + width))
