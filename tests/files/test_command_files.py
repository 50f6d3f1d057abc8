"""Nothing is lost: not the input, not an old output, not another layer."""

import http.server
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path
from subprocess import PIPE

import pytest

from mair_plugin._ground import pipeline
from mair_plugin._runs import chunks
from support.command import attempt, files_limited_to, geojson, gpd, here, lots, mair, pyogrio, refusal, save, snapshot  # noqa: F401

pytestmark = pytest.mark.usefixtures("here")
FORMATS = ["gpkg", "shp", "zip", "geojson", "geojsonl", "fgb", "parquet", "csv", "kml"]
# As QGIS does: a write-ahead log, with changes that are not yet in the main file.
HOLD_OPEN = """
import sqlite3, sys
database = sqlite3.connect(sys.argv[1])
database.executescript("PRAGMA journal_mode=WAL; CREATE TABLE mine (a INT); INSERT INTO mine VALUES (5);")
input("ready\\n")
for sql in ("SELECT a FROM mine", "SELECT count(*) FROM best", "PRAGMA integrity_check"):
    print(*database.execute(sql).fetchone())
"""


def layers(path):
    return {name: len(gpd.read_file(path, layer=name)) for name, _ in pyogrio.list_layers(path)}


@pytest.mark.parametrize("ending", ["gpkg", "shp", "csv"])
def test_nothing_is_replaced_without_overwrite(ending):
    mair(save("three.gpkg"), f"out.{ending}")
    save("one.gpkg", lots(1))
    before = snapshot(Path())
    assert "--overwrite" in refusal("one.gpkg", f"out.{ending}")
    assert snapshot(Path()) == before
    mair("one.gpkg", f"out.{ending}", "--overwrite")
    assert layers(f"out.{ending}") == {"out": 1} and snapshot(Path()).keys() == before.keys()


def test_a_picture_is_not_replaced_either():
    Path("out.png").write_text("mine")
    assert "--overwrite" in refusal(save("in.gpkg"), "out.gpkg", "--plot", "out.png")
    assert sorted(os.listdir()) == ["in.gpkg", "out.png"]


def test_a_replaced_shapefile_leaves_no_stale_part():
    save("out.shp")
    Path("out.qix").write_text("an old index")
    Path("in.csv").write_text(f'wkt\n"{lots(1)[0].wkt}"')
    mair("in.csv", "out.shp", "--overwrite")
    assert sorted(path.suffix for path in Path().glob("out.*")) == [".cpg", ".dbf", ".shp", ".shx"]


@pytest.mark.parametrize(
    "arguments",
    [
        ["in.shp", "in.shp"],
        ["in.shp", "in.dbf"],
        ["in.shp", "link.shp"],
        ["in.gpkg", "in.gpkg"],
        ["in.gpkg", "./in.gpkg", "--output-layer", "LOTS"],
        ["in.gpkg", "in.shp", "--exclude", "in.shp"],
    ],
)
def test_the_input_is_never_replaced(arguments):
    save("in.shp")
    save("in.gpkg", layer="lots")
    Path("link.shp").symlink_to("in.shp")
    before = snapshot(Path())
    assert "the input" in refusal(*arguments, "--overwrite")
    assert snapshot(Path()) == before


@pytest.mark.parametrize("name", ["town.gpkg", "town.sqlite"])
def test_other_layers_and_tables_of_a_database_survive(name):
    save(name, lots(3), layer="lots")
    save(name, lots(2), layer="town")
    with subprocess.Popen([sys.executable, "-c", HOLD_OPEN, name], stdin=PIPE, stdout=PIPE, text=True) as other_program:
        other_program.stdout.readline()
        mair(name, name, "--layer", "lots", "--output-layer", "best")
        assert "--overwrite" in refusal(name, name, "--layer", "lots", "--output-layer", "Best")
        mair(save("one.fgb", lots(1)), name, "--overwrite")
        assert other_program.communicate("\n")[0].split() == ["5", "3", "ok"]
    assert layers(name).items() >= {"lots": 3, "town": 1, "best": 3}.items()


def break_second_chunk(monkeypatch, action):
    solve = pipeline.find_rectangles

    def breaking(shapes, *rest):
        if shapes.inner[0].equals(lots()[1]):
            action()
        return solve(shapes, *rest)

    monkeypatch.setattr(chunks, "MOST_FEATURES", 1)
    monkeypatch.setattr(pipeline, "find_rectangles", breaking)


