"""What is ignored or assumed gets one warning, which points at the caller."""

import warnings

import pytest
from shapely.geometry import Point, box

import mair_plugin as mp

gpd = pytest.importorskip("geopandas")

LOT, TREE = box(500000, 5700000, 500010, 5700006), Point(500002, 5700002)


def warned(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*arguments, **options)
    ours = [each for each in caught if each.category is UserWarning]
    assert all(each.filename == __file__ for each in ours)
    return [str(each.message) for each in ours]


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("mair", (LOT,)),
        ("maair", (LOT,)),
        ("maair_fdir", (LOT, 10)),
        ("fit", (LOT, 1, 2)),
        ("pack", (LOT, 2)),
        ("area_profile", (LOT, [0, 10])),
        ("inscribe", (gpd.GeoSeries([LOT]),)),
        ("envelope", (gpd.GeoSeries([LOT]),)),
        ("massing", (gpd.GeoSeries([LOT]), 3)),
    ],
)
def test_a_clearance_with_nothing_to_clear(name, arguments):
    function = getattr(mp, name)
    assert warned(function, *arguments, clearance=1) == ["clearance has no effect without exclude."]
    assert warned(function, *arguments, clearance=1, exclude=TREE) == []
    assert warned(function, *arguments, clearance=0) == []


def test_a_clearance_from_a_column():
    lots = gpd.GeoDataFrame({"margin": [1]}, geometry=[LOT])
    assert warned(mp.inscribe, lots, clearance="margin") == ["clearance has no effect without exclude."]


def test_a_spacing_with_one_rectangle():
    lots, expected = gpd.GeoSeries([LOT]), ["spacing has no effect without count."]
    assert warned(mp.mair, LOT, spacing=1) == warned(mp.inscribe, lots, spacing=1) == expected
    assert warned(mp.inscribe, lots, spacing=1, count=2) == []
    assert warned(mp.inscribe, lots, 0, (2, 3), spacing=1, layout="grid") == []


@pytest.mark.parametrize(
    ("lot_crs", "tree_crs", "expected"),
    [
        (25832, None, ["exclude"]),
        (25832, 4326, ["exclude"]),
        (None, 25832, ["The input"]),
        (None, None, []),
        (25832, 25832, []),
    ],
)
def test_a_layer_without_a_usable_crs(lot_crs, tree_crs, expected):
    messages = warned(mp.inscribe, gpd.GeoSeries([LOT], crs=lot_crs), exclude=gpd.GeoSeries([TREE], crs=tree_crs))
    assert [message.partition(" has no CRS")[0] for message in messages] == expected


@pytest.mark.parametrize(("tree_crs", "count"), [(25832, 0), (4326, 1), (None, 1)])
def test_a_function_for_plain_geometries_says_that_it_does_not_reproject(tree_crs, count):
    lots, trees = gpd.GeoSeries([LOT], crs=25832), gpd.GeoSeries([TREE], crs=tree_crs)
    assert ["another CRS" in message for message in warned(mp.mair, lots, exclude=trees)] == [True] * count


def test_an_array_of_geometries_brings_its_crs():
    lots, trees = gpd.GeoSeries([LOT], crs=25832), gpd.GeoSeries([TREE], crs=25832).to_crs(4326)
    assert mp.inscribe(lots, exclude=trees.values, angle=0)["area"].iloc[0] == pytest.approx(48, rel=1e-3)
