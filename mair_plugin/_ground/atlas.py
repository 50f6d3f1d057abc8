"""Features on the ground, in lon/lat or a projection, as planar ones in metres.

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
from .crs import TURNS
from .paths import Paths, greatest
from .planes import ROUNDING, LocalPlanes, mean_positions, unit_vectors
from .projection import ProjectedPlanes, Projection, Surface
from .seams import Joined

_LONGEST_EDGE = 2.0  # degrees; on shorter edges, what holds at the ends nearly holds between them
_MOST_PIECES = 1_000  # of one such edge; only coordinates far off any map ask for more
_ADDED_VERTICES = 4_000  # at most, to a feature
_SLOP = 1.02  # on lengths that are estimated on a sphere


class OffTheMap(Exception):
    """Some features, or what lies near them, are where the projection shows no ground."""

    def __init__(self, positions: np.ndarray) -> None:
        super().__init__(positions)
        self.positions = positions  # as in `Joined`


class Atlas:
    """Rectangles of one feature must keep `spacing` apart, and `clearance` from a second layer: metres, (n,)."""

    def __init__(self, features: Joined, surface: Surface, spacing: np.ndarray, clearance: np.ndarray) -> None:
        self.features, self.surface, self.size = features, surface, len(features.whole)
        self.globe = globe = surface.globe
        self.clearance = clearance
        parts, self._feature_of_part = geos.parts(features.whole)
        self._paths = paths = shortened(Paths.of(parts), surface)
        lonlat = self._on_the_map(surface.lonlat(paths.points), self._feature_of_part[paths.part_of_point])
        vectors = replace(paths, points=unit_vectors(lonlat, globe))
        self._chart_of_part = self._group_parts(vectors, spacing)
        chart = self._chart_of_part[paths.part_of_point]
        charts = int(self._chart_of_part.max()) + 1
        self.feature_of_chart = np.empty(charts, dtype=np.intp)
        self.feature_of_chart[self._chart_of_part] = self._feature_of_part

        lengths = np.linalg.norm(vectors.ends - vectors.points, axis=1)
        weights = lengths + np.roll(lengths, 1) + 1e-30  # the edges on either side of each point
        self.planes = _planes(surface, mean_positions(lonlat, chart, globe, weights), lonlat[:, 0], chart)
        self.chart_arc = _SLOP * greatest(self.planes.arcs(lonlat, chart), chart, charts)
        self.chart_bounds = np.tile([np.inf, np.inf, -np.inf, -np.inf], (charts, 1))
        bounds = geos_groups.bounds(parts)
        np.minimum.at(self.chart_bounds[:, :2], self._chart_of_part, bounds[:, :2])
        np.maximum.at(self.chart_bounds[:, 2:], self._chart_of_part, bounds[:, 2:])

        self.arc = greatest(self.chart_arc, self.feature_of_chart, self.size)  # radians from a chart's centre
        self.diameter = 2 * globe.major * self.arc  # no rectangle is longer
        self.rough_area = greatest(_areas(vectors) * globe.major**2, self._feature_of_part, self.size)

        # How far around a chart's parts a second layer matters.
        self.margin = _SLOP * clearance[self.feature_of_chart] + 0.05 * globe.major * self.chart_arc
        self._lay_out(spacing)
        self.rounding = ROUNDING + 4 * np.spacing(greatest(self.shift[:, 0], self.feature_of_chart, self.size))

    def _on_the_map(self, values: np.ndarray, feature: np.ndarray) -> np.ndarray:
        """`values`, which have a row for each of `feature`, unless some are NaN."""
        is_off = np.isnan(values if values.ndim == 1 else values[:, 0])
        if is_off.any():
            raise OffTheMap(self.features.position[np.unique(feature[is_off])])
        return values

    def _group_parts(self, vectors: Paths, spacing: np.ndarray) -> np.ndarray:
        """The chart of each part. Parts share one if they overlap, or may be nearer than the spacing."""
        feature = self._feature_of_part
        first = np.searchsorted(feature, np.arange(self.size + 1))
        label = np.arange(len(feature))
        label = np.where(label - first[feature] < self.features.overlapping[feature], first[feature], label)
        spaced = np.flatnonzero((spacing > 0) & (np.diff(first) > 1))
        if len(spaced):
            starts = np.searchsorted(vectors.part_of_point, np.arange(len(feature)))
            low, high = np.minimum.reduceat(vectors.points, starts), np.maximum.reduceat(vectors.points, starts)
            for index in spaced:
                own = slice(first[index], first[index + 1])
                grow = _SLOP * spacing[index] / self.globe.major + 0.01 * (high[own] - low[own]).max(1, keepdims=True)
                label[own] = own.start + _clusters(low[own] - grow, high[own] + grow)
        return np.unique(label, return_inverse=True)[1]

    def _lay_out(self, spacing: np.ndarray) -> None:
        """Give each chart a stretch of the x axis that holds its window too. A feature's first stays at 0."""
        self._first_chart = np.searchsorted(self.feature_of_chart, np.arange(self.size + 1))
        in_rows = np.flatnonzero(np.diff(self._first_chart)[self.feature_of_chart] > 1)
        across = self.surface.across(self.windows(self.margin[in_rows], in_rows))
        self._half_slot = self.margin + spacing[self.feature_of_chart]
        self._half_slot[in_rows] += _SLOP * self.globe.major * np.fmin(across, 2)
        self.shift = np.zeros((len(self.margin), 2))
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
        """Boxes that hold all the ground within so many metres of each chart's parts: (turns, charts, 4)."""
        return self.surface.windows(self.chart_bounds[charts], _SLOP * metres)

    def draw(self, paths: Paths, chart_of_part: np.ndarray, sag: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Parts on their charts, densified to each feature's `sag` or as near as is affordable; and the sag reached."""
        chart = chart_of_part[paths.part_of_point]
        feature = self.feature_of_chart[chart]
        sags = self._on_the_map(self.planes.sags(paths.points, paths.ends, chart), feature)
        affordable = (np.bincount(feature, np.sqrt(sags), self.size) / _ADDED_VERTICES) ** 2
        pieces = np.maximum(np.ceil(np.sqrt(sags / np.maximum(np.maximum(sag, affordable), ROUNDING)[feature])), 1)
        edge = ragged.owners(ragged.offsets_of(pieces.astype(np.intp)))
        paths, chart, feature, sags = paths.subdivided(pieces), chart[edge], feature[edge], (sags / pieces**2)[edge]
        if isinstance(self.surface, Projection):  # its sags are measured, and promise nothing of the pieces
            cut = pieces[edge] > 1
            sags[cut] = self.planes.sags(paths.points[cut], paths.ends[cut], chart[cut])
        reached = greatest(self._on_the_map(sags, feature), feature, self.size)
        return replace(paths, points=self.planes.project(paths.points, chart) + self.shift[chart]).built(), reached

    def draw_points(self, points: np.ndarray, feature: np.ndarray) -> np.ndarray:
        """Complex points of the layer, each on the chart of the nearest part of its feature."""
        rows, chart = np.column_stack([points.real, points.imag]), self._first_chart[feature]
        parts = geos.parts(self.features.whole)[0]
        for row in np.flatnonzero(self._first_chart[feature + 1] - chart > 1):
            own = np.flatnonzero(self._feature_of_part == feature[row])
            copies = [Point(rows[row, 0] + turns * self.surface.turn, rows[row, 1]) for turns in TURNS]
            distance = np.min([geos.measure("distance", parts[own], copy) for copy in copies], axis=0)
            chart[row] = self._chart_of_part[own[distance.argmin()]]
        return self._on_the_map((self.planes.project(rows, chart) + self.shift[chart]) @ [1, 1j], feature)

    def flatten(self, sag: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The features in metres, and how far each one's boundary may be from the true one."""
        parts, reached = self.draw(self._paths, self._chart_of_part, sag)
        shapes = geos_groups.multipolygons(parts, self._feature_of_part, self.size)
        for feature in np.flatnonzero(self.features.overlapping):
            pieces = geos.make_valid(parts[self._feature_of_part == feature])
            shapes[feature] = geos_groups.unions(pieces, np.zeros(len(pieces), dtype=np.intp), 1)[0]
        # Chords can cross where the true edges only come near. That is no fault of the feature's, so it gets no note.
        cleaned = clean(shapes, True)
        return np.where(cleaned.is_usable, cleaned.shapes, shapes), reached + self.rounding


def shortened(paths: Paths, surface: Surface) -> Paths:
    pieces = np.abs(paths.ends - paths.points).max(axis=1) * surface.degrees / _LONGEST_EDGE
    return paths.subdivided(np.minimum(pieces, _MOST_PIECES))


def _planes(surface: Surface, centers: np.ndarray, longitudes: np.ndarray, chart: np.ndarray) -> LocalPlanes:
    """`longitudes` are those of the charts' points."""
    if not isinstance(surface, Projection):
        return LocalPlanes(surface, centers)
    west, east = np.full(len(centers), np.inf), np.full(len(centers), -np.inf)
    np.minimum.at(west, chart, longitudes)
    np.maximum.at(east, chart, longitudes)
    return ProjectedPlanes(surface.globe, centers, surface, (west + east) / 2)


def _areas(vectors: Paths) -> np.ndarray:
    """About how much of the unit sphere each polygon takes."""
    first = vectors.points[vectors.offsets[:-1]][ragged.owners(vectors.offsets)]
    fans = np.add.reduceat(np.cross(vectors.points - first, vectors.ends - first), vectors.offsets[:-1])
    is_shell = np.diff(vectors.part, prepend=-1) > 0
    return np.abs(np.bincount(vectors.part, np.where(is_shell, 0.5, -0.5) * np.linalg.norm(fans, axis=1)))


def _clusters(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Labels for boxes shaped (n, 3), which differ only where a gap along an axis parts them."""
    runs = np.empty(low.shape, dtype=np.intp)
    for axis in range(3):
        order = np.argsort(low[:, axis])
        runs[order, axis] = ragged.offsets_of(low[order[1:], axis] > np.maximum.accumulate(high[order[:-1], axis]))
    return np.unique(runs, axis=0, return_inverse=True)[1].ravel()
