"""Finds what stands in the way of the rectangles of solved nodes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...sums import contract, times
from ..boundary import scan
from ..boundary.scan import Contact, TrialRectangles
from ..boundary.trimming import NO_EDGE, trimmed
from ..relaxation.conditions import OFFSET, UNUSED
from ..relaxation.rows import NodeRows
from ..state.nodes import Nodes
from ..state.space import SearchSpace

NEGLIGIBLE = 1e-11  # speed: an intrusion of this share of a side is rounding
_FACING = 0.8  # speed: the least cosine between a row's normal and the side that it faces
_WORTH_TRIMMING = 0.2  # speed: a trial that meets the boundary at a smaller scale has too many intruders
_FIRST_FOUR = np.arange(4)


@dataclass
class Inspection:
    """The solved rectangles of some nodes of a batch, and how far each is from fitting."""

    node: np.ndarray  # (n,)
    trials: TrialRectangles
    inside: TrialRectangles  # each scaled or trimmed until it fits; with no area if its centre is outside
    stops: np.ndarray  # (4, n) the edges that it crosses most at each side, or NO_EDGE
    past_hull: np.ndarray  # share by which it crosses a hull edge that the node did not know
    past_boundary: np.ndarray  # 1 - its scale at first contact; 1 if its centre is outside, 0 in a convex part
    contact: Contact
    pivot: np.ndarray  # what it was scaled about


def inspect(space: SearchSpace, batch: Nodes, system: NodeRows, point: np.ndarray, node: np.ndarray) -> Inspection:
    """Also readies those nodes for their next solve: they learn the hull edges that their `point` crosses."""
    parts, part, point, axis = space.parts, batch.part[node], point.take(node, 1), system.axis[node]
    center = times(point[0] + 1j * point[1], axis)
    if system.center is not None:
        center += system.center[node]
    a, b = space.goals.trim(parts.feature[part], point[2], point[3])
    trials = TrialRectangles(part, center, batch.angle[node], axis, a, b)
    pivot = center if space.confines is None else space.confines.pivots(trials, batch.window[node])
    contact = scan.scan_boundary(parts.chords, trials, None if space.confines is None else pivot)
    scale = contact.scale * contact.inside
    if space.confines is not None:
        scale = np.minimum(scale, np.where(pivot == center, np.inf, 1))
    past_boundary = 1 - scale

    hull_edge, past_hull, hull_scale = scan.scan_hull(parts, trials)
    if np.count_nonzero(convex := parts.convex[part]):
        scale, pivot = np.where(convex, np.minimum(hull_scale, 1), scale), np.where(convex, 0, pivot)
        past_boundary[convex] = 0
    inside = TrialRectangles(part, pivot + (center - pivot) * scale, trials.angle, axis, a * scale, b * scale)
    stops = _trim(space, trials, pivot, contact, inside)

    batch.half_length[node] = np.maximum(a, b)
    past_hull = _keep_tightest(batch, node, _slack(batch, system, point, node), space.hull_lines[hull_edge], past_hull)
    return Inspection(node, trials, inside, stops, past_hull, past_boundary, contact, pivot)


def _trim(
    space: SearchSpace, trials: TrialRectangles, pivot: np.ndarray, contact: Contact, inside: TrialRectangles
) -> np.ndarray:
    """Puts the trimmed trials in `inside` where they are larger, and returns the edges that stop their sides."""
    is_tried = contact.inside & (contact.scale < 1 - NEGLIGIBLE) & (contact.scale > _WORTH_TRIMMING)
    if not np.count_nonzero(is_tried):
        return np.full((4, len(pivot)), NO_EDGE)
    intruders = contact.intruders.compress(is_tried[contact.intruders[0]], 1)
    cut, stops = trimmed(space.parts.chords, trials, pivot, intruders)
    a, b = space.goals.trim(space.parts.feature[trials.part], cut.a, cut.b)
    is_larger = is_tried & (a * b > inside.a * inside.b)
    inside.center = np.where(is_larger, cut.center, inside.center)
    inside.a, inside.b = np.where(is_larger, a, inside.a), np.where(is_larger, b, inside.b)
    return stops


def _keep_tightest(
    batch: Nodes, node: np.ndarray, slack: np.ndarray, hull_lines: np.ndarray, past_hull: np.ndarray
) -> np.ndarray:
    """Sorts the nodes' conditions, with the hull lines that their corners cross. Returns the deepest new crossing."""
    known, deepest = batch.conditions.take(node, 0), np.zeros(len(node))
    if np.count_nonzero(is_crossed := past_hull > NEGLIGIBLE):
        learnt = _unknown(known, np.where(is_crossed, hull_lines, UNUSED))
        past_hull = np.where(learnt != UNUSED, past_hull, np.nan)
        known, slack = np.concatenate([known, learnt.T], axis=1), np.concatenate([slack, -past_hull])
        deepest = np.fmax.reduce(past_hull, initial=0)
    tightest = slack.T.argsort(kind="stable")[:, : batch.conditions.shape[1]]
    batch.conditions[node] = known.take(tightest + np.arange(0, known.size, known.shape[1])[:, None])
    return deepest


def _slack(batch: Nodes, system: NodeRows, point: np.ndarray, node: np.ndarray) -> np.ndarray:
    """(slots, n): how far each node's own conditions are from holding it back.

    Those of its basis count as the tightest, and the basis is renumbered for their place at the front.
    """
    slots, count = batch.conditions.shape[1], system.fields.shape[1]
    fields = system.fields[: OFFSET + 1].take(node, 2)
    slack = fields[OFFSET] - contract("imn,in->mn", fields[:OFFSET], point)
    slack /= contract("imn,in->mn", np.abs(fields[:2]), point[2:])
    # The rectangle may be at one end of its travel. A node that forgot the other end would search it all again.
    own, normal = slack[:slots], fields[:2, :slots]
    facing = np.where(np.concatenate([normal, -normal]) > _FACING, own, np.inf)
    nearest_at_each_side = np.minimum.reduce(facing, 1)[:, None]
    is_nearest = np.logical_or.reduce(own == nearest_at_each_side) & (own < np.inf)
    own[is_nearest] = 0
    basis = batch.basis.take(node, 0) % count
    basis.sort()
    slack[basis.T, np.arange(len(node))] = -np.inf
    batch.basis[node] = np.where(basis < slots, _FIRST_FOUR, basis - count)
    return own


def _unknown(known: np.ndarray, crossed: np.ndarray) -> np.ndarray:
    """The lines that corners cross (4, n), less those that the node or an earlier corner has."""
    repeats = np.logical_or.reduce(known.T[:, None] == crossed)
    repeats[1:] |= crossed[1:] == crossed[:-1]
    repeats[3] |= crossed[3] == crossed[0]
    return np.where(repeats, UNUSED, crossed)
