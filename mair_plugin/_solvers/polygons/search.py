"""Branch and bound over angles and obstacles, for a whole batch of features at once."""

from __future__ import annotations

import numpy as np

from .. import ragged
from ..interrupt import checkpoint
from ..placement import Placements
from . import angles, barrier, chords, nodes, pockets, rows, scan, ways
from .barrier import P
from .goals import Goals
from .nodes import Nodes
from .parts import Outlines, Parts, prepare
from .scan import Trials

P.update(slots=12, cslots=8, block=1500, giveup=0.5, thick=0.25, hull=0.3, wide=1.0, share=0.5, least=4, prec=0.1, hot=0, pockets=0, rounds=0)


def largest_rectangles(outlines: Outlines, goals: Goals) -> Placements:
    with np.errstate(all="ignore"):
        search = Search(prepare(outlines), goals)
        for convex, slots in [(True, P["cslots"]), (False, P["slots"])]:
            part = np.flatnonzero(search.parts.convex == convex)
            if len(part):
                search.run(nodes.roots(search.parts, goals, part, slots))
        P["work"] = search.work
        return search.placements()


class Search:
    def __init__(self, parts: Parts, goals: Goals) -> None:
        self.parts, self.goals = parts, goals
        size = len(goals.enough)
        self.standing = goals.conditions(parts.feature, parts.scale)
        self.unit_area = parts.scale**2
        self.least_area = goals.least_area
        self.best_area = np.zeros(size)
        self.best = Trials(np.zeros(size, dtype=np.intp), *np.zeros((2, size), dtype=complex), *np.full((2, size), np.nan))
        self.best_angle = np.zeros(size)
        self.closed_bound = np.zeros(size)
        self.work = np.zeros(size, dtype=np.intp)

    def needed(self, part):
        feature = self.parts.feature[part]
        beaten = self.best_area[feature] / (1 - 0.99 * self.goals.tolerance)
        enough = self.goals.enough[feature]
        beaten = np.where(np.isinf(enough), beaten, np.where(self.best_area[feature] >= enough * (1 - 2 * self.goals.slack[feature]), np.inf, 0))
        return np.maximum(beaten, self.least_area[feature]) / self.unit_area[part]

    def close(self, part, bound):
        bound = np.minimum(bound, self.parts.area[part]) * self.unit_area[part]
        np.maximum.at(self.closed_bound, self.parts.feature[part], bound)

    def run(self, pool: Nodes) -> None:
        while len(pool):
            P["rounds"] += 1
            feature = self.parts.feature[pool.part]
            needed = self.needed(pool.part)
            bound = np.minimum(pool.bound, self.parts.area[pool.part])
            done = (bound <= needed) | (self.work[feature] >= self.goals.max_work) | (pool.stalls > 3)
            self.close(pool.part[done], bound[done])
            live = np.flatnonzero(~done)
            live = live[np.lexsort((-np.minimum(pool.bound[live], 4) * self.unit_area[pool.part[live]], feature[live]))]
            counts = np.bincount(feature[live], minlength=len(self.work))
            quota = np.minimum(np.maximum(P["least"], (counts * P["share"]).astype(np.intp)), self.goals.max_work - self.work)
            now = ragged.ranges(np.zeros_like(counts), counts) < np.repeat(quota, counts)
            self.work += np.minimum(counts, quota)
            chosen = live[now]
            batches = [pool.take(live[~now])]
            ends = ragged.offsets_of(np.minimum(counts, quota))
            cuts = np.unique(np.append(ends[np.searchsorted(ends, np.arange(0, len(chosen), P["block"]))], len(chosen)))
            for start, stop in zip(cuts, cuts[1:]):
                checkpoint()
                batches += self.expand(pool.take(chosen[start:stop]))
            pool = nodes.join(batches)

    def offer(self, trials: Trials, angle):
        feature = self.parts.feature[trials.part]
        area = 4 * trials.a * trials.b * self.unit_area[trials.part]
        width = 2 * np.minimum(trials.a, trials.b) * self.parts.scale[trials.part]
        better = np.flatnonzero((area > self.best_area[feature]) & (width >= self.goals.min_width[feature] * (1 - self.goals.slack[feature])))
        better = better[np.argsort(area[better], kind="stable")]
        into = feature[better]
        self.best_area[into], self.best_angle[into] = area[better], angle[better]
        for name, values in vars(trials).items():
            getattr(self.best, name)[into] = values[better]

    def expand(self, batch: Nodes) -> list[Nodes]:
        parts, goals = self.parts, self.goals
        axis = np.exp(1j * rows.QUARTER * batch.angle)
        lean = np.where(batch.angle < batch.high, 1.0, -1.0)
        system = rows.rows_at(np.concatenate([batch.conditions, self.standing[batch.part]], axis=1), batch.center, axis, lean)
        needed = self.needed(batch.part)
        exact = goals.min_width.any() or np.isfinite(goals.enough).any()
        free = goals.angle is None
        solved = barrier.solve(system.matrix, system.offsets, batch.sides.T, system.origin, needed * (P["giveup"] if free else 1), needed, 1e-9 if exact else goals.tolerance * P["prec"])
        if free:
            ends, bounds = angles.bound_steps(system, solved.multipliers, batch.low, batch.angle, batch.high)
        else:
            ends, bounds = np.stack([batch.low] * 3), np.stack([solved.bound] * 2)
        raw = bounds
        bounds = np.minimum(bounds, batch.bound)

        x, y, a, b = solved.point
        hot = np.flatnonzero(solved.converged & (solved.bound > needed))
        P["hot"] += len(hot)
        trials = Trials(batch.part[hot], batch.center[hot] + (x[hot] + 1j * y[hot]) * axis[hot], axis[hot], *goals.trim(parts.feature[batch.part[hot]], a[hot], b[hot]))
        hull_edge, hull_depth, hull_scale = scan.scan_hull(parts, trials)
        convex = parts.convex[batch.part[0]]
        if convex:
            scale = np.minimum(hull_scale, 1)
            self.offer(Trials(trials.part, trials.center * scale, trials.axis, trials.a * scale, trials.b * scale), batch.angle[hot])
            depth = np.zeros(len(hot))
        else:
            contact = scan.scan_boundary(parts.chords, trials)
            scale = contact.scale * contact.inside
            self.offer(Trials(trials.part, trials.center, trials.axis, trials.a * scale, trials.b * scale), batch.angle[hot])
            depth = 1 - scale
        batch.center[hot], batch.sides[hot] = trials.center, np.column_stack([trials.a, trials.b])

        needed = self.needed(batch.part)
        live = bounds > needed
        self.close(batch.part, np.where(live, 0, bounds).max(axis=0))
        bounds = np.where(live, bounds, 0)
        top = bounds.max(axis=0)

        still = solved.bound[hot] > needed[hot]
        worst_hull = hull_depth.max(axis=1, initial=0)
        spread = np.log(raw[:, hot].max(axis=0) / solved.bound[hot])
        spread = np.minimum(spread, P.get("cap", 10))
        cut = still & (worst_hull > 1e-12) & (worst_hull > P["hull"] * depth)
        branch = still & ~cut & (depth > 1e-12) & ((batch.high - batch.low)[hot] * np.maximum(trials.a / trials.b, trials.b / trials.a) * P["wide"] <= P.get("w0", 0) + -2*np.log(np.maximum(1 - depth, 1e-9)))

        # keep the tightest conditions first
        slots = batch.conditions.shape[1]
        matrix, point = system.matrix[:, :slots, hot], solved.point[:, hot]
        slack = system.offsets[:slots, hot] - np.einsum("imn,in->mn", matrix, point)
        slack = (slack / (np.abs(matrix[0]) * point[2] + np.abs(matrix[1]) * point[3])).T
        fresh = (hull_depth > 1e-12) & ((hull_edge != np.roll(hull_edge, 1, axis=1)) | (hull_depth > np.roll(hull_depth, 1, axis=1)) | (hull_edge == hull_edge[:, :1]).all(axis=1)[:, None])
        fresh |= (hull_depth > 1e-12) & (hull_depth == worst_hull[:, None])
        order = np.argsort(np.column_stack([slack, np.where(fresh, -hull_depth, np.nan)]), axis=1, kind="stable")[:, :slots]
        batch.conditions[hot] = np.concatenate([batch.conditions[hot], parts.hull_lines(hull_edge)], axis=1)[np.arange(len(hot))[:, None], order]

        steps = len(bounds)
        index = np.arange(len(batch))
        children = []

        def span(which, first, last):
            part_live = live[first:last, which]
            alive = part_live.any(axis=0)
            which, part_live = which[alive], part_live[:, alive]
            child = batch.take(which)
            child.low = ends[first + part_live.argmax(axis=0), which]
            child.high = ends[last - part_live[::-1].argmax(axis=0), which]
            child.bound = bounds[first:last, which].max(axis=0)
            return child, which

        split = top > 0
        split[hot[cut | branch]] = False
        split = index[split]
        point_like = batch.high[split] - batch.low[split] < 1e-14
        child, _ = span(split[point_like], 0, steps)
        child.stalls += 1
        children.append(child)
        live[: steps // 2, split] &= batch.angle[split] > batch.low[split]
        live[steps // 2 :, split] &= batch.angle[split] < batch.high[split]
        for first, last in [(0, steps // 2), (steps // 2, steps)]:
            child, _ = span(split[~point_like], first, last)
            child.angle = (child.low + child.high) / 2
            children.append(child)
        child, _ = span(hot[cut], 0, steps)
        child.angle = np.where((child.angle >= child.low) & (child.angle <= child.high), child.angle, (child.low + child.high) / 2)
        children.append(child)
        if convex:
            return children

        branch &= top[hot] > 0
        tree = parts.chords
        outside = ~contact.inside & (contact.scale > P.get("near", 0.02))
        for pocket in (False, True):
            chosen = np.flatnonzero(branch & (outside == pocket))
            if not len(chosen):
                continue
            trial, edge = trials.take(chosen), contact.edge[chosen]
            if pocket:
                P["pockets"] += len(chosen)
                wall = chords.coarsest(tree, edge, 0.25 * contact.scale[chosen] * np.minimum(trial.a, trial.b))
                vertices = pockets.quadrilaterals(parts, trial.part, trial.center, np.column_stack([tree.tail[wall], tree.head[wall]]))
                thickness = np.zeros(len(chosen))
            else:
                reach = -scan.gaps(tree.tail[edge], tree.head[edge], trial).max(axis=0)
                feature = parts.feature[trial.part]
                thinnest = np.maximum(self.best_area, self.least_area)[feature] / self.unit_area[trial.part] / 4
                chord = chords.coarsest(tree, edge, np.minimum(P["thick"] * reach, thinnest))
                vertices, thickness = np.column_stack([tree.tail[chord], tree.head[chord]]), tree.thickness[chord]
            parent, which = span(hot[chosen], 0, steps)
            found = ways.ways_past(vertices, thickness, parent.low, parent.high)
            child = parent.take(found.node)
            child.low, child.high = found.low, found.high
            source = which[found.node]
            if free:
                overlap = (ends[:-1, source] <= child.high) & (ends[1:, source] >= child.low)
                child.bound = (bounds[:, source] * overlap).max(axis=0)
            child.angle = (child.low + child.high) / 2
            child.conditions[:, -3:] = found.conditions
            if P.get("nomitre"): child.conditions[:, -2:] = parent.conditions[found.node, -3:-1]
            children.append(child)
        return children

    def placements(self) -> Placements:
        best = self.best
        scale = self.parts.scale[best.part]
        center = self.parts.origin[best.part] + best.center * scale
        bound = np.maximum(self.closed_bound, self.best_area)
        bound = np.where(bound <= self.least_area, 0, bound * (1 + 1e-12))
        return Placements(np.column_stack([center.real, center.imag]), np.column_stack([best.a, best.b]) * scale[:, None], self.best_angle * rows.QUARTER, bound)
