"""What a lot is labelled against: all the streets, all the lots, and how far the lots stand back from each street."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from ..._geometry import geos
from ..._solvers import ragged
from .boundaries import boundaries_of
from .plane import Plane, as_rows, cross, dot, unit
from .segments import Crossings, SegmentIndex, in_batches, least, spread

REACH = 45.0  # the farthest that a lot line is from the centreline of its street
OVERLAP = 2.0  # by how much neighbours may overlap

_STATION_SPACING = 8.0  # along a street, between the places where it is measured across
_MOST_STATIONS = 2_000  # on one segment
_STATIONS_AROUND = 6  # each way: the stretch of street whose nearest lot gives its edge
_JOINED = 1.0  # a street that ends this near another is no dead end
_THROAT = 30.0  # this near a dead end, a frontage may bend into the turning circle
_CORNER_REACH = 20.0  # a street corner is this near both streets
_SMALLEST_LOTS = 0.01  # square metres; if most are smaller, the coordinates are not what they are taken for
_WIDEST_ROAD = 45.0
_OFF_CENTRE = (
    5.0  # in a road parcel, the most by which one edge is farther from the centreline than the other, in times
)
_ROAD_SHARE = 0.7  # of a road parcel's area lies beside a centreline
_LONG_ROAD, _LONG_ROAD_SHARE = 5.0, 0.3  # less will do in one that is so many times as long as it is wide


class Town:
    def __init__(self, lots: Iterable[np.ndarray], streets: np.ndarray, plane: Plane) -> None:
        """`lots` come in blocks of valid polygons or None. `streets` are lines."""
        self.plane = plane
        starts, steps, owner, area, original = _edges_of(lots, plane)
        if len(starts) and np.quantile(area[owner], 0.9) < _SMALLEST_LOTS:
            raise ValueError("the lots are too small for their coordinates to be metres; assign the right CRS")
        self.streets, self._line = _streets_around(streets, starts, plane)
        self.dead_ends = self._dead_ends()
        lengths = np.abs(self.streets.steps) / plane.metre(self.streets.starts)
        self._counts = np.clip(np.ceil(lengths / _STATION_SPACING), 1, _MOST_STATIONS).astype(np.intp)
        self._first_station = ragged.offsets_of(self._counts)

        self.edges = SegmentIndex(starts, steps)
        self.is_road = self._roads(owner, area, lengths / self._counts)[original]
        if self.is_road.any():
            self.edges = SegmentIndex(starts[~self.is_road[owner]], steps[~self.is_road[owner]])
        self._margins = self._nearest_lots()

    def margins(self, segment: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How near lots come to a street where it passes each point: on the point's side, and on the other."""
        offset, step, counts = points - self.streets.starts[segment], self.streets.steps[segment], self._counts[segment]
        along = np.clip(dot(offset, step) / dot(step, step) * counts, 0, counts - 1).astype(np.intp)
        station, side = self._first_station[segment] + along, (cross(step, offset) < 0).astype(np.intp)
        return self._margins[side, station], self._margins[1 - side, station]

    def at_turning_circle(self, points: np.ndarray, metre: np.ndarray) -> np.ndarray:
        """Whether each point is near a dead end, and near no second street."""
        rows = np.unique(self.dead_ends.within(points, _THROAT * metre)[0])
        point, segment, _ = self.streets.within(points[rows], _CORNER_REACH * metre[rows])
        line, found = self._line[segment], np.zeros(len(points), dtype=bool)
        found[rows] = least(point, line, len(rows)) == -least(point, -line, len(rows))
        return found

    def _dead_ends(self) -> SegmentIndex:
        """As segments of no length."""
        starts, steps = self.streets.starts, self.streets.steps
        opens, closes = np.diff(self._line, prepend=-1) != 0, np.diff(self._line, append=-1) != 0
        ends = np.concatenate([starts[opens], (starts + steps)[closes]])
        own = np.concatenate([np.flatnonzero(opens), np.flatnonzero(closes)])
        reach = _JOINED * self.plane.metre(ends)
        end, segment, _ = self.streets.within(ends, reach)
        # Its own line counts only where it comes back from afar, as in a loop.
        travelled = np.append(0, np.cumsum(np.abs(steps)))
        between = travelled[np.maximum(segment, own[end])] - travelled[np.minimum(segment, own[end]) + 1]
        ends = np.delete(ends, end[(self._line[segment] != self._line[own[end]]) | (between > 2 * reach[end])])
        return SegmentIndex(ends, np.zeros_like(ends))

    def _sections(self) -> Iterator[tuple[np.ndarray, Crossings]]:
        """Batches of stations, as the segment of each, with the lot lines across from them; ahead is to the left."""
        points, segment = spread(self.streets.starts, self.streets.steps, self._counts)
        for rows in in_batches(len(points)):
            left = 1j * unit(self.streets.steps[segment[rows]]) * self.plane.metre(points[rows])
            yield segment[rows], self.edges.crossings(points[rows], left, REACH, REACH)

    def _roads(self, owner: np.ndarray, area: np.ndarray, spacing: np.ndarray) -> np.ndarray:
        """The parcels that have a centreline down their middle."""
        length, beside = np.zeros(len(area)), np.zeros(len(area))
        for segment, met in self._sections():
            pairs, pair = np.unique(met.ray * len(area) + owner[met.segment], return_inverse=True)
            halves = np.full((2, len(pairs)), np.nan)
            for half, way in zip(halves, (1, -1)):
                rows = np.flatnonzero(way * met.distance > 0)
                rows = rows[ragged.least_per_owner(pair[rows], way * met.distance[rows], met.segment[rows])]
                rows = rows[way * met.sine[rows] > 0]  # the ray leaves the parcel, so it began inside
                half[pair[rows]] = way * met.distance[rows]
            width = halves.sum(axis=0)
            central = (width <= _WIDEST_ROAD) & (halves.max(axis=0) <= _OFF_CENTRE * halves.min(axis=0))
            station, lot = np.divmod(pairs[central], len(area))
            np.add.at(length, lot, spacing[segment[station]])
            np.add.at(beside, lot, spacing[segment[station]] * width[central])
        is_long = length**2 > _LONG_ROAD * beside
        return (beside > np.where(is_long, _LONG_ROAD_SHARE, _ROAD_SHARE) * area) & (length**2 > _ROAD_SHARE * beside)

    def _nearest_lots(self) -> np.ndarray:
        """To the left and to the right of each station's stretch of street, in metres."""
        found = [np.empty((2, 0))]
        for segment, met in self._sections():
            enters = met.distance * met.sine < 0
            side = (met.distance[enters] < 0) * len(segment)
            found.append(least(side + met.ray[enters], np.abs(met.distance[enters]), 2 * len(segment)).reshape(2, -1))
        own, line = np.concatenate(found, axis=1), np.repeat(self._line, self._counts)
        nearest = own.copy()
        for shift in range(1, _STATIONS_AROUND + 1):
            rows = np.flatnonzero(line[shift:] == line[:-shift])
            for here, there in ((rows, rows + shift), (rows + shift, rows)):
                nearest[:, here] = np.minimum(nearest[:, here], own[:, there])
        return nearest


