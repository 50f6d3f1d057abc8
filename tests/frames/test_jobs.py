"""Several processes give what one gives, and never lose a row quietly."""

import multiprocessing
import os
import subprocess
import sys
import time
from itertools import count, islice
from pathlib import Path

import numpy as np
import pytest

import mair_plugin as mp
from examples.sample_parcels import parcels
from mair_plugin._runs.parallel import WorkerDied, count_jobs, map_in_order
from mair_plugin._solvers.interrupt import checkpoint
from support.frames import assert_same


def slow_at_first(number):
    time.sleep(0.2 * (number == 0))
    return number, os.getpid()


def die_at_three(number):
    if number == 3:
        os._exit(1)
    return number


def never_ending_after_the_first(number):
    while number:
        checkpoint()
    return number


def test_results_come_in_order_from_other_processes():
    numbers, processes = zip(*map_in_order(slow_at_first, range(20), 2))
    assert numbers == tuple(range(20))
    assert os.getpid() not in processes


def test_only_a_few_items_are_read_ahead():
    source = count()
    answers = map_in_order(abs, source, 2)
    assert list(islice(answers, 5)) == [0, 1, 2, 3, 4]
    answers.close()
    assert next(source) < 15


def test_a_dead_worker_is_an_error():
    with pytest.raises(WorkerDied, match="died"):
        list(map_in_order(die_at_three, range(10), 2))


def test_an_error_in_a_worker_reaches_the_caller():
    with pytest.raises(ValueError, match="invalid literal"):
        list(map_in_order(int, ["1", "x"], 2))


def test_closing_stops_the_work_in_hand():
    before = set(multiprocessing.active_children())
    answers = map_in_order(never_ending_after_the_first, range(10), 2)
    assert next(answers) == 0
    answers.close()
    assert set(multiprocessing.active_children()) <= before


def test_minus_one_is_every_core():
    assert 1 <= count_jobs(-1) <= os.cpu_count()


@pytest.mark.parametrize("crs", [32633, 4326])
def test_inscribe_gives_the_same_rows_with_two_jobs(crs):
    gpd = pytest.importorskip("geopandas")
    shapes = [*parcels(22, origin=(5e5, 5.5e6)), None]
    frame = gpd.GeoDataFrame({"turn": np.arange(23) * 7}, geometry=shapes, crs=32633, index=np.arange(23) // 2)
    options = {"angle": "turn", "count": 2, "exclude": frame.centroid, "clearance": 1}
    one, two = (mp.inscribe(frame.to_crs(crs), jobs=jobs, **options) for jobs in (1, 2))
    assert_same(two, one)


@pytest.mark.parametrize(
    ("guard", "expected"), [("if __name__ == '__main__':", "{'optimal'}"), ("if True:", "A script must also keep")]
)
def test_a_script_under_spawn(guard, expected, tmp_path):
    pytest.importorskip("geopandas")
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing, geopandas, mair_plugin\n"
        "from examples.sample_parcels import parcels\n"
        "multiprocessing.set_start_method('spawn', force=True)\n"
        f"{guard}\n"
        "    print(set(mair_plugin.inscribe(geopandas.GeoSeries(parcels(8)), angle=0, jobs=2)['status']))\n"
    )
    environment = {**os.environ, "PYTHONPATH": str(Path(mp.__file__).parents[1])}
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, env=environment, timeout=120)
    assert expected in run.stdout + run.stderr
