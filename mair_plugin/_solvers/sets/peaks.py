"""Closes in on a peak of each of many functions of one variable, from values and slopes. No proof rests on it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

# The heights and slopes of the chosen functions at given places, with the widths of their brackets. NaN where none.
Probe = Callable[[np.ndarray, np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]

# Speed.
_ROUNDS = 20
_NEAR_END = 1 / 64  # of a bracket: where to look when its tangents cross outside it


def close_in(probe: Probe, start: np.ndarray, reach: np.ndarray, precision: np.ndarray) -> None:
    """Probe within `reach` of each start until the height is settled to `precision`. The probe keeps what it needs.

    Each next place is where the tangents at the bracket's ends cross. That halves the bracket round a smooth peak,
    and finds a kink in a few steps.
    """
    ends = np.stack([start - reach, start + reach])
    heights, slopes = np.full((2, *ends.shape), np.nan)
    top, top_place = np.full(len(start), -np.inf), start.copy()
    which, place = np.arange(len(start)), start
    for _ in range(_ROUNDS):
        height, slope = probe(which, place, ends[1, which] - ends[0, which])
        is_top = height > top[which]
        top[which[is_top]], top_place[which[is_top]] = height[is_top], place[is_top]
        is_past_peak = np.where(is_top, slope < 0, place > top_place[which])
        end = is_past_peak.astype(np.intp)
        ends[end, which], heights[end, which], slopes[end, which] = place, height, slope

        place = _next_place(ends[:, which], heights[:, which], slopes[:, which])
        tangents = heights[:, which] + slopes[:, which] * (place - ends[:, which])
        is_open = ~(np.abs(tangents - top[which]) < precision[which]).all(axis=0)
        which, place = which[is_open], place[is_open]
        if not len(which):
            break


def _next_place(ends: np.ndarray, heights: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    width = ends[1] - ends[0]
    rises = slopes * width
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = (heights[1] - rises[1] - heights[0]) / (rises[0] - rises[1])
    share = np.where((crossing > 0) & (crossing < 1), crossing, np.clip(crossing, _NEAR_END, 1 - _NEAR_END))
    holds_peak = (rises[0] >= 0) & (rises[1] <= 0) & np.isfinite(crossing)
    return ends[0] + width * np.where(holds_peak, share, 0.5)
