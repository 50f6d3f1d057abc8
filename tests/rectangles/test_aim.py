"""Which way the rectangle lies, and where."""

import numpy as np
import pytest
from shapely import affinity
from shapely.geometry import LineString, MultiPolygon, Point, Polygon, box

import mair_plugin as mp
from examples.sample_parcels import parcels

BOOT = Polygon([(0, 0), (16, 0), (16, 4), (6, 4), (6, 30), (0, 30)])
STEP = Polygon([(0, 0), (20, 0), (20, 4), (10, 4), (10, 10), (0, 10)])
DISC = mp.ConvexSet.ellipsoid([0, 0], [1, 1])


def near(value):
    return pytest.approx(value, rel=1.1e-3)


def placed(shape, turn=25, origin=(512_000, 4_812_000)):
    return affinity.translate(affinity.rotate(shape, -turn, origin=(0, 0)), *origin)


def with_vertices(shape, per_edge):
    ring = np.array(shape.exterior.coords)
    shares = np.linspace(0, 1, per_edge, endpoint=False)[:, None] ** 2  # uneven, so that they pull to one end
    return Polygon(np.concatenate([tail + shares * (head - tail) for tail, head in zip(ring, ring[1:])]))


@pytest.mark.parametrize(
    ("angle", "options", "area"),
    [
        (90, {}, 64),
        (0, {}, 180),
        (90, {"min_ratio": 4, "max_ratio": 4}, 64),
        (180, {"min_ratio": 4, "max_ratio": 4}, 144),
        (90, {"max_ratio": 2}, 36),
        (90, {"setback": 1}, 28),
    ],
)
def test_the_long_side_follows_the_direction(angle, options, area):
    found = mp.maair_fdir(BOOT, angle, lengthwise=True, **options)
    assert (found.status, found.area, found.angle) == ("optimal", near(area), angle % 180)
    assert found.area_max >= area


@pytest.mark.parametrize("size", [(5, 20), (20, 5)])
def test_a_size_lies_lengthwise_whichever_side_is_named_first(size):
    assert [mp.fit(BOOT, *size, angle, lengthwise=True).status for angle in (0, 90)] == ["fits", "no_fit"]


def test_lengthwise_in_a_curved_set():
    upright = mp.ConvexSet.ellipsoid([0, 0], [1, 3])
    assert [mp.maair_fdir(upright, angle, lengthwise=True).area for angle in (0, 90)] == [near(6), near(3.6)]


@pytest.mark.parametrize("per_edge", [1, 3, 40])
@pytest.mark.parametrize("move", [lambda shape: shape, placed])
@pytest.mark.parametrize(
    ("ask", "options"),
    [
        (mp.mair, {"max_ratio": 1}),
        (mp.mair, {"max_ratio": 2, "setback": 1}),
        (mp.fit, {"width": 2, "height": 4}),
        (mp.fit, {"width": 6, "height": 7}),
        (mp.fit, {"width": 2, "height": 3, "setback": 1}),
    ],
)
def test_a_rectangle_that_can_slide_is_centred_and_square_to_the_strip(per_edge, move, ask, options):
    strip = move(with_vertices(box(0, 0, 30, 6), per_edge))
    found = ask(strip, **options)
    assert found.geometry.centroid.distance(strip.centroid) < 1e-4
    assert np.sin(np.radians(2 * (found.angle - (25 if move is placed else 0)))) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("options", [{"max_ratio": 1}, {"max_ratio": 2, "setback": 1}, {"size": (2, 4)}])
def test_it_is_centred_on_lon_lat_too(options):
    gpd = pytest.importorskip("geopandas")
    local = "+proj=aeqd +lat_0=55 +lon_0=12 +ellps=WGS84"
    strips = gpd.GeoSeries([placed(box(0, 0, 30, 6), turn, (900, 700)) for turn in (0, 25, 90, 140)], crs=local)
    flat, found = (mp.inscribe(strips.to_crs(crs), **options) for crs in (local, 4326))
    assert found.to_crs(local).centroid.distance(strips.centroid).max() < 0.01
    assert found["area"].tolist() == pytest.approx(flat["area"].tolist(), rel=1e-4)
    assert found["status"].tolist() == flat["status"].tolist()


