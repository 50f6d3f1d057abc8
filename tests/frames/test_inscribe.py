"""`inscribe` keeps a frame as it was, and takes options from its columns."""

import sys
import warnings

import numpy as np
import pytest
from shapely.geometry import LineString, Point, box

import mair_plugin as mp
from examples.sample_parcels import parcels

gpd = pytest.importorskip("geopandas")
pd = pytest.importorskip("pandas")

FIELDS = ["width", "height", "angle", "area", "perimeter", "fill", "area_max", "gap", "status", "note"]
ELL = box(0, 0, 10, 4).union(box(0, 0, 4, 8))


def lots(crs=32633, **columns):
    frame = gpd.GeoDataFrame(columns, geometry=[box(0, 0, 10, 6), ELL, None], crs=crs)
    return frame.set_geometry(frame.translate(5e5, 5.5e6))


def areas(found):
    return pytest.approx(found, rel=1.1e-3, nan_ok=True)


def test_columns_keep_their_values_and_types():
    frame = lots(
        number=pd.array([2**60 + 1, None, 3], dtype="Int64"),
        day=pd.to_datetime(["2020-01-02", None, "2021-03-04"], utc=True),
        kind=pd.Categorical(["a", "b", None]),
        flag=pd.array([True, None, False], dtype="boolean"),
        things=[[1], {"a": 2}, None],
    )
    before = frame.copy(deep=True)
    found = mp.inscribe(frame)
    assert list(found.columns) == [*frame.columns, *FIELDS]
    assert found.crs == frame.crs
    pd.testing.assert_frame_equal(found[frame.columns].drop(columns="geometry"), before.drop(columns="geometry"))
    pd.testing.assert_frame_equal(frame, before)
    assert found["status"].tolist() == ["optimal", "optimal", "empty"]
    assert found["area"].tolist() == areas([60, 40, np.nan])
    assert frame.covers(found).tolist() == [True, True, False]


@pytest.mark.parametrize(
    "index",
    [pd.Index(list("aab"), name="key"), pd.MultiIndex.from_tuples([(1, "x"), (1, "x"), (0, "y")]), pd.Index([2, 1, 0])],
)
def test_any_index_is_kept(index):
    frame = lots(margin=[1, 0, 0]).set_axis(index)
    found = mp.inscribe(frame, setback="margin")
    pd.testing.assert_index_equal(found.index, index)
    assert found["area"].tolist() == areas([32, 40, np.nan])
    packed = mp.inscribe(frame, count=2, min_area=1, angle=0)
    pd.testing.assert_index_equal(packed.index, index[[0, 1, 1, 2]])
    assert packed["rank"].tolist() == [1, 1, 2, 1]


def test_only_the_active_geometry_is_replaced():
    frame = lots().rename_geometry("shape")
    frame["geometry"] = frame.centroid.to_crs(4326)
    found = mp.inscribe(frame)
    assert found.geometry.name == "shape"
    assert found.area.tolist() == areas([60, 40, np.nan])
    assert found["geometry"].crs == 4326
    assert found["geometry"].to_wkb().equals(frame["geometry"].to_wkb())


def test_names_that_clash_or_are_not_text():
    frame = lots(AREA=[1, 2, 3], area_2=[4, 5, 6]).rename_axis("Status")
    frame[7], frame["a", "b"] = 1, 2
    found = mp.inscribe(frame)
    assert found["area_3"].tolist() == areas([60, 40, np.nan])
    assert found["status_2"].iloc[0] == "optimal"
    assert list(found.columns[: frame.shape[1]]) == list(frame.columns)


def test_repeated_column_names_are_kept():
    frame = lots(a=[1, 2, 3], b=list("xyz")).rename(columns={"b": "a"})
    assert mp.inscribe(frame)["a"].equals(frame["a"])
    with pytest.raises(ValueError, match="more than one column"):
        mp.inscribe(frame, setback="a")


