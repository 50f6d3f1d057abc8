"""A bad feature gets a status; a bad option raises before any work."""

import dataclasses
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from shapely import wkt
from shapely.geometry import Point, Polygon, box

import mair_plugin as mp
from mair_plugin._geometry import clean, geos
from mair_plugin._terms.fields import COUNT_MAX, RANK, RECTANGLE_FIELDS, free_names
from support.polygon_shapes import L_SHAPE

SQUARE = "(0 0, 4 0, 4 4, 0 4, 0 0)"
CASES = [
    ("POLYGON EMPTY", "empty", None, "no geometry"),
    ("GEOMETRYCOLLECTION EMPTY", "empty", None, "no geometry"),
    ("POLYGON ((0 0, 1 1, 2 2, 0 0))", "empty", None, "no area"),
    ("POINT (1 1)", "not_polygon", None, "Point"),
    ("MULTILINESTRING ((0 0, 1 1))", "not_polygon", None, "LineString"),
    ("POLYGON ((0 0, 4 0, 1e300 4, 0 4, 0 0))", "invalid", None, "beyond"),
    ("POLYGON ((0 0, 4 4, 4 0, 0 4, 0 0))", "optimal", 2, "repaired: self-intersection"),
    (f"MULTIPOLYGON (({SQUARE}), ((2 0, 7 0, 7 4, 2 4, 2 0)))", "optimal", 28, "repaired"),
    (f"POLYGON ({SQUARE}, (9 9, 9 19, 19 19, 19 9, 9 9))", "optimal", 16, "repaired"),
    (
        f"POLYGON ({SQUARE}, (.1 .1, 3.5 .1, 3.5 3, .1 3, .1 .1), (.5 .2, 3.9 .2, 3.9 3, .5 3, .5 .2))",
        "optimal",
        4,
        "repaired",
    ),
    ("POLYGON ((0 0, 4 0, 4 0, 4 2, 4 4, 0 4, 0 0, 0 0))", "optimal", 16, ""),
    ("POLYGON Z ((0 0 1, 4 0 2, 4 4 3, 0 4 1, 0 0 1))", "optimal", 16, ""),
    (f"GEOMETRYCOLLECTION (POINT (9 9), POLYGON ({SQUARE}))", "optimal", 16, "ignored"),
    (f"GEOMETRYCOLLECTION (POLYGON ({SQUARE}), MULTIPOLYGON (((4 0, 6 0, 6 4, 4 4, 4 0))))", "optimal", 24, ""),
]


def test_each_feature_gets_its_own_status_and_note():
    found = mp.mair([wkt.loads(text) for text, *_ in CASES])
    for k, (text, status, area, note) in enumerate(CASES):
        assert found.status[k] == status, text
        assert note in found.note[k] and bool(note) == bool(found.note[k]), text
        assert (found.geometry[k] is None) == (area is None), text
        assert found.area[k] == pytest.approx(area or np.nan, nan_ok=True), text


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_coordinate_that_is_not_finite(value):
    found = mp.mair([Polygon([(0, 0), (4, 0), (value, 4), (0, 4)]), L_SHAPE, None])
    assert list(found.status) == ["invalid", "optimal", "empty"]


def test_repair_can_be_refused():
    found = mp.mair(Polygon([(0, 0), (4, 4), (4, 0), (0, 4)]), repair=False)
    assert (found.status, found.note) == ("invalid", "invalid polygon: self-intersection")


def test_too_many_vertices(monkeypatch):
    monkeypatch.setattr(clean, "MAX_VERTICES", 50)
    found = mp.mair([Point(0, 0).buffer(1, 16), L_SHAPE])
    assert list(found.status) == ["invalid", "optimal"]
    assert "the limit is 50" in found.note[0]


