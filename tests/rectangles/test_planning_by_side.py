"""Front, side and rear setbacks and each exclusion's own clearance, against closed forms and Shapely's buffers."""

import numpy as np
import pytest
from shapely import affinity
from shapely.geometry import LineString, MultiLineString, Point, Polygon, box
from shapely.ops import unary_union

import mair_plugin as mp
from support.zoning import BY_SIDE, LOT, RULES, SIDES, frame, labelled_lots, lines_frame, placed

gpd = pytest.importorskip("geopandas")


def solved(lines=SIDES, lot=LOT, **options):
    return mp.inscribe(frame([lot]), lot_lines=lines_frame(lines), **{**RULES, **options}).iloc[0]


def with_label(position, label):
    return [(label if at == position else side, line) for at, (side, line) in enumerate(SIDES)]


@pytest.mark.parametrize("crs", [32633, 4326])
@pytest.mark.parametrize("angle", [None, "front"])
def test_each_side_keeps_its_own_distance(crs, angle):
    found = mp.inscribe(frame([LOT]).to_crs(crs), angle, lot_lines=lines_frame(SIDES), **RULES)
    assert (found["status"][0], found["note"][0]) == ("optimal", "")
    assert found["area"][0] == pytest.approx(14 * 26, rel=2e-3)
    distances = lines_frame(SIDES).distance(found.to_crs(32633).geometry[0])
    assert distances.tolist() == pytest.approx([6, 4, 8, 2], abs=0.02)


@pytest.mark.parametrize(
    ("options", "area"),
    [
        ({"corner_setback": None}, 16 * 26),
        ({"front_setback": None, "setback": 1}, 14 * 31),
        ({"side_setback": 0, "corner_setback": None, "setback": 9}, 20 * 26),
        ({"max_ratio": 1}, 14 * 14),
        ({"exclude": placed(Point(9, 10)), "clearance": 2, "angle": "front"}, 14 * 20),
        ({"exclude": placed(Point(9, 10)), "around": placed(Point(9, 7)), "angle": "front", "min_width": 3.9}, 7 * 26),
    ],
)
def test_defaults_and_other_options(options, area):
    assert solved(**options)["area"] == pytest.approx(area, rel=1e-3)


@pytest.mark.parametrize(
    ("size", "lengthwise", "status"),
    [((14, 26), False, "fits"), ((26, 14), False, "no_fit"), ((14.01, 26), False, "no_fit"), ((5, 15), True, "no_fit")],
)
def test_the_width_or_the_long_side_runs_along_the_front(size, lengthwise, status):
    assert solved(angle="front", size=size, lengthwise=lengthwise)["status"] == status


def test_panels_lie_in_rows_along_the_front():
    found = mp.inscribe(frame([LOT]), "front", (7, 5), "all", layout="grid", lot_lines=lines_frame(SIDES), **RULES)
    assert (len(found), found["count_max"].iloc[0]) == (10, 10)


def test_a_curved_front_in_pieces_gives_its_chord():
    arc = [(20 * share, -8 * share * (1 - share)) for share in np.linspace(0, 1, 9)]
    pieces = [("front", LineString(arc[:3])), ("front", LineString(arc[:1:-1]))]
    found = solved([*pieces, *SIDES[1:]], Polygon([*arc, (20, 40), (0, 40)]), angle="front")
    assert found["angle"] == pytest.approx(20)


def test_two_fronts_that_meet_at_a_corner_are_not_one_curve():
    assert solved(with_label(1, "front"), angle="front")["angle"] == pytest.approx(20)


@pytest.mark.parametrize(
    "front",
    [
        [(0, 0), (17, 0), (20, 3)],
        [(0, 0), (7, 0), (14, 0), (17, 0.8), (19.2, 3), (20, 6)],
        [(0, 0), (16, 0), (19, 1), (20, 4), (20, 19)],
    ],
)
def test_a_straight_front_that_goes_round_a_street_corner_is_no_curve(front):
    found = solved([("front", LineString(front))], Polygon([*front, (20, 40), (0, 40)]), angle="front")
    assert found["angle"] % 90 == pytest.approx(20)


def test_a_column_named_front_wins():
    found = mp.inscribe(frame([LOT], front=[45]), "front", lot_lines=lines_frame(SIDES))
    assert found["angle"][0] % 90 == pytest.approx(45)


@pytest.mark.parametrize(
    ("lines", "area", "note"),
    [
        (with_label(3, "unknown"), 8 * 26, "unknown side"),
        (with_label(3, None), 8 * 26, "unknown side"),
        (SIDES[:3], 8 * 26, "no lot line"),
        ([*SIDES[:3], ("interior side", LineString([(0, 0), (0, 34)]))], 14 * 20.254, "no lot line"),
        ([("centroid", LOT.centroid)], 4 * 24, "no lot lines"),
        (with_label(0, "rear"), 14 * 24, "no front line"),
    ],
)
def test_what_is_not_labelled_gets_the_largest_setback_and_a_note(lines, area, note):
    found = solved(lines, angle="front")
    assert note in found["note"]
    assert found["area"] == pytest.approx(area, rel=1e-3)


