"""`inscribe` on dask-geopandas frames, with Dask's own schedulers and on a cluster of processes."""

import os
import signal
import time

import numpy as np
import pytest

import mair_plugin as mp
from examples.sample_parcels import parcels
from support.frames import assert_same

dask_geopandas = pytest.importorskip("dask_geopandas")
gpd = pytest.importorskip("geopandas")
pd = pytest.importorskip("pandas")


@pytest.fixture(scope="module")
def frame():
    columns = {"AREA": np.arange(24), "margin": np.arange(24) % 3 / 2}
    return gpd.GeoDataFrame(columns, geometry=parcels(24, origin=(5e5, 5.5e6)), crs=32633)


def never(partition):
    raise AssertionError("computed too soon")


def test_nothing_is_computed_and_the_meta_is_right(frame):
    lazy = dask_geopandas.from_geopandas(frame.rename_geometry("shape"), npartitions=3)
    found = mp.inscribe(lazy.map_partitions(never, meta=lazy._meta), count=2)
    assert isinstance(found, dask_geopandas.GeoDataFrame)
    assert (found.npartitions, found.crs, found.geometry.name) == (3, frame.crs, "shape")
    pd.testing.assert_series_equal(found.dtypes, mp.inscribe(lazy.head(1), count=2).dtypes)


@pytest.mark.parametrize("crs", [32633, 4326])
def test_the_rows_are_those_of_a_plain_frame(frame, crs):
    options = {"angle": 0, "setback": "margin", "count": 2, "exclude": frame.centroid.to_crs(3035), "clearance": 1}
    lazy = dask_geopandas.from_geopandas(frame.to_crs(crs), npartitions=3)
    lazy = lazy[lazy["AREA"] >= 8]  # leaves a partition empty
    assert_same(mp.inscribe(lazy, **options).compute(), mp.inscribe(frame.to_crs(crs).iloc[8:], **options))


def test_a_series_and_two_questions_of_one_frame(frame):
    lazy = dask_geopandas.from_geopandas(frame, npartitions=2).geometry
    near, far = (mp.inscribe(lazy, angle=0, setback=setback)["area"] for setback in (0, 1))
    assert (near - far).min().compute() > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [({"setback": "margn"}, "column name"), ({"setback": [1] * 24}, "column name"), ({"jobs": 2}, "scheduler")],
)
def test_a_bad_option_is_refused_at_once(frame, options, message):
    with pytest.raises(ValueError, match=message):
        mp.inscribe(dask_geopandas.from_geopandas(frame, npartitions=2), **options)


def test_a_lazy_second_layer_is_refused(frame):
    lazy = dask_geopandas.from_geopandas(frame, npartitions=2)
    for first in (lazy, frame):
        with pytest.raises(ValueError, match="compute"):
            mp.inscribe(first, exclude=lazy)


@pytest.mark.parametrize("spatial_partitions", [False, True])
def test_metres_labelled_as_degrees_are_noticed(frame, spatial_partitions):
    lazy = dask_geopandas.from_geopandas(frame.set_crs(4326, allow_override=True), npartitions=2)
    if spatial_partitions:
        lazy.calculate_spatial_partitions()
    with pytest.warns(UserWarning, match="treated as planar"):
        found = mp.inscribe(lazy, angle=0).compute(scheduler="synchronous")
    assert found["fill"].tolist() == pytest.approx(mp.inscribe(frame, angle=0)["fill"].tolist())


def test_partitioned_geoparquet_in_and_out(frame, tmp_path):
    dask_geopandas.from_geopandas(frame, npartitions=3).to_parquet(tmp_path / "in")
    mp.inscribe(dask_geopandas.read_parquet(tmp_path / "in"), angle=0).to_parquet(tmp_path / "out")
    assert len(list((tmp_path / "out").glob("*.parquet"))) == 3
    assert_same(dask_geopandas.read_parquet(tmp_path / "out").compute(), mp.inscribe(frame, angle=0))


def test_a_cluster_survives_a_killed_worker(frame, tmp_path):
    distributed = pytest.importorskip("distributed")
    gate = tmp_path / "gate"

    def hold_the_later_partitions(partition):
        while partition.index[0] >= 12 and not gate.exists():
            (tmp_path / f"held-{os.getpid()}").touch()
            time.sleep(0.02)
        return partition

    lazy = dask_geopandas.from_geopandas(frame, npartitions=8)
    options = {"angle": 0, "exclude": frame.centroid, "clearance": 1}
    found = mp.inscribe(lazy.map_partitions(hold_the_later_partitions, meta=lazy._meta), **options)
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    cluster = distributed.LocalCluster(n_workers=2, threads_per_worker=1, local_directory=tmp_path, **loopback)
    with cluster, distributed.Client(cluster) as client:
        try:
            workers = set(client.run(os.getpid).values())
            future = client.compute(found)
            deadline = time.monotonic() + 120
            while not (held := list(tmp_path.glob("held-*"))) and time.monotonic() < deadline:
                time.sleep(0.02)
            victim = int(held[0].name.split("-")[1])
            assert victim in workers
            assert not future.done()
            os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))
        finally:
            gate.touch()
        assert_same(future.result(timeout=120), mp.inscribe(frame, **options))
        assert victim not in client.run(os.getpid).values()
