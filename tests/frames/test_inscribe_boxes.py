import numpy as np
import pytest
from shapely.geometry import Point

import mair_plugin as mp
from examples.sample_houses import odd_houses

gpd = pytest.importorskip("geopandas")

RELEASED = ["width", "height", "angle", "area", "zmin", "zmax", "volume", "fill", "volume_max", "gap", "status", "note"]
VOLUMES = [720, 360, 352, np.nan]  # the courtyard, the arch and the cantilever


def frame():
    return gpd.GeoDataFrame({"name": list("abcd")}, index=[7, 3, 9, 4], geometry=[*odd_houses()[1:4], None], crs=25832)


def test_the_index_columns_and_crs_are_kept():
    found = mp.inscribe_boxes(frame())
    assert (found.index.tolist(), found.crs) == ([7, 3, 9, 4], 25832)
    assert [name for name in found.columns if name != "geometry"] == ["name", *RELEASED, "box_height"]
    assert found["volume"].tolist() == pytest.approx(VOLUMES, nan_ok=True)
    assert found["box_height"].tolist() == pytest.approx([6, 5, 4, np.nan], nan_ok=True)
    assert mp.inscribe_boxes(frame().geometry, solid=True).has_z.tolist() == [True, True, True, False]


def test_a_column_called_box_height_is_not_lost():
    found = mp.inscribe_boxes(frame().assign(box_height=1))
    assert (found["box_height"].tolist(), found["box_height_2"][7]) == ([1] * 4, pytest.approx(6))


def test_a_dask_frame_gives_a_lazy_one():
    lazy = pytest.importorskip("dask_geopandas").from_geopandas(frame(), npartitions=2, sort=False)
    found = mp.inscribe_boxes(lazy, upright=True)
    assert "box_height" in found.columns
    assert found.compute(scheduler="sync")["volume"].tolist() == pytest.approx(VOLUMES, nan_ok=True)


@pytest.mark.parametrize("is_lazy", [False, True])
def test_groups_of_points(is_lazy):
    corners = [Point(x * size, y, z * size) for size in (1, 2) for x in (0, 4) for y in (0, 2) for z in (0, 3)]
    points = gpd.GeoDataFrame({"site": ["a"] * 8 + ["b"] * 8}, geometry=corners)
    if is_lazy:
        points = pytest.importorskip("dask_geopandas").from_geopandas(points, npartitions=3)
    found = mp.inscribe_boxes(points, group="site")
    found = found.compute(scheduler="sync") if is_lazy else found
    assert found["site"].tolist() == ["a", "b"]
    assert np.allclose(found[["volume", "box_height"]], [[24, 3], [96, 6]])
