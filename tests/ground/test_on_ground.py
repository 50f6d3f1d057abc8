"""Projected layers in true metres."""

import pickle
from pathlib import Path

import numpy as np
import pyproj
import pytest
from shapely import affinity
from shapely.geometry import LineString, MultiPoint, MultiPolygon, Point, box

import mair_plugin as mp
from mair_plugin._ground.ground import read_ground
from mair_plugin._terms.option import OptionError
from support.lonlat import GEOD, Place, densified, lot, mapped, solve

EXAMPLES = Path(__file__).parents[2] / "examples"
EDGE = np.pi * 6378137  # of Web Mercator's map
FOOT = 1200 / 3937
SINUSOIDAL, MOLLWEIDE = "ESRI:54008", "ESRI:54009"


@pytest.fixture
def gpd():
    return pytest.importorskip("geopandas")


def in_lonlat(shape, crs, pieces):
    to_lonlat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
    return mapped(densified(shape, pieces), lambda points: np.column_stack(to_lonlat.transform(*points.T)))


def area_of(shape, crs):
    return abs(GEOD.geometry_area_perimeter(in_lonlat(shape, crs, 8))[0])


def test_a_30_metre_square_fits_five_sample_lots_in_web_mercator(gpd):
    lots = gpd.read_file(EXAMPLES / "parcels.geojson").to_crs(3857)
    with pytest.warns(UserWarning, match="choose on_ground"):
        assert (mp.inscribe(lots, size=(30, 30))["status"] == "fits").sum() == 24
    assert (mp.inscribe(lots, size=(30, 30), on_ground=True)["status"] == "fits").sum() == 5


def test_each_dask_partition_is_solved_on_the_ground(gpd):
    lots = gpd.GeoSeries([Place(3857, 10, 60).drawn(lot(30, 20))] * 2, crs=3857)
    found = mp.inscribe(pytest.importorskip("dask_geopandas").from_geopandas(lots, 2), on_ground=True)
    assert found.compute()["area"].tolist() == pytest.approx([600, 600], rel=1e-3)


def test_the_ground_can_go_to_another_process():
    ground = read_ground("EPSG:3857", None, on_ground=True)
    assert pickle.loads(pickle.dumps(ground)) == ground
    assert (ground.is_in_metres, ground.is_lonlat, ground.warnings) == (True, False, [])


def test_it_changes_nothing_on_lonlat():
    assert read_ground(4326, (0, 0, 1, 1), on_ground=True) == read_ground(4326, (0, 0, 1, 1))


@pytest.mark.parametrize(
    ("crs", "planar", "message"),
    [
        (3857, True, "opposites"),
        (None, False, "has no CRS"),
        ("not a CRS", False, "not one that PROJ can read"),
        (4326, False, "its coordinates are not"),
        (4978, False, "cannot be turned"),
        ('LOCAL_CS["site",UNIT["metre",1]]', False, "cannot be turned"),
        ("+proj=august +R=6371000", False, "cannot be turned"),
    ],
)
def test_it_needs_a_usable_crs(crs, planar, message):
    with pytest.raises(OptionError, match=message):
        read_ground(crs, (5e5, 5e6, 6e5, 6e6), planar=planar, on_ground=True)


@pytest.mark.parametrize(("crs", "lon", "lat"), [(3413, 60, 75), (32632, 14, 60), (SINUSOIDAL, 120, 50)])
def test_angles_are_from_true_north(crs, lon, lat):
    shape = Place(crs, lon, lat).drawn(lot(20, 50, 30))
    for found in (solve(shape, crs), solve(shape, crs, angle=30), solve(shape, crs, angle="longest_edge")):
        assert (found.area[0], found.angle[0]) == pytest.approx((1000, 30), rel=2e-3)


@pytest.mark.parametrize(
    ("crs", "shape"),
    [
        (3857, box(0, 6e6, 2e6, 9e6)),
        (3857, box(EDGE - 3e5, 0, EDGE + 2e5, 4e5)),
        (SINUSOIDAL, box(8e6, 4e6, 9e6, 5e6)),
        (3031, box(-9e5, -5e5, 7e5, 8e5)),
        (3035, box(3e6, 2e6, 6e6, 4e6)),
    ],
)
def test_large_features_agree_with_their_lonlat_form(crs, shape):
    found, expected = solve(shape, crs), solve(in_lonlat(shape, crs, 200))
    assert found.status[0] == "optimal"
    assert shape.covers(found.geometry[0])
    assert found.area[0] == pytest.approx(expected.area[0], rel=1.5e-3)
    assert found.area_max[0] >= expected.area[0] * (1 - 1e-4)
    assert found.area[0] == pytest.approx(area_of(found.geometry[0], crs), rel=1e-3)


def test_a_feature_that_is_cut_at_mercators_edge_is_joined():
    shape = MultiPolygon([box(EDGE - 40, 0, EDGE, 30), box(-EDGE, 0, 60 - EDGE, 30)])
    found = solve(shape, 3857)
    assert (found.status[0], found.geometry[0].geom_type) == ("optimal", "MultiPolygon")
    assert shape.covers(found.geometry[0])
    assert found.area[0] == pytest.approx(area_of(box(0, 0, 100, 30), 3857), rel=1e-3)
    assert read_ground(3857, shape.bounds, on_ground=True).may_cut
    assert not read_ground(3031, None, on_ground=True).may_cut