@pytest.mark.parametrize("crs", [None, 32633, 4326])
@pytest.mark.parametrize(
    "options", [{}, {"count": 2, "angle": 0, "min_area": 1e-7}, {"jobs": 2}, {"setback": "margin"}]
)
def test_an_empty_frame_has_the_columns_and_types_of_a_full_one(crs, options):
    frame = gpd.GeoDataFrame({"margin": [0.0]}, geometry=[box(0, 0, 0.001, 0.001)], crs=crs)
    empty = mp.inscribe(frame.iloc[:0], **options)
    assert len(empty) == 0
    assert empty.crs == frame.crs
    pd.testing.assert_series_equal(empty.dtypes, mp.inscribe(frame, **options).dtypes)


def test_a_series_gives_a_frame():
    series = lots().geometry.set_axis([5, 5, 1])
    found = mp.inscribe(series)
    assert (list(found.columns), found.index.tolist(), found.crs) == (["geometry", *FIELDS], [5, 5, 1], series.crs)


@pytest.mark.parametrize(
    ("option", "values", "others"),
    [
        ("angle", [10, 50], {}),
        ("setback", [1, 0.5], {}),
        ("min_ratio", [2, 3], {}),
        ("max_ratio", [1, 1.5], {}),
        ("min_width", [7, 2], {}),
        ("min_area", [70, 2], {}),
        ("count", [1, 2], {"angle": 0}),
        ("spacing", [0, 1], {"count": 2, "angle": 0}),
        ("clearance", [1, 2], {"exclude": Point(5e5 + 9, 5.5e6 + 2)}),
    ],
)
def test_a_column_stands_for_any_number_that_can_vary(option, values, others):
    frame = lots(own=[*values, 1]).iloc[:2]
    found = mp.inscribe(frame, **{option: "own"}, **others)
    alone = pd.concat(mp.inscribe(frame.iloc[[row]], **{option: values[row]}, **others) for row in (0, 1))
    assert found["area"].tolist() == areas(alone["area"].tolist())


def test_either_half_of_a_size_may_be_a_column():
    assert mp.inscribe(lots(w=[5, 5, 5]), size=("w", 9))["status"].tolist() == ["fits", "no_fit", "empty"]


@pytest.mark.parametrize(
    "column",
    [
        pd.array([1, None, 1], dtype="Int64"),
        pd.array(["1", None, "1"], dtype="string"),
        pd.Categorical([1, None, 1]),
        ["1", "wide", "1"],
        [1, -1, 1],
    ],
)
def test_a_null_or_impossible_value_affects_only_its_feature(column):
    found = mp.inscribe(lots(margin=column), setback="margin")
    assert found["status"].tolist() == ["optimal", "invalid", "empty"]
    assert "setback" in found["note"].iloc[1]


