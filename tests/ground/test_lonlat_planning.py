"""The planner's options are in metres on lon/lat layers, and hold of the rectangles as written."""

from itertools import combinations

import numpy as np
import pytest
from shapely import affinity
from shapely.geometry import LineString, MultiPolygon, Point, Polygon, box

import mair_plugin as mp
from support.lonlat import Site, lot, solve

SITE = Site(18.6, 64.4)
ELL = Polygon([(-20, -15), (20, -15), (20, -3), (-5, -3), (-5, 15), (-20, 15)])


@pytest.mark.parametrize("place", [(0, 0), (14.4, 50.1), (-120, -75)])
@pytest.mark.parametrize("size", [(10, 15), (30, 120), (500, 800)])
@pytest.mark.parametrize("azimuth", [0, 23])
def test_a_lot_fits_its_own_size(place, size, azimuth):
    shape = Site(*place).lonlat(lot(*size, azimuth))
    found = solve(shape, width=size[0], height=size[1])
    assert found.status[0] == "fits"
    assert (found.width[0], found.height[0]) == pytest.approx(size, abs=1e-3)
    assert shape.covers(found.geometry[0])
    assert solve(shape, width=size[0] * 1.001, height=size[1]).status[0] == "no_fit"


@pytest.mark.parametrize("setback", [0, 1])
def test_a_size_with_room_to_spare_is_placed_exactly(setback):
    found = solve(SITE.lonlat(ELL), width=25, height=9, angle=0, setback=setback)
    assert (found.status[0], found.note[0], found.width[0], found.height[0]) == ("fits", "", 9, 25)
    corners = np.array(SITE.metres(found.geometry[0], 1).exterior.coords)
    assert sorted(np.hypot(*np.diff(corners, axis=0).T)) == pytest.approx([9, 9, 25, 25], abs=1e-6)
    assert np.ptp(corners, axis=0) == pytest.approx([25, 9], abs=1e-3)


@pytest.mark.parametrize(("shape", "setback"), [(lot(10, 40, 70), 0), (lot(20, 25, 70), 5)])
def test_a_size_with_no_room_to_spare_fits_to_a_millimetre(shape, setback):
    found = solve(SITE.lonlat(shape), width=10, height=15, setback=setback)
    assert found.status[0] == "fits"
    assert (found.width[0], found.height[0], found.area[0]) == (10, 15, 150)
    assert "to within 0." in found.note[0]


def test_a_house_fits_in_a_country():
    shape = Polygon([(5, 47), (15, 48), (14, 54), (7, 55)])
    found = solve(shape, width=10, height=15, setback=100)
    assert (found.status[0], found.width[0], found.height[0]) == ("fits", 10, 15)
    assert shape.covers(found.geometry[0])


def test_min_width_is_met_where_it_binds():
    triangle = Polygon([(-30, -5), (30, -5), (0, 10)])
    found, planar = solve(SITE.lonlat(triangle), min_width=11), mp.mair(triangle, min_width=11)
    assert found.status[0] == "optimal"
    assert 11 <= found.width[0] < 11.05
    assert found.area[0] == pytest.approx(planar.area, rel=1.1e-3)
    assert solve(SITE.lonlat(triangle), min_width=13).status[0] == "no_fit"


def test_min_area_is_in_square_metres():
    found = solve([SITE.lonlat(lot(10, 20))] * 3, min_area=[199, 200, 201])
    assert list(found.status) == ["optimal", "optimal", "no_fit"]


@pytest.mark.parametrize("scale", [1, 300])
def test_a_setback_is_kept_on_the_ground(scale):
    shape = SITE.lonlat(affinity.scale(ELL, scale, scale, origin=(0, 0)))
    found = solve(shape, setback=2 * scale, angle=0)
    outline = SITE.metres(shape, 200)
    assert found.status[0] == "optimal"
    assert 2 * scale <= SITE.metres(found.geometry[0], 200).distance(outline.boundary) < 2.005 * scale
    assert solve(shape, setback=9 * scale).status[0] == "no_fit"