def test_features_that_end_on_the_outline_of_a_world_map_are_on_it():
    to_map = pyproj.Transformer.from_crs(4326, MOLLWEIDE, always_xy=True)
    shapes = [box(179.99, lat, 180, lat + 0.01) for lat in np.linspace(-80, 80, 20)]
    found = solve([mapped(shape, lambda at: np.column_stack(to_map.transform(*at.T))) for shape in shapes], MOLLWEIDE)
    assert set(found.status) == {"optimal"}


@pytest.mark.parametrize("crs", [3857, SINUSOIDAL, MOLLWEIDE, 8857])
def test_a_clearance_and_a_street_reach_across_the_edge_of_the_map(crs):
    place = Place(crs, 180, 40)
    shape, tree = place.drawn(box(-105, 0, -5, 40)), place.drawn(Point(5, 20))
    streets = [place.drawn(LineString(line)) for line in ([(10, 0), (10, 40)], [(-200, -200), (-150, -100)])]
    found = solve(shape, crs, exclude=[tree], clearance=30, parallel_to=streets)
    assert found.area[0] == pytest.approx(80 * 40, rel=1e-3)


@pytest.mark.parametrize(
    ("crs", "outside"),
    [
        (MOLLWEIDE, box(1.7e7, 8e6, 1.8e7, 9e6)),
        (SINUSOIDAL, box(0, 1.1e7, 100, 1.2e7)),
        (3857, box(1e9, 1e9, 2e9, 2e9)),
        (32632, box(1e15, 0, 2e15, 1e15)),
        ("+proj=ortho +R=6371000", box(6e6, 0, 7e6, 1e5)),
    ],
)
def test_a_feature_off_the_map_gets_a_status_and_the_rest_go_on(crs, outside):
    found = solve([outside, None, box(0, 0, 30, 20)], crs)
    assert found.status.tolist() == ["invalid", "empty", "optimal"]
    assert "outside the area" in found.note[0]


def test_buildings_in_feet_come_out_in_metres(gpd):
    shape = box(1e6, 2e5, 1e6 + 100, 2e5 + 50)
    built = mp.massing(gpd.GeoSeries([shape], crs=2263), 12, solid=True, on_ground=True)
    assert built["volume"][0] == pytest.approx(100 * 50 * FOOT**2 * 12, rel=1e-3)
    for found in (mp.inscribe_boxes(built.geometry, solid=True, on_ground=True), built):
        assert (found["volume"][0], found["zmax"][0]) == pytest.approx((built["volume"][0], 12), rel=1e-3)
        top = max(z for face in found.geometry[0].geoms for _, _, z in face.exterior.coords)
        assert top == pytest.approx(12 / FOOT, rel=1e-3)


def block(footprint, height):
    return MultiPoint([(*corner, z) for corner in footprint.exterior.coords[:-1] for z in (0, height)])


@pytest.mark.parametrize(
    ("crs", "lon", "lat"), [(3857, 10, 60), (SINUSOIDAL, 120, 50), (3031, 70, -80), (2065, 32, 49)]
)
def test_a_box_is_square_on_the_ground(gpd, crs, lon, lat):
    place = Place(crs, lon, lat)
    footprint = place.drawn(lot(10, 30, 25))
    solids = gpd.GeoSeries([block(footprint, 5), block(affinity.translate(footprint, 1e10, 1e10), 5)], crs=crs)
    found = mp.inscribe_boxes(solids[: 2 if crs == 3857 else 1], upright=True, on_ground=True)
    assert found[["width", "height", "angle", "volume"]].iloc[0].tolist() == pytest.approx([10, 30, 25, 1500], rel=2e-3)
    assert footprint.covers(found.geometry[0])
    assert found["status"][1:].tolist() == ["invalid"] * (crs == 3857)


def test_a_group_of_points_has_its_volume_in_metres(gpd):
    outlines = [box(0, 8e6, 100, 8e6 + 50), box(1e10, 0, 2e10, 1e10)]
    points = [point for outline in outlines for point in block(outline, 4).geoms]
    frame = gpd.GeoDataFrame({"plot": np.repeat([1, 2], 8)}, geometry=points, crs=3857)
    found = mp.inscribe_boxes(frame, group="plot", on_ground=True)
    assert found["status"].tolist() == ["optimal", "invalid"]
    assert found["volume"][0] == pytest.approx(4 * area_of(outlines[0], 3857), rel=1e-3)


def test_lot_lines_need_no_warning_and_are_the_same_in_a_sheared_map(gpd, recwarn):
    lots, streets = (gpd.read_file(EXAMPLES / f"{name}.geojson") for name in ("parcels", "streets"))
    expected = mp.lot_lines(lots, streets)["side"].tolist()
    assert mp.lot_lines(lots.to_crs(3857), streets)["side"].tolist() == expected
    assert mp.lot_lines(lots.to_crs("+proj=sinu +lon_0=-130"), streets, on_ground=True)["side"].tolist() == expected
    assert not [warning for warning in recwarn if "inflates" in str(warning.message)]
    stray = gpd.GeoSeries([box(0, 0, 20, 40), box(3e7, 0, 4e7, 1e7)], crs=MOLLWEIDE)
    lines = mp.lot_lines(stray, LineString([(-50, -8), (50, -8)]), on_ground=True)
    assert lines.groupby("lot")["status"].first().tolist() == ["labelled", "invalid"]
