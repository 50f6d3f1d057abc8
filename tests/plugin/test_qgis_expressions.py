"""The expression functions."""

import re
from html import unescape
from importlib import import_module

import pytest
from pyproj import Geod
from qgis.core import (
    NULL,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeedback,
    QgsFillSymbol,
    QgsGeometryGeneratorSymbolLayer,
    QgsMapRendererParallelJob,
    QgsMapSettings,
)
from qgis.PyQt.QtCore import QSize
from shapely.affinity import rotate
from shapely.geometry import Point, box

from support.plugin import make_layer, near, run, wait_until

pytestmark = pytest.mark.usefixtures("plugin")
LOT = box(0, 0, 20, 10)


def evaluate(text, shape=LOT, crs="EPSG:32633", feedback=None):
    layer, expression = make_layer([shape], crs=crs), QgsExpression(text)
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.layerScope(layer))
    context.setFeature(next(layer.getFeatures()))
    context.setFeedback(feedback)
    value = expression.evaluate(context)
    if error := expression.parserErrorString() or expression.evalErrorString():
        raise ValueError(error)
    return None if value is None or value is NULL else value


@pytest.fixture
def solves(monkeypatch):
    single, calls = import_module("mair.algorithms.expressions.answers"), []
    prepare = single.prepare
    single._answers.clear()
    monkeypatch.setattr(single, "prepare", lambda *given: calls.append(given) or prepare(*given))
    return calls


@pytest.mark.parametrize(
    ("arguments", "area"),
    [
        ("", 200),
        (", setback:=1", 144),
        (", max_ratio:=1", 100),
        (", 45, 0, 1", 50),
        (", angle:='longest_edge', setback:='2'", 96),
        (", angle:=NULL, max_ratio:=NULL", 200),
        (", setback:=5.1", None),
        (", setback:=NULL", None),
    ],
)
def test_the_largest_rectangle(arguments, area):
    assert [evaluate(f"area(largest_rectangle($geometry{arguments}))")] == near([area])


@pytest.mark.parametrize(
    ("arguments", "fits"),
    [("19, 9", True), ("11, 11", False), ("19, 9, angle:=0", False), ("19, 9, setback:=1", False), ("NULL, 9", None)],
)
def test_whether_a_size_fits(arguments, fits):
    assert evaluate(f"rectangle_fits($geometry, {arguments})", rotate(LOT, 30)) is fits


@pytest.mark.parametrize("geometry", ["NULL", "make_point(0, 0)", "geom_from_wkt('POLYGON EMPTY')"])
def test_null_without_a_polygon(geometry):
    assert evaluate(f"largest_rectangle({geometry})") is None
    assert evaluate(f"rectangle_fits({geometry}, 1, 1)") is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("largest_rectangle('lot')", "must be a geometry"),
        ("largest_rectangle($geometry, setback:=-1)", "setback must be .* at least 0"),
        ("largest_rectangle($geometry, angle:='north')", "angle must be .* not 'north'"),
        ("rectangle_fits($geometry, 0, 1)", "width must be .* above 0"),
    ],
)
def test_a_bad_argument_is_an_error(text, message):
    with pytest.raises(ValueError, match=message):
        evaluate(text)


def test_metres_on_a_lon_lat_layer():
    lot = box(15, 60, 15.001, 60.001)
    width = Geod(ellps="WGS84").inv(15, 60.001, 15.001, 60.001)[2]
    assert evaluate(f"rectangle_fits($geometry, {width - 0.1}, 100)", lot, "EPSG:4326") is True
    assert evaluate(f"rectangle_fits($geometry, {width + 0.1}, 100)", lot, "EPSG:4326") is False
    assert evaluate(f"rectangle_fits($geometry, {width - 0.1}, 100)", lot, "EPSG:32633") is False
    [expected] = run("mair", make_layer([lot], crs="EPSG:4326"), SETBACK=5).shapes
    assert evaluate("largest_rectangle($geometry, setback:=5)", lot, "EPSG:4326").asWkb().data() == expected.wkb


def test_the_example_in_the_help_needs_no_layer():
    for name in ("largest_rectangle", "rectangle_fits"):
        code, shown = re.findall(r"<code>([^<]*)</code> &rarr; (\w+)</li>", help_of(name))[-1]
        assert QgsExpression(f"{unescape(code)} = {shown}").evaluate()


def help_of(name):
    return QgsExpression.Functions()[QgsExpression.functionIndex(name)].helpText()


def test_a_cancelled_solve_is_not_remembered():
    feedback, ring = QgsFeedback(), Point(0, 0).buffer(10, 4).difference(Point(3, 1).buffer(4, 4))
    feedback.cancel()
    assert evaluate("largest_rectangle($geometry)", ring, feedback=feedback) is None
    assert evaluate("area(largest_rectangle($geometry))", ring) > 50


def test_layers_draw_side_by_side_and_solve_once(solves):
    layers = [make_layer([box(x, 50, x + 0.001, 50.001)], crs="EPSG:4326") for x in (15, 15.001)]
    for layer in layers:
        generator = QgsGeometryGeneratorSymbolLayer.create({"geometryModifier": "largest_rectangle($geometry, 0, 20)"})
        generator.setSubSymbol(QgsFillSymbol.createSimple({"color": "red"}))
        layer.renderer().symbol().changeSymbolLayer(0, generator)
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[0].crs())
    settings.setOutputSize(QSize(200, 100))
    settings.setExtent(settings.fullExtent())
    for _ in range(3):
        job = QgsMapRendererParallelJob(settings)
        job.start()
        wait_until(lambda job=job: not job.isActive())
        colours = [job.renderedImage().pixelColor(x, 50).name() for x in (50, 100, 150)]
        assert colours == ["#ff0000", "#ffffff", "#ff0000"]
    assert len(solves) == 2


def test_they_go_with_the_plugin(plugin):
    plugin.unload()
    assert not any(map(QgsExpression.isFunctionName, ("largest_rectangle", "rectangle_fits")))
    plugin.initProcessing()
    assert evaluate("rectangle_fits($geometry, 1, 1)") is True