def test_it_is_centred_in_a_strip_that_narrows_by_rounding_if_its_limits_allow():
    def strip(narrowing):
        return Polygon([(0, 0), (30, 0), (30, 6 - narrowing), (0, 6)])

    assert mp.fit(strip(0.01), 2, 4).geometry.centroid.distance(Point(15, 3)) < 0.01
    square = mp.mair(strip(1e-4), max_ratio=1)
    assert (square.status, square.width) == ("optimal", pytest.approx(6, abs=1.1e-4))
    assert square.geometry.centroid.distance(Point(15, 3)) < 0.01
    assert mp.mair(strip(1e-4), max_ratio=1, min_width=6 - 3e-5).geometry.area >= (6 - 3e-5) ** 2
    assert mp.mair(strip(1e-4), max_ratio=1, min_area=35.9996).geometry.area >= 35.9996


@pytest.mark.parametrize("solver", ["barrier", "geometric", "simplex"])
def test_it_slides_along_slanting_walls_too(solver):
    band = with_vertices(Polygon([(0, 0), (4, 0), (34, 30), (30, 30)]), 7)
    found = mp.maair(band, solver=solver)
    assert found.area == near(4)
    assert found.geometry.centroid.distance(Point(17, 15)) < 1e-3


def test_travel_ends_at_a_hole_and_passes_a_side_opening():
    corridor = box(0, 0, 40, 6).union(box(10, 6, 12, 9)).difference(box(34, 2, 35, 4))
    assert mp.maair(corridor, max_ratio=1).geometry.bounds == pytest.approx((14, 0, 20, 6), abs=1e-5)


def test_a_size_that_fits_only_aslant_still_fits():
    assert mp.fit(box(0, 0, 10, 10), 1, 13).angle % 90 == pytest.approx(45, abs=1e-3)


@pytest.mark.parametrize(
    ("points", "options", "area"),
    [
        ([(18, 2)], {}, 80),
        ([(18, 2), (30, 30)], {}, 80),
        ([(20, 4)], {}, 80),
        ([(30, 30)], {}, 100),
        ([(18, 2)], {"setback": 1}, 36),
        ([(18, 2)], {"max_ratio": 2}, 32),
    ],
)
def test_the_rectangle_covers_the_points_in_its_feature(points, options, area):
    points = [Point(point) for point in points]
    found = mp.maair(STEP, around=points, **options)
    assert (found.status, found.area) == ("optimal", near(area))
    assert all(found.geometry.distance(point) < 1e-7 for point in points if STEP.covers(point))


@pytest.mark.parametrize("ask", [mp.mair, mp.maair, lambda *given, **more: mp.fit(*given, 2, 3, **more)])
@pytest.mark.parametrize(
    ("shape", "points", "options"),
    [
        (STEP, [(18, 3), (9, 9)], {}),
        (STEP, [(0.5, 5)], {"setback": 1}),
        (MultiPolygon([box(0, 0, 4, 4), box(9, 0, 13, 4)]), [(1, 1), (10, 1)], {}),
    ],
)
def test_points_that_nothing_covers_are_a_proven_no_fit(ask, shape, points, options):
    found = ask(shape, around=[Point(point) for point in points], **options)
    assert found.status == "no_fit" and "points to cover" in found.note


def test_a_size_stays_on_its_points_and_is_otherwise_centred():
    points = [Point(2, 3), Point(3.5, 3.2)]
    found = mp.fit(box(0, 0, 30, 6), 2, 4, around=points)
    assert found.geometry.covers(LineString(points)) and found.angle == 90
    assert mp.fit(box(0, 0, 30, 6), 2, 4, around=[Point(2, 3), Point(6.5, 3)]).status == "no_fit"
    assert mp.fit(box(0, 0, 30, 6), 2, 4, around=[Point(2, 3), Point(6.4, 3)]).status == "fits"


