"""Panels in QGIS: as many as fit, the layouts, and what the log says."""

import pytest
from qgis.core import QgsProcessingException
from shapely.geometry import box

from support.plugin import make_layer, run

pytestmark = pytest.mark.usefixtures("plugin")

ROOFS = [box(0, 0, 6, 4), box(10, 0, 13, 2), box(20, 0, 20.5, 1)]
PANEL = {"WIDTH": 1, "HEIGHT": 2, "ANGLE": 0}


def test_the_default_count_says_which_roofs_it_cut_short():
    outcome = run("pack", make_layer(ROOFS), **PANEL)
    assert outcome["rank"] == [1, 2, 3, 1, 2, 3, 1]
    assert ["more would fit" in (note or "") for note in outcome["note"]] == [True] * 3 + [False] * 4
    assert any(line.startswith("Features with room for more") and ": 1." in line for line in outcome.log.lines)


def test_as_many_as_fit_overrides_the_count_and_the_log_has_the_total():
    outcome = run("pack", make_layer(ROOFS), COUNT=3, COUNT_ALL=True, **PANEL)
    assert outcome["status"] == ["fits"] * 15 + ["no_fit"]
    assert any("15" in line and line.startswith("Total") for line in outcome.log.lines)
    assert not any("room for more" in line for line in outcome.log.lines)
    assert "count_max" not in outcome.layer().fields().names()


@pytest.mark.parametrize("options", [{"LAYOUT": 1}, {"LAYOUT": 2}, {"ROW_SPACING": 0}])
def test_rows_and_grids_have_a_bound(options):
    outcome = run("pack", make_layer([*ROOFS, None]), COUNT=1, **PANEL, **options)
    assert outcome["count_max"] == [12, 3, 0, None]


def test_as_many_as_fit_needs_a_size():
    with pytest.raises(QgsProcessingException, match="needs a size"):
        run("pack", make_layer(ROOFS), COUNT_ALL=True)
