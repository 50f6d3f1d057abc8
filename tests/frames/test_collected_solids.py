"""`group` on a frame that has a row for each face."""

import traceback
import warnings

import numpy as np
import pytest
from shapely.geometry import MultiPolygon, Polygon, box

import mair_plugin as mp
from examples.sample_houses import houses
from mair_plugin._runs import collecting
from mair_plugin._runs.plans import Cancelled, cancellable
from support.boxes import gable_faces, solid
from support.surfaces import VOLUMES, rows_of_faces

gpd = pytest.importorskip("geopandas")
pd = pytest.importorskip("pandas")

EXPECTED = pytest.approx(list(VOLUMES.values()), rel=1.1e-3)


def frame(crs=25832, **placing):
    columns, polygons = rows_of_faces(**placing)
    return gpd.GeoDataFrame(columns, geometry=polygons, crs=crs).rename(index=lambda row: row + 100)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_row_for_each_value_with_the_attributes_that_agree(jobs):
    rows = frame(turn=25).assign(code=2**60 + 1, tags=lambda rows: [[1, 2]] * len(rows), ridge=lambda r: r.geometry)
    rows.loc[103, ["building", "code"]] = [" gable ", 2**60]
    before = rows.copy()
    found = mp.inscribe_boxes(rows, group="building", upright=True, jobs=jobs)
    assert found["volume"].tolist() == EXPECTED
    assert (found.index.tolist(), found.crs) == ([100, 101, 102], 25832)
    assert found["building"].fillna("none").tolist() == ["gable", "ell", "none"]
    assert found["year"].tolist() == [1900, 1901, 1902]
    assert found["code"].fillna(0).tolist() == [0, 2**60 + 1, 2**60 + 1]
    assert found["roof"].fillna("").tolist() == ["tiles", "", ""]
    assert found["tags"].tolist() == [[1, 2]] * 3
    assert found[["face", "ridge"]].isna().all(axis=None)
    assert rows.equals(before)


def test_small_blocks_and_a_temporary_file_change_nothing(monkeypatch):
    whole = mp.inscribe_boxes(frame(), group="building")
    for name in ("_BYTES_IN_MEMORY", "_BLOCK_BYTES", "_SCAN_ROWS"):
        monkeypatch.setattr(collecting, name, 4)
    pd.testing.assert_frame_equal(mp.inscribe_boxes(frame(), group="building"), whole)


@pytest.mark.parametrize("partitions", [1, 2, 11])
def test_dask_gives_the_same_rows(partitions):
    lazy = pytest.importorskip("dask_geopandas").from_geopandas(frame(), npartitions=partitions)
    found = mp.inscribe_boxes(lazy, group="building")
    computed = found.compute(scheduler="sync")
    assert computed.dtypes.equals(found.dtypes)
    assert computed["volume"].tolist() == EXPECTED
    pd.testing.assert_frame_equal(computed, mp.inscribe_boxes(lazy.compute(), group="building"))


def test_lon_lat_gives_cubic_metres():
    found = mp.inscribe_boxes(frame(4326, scale=(1 / 111319.491, 1 / 110574.276, 1)), group="building", solid=True)
    assert found["volume"].tolist() == EXPECTED
    assert found.has_z.all()


def test_rows_without_geometry_add_nothing():
    rows = gpd.GeoDataFrame({"k": list("abab")}, geometry=[None, None, solid(gable_faces()), Polygon()])
    found = mp.inscribe_boxes(rows, group="k")
    assert (found["status"].tolist(), found["volume"][0]) == (["optimal", "empty"], pytest.approx(125))
    assert mp.inscribe_boxes(rows[:0], group="k", upright=True).columns.equals(found.columns)


def test_a_group_too_large_to_load_leaves_the_others(monkeypatch):
    monkeypatch.setattr(collecting, "_MOST_GROUP_BYTES", 1100)
    assert mp.inscribe_boxes(frame(), group="building")["status"].tolist() == ["invalid", "invalid", "optimal"]


def test_collecting_answers_cancel():
    def is_collecting():  # on Shapely 1, the steps before it ask too
        return any(call.filename.endswith("collecting.py") for call in traceback.extract_stack())

    rows = frame()
    with cancellable(is_collecting), pytest.raises(Cancelled) as raised:
        mp.inscribe_boxes(rows, group="building")
    assert any(entry.path.name == "collecting.py" for entry in raised.traceback)


def test_2d_polygons_cannot_be_collected():
    with pytest.raises(ValueError, match="group needs points or 3D features"):
        mp.inscribe_boxes(gpd.GeoDataFrame({"k": [1]}, geometry=[box(0, 0, 1, 1)]), group="k", upright=True)


def suggests_group(shapes, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        mp.inscribe_boxes(gpd.GeoDataFrame({"k": range(len(shapes))}, geometry=shapes), **options)
    return any("a row for each surface" in str(warning.message) for warning in caught)


def test_group_is_suggested_only_for_rows_of_surfaces():
    faces, gable = rows_of_faces(turn=25)[1], list(solid(gable_faces(), 25).geoms)
    by_kind = [MultiPolygon([gable[n] for n in kind]) for kind in ([0, 1, 3, 6], [2], [4, 5])]
    assert suggests_group(faces)
    assert suggests_group(by_kind)
    assert not suggests_group(faces, group="k")
    assert not suggests_group(houses(6))
    draped = [Polygon([(x, y, np.sin(x + y)) for x, y in box(k, 0, k + 1, 1).exterior.coords]) for k in range(6)]
    assert not suggests_group(draped)
    corners = np.array([(0, 0, 0), (4, 0, 0), (0, 4, 0), (1, 1, 3)])
    assert not suggests_group([solid([np.delete(corners, k, 0) for k in range(4)])] * 4)
