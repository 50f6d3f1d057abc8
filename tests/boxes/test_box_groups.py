from itertools import product

import numpy as np
import pyproj
import pytest
from shapely.geometry import MultiPoint, Point

from mair_plugin._boxes.groups import Groups
from mair_plugin._boxes.kinds import Kind
from mair_plugin._boxes.options import ask_boxes
from mair_plugin._geometry.reading import read_wkb
from mair_plugin._ground.ground import Ground, read_ground
from mair_plugin._runs.grouping import Grouping, first_rows
from mair_plugin._terms.option import OptionError
from support.boxes import best_volume, sticks_out, vertices, wkb


def solve(table, keys=None, shapes=None, names=None, ground=None, chunk=100_000, **options):
    table = np.asarray(table, dtype=float)
    question = ask_boxes(dimensions=names or list("abcdefg"[: table.shape[1]]), **options)
    groups = Groups(question, Kind.TABLE if shapes is None else Kind.POINTS, ground or Ground())
    keys = [None] * len(table) if keys is None else keys
    numbers = Grouping().numbers_of(keys)
    for start in range(0, len(table), chunk):
        some = slice(start, start + chunk)
        groups.add(read_wkb(map(wkb, (shapes or [])[some])), list(table[some].T), numbers[some])
    rows = groups.solve()
    assert list(rows.values) == [field.name for field in rows.fields]
    return {**rows.values, "geometry": rows.geometry, "key": [keys[row] for row in first_rows(numbers)]}


def corners(found, dimension):
    ends = np.array([column[0] for column in list(found.values())[: 2 * dimension]]).reshape(-1, 2)
    return np.array(list(product(*ends)))


@pytest.mark.parametrize("dimension", range(2, 7))
def test_a_simplex_among_many_inner_rows_and_mixed_units(dimension):
    units = 10.0 ** np.arange(-6, 3 * dimension - 6, 3)
    inner = np.random.default_rng(0).dirichlet(np.ones(dimension + 1), 30_000)[:, 1:]
    found = solve(np.vstack([inner, np.zeros(dimension), np.eye(dimension)]) * units)
    assert found["status"][0] == "optimal"
    assert found["volume"][0] <= np.prod(units / dimension) <= found["volume_max"][0]
    assert corners(found, dimension)[-1] == pytest.approx(units / dimension, rel=0.05)
    assert found["geometry"][0] is None


@pytest.mark.parametrize(("dimension", "count"), [(2, 30), (3, 6000), (4, 700), (5, 150), (6, 60)])
def test_random_rows_against_another_optimiser_on_the_whole_hull(dimension, count):
    generator = np.random.default_rng(dimension)
    table = generator.normal(size=(count, dimension)) @ (np.eye(dimension) + generator.random((dimension, dimension)))
    found, best = solve(table), best_volume(table)
    assert found["status"][0] == "optimal"
    assert 0.999 * best <= found["volume"][0] <= best * (1 + 1e-6)
    assert best <= found["volume_max"][0]
    assert sticks_out(corners(found, dimension), table) <= 0


def test_a_spent_budget_leaves_a_true_bound():
    table = np.random.default_rng(0).random((3000, 5))
    early, best = solve(table, max_work=1), solve(table)
    assert (early["status"][0], best["status"][0]) == ("limit", "optimal")
    assert 0 < early["volume"][0] < best["volume"][0] <= early["volume_max"][0]


def test_groups_span_chunks_and_each_bad_one_says_why():
    square = [(0, 0), (2, 0), (2, 3), (0, 3)]
    groups = {
        "good": [*square, (np.nan, 9), (np.inf, 9)],
        None: np.multiply(square, 2),
        "None": square[:2],
        "level": [(0, 1), (1, 1), (2, 1)],
        "line": [(0, 0), (1, 2), (2, 4)],
    }
    rows = sorted((k, n, key, *row) for n, (key, table) in enumerate(groups.items()) for k, row in enumerate(table))
    found = solve([row[3:] for row in rows], [row[2] for row in rows], chunk=3, group="kind")
    assert found["key"] == list(groups)
    assert found["status"].tolist() == ["optimal", "optimal", "empty", "empty", "empty"]
    assert found["volume"][:2] == pytest.approx([6, 24])
    assert found["points"].tolist() == [4, 4, 2, 3, 3]
    for note, reason in zip(found["note"], ["2 left out", "", "at least 3 points", "b does not vary", "follows from"]):
        assert reason in note


def test_points_add_their_coordinates_and_z_only_if_it_varies():
    grid = np.array(list(product((0.0, 4), (0.0, 2), (1.0, 4), (10.0, 15))))
    found = solve([*grid[:, 3:], [3]], shapes=[*(Point(*row[:3]) for row in grid), None], names=["t"], solid=True)
    ends = {"xmin": 0, "xmax": 4, "ymin": 0, "ymax": 2, "zmin": 1, "zmax": 4, "t_min": 10, "t_max": 15, "volume": 120}
    assert {name: found[name][0] for name in ends} == pytest.approx(ends, abs=1e-5)
    assert np.ptp(vertices(found["geometry"][0]), axis=0) == pytest.approx([4, 2, 3])
    assert found["note"][0].startswith("1 left out")

    level = [MultiPoint([(x, y, 0) for x, y in grid[:, :2]])] * 2
    found = solve([[10], [15]], shapes=level, names=["t"])
    assert "zmin" not in found
    assert (found["volume"][0], found["geometry"][0].area) == pytest.approx((40, 8))
    with pytest.raises(OptionError, match="no varying Z"):
        solve([[10], [15]], shapes=level, names=["t"], solid=True)


@pytest.mark.parametrize("west", [14.4, 179.995])
def test_lon_lat_points_keep_degrees_for_ends_and_give_metres_for_volume(west):
    lons, lats = np.array([0, 0.01, 0.01, 0]) + west, np.array([50, 50, 50.01, 50.01])
    shapes = [Point((lon + 180) % 360 - 180, lat) for lon, lat in zip(lons, lats)]
    found = solve(np.empty((4, 0)), shapes=shapes, ground=read_ground(4326, None))
    assert (found["xmin"][0], found["xmax"][0]) == pytest.approx((west, west + 0.01), abs=1e-8)
    assert found["volume"][0] == pytest.approx(pyproj.Geod(ellps="WGS84").polygon_area_perimeter(lons, lats)[0])


def test_a_field_called_volume_does_not_hide_the_bound():
    found = solve([(0, 0), (2, 0), (2, 3), (0, 3)], names=["volume", "mass"])
    assert (found["volume_max_2"][0], found["volume_max"][0]) == pytest.approx((2, 6))


def test_too_many_dimensions_are_refused_before_any_solving():
    with pytest.raises(OptionError, match=r"at most 6.* not 7"):
        solve(np.empty((0, 7)))
    with pytest.raises(OptionError, match="x, y, z, a, b, c, d"):
        solve(np.zeros((2, 4)), shapes=[Point(0, 0, 0), Point(0, 0, 1)])


def test_no_rows_give_no_boxes():
    assert len(solve(np.empty((0, 2)))["status"]) == 0
