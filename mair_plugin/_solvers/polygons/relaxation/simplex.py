"""The dual simplex method for a batch of nodes: maximise a b over (centre x, centre y, a, b), subject to rows.

A basis is four rows that alone bound the area. The row that their best rectangle breaks most replaces one of them,
and the bound falls. A child starts from its parent's basis, so it needs only a step or two.
Arrays have the batch on their last axis.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...sums import contract, einsum, paired
from . import bases
from .certificate import certificate, tilt_against
from .conditions import FIELDS, OFFSET, SIDES
from .rows import ROUNDING, NodeRows

# Speed: the solve only suggests multipliers, and `certificate` is true of any.
_PRECISION = 2e-10  # of the short half side: a row that is broken by less is met
# Of the lesser weight: among multipliers this close to 0, the row that gives the steadiest basis leaves.
_TIE = 1e-11
_TIES_IN_ZERO = 4  # so a multiplier may end this many times that below 0
_PATIENCE, _COARSE = 16, 1e-7  # a solve that takes more steps is going round; it starts afresh with this for both
_MOST_STEPS = 40
_LEAST_STEADINESS = 1e-9  # of an inherited basis
_MOST_NEGATIVE = 1e-7  # of the lesser weight: an inherited basis that needs such a multiplier bounds nothing
_LEAST_STEEPNESS = 1e-12  # stands in where no row can leave, because nothing meets them all
_LEAST_SIDE = 1e-9  # of the square that is too small to be of use
_MOST_PULL = 10  # times a sum's offset: how far below zero a row that nothing can meet takes it
_NEGLIGIBLE_PULL = 2e-10  # of a sum's offset
_SLIDING = 1e-12  # a move that changes the sides and the rows by less than this is free
_FAR = 1e3  # a vertex this far from its point costs too many digits...
_NEARLY_MET = 1e-5  # ...which matters once no row is broken by more than this

_SQUARE = np.arange(-4, 0)[:, None]  # the last four rows are always a basis
# What a step finds. The rates and the excess at the vertex are those of the entering row.
_POINT, _MULTIPLIERS, _OFFSET, _RATES, _EXCESS, _STEEPEST, _IS_MET = slice(4), slice(4, 8), 8, slice(9, 13), 13, 14, 15


@dataclass
class SimplexSolution:
    """For each node, the best rectangle that its rows allow, and the rows that prove it."""

    point: np.ndarray  # (4, n)
    basis: np.ndarray  # (4, n) numbers of rows
    rows: np.ndarray  # (FIELDS, 5, n) those rows, and the one that was to enter
    multipliers: np.ndarray  # (5, n)
    sums: np.ndarray  # (5, n) of those rows
    radius: np.ndarray
    converged: np.ndarray  # (n,) the point meets the rows

    @cached_property
    def bound(self) -> np.ndarray:
        """On the area; infinite where the solve failed."""
        return certificate(self.sums, self.radius)


def solve(rows: NodeRows, basis: np.ndarray, give_up: np.ndarray, room: np.ndarray | None = None) -> SimplexSolution:
    """Starts from `basis` (4, n), or afresh where that is none. A solve ends early once its bound is down to `give_up`.

    `room` loosens the rows for the solve, but not in what it returns.
    """
    table, size = rows.fields[: OFFSET + 1], len(give_up)
    if room is not None:
        table = np.concatenate([table[:OFFSET], table[OFFSET:] + room])
    useless = np.maximum(np.sqrt(give_up) / 2, _LEAST_SIDE)
    found, chosen = _iterate(table, np.concatenate([basis, basis[:1]]), useless)
    # A solve that gave up still takes its last step, which needs no new basis.
    multipliers = np.empty((5, size))
    until_a_row_leaves = 1 / found[_STEEPEST]
    until_nothing_fits = _MOST_PULL * np.abs(found[_OFFSET]) / found[_EXCESS]
    multipliers[4] = length = np.where(found[_EXCESS] > 0, np.minimum(until_a_row_leaves, until_nothing_fits), 0)
    np.maximum(found[_MULTIPLIERS] - length * found[_RATES], 0, out=multipliers[:4])
    held = rows.fields.reshape(FIELDS, -1).take(chosen * size + np.arange(size), 1)
    sums = contract("imn,mn->in", held[: OFFSET + 1], multipliers)
    # A shaky basis leaves the normals' sum a little off 0, which would loosen the bound.
    converged = found[_IS_MET] > 0
    is_unbalanced = np.abs(sums[0]) + np.abs(sums[1]) > _NEGLIGIBLE_PULL * sums[OFFSET]
    if len(off := (converged & is_unbalanced).nonzero()[0]):
        own, rough = held[: OFFSET + 1].take(off, 2), multipliers.take(off, 1)
        multipliers[:, off] = exact = np.maximum(rough + tilt_against(sums[:2, off], own[:2], rough)[1], 0)
        sums[:, off] = contract("imn,mn->in", own, exact)
    return SimplexSolution(found[_POINT], chosen[:4], held, multipliers, sums, rows.radius, converged)


def _iterate(table: np.ndarray, chosen: np.ndarray, useless: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What each node's last step found, and its rows."""
    active, latest = np.arange(len(useless)), np.arange(len(useless))
    if len(active) == 1:
        table, chosen, useless, active = (values.repeat(2, -1) for values in (table, chosen, useless, active))
    steps, choices, taken = [], [], 0
    for step in range(_MOST_STEPS):
        found, going, following = _step(table, chosen, useless, step)
        steps.append(found)
        choices.append(chosen)
        taken += len(active)
        if not len(going := paired(going.nonzero()[0])) or step == _MOST_STEPS - 1:
            break
        if len(going) < len(active) or going[0] == going[1]:
            table, following = table.take(going, 2), following.take(going, 1)
            useless, active = useless[going], active[going]
        chosen, latest[active] = following, np.arange(taken, taken + len(active))
    if len(steps) == 1:
        return found[:, : len(latest)], chosen[:, : len(latest)]
    return np.concatenate(steps, axis=1).take(latest, 1), np.concatenate(choices, axis=1).take(latest, 1)


