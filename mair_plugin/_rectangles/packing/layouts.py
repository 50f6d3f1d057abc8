"""The best rows or grid in a free space: from map coordinates to the solver's, and back to verified panels.

Points are complex numbers here.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._geometry import geos
from ..._solvers import ragged
from ..._solvers.interrupt import checkpoint
from ..._solvers.panels.grid import best_grid
from ..._solvers.panels.rows import best_rows
from ..._solvers.panels.sites import MOST_PITCH, PanelRuns, Panels, Sites
from ..._solvers.panels.tally import Tally
from ..._solvers.placement import Placements
from ..._solvers.records import take_rows
from ..._terms.options import GRID
from ..distances.free_space import BATCH_PAIRS, FreeSpace
from ..limits import size_slack
from ..question import Question

# Proof: shares of the slack by which each side gives way, both beyond the search's. So a run that is admitted holds its
# panels even after their corners are rounded.
_RUN_GIVE, _PANEL_GIVE = 0.625, 0.75
_LEAST_SLACK = 32  # in units of rounding: with less, neither those margins nor the bound hold
_WALL_WEIGHT = 3  # speed: what a wall costs beside the tiers that it crosses
_RUN_WEIGHT = 100  # speed: what the check of a run costs beside its feature's vertices


@dataclass(frozen=True)
class Directions:
    """In which to lay panels, sorted by feature. Each feature has one at least."""

    feature: np.ndarray
    theta: np.ndarray  # radians anticlockwise from x, of the panels' height

    take = take_rows

    @property
    def along(self) -> np.ndarray:
        """Unit vectors along the rows."""
        return np.sin(self.theta) - 1j * np.cos(self.theta)


@dataclass(frozen=True)
class Seeds:
    """For each feature, a panel that is known to fit."""

    center: np.ndarray  # (n, 2)
    reach: np.ndarray  # (n,) how many rows to look at on either side of it


@dataclass(frozen=True)
class Layout:
    panels: Placements
    feature: np.ndarray  # of each panel, sorted
    runs: Placements  # each covers some panels of a row
    run_feature: np.ndarray
    bound: np.ndarray  # for each feature: no layout in the directions tried holds more; NaN if that is not known


def sides_and_pitch(question: Question, size: int) -> tuple[np.ndarray, np.ndarray]:
    """(n, 2) each, along a row and across it: a panel's sides, and those with the gaps."""
    sides = np.column_stack([question.values("width", size), question.values("height", size)])
    between = "spacing" if question.row_spacing is None else "row_spacing"
    return sides, sides + np.column_stack([question.values("spacing", size), question.values(between, size)])


def diagonals(bounds: np.ndarray) -> np.ndarray:
    return np.hypot(*(bounds[:, 2:] - bounds[:, :2]).T)


def best_layout(
    space: FreeSpace, question: Question, directions: Directions, wanted: np.ndarray, seeds: Seeds | None
) -> Layout:
    """The first `wanted` panels of each feature's best layout."""
    sides, pitch = sides_and_pitch(question, len(space))
    ample = 2 * diagonals(space.bounds)[:, None]  # what is larger than the feature is all the same
    sides, pitch = np.minimum(sides, ample), np.minimum(pitch, ample)
    panels = Panels(sides, pitch, sides * size_slack(sides, space.magnitude[:, None]))
    least_slack = _LEAST_SLACK * space.rounding[:, None]
    is_provable = (panels.slack >= least_slack).all(axis=1) & (pitch[:, 1] <= MOST_PITCH * sides[:, 1])
    if seeds is not None:
        is_provable &= np.isinf(seeds.reach)
    # A regular layout goes on to its proof, however few of its panels are wanted.
    enough = np.where(is_provable & question.is_regular, np.inf, wanted)
    centered = question.is_regular  # a free layout needs the rest of a row in one piece

    walls = space.walls
    tiers = np.minimum(np.hypot(*(walls.end - walls.start).T), ample[walls.owner, 0]) / pitch[walls.owner, 1]
    costs = np.bincount(walls.owner, _WALL_WEIGHT + tiers) * np.bincount(directions.feature)
    found, bound = [], np.zeros(len(space))
    for block in ragged.batches(costs, BATCH_PAIRS):
        first, last = np.searchsorted(directions.feature, [block.start, block.stop])
        own = directions.take(slice(first, last))
        sites, base = _sites(space, panels.take(own.feature), own, seeds)
        tally = Tally(sites, own.feature - block.start, enough[block], question.max_work)
        runs = best_grid(sites, tally) if question.layout == GRID else best_rows(sites, tally, centered)
        np.maximum.at(bound, own.feature, np.maximum(tally.bound, tally.count))
        found.append((first + runs.site, runs.left, runs.bottom + base[runs.site], runs.count))
    runs = PanelRuns(*map(np.concatenate, zip(*found)))
    panels = replace(panels, slack=np.maximum(panels.slack, least_slack))
    return _verified(space, panels, directions.take(runs.site), runs, wanted, np.where(is_provable, bound, np.nan))


