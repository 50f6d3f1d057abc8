"""The promise on the ground: a rectangle is hidden in each lot, and all is measured with geodesics and Shapely."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest
from shapely import affinity
from shapely.geometry import LineString, MultiPoint, MultiPolygon, Point, Polygon, box
from shapely.ops import unary_union

from mair_plugin._geometry import geos
from mair_plugin._geometry.reading import plain_shapes
from mair_plugin._ground.ground import read_ground
from mair_plugin._lots.envelope import find_envelopes
from mair_plugin._rectangles.indexing import indexed
from mair_plugin._rectangles.question import ask
from mair_plugin._runs.layers import SecondLayer
from support.lonlat import Place, solve_layer

PLACES = [
    ("EPSG:4326", 8, 50),
    ("EPSG:4326", -70, -78),
    ("EPSG:4807", 1, 47),  # grads
    ("EPSG:3857", 25, 69),
    ("EPSG:2263", -74, 40.7),  # feet
    ("EPSG:3035", 32, 66),  # equal-area, and its two ways disagree
    ("ESRI:54008", 140, 55),  # sinusoidal, much sheared
    ("ESRI:54009", -120, -50),
    ("EPSG:6933", 100, 72),
    ("EPSG:3031", 0, -90),
    ("EPSG:3413", 180, 80),
    ("EPSG:32760", 180, -17),
    ("EPSG:3832", 180, 52),
    ("EPSG:2065", 32, 49),  # Krovak's southings and westings, from Ferro
]
SIDES = {"front": "front_setback", "exterior side": "corner_setback", "rear": "rear_setback"}
SIDES["interior side"] = "side_setback"


@dataclass
class Case:
    place: Place
    lot: Polygon  # in the layer
    hidden: Polygon  # in metres
    kept_from: list  # of (geometry in metres, distance)
    points: list  # in metres
    distances: dict  # the options that an envelope takes too
    options: dict
    slack: float  # metres: what the plane of this test can be out by


def planted(seed, largest=3e4):
    rng = np.random.default_rng(seed)
    place = Place(*PLACES[seed % len(PLACES)])
    size = np.exp(rng.uniform(np.log(10), np.log(largest)))
    x, y, azimuth = size / 2, size / 2 * rng.uniform(0.1, 1), rng.choice([0, rng.uniform(0, 180)])

    def drawn(shape):
        return place.drawn(affinity.rotate(shape, -azimuth, origin=(0, 0)))

    rule = rng.choice(["none", "one", "sides"], p=[0.3, 0.2, 0.5])
    setbacks = y * {"none": np.zeros(4), "one": np.full(4, 0.3), "sides": rng.uniform(0, 0.6, 4).round(1)}[rule]
    south, east, north, west = np.array([y, x, y, x]) + setbacks
    ring = [(-west, -south), (east, -south), (east, north), (-west, north)]
    bay = [(0.3 * x, north), (0, north + y * rng.uniform(0.1, 3)), (-0.2 * x, north)] * rng.integers(2)
    paths = [ring[:2], ring[1:3], [ring[2], *bay, ring[3]], [ring[3], ring[0]]]
    lot, lines = drawn(Polygon([*ring[:3], *bay, ring[3]])), [drawn(LineString(path)) for path in paths]
    kept_from = [(place.measured(line), setback) for line, setback in zip(lines, setbacks)]
    distances = {"setback": setbacks[0]}
    if rule == "sides":
        table = {"side": np.array(list(SIDES), dtype=object), "lot": np.zeros(4, dtype=int).astype(object)}
        distances = {"lot_lines": SecondLayer(geos.array(lines), table), **dict(zip(SIDES.values(), setbacks))}
    if rng.random() < 0.5:
        clearance = y * rng.uniform(0.1, 1)
        pipe = LineString([(x + clearance, -2 * y), (x + clearance, 0)])
        obstacles = [drawn(Point(x * rng.uniform(-1, 1), -y - clearance)), drawn(pipe)]
        distances.update(exclude=obstacles, clearance=clearance)
        kept_from += [(place.measured(obstacle), clearance) for obstacle in obstacles]

    # The lot's edges bow, so the hidden rectangle gives way by just as much.
    slack, inset, inside = 1e-6 + size * (size / 6e6) ** 2, 1e-6, place.measured(lot)
    while True:
        hidden = affinity.rotate(box(inset - x, inset - y, x - inset, y - inset), -azimuth, origin=(0, 0))
        if inside.covers(hidden) and all(hidden.distance(shape) >= least for shape, least in kept_from):
            break
        inset *= 1.3
    x, y = x - 1.01 * inset - slack, y - 1.01 * inset - slack
    hidden = affinity.rotate(box(-x, -y, x, y), -azimuth, origin=(0, 0))

    shapes = [
        {},
        {"max_ratio": x / y},
        {"min_width": 2 * y},
        {"min_area": 4 * x * y},
        {"width": 2 * x, "height": 2 * y},
    ]
    shapes += [{"count": 2, "spacing": y / 5}, {"count": "all", "width": x, "height": y, "layout": "grid"}]
    options, points = dict(shapes[rng.integers(len(shapes))]), []
    if "count" not in options and rng.random() < 0.5:
        corners = rng.choice([-1, 1], (3, 2)) * rng.choice([0.5, 0.999, 1], (3, 2)) * [x, y]
        options["around"] = list(drawn(MultiPoint(corners)).geoms)
        points = [place.measured(point) for point in options["around"]]
    # True north is one direction only at the plane's middle, which the hidden rectangle does not know.
    if rule != "none" and size < 300 and not (points or set(options) - {"count", "spacing"}):
        options.update({"angle": "front"} if rule == "sides" else {"parallel_to": [lines[0]]})
    elif rng.random() < 0.3 and "layout" not in options:  # a second part, with no lot line
        start = max(east, x + setbacks.max()) + y * rng.choice([0.1, 20])
        island = drawn(box(start, 0, start + y / 2, y / 2))
        lot = MultiPolygon([lot, island])
        kept_from.append((place.measured(island.exterior), setbacks.max()))
    return Case(place, lot, hidden, kept_from, points, distances, options, slack)


def envelopes(shapes, question, ground):
    found, verdict = find_envelopes(plain_shapes(shapes), question, ground)
    return SimpleNamespace(**vars(found), **verdict._asdict())


def answer(case, solve, **options):
    question = indexed(ask(**case.distances, **options)).for_lots(np.array([0]))
    return solve(geos.array([case.lot]), question, read_ground(case.place.crs, None, on_ground=True))


def assert_inside(case, geometry):
    assert case.lot.covers(geometry)
    measured = case.place.measured(geometry)
    for shape, least in case.kept_from:
        assert measured.distance(shape) >= least - case.slack
    return measured


def check_rectangles(case):
    found = answer(case, solve_layer, **case.options)
    assert found.status[0] in ("optimal", "fits"), found.note[0]
    if "width" not in case.options:
        assert found.area_max[0] >= case.hidden.area
        assert found.area[0] >= 0.999 * case.hidden.area
    drawn = [assert_inside(case, geometry) for geometry in found.geometry]
    for shape, area in zip(drawn, found.area):
        assert shape.area == pytest.approx(area, rel=2e-3)
        assert shape.minimum_rotated_rectangle.area == pytest.approx(area, rel=4e-3)
    assert all(drawn[0].distance(point) <= 1e-3 + case.slack for point in case.points)
    if "spacing" in case.options and len(drawn) > 1:
        assert drawn[0].distance(drawn[1]) >= case.options["spacing"] - case.slack
    if "layout" in case.options:
        assert not found.count_max[0] < 4
        assert sum(shape.area for shape in drawn) == pytest.approx(unary_union(drawn).area, rel=1e-9)


def check_envelope(case):
    found = answer(case, envelopes)
    assert found.status[0] == "optimal", found.note[0]
    measured = assert_inside(case, found.geometry[0])
    assert measured.area == pytest.approx(found.area[0], rel=1e-3)
    assert case.hidden.difference(measured.buffer(0)).area <= 1e-3 * measured.area


# In the last ones, a limit or a point leaves no room for the rectangle's own sides to bow.
@pytest.mark.parametrize("seed", [*range(2 * len(PLACES)), 71, 124])
def test_the_hidden_rectangle_is_matched_and_every_distance_is_kept(seed):
    check_rectangles(planted(seed))


@pytest.mark.parametrize("seed", range(0, len(PLACES), 2))
def test_the_envelope_holds_the_hidden_rectangle_and_keeps_every_distance(seed):
    check_envelope(planted(seed))
