"""The largest building, in QGIS."""

import pytest
from qgis.core import QgsWkbTypes
from shapely.geometry import LineString, box

from support.plugin import make_layer, near, run

pytestmark = pytest.mark.usefixtures("plugin")
LOT = box(0, 0, 20, 30)


def test_a_solid_under_daylight_planes():
    outcome = run("massing", make_layer([LOT, None]), MAX_HEIGHT=3, PLANE_HEIGHT=0, SOLID=True)
    assert outcome["volume"] == near([14 * 24 * 3, None])
    assert outcome.layer().wkbType() == QgsWkbTypes.Type.MultiPolygonZ
    assert len(outcome.shapes[0].geoms) == 6


def test_a_plane_from_the_front_alone():
    corners = list(LOT.exterior.coords)
    sides = ["interior side", "rear", "interior side", "front"]
    lines = make_layer(map(LineString, zip(corners, corners[1:])), "LineString", side=sides, lot=[1] * 4)
    outcome = run("massing", make_layer([LOT]), MAX_HEIGHT=3, PLANE_HEIGHT=0, PLANE_SIDES=[0], LOT_LINES=lines)
    assert outcome["volume"] == near([20 * 27 * 3])
