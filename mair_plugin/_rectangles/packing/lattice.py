"""Rows of equal rectangles, laid out from one that is known to fit."""

from __future__ import annotations

import numpy as np

from ..._geometry import geos
from ..._solvers import ragged
from ..._solvers.interrupt import checkpoint
from ..._solvers.placement import Placements
from ..distances.contacts import CORNERS, GRAZE, axes, from_frame, slid
from ..distances.room import BATCH_PAIRS, Room

INSET = 2 * GRAZE  # in units of rounding: keeps rounded cells off the walls and off each other
_CELLS_PER_WANTED, _SPARE_CELLS = 4, 64
_BATCH_CELLS = 50_000


def tile(room: Room, seeds: Placements, spacing: np.ndarray, wanted: np.ndarray) -> tuple[Placements, np.ndarray]:
    """From one to `wanted` rectangles like each feature's seed, all verified, and the feature of each.

    The seed is slid into each of its four corners in turn. The grid through it that has most free cells wins.
    """
    found = []
    for batch in ragged.batches(_CELLS_PER_WANTED * wanted + _SPARE_CELLS, _BATCH_CELLS):
        features = np.arange(batch.start, batch.stop)
        trials = np.repeat(features, len(CORNERS))
        frames = axes(seeds.theta[trials]) * np.tile(CORNERS, (len(features), 1))[:, :, None]
        cells, trial = _free_cells(room, trials, seeds.take(trials), frames, spacing[trials], wanted[trials])
        counts = np.bincount(trial, minlength=len(trials)).reshape(-1, len(CORNERS))
        won = np.isin(trial, len(CORNERS) * np.arange(len(features)) + counts.argmax(axis=1))
        alone = features[~counts.any(axis=1)]
        found += [(cells.take(won), trials[trial[won]]), (seeds.take(alone), alone)]
    return joined([cells for cells, _ in found]), np.concatenate([owner for _, owner in found])


def joined(batches: list[Placements]) -> Placements:
    return Placements(*(np.concatenate(columns) for columns in zip(*(vars(batch).values() for batch in batches))))


def _free_cells(
    room: Room, features: np.ndarray, seeds: Placements, frames: np.ndarray, spacing: np.ndarray, wanted: np.ndarray
) -> tuple[Placements, np.ndarray]:
    """The first `wanted` free cells of each seed's grid, row by row, and the seed of each."""
    origin = slid(room, features, seeds.center, seeds.half_sides, frames)
    pitch = 2 * seeds.half_sides + spacing[:, None]
    box_corners = room.bounds[features][:, [[0, 1], [2, 1], [2, 3], [0, 3]]] - origin[:, None]
    extent = (frames[:, None] * box_corners[:, :, None]).sum(axis=3) / pitch[:, None]
    first, last = np.ceil(extent.min(axis=1)), np.floor(extent.max(axis=1))

    # A grid with far more cells than are wanted is only looked at from the seed onwards.
    budget = _CELLS_PER_WANTED * wanted + _SPARE_CELLS
    vast = (last - first + 1).prod(axis=1) > budget
    first[vast] = 0
    columns = np.where(vast, np.minimum(last[:, 0] + 1, wanted), last[:, 0] - first[:, 0] + 1).astype(np.intp)
    counts = np.minimum(columns * (last[:, 1] - first[:, 1] + 1), budget).astype(np.intp)
    seed = np.repeat(np.arange(len(features)), counts)
    row, column = np.divmod(ragged.ranges(np.zeros_like(counts), counts), columns[seed])

    cells = seeds.take(seed)
    cells.center = origin[seed] + from_frame(frames[seed], (first[seed] + np.column_stack([column, row])) * pitch[seed])
    cells.half_sides -= INSET * room.rounding[features[seed], None]
    free = np.zeros(len(seed), dtype=bool)
    for block in ragged.batches(np.diff(room.walls.offsets)[features[seed]] + 10, BATCH_PAIRS):
        checkpoint()
        free[block] = room.admits(geos.polygons(cells.take(block).corners()), features[seed[block]])
    kept = np.flatnonzero(free & (cells.half_sides.min(axis=1) > 0))
    kept = kept[ragged.places(seed[kept]) < wanted[seed[kept]]]
    return cells.take(kept), seed[kept]