def test_points_in_a_curved_set():
    assert mp.maair(DISC, around=Point(0.8, 0)).area == near(4 * 0.8 * 0.6)
    assert mp.maair(DISC, around=Point(2, 0)).area == near(2)


@pytest.mark.parametrize("seed", range(6))
def test_points_against_brute_force_on_a_grid(seed):
    rng = np.random.default_rng(seed)
    free = rng.random((9, 9)) > 0.1
    shape = box(0, 0, 9, 9)
    for x, y in np.argwhere(~free):
        shape = shape.difference(box(x, y, x + 1, y + 1))
    spans = [(low, high) for low in range(9) for high in range(low + 1, 10)]
    for count in (1, 2, 6):
        spots = rng.uniform(0, 9, 2) + rng.uniform(-1.5, 1.5, (count, 2))
        spots = np.array([spot for spot in spots if shape.covers(Point(spot))]).reshape(-1, 2)
        areas = [
            (right - left) * (top - bottom)
            for left, right in spans
            for bottom, top in spans
            if free[left:right, bottom:top].all() and ((spots >= (left, bottom)) & (spots <= (right, top))).all()
        ]
        found = mp.maair(shape, around=[Point(spot) for spot in spots])
        assert (found.area == near(max(areas))) if areas else (found.status == "no_fit")
        assert not areas or all(found.geometry.covers(Point(spot)) for spot in spots)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lengthwise": True}, "lengthwise needs a direction"),
        ({"around": LineString([(0, 0), (1, 1)])}, "points alone"),
        ({"around": Point(1, 1), "solver": "geometric"}, "solver must be"),
    ],
)
def test_options_that_cannot_be_followed(options, message):
    with pytest.raises(ValueError, match=message):
        mp.mair(STEP, **options)


@pytest.mark.parametrize("options", [{}, {"setback": 1}, {"max_ratio": 3}, {"size": (3, 5)}, {"angle": 0}])
def test_on_lon_lat_as_on_a_map(options):
    gpd = pytest.importorskip("geopandas")
    local = "+proj=aeqd +lat_0=55 +lon_0=12 +ellps=WGS84"
    triangle = MultiPolygon([Polygon([(0, 0), (40, 0), (10, 30)]), box(60, 0, 100, 40)])
    lots, wells = gpd.GeoSeries([triangle], crs=local), gpd.GeoSeries([Point(33, 2.5)], crs=local)
    flat, found = (mp.inscribe(lots.to_crs(crs), around=wells, **options) for crs in (local, 4326))
    assert found["status"][0] == flat["status"][0] and found["note"][0] == ""
    assert found["area"][0] == pytest.approx(flat["area"][0], rel=2e-3)
    assert found.covers(wells.to_crs(4326)).all() and flat.covers(wells).all()
    level = mp.inscribe(gpd.GeoSeries([BOOT], crs=local).to_crs(4326), angle=90, lengthwise=True)
    assert (level["area"][0], level["angle"][0]) == (near(64), 90)


def test_a_long_spike_does_not_make_a_lot_too_small_to_cover_a_point():
    lot = Polygon([(0, 0), (6, 0), (6, 2), (3, 2), (-1e4, 1e5), (3 - 1e-9, 2), (0, 2)])
    assert mp.mair(lot, around=Point(5, 1), max_work=2000).area_max >= 12


def test_a_point_within_the_setback_is_no_fit_in_any_lot():
    lots = parcels(16)
    for lot in lots:
        near_edge = lot.buffer(-0.5).boundary.representative_point()
        assert mp.mair(lot, around=near_edge, setback=2).status == "no_fit"
