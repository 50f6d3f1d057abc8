"""Each file format keeps what is written to it, or the run says what it lost."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRemappingSinkDefinition,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate
from shapely.geometry import box

from support.plugin import Log, column, make_layer, near, run, save, tool

pytestmark = pytest.mark.usefixtures("plugin")

LOT = box(500_000, 5_540_000, 500_020, 5_540_010)
UNWRITABLE = {"000", "dgn", "dxf", "gpx", "xtf"}  # they take no fields of ours, or no polygons
WHOLE = {"gpkg", "shp", "geojson", "gml", "kml", "sqlite"}


def losses(log):
    return " ".join(line for line in log.warnings if line.startswith("The file format"))


def drawn(layer):
    return [not feature.geometry().isEmpty() for feature in layer.getFeatures()]


def write(destination, wkb_type, geometries, added, columns):
    """Rows numbered in the field "lot", straight through `Output`. Gives the layer and the log."""
    parameters = {"INPUT": make_layer([], crs="EPSG:4326", lot=("integer", [])), "OUTPUT": str(destination)}
    context, log = QgsProcessingContext(), Log()
    job = import_module("mair.algorithms.running.run").Run(tool("maair"), parameters, context, log)
    output = import_module("mair.algorithms.outputs.writing").Output(job, "OUTPUT", wkb_type, added)
    output.write([[row] for row in range(len(geometries))], columns, geometries)
    job.close()
    return context.takeResultLayer(job.destinations["OUTPUT"]) or QgsVectorLayer(job.destinations["OUTPUT"]), log


def test_no_format_that_qgis_offers_loses_a_row_in_silence(tmp_path):
    lots = make_layer([None, LOT, None, LOT], lot=list("abcd"))
    for suffix in QgsVectorFileWriter.supportedFormatExtensions():
        path = tmp_path / f"as_{suffix}.{suffix}"
        if suffix in UNWRITABLE:
            with pytest.raises(QgsProcessingException, match="Could not create"):
                run("maair", lots, OUTPUT=str(path))
            continue
        outcome = run("maair", lots, OUTPUT=str(path))
        if suffix == "sql":
            assert path.read_text().count("INSERT INTO") == 4
            continue
        layer, said = outcome.layer(), losses(outcome.log)
        rows = drawn(layer)
        assert (len(rows) == 2) == ("rows without a geometry (2 of 4)" in said), suffix
        assert (sum(rows) == 0) == ("2 of 2 geometries" in said), suffix
        assert (layer.fields().lookupField("lot") < 0) == ('name of "lot"' in said), suffix
        if suffix in WHOLE or not said:
            assert (said, rows, outcome["lot"]) == ("", [False, True, False, True], list("abcd")), suffix
            assert outcome["area"] == near([None, 200, None, 200]), suffix


@pytest.mark.parametrize("suffix", [".fgb", ".kml", ".tab", ".gpkg", ".shp"])
@pytest.mark.parametrize("wkt", ["LineString (15 50, 16 51)", "MultiPolygonZ (((15 50 1, 16 50 2, 16 51 3, 15 50 1)))"])
def test_other_kinds_of_output_after_many_rows_without_a_geometry(suffix, wkt, tmp_path):
    geometry, rank = QgsGeometry.fromWkt(wkt), import_module("mair.mair_plugin._terms.fields").RANK
    layer, log = write(tmp_path / f"a{suffix}", geometry.wkbType(), [None] * 30 + [geometry], [rank], [np.arange(31)])
    *others, last = layer.getFeatures()
    assert (last["lot"], last.geometry().type()) == (30, geometry.type())
    assert len(others) == 30 or "rows without a geometry (30 of 31)" in losses(log)


@pytest.mark.parametrize("suffix", ["", ".gpkg", ".shp"])
def test_whole_numbers_and_ids_may_be_null(suffix, tmp_path):
    field = import_module("mair.mair_plugin._terms.fields").Field
    added = [field("rooms", int, "", may_be_null=True), field("street", object, "")]
    columns = [np.array([3.0, np.nan]), np.array([np.int64(2**53 + 1), None], dtype=object)]
    layer, _ = write(
        tmp_path / f"a{suffix}" if suffix else "memory:", QgsWkbTypes.Type.Polygon, [None] * 2, added, columns
    )
    assert (column(layer, "rooms"), column(layer, "street")) == ([3, None], [2**53 + 1, None])
    assert (type(column(layer, "rooms")[0]), type(column(layer, "street")[0])) == (int, int)


def test_what_a_shapefile_cuts_is_named(tmp_path):
    lots = make_layer([LOT], description=["corner"], deed=("string(0)", ["x" * 300]))
    said = losses(run("maair", lots, OUTPUT=str(tmp_path / "out.shp")).log)
    assert 'name of "description" to "descriptio"' in said
    assert 'cut the text of "deed"' in said


@pytest.mark.parametrize("suffix", [".shp", ".geojson", ".gml", ".kml", ".sqlite", ".fgb", ".xlsx", ".csv"])
def test_ordinary_values_are_not_taken_for_a_loss(suffix, tmp_path):
    columns = {
        "fid": [4, 9],
        "name": ["Łódź & <b> ", None],
        "code": ["007", ""],
        "dated": ["2020-02-29", None],
        "real": [0.125, None],
        "day": ("date", [QDate(2020, 2, 29), None]),
        "flag": ("boolean", [False, True]),
        "blank": ("string", [None, None]),
    }
    if suffix == ".kml":
        del columns["day"]  # GDAL 3.6 does not read it back
    log = run("maair", make_layer([LOT, LOT], **columns), OUTPUT=str(tmp_path / f"out{suffix}")).log
    assert not [name for name in [*columns, "area", "note"] if f'"{name}"' in losses(log)], losses(log)


def test_mapinfo_is_said_to_round_and_to_have_no_null(tmp_path):
    outcome = run("maair", make_layer([LOT, None]), OUTPUT=str(tmp_path / "out.tab"))
    assert outcome["status"] == ["optimal", "empty"]
    assert "rounds coordinates" in losses(outcome.log)
    assert 'filled in the NULLs of "width"' in losses(outcome.log)


@pytest.mark.parametrize("suffix", [".geojson", ".shp", ".fgb", ".gpkg"])
def test_a_file_that_is_cut_short_fails_the_run(suffix, tmp_path, monkeypatch):
    path, writing = tmp_path / f"out{suffix}", import_module("mair.algorithms.outputs.writing")
    check_file = writing.check_file

    def cut_and_check(*arguments):
        path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
        check_file(*arguments)

    monkeypatch.setattr(writing, "check_file", cut_and_check)
    with pytest.raises(QgsProcessingException, match="incomplete"):
        run("maair", make_layer([LOT] * 5), OUTPUT=str(path))


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_appended_rows_are_not_taken_for_a_loss(suffix, tmp_path):
    path = save(make_layer([LOT], size=[1.0]), tmp_path / f"all{suffix}")
    remapping = QgsRemappingSinkDefinition()
    remapping.addMappedField("size", QgsProperty.fromField("area"))
    remapping.setDestinationFields(QgsVectorLayer(path).fields())
    remapping.setDestinationWkbType(QgsWkbTypes.Type.Polygon)
    destination = QgsProcessingOutputLayerDefinition(path)
    destination.setRemappingDefinition(remapping)
    outcome = run("maair", make_layer([LOT, None]), OUTPUT=destination)
    assert (column(QgsVectorLayer(path), "size"), losses(outcome.log)) == (near([1, 200, None]), "")


@pytest.mark.parametrize("suffix", ["", ".gpkg", ".shp", ".geojson", ".fgb"])
def test_a_feature_that_is_not_saved_yet(suffix, tmp_path):
    layer = QgsVectorLayer(save(make_layer([LOT], fid=[7], lot=["a"]), tmp_path / "lots.gpkg"))
    layer.startEditing()
    feature = QgsFeature(layer.fields())
    feature.setAttributes([layer.dataProvider().defaultValueClause(0), "Autogenerate"])
    feature.setGeometry(QgsGeometry.fromWkt(LOT.wkt))
    assert feature["fid"] == "Autogenerate" and layer.addFeature(feature)
    outcome = run("maair", layer, OUTPUT=str(tmp_path / f"out{suffix}") if suffix else "memory:")
    layer.rollBack()
    keys = outcome["fid_2" if suffix == ".gpkg" else "fid"]
    assert dict(zip(outcome["lot"], keys)) == {"a": 7, "Autogenerate": None}
    assert (outcome["area"], losses(outcome.log)) == (near([200, 200]), "")


@pytest.mark.parametrize("spelling", ["{stem}", "ogr:{stem}.gpkg", "ogr:dbname='{stem}.gpkg' table=\"LOTS\" (geom)"])
def test_an_input_is_not_overwritten_under_another_spelling(spelling, tmp_path):
    path = save(make_layer([LOT]), tmp_path / "lots.gpkg")
    before = Path(path).read_bytes()
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("maair", path, OUTPUT=spelling.format(stem=tmp_path / "lots"))
    assert Path(path).read_bytes() == before
