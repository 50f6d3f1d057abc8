"""Panels keep each lot line's own setback."""

import pytest

import mair_plugin as mp
from support.zoning import LOT, RULES, SIDES, frame, lines_frame

pytest.importorskip("geopandas")


@pytest.mark.parametrize("layout", ["rows", "grid"])
def test_panels_fill_exactly_what_the_setbacks_leave(layout):
    found = mp.inscribe(frame([LOT]), "front", (3.5, 2), "all", layout=layout, lot_lines=lines_frame(SIDES), **RULES)
    assert len(found) == found["count_max"].iloc[0] == (20 - 2 - 4) / 3.5 * (40 - 6 - 8) / 2