def test_lines_as_other_programs_write_them():
    moved = [(side.upper().replace(" ", "_"), affinity.translate(line, 0.4, -0.7)) for side, line in SIDES]
    moved[0] = ("Front", MultiLineString([[(0.4, -0.7), (9, -0.7)], [(9, -0.7), (20.4, -0.7)]]))
    found = solved([*moved, ("centroid", LOT.centroid), ("unknown", None)])
    assert (found["area"], found["note"]) == (pytest.approx(14 * 26, rel=1e-3), "")


@pytest.mark.parametrize(("own", "theirs"), [(7, 7.0), (7, "007"), ("7", 7), (7.0, " 7.0"), ("a", "a")])
def test_ids_match_across_types(own, theirs):
    lines = lines_frame(SIDES).assign(parcel=theirs)
    found = mp.inscribe(frame([LOT, LOT], parcel=[own, None]), lot_lines=lines, lot_id="parcel", **RULES)
    assert found["area"].tolist() == pytest.approx([14 * 26, 4 * 24], rel=1e-3)


def test_texts_that_read_as_one_number_are_different_lots():
    lines = lines_frame(SIDES).assign(parcel="07")
    assert "no lot lines" in mp.inscribe(frame([LOT], parcel=["7"]), lot_lines=lines, lot_id="parcel")["note"][0]


def test_rules_by_district_with_a_null():
    lots = frame([LOT] * 3, yard=[6, None, 1e300]).set_axis([0, 0, 0])
    found = mp.inscribe(lots, lot_lines=lines_frame(SIDES), **{**RULES, "front_setback": "yard"})
    assert found["status"].tolist() == ["optimal", "invalid", "no_fit"]
    assert found["note"].tolist()[1:] == ["front_setback is NULL or not a number", "no rectangle meets the setback"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lot_lines": lambda: lines_frame(with_label(0, "frnt"))}, "'frnt'; the known ones are front, rear, interior"),
        ({"lot_lines": lambda: lines_frame(SIDES).drop(columns="side")}, "field named side"),
        ({"lot_lines": lambda: lines_frame(SIDES).drop(columns="lot")}, "give lot_id"),
        ({"lot_lines": lambda: [LOT.exterior]}, "field named side"),
        ({"front_setback": lambda: 0}, "front_setback needs lot_lines"),
        ({"angle": lambda: "front"}, "only with lot_lines"),
        ({"exclude": lambda: LOT.centroid, "exclude_clearance": lambda: "crown"}, "must be a layer"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        mp.inscribe(frame([LOT]), **{name: make() for name, make in options.items()})


@pytest.mark.parametrize("crs", [32633, 4326])
def test_each_exclusion_carries_its_own_clearance(crs):
    trees = frame([Point(10, -30), Point(10, 35), Point(10, 12), Point(900, 0)], crown=[34, 6, None, 2]).to_crs(3035)
    asked = {"exclude": trees, "exclude_clearance": "crown", "clearance": 1, "lot_lines": lines_frame(SIDES)}
    found = mp.inscribe(frame([LOT]).to_crs(crs), "front", count=2, min_width=6, **asked)
    assert found["area"].tolist() == pytest.approx([20 * 16, 20 * 7], rel=3e-3)


@pytest.mark.parametrize("options", [{}, {"angle": "front", "max_ratio": 1.5}])
def test_against_buffers(options):
    lots, lines = labelled_lots(12)
    found = mp.inscribe(lots, lot_lines=lines, **RULES, **options)
    for (lot, own), (_, row) in zip(lines.groupby("lot"), found.iterrows()):
        distance = own["side"].map(BY_SIDE)
        zone = unary_union([line.buffer(far, 128) for line, far in zip(own.geometry, distance)])
        free = gpd.GeoSeries([lots.geometry[lot].difference(zone)])
        best = mp.inscribe(free, **{**options, "angle": row["angle"] if options else None}).iloc[0]
        assert row["status"] == "optimal" and (own.distance(row.geometry) >= distance).all()
        assert best["area"] * (1 - 1e-4) <= row["area_max"] and row["area"] <= best["area_max"]


def test_jobs_and_dask_give_the_same():
    dask_geopandas = pytest.importorskip("dask_geopandas")
    lots, lines = labelled_lots(6)
    asked = {"angle": "front", "lot_lines": lines, **RULES}
    areas = mp.inscribe(lots, **asked)["area"].tolist()
    assert mp.inscribe(dask_geopandas.from_geopandas(lots, 3), **asked).compute()["area"].tolist() == areas
    assert mp.inscribe(lots, jobs=2, **asked)["area"].tolist() == areas


def test_a_lot_across_the_antimeridian():
    west, east, north = 179.9998, -179.9998, 4e-4
    lot = unary_union([box(west, 0, 180, north), box(-180, 0, east, north)])
    ring = [(west, 0), (east, 0), (east, north), (west, north), (west, 0)]
    lines = {"lot": 0, "side": [side for side, _ in SIDES], "geometry": list(map(LineString, zip(ring, ring[1:])))}
    found = mp.inscribe(gpd.GeoSeries([lot], crs=4326), "front", lot_lines=gpd.GeoDataFrame(lines, crs=4326), **RULES)
    assert (found["area"][0], found["note"][0]) == (pytest.approx((44.528 - 6) * (44.230 - 14), rel=1e-3), "")