def test_a_series_is_matched_by_index_and_an_array_by_position():
    assert mp.inscribe(lots(), setback=pd.Series({2: 0, 1: 0, 0: 1}))["area"].iloc[0] == areas(32)
    assert mp.inscribe(lots(), setback=[0, 0, 1])["area"].iloc[0] == areas(60)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"setback": "margn"}, "setback must be a number or a column name, not 'margn'; the columns are: day"),
        ({"angle": "longest"}, "longest_edge"),
        ({"setback": "day"}, "must hold numbers"),
        ({"setback": "geometry"}, "must hold numbers"),
        ({"setback": [1, 2]}, "2 values for 3 features"),
        ({"setback": pd.Series([1, 2, 3], index=list("abc"))}, "index"),
        ({"size": 10}, "size must be"),
        ({"size": "10"}, "size must be"),
        ({"size": (10, None)}, "size must be"),
        ({"width": 10, "height": 5}, "size="),
        ({"jobs": 0}, "jobs must be"),
        ({"jobs": 1.5}, "jobs must be"),
        ({"planar": "no"}, "planar must be"),
        ({"tolerence": 0.1}, "unknown option tolerence"),
        ({"exclude": "trees.gpkg"}, "exclude must be"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        mp.inscribe(lots(day=pd.date_range("2020-01-01", periods=3)), **options)


@pytest.mark.parametrize("frame", [pd.DataFrame({"a": [1]}), gpd.GeoDataFrame({"a": [1]}), ELL])
def test_anything_but_a_geo_frame_is_refused(frame):
    with pytest.raises(ValueError, match="frame"):
        mp.inscribe(frame)


@pytest.mark.parametrize(("crs", "other"), [(32633, 4326), (4326, 32633), (4326, 4326)])
def test_second_layers_are_reprojected(crs, other):
    frame = lots().iloc[:1]
    pipe = gpd.GeoSeries([LineString([(7, -5), (7, 15)])], crs=32633).translate(5e5, 5.5e6)
    found = mp.inscribe(frame.to_crs(crs), exclude=pipe.to_crs(other), clearance=1, angle=0)
    assert found["area"].iloc[0] == pytest.approx(36, rel=3e-3)
    street = gpd.GeoDataFrame(geometry=pipe.rotate(-20)).to_crs(other)
    assert mp.inscribe(frame.to_crs(crs), parallel_to=street)["angle"].iloc[0] % 90 == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize(("crs", "other"), [(32633, 4326), (4326, 32633)])
def test_a_layer_that_is_wrongly_labelled_lonlat_is_not_reprojected(crs, other):
    pipe = gpd.GeoSeries([LineString([(7, -5), (7, 15)])], crs=other).translate(5e5, 5.5e6)
    with pytest.warns(UserWarning, match="its coordinates are not"):
        found = mp.inscribe(lots(crs), exclude=pipe, clearance=1, angle=0)
    assert found["area"].iloc[0] == areas(36)


@pytest.mark.parametrize("option", ["exclude", "parallel_to"])
def test_a_second_layer_in_metres_without_a_crs_is_refused_for_a_lonlat_frame(option):
    with pytest.raises(ValueError, match=f"{option} must be in longitude and latitude"):
        mp.inscribe(lots().to_crs(4326), **{option: lots().boundary.tolist()})


def test_feet_stay_feet():
    frame = gpd.GeoSeries([box(1e6, 2e5, 1e6 + 80, 2e5 + 100)], crs=2263)
    assert mp.inscribe(frame, setback=10)["area"].iloc[0] == areas(60 * 80)


@pytest.mark.parametrize(("crs", "message"), [(3857, "inflates"), (4326, "treated as planar")])
def test_a_layer_is_warned_of_once_and_at_the_caller(crs, message):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = mp.inscribe(lots(crs=crs))
    assert [(message in str(warning.message), warning.filename) for warning in caught] == [(True, __file__)]
    assert found["area"].iloc[0] == areas(60)


def test_chunks_are_bounded_by_vertices_and_joined_in_order(monkeypatch):
    frame = gpd.GeoSeries(parcels(12))
    whole = mp.inscribe(frame, angle=np.arange(12), count=2)
    monkeypatch.setattr("mair_plugin._runs.chunks.MOST_VERTICES", 20)
    chunked = mp.inscribe(frame, angle=np.arange(12), count=2)
    assert chunked.index.equals(whole.index)
    assert chunked["area"].tolist() == areas(whole["area"].tolist())


def test_progress_is_shown_only_on_request(capsys):
    mp.inscribe(lots())
    assert capsys.readouterr().err == ""
    pytest.importorskip("tqdm")
    mp.inscribe(lots(), progress=True)
    assert "3/3" in capsys.readouterr().err


def test_progress_without_tqdm_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm", None)
    assert len(mp.inscribe(lots())) == 3
    with pytest.raises(ImportError, match="progress=True needs the package tqdm"):
        mp.inscribe(lots(), progress=True)


@pytest.mark.parametrize("other", [{"size": (1, 1)}, {"solver": "geometric"}])
def test_a_column_of_widths_is_refused_where_a_number_would_be(other):
    with pytest.raises(ValueError, match="width"):
        mp.inscribe(lots(least=[2, 2, 2]), min_width="least", **other)


def test_a_clearance_that_is_no_number_gets_a_warning():
    trees = lots(crown=["2 m", " ", None])
    with pytest.warns(UserWarning, match="exclude_clearance: .*'2 m', count as NULL: 1$"):
        mp.inscribe(lots(), exclude=trees, exclude_clearance="crown")


def test_the_geometry_column_is_no_field():
    with pytest.raises(ValueError, match="lot_id must be a column name, not 'geometry'"):
        mp.lot_lines(lots(), LineString([(0, 0), (9, 0)]), "geometry")
