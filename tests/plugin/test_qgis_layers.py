"""Geometries, attributes and files as analysts have them."""

import json
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException, QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, QTime
from shapely.geometry import MultiPolygon, Point, box, mapping

from support.plugin import make_layer, near, run, save, shapes

pytestmark = pytest.mark.usefixtures("plugin")

LOT = box(0, 0, 20, 10)
DISC = "CURVEPOLYGON (CIRCULARSTRING (-5 0, 0 5, 5 0, 0 -5, -5 0))"
BOW_TIE = "POLYGON ((0 0, 4 4, 4 0, 0 4, 0 0))"


def output(tmp_path, suffix):
    return str(tmp_path / f"out{suffix}") if suffix else "TEMPORARY_OUTPUT"


def test_every_kind_of_geometry_in_one_layer(tmp_path):
    cases = [
        (None, "empty", None),
        ("POLYGON ((0 0, 1 1, 2 2, 0 0))", "empty", None),
        ("LINESTRING (0 0, 1 1)", "not_polygon", None),
        ("POINT (1 1)", "not_polygon", None),
        (BOW_TIE, "optimal", 2),
        ("POLYGON ((0 0, 4 0, 4 4, 0 4))", "optimal", 16),
        ("POLYGON Z ((0 0 1, 4 0 2, 4 4 3, 0 4 1, 0 0 1))", "optimal", 16),
        ("POLYGON M ((0 0 1, 4 0 2, 4 4 3, 0 4 1, 0 0 1))", "optimal", 16),
        ("MULTIPOLYGON ZM (((0 0 1 5, 4 0 2 5, 4 4 3 5, 0 4 1 5, 0 0 1 5)))", "optimal", 16),
        ("TRIANGLE ((0 0, 8 0, 0 6, 0 0))", "optimal", 12),
        ("GEOMETRYCOLLECTION (POINT (9 9), POLYGON ((0 0, 4 0, 4 4, 0 4, 0 0)))", "optimal", 16),
        (DISC, "optimal", 50),
    ]
    geometries, statuses, areas = map(list, zip(*cases))
    path = tmp_path / "mixed.csv"
    path.write_text("id,WKT\n" + "".join(f'1,"{wkt or ""}"\n' for wkt in geometries))
    outcome = run("mair", str(path))
    assert outcome["status"] == statuses
    assert outcome["area"] == near(areas)
    assert outcome["area_max"][-1] >= 50
    assert [shape is None for shape in outcome.shapes] == [area is None for area in areas]
    assert (outcome.results["SOLVED_COUNT"], outcome.results["UNSOLVED_COUNT"]) == (8, 4)


def test_the_log_sums_up_repairs_and_failures():
    layer = make_layer([LOT, *[BOW_TIE] * 20, *[None] * 20])
    lines = run("maair", layer).log.lines
    assert len(lines) <= 5
    assert "21 of 41" in lines[0]
    assert lines[2].startswith("20 empty")
    assert lines[3].startswith("20 repaired first, such as feature 2")
    assert run("maair", layer, REPAIR=False)["status"][:2] == ["optimal", "invalid"]


def test_rectangles_stay_off_concave_arcs_and_curved_exclusions():
    bitten = (
        "CURVEPOLYGON (COMPOUNDCURVE ((20 3, 20 10, 0 10, 0 -10, 20 -10, 20 -3), CIRCULARSTRING (20 -3, 17 0, 20 3)))"
    )
    outcome = run("maair", make_layer([bitten], "CurvePolygon"))
    assert outcome.shapes[0].distance(Point(20, 0)) >= 3 - 1e-12
    assert outcome["area"] == near([340])
    outcome = run("maair", make_layer([box(0, -3, 20, 3)]), EXCLUDE=make_layer([DISC], "CurvePolygon"))
    assert outcome.shapes[0].distance(Point(0, 0)) >= 5 - 1e-12
    assert outcome["area"] == near([90])


@pytest.mark.parametrize("suffix", ["", ".gpkg", ".shp", ".geojson"])
def test_attributes_keep_their_values_and_types(suffix, tmp_path):
    columns = {
        "whole": ("integer", [7, None]),
        "large": ("long", [2**53 + 1, None]),
        "real": ("double", [0.25, None]),
        "text": ("string", ["Łódź <b>", None]),
        "day": ("date", [QDate(2020, 2, 29), None]),
    }
    if suffix in ("", ".gpkg"):
        columns["flag"] = ("boolean", [False, None])
        columns["moment"] = ("datetime", [QDateTime(QDate(2020, 2, 29), QTime(1, 2, 3)), None])
    layer = make_layer([LOT, None], **columns)
    outcome = run("mair", layer, OUTPUT=output(tmp_path, suffix))
    for name, (_, values) in columns.items():
        assert outcome[name] == values
        assert outcome.layer().fields().field(name).type() == layer.fields().field(name).type()
    assert outcome["area"] == near([200, None])


