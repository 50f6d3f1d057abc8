"""Rectangles from their charts back to the layer's coordinates."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._geometry import geos
from .._solvers import ragged
from .._solvers.interrupt import checkpoint
from .atlas import Atlas
from .paths import Paths, greatest
from .planes import heading
from .seams import cut_ring

_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])
_PIECES_PER_ROUND = 16  # near a pole only a short stretch of a side needs many
_ROUNDS = 12
_ADDED_VERTICES = 2_000  # a ring that has gained this many is not densified further


def centers_of(rectangles: np.ndarray) -> np.ndarray:
    points, offsets, _ = geos.paths(rectangles)
    return (points[offsets[:-1]] + points[offsets[:-1] + 2]) / 2


def corners(center: np.ndarray, half_sides: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    """Closed anticlockwise rings, (n, 5, 2). The first of the half sides lies along the azimuth."""
    along = heading(azimuth)
    across = np.column_stack([-along[:, 1], along[:, 0]])
    reach = _CORNERS * half_sides[:, None]
    return center[:, None] + reach[..., :1] * along[:, None] + reach[..., 1:] * across[:, None]


def trace(atlas: Atlas, rings: np.ndarray, chart: np.ndarray, sag: np.ndarray) -> tuple[Paths, np.ndarray]:
    """`trace_rings` for rectangles, shaped (n, 5, 2)."""
    return trace_rings(atlas, rings.reshape(-1, 2), 5 * np.arange(len(rings) + 1), chart, sag)


def trace_rings(
    atlas: Atlas, points: np.ndarray, offsets: np.ndarray, chart: np.ndarray, sag: np.ndarray
) -> tuple[Paths, np.ndarray]:
    """Outlines in the layer, with vertices added only where a side strays by more than `sag`; and how far they do."""
    size, turn = len(chart), atlas.surface.turn
    flat = Paths(points, offsets, np.arange(size), np.full(size, geos.POLYGON))
    for rounds_left in range(_ROUNDS, -1, -1):
        ring = flat.part_of_point
        outlines = replace(flat, points=atlas.planes.unproject(flat.points, chart[ring]))
        ends = outlines.ends
        ends[:, 0] -= turn * np.round((ends[:, 0] - outlines.points[:, 0]) / turn)
        sags = np.nan_to_num(atlas.planes.sags(outlines.points, ends, chart[ring]))  # no feature is off the map
        pieces = np.minimum(np.sqrt(sags / sag[ring]), _PIECES_PER_ROUND)
        pieces[(np.diff(flat.offsets - offsets) >= _ADDED_VERTICES)[ring]] = 1
        if not rounds_left or (pieces <= 1).all():
            break
        flat = flat.subdivided(pieces)
    misses = np.nan_to_num(atlas.planes.misses(flat.points, outlines.points, chart[ring]))
    return outlines, greatest(sags, ring, size) + greatest(misses, ring, size)


def written(atlas: Atlas, outlines: Paths, chart: np.ndarray) -> np.ndarray:
    """`enclosed`, with None where the feature does not cover one."""
    shapes = enclosed(atlas, outlines, chart)
    shapes[~geos.holds("covers", atlas.features.drawn[atlas.feature_of_chart[chart]], shapes)] = None
    return shapes


def enclosed(atlas: Atlas, outlines: Paths, chart: np.ndarray) -> np.ndarray:
    """The area within each outline, in its feature's own longitudes; None where that is not a valid polygon."""
    surface, feature, ring = atlas.surface, atlas.feature_of_chart[chart], outlines.part_of_point
    seam = atlas.features.seam[feature]
    has_seam = ~np.isnan(seam[:, 0])
    middle = np.where(has_seam, seam.mean(axis=1), atlas.chart_bounds[chart, ::2].mean(axis=1))
    points = outlines.points.copy()
    points[:, 0] += surface.turn * np.round((middle[ring] - points[:, 0]) / surface.turn)
    outlines = replace(outlines, points=points)
    shapes = outlines.built()
    jumps = np.abs(outlines.ends - points)[:, 0] > surface.turn / 2
    for row in np.unique(ring[jumps]):
        checkpoint()
        own = points[ragged.take(outlines.offsets, np.array([row]))[0]]
        shapes[row] = cut_ring(own, seam[row], surface) if has_seam[row] else None
    # Rounding can fold a rectangle that is only nanometres wide.
    shapes[~geos.holds("is_valid", shapes)] = None
    return shapes
