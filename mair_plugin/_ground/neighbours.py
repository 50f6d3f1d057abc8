"""A second lon/lat layer, such as trees or streets, drawn on the features' charts."""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from .._geometry import directions, geos, geos_groups
from .._geometry.shape_index import Nearby, ShapeIndex
from .._solvers.interrupt import checkpoint
from .atlas import Atlas, shortened
from .crs import Globe
from .paths import Paths
from .seams import without_jumps

_NEAR = 2_000.0  # metres; a search that goes further can return a whole city's streets
_ROUGH_SAG = 10.0  # metres
_CLIPS_PER_CHECKPOINT = 64

_unwrapped_indexes: WeakKeyDictionary[ShapeIndex, ShapeIndex | None] = WeakKeyDictionary()


def exclusions(atlas: Atlas, index: ShapeIndex, sag: np.ndarray) -> tuple[Nearby, np.ndarray]:
    """What lies within each feature's clearance, and how far it may be drawn from its true place."""
    charts = np.arange(len(atlas.margin))
    parts, chart = _within(_unwrapped(index, "exclude", atlas.globe), atlas.windows(atlas.margin), charts, atlas.globe)
    drawn, error = _draw(atlas, parts, chart, sag)
    broken = (geos.type_ids(drawn) == geos.POLYGON) & ~geos.holds("is_valid", drawn)
    drawn[broken] = geos.make_valid(drawn[broken])
    drawn, source = geos.parts(drawn)
    return Nearby(drawn, atlas.feature_of_chart[chart[source]]), error


def street_azimuths(atlas: Atlas, shapes: np.ndarray, index: ShapeIndex, sag: np.ndarray) -> np.ndarray:
    """For each flattened feature, the azimuth of the line that is nearest on the ground; NaN if there is none."""
    index = _unwrapped(index, "parallel_to", atlas.globe)
    outlines = _chart_shapes(atlas, shapes)
    charts = np.flatnonzero(geos.type_ids(outlines) != geos.MISSING)
    reach = _reach(atlas, outlines, charts, index)
    azimuth, distance = np.full(len(outlines), np.nan), np.full(len(outlines), np.inf)
    far = charts[reach[charts] > _NEAR]
    for batch in [np.setdiff1d(charts, far), *far[:, None]]:
        checkpoint()
        parts, chart = _within(index, atlas.windows((reach + atlas.margin)[batch], batch), batch, atlas.globe)
        if len(parts):
            lines = _draw(atlas, parts, chart, sag)[0]
            azimuth[batch] = directions.parallel_to(outlines[batch], Nearby(lines, np.searchsorted(batch, chart)))
            np.minimum.at(distance, chart, geos.measure("distance", outlines[chart], lines))
    order = np.lexsort((distance, atlas.feature_of_chart))
    return azimuth[order[np.unique(atlas.feature_of_chart[order], return_index=True)[1]]]


def _chart_shapes(atlas: Atlas, shapes: np.ndarray) -> np.ndarray:
    parts, feature = geos.parts(shapes)
    chart = atlas.chart_at(geos_groups.bounds(parts)[:, :2], feature)
    return geos_groups.unions(parts, chart, len(atlas.margin))


def _reach(atlas: Atlas, outlines: np.ndarray, charts: np.ndarray, index: ShapeIndex) -> np.ndarray:
    """For each chart, a distance within which a line lies: that of the nearest in degrees, on any turn."""
    reach = np.full(len(outlines), np.inf)
    for turns in (0, -1, 1):
        if len(charts):
            nearest = index.nearest(geos_groups.boxes(_turned(atlas.chart_bounds[charts], turns, atlas.globe)))
            lines, error = _draw(atlas, nearest, charts, np.full(atlas.size, _ROUGH_SAG))
            distance = geos.measure("distance", outlines[charts], lines) + error[atlas.feature_of_chart[charts]]
            diameter = 2 * atlas.globe.major  # far from its centre, a plane shortens distances
            reach[charts] = np.minimum(reach[charts], 1.1 * diameter * np.arcsin(np.minimum(distance / diameter, 1)))
            charts = charts[reach[charts] > _NEAR]
    return reach


def _unwrapped(index: ShapeIndex, name: str, globe: Globe) -> ShapeIndex:
    """The index itself, unless some shapes jump across the seam or are off the globe. It is looked over once."""
    if index not in _unwrapped_indexes:
        on_globe = globe.holds(geos_groups.bounds(index.shapes))
        if len(on_globe) and not on_globe.any():
            raise ValueError(f"{name} must be in longitude and latitude like the layer, or have a CRS of its own")
        shapes = without_jumps(index.shapes[on_globe], globe)
        unchanged = on_globe.all() and all(new is old for new, old in zip(shapes, index.shapes))
        _unwrapped_indexes[index] = None if unchanged else ShapeIndex(shapes, name)
    return _unwrapped_indexes[index] or index


def _turned(boxes: np.ndarray, turns: int, globe: Globe) -> np.ndarray:
    return boxes + turns * globe.turn * np.array([1, 0, 1, 0])


def _within(index: ShapeIndex, windows: np.ndarray, charts: np.ndarray, globe: Globe) -> tuple[np.ndarray, np.ndarray]:
    """The parts of the layer in each chart's window, whichever longitudes the layer uses, and the chart of each."""
    windows = np.concatenate([_turned(windows, turns, globe) for turns in (0, -1, 1)])
    near = index.near(windows)
    shapes, boxes = near.shapes.copy(), windows[near.owner]
    bounds = geos_groups.bounds(shapes)
    outside = np.flatnonzero(((bounds[:, :2] < boxes[:, :2]) | (bounds[:, 2:] > boxes[:, 2:])).any(axis=1))
    for rows in np.array_split(outside, 1 + len(outside) // _CLIPS_PER_CHECKPOINT):
        checkpoint()
        shapes[rows] = geos.construct("intersection", shapes[rows], geos_groups.boxes(boxes[rows]))
    parts, source = geos.parts(shapes)
    return parts, np.tile(charts, 3)[near.owner[source]]


def _draw(atlas: Atlas, parts: np.ndarray, chart: np.ndarray, sag: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if not len(parts):
        return parts, np.zeros(atlas.size)
    return atlas.draw(shortened(Paths.of(parts), atlas.globe), chart, sag)
