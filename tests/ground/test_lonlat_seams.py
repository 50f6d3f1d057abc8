"""The antimeridian, longitudes from 0 to 360, and the poles."""

import numpy as np
import pytest
from shapely import affinity
from shapely.geometry import LineString, MultiPolygon, Point, Polygon, box

from support.lonlat import Site, cut_at, ground_area, lot, mapped, solve

ISLAND = Polygon([(-0.3, -17), (0.2, -17.1), (0.35, -16.7), (-0.1, -16.6)], [box(0.02, -16.7, 0.05, -16.67).exterior])


def wrapped(shape, west):
    return mapped(shape, lambda points: np.column_stack([(points[:, 0] - west) % 360 + west, points[:, 1]]))


@pytest.fixture(scope="module")
def expected():
    return solve(ISLAND)


@pytest.mark.parametrize("shift", [180, -180, 270, 360])
def test_longitudes_that_run_on_are_kept(shift, expected):
    shape = affinity.translate(ISLAND, shift)
    found = solve(shape)
    assert found.area == pytest.approx(expected.area, rel=1e-3)
    assert isinstance(found.geometry[0], Polygon)
    assert shape.covers(found.geometry[0])


@pytest.mark.parametrize("west", [-180, 0])
@pytest.mark.parametrize("jumps", [False, True])
def test_a_feature_across_the_seam_is_solved_whole_and_written_cut(west, jumps, expected):
    whole = affinity.translate(ISLAND, west)
    drawn = cut_at(whole, west)
    found = solve(wrapped(whole, west) if jumps else drawn, repair=False)
    assert found.status[0] == "optimal"
    assert found.area == pytest.approx(expected.area, rel=1e-3)
    assert found.fill == pytest.approx(expected.fill, rel=1e-3)
    assert isinstance(found.geometry[0], MultiPolygon)
    assert drawn.buffer(1e-12 * jumps).covers(found.geometry[0])
    assert ground_area(found.geometry[0]) == pytest.approx(found.area[0], rel=1e-3)
    assert ("short way" in found.note[0]) == jumps


def test_a_cut_that_is_a_rounding_error_off_180():
    shape = MultiPolygon([box(179.9, 10, 180.00000000000006, 10.1), box(-179.99999999999994, 10, -179.9, 10.1)])
    found = solve(shape)
    assert found.fill[0] > 0.998
    assert shape.covers(found.geometry[0])


def test_a_rectangle_on_one_side_of_the_cut_stays_a_polygon():
    shape = MultiPolygon([box(179.999, 10, 180, 10.0001), box(-180, 10, -179.999, 10.001)])
    found = solve(shape)
    assert isinstance(found.geometry[0], Polygon)
    assert found.geometry[0].bounds == pytest.approx((-180, 10, -179.999, 10.001), abs=1e-6)


def test_a_jumping_ring_with_vertices_on_both_sides_of_the_seam():
    ring = [(179, 0), (180, 0), (-180, 0), (-179, 0), (-179, 1), (-180, 1), (180, 1), (179, 1)]
    assert solve(Polygon(ring)).area == pytest.approx(solve(box(-1, 0, 1, 1)).area, rel=1e-3)


def test_a_jumping_bow_tie_is_repaired_only_if_allowed():
    shape = Polygon([(179, 0), (-179, 1), (-179, 0), (179, 1)])
    assert "repaired" in solve(shape).note[0]
    assert solve(shape, repair=False).status[0] == "invalid"


def test_grads_are_cut_at_200():
    shape = MultiPolygon([box(199.9, 10, 200, 10.1), box(-200, 10, -199.9, 10.1)])
    found = solve(shape, crs="EPSG:4807")
    assert found.fill[0] > 0.998
    assert shape.covers(found.geometry[0])


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("west", [-180, 0])
def test_a_polar_cap_holds_the_square_of_its_disc(side, west):
    cap = box(west, side * 89, west + 360, side * 90)
    found = solve(cap, angle=0)
    assert found.status[0] == "optimal"
    assert found.fill[0] == pytest.approx(2 / np.pi, rel=1e-3)
    assert cap.covers(found.geometry[0])
    assert ground_area(found.geometry[0]) == pytest.approx(found.area[0], rel=1e-3)


def test_a_ring_that_goes_round_the_pole_holds_it():
    site = Site(0, -90)
    outline = affinity.translate(lot(300, 500, 20), 40, 70).exterior
    ring = Polygon([outline.interpolate(metre).coords[0] for metre in range(0, 1600, 2)])
    found = solve(site.lonlat(ring))
    assert [found.width[0], found.height[0]] == pytest.approx([300, 500], rel=1e-3)


def test_a_band_round_the_pole_keeps_its_hole():
    band = box(-180, 88, 180, 89)
    found = solve(band, angle=0)
    assert band.covers(found.geometry[0])
    # Between radii 1 and 2, the best rectangle spans from 1 to y, with 2y^2 - y = 4.
    y = (1 + 33**0.5) / 4
    assert found.fill[0] == pytest.approx(2 * (y - 1) * (4 - y**2) ** 0.5 / (3 * np.pi), rel=2e-3)


@pytest.mark.parametrize("top", [90, 90.00000000000001, 90.25])
def test_a_sector_that_ends_at_the_pole(top):
    sector = box(0, 89, 90, top)
    found = solve(sector)
    assert found.fill[0] == pytest.approx(2 / np.pi, rel=2e-3)
    assert sector.covers(found.geometry[0])


@pytest.mark.parametrize("shape", [box(-180, -90, 180, 90), box(-180, 0, 180, 90), box(-180, -5, 180, 5)])
def test_a_hemisphere_gets_a_reason_and_its_neighbour_a_result(shape):
    found = solve([shape, box(0, 0, 0.01, 0.01)])
    assert list(found.status) == ["invalid", "optimal"]
    assert "hemisphere" in found.note[0]


@pytest.mark.parametrize("tree_lon", [179.9999, -180.0001])
def test_exclusions_are_found_across_the_seam(tree_lon):
    shape, tree = box(-180, 0, -179.999, 0.001), Point(tree_lon, 0.0005)
    found = solve(shape, exclude=[tree], clearance=30, angle=0)
    assert Site(tree_lon, 0.0005).metres(found.geometry[0]).distance(Point(0, 0)) == pytest.approx(30, abs=0.1)


def test_a_pipe_that_jumps_does_not_circle_the_globe():
    pipe = LineString([(179.9, 0.0005), (-179.9, 0.0005)])
    found = solve([box(10, 0, 10.001, 0.001), box(179.95, 0, 179.951, 0.001)], exclude=[pipe])
    assert found.fill == pytest.approx([1, 0.5], rel=1e-3)


def test_the_nearest_street_may_be_across_the_seam():
    streets = [LineString([(-179.999, 0), (-179.999, 0.01)]), LineString([(179.9, 0), (179.91, 0.01)])]
    found = solve(box(179.999, 0.004, 179.9999, 0.006), parallel_to=streets)
    assert (found.angle[0] + 45) % 90 == pytest.approx(45, abs=1e-3)