def test_a_polygon_as_thin_as_its_rounding_never_sticks_out():
    x, y = 5e6, 5e6
    hair = Polygon([(x, y), (x + 100, y + 100), (x + 100, np.nextafter(y + 100, 1e9))])
    found = mp.mair(hair, max_work=200)
    assert (found.status, found.geometry) == ("limit", None)
    assert found.area_max >= hair.area / 2


def test_no_geometries_and_none():
    assert len(mp.mair([]).area) == 0
    assert mp.mair(None).status == "empty"


def test_a_bad_value_stops_only_its_own_feature():
    found = mp.maair_fdir([L_SHAPE] * 4, [0, None, 0, "east"], max_ratio=[9, 9, 0.5, 9])
    assert list(found.status) == ["optimal", "invalid", "invalid", "invalid"]
    assert "angle" in found.note[1] and "max_ratio" in found.note[2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tolerance": 0}, "tolerance must be a finite number from 1e-08 to 0.5"),
        ({"tolerance": np.nan}, "tolerance"),
        ({"tolerance": [0.1]}, "tolerance"),
        ({"max_work": 2.5}, "max_work must be a whole number"),
        ({"max_work": True}, "max_work"),
        ({"max_ratio": 0.5}, "max_ratio must be a finite number of at least 1"),
        ({"min_ratio": 3, "max_ratio": 2}, "min_ratio"),
        ({"setback": -1}, "setback"),
        ({"setback": "2"}, "setback"),
        ({"setback": [1, 2]}, "setback has 2 values for 1 features"),
        ({"solver": "fast"}, "one of auto, barrier, geometric"),
        ({"solver": "geometric", "max_ratio": 2}, "solver"),
        ({"repair": "no"}, "repair must be True or False"),
        ({"tolerence": 0.1}, "unknown option tolerence"),
        ({"angle": 30}, "angle is not an option"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        mp.mair(L_SHAPE, **options)


@pytest.mark.parametrize("geometry", ["POLYGON EMPTY", 5, [box(0, 0, 1, 1), "text"], [[box(0, 0, 1, 1)]]], ids=range(4))
def test_what_is_not_a_geometry_is_refused(geometry):
    with pytest.raises(ValueError, match="geometry must be"):
        mp.mair(geometry)


def test_the_result_type_has_every_field():
    names = {field.name for field in dataclasses.fields(mp.Rectangles)}
    assert names == {field.name for field in (*RECTANGLE_FIELDS, RANK, COUNT_MAX)} | {"geometry", "feature"}


def test_names_that_clash_in_any_case_are_numbered():
    assert free_names(["area", "gap", "note"], ["AREA", "Area_2", "note", 7]) == ["area_3", "gap", "note_2"]


def test_the_library_needs_neither_qgis_nor_geopandas():
    script = (
        "import sys, shapely.geometry as g, mair_plugin as mp; mp.mair(g.box(0, 0, 1, 1));"
        "print(sorted({'qgis', 'geopandas', 'pandas', 'matplotlib'} & set(sys.modules)))"
    )
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert ran.stdout.strip() == "[]"


def test_empty_geometries_have_no_parts():
    members, owner = geos.parts(geos.array([Polygon(), None, Point(), L_SHAPE]))
    assert (len(members), list(owner)) == (1, [3])


def test_a_polygon_on_which_geos_fails_does_not_end_the_batch():
    shell, *holes = [
        [
            (-191.63284420995055, -61.816125590346104),
            (191.63284420995055, -61.81700203102004),
            (0.0, 61.81700203102004),
            (0.0, 61.816125590346104),
        ],
        [
            (-1e-323, 61.81612559034611),
            (90.43639378194973, -61.81547537301412),
            (90.43639378194973, -61.81547537301413),
        ],
    ]
    found = mp.mair([Polygon(shell, holes), box(0, 0, 2, 3)], max_work=300)
    assert found.status[0] in ("invalid", "optimal", "limit")  # older versions of GEOS do not fail on it
    assert found.area[1] == pytest.approx(6)