def _step(
    table: np.ndarray, chosen: np.ndarray, useless: np.ndarray, step: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Solves each basis `chosen[:4]`, and puts the row that should enter it in `chosen[4]`.

    Returns what it found, which solves go on, and the next bases.
    """
    size = chosen.shape[1]
    precision, tie = (_PRECISION, _TIE) if step <= _PATIENCE else (_COARSE, _COARSE)
    column, flat_table = np.arange(size), table.reshape(5, -1)
    places = chosen[:4] * size + column
    best = bases.optimum(flat_table.take(places, 1), useless, _TIES_IN_ZERO * tie)
    point, multipliers, weights = best.point, best.multipliers, best.weights

    broken = einsum("imn,in->mn", table[:OFFSET], point)
    broken -= table[OFFSET]
    broken.put(places, -1)
    places = broken.argmax(0, chosen[4]) * size + column
    entering, worst, short = flat_table.take(places, 1), broken.take(places), np.minimum(point[2], point[3])
    is_met = worst <= precision * short + ROUNDING
    if step and not len(best.shaky) and np.count_nonzero(is_met) == size:
        found = np.zeros((_IS_MET + 1, size))
        found[_POINT], found[_POINT.stop : _OFFSET + 1], found[_IS_MET] = point, multipliers, short > 0.0
        return found, ~is_met, chosen
    rates = einsum("in,ijn->jn", entering[:OFFSET], best.inverse)
    excess = rates[4]
    excess -= entering[OFFSET]

    # As the entering row's multiplier grows, the first other to reach 0 leaves. But where the point broke that row
    # mostly by moving along an edge of the basis, the row that it has left gives way, and the multipliers stay.
    lesser = np.minimum(weights[0], weights[1])
    steepness = rates[:4] / (np.maximum(multipliers[:4], 0) + tie * lesser)
    steepest = np.maximum.reduce(steepness, initial=_LEAST_STEEPNESS)
    stays = is_met | (excess + excess < worst)
    excess[stays] = 0
    following = chosen.copy()
    leaving = np.where(stays, -best.slacks * rates[:4], steepness).argmax(0)
    following.put(leaving * size + column, chosen[4])
    next_offset = multipliers[4] - excess / steepest
    is_ruled_out = next_offset <= useless * np.sqrt(4 * weights[0] * weights[1])
    going = ~(is_met | is_ruled_out)
    if len(best.shaky):
        going[_shorten_edges(best, best.shaky[worst[best.shaky] < _NEARLY_MET], chosen, following)] = True
    if step == _PATIENCE:
        following[:4] = _SQUARE
    elif step == 0:
        is_bounded = np.minimum.reduce(multipliers[:4]) > -_MOST_NEGATIVE * lesser
        is_lost = ~(is_bounded & (best.steadiness > _LEAST_STEADINESS))
        np.copyto(following[:4], _SQUARE, where=is_lost)
        going |= is_lost
    return np.concatenate([point, multipliers, rates, [steepest, is_met & (short > 0)]]), going, following


def _shorten_edges(best: bases.Optimum, node: np.ndarray, chosen: np.ndarray, following: np.ndarray) -> np.ndarray:
    """Where a point is on an edge far from its vertex, the next basis ends that edge at the square. Says where."""
    towards = SIDES[..., None] * (best.inverse[:, 4, node] - best.point[:, node])[:, None]
    rise = towards[0] + towards[1] + towards[2] + towards[3]
    is_far = rise.max(axis=0, initial=0) > _FAR
    node, rise = node[is_far], rise[:, is_far]
    following[:, node] = chosen[:, node]
    following[best.slacks[:, node].argmax(0), node] = _SQUARE[rise.argmax(0), 0]
    return node


def centre_in_travel(rows: NodeRows, solved: SimplexSolution, node: np.ndarray) -> None:
    """Where those nodes' rectangles can slide, moves them from the end of their travel to its middle."""
    node = paired(node)
    inverse = bases.invert(solved.rows[: OFFSET + 1, :4].take(node, 2))[0]
    change = np.abs(inverse[2, :4]) + np.abs(inverse[3, :4])
    if not len(free := paired((np.minimum.reduce(change) < _SLIDING).nonzero()[0])):
        return
    node, direction = node[free], -np.ascontiguousarray(inverse[:, change.argmin(0)[free], free])
    table, point = rows.fields[: OFFSET + 1].take(node, 2), solved.point.take(node, 1)
    slack = table[OFFSET] - contract("imn,in->mn", table[:OFFSET], point)
    rate = contract("imn,in->mn", table[:OFFSET], direction)
    travel = np.minimum.reduce(np.where(rate > _SLIDING, slack / rate, np.inf))
    solved.point[:2, node] = point[:2] + direction[:2] * np.where(np.isfinite(travel), np.maximum(travel, 0) / 2, 0)
