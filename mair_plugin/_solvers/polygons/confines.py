"""What holds in every node of a window: the rectangle's core is in a box, and meets a gate.

The core is the rectangle scaled about its centre. Whole rectangles would need fewer cuts, but could touch a gate with
one corner, which says next to nothing about where they are.
"""

from __future__ import annotations

import numpy as np

from . import conditions, cuts
from .conditions import ALPHA, BETA, NORMAL_X, NORMAL_Y, OFFSET, VECTOR_X, VECTOR_Y
from .cuts import Windows
from .nodes import Nodes
from .rows import QUARTER
from .scan import TrialRectangles

CORE = 0.6  # speed: the core's scale
BOX_ROWS = np.arange(-8, -4)  # of a node's rows
_OUTWARD = 1j ** np.arange(4)
_SIDE_NORMALS = np.array([1, 1j, -1, -1j])
_FLUSH_ERROR = 1e-12  # proof: a side that all but lies along a gate may be given the wrong leading corner


class Confines:
    def __init__(self, windows: Windows, angle: np.ndarray) -> None:
        """Each is for the quarter turn about its `angle` in which no side comes parallel to its gate."""
        self.center, self.radius = windows.center, np.abs(windows.half) / CORE
        self.part = windows.part
        self._gate = np.stack([windows.tail, windows.head])

        normal, reach = windows.axis[:, None] * _OUTWARD, np.column_stack([windows.half.real, windows.half.imag] * 2)
        tail, head = windows.tail[:, None], windows.head[:, None]
        sides = np.exp(1j * QUARTER * angle)[:, None] * _OUTWARD
        nearer = np.where(((head - tail) * sides.conj()).real > 0, tail, head)
        self._nearer = nearer
        across = (head - tail) / np.abs(head - tail) * _OUTWARD[1::2]
        # The lines of the box hold the core's corners back; those of the gate draw its opposite corners across.
        gate = np.concatenate(
            [
                conditions.turning(nearer.T, -(conditions.SIDES.T * [1, 1, CORE, CORE]).T[..., None], cuts.DRIFT),
                conditions.lines(np.array([windows.tail] * 2), across.T, _FLUSH_ERROR, share=-CORE),
            ],
            axis=1,
        )
        gate[..., np.isnan(windows.tail)] = conditions.ALWAYS_MET[..., None]
        box = conditions.lines(windows.center + (reach * normal).T, normal.T, share=CORE)
        self.conditions = np.concatenate([gate, box, conditions.square(self.center, self.radius)], axis=1)

    def quick_bounds(self, batch: Nodes, fields: np.ndarray) -> np.ndarray:
        """On the area, without a solve: opposite sides that are held back by points, or by a point and the gate."""
        node = np.arange(len(batch))[:, None]
        axes = np.exp(1j * QUARTER * np.array([batch.low, batch.high]))[..., None]
        normal = fields[NORMAL_X] + 1j * fields[NORMAL_Y]
        point, holds = (fields[VECTOR_X] + 1j * fields[VECTOR_Y]) * normal, fields[ALPHA] + fields[BETA] == 1
        offset = (point * (normal * (axes[0] + axes[1])).conj()).real
        offsets = np.where(holds[:, None] & (normal[:, None] == _SIDE_NORMALS[:, None]), offset[:, None], np.inf)
        tightest = offsets.argmin(axis=2)
        point = point[node, tightest]
        allowance = fields[OFFSET, node, tightest] + cuts.DRIFT
        allowance[np.isinf(offsets.min(axis=2))] = np.inf
        bulge = 1 / np.cos(QUARTER * (batch.high - batch.low) / 2)[:, None]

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
