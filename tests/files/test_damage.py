"""A file that is cut short is neither read nor left in place of a good one."""

import contextlib
import gzip
import os
import sqlite3
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

from support.command import files_limited_to, here, lots, mair, refusal, save, snapshot, solved  # noqa: F401

from mair_plugin._files.sqlite import read_only_uri  # isort: skip
from mair_plugin._files.writers import destination  # isort: skip

pytestmark = pytest.mark.usefixtures("here")
MIF = """Version 300
Charset "Neutral"
Delimiter ","
Columns 2
  name Char(20)
  number Integer
Data

none
Collection 2
Region 1
4
0 0
4 0
0 4
0 0
Pline 2
0 0
1 1
Region 1
5
10 10
14 10
14 12
10 12
10 10"""
MID = '"a",1\n"Region, b",2\n"c",3'


def write_lots(name):
    mair(save("in.gpkg", lots(20), name=[f"lot {number}" for number in range(20)]), name, "--angle", "0")


@pytest.mark.parametrize("ending", ["shp", "zip", "gpkg", "sqlite", "dxf", "gml", "kml", "fgb", "mif", "tab", "xlsx"])
def test_a_failed_write_is_found_by_reading_back(ending, monkeypatch):
    monkeypatch.setattr(destination, "_size_limit_heeded", contextlib.nullcontext)  # a full disk sends no signal
    write_lots(f"out.{ending}")
    before = snapshot(Path())
    largest = max(len(content) for name, content in before.items() if name != "in.gpkg")
    for limit in (largest // 2, largest * 9 // 10, largest - 60):
        with files_limited_to(limit):
            assert "cannot write" in refusal("in.gpkg", f"out.{ending}", "--angle", "0", "--overwrite")
        assert snapshot(Path()) == before


def test_a_size_limit_is_noticed_in_a_format_that_cannot_be_read():
    save("in.gpkg", lots(20))
    with files_limited_to(3000):
        assert "limit on the size" in refusal("in.gpkg", "out.sql")
        mair("in.gpkg", "out.csv", "--size", "99x99")  # which is under it
    assert sorted(os.listdir()) == ["in.gpkg", "out.csv"]


@pytest.mark.parametrize(
    ("source", "part"),
    [
        *((f"a.{ending}", f"a.{ending}") for ending in ("dxf", "gml", "jml", "mif", "sqlite", "ods")),
        ("a.mif", "a.mid"),
        ("a.gml", "a.xsd"),
        ("a.tab", "a.dat"),
        ("a.gdb", "a.gdb/a00000009.gdbtablx"),
    ],
)
def test_a_cut_is_refused_wherever_it_is(source, part):
    write_lots(source)
    whole = Path(part).read_bytes()
    for length in (len(whole) // 3, len(whole) * 8 // 10, len(whole) - 60):
        Path(part).write_bytes(whole[:length])
        assert "cut short" in refusal(source, "out.csv")


@pytest.mark.parametrize(("mif", "mid"), [(MIF[:-1], MID), (MIF[:-6], MID), (MIF, MID[:-2]), (MIF, MID[:-6])])
def test_mapinfo_files_without_a_last_line_end(mif, mid):
    Path("in.mif").write_text(MIF)
    Path("in.mid").write_text(MID)
    assert solved("in.mif").number.tolist() == [1, 2, 3]
    Path("in.mif").write_text(mif)
    Path("in.mid").write_text(mid)
    assert "cut short" in refusal("in.mif", "out.csv")


def test_an_object_that_stops_gdal_does_not_end_the_layer_in_silence():
    Path("in.mif").write_text(MIF.replace("0 0\n4 0\n", "0 0 4 0\n"))
    Path("in.mid").write_text(MID)
    assert "of its 3 features" in refusal("in.mif", "out.csv")


def test_a_shapefile_whose_table_has_too_few_rows():
    save("in.shp", lots(3), number=[1, 2, 3])
    Path(save("two.dbf", lots(2), number=[1, 2])).replace("in.dbf")
    assert "3 shapes, and in.dbf has 2 rows" in refusal("in.shp", "out.csv")


@pytest.mark.parametrize("name", ["in.gml", "in.xml", "in.gml.gz"])
def test_nothing_is_left_beside_a_gml(name):
    text = Path(save("made.gml")).read_bytes()
    Path(name).write_bytes(gzip.compress(text) if name.endswith("gz") else text)
    before = set(os.listdir())
    assert len(solved(name)) == 3 and set(os.listdir()) == {*before, "solved.gpkg"}


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b.gpkg"), "file:////server/share/a%20b.gpkg?mode=ro"),
        (PureWindowsPath(r"C:\lots\50%#.gpkg"), "file:///C:/lots/50%25%23.gpkg?mode=ro"),
        (PurePosixPath("/lots/a?.gpkg"), "file:///lots/a%3F.gpkg?mode=ro"),
    ],
)
def test_a_database_uri_names_no_authority(path, uri):
    assert read_only_uri(path) == uri


@pytest.mark.skipif(os.name == "nt", reason="there it would be a share")
def test_sqlite_takes_the_uri_of_a_path_with_two_slashes():
    path = PurePosixPath(f"/{Path(save('in.gpkg')).absolute()}")
    with contextlib.closing(sqlite3.connect(read_only_uri(path), uri=True)) as database:
        assert database.execute('SELECT count(*) FROM "in"').fetchone() == (3,)