def _complex(points: np.ndarray) -> np.ndarray:
    return points[:, 0] + 1j * points[:, 1]


def _sites(space: FreeSpace, panels: Panels, directions: Directions, seeds: Seeds | None) -> tuple[Sites, np.ndarray]:
    """Also gives the height of each site's level 0, above the corner of its feature's bounds."""
    feature, turn = directions.feature, directions.along.conj()

    def local(points: np.ndarray, site: np.ndarray | slice) -> np.ndarray:
        return _complex(points - space.bounds[feature[site], :2]) * turn[site]

    wall, site = space.walls.of(feature)
    once = (space.walls.start != space.walls.end).any(axis=1) | (space.walls.normal[:, 1] > 0)  # a point is two walls
    wall, site = wall[once[wall]], site[once[wall]]
    start, end, distance = (
        local(space.walls.start[wall], site),
        local(space.walls.end[wall], site),
        space.walls.distance[wall],
    )
    points, offsets, _ = geos.paths(geos.construct("convex_hull", space.shapes[feature]))
    y = local(points, ragged.owners(offsets)).imag
    heights = np.column_stack([limit.reduceat(y, offsets[:-1]) for limit in (np.minimum, np.maximum)])

    # Level 0 is tried first. It is flush with the lowest wall, or with the seed.
    if seeds is None:
        base = heights[:, 1].copy()
        np.minimum.at(base, site, np.where(start.imag >= heights[site, 0], start.imag + distance, np.inf))
        heights -= base[:, None]
    else:
        base = local(seeds.center[feature], slice(None)).imag - panels.size[:, 1] / 2
        reach = (seeds.reach[feature] * panels.pitch[:, 1])[:, None]
        heights = np.clip(heights - base[:, None], -reach, reach)
    return Sites(panels, heights, site, start - 1j * base[site], end - 1j * base[site], distance), base


def _verified(
    space: FreeSpace, panels: Panels, directions: Directions, runs: PanelRuns, wanted: np.ndarray, bound: np.ndarray
) -> Layout:
    """`panels` is by feature, and `directions` by run. GEOS is asked about whole runs, which are far fewer."""
    feature, along = directions.feature, directions.along
    before = np.cumsum(runs.count) - runs.count
    count = np.minimum(runs.count, wanted[feature] - (before - before[np.searchsorted(feature, feature)]))

    def boxes(run: np.ndarray, skipped: np.ndarray | int, many: np.ndarray | int, give: float) -> Placements:
        own = panels.take(feature[run])
        width, height = own.size[:, 0] + (many - 1) * own.pitch[:, 0], own.size[:, 1]
        middle = runs.left[run] + skipped * own.pitch[:, 0] + width / 2 + 1j * (runs.bottom[run] + height / 2)
        center = middle * along[run] + _complex(space.bounds[feature[run], :2])
        half_sides = np.column_stack([height, width]) / 2 - give * own.slack[:, ::-1]
        return Placements(
            np.column_stack([center.real, center.imag]), half_sides, directions.theta[run], width * height
        )

    kept = np.flatnonzero((count > 0) & (panels.size > 4 * panels.slack).all(axis=1)[feature])
    covers, admitted = boxes(kept, 0, count[kept], _RUN_GIVE), np.zeros(len(kept), dtype=bool)
    for block in ragged.batches(_RUN_WEIGHT + geos.count_vertices(space.shapes)[feature[kept]], BATCH_PAIRS):
        checkpoint()
        admitted[block] = space.admits(geos.polygons(covers.take(block).corners()), feature[kept[block]])
    kept = kept[admitted]
    run = np.repeat(kept, count[kept])
    laid = boxes(run, ragged.ranks(count[kept]), 1, _PANEL_GIVE)
    return Layout(laid, feature[run], covers.take(admitted), feature[kept], bound)
