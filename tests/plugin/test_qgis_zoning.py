"""Setbacks by side, the envelope and the zoning model, in QGIS."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsProcessingModelAlgorithm, QgsProperty
from shapely.geometry import LineString, Point, box

from support.plugin import ROOT, column, make_layer, near, run, save
from support.zoning import LOT, RULES, SIDES, placed

pytestmark = pytest.mark.usefixtures("plugin")
SETBACKS = {name.upper(): value for name, value in RULES.items()}


def lines(sides=SIDES, **ids):
    columns = {name: [value] * len(sides) for name, value in ids.items()}
    return make_layer([placed(line) for _, line in sides], "LineString", side=[side for side, _ in sides], **columns)


@pytest.mark.parametrize(
    ("tool", "options"),
    [
        ("envelope", {}),
        ("mair", {}),
        ("maair_fdir", {"ALONG_FRONT": True}),
        ("fit", {"ALONG_FRONT": True, "WIDTH": 14, "HEIGHT": 26}),
        ("pack", {"COUNT": 1}),
    ],
)
def test_setbacks_from_a_field(tool, options):
    lots = make_layer([placed(LOT)] * 2, parcel=[7, 7], yard=[6.0, None])
    rules = {**SETBACKS, "FRONT_SETBACK": QgsProperty.fromField("yard")}
    outcome = run(tool, lots, LOT_LINES=lines(parcel="7"), LOT_ID="parcel", **rules, **options)
    assert outcome["area"] == near([14 * 26, None])
    assert outcome["status"][1] == "invalid"


def test_lots_without_lines_are_counted_in_the_log():
    outcome = run("envelope", make_layer([placed(LOT)] * 2), LOT_LINES=lines(lot=1), **SETBACKS)
    assert outcome["area"] == near([14 * 26, 4 * 24])
    assert any("largest setback all round: 1." in line for line in outcome.log.lines)


def test_an_unknown_label_is_an_error():
    with pytest.raises(QgsProcessingException, match="'back'; the known ones are front, rear"):
        run("envelope", make_layer([placed(LOT)]), LOT_LINES=lines([("back", SIDES[0][1])], lot=1))


def test_each_trees_own_clearance():
    trees = make_layer([Point(10, 10), Point(10, 30)], "Point", crown=[3.0, None])
    outcome = run("envelope", make_layer([LOT]), EXCLUDE=trees, EXCLUDE_CLEARANCE="crown", CLEARANCE=1)
    assert outcome["area"] == near([800 - 10 * np.pi])


def test_a_curved_lot():
    disc = make_layer(["CurvePolygon(CircularString(0 0, 20 0, 0 0))"], "CurvePolygon")
    [area] = run("envelope", disc, SETBACK=2)["area"]
    assert 64 * np.pi * 0.999 < area < 64 * np.pi


@pytest.mark.parametrize("name", ["lots.gpkg", "lots.shp"])
def test_the_zoning_model(name, tmp_path):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "resources" / "zoning.model3"))
    assert model.validate() == (True, [])
    lots = make_layer([placed(box(x, 0, x + 20, 40)) for x in (0, 20)], parcel=["inner", "corner"])
    streets = make_layer([placed(LineString([(-90, -8), (48, -8), (48, 90)]))], "LineString")
    outputs = ("lines:Lot lines", "envelopes:Envelopes", "footprints:Footprints")
    given = {"STREETS": streets, **SETBACKS, **dict.fromkeys(outputs, "TEMPORARY_OUTPUT")}
    outcome = run(model, save(lots, tmp_path / name), **given)
    assert column(outcome.layer(outputs[0]), "side").count("front") == 2
    for output in outputs[1:]:
        assert column(outcome.layer(output), "area") == near([16 * 26, 14 * 26])