@pytest.mark.parametrize(
    ("ending", "number"),
    [("gpkg", signal.SIGINT), ("shp", signal.SIGTERM), ("parquet", signal.SIGINT), ("csv", signal.SIGINT)],
)
def test_stopping_midway_leaves_everything_as_it_was(ending, number, monkeypatch):
    if signal.getsignal(number) == signal.SIG_IGN:
        pytest.skip("this process ignores the signal")
    mair(save("in.gpkg"), f"out.{ending}")
    before = snapshot(Path())
    break_second_chunk(monkeypatch, lambda: signal.raise_signal(number))
    assert "stopped" in refusal("in.gpkg", f"out.{ending}", "--overwrite", code=128 + number)
    assert snapshot(Path()) == before


@pytest.mark.skipif(multiprocessing.get_all_start_methods()[0] != "fork", reason="the workers must inherit the patch")
def test_a_dead_worker_is_an_error(monkeypatch):
    break_second_chunk(monkeypatch, lambda: os._exit(1))
    assert "worker process died" in refusal(save("in.gpkg"), "out.gpkg", "--jobs", "2")
    assert os.listdir() == ["in.gpkg"]


@pytest.mark.parametrize("ending", FORMATS)
def test_running_out_of_room_leaves_nothing_behind(ending):
    save("in.gpkg", [None] * 1200, text=[os.urandom(120).hex() for _ in range(1200)])
    with files_limited_to(150_000):
        message = refusal("in.gpkg", f"out.{ending}")
    assert f"cannot write out.{ending}" in message and os.listdir() == ["in.gpkg"]


def test_running_out_of_room_spares_an_existing_geopackage():
    save("town.gpkg", [None] * 600, layer="lots", text=[os.urandom(120).hex() for _ in range(600)])
    before = snapshot(Path())
    with files_limited_to(len(before["town.gpkg"]) + 100_000):
        assert "cannot write" in refusal("town.gpkg", "town.gpkg", "--output-layer", "best")
    assert snapshot(Path()) == before


@pytest.mark.parametrize("name", [*(f"cut.{ending}" for ending in FORMATS), "cut.dbf"])
def test_a_file_cut_short_gets_one_line(name):
    source = name.replace(".dbf", ".shp")
    mair(save("in.gpkg", lots(20)), source)
    whole = Path(name).read_bytes()
    Path(name).write_bytes(whole[: int(len(whole) * 0.8) if name == "cut.gpkg" else -50])
    before = snapshot(Path())
    assert source in refusal(source, "out.gpkg")
    assert snapshot(Path()) == before


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("in.gpkg", None, "does not exist"),
        ("in.gpkg", b"", "is empty"),
        ("in.gpkg", b"not a database", "cannot read"),
        ("in.json", b'{"name": "settings"}', "cannot read"),
        ("in.docx", b"\x00\x01\x02\xff" * 9, "cannot read"),
        ("in.shp", bytes(100), "without in.shx"),
        ("in.vrt", b"<OGRVRTDataSource></OGRVRTDataSource>", "points to other data"),
    ],
)
def test_a_file_that_is_no_layer_gets_one_line(name, content, words):
    if content is not None:
        Path(name).write_bytes(content)
    assert words in refusal(name, "out.gpkg")


@pytest.mark.parametrize(("name", "words"), [("out.doc", ".gpkg"), ("nowhere/out.gpkg", "folder nowhere does not")])
def test_an_impossible_output_gets_one_line(name, words):
    assert words in refusal(save("in.gpkg"), name)


@pytest.mark.skipif(sys.platform == "win32", reason="needs symbolic links")
def test_paths_that_look_like_urls_to_pyogrio():
    folder = Path("new! (ż); 100%")
    folder.mkdir()
    save("a.shp", zone=[1, 2, 3])
    for part in list(Path().glob("a.*")):
        part.rename(folder / f"a!b;c{part.suffix}")
    mair(folder / "a!b;c.shp", folder / "d!e.shp")
    mair(folder / "d!e.shp", folder / "f;g.gpkg")
    mair(folder / "f;g.gpkg", "out.csv")
    assert gpd.read_file("out.csv").zone.tolist() == ["1", "2", "3"] and len(os.listdir(folder)) == 11


def test_nothing_is_fetched_from_a_server():
    asked = []

    class Recorder(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with http.server.HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/lots.geojson"
        Path("in.geojson").write_text(geojson(lots(1), [{}], crs={"type": "link", "properties": {"href": url}}))
        try:
            for arguments in [(url, "o.csv"), (f"/vsicurl/{url}", "o.csv"), ("in.geojson", url)]:
                assert "only local files" in refusal(*arguments)
            assert "links are not followed" in mair("in.geojson", "out.csv").err
            attempt(Path("in.geojson").rename("left_to_gdal.dat"), "other.csv")
        finally:
            server.shutdown()
    assert asked == []
