"""The largest building against closed forms, and against heights tried one by one on Shapely's buffers."""

import numpy as np
import pytest
from shapely import affinity
from shapely.geometry import LineString, Point, Polygon, box

import mair_plugin as mp

gpd = pytest.importorskip("geopandas")

LOCAL = "+proj=aeqd +lat_0=48 +lon_0=11 +ellps=WGS84"
LOT = box(0, 0, 20, 40)
SIDES = ["front", "interior side", "rear", "exterior side"]
RULES = {"front_setback": 6, "side_setback": 2, "corner_setback": 4, "rear_setback": 8}


def frame(*shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=[affinity.rotate(s, 20, origin=(0, 0)) for s in shapes], crs=LOCAL)


def lines():
    corners = [(0, 0), (20, 0), (20, 40), (0, 40), (0, 0)]
    return frame(*map(LineString, zip(corners, corners[1:])), lot=[0] * 4, side=SIDES)


def assert_proven(row, volume):
    assert row["status"] == "optimal"
    assert row["volume"] == pytest.approx(volume, rel=1e-3)
    assert volume * (1 - 1e-6) <= row["volume_max"] <= row["volume"] / (1 - 1e-3)
    assert row["volume"] == pytest.approx(row["area"] * row["box_height"]) and row["zmin"] == 0


def best_of(volume_at, limit):
    return volume_at(np.linspace(0, limit, 200_001)).max()


@pytest.mark.parametrize(
    ("limit", "options", "volume_at"),
    [
        (9, {"setback": 2}, lambda z: 16 * 36 * z),
        (3, {"plane_height": 0}, lambda z: (20 - 2 * z) * (40 - 2 * z) * z),
        (1e6, {"plane_height": 0}, lambda z: (20 - 2 * (z := z / 1e5)) * (40 - 2 * z) * z),
        (
            30,
            {"plane_height": 9, "setback": 1},
            lambda z: np.minimum(18 * 38 * z, (38 - 2 * z) * (58 - 2 * z) * z * (z < 19)),
        ),
        (20, {"plane_height": 2, "size": (12, 15)}, lambda z: 180 * np.minimum(z, 6)),
        (20, {"plane_height": 0, "plane_angle": 90}, lambda z: 800 * z),
    ],
)
def test_closed_forms(limit, options, volume_at):
    assert_proven(mp.massing(frame(LOT), limit, **options).iloc[0], best_of(volume_at, limit))


@pytest.mark.parametrize("crs", [LOCAL, 4326])
def test_a_plane_on_one_side(crs):
    found = mp.massing(frame(LOT).to_crs(crs), 30, plane_height=0, plane_sides=["Rear"], lot_lines=lines(), **RULES)
    assert_proven(found.iloc[0], 14 * 17 * 17)
    kept = lines().distance(found.to_crs(LOCAL).geometry[0])
    assert (kept >= np.array([6, 2, found["box_height"][0], 4]) - 1e-6).all()


def test_a_concave_lot_against_each_height_in_turn():
    lot = Polygon([(0, 0), (34, 2), (36, 14), (19, 15), (17, 33), (-2, 30)])
    tree, slope = Point(8, 25), np.tan(np.radians(60))
    row = mp.massing(frame(lot), 25, plane_height=2, plane_angle=60, exclude=frame(tree), clearance=2).iloc[0]
    heights = np.linspace(2, 16, 57)
    rooms = [lot.buffer(-(z - 2) / slope, 64).difference(tree.buffer(2, 64)) for z in heights]
    best = np.nanmax(mp.mair(rooms).area * heights)
    assert row["status"] == "optimal" and row["volume"] == pytest.approx(best, rel=3e-3)
    assert row["volume_max"] >= best * (1 - 2e-4)
    assert row.geometry.distance(frame(lot).boundary[0]) >= (row["box_height"] - 2) / slope


def test_each_bad_lot_says_why_and_the_rest_go_on():
    lots = frame(LOT, LOT, LOT, box(0, 0, 3, 3), Point(0, 0), limit=[9, None, 9, 9, 9], margin=[2, 2, -1, 2, 2])
    found = mp.massing(lots, "limit", setback="margin", plane_height=8)
    assert found["status"].tolist() == ["optimal", "invalid", "invalid", "no_fit", "not_polygon"]
    assert "max_height" in found["note"][1] and "setback" in found["note"][2]
    assert found["volume"].notna().tolist() == found.geometry.notna().tolist() == [True] + [False] * 4


def test_a_size_that_fits_only_with_no_height_is_no_building():
    found = mp.massing(frame(LOT), 9, plane_height=0, size=(20, 40)).iloc[0]
    assert found["status"] in ("no_fit", "limit") or found["volume"] < 1e-2


def test_a_spent_budget_leaves_a_true_bound():
    row = mp.massing(frame(LOT), 9, plane_height=1, max_work=300).iloc[0]
    assert row["status"] == "limit" and "max_work" in row["note"]
    assert row["volume"] <= best_of(lambda z: (22 - 2 * z) * (42 - 2 * z) * z, 9) <= row["volume_max"]


def test_solids_are_closed_and_hold_their_own_box():
    solids = mp.massing(frame(LOT), 9, setback=2, solid=True)
    assert len(solids.geometry[0].geoms) == 6
    again = mp.inscribe_boxes(solids.geometry, upright=True).iloc[0]
    assert (again["volume"], again["note"]) == (pytest.approx(16 * 36 * 9, rel=1e-3), "")


def test_on_dask():
    dask_geopandas = pytest.importorskip("dask_geopandas")
    lots = frame(LOT, box(30, 0, 45, 30), limit=[3, 2])
    found = mp.massing(dask_geopandas.from_geopandas(lots, npartitions=2), "limit", plane_height=0).compute()
    assert found["volume"].tolist() == pytest.approx([14 * 34 * 3, 11 * 26 * 2], rel=1e-3)


def test_the_command(tmp_path):
    from support.command import main  # which skips this where the command's packages are missing

    frame(LOT, limit=[30]).to_file(tmp_path / "lots.shp")
    lines().to_file(tmp_path / "lines.gpkg")
    flags = "--massing --max-height limit --plane-height 0 --plane-sides rear,front --solid --quiet --lot-lines"
    assert (
        main([str(tmp_path / "lots.shp"), str(tmp_path / "out.gpkg"), *flags.split(), str(tmp_path / "lines.gpkg")])
        == 0
    )
    assert_proven(gpd.read_file(tmp_path / "out.gpkg").iloc[0], 20 * 20 * 10)


@pytest.mark.parametrize(
    ("limit", "options", "message"),
    [
        (None, {}, "max_height is needed"),
        (0, {}, "max_height must be"),
        (9, {"plane_sides": ["back"]}, "front, rear, interior side"),
        (9, {"plane_height": 3, "plane_sides": ["rear"]}, "needs plane_height and lot_lines"),
        (9, {"plane_angle": 30}, "plane_angle needs plane_height"),
        (9, {"count": 2}, "unknown option count"),
    ],
)
def test_a_bad_option_is_named(limit, options, message):
    with pytest.raises(ValueError, match=message):
        mp.massing(frame(LOT), limit, **options)


@pytest.mark.parametrize("options", [{}, {"size": (4, 4)}])
def test_a_budget_that_ends_before_any_building_says_so(options):
    row = mp.massing(frame(LOT), 9, plane_height=0, max_work=150, **options).iloc[0]
    assert (row["status"], row.geometry) == ("limit", None) and "max_work" in row["note"]
