"""The rectangle tools' answers, and each of their parameters."""

import numpy as np
import pytest
from qgis.core import QgsGeometry, QgsPoint, QgsProcessingException, QgsProperty
from shapely import affinity
from shapely.geometry import LineString, Point, box
from shapely.ops import unary_union

import mair_plugin as mp
from examples.sample_parcels import parcels
from mair_plugin._terms.fields import RECTANGLE_FIELDS
from support.plugin import Log, column, make_layer, near, run, shapes

pytestmark = pytest.mark.usefixtures("plugin")

LOT = box(0, 0, 20, 10)
SQUARE = box(0, 0, 10, 10)
STEPS = unary_union([box(0, 0, 20, 5), box(0, 5, 4, 12), box(17, 5, 20, 9)])


@pytest.mark.parametrize(("tool", "options"), [("mair", {}), ("maair", {}), ("maair_fdir", {"angle": 30})])
def test_same_results_as_the_library(tool, options):
    layer = make_layer(parcels(16), "MultiPolygon", number=list(range(16)))
    outcome = run(tool, layer, **{name.upper(): value for name, value in options.items()})
    expected = getattr(mp, tool)(shapes(layer), **options)
    assert outcome.layer().fields().names() == ["number", *(field.name for field in RECTANGLE_FIELDS)]
    assert outcome["number"] == list(range(16))
    for field in RECTANGLE_FIELDS:
        values = getattr(expected, field.name).tolist()
        assert outcome[field.name] == values
    assert all(polygon.covers(rectangle) for polygon, rectangle in zip(shapes(layer), outcome.shapes))


@pytest.mark.parametrize(
    ("name", "value", "area"),
    [
        ("SETBACK", 2, 96),
        ("MAX_RATIO", 1, 100),
        ("MIN_RATIO", 4, 100),
        ("MIN_WIDTH", 11, None),
        ("MIN_AREA", 201, None),
    ],
)
def test_an_option_fixed_and_from_a_field(name, value, area):
    layer = make_layer([LOT, LOT, LOT], rule=[float(value), None, -1.0])
    assert run("maair", layer, **{name: value})["area"] == near([area] * 3)
    outcome = run("maair", layer, **{name: QgsProperty.fromField("rule")})
    assert outcome["area"] == near([area, None, None])
    assert outcome["status"] == ["optimal" if area else "no_fit", "invalid", "invalid"]
    assert "NULL" in outcome["note"][1]
    assert name.lower() in outcome["note"][2]


def test_expressions_see_the_geometry_and_text_that_holds_a_number():
    layer = make_layer([LOT, SQUARE], gap=["2", "wide"])
    assert run("maair", layer, SETBACK=QgsProperty.fromExpression("area($geometry) / 100"))["area"] == near([96, 64])
    assert run("maair", layer, SETBACK=QgsProperty.fromField("gap"))["status"] == ["optimal", "invalid"]


def test_directions():
    turned = affinity.rotate(LOT, -20, origin=(0, 0))  # its long side has azimuth 110
    layer = make_layer([turned, turned], azimuth=[20.0, 65.0])
    by_field = run("maair_fdir", layer, ANGLE=QgsProperty.fromField("azimuth"))
    assert by_field["area"] == near([200, 50])
    assert run("maair_fdir", layer, ANGLE=-70)["area"] == near([200, 200])
    assert run("maair_fdir", layer, LONGEST_EDGE=True)["angle"] == near([110, 110])
    assert run("maair_fdir", layer, ANGLE="longest_edge")["angle"] == near([110, 110])
    streets = make_layer([LineString([(-5, -50), (-5, 50)]), LineString([(200, 0), (300, 100)])], "LineString")
    assert run("maair_fdir", layer, PARALLEL_TO=streets)["area"] == near(run("maair", layer)["area"])


def test_exclusions_with_a_clearance_for_each_feature():
    trees = make_layer([Point(15, 5)], "Point")
    layer = make_layer([LOT, LOT], room=[0.0, 3.0])
    outcome = run("maair", layer, EXCLUDE=trees, CLEARANCE=QgsProperty.fromField("room"))
    assert outcome["area"] == near([150, 120])
    assert run("maair", layer, EXCLUDE=make_layer([], "Point"))["area"] == near([200, 200])


def test_fit_splits_the_input():
    layer = make_layer([LOT, SQUARE, None], lot=["long", "square", "lost"])
    outcome = run("fit", layer, WIDTH=10, HEIGHT=20, PASS_OUTPUT="TEMPORARY_OUTPUT", FAIL_OUTPUT="TEMPORARY_OUTPUT")
    assert outcome["status"] == ["fits", "no_fit", "empty"]
    assert outcome["area"] == near([200, None, None])
    assert (outcome.results["SOLVED_COUNT"], outcome.results["UNSOLVED_COUNT"]) == (1, 2)
    passed, failed = outcome.layer("PASS_OUTPUT"), outcome.layer("FAIL_OUTPUT")
    assert passed.fields().names() == ["lot", "status", "note"]
    assert (column(passed, "lot"), shapes(passed)) == (["long"], [LOT])
    assert (column(failed, "status"), shapes(failed)) == (["no_fit", "empty"], [SQUARE, None])


