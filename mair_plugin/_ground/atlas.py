"""Lon/lat features as planar ones.

Each part of a feature is drawn on a chart, a local plane about its own middle, so that far-apart islands are all
true to shape. A feature's charts are laid in a row, well apart, and the solver sees one multipolygon.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from shapely.geometry import Point

from .._geometry import geos, geos_groups
from .._geometry.clean import clean
from .._solvers import ragged
from .crs import Globe
from .paths import Paths, greatest
from .planes import LocalPlanes, mean_positions, unit_vectors
from .seams import Joined

ROUNDING = 2e-8  # metres: the error of a geodesic, and a few units in the last place of a longitude

_LONGEST_EDGE = 2.0  # degrees; on shorter edges, what holds at the ends nearly holds between them
_ADDED_VERTICES = 4_000  # at most, to a feature
_SLOP = 1.02  # on lengths that are estimated on a sphere


class Atlas:
    """Rectangles of one feature must keep `spacing` apart, and `clearance` from a second layer: metres, (n,)."""

    def __init__(self, features: Joined, globe: Globe, spacing: np.ndarray, clearance: np.ndarray) -> None:
        self.features, self.globe, self.size = features, globe, len(features.whole)
        self.clearance = clearance
        parts, self._feature_of_part = geos.parts(features.whole)
        self._paths = paths = shortened(Paths.of(parts), globe)
        self._chart_of_part = self._group_parts(spacing)
        chart = self._chart_of_part[paths.part_of_point]
        charts = int(self._chart_of_part.max()) + 1
        self.feature_of_chart = np.empty(charts, dtype=np.intp)
        self.feature_of_chart[self._chart_of_part] = self._feature_of_part

        lengths = np.linalg.norm(unit_vectors(paths.ends, globe) - unit_vectors(paths.points, globe), axis=1)
        weights = lengths + np.roll(lengths, 1) + 1e-30  # the edges on either side of each point
        self.planes = LocalPlanes(globe, mean_positions(paths.points, chart, globe, weights))
        self.chart_arc = _SLOP * greatest(self.planes.arcs(paths.points, chart), chart, charts)
        self.chart_bounds = np.tile([np.inf, np.inf, -np.inf, -np.inf], (charts, 1))
        bounds = geos_groups.bounds(parts)
        np.minimum.at(self.chart_bounds[:, :2], self._chart_of_part, bounds[:, :2])
        np.maximum.at(self.chart_bounds[:, 2:], self._chart_of_part, bounds[:, 2:])

        self.arc = greatest(self.chart_arc, self.feature_of_chart, self.size)  # radians from a chart's centre
        self.diameter = 2 * globe.major * self.arc  # no rectangle is longer
        square_units = geos.measure("area", parts) * np.cos(bounds[:, 1::2].mean(axis=1) * globe.radians)
        self.rough_area = greatest(square_units * (globe.major * globe.radians) ** 2, self._feature_of_part, self.size)

        # How far around a chart's parts a second layer matters.
        self.margin = _SLOP * clearance[self.feature_of_chart] + 0.05 * globe.major * self.chart_arc
        self._lay_out(spacing)
        self.rounding = ROUNDING + 4 * np.spacing(greatest(self.shift[:, 0], self.feature_of_chart, self.size))

    def _group_parts(self, spacing: np.ndarray) -> np.ndarray:
        """The chart of each part. Parts share one if they overlap, or may be nearer than the spacing."""
        feature = self._feature_of_part
        first = np.searchsorted(feature, np.arange(self.size + 1))
        label = np.arange(len(feature))
        label = np.where(label - first[feature] < self.features.overlapping[feature], first[feature], label)
        spaced = np.flatnonzero((spacing > 0) & (np.diff(first) > 1))
        if len(spaced):
            vectors = unit_vectors(self._paths.points, self.globe)
            starts = np.searchsorted(self._paths.part_of_point, np.arange(len(feature)))
            low, high = np.minimum.reduceat(vectors, starts), np.maximum.reduceat(vectors, starts)
            for index in spaced:
                own = slice(first[index], first[index + 1])
                grow = _SLOP * spacing[index] / self.globe.major + 0.01 * (high[own] - low[own]).max(1, keepdims=True)
                label[own] = own.start + _clusters(low[own] - grow, high[own] + grow)
        return np.unique(label, return_inverse=True)[1]

    def _lay_out(self, spacing: np.ndarray) -> None:
        """Give each chart a stretch of the x axis that holds its window too. A feature's first stays at 0."""
        windows = self.windows(self.margin)
        across = (windows[:, 2:] - windows[:, :2]).sum(axis=1) * self.globe.radians
        self._half_slot = (
            _SLOP * self.globe.major * np.minimum(across, 2) + self.margin + spacing[self.feature_of_chart]
        )
        self._first_chart = np.searchsorted(self.feature_of_chart, np.arange(self.size + 1))
        self.shift = np.zeros((len(windows), 2))
        for feature in np.flatnonzero(np.diff(self._first_chart) > 1):
            start, stop = self._first_chart[feature : feature + 2]
            self.shift[start + 1 : stop, 0] = np.cumsum(
                self._half_slot[start : stop - 1] + self._half_slot[start + 1 : stop]
            )

    def chart_at(self, points: np.ndarray, feature: np.ndarray) -> np.ndarray:
        """The chart that holds each point of a flattened feature."""
        chart = self._first_chart[feature]
        for row in np.flatnonzero(self._first_chart[feature + 1] - chart > 1):
            own = slice(chart[row], self._first_chart[feature[row] + 1])
            chart[row] += np.searchsorted(self.shift[own, 0] + self._half_slot[own], points[row, 0])
        return chart

    def windows(self, metres: np.ndarray, charts: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Lon/lat boxes that hold all the ground within so many metres of each chart's parts."""
        return self.globe.grown(self.chart_bounds[charts], _SLOP * metres)

    def draw(self, paths: Paths, chart_of_part: np.ndarray, sag: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Parts on their charts, densified to each feature's `sag` or as near as is affordable; and the sag reached."""
        chart = chart_of_part[paths.part_of_point]
        feature = self.feature_of_chart[chart]
        sags = self.planes.sags(paths.points, paths.ends, chart)
        affordable = (np.bincount(feature, np.sqrt(sags), self.size) / _ADDED_VERTICES) ** 2
        pieces = np.maximum(np.ceil(np.sqrt(sags / np.maximum(np.maximum(sag, affordable), ROUNDING)[feature])), 1)
        paths = paths.subdivided(pieces)
        chart = chart_of_part[paths.part_of_point]
        drawn = replace(paths, points=self.planes.project(paths.points, chart) + self.shift[chart])
        return drawn.built(), greatest(sags / pieces**2, feature, self.size)

    def draw_points(self, points: np.ndarray, feature: np.ndarray) -> np.ndarray:
        """Complex lon/lat points, each on the chart of the nearest part of its feature."""
        lonlat, chart = np.column_stack([points.real, points.imag]), self._first_chart[feature]
        parts = geos.parts(self.features.whole)[0]
        for row in np.flatnonzero(self._first_chart[feature + 1] - chart > 1):
            own = np.flatnonzero(self._feature_of_part == feature[row])
            copies = [Point(lonlat[row, 0] + turns * self.globe.turn, lonlat[row, 1]) for turns in (0, -1, 1)]
            distance = np.min([geos.measure("distance", parts[own], copy) for copy in copies], axis=0)
            chart[row] = self._chart_of_part[own[distance.argmin()]]
        return (self.planes.project(lonlat, chart) + self.shift[chart]) @ [1, 1j] if len(points) else points

    def flatten(self, sag: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The features in metres, and how far each one's boundary may be from the true one."""
        parts, reached = self.draw(self._paths, self._chart_of_part, sag)
        shapes = geos_groups.multipolygons(parts, self._feature_of_part, self.size)
        for feature in np.flatnonzero(self.features.overlapping):
            pieces = geos.make_valid(parts[self._feature_of_part == feature])
            shapes[feature] = geos_groups.unions(pieces, np.zeros(len(pieces), dtype=np.intp), 1)[0]
        # Chords can cross where the true edges only come near. That is no fault of the feature's, so it gets no note.
        cleaned = clean(shapes, True)
        return np.where(cleaned.status == "", cleaned.shapes, shapes), reached + self.rounding


def shortened(paths: Paths, globe: Globe) -> Paths:
    return paths.subdivided(np.abs(paths.ends - paths.points).max(axis=1) * globe.degrees / _LONGEST_EDGE)


def _clusters(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Labels for boxes shaped (n, 3), which differ only where a gap along an axis parts them."""
    runs = np.empty(low.shape, dtype=np.intp)
    for axis in range(3):
        order = np.argsort(low[:, axis])
        runs[order, axis] = ragged.offsets_of(low[order[1:], axis] > np.maximum.accumulate(high[order[:-1], axis]))
    return np.unique(runs, axis=0, return_inverse=True)[1].ravel()
