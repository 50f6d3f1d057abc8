"""Panels on lon/lat layers, against the same roofs in metres."""

from itertools import combinations

import pytest
from shapely.geometry import MultiPolygon, Point, Polygon, box

import mair_plugin as mp
from support.lonlat import Site, lot, solve

SITE = Site(18.6, 64.4)
PANEL = {"width": 1.1, "height": 1.7, "angle": 0, "count": "all"}


@pytest.mark.parametrize("layout", ["rows", "grid"])
@pytest.mark.parametrize(("spacing", "setback"), [(0, 0), (0.02, 0.3)])
def test_an_exact_fit_is_found_and_proven(layout, spacing, setback):
    roof = SITE.lonlat(lot(9.9 + 8 * spacing + 2 * setback, 5.1 + 2 * spacing + 2 * setback))
    found = solve(roof, layout=layout, spacing=spacing, setback=setback, **PANEL)
    assert list(found.status) == ["fits"] * 27 and set(found.count_max) == {27}
    assert all(roof.covers(panel) for panel in found.geometry)


@pytest.mark.parametrize("layout", ["rows", "grid"])
def test_counts_and_distances_are_those_on_the_ground(layout):
    roof = MultiPolygon([Polygon([(0, 0), (12, 1), (9, 8), (2, 7)]), box(14, 0.9, 17.3, 5.4)])
    vent, asked = Point(6, 4), {"layout": layout, "setback": 0.3, "clearance": 0.5, "spacing": 0.05, **PANEL}
    flat = mp.pack(roof, exclude=vent, row_spacing=0.4, **asked)
    found = solve(SITE.lonlat(roof), exclude=[SITE.lonlat(vent)], row_spacing=0.4, **asked)
    assert len(found.area) == found.count_max[0] == flat.count_max[0]
    panels = [SITE.metres(panel, 1) for panel in found.geometry]
    assert min(a.distance(b) for a, b in combinations(panels, 2)) > 0.05 - 1e-7
    assert min(panel.distance(vent) for panel in panels) > 0.5 - 1e-7
    assert min(panel.distance(SITE.metres(SITE.lonlat(roof)).boundary) for panel in panels) > 0.3 - 1e-7


def test_panels_of_kilometres_keep_their_size_and_have_few_vertices():
    gpd = pytest.importorskip("geopandas")
    land = gpd.GeoSeries([Polygon([(5, 50), (12, 50), (11, 54), (6, 53)])], crs=4326)
    found = mp.inscribe(land, count="all", size=(5e4, 1e5), angle=0, layout="grid")
    assert set(found["status"]) == {"fits"} and set(found["note"]) == {""} and len(found) == found["count_max"].iloc[0]
    assert found.within(land[0]).all() and max(len(panel.exterior.coords) for panel in found.geometry) < 1000
    assert found.to_crs(3035).area.tolist() == pytest.approx([5e9] * len(found), rel=1e-4)
