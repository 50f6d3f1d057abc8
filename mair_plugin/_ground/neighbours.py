"""A second layer, such as trees or streets, drawn on the features' charts."""

from __future__ import annotations

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from .._geometry import directions, geos, geos_groups
from .._geometry.shape_index import Nearby, ShapeIndex
from .._rectangles.distances.lot_lines import LotLines, lot_lines_of
from .._solvers import ragged
from .._solvers.interrupt import checkpoint
from .atlas import Atlas, shortened
from .crs import TURNS, Globe
from .paths import Paths
from .projection import Surface
from .seams import without_jumps

_NEAR = 2_000.0  # metres; a search that goes further can return a whole city's streets
_ROUGH_SAG = 10.0  # metres
_CLIPS_PER_CHECKPOINT = 64

_unwrapped_indexes: WeakKeyDictionary[ShapeIndex, ShapeIndex | None] = WeakKeyDictionary()


def exclusions(atlas: Atlas, index: ShapeIndex, sag: np.ndarray) -> tuple[Nearby, np.ndarray]:
    """What lies within each feature's clearance, and how far it may be drawn from its true place."""
    charts = np.arange(len(atlas.margin))
    near = _within(_unwrapped(index, "exclude", atlas.surface), atlas.windows(atlas.margin), charts)
    drawn, error = _draw(atlas, near.shapes, near.owner, sag)
    broken = (geos.type_ids(drawn) == geos.POLYGON) & ~geos.holds("is_valid", drawn)
    drawn[broken] = geos.make_valid(drawn[broken])
    return Nearby(drawn, atlas.feature_of_chart[near.owner], near.clearance).parts(), error


def widest_clearance(shapes: np.ndarray, index: ShapeIndex, surface: Surface) -> np.ndarray:
    """For each shape, the most that any exclusion which may reach it has as a clearance of its own."""
    widest = np.zeros(len(shapes))
    if index.reach is not None:
        for windows in surface.windows(geos_groups.bounds(shapes), np.zeros(len(shapes))):
            near = _unwrapped(index, "exclude", surface).near(windows)
            np.maximum.at(widest, near.owner, near.clearance)
    return widest


def lot_lines(atlas: Atlas, lines: LotLines, sag: np.ndarray) -> tuple[LotLines, np.ndarray]:
    """Each feature's own lines, as far as they matter, and how far they may be drawn from their true place."""
    line, offsets = ragged.take(lines.offsets, atlas.feature_of_chart)
    shapes, chart = without_jumps(lines.shapes, atlas.surface)[line], ragged.owners(offsets)
    windows = atlas.windows(atlas.margin)[:, chart].reshape(-1, 4)
    pair = np.tile(np.arange(len(line)), len(TURNS))
    bounds = geos_groups.bounds(shapes)[pair]
    meets = np.flatnonzero(((bounds[:, :2] <= windows[:, 2:]) & (bounds[:, 2:] >= windows[:, :2])).all(axis=1))
    near = _clipped(Nearby(shapes[pair], pair).only(meets), windows[meets])
    near = near.only(geos.type_ids(near.shapes) != geos.POINT)
    drawn, error = _draw(atlas, near.shapes, chart[near.owner], sag)
    owner = atlas.feature_of_chart[chart[near.owner]]
    return lot_lines_of(drawn, lines.side[line[near.owner]], owner, atlas.size), error


def street_azimuths(atlas: Atlas, shapes: np.ndarray, index: ShapeIndex, sag: np.ndarray) -> np.ndarray:
    """For each flattened feature, the azimuth of the line that is nearest on the ground; NaN if there is none."""
    index = _unwrapped(index, "parallel_to", atlas.surface)
    outlines = _chart_shapes(atlas, shapes)
    is_drawn = geos.type_ids(outlines) != geos.MISSING
    charts, reach = np.flatnonzero(is_drawn), _reach(atlas, outlines, is_drawn, index)
    azimuth, distance = np.full(len(outlines), np.nan), np.full(len(outlines), np.inf)
    far = charts[reach[charts] > _NEAR]
    for batch in [np.setdiff1d(charts, far), *far[:, None]]:
        checkpoint()
        near = _within(index, atlas.windows((reach + atlas.margin)[batch], batch), batch)
        parts, chart = near.shapes, near.owner
        if len(parts):
            lines = _draw(atlas, parts, chart, sag)[0]
            azimuth[batch] = directions.parallel_to(outlines[batch], Nearby(lines, np.searchsorted(batch, chart)))
            np.minimum.at(distance, chart, geos.measure("distance", outlines[chart], lines))
    return azimuth[ragged.least_per_owner(atlas.feature_of_chart, distance)]


