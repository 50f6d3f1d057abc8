"""One function judges every tool's rows, and each row that is not proven says why."""

import pickle
import struct
from types import SimpleNamespace

import numpy as np
import pytest
from shapely.geometry import MultiPoint, MultiPolygon, Point, Polygon, box

import mair_plugin as mp
from mair_plugin._boxes.groups import Groups
from mair_plugin._boxes.kinds import Kind
from mair_plugin._boxes.options import ask_boxes
from mair_plugin._geometry.reading import read_wkb
from mair_plugin._ground.ground import Ground, read_ground
from mair_plugin._runs.plans import Task
from mair_plugin._terms.reasons import NO_REASON, NOT_PROVEN, NOTHING_FITS, REPAIRED, UNREADABLE, has
from mair_plugin._terms.verdict import judge
from mair_plugin._tools import envelope, massing, rectangles
from support import solids

NAN = np.nan
MENDED, TOO_WIDE = REPAIRED.of("a fold"), NOTHING_FITS.of("min_width")
CLOUD = np.random.default_rng(0).normal(size=(40, 3))


@pytest.mark.parametrize(
    ("result", "bound", "reasons", "status", "note"),
    [
        (99.95, 100, NO_REASON, "optimal", ""),
        (99.95, 100, MENDED + NOT_PROVEN, "optimal", "repaired: a fold"),
        (99, 100, MENDED, "limit", "repaired: a fold; not proven to the tolerance"),
        (99, NAN, NO_REASON, "limit", "not proven to the tolerance"),
        (NAN, 100, NO_REASON, "limit", "none found and none ruled out"),
        (NAN, NAN, TOO_WIDE, "no_fit", "no rectangle meets the min_width"),
        (NAN, 100, TOO_WIDE, "limit", "none found and none ruled out"),
        (NAN, 0, NO_REASON, "limit", "none found and none ruled out"),
        (NAN, NAN, TOO_WIDE + UNREADABLE, "invalid", "the geometry cannot be read"),
    ],
)
def test_the_rules(result, bound, reasons, status, note):
    verdict = judge(np.array([result], dtype=float), np.array([bound], dtype=float), np.array([reasons]), 1e-3)
    assert (verdict.status[0], verdict.note[0].split(": max_work")[0]) == (status, note)


def test_codes_are_known_in_another_process():
    reasons = pickle.loads(pickle.dumps(np.array([NO_REASON, NOT_PROVEN + MENDED, NOT_PROVEN])))
    assert has(reasons, REPAIRED).tolist() == [False, True, False]


def check(rows, tolerance=1e-3):
    """Gives the statuses that came up."""
    statuses, notes = np.atleast_1d(rows["status"]), np.atleast_1d(rows["note"])
    for status, note in zip(statuses, notes):
        own = [words for words in note.split("; ") if words and not words.startswith("repaired")]
        assert own or status in ("optimal", "fits"), (status, note)
        assert status == "limit" or ("not proven" not in note and "none ruled out" not in note), (status, note)
    if "gap" in rows:
        assert np.array_equal(np.atleast_1d(rows["gap"]) <= tolerance, np.isin(statuses, ["optimal", "fits"]))
    return set(statuses)


def layer(unit):
    """Curved, straight, invalid, damaged and missing features, some 20 metres across."""
    discs = [struct.pack("<BIIBII6d", 1, 10, 1, 1, 8, 3, 0, 0, width * unit, 0, 0, 0) for width in (20, 6)]
    holed = box(0, 0, 30 * unit, 20 * unit).difference(Point(9 * unit, 9 * unit).buffer(3 * unit, 4))
    bow_tie = Polygon(unit * np.array([(0, 0), (30, 20), (30, 0), (0, 20)]))
    return [*discs, holed.wkb, bow_tie.wkb, Point(0, 0).wkb, b"?", None]


@pytest.mark.parametrize("is_lonlat", [False, True])
@pytest.mark.parametrize(
    ("tool", "options"),
    [
        *((rectangles, {"max_work": work}) for work in (1, 40, 162, 300)),
        (rectangles, {"max_work": 20, "setback": 4, "repair": False}),
        (rectangles, {"max_work": 20, "min_width": 14.14}),
        (rectangles, {"max_work": 20, "width": 14.142, "height": 14.142}),
        (rectangles, {"max_work": 5, "count": 2, "angle": 0}),
        (rectangles, {"max_work": 5, "count": 2, "angle": 0, "width": 5, "height": 6}),
        *((envelope, {"setback": setback}) for setback in (1, 3, 10)),
        (massing, {"max_work": 5, "max_height": 30, "plane_height": 0}),
        (massing, {"max_work": 200, "max_height": 9, "plane_height": 2, "setback": 4}),
    ],
)
def test_rows_of_polygons_say_why(tool, options, is_lonlat):
    ground = read_ground("EPSG:4326", (0, 0, 1, 1)) if is_lonlat else Ground()
    plan = tool.TOOL.plan(tool.TOOL.ask(**options), SimpleNamespace(need_geometry=lambda: None), ground)
    geometries = SimpleNamespace(read=lambda tolerance: read_wkb(layer(1e-5 if is_lonlat else 1), tolerance))
    assert check(plan.solve(Task(geometries, ground, 0, {}, None)).values) >= {"empty", "not_polygon", "invalid"}


def test_rows_of_solids_say_why():
    stairs = MultiPolygon(map(Polygon, solids.on_its_side([(0, 0), (9, 0), (8, 2), (3, 3), (2, 7), (0, 8)], 5)))
    rows = solids.solve(stairs, MultiPoint(CLOUD), box(0, 0, 1, 1), b"?", upright=True, max_work=1)
    assert check(rows) == {"limit", "empty", "invalid"}


def test_rows_of_groups_say_why():
    groups = Groups(ask_boxes(dimensions=list("abc"), max_work=1, tolerance=1e-6), Kind.TABLE, Ground())
    groups.add(read_wkb([]), list(CLOUD.T), np.arange(40) // 38)
    assert "empty" in check(groups.solve().values, 1e-6)


def test_results_in_sets_say_why():
    ellipse, hull = mp.ConvexSet.ellipsoid([0, 0], [3, 2]), mp.ConvexSet.hull(CLOUD[:12])
    results = [
        *(mp.mair(ellipse, max_work=2, **options) for options in ({}, {"setback": 0.5}, {"min_width": 5})),
        mp.fit(ellipse, 3.3, 3.3, max_work=2, setback=0.01),
        mp.mvair(hull),
        mp.mvir(hull, max_work=20),
        mp.inscribe_shape(hull, "simplex", max_work=2),
    ]
    assert set().union(*(check(vars(found)) for found in results)) >= {"optimal", "limit"}
