"""Rectangles in lon/lat layers are true on the ground, inside as written, and honestly bounded."""

import numpy as np
import pytest
from shapely import affinity, wkt
from shapely.geometry import MultiPolygon, Point, Polygon, box

import mair_plugin as mp
from examples.sample_parcels import parcels
from mair_plugin._geometry import geos
from mair_plugin._ground.crs import Globe
from mair_plugin._ground.ground import read_ground
from mair_plugin._ground.planes import LocalPlanes
from mair_plugin._rectangles.question import ask
from support.lonlat import GEOD, Site, ground_area, lot, solve, solve_layer

PLACES = [(0, 0), (14.4, 50.1), (-70.6, -33.4), (25, 78), (166.7, -85)]
WGS84 = Globe(GEOD.a, GEOD.b)


@pytest.mark.parametrize("place", PLACES)
def test_a_rectangular_lot_comes_back_as_itself(place):
    shape = Site(*place).lonlat(lot(12, 20, 35))
    found = solve(shape)
    assert found.status[0] == "optimal"
    assert [found.width[0], found.height[0], found.angle[0], found.fill[0]] == pytest.approx([12, 20, 35, 1], rel=5e-5)
    assert shape.covers(found.geometry[0])
    assert len(found.geometry[0].exterior.coords) == 5


@pytest.mark.parametrize("place", PLACES[1:4])
@pytest.mark.parametrize("options", [{}, {"angle": 30}, {"max_ratio": 1}, {"angle": "longest_edge"}])
def test_parcels_match_their_planar_answers(place, options):
    site = Site(*place)
    flat = [affinity.translate(shape, -shape.centroid.x, -shape.centroid.y) for shape in parcels(12, seed=3)]
    shapes = [site.lonlat(shape) for shape in flat]
    found, planar = solve(shapes, **options), mp.pack(flat, 1, **options)
    assert list(found.status) == ["optimal"] * len(shapes)
    assert found.area == pytest.approx(planar.area, rel=1.1e-3)
    assert found.gap == pytest.approx(1 - found.area / found.area_max)
    assert found.gap.max() <= 1e-3
    for row, shape in enumerate(shapes):
        assert shape.covers(found.geometry[row])
        assert ground_area(found.geometry[row]) == pytest.approx(found.area[row], rel=1e-4)
    if "max_ratio" in options:
        assert found.height == pytest.approx(found.width, rel=1e-6)


def test_a_fixed_angle_is_from_true_north():
    found = solve(Site(100, 70).lonlat(Point(0, 0).buffer(40)), angle=30)
    corners = np.array(found.geometry[0].exterior.coords)
    azimuths = np.array(GEOD.inv(*corners[:-1].T, *corners[1:].T)[0])
    assert azimuths % 90 == pytest.approx([30] * 4, abs=2e-3)


@pytest.mark.parametrize("side", [3e3, 1e5])
def test_the_bound_holds_of_edges_that_bow(side):
    """The oracle solves the true outline, finely densified by PROJ, in the plane."""
    site = Site(20, 65, "laea")
    shape = site.lonlat(Polygon(side * np.array([(-1, -0.3), (1, -0.35), (0.9, 0.3), (-0.95, 0.35)])))
    found, true = solve(shape), mp.mair(site.metres(shape, 100), tolerance=1e-4)
    assert found.status[0] == "optimal"
    assert found.area_max[0] >= true.area
    assert true.area_max >= found.area[0] * (1 - 1e-5) >= 0.998 * true.area
    assert shape.covers(found.geometry[0])


def test_a_tight_tolerance_is_met_by_adding_vertices():
    shape = Site(10, 60).lonlat(Polygon([(0, 0), (90, 10), (20, 70)]))
    found = solve(shape, tolerance=1e-6, angle=10)
    assert found.status[0] == "optimal"
    assert found.gap[0] <= 1e-6
    assert shape.covers(found.geometry[0])


def test_a_tolerance_finer_than_the_coordinates_gives_limit_and_says_why():
    shape = Site(10, 60).lonlat(lot(0.2, 0.3, 20))
    found = solve(shape, tolerance=1e-8)
    assert (found.status[0], found.gap[0] > 1e-8, found.area_max[0] >= 0.06) == ("limit", True, True)
    assert "curve" in found.note[0]
    assert shape.covers(found.geometry[0])


def test_far_apart_parts_are_each_true_to_shape():
    sites = Site(2, 47), Site(-53, 4), Site(-175, -45)
    shape = MultiPolygon([site.lonlat(lot(20 + 5 * k, 50, 10 + 30 * k)) for k, site in enumerate(sites)])
    found = solve(shape, count=3)
    assert found.width == pytest.approx([30, 25, 20], rel=1e-3)
    assert found.height == pytest.approx([50] * 3, rel=1e-3)
    assert found.angle == pytest.approx([70, 40, 10], abs=0.05)
    assert all(shape.covers(rectangle) for rectangle in found.geometry)