@pytest.mark.parametrize("suffix", ["", ".gpkg", ".shp"])
def test_clashing_names(suffix, tmp_path):
    layer = make_layer([LOT], AREA=[1], area_2=[2], Status=["sold"], perimeter=[3], perimeter_of_lot=[4])
    [feature] = run("mair", layer, OUTPUT=output(tmp_path, suffix)).layer().getFeatures()
    assert (feature["AREA"], feature["area_2"], feature["Status"], feature["perimeter"]) == (1, 2, "sold", 3)
    assert (feature["area_3"], feature["status_2"]) == (near(200), "optimal")
    assert feature.attributes()[-11:-5] == near([4, 10, 20, 90, 200, 60])


@pytest.mark.parametrize(
    ("tool", "fids", "kept_in"),
    [
        ("maair", [5, 9], "fid"),
        ("maair", [5, 5], "fid_2"),
        ("maair", [5, None], "fid_2"),
        ("maair", ["a", "b"], "fid_2"),
        ("pack", [5, 9], "fid_2"),
    ],
)
def test_a_geopackage_loses_no_row_and_no_fid(tool, fids, kept_in, tmp_path):
    layer = make_layer([LOT.union(box(0, 0, 5, 20))] * 2, fid=fids)
    outcome = run(tool, layer, OUTPUT=output(tmp_path, ".gpkg"), COUNT=2, ANGLE=0)
    rows_each = 2 if tool == "pack" else 1
    assert outcome[kept_in] == [fid for fid in fids for _ in range(rows_each)]


def test_the_keys_of_a_geopackage_go_through(tmp_path):
    path = save(make_layer([LOT, LOT], fid=[5, 9]), tmp_path / "lots.gpkg")
    assert run("maair", path, OUTPUT=output(tmp_path, ".gpkg"))["fid"] == [5, 9]


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson", ".fgb"])
def test_input_files(suffix, tmp_path):
    outcome = run("mair", save(make_layer([LOT], street=["Źródlana"]), tmp_path / f"lots{suffix}"))
    assert (outcome["street"], outcome["area"]) == (["Źródlana"], near([200]))


@pytest.mark.parametrize("suffix", ["", ".gpkg", ".shp"])
def test_single_and_multipart_features_mixed_pass_a_fit(suffix, tmp_path):
    path = tmp_path / "mixed.geojson"
    lots = [LOT, MultiPolygon([LOT, box(30, 0, 31, 1)]), box(0, 0, 1, 1)]
    features = [{"type": "Feature", "properties": {}, "geometry": mapping(lot)} for lot in lots]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    outcome = run("fit", str(path), WIDTH=5, HEIGHT=5, PLANAR=True, PASS_OUTPUT=output(tmp_path, suffix))
    assert sorted(shape.area for shape in shapes(outcome.layer("PASS_OUTPUT"))) == [200, 201]


def test_an_input_is_never_overwritten(tmp_path):
    path = save(make_layer([LOT]), tmp_path / "lots.gpkg")
    before = Path(path).read_bytes()
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("mair", path, OUTPUT=path)
    assert Path(path).read_bytes() == before


def test_a_new_layer_in_an_existing_geopackage(tmp_path):
    path = save(make_layer([LOT]), tmp_path / "lots.gpkg")
    destination = f"ogr:dbname='{path}' table=\"rectangles\" (geom)"
    assert run("mair", make_layer([LOT, LOT], fid=[4, 4]), OUTPUT=destination)["fid_2"] == [4, 4]
    assert QgsVectorLayer(f"{path}|layername=lots").featureCount() == 1


def test_selected_features_only():
    layer = QgsProject.instance().addMapLayer(make_layer([LOT, LOT, LOT], lot=["a", "b", "c"]))
    layer.selectByExpression("lot != 'b'")
    outcome = run("mair", QgsProcessingFeatureSourceDefinition(layer.id(), selectedFeaturesOnly=True))
    assert sorted(outcome["lot"]) == ["a", "c"]
    QgsProject.instance().clear()


def test_an_empty_layer():
    outcome = run("mair", make_layer([], crs="EPSG:4326"))
    assert (outcome["area"], outcome.results["SOLVED_COUNT"], outcome.log.warnings) == ([], 0, [])
