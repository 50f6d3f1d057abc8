"""The models that ship with the plugin, and one that version 1.0 saved."""

from itertools import product
from pathlib import Path

import pytest
from qgis.core import QgsProcessingModelAlgorithm
from shapely.geometry import LineString, Point, box

from support.plugin import ROOT, column, make_layer, near, run

pytestmark = pytest.mark.usefixtures("plugin")
LOT = box(0, 0, 20, 10)
SHIPPED = sorted((ROOT / "resources").glob("*.model3"))
RELEASED = Path(__file__).parent / "data" / "version-1.0.model3"


def model_of(path):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(path))
    return model


@pytest.mark.parametrize("path", [*SHIPPED, RELEASED], ids=lambda path: path.stem)
def test_a_model_is_valid(path):
    assert model_of(path).validate() == (True, [])


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_a_models_setbacks_say_their_unit(path):
    model = model_of(path)
    setbacks = [each for each in model.parameterDefinitions() if "SETBACK" in each.name()]
    assert setbacks and all(each.type() == "number" and "metres on lon/lat" in each.description() for each in setbacks)


def test_merged_parcels():
    model = model_of(ROOT / "resources" / "merged_parcels.model3")
    lots = make_layer([LOT, box(0, 10, 20, 20), box(20, 0, 30, 10)], owner=["a", "a", "b"])
    outcome = run(model, lots, FIELD="owner", SETBACK=1, **{"rectangles:Footprints": "TEMPORARY_OUTPUT"})
    footprints = outcome.layer("rectangles:Footprints")
    areas = dict(zip(column(footprints, "owner"), column(footprints, "area")))
    assert areas == pytest.approx({"a": 324, "b": 64}, rel=1e-3)


def test_a_model_with_every_tool_and_parameter_of_the_release():
    """It has a largest ratio of 1.5, a size of 4 by 7, and a count of 2."""
    model, corners = model_of(RELEASED), list(product((0, 2), (0, 3), (0.0, 5.0)))
    given = {
        "TREES": make_layer([Point(20, 5)], "Point"),
        "STREETS": make_layer([LineString([(0, -5), (20, -5)])], "LineString"),
        "POINTS": make_layer(
            [Point(at[:2]) for at in corners], "Point", age=[at[2] for at in corners], species=["a"] * 8
        ),
        **{output.name(): "TEMPORARY_OUTPUT" for output in model.destinationParameterDefinitions()},
    }
    outcome = run(model, make_layer([LOT]), SETBACK=1, **given)

    def values(tool, field, output="OUTPUT"):
        [name] = (each for each in given if each.lower() in (f"{tool}:{output}".lower(), f"{tool}_{output}".lower()))
        return column(outcome.layer(name), field)

    for tool in ("mair", "maair", "maair_fdir"):
        assert values(tool, "area") == near([8 * 12])
    assert (values("fit", "angle"), values("fit", "status", "PASS_OUTPUT")) == ([90], ["fits"])
    assert (values("pack", "area"), values("pack", "rank")) == (near([28, 28]), [1, 2])
    assert (values("mvair", "species"), values("mvair", "volume")) == (["a"], near([30]))
