"""What holds in every node of a window: the rectangle's core is in a box, and meets a gate.

The core is the rectangle scaled about its centre. Whole rectangles would need fewer cuts, but could touch a gate with
one corner, which says next to nothing about where they are.
"""

from __future__ import annotations

import numpy as np

from . import cuts, rows, ways
from .cuts import Windows
from .nodes import Nodes
from .scan import TrialRectangles

CORE = 0.6  # speed: the core's scale
_OUTWARD = 1j ** np.arange(4)
_SIDE_NORMALS = np.array([1, 1j, -1, -1j])
_FLUSH_ERROR = 1e-12  # proof: a side that all but lies along a gate may be given the wrong leading corner


class Confines:
    # The lines of the box hold the core's corners back; those of the gate draw its opposite corners across.
    CORNER_SHARES = CORE * np.array([1] * 8 + [-1] * 2)

    def __init__(self, windows: Windows, angle: np.ndarray) -> None:
        """Each is for the quarter turn about its `angle` in which no side comes parallel to its gate."""
        self.center, self.radius = windows.center, np.abs(windows.half) / CORE
        self._gate = np.stack([windows.tail, windows.head])

        normal, reach = windows.axis[:, None] * _OUTWARD, np.column_stack([windows.half.real, windows.half.imag] * 2)
        tail, head = windows.tail[:, None], windows.head[:, None]
        sides = np.exp(1j * rows.QUARTER * angle)[:, None] * _OUTWARD
        nearer = np.where(((head - tail) * sides.conj()).real > 0, tail, head)
        self._nearer = nearer
        across = (head - tail) / np.abs(head - tail) * _OUTWARD[1::2]
        self.conditions = np.concatenate(
            [
                rows.lines(windows.center[:, None] + reach * normal, normal),
                rows.turning(nearer, -ways.SIDES * np.array([1, 1, CORE, CORE]), cuts.DRIFT),
                rows.lines(np.repeat(tail, 2, axis=1), across, _FLUSH_ERROR),
            ],
            axis=1,
        )
        self.conditions[np.isnan(windows.tail), 4:] = rows.UNUSED

    def quick_bounds(self, batch: Nodes) -> np.ndarray:
        """On the area, without a solve: opposite sides that are held back by points, or by a point and the gate."""
        conditions, node = batch.conditions, np.arange(len(batch))[:, None]
        axes = np.exp(1j * rows.QUARTER * np.array([batch.low, batch.high]))[..., None]
        point, normal = np.moveaxis(conditions.view(complex)[..., :2], 2, 0)
        holds = conditions[..., rows.ALPHA] + conditions[..., rows.BETA] == 1
        offset = (point * (normal * (axes[0] + axes[1])).conj()).real
        offsets = np.where(holds[:, None] & (normal[:, None] == _SIDE_NORMALS[:, None]), offset[:, None], np.inf)
        tightest = offsets.argmin(axis=2)
        point = point[node, tightest]
        allowance = conditions[node, tightest, rows.ALLOWANCE] + cuts.DRIFT
        allowance[np.isinf(offsets.min(axis=2))] = np.inf
        bulge = 1 / np.cos(rows.QUARTER * (batch.high - batch.low) / 2)[:, None]

        def furthest(spans: np.ndarray) -> np.ndarray:
            return bulge * np.maximum(*(spans * (axes * _SIDE_NORMALS).conj()).real).clip(0) + allowance

        between = (furthest(point - point[:, [2, 3, 0, 1]]) + allowance[:, [2, 3, 0, 1]]) / 2
        half = np.fmin(between, furthest(point - self._nearer[batch.window]) / (1 - CORE))
        half = np.minimum(np.minimum(half[:, :2], half[:, 2:]), self.radius[batch.window, None])
        return 4 * half[:, 0] * half[:, 1]

    def pivots(self, trials: TrialRectangles, window: np.ndarray) -> np.ndarray:
        """Where to look for obstacles from: the middle of the gate's stretch within each core, else its centre."""
        tail, head = (self._gate[:, window] - trials.center) * trials.axis.conj()
        start, step = np.array([tail.real, tail.imag]), np.array([(head - tail).real, (head - tail).imag])
        core = CORE * np.array([trials.a, trials.b])
        first = np.fmax.reduce((-np.copysign(core, step) - start) / step, initial=0)
        last = np.fmin.reduce((np.copysign(core, step) - start) / step, initial=1)
        x, y = np.nan_to_num(np.clip(start + step * np.clip((first + last) / 2, 0, 1), -core, core))
        return trials.center + (x + 1j * y) * trials.axis