def _edges_of(blocks: Iterable[np.ndarray], plane: Plane) -> tuple[np.ndarray, ...]:
    """The starts, steps and lots of the chords; each lot's area, and the first lot that is the same as it.

    Copies, to the nearest unit, have no chords, or a tower of condominiums would cost the square of its height.
    """
    edges = [(np.empty(0, complex), np.empty(0, complex), np.empty(0, np.intp))]
    marks, count = [np.empty((0, 3))], 0
    for shapes in blocks:
        mark = np.zeros((len(shapes), 3))
        if (geos.type_ids(shapes) != geos.MISSING).any():
            chords = boundaries_of(shapes, plane).chords
            edges.append((chords.start, chords.step, count + chords.lot))
            local = chords.start - chords.start[np.searchsorted(chords.lot, chords.lot)]
            terms = [cross(local, chords.step) / (2 * chords.metre**2), *as_rows(chords.start).T]
            mark = np.column_stack([np.bincount(chords.lot, term, len(shapes)) for term in terms])
        marks.append(mark)
        count += len(shapes)
    starts, steps, owner = map(np.concatenate, zip(*edges))
    mark = np.concatenate(marks)
    _, first, kind = np.unique(mark.round(), axis=0, return_index=True, return_inverse=True)
    original = first[kind.ravel()]
    kept = original[owner] == owner
    return starts[kept], steps[kept], owner[kept], mark[:, 0], original


def _streets_around(streets: np.ndarray, corners: np.ndarray, plane: Plane) -> tuple[SegmentIndex, np.ndarray]:
    """The segments near the lots' bounds, and a number for each unbroken line of them."""
    coordinates, offsets, _ = geos.paths(streets)
    points = plane.points(coordinates)
    rows = np.delete(np.arange(len(points)), offsets[1:] - 1)
    starts, ends, bounded = points[rows], points[rows + 1], as_rows(corners)
    room = (REACH + _STATIONS_AROUND * _STATION_SPACING) * plane.metre(starts)[:, None]
    near = np.minimum(as_rows(starts), as_rows(ends)) - room <= bounded.max(axis=0, initial=-np.inf)
    near &= np.maximum(as_rows(starts), as_rows(ends)) + room >= bounded.min(axis=0, initial=np.inf)
    kept = near.all(axis=1) & (starts != ends)
    starts, ends = starts[kept], ends[kept]
    return SegmentIndex(starts, ends - starts), np.cumsum(starts != np.roll(ends, 1))
