"""Envelopes against closed forms and Shapely's buffers."""

import json

import numpy as np
import pytest
from shapely.geometry import LineString, MultiPolygon, Point, box, mapping
from shapely.ops import unary_union

from support.command import here, refusal, solved  # noqa: F401
from support.zoning import BY_SIDE, LOT, RULES, SIDES, frame, labelled_lots, lines_frame

gpd = pytest.importorskip("geopandas")

from mair_plugin import envelope  # noqa: E402

ELL = box(0, 0, 40, 40).difference(box(20, 20, 40, 40))
BOTH_CRS = pytest.mark.parametrize(("crs", "scale"), [(32633, 1), (4326, 0.9996**-2)])


@BOTH_CRS
@pytest.mark.parametrize(
    ("lot", "options", "area"),
    [
        (LOT, {}, 800),
        (LOT, {"setback": 3}, 14 * 34),
        (LOT, {"setback": 9.9}, 0.2 * 20.2),
        (ELL, {"setback": 4}, 32 * 32 - 20 * 20 + 16 - 4 * np.pi),
        (ELL, {"setback": 4, "tolerance": 1e-5}, 32 * 32 - 20 * 20 + 16 - 4 * np.pi),
        (LOT, {"exclude": [Point(10, 20)], "clearance": 9}, 800 - 81 * np.pi),
        (LOT, {"exclude": [LineString([(-5, 5), (25, 9)])]}, 800),
        (LOT, {"exclude": [box(-5, 5, 25, 9)]}, 720),
        (MultiPolygon([LOT, box(900, 0, 910, 10)]), {"setback": 1}, 18 * 38 + 64),
    ],
)
def test_closed_forms(lot, options, area, crs, scale):
    options = {**options, "exclude": frame(options["exclude"])} if "exclude" in options else options
    lots = frame([lot]).to_crs(crs)
    found = envelope(lots, **options).iloc[0]
    assert (found["status"], found["note"]) == ("optimal", "")
    assert found.geometry.is_valid and lots.geometry[0].covers(found.geometry)
    # A distance on the ground is not quite one in UTM.
    allowed = 0 if scale == 1 else 4e-4 * (options.get("setback", 0) + options.get("clearance", 0)) * lot.length
    assert area * (1 - options.get("tolerance", 1e-3)) - allowed <= found["area"] / scale <= area + allowed + 1e-4
    assert found["fill"] == pytest.approx(found["area"] / scale / lot.area)
    assert gpd.GeoSeries([found.geometry], crs=crs).to_crs(32633).area[0] == pytest.approx(found["area"] / scale, 1e-4)


@BOTH_CRS
def test_against_buffers(crs, scale):
    lots, lines = labelled_lots(15, seed=1)
    found = envelope(lots.to_crs(crs), lot_lines=lines, **RULES).to_crs(32633)
    for lot, own in lines.groupby("lot"):
        distance = own["side"].map(BY_SIDE) / scale**0.5
        zone = unary_union([line.buffer(far, 256) for line, far in zip(own.geometry, distance)])
        assert found["status"][lot] == "optimal" and (own.distance(found.geometry[lot]) >= distance).all()
        assert found.geometry[lot].area == pytest.approx(lots.geometry[lot].difference(zone).area, rel=1e-3)


@pytest.mark.parametrize("crs", [32633, 4326])
def test_each_lot_gets_a_status(crs):
    lots = frame([LOT, LOT, LOT, Point(0, 0), None], yard=[6, 33, None, 6, 6]).set_axis([0, 0, 0, 1, 2]).to_crs(crs)
    found = envelope(lots, lot_lines=lines_frame(SIDES), **{**RULES, "front_setback": "yard"})
    assert list(found) == ["yard", "geometry", "area", "fill", "status", "note"]
    assert found["status"].tolist() == ["optimal", "no_fit", "invalid", "not_polygon", "empty"]
    assert found.geometry.isna().tolist() == found["area"].isna().tolist() == [False, True, True, True, True]


def test_across_the_antimeridian_with_a_hole():
    lot = MultiPolygon([box(179.9998, 0, 180, 4e-4), box(-180, 0, -179.9998, 4e-4)])
    found = envelope(gpd.GeoSeries([lot], crs=4326), setback=2, exclude=Point(180, 2e-4), clearance=5).iloc[0]
    assert lot.covers(found.geometry) and found.geometry.distance(Point(-180, 2e-4)) > 4e-5
    assert found["area"] == pytest.approx(40.528 * 40.230 - 25 * np.pi, rel=1e-3)


def test_dask():
    dask_geopandas = pytest.importorskip("dask_geopandas")
    lots, lines = labelled_lots(4)
    found = envelope(dask_geopandas.from_geopandas(lots, 2), lot_lines=lines, **RULES).compute()
    assert found["area"].tolist() == envelope(lots, lot_lines=lines, **RULES)["area"].tolist()


def test_the_command_takes_a_parcel_file_of_the_open_zoning_feed(here):  # noqa: F811
    frame([LOT], parcel_id=[17]).to_file("lots.gpkg")
    lines = lines_frame([*SIDES, ("centroid", LOT.centroid)]).to_crs(4326)
    features = [
        {"type": "Feature", "properties": {"parcel_id": "17", "side": side}, "geometry": mapping(shape)}
        for side, shape in zip(lines["side"], lines.geometry)
    ]
    (here / "town.parcel").write_text(
        json.dumps({"type": "FeatureCollection", "version": "0.5.0", "features": features})
    )
    rules = [f"--{name.replace('_', '-')}={value}" for name, value in RULES.items()]
    for tool in (["--envelope"], ["--angle", "front"]):
        found = solved("lots.gpkg", *tool, "--lot-lines", "town.parcel", "--lot-id", "parcel_id", *rules)
        assert (found["area"][0], found["note"][0]) == (pytest.approx(14 * 26), "")
    assert "--lot-id" in refusal("lots.gpkg", "out.gpkg", "--envelope", "--lot-lines", "town.parcel", code=2)
    assert "--envelope" in refusal("lots.gpkg", "out.gpkg", "--envelope", "--max-ratio", "2", code=2)
