import pytest
from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsProcessingContext, QgsProject, QgsRectangle
from qgis.PyQt.QtCore import QSize
from shapely.geometry import LineString, box

from mair_plugin._terms.sides import SIDES
from mair_plugin._tools.lot_lines import SIDE_COLOURS
from support.plugin import Log, make_layer, run

pytestmark = pytest.mark.usefixtures("plugin")


def scene(crs="EPSG:32633", metre=1.0, x=500_000):
    lots = [box(x + at * metre, 0, x + (at + 20) * metre, 40 * metre) for at in (0, 20)]
    street = LineString([(x - 50 * metre, -12 * metre), (x + 90 * metre, -12 * metre)])
    return make_layer([*lots, None], crs=crs, name=["a", "b", "c"]), make_layer([street], "LineString", crs)


@pytest.mark.parametrize("where", [(), ("EPSG:2263", 3.28, 1e6), ("EPSG:4326", 9e-6, 15)])
def test_lines_carry_the_feature_id(where, tmp_path):
    lots, streets = scene(*where)
    found = run("lot_lines", lots, STREETS=streets, OUTPUT=str(tmp_path / "lines.gpkg"))
    sides = ["front", "interior side", "interior side", "rear"]
    expected = [*((lot, side) for lot in (1, 2) for side in sides), (3, "unknown")]
    assert sorted(zip(found["lot"], found["side"])) == expected
    assert (found.results["SOLVED_COUNT"], found.results["UNSOLVED_COUNT"]) == (2, 1)


def test_lines_carry_a_chosen_field():
    lots, streets = scene()
    found = run("lot_lines", lots, STREETS=streets, LOT_ID="name")
    assert found.layer().fields().names() == ["name", "side", "status", "note"]
    assert found["name"] == [*"aaaabbbbc"]


def test_the_loaded_layer_is_coloured_inside_each_lot_and_offers_the_sides():
    import processing

    lots, streets = scene()
    project, context = QgsProject.instance(), QgsProcessingContext()
    context.setProject(project)
    parameters = {"INPUT": lots, "STREETS": streets, "OUTPUT": "TEMPORARY_OUTPUT"}
    layer = project.mapLayer(processing.runAndLoadResults("mair:lot_lines", parameters, Log(), context)["OUTPUT"])
    assert [category.value() for category in layer.renderer().categories()] == list(SIDES)
    setup = layer.editorWidgetSetup(layer.fields().indexOf("side"))
    assert (setup.type(), setup.config()["map"]) == ("ValueMap", [{side: side} for side in SIDES])

    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setOutputSize(QSize(100, 100))
    settings.setOutputDpi(254)
    settings.setExtent(QgsRectangle(500_005, -5, 500_015, 5))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    assert [job.renderedImage().pixelColor(50, y).name() for y in (45, 55)] == [SIDE_COLOURS["front"], "#ffffff"]
    project.removeMapLayer(layer)