def test_a_continent_has_its_true_area_and_a_note_on_its_lengths():
    shape = box(40, 45, 110, 68)
    found = solve(shape)
    assert found.status[0] == "optimal"
    assert found.area[0] == pytest.approx(ground_area(found.geometry[0]), rel=1e-3)
    assert found.fill[0] == pytest.approx(found.area[0] / ground_area(shape), rel=1e-3)
    assert shape.covers(found.geometry[0])
    assert "lengths are true to within" in found.note[0]


def test_grads_and_another_prime_meridian():
    in_degrees = Site(0.5, 48, a=6378249.2, b=6356515).lonlat(lot(12, 20, 35))
    shape = affinity.scale(in_degrees, 400 / 360, 400 / 360, origin=(0, 0))
    found = solve(shape, crs="EPSG:4807")
    assert [found.width[0], found.height[0], found.angle[0]] == pytest.approx([12, 20, 35], rel=1e-5)
    assert shape.covers(found.geometry[0])


@pytest.mark.parametrize(
    ("crs", "ellipsoid"),
    [
        ("EPSG:4979", {"ellps": "WGS84"}),
        ("EPSG:4326+5773", {"ellps": "WGS84"}),
        ("OGC:CRS84", {"ellps": "WGS84"}),
        ("+proj=longlat +ellps=bessel +towgs84=598,73,418", {"ellps": "bessel"}),
        ("+proj=longlat +a=3396190 +b=3376200", {"a": 3396190, "b": 3376200}),
        ("+proj=longlat +R=1737400", {"R": 1737400}),
    ],
)
def test_each_crs_is_measured_on_its_own_ellipsoid(crs, ellipsoid):
    found = solve(Site(30, 40, **ellipsoid).lonlat(lot(12, 20)), crs=crs, angle=0)
    assert found.area[0] == pytest.approx(240, rel=2e-5)


def test_bad_features_get_a_status_and_the_rest_go_on():
    cases = [
        (None, "empty"),
        (Polygon(), "empty"),
        (wkt.loads("LINESTRING (-179 0, 179 1)"), "not_polygon"),
        (Polygon([(0, 0), (1, 0), (np.inf, 1), (0, 1)]), "invalid"),
        (box(5e5, 4e6, 5.1e5, 4.1e6), "invalid"),
        (box(0, 90.1, 1, 90.2), "empty"),
        (wkt.loads("POLYGON ((0 0, 0.001 0.001, 0.001 0, 0 0.001, 0 0))"), "optimal"),
        (wkt.loads("POLYGON Z ((0 0 1, 0.001 0 2, 0.001 0.001 3, 0 0.001 1, 0 0 1))"), "optimal"),
        (box(0, 0, 0.001, 0.001), "invalid"),
    ]
    found = solve([shape for shape, _ in cases], setback=[0] * 8 + [np.nan])
    assert list(found.status) == [status for _, status in cases]
    assert [note != "" for note in found.note] == [True] * 7 + [False, True]


def test_chords_that_cross_are_not_called_a_repair():
    """The hole touches the middle of an edge that bows away from its chord."""
    holed = Polygon(box(0, 60, 2**-10, 60.0005).exterior, [[(2**-11, 60), (0.0006, 60.0001), (0.0004, 60.0001)]])
    found = solve(holed, repair=False)
    assert (found.status[0], found.note[0]) == ("optimal", "")
    assert holed.covers(found.geometry[0])


def test_a_result_does_not_depend_on_its_batch():
    shapes = [Site(*PLACES[row % 5]).lonlat(shape) for row, shape in enumerate(parcels(6, seed=1))]
    shapes.append(box(0, 50, 1, 51))
    together = solve(shapes)
    assert together.area == pytest.approx([solve(shape).area[0] for shape in shapes], rel=1e-9)


def test_planar_keeps_degrees():
    found = solve_layer(
        geos.array([box(10, 50, 13, 52)]), ask(), read_ground("EPSG:4326", (10, 50, 13, 52), planar=True)
    )
    assert found.area[0] == pytest.approx(6)


def test_the_sag_bound_is_never_exceeded():
    random = np.random.default_rng(0)
    size = 4000
    centers = np.column_stack([random.uniform(-180, 180, size), random.uniform(-90, 90, size)])
    starts = centers + random.uniform(-1, 1, (size, 2)) * 10 ** random.uniform(-3, 1.75, (size, 1))
    ends = starts + random.uniform(-2, 2, (size, 2)) * 10 ** random.uniform(-3, 0, (size, 2))
    for points in (starts, ends):
        points[:, 1] = np.clip(points[:, 1], -90, 90)
    planes, plane = LocalPlanes(WGS84, centers), np.arange(size)
    first, last = planes.project(starts, plane), planes.project(ends, plane)
    for share in (0.2, 0.5, 0.8):
        stray = planes.project(starts + share * (ends - starts), plane) - (first + share * (last - first))
        assert (np.hypot(*stray.T) <= planes.sags(starts, ends, plane) + 1e-8).all()
    assert np.abs(planes.project(planes.unproject(first, plane), plane) - first).max() < 2e-8
