"""ON_GROUND in QGIS."""

import pytest
from qgis.core import QgsProcessingException
from shapely.geometry import box

from support.plugin import make_layer, run, shapes

pytestmark = pytest.mark.usefixtures("plugin")

FOOT = 1200 / 3937
LOT = box(1e6, 2e5, 1e6 + 200, 2e5 + 100)


def test_a_layer_in_feet_is_solved_in_metres():
    layer = make_layer([LOT], crs="EPSG:2263")
    outcome = run("mair", layer, SETBACK=5, ON_GROUND=True)
    assert outcome["area"] == pytest.approx([(200 * FOOT - 10) * (100 * FOOT - 10)], rel=1e-3)
    assert shapes(layer)[0].covers(outcome.shapes[0])


def test_a_layer_that_is_wrongly_lonlat_is_refused():
    with pytest.raises(QgsProcessingException, match="its coordinates are not"):
        run("mair", make_layer([LOT], crs="EPSG:4326"), ON_GROUND=True)