def test_fit_with_sizes_from_fields_and_a_direction():
    layer = make_layer([SQUARE, SQUARE], length=[13.0, 13.2])
    assert run("fit", layer, WIDTH=1, HEIGHT=QgsProperty.fromField("length"))["status"] == ["fits", "no_fit"]
    lot = make_layer([LOT])
    assert [run("fit", lot, WIDTH=5, HEIGHT=15, ANGLE=angle)["status"] for angle in (0, 90)] == [["no_fit"], ["fits"]]


def test_pack():
    layer = make_layer([STEPS, None, STEPS], wanted=[3, 3, 1])
    outcome = run("pack", layer, COUNT=QgsProperty.fromField("wanted"), ANGLE=0)
    assert outcome["rank"] == [1, 2, 3, 1, 1]
    assert outcome["wanted"] == [3, 3, 3, 3, 1]
    assert outcome["area"] == near([100, 28, 12, None, 100])
    assert (outcome.results["SOLVED_COUNT"], outcome.results["UNSOLVED_COUNT"]) == (2, 1)
    assert run("pack", make_layer([STEPS]), COUNT=3, ANGLE=0, SPACING=1, MIN_AREA=10)["area"] == near([100, 24])


def test_pack_of_a_fixed_size():
    outcome = run("pack", make_layer([LOT]), COUNT=100, WIDTH=5, HEIGHT=10)
    assert (outcome["status"], outcome["area"]) == (["fits"] * 4, near([50] * 4))


def test_the_log_names_exclusions_that_are_ignored():
    trees = make_layer([Point(0, 0), Point(15, 5)], "Point")
    trees.dataProvider().changeGeometryValues({1: QgsGeometry(QgsPoint(np.inf, 0))})
    outcome = run("maair", make_layer([LOT]), EXCLUDE=trees)
    assert outcome["area"] == near([150])
    assert "finite" in outcome.log.warnings[0]


@pytest.mark.parametrize("solver", range(4))
def test_each_solver_finds_half_a_triangle(solver):
    assert run("mair", make_layer(["POLYGON ((0 0, 9 1, 2 7, 0 0))"]), SOLVER=solver)["area"] == near([15.25])


def test_tolerance_and_work_budget():
    layer = make_layer([Point(0, 0).buffer(10).difference(Point(3, 1).buffer(4))])
    assert run("mair", layer, TOLERANCE=1e-5)["gap"][0] <= 1e-5
    outcome = run("mair", layer, MAX_WORK=1)
    assert outcome["status"] == ["limit"]
    assert "work budget" in outcome.log.warnings[0]


@pytest.mark.parametrize(
    ("tool", "parameters", "message"),
    [
        ("maair_fdir", {}, "Give a direction"),
        ("maair_fdir", {"ANGLE": 0, "LONGEST_EDGE": True}, "only one of .*Direction.*longest edge"),
        ("maair_fdir", {"ANGLE": "field:azimuth"}, "Direction.* must be a finite number"),
        ("mair", {"MAX_RATIO": "1,5"}, "Maximum side.* must be"),
        ("mair", {"MIN_RATIO": 3, "MAX_RATIO": 2}, '"Minimum side ratio" must be'),
        ("mair", {"MAX_RATIO": 2, "SOLVER": 2}, '"Solver" must be'),
        ("mair", {"SETBACK": QgsProperty.fromField("nothing")}, 'no field "nothing"'),
        (
            "mair",
            {"SETBACK": QgsProperty.fromExpression("1 +")},
            '"Setback from the boundary": .*(syntax error|Incomplete)',
        ),
        ("pack", {"WIDTH": 1}, "both a width and a height"),
        ("fit", {"WIDTH": 1}, 'Incorrect parameter value for "Height"'),
        ("fit", {"WIDTH": 0, "HEIGHT": 1}, '"Width" must be .* above 0'),
    ],
)
def test_a_bad_option_is_refused_before_the_output_is_touched(tool, parameters, message, tmp_path):
    output = tmp_path / "earlier.gpkg"
    output.write_text("earlier work")
    with pytest.raises(QgsProcessingException, match=message) as raised:
        run(tool, make_layer([LOT]), OUTPUT=str(output), **parameters)
    assert not any(name in str(raised.value) for name in parameters)
    assert "Traceback" not in str(raised.value)
    assert output.read_text() == "earlier work"


def test_rows_keep_their_order_and_their_own_values_across_chunks():
    sides = np.arange(1.0, 1602.0)
    layer = make_layer([box(0, 0, side, 2 * side) for side in sides], side=sides.tolist())
    log = Log()
    progress = []
    log.progressChanged.connect(progress.append)
    outcome = run("maair", layer, log, SETBACK=QgsProperty.fromExpression("side / 4"))
    assert outcome["area"] == near((0.75 * sides**2).tolist())
    assert 0 < progress[0] < progress[-1] == 100