def _chart_shapes(atlas: Atlas, shapes: np.ndarray) -> np.ndarray:
    parts, feature = geos.parts(shapes)
    chart = atlas.chart_at(geos_groups.bounds(parts)[:, :2], feature)
    return geos_groups.unions(parts, chart, len(atlas.margin))


def _reach(atlas: Atlas, outlines: np.ndarray, is_drawn: np.ndarray, index: ShapeIndex) -> np.ndarray:
    """For each chart, a distance within which a line lies: that of the nearest in the layer, on any turn."""
    reach = np.full(len(outlines), np.inf)
    for windows in atlas.windows(np.zeros(len(outlines))):
        charts = np.flatnonzero(is_drawn & (reach > _NEAR) & np.isfinite(windows).all(axis=1))
        if len(charts):
            nearest = index.nearest(geos_groups.boxes(windows[charts]))
            lines, error = _draw(atlas, nearest, charts, np.full(atlas.size, _ROUGH_SAG))
            distance = geos.measure("distance", outlines[charts], lines) + error[atlas.feature_of_chart[charts]]
            diameter = 2 * atlas.globe.major  # far from its centre, a plane shortens distances
            reach[charts] = np.minimum(reach[charts], 1.1 * diameter * np.arcsin(np.minimum(distance / diameter, 1)))
    return reach


def _unwrapped(index: ShapeIndex, name: str, surface: Surface) -> ShapeIndex:
    """The index itself, unless some shapes jump across the seam, are off the globe or have clearances."""
    if index not in _unwrapped_indexes:
        bounds = geos_groups.bounds(index.shapes)
        on_globe = surface.holds(bounds) if isinstance(surface, Globe) else np.ones(len(bounds), dtype=bool)
        if len(on_globe) and not on_globe.any():
            raise ValueError(f"{name} must be in longitude and latitude like the layer, or have a CRS of its own")
        shapes = without_jumps(index.shapes[on_globe], surface)
        unchanged = on_globe.all() and all(new is old for new, old in zip(shapes, index.shapes))
        own = None
        if index.reach is not None or not unchanged:
            own = ShapeIndex(shapes, name, clearance=index.clearance[on_globe])
        if own is not None and own.reach is not None:  # the clearances are metres
            own.reach = surface.windows(geos_groups.bounds(own.shapes), own.clearance)[0]
        _unwrapped_indexes[index] = own
    return _unwrapped_indexes[index] or index


def _within(index: ShapeIndex, windows: np.ndarray, charts: np.ndarray) -> Nearby:
    """The parts of the layer in each chart's window, whichever longitudes the layer uses. Charts are the owners."""
    windows = windows.reshape(-1, 4)
    near = index.near(windows)
    return _clipped(replace(near, owner=np.tile(charts, len(TURNS))[near.owner]), windows[near.owner])


def _clipped(near: Nearby, boxes: np.ndarray) -> Nearby:
    """The parts of each shape that lie in its own box."""
    shapes = near.shapes.copy()
    bounds = geos_groups.bounds(shapes)
    outside = np.flatnonzero(((bounds[:, :2] < boxes[:, :2]) | (bounds[:, 2:] > boxes[:, 2:])).any(axis=1))
    for rows in np.array_split(outside, 1 + len(outside) // _CLIPS_PER_CHECKPOINT):
        checkpoint()
        shapes[rows] = geos.construct("intersection", shapes[rows], geos_groups.boxes(boxes[rows]))
    return replace(near, shapes=shapes).parts()


def _draw(atlas: Atlas, parts: np.ndarray, chart: np.ndarray, sag: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if not len(parts):
        return parts, np.zeros(atlas.size)
    return atlas.draw(shortened(Paths.of(parts), atlas.surface), chart, sag)
