"""Finds what stands in the way of the rectangles of solved nodes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from . import barrier, covering, rows, scan
from .confines import Confines
from .goals import Goals
from .nodes import Nodes
from .parts import Parts
from .scan import Contact, TrialRectangles
from .sums import contract

# Speed.
NEGLIGIBLE = 1e-11  # an intrusion of this share of a side is rounding
_NORMAL_BINS = 6  # rows are alike if their normals round to the same multiple of one over this


class SearchSpace:
    """What stays the same throughout a search: the parts, the goals, and the conditions that every node has."""

    def __init__(self, parts: Parts, goals: Goals, confines: Confines | None = None) -> None:
        self.parts, self.goals, self.confines = parts, goals, confines
        # The first only keeps the solves bounded, as a window's box does too.
        self._standing = goals.conditions(parts.feature, parts.scale)[:, confines is not None :]

    def rows_of(self, batch: Nodes) -> rows.Rows:
        conditions = [batch.conditions, self._standing[batch.part]]
        if self.goals.cover is not None:
            conditions.append(covering.conditions(self.parts, self.goals, self.goals.cover, batch.part, batch.angle))
        lean = np.copysign(1.0, batch.low + batch.high - 2 * batch.angle)
        if self.confines is None:
            return rows.rows_at(np.concatenate(conditions, axis=1), batch.center, batch.angle, lean)
        confines, window = self.confines, batch.window
        joined = np.concatenate([*conditions, confines.conditions[window]], axis=1)
        disc = confines.center[window], confines.radius[window]
        return rows.rows_at(joined, batch.center, batch.angle, lean, disc, confines.CORNER_SHARES)


@dataclass
class Inspection:
    """The solved rectangles of some nodes of a batch, and how far each is from fitting."""

    node: np.ndarray  # (n,)
    trials: TrialRectangles
    inside: TrialRectangles  # each scaled until it fits; with no area if its centre is outside
    past_hull: np.ndarray  # share by which it crosses a hull edge that the node did not know
    past_boundary: np.ndarray  # 1 - its scale at first contact; 1 if its centre is outside, 0 in a convex part
    contact: Contact
    pivot: np.ndarray  # what it was scaled about


def inspect(
    space: SearchSpace, batch: Nodes, system: rows.Rows, solved: barrier.BarrierSolution, node: np.ndarray
) -> Inspection:
    """Also readies those nodes for their next solve: it starts here, and knows the hull edges that were crossed."""
    parts, part, angle = space.parts, batch.part[node], batch.angle[node]
    point, axis = solved.point.take(node, -1), system.axis[node]
    center = batch.center[node] + (point[0] + 1j * point[1]) * axis
    trials = TrialRectangles(part, center, angle, axis, *space.goals.trim(parts.feature[part], point[2], point[3]))
    hull_edge, past_hull, scale = scan.scan_hull(parts, trials)

    contact = Contact(np.ones(len(node)), np.zeros(len(node), dtype=np.intp), np.ones(len(node), dtype=bool))
    convex = parts.convex[part]
    at_gate = None if space.confines is None else space.confines.pivots(trials, batch.window[node])
    if not convex.all():
        concave = np.flatnonzero(~convex)
        found = scan.scan_boundary(parts.chords, trials.take(concave), None if at_gate is None else at_gate[concave])
        contact.scale[concave], contact.edge[concave], contact.inside[concave] = found.scale, found.edge, found.inside
    scale = np.where(convex, np.minimum(scale, 1), contact.scale * contact.inside)
    pivot = np.where(convex, 0, center if at_gate is None else at_gate)
    scale = np.minimum(scale, np.where(pivot == center, np.inf, 1))
    inside = replace(trials, center=pivot + (center - pivot) * scale, a=trials.a * scale, b=trials.b * scale)

    conditions = batch.conditions[node]
    slots = conditions.shape[1]
    matrix = system.matrix[:, :slots].take(node, -1)
    slack = system.offsets[:slots].take(node, -1) - contract("imn,in->mn", matrix, point)
    slack /= np.abs(matrix[0]) * point[2] + np.abs(matrix[1]) * point[3]
    slack += _crowding(matrix, slack)
    past_hull[~_unknown(parts, conditions, hull_edge, past_hull)] = np.nan
    tightest = np.argsort(np.concatenate([slack.T, -past_hull], axis=1), axis=1, kind="stable")[:, :slots]
    conditions = np.concatenate([conditions, parts.hull_lines(hull_edge)], axis=1)
    batch.conditions[node] = conditions[np.arange(len(node))[:, None], tightest]
    batch.center[node], batch.sides[node] = center, np.array([trials.a, trials.b]).T
    past_hull = np.fmax.reduce(past_hull, axis=1, initial=0)
    return Inspection(node, trials, inside, past_hull, np.where(convex, 0, 1 - scale), contact, pivot)


def _unknown(parts: Parts, conditions: np.ndarray, hull_edge: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """Which corners cross a hull edge that is neither among the conditions nor crossed by an earlier corner."""
    crossed = depth > NEGLIGIBLE
    node, corner = crossed.nonzero()
    if len(node):
        edge = hull_edge[node, corner, None]
        repeats = (crossed[node] & (hull_edge[node] == edge)).argmax(axis=1) < corner
        known = conditions[node].view(complex)
        is_known = ((known[..., 0] == parts.hull_vertex[edge]) & (known[..., 1] == parts.hull_normal[edge])).any(axis=1)
        crossed[node, corner] = ~(repeats | is_known)
    return crossed


def _crowding(matrix: np.ndarray, slack: np.ndarray) -> np.ndarray:
    """A penalty on rows that nearly repeat tighter ones, so that a dense run of edges cannot take every slot."""
    kind = np.rint(_NORMAL_BINS * matrix[0]) + 1j * np.rint(_NORMAL_BINS * matrix[1])
    kind += 4 * _NORMAL_BINS * (matrix[2] * matrix[3] < 0)  # mitres are a kind apart
    tighter = ((kind == kind[:, None]) & (slack < slack[:, None])).sum(axis=1)
    return np.maximum(tighter - 1, 0)