def test_exclusions_of_every_kind_are_kept_clear():
    excluded = [Point(-14, 6), LineString([(12, -3000), (12, 3000)]), box(-22, -17, -15, -10), Point(500, 500)]
    on_globe = [SITE.lonlat(shape) for shape in excluded]
    found = solve(SITE.lonlat(ELL), exclude=on_globe, clearance=1.5)
    rectangle = SITE.metres(found.geometry[0])
    assert min(rectangle.distance(SITE.metres(shape, 3000)) for shape in on_globe) >= 1.5
    assert found.area[0] == pytest.approx(mp.mair(ELL, exclude=excluded, clearance=1.5).area, rel=2e-3)


def test_an_exclusion_that_holds_the_feature_leaves_no_room():
    assert solve(SITE.lonlat(ELL), exclude=[box(-180, -90, 180, 90)]).status[0] == "no_fit"


def test_an_exclusion_bears_only_on_the_part_it_is_near():
    far = Site(-60, -20)
    shape = MultiPolygon([SITE.lonlat(lot(20, 40)), far.lonlat(lot(20, 30))])
    found = solve(shape, exclude=[SITE.lonlat(LineString([(-30, 0), (30, 0)]))], count=3, angle=0)
    assert found.area == pytest.approx([600, 400, 400], rel=1e-3)


@pytest.mark.parametrize("spacing", [0, 1])
def test_packed_rectangles_keep_apart(spacing):
    flat = affinity.rotate(ELL, 20)
    found = solve(SITE.lonlat(flat), count=3, spacing=spacing, min_area=5)
    assert found.area == pytest.approx(mp.pack(flat, 3, spacing=spacing, min_area=5).area, rel=3e-3)
    assert set(found.status) == {"optimal"}
    for first, second in combinations(found.geometry, 2):
        assert first.intersection(second).area == 0
        assert SITE.metres(first).distance(SITE.metres(second)) >= spacing


def test_spacing_holds_between_near_parts():
    flat = MultiPolygon([box(-21, 0, -1, 12), box(0, 0, 20, 10)])
    found = solve(SITE.lonlat(flat), count=2, spacing=3, angle=0)
    assert found.area == pytest.approx([240, 180], rel=1e-3)


def test_distances_beyond_the_globe_are_answered():
    shape = SITE.lonlat(ELL)
    assert solve(shape, setback=1e300).status[0] == "no_fit"
    assert solve(shape, count=2, spacing=1e300, angle=0).area[0] == pytest.approx(480, rel=1e-3)
    assert solve(shape, clearance=1e300, spacing=1e300, angle=0).status[0] == "optimal"


def test_panels_of_one_size_fill_a_roof():
    found = solve(SITE.lonlat(lot(10.1, 6.1)), width=5, height=6, count=5, angle=0)
    assert list(found.status) == ["fits"] * len(mp.pack(lot(10.1, 6.1), 5, width=5, height=6, angle=0).area)
    assert set(found.area) == {30}


@pytest.mark.parametrize("distance", [40, 9000])
def test_the_nearest_street_is_nearest_in_metres(distance):
    """At this latitude the street to the north is the nearer in degrees."""
    east = affinity.translate(affinity.rotate(LineString([(0, -9), (0, 9)]), -20), distance, 0)
    north = affinity.translate(affinity.rotate(LineString([(0, -9), (0, 9)]), -55), 0, 1.5 * distance)
    found = solve(SITE.lonlat(Point(0, 0).buffer(10)), parallel_to=[SITE.lonlat(north), SITE.lonlat(east)])
    assert found.angle[0] % 90 == pytest.approx(20, abs=0.01)


def test_no_area_is_above_the_bound_of_a_tighter_run():
    lots = [SITE.lonlat(lot(width, 3 * width, azimuth)) for width in (10, 40, 300) for azimuth in (0, 35, 90)]
    lots += [box(14, 60, 14 + side, 60 + side / 5) for side in (1e-3, 1e-2)]
    assert (solve(lots).area <= solve(lots, tolerance=1e-7).area_max).all()


def test_a_gap_that_is_mostly_the_earths_curve_is_still_proven():
    country = affinity.rotate(affinity.scale(Point(10, 45).buffer(10, 4), 1, 0.4), 40)
    found = solve(country, setback=20_000)
    assert found.status[0] == "optimal" and country.covers(found.geometry[0])
