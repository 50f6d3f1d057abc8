"""What users expect of any Processing tool: appending, editing in place, checks, a readable table, and help."""

from importlib import import_module
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QUrl
from shapely.geometry import MultiPolygon, Point, box

from support.plugin import Log, column, make_layer, near, run, save, shapes, tool

pytestmark = pytest.mark.usefixtures("plugin")
LOT = box(0, 0, 20, 10)


def cancelling_log():
    log = Log()
    log.progressChanged.connect(log.cancel)
    return log


def test_append_to_a_layer(tmp_path):
    lots = save(make_layer([LOT], name=["a"], area=[1.0]), tmp_path / "lots.gpkg")
    path = run("maair", lots, OUTPUT=str(tmp_path / "all.gpkg")).results["OUTPUT"]
    assert tool("maair").parameterDefinition("OUTPUT").supportsAppend()
    offered = tool("maair").sinkProperties("OUTPUT", {"INPUT": lots, "OUTPUT": path}, QgsProcessingContext(), {})
    target = QgsVectorLayer(path)
    assert offered.fields.names() == target.fields().names()[1:]  # all but the key
    remapping = QgsRemappingSinkDefinition()
    remapping.setFieldMap({name: QgsProperty.fromExpression(f'"{name}"') for name in offered.fields.names()})
    remapping.setDestinationFields(target.fields())
    destination = QgsProcessingOutputLayerDefinition(path)
    destination.setRemappingDefinition(remapping)
    outcome = run("maair", lots, SETBACK=1, OUTPUT=destination)
    assert (outcome["fid"], outcome["name"], outcome["area_2"]) == ([1, 2], ["a", "a"], near([200, 144]))
    assert [shape.area for shape in outcome.shapes] == near([200, 144])


@pytest.mark.parametrize(("sink", "last"), [("OUTPUT", "gap"), ("FAIL_OUTPUT", "name")])
def test_fields_are_offered_before_the_dialog_is_filled_in(sink, last):
    offered = tool("fit").sinkProperties(sink, {"INPUT": make_layer([LOT], name=["a"])}, QgsProcessingContext(), {})
    assert offered.fields.names()[-3:] == [last, "status", "note"]


def edit_in_place(layer, project, log, **parameters):
    from processing.gui.AlgorithmExecutor import execute_in_place_run

    context = QgsProcessingContext()
    context.setProject(project)
    given = {"INPUT": project.addMapLayer(layer), **parameters}
    assert execute_in_place_run(tool("maair"), given, context, log, raise_exceptions=True)[0]
    return dict(zip(column(layer, "name"), (shape and shape.area for shape in shapes(layer))))


def test_editing_in_place(project, tmp_path):
    lots = make_layer([MultiPolygon([lot]) for lot in (LOT, LOT, box(0, 0, 1, 1))], "MultiPolygon", name=list("abc"))
    layer, log = QgsVectorLayer(save(lots, tmp_path / "lots.gpkg")), Log()
    layer.selectByIds([2, 3])
    assert edit_in_place(layer, project, log, SETBACK=1) == {"a": 200, "b": near(144), "c": None}
    assert "no geometry: 1" in log.warnings[0]
    assert layer.commitChanges()
    assert layer.fields().names() == ["fid", "name"]
    assert not tool("pack").supportInPlaceEdit(layer)
    assert not tool("mair").supportInPlaceEdit(make_layer([Point(0, 0)], "Point"))


def test_cancel_in_place_loses_no_feature(project):
    layer = make_layer([LOT] * 9, name=list("abcdefghi"))
    assert edit_in_place(layer, project, cancelling_log(), SETBACK=1) == dict.fromkeys("abcdefghi", 200)


def test_cancel_speaks_of_kept_rows_only_for_a_file(tmp_path):
    lots = make_layer([LOT] * 50)
    outcome = run("maair", lots, cancelling_log(), OUTPUT=str(tmp_path / "out.gpkg"))
    assert 0 < len(outcome["area"]) < 50
    assert f"the first {len(outcome['area'])} features are in {tmp_path}" in outcome.log.warnings[-1]
    assert "Nothing is kept" in run("maair", lots, cancelling_log()).log.warnings[-1]


def test_checks_before_run():
    given = {"INPUT": make_layer([LOT]), "OUTPUT": "memory:", "MIN_RATIO": 3, "MAX_RATIO": 2}
    is_good, message = tool("mair").checkParameterValues(given, QgsProcessingContext())
    assert not is_good
    assert message.startswith('"Minimum side ratio" must be')


def test_a_warning_for_an_option_without_effect():
    warning = '"Clearance from exclusions" has no effect without "Exclusions to keep clear of".'
    assert run("maair", make_layer([LOT], crs=""), CLEARANCE=2).log.warnings == [warning]
    assert run("massing", make_layer([LOT], crs=""), MAX_HEIGHT=2).log.warnings == []


@pytest.mark.parametrize(
    ("crs", "lot", "options", "aliases"),
    [
        ("EPSG:2222", LOT, {}, ["width (ft)", "area (ft²)"]),
        ("EPSG:2222", LOT, {"ON_GROUND": True}, ["width (m)", "area (m²)"]),
        ("EPSG:4326", box(15, 50, 15.001, 50.001), {}, ["width (m)", "area (m²)"]),
        ("EPSG:4326", box(15, 50, 15.001, 50.001), {"PLANAR": True}, ["", ""]),
    ],
)
def test_the_table_shows_units_and_few_decimals(crs, lot, options, aliases, project):
    import processing

    processing.runAndLoadResults("mair:maair", {"INPUT": make_layer([lot], crs=crs), "OUTPUT": "memory:", **options})
    [layer] = project.mapLayers().values()
    assert [layer.fields().field(name).alias() for name in ("width", "area")] == aliases
    assert not any(field.precision() for field in layer.fields())
    gap = layer.fields().indexOf("gap")
    setup = layer.editorWidgetSetup(gap)
    formatter = QgsApplication.fieldFormatterRegistry().fieldFormatter(setup.type())
    assert formatter.representValue(layer, gap, setup.config(), None, 4.73710639e-05) == "0.000047"
    assert layer.editFormConfig().readOnly(gap)


def test_the_toolbox(plugin):
    tools = plugin.provider.algorithms()
    first = min(each.group() for each in tools)
    assert {each.name() for each in tools if each.group() == first} == {"mair", "maair", "maair_fdir", "mvair"}
    assert len({each.parameterDefinition("OUTPUT").description() for each in tools}) == len(tools) == 10
    for word, name in {"solar": "pack", "zoning": "envelope", "nodata": "crop"}.items():
        assert word in tool(name).tags()
    assert all(Path(QUrl(each.helpUrl()).toLocalFile()).is_file() for each in tools)


def test_help_opens_the_web_page_where_there_is_one(monkeypatch, tmp_path):
    monkeypatch.setattr(import_module("mair.algorithms.dialogs.help"), "_DOCS", tmp_path)
    (tmp_path / "qgis.html").touch()
    assert tool("mair").helpUrl().endswith("/qgis.html")
