"""What holds in every node of a window: the rectangle's core is in a box, and meets a gate.

The core is the rectangle scaled about its centre. Whole rectangles would need fewer cuts, but could touch a gate with
one corner, which says next to nothing about where they are.
"""

from __future__ import annotations

import numpy as np

from ...sums import times
from ..boundary import cuts
from ..boundary.cuts import Windows
from ..boundary.scan import TrialRectangles
from ..relaxation import conditions
from ..relaxation.conditions import NORMAL_X, NORMAL_Y, OFFSET, VECTOR_X, VECTOR_Y
from ..relaxation.rows import QUARTER
from .nodes import Nodes

CORE = 0.6  # speed: the core's scale
BOX_ROWS = np.arange(-8, -4)  # of a node's rows
_OUTWARD = np.array([1, 1j, -1, -1j])[:, None]
_SIDE_CODES = np.array([1, 2, -1, -2])[:, None, None]  # normal x plus twice normal y, of a point beyond each side
CORE_PAST_POINT = (-conditions.SIDES * np.array([1, 1, CORE, CORE])[:, None])[..., None]
_FLUSH_ERROR = 1e-12  # proof: a side that all but lies along a gate may be given the wrong leading corner


class Confines:
    def __init__(self, windows: Windows, angle: np.ndarray) -> None:
        """Each is for the quarter turn about its `angle` in which no side comes parallel to its gate."""
        self.center, self.radius = windows.center, np.abs(windows.half) / CORE
        self.part = windows.part
        self._gate = np.stack([windows.tail, windows.head])

        tail, head = windows.tail, windows.head
        sides = np.exp(1j * QUARTER * angle) * _OUTWARD
        nearer = np.where(((head - tail) * sides.conj()).real > 0, tail, head)
        self._nearer = nearer * _OUTWARD.conj()  # as the vector of a condition on that side
        across = (head - tail) / np.abs(head - tail) * _OUTWARD[1::2]
        # The gate's lines draw the core's opposite corners across it, and the box's hold its corners back.
        gate = np.concatenate(
            [
                conditions.turning(nearer, CORE_PAST_POINT, cuts.DRIFT),
                conditions.lines(np.array([tail, tail]), across, _FLUSH_ERROR, share=-CORE),
            ],
            axis=1,
        )
        gate[..., np.isnan(tail)] = conditions.ALWAYS_MET[..., None]
        normal, reach = windows.axis * _OUTWARD, np.array([windows.half.real, windows.half.imag] * 2)
        box = conditions.lines(windows.center + reach * normal, normal, share=CORE)
        self.conditions = np.concatenate([gate, box, conditions.square(self.center, self.radius)], axis=1)

    def longest_sides(self, batch: Nodes, fields: np.ndarray) -> np.ndarray:
        """(2, n) bounds on a and b, without a solve: where points hold back opposite sides, or a point and the gate."""
        size, back = len(batch), np.exp(-1j * QUARTER * np.array([batch.low, batch.high]))
        middle = back[0] + back[1]
        offsets = fields[VECTOR_X] * middle.real - fields[VECTOR_Y] * middle.imag
        offsets = np.where(fields[NORMAL_X] + 2 * fields[NORMAL_Y] == _SIDE_CODES, offsets, np.inf)
        tightest = offsets.argmin(axis=1)
        held = fields.reshape(len(fields), -1).take(tightest * size + np.arange(size), 1)
        vector = held[VECTOR_X] + 1j * held[VECTOR_Y]
        allowance = np.where(np.isinf(np.minimum.reduce(offsets, 1)), np.inf, held[OFFSET] + cuts.DRIFT)
        bulge = 1 / np.cos(QUARTER * (batch.high - batch.low) / 2)

        def furthest(spans: np.ndarray) -> np.ndarray:
            return bulge * np.maximum(np.maximum(times(spans, back[0]).real, times(spans, back[1]).real), 0)

        between = (furthest(vector[:2] + vector[2:]) + allowance[:2] + allowance[2:]) / 2
        from_gate = (furthest(vector - self._nearer.take(batch.window, 1)) + allowance) / (1 - CORE)
        return np.fmin(np.minimum(between, self.radius[batch.window]), np.fmin(from_gate[:2], from_gate[2:]))

    def pivots(self, trials: TrialRectangles, window: np.ndarray) -> np.ndarray:
        """Where to look for obstacles from: the middle of the gate's stretch within each core, else its centre."""
        tail, head = times(self._gate[:, window] - trials.center, trials.axis.conj())
        start, step = np.array([tail.real, tail.imag]), np.array([(head - tail).real, (head - tail).imag])
        core = CORE * np.array([trials.a, trials.b])
        first = np.fmax.reduce((-np.copysign(core, step) - start) / step, initial=0)
        last = np.fmin.reduce((np.copysign(core, step) - start) / step, initial=1)
        middle_of_stretch = start + step * np.clip((first + last) / 2, 0, 1)
        x, y = np.nan_to_num(np.clip(middle_of_stretch, -core, core))
        return trials.center + times(x + 1j * y, trials.axis)
