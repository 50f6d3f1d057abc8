"""The spots that cover where a disc can touch a boundary, against Shapely's buffers and distances."""

import numpy as np
import pytest
from shapely.geometry import LineString, MultiLineString, Point, Polygon, box
from shapely.ops import unary_union

from mair_plugin._geometry import geos
from mair_plugin._geometry.outlines import outlines_of
from mair_plugin._solvers.polygons.boundary import clearance, cuts
from mair_plugin._solvers.polygons.boundary.parts import prepare
from mair_plugin._solvers.polygons.state.best_so_far import BestSoFar
from mair_plugin._solvers.polygons.state.goals import Goals
from mair_plugin._solvers.polygons.state.space import SearchSpace
from mair_plugin._solvers.polygons.windowing import rims
from mair_plugin._solvers.polygons.windowing.room import Discs


def ragged_lot(seed, holes):
    """A ragged shell with holes, and two fences."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(30, 50, 60) * np.exp(2j * np.pi * np.arange(60) / 60)
    posts = unary_union([Point(xy).buffer(0.5, 2) for xy in rng.uniform(-20, 20, (holes, 2))])
    return Polygon(np.column_stack([points.real, points.imag])).difference(posts), rng.uniform(-15, 15, (2, 2, 2))


def prepared(shape, fences):
    outlines = outlines_of(geos.array([shape]), (fences, np.zeros(len(fences), dtype=np.intp)))
    with np.errstate(all="ignore"):
        return outlines, prepare(outlines)


def spots_on_map(shape, fences, radius, tests):
    outlines, parts = prepared(shape, fences)
    left, rim = np.array([tests]), rims.curves(outlines, parts, np.ones(1, dtype=bool))
    for size in (radius / 2 / parts.scale, radius / parts.scale):
        rim = rims.sifted(rim, parts, size, left)
    spots = rim.spots(size)
    assert left[0] >= 0
    return parts.origin + spots.center * parts.scale, spots.radius * parts.scale


@pytest.mark.parametrize("holes", [2, 70])
def test_the_distance_to_the_boundary_is_shapelys(holes):
    shape, fences = ragged_lot(holes, holes)
    walls, parts = shape.boundary.union(MultiLineString(fences.tolist())), prepared(shape, fences)[1]
    xy = np.random.default_rng(0).uniform(-60, 60, (200, 2))
    point = (xy @ [1, 1j] - parts.origin) / parts.scale
    chord = clearance.nearest(parts.chords, np.zeros(200, dtype=np.intp), point, np.full(200, np.inf))
    found, exact = clearance.through(parts.chords, chord, point) * parts.scale, [walls.distance(Point(p)) for p in xy]
    assert (found >= np.array(exact) - 1e-12).all() and found == pytest.approx(exact, rel=2e-5)


@pytest.mark.parametrize("tests", [1500, 100_000])
@pytest.mark.parametrize(("holes", "radius"), [(2, 1), (2, 9), (8, 5), (70, 2), (70, 4)])
def test_the_spots_cover_the_rim(holes, radius, tests):
    shape, fences = ragged_lot(holes + radius, holes)
    # No closed lines: some versions of GEOS leave a false hole in their buffers.
    edges = [*fences, *zip(shape.exterior.coords[:-1], shape.exterior.coords[1:])]
    walls = [*map(LineString, edges), *map(Polygon, shape.interiors)]
    rim = shape.difference(unary_union([wall.buffer(radius, 64) for wall in walls])).boundary
    points = np.array([rim.interpolate(at).coords[0] for at in np.linspace(0, rim.length, 500)]) @ [1, 1j]
    center, reach = spots_on_map(shape, fences, radius, tests)
    assert (np.abs(points[:, None] - center) - reach).min(axis=1).max() < 1e-3 * radius


@pytest.mark.parametrize(("radius", "has_rim"), [(3.999, True), (4.001, False)])
def test_a_corridor_has_a_rim_only_for_a_disc_that_fits(radius, has_rim):
    shape = box(0, 0, 500, 8).union(box(100, 8, 100.1, 50))
    assert (len(spots_on_map(shape, np.zeros((0, 2, 2)), radius, 10_000)[0]) > 0) == has_rim


def test_a_gate_far_from_the_rim_has_room_in_a_plaza_and_none_in_an_alley():
    outlines, parts = prepared(Point(50, 50).buffer(50).union(box(90, 50, 200, 51)), np.zeros((0, 2, 2)))
    one, first = np.ones(1), np.zeros(1, dtype=np.intp)
    goals = Goals(None, 0 * one, np.inf * one, 4 * one, np.inf * one, 1e-8 * one, True, 1e-3, np.array([10_000]))
    with np.errstate(all="ignore"):
        room = Discs(outlines, SearchSpace(parts, goals), BestSoFar(parts, goals, 12), first).room()
    gates = cuts.uncut(outlines, parts, first).whole.take(first.repeat(2))
    gates.tail, gates.head = (np.array([[50 + 40j, 150 + 50j], [50 + 60j, 150 + 51j]]) - parts.origin) / parts.scale
    assert room.at_gates(gates, first.repeat(2)).tolist() == [True, False]
