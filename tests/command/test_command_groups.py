"""--group on a layer that has a row for each face."""

import re
import struct
from pathlib import Path

import numpy as np
import pytest

from mair_plugin._runs import collecting
from support.boxes import wkb
from support.command import gpd, here, mair, pa, refusal, save, solved  # noqa: F401
from support.surfaces import VOLUMES, rows_of_faces

from mair_plugin._cli import source  # isort: skip

pytestmark = pytest.mark.usefixtures("here")

EXPECTED = pytest.approx(list(VOLUMES.values()), rel=1.1e-3)


def faces(name="in.gpkg"):
    columns, polygons = rows_of_faces()
    return save(name, polygons, **columns)


@pytest.mark.parametrize("flags", [[], ["--jobs", 2, "--solid"]])
def test_rows_in_different_blocks_are_one_solid(flags, monkeypatch):
    monkeypatch.setattr(source, "_BLOCK_FEATURES", 2)
    done = mair(faces(), "out.gpkg", "--box", "--group", "BUILDING", "--plot", "boxes.svg", *flags)
    found = gpd.read_file("out.gpkg")
    assert found["volume"].tolist() == EXPECTED
    assert found["year"].tolist() == [1900, 1901, 1902]
    assert found["roof"].fillna("").tolist() == ["tiles", "", ""]
    assert found["face"].isna().all()
    assert "3 rows for 21 features" in done.out
    assert "no value in the field of --group: 6" in done.out
    titles = re.findall(r"<!-- (\d+: .*) -->", Path("boxes.svg").read_text(encoding="utf-8"))
    assert titles == ["1: volume 125", "2: volume 144", "3: volume 24"]


@pytest.mark.parametrize("name", ["out.shp", "out.geojson", "out.fgb", "out.parquet", "out.csv"])
def test_other_formats_take_the_nulls(name):
    mair(faces(), name, "--box", "--group", "building")
    found = (gpd.read_parquet if name.endswith("parquet") else gpd.read_file)(name)
    assert found["volume"].astype(float).tolist() == EXPECTED


def test_group_is_suggested():
    assert "give --group the field" in mair(faces(), "out.gpkg", "--box").err
    assert "give --group the field" in refusal("in.gpkg", "solids.gpkg", "--box", "--solid", code=2)


def disc(z):
    points = np.array([(-5, 0, z), (0, 5, z), (5, 0, z), (0, -5, z), (-5, 0, z)], "<f8")
    return struct.pack("<BIIBII", 1, 1010, 1, 1, 1008, 5) + points.tobytes()


def test_a_damaged_row_spoils_only_its_own_solid_and_curves_are_noted():
    columns, polygons = rows_of_faces()
    blobs = [*map(wkb, polygons), wkb(polygons[1])[:-9], None, disc(0), disc(2)]
    names = [*columns["building"], "ell", "gable", "tank", "tank"]
    Path("in.csv").write_text("k,WKB\n" + "".join(f"{k or ''},{(b or b'').hex()}\n" for k, b in zip(names, blobs)))
    found = solved("in.csv", "--box", "--group", "k")
    assert found["status"].tolist() == ["optimal", "invalid", "optimal", "optimal"]
    assert found["volume"].tolist() == pytest.approx([125, np.nan, 24, 100], rel=2e-3, nan_ok=True)
    assert "curves" in found["note"][3]


def test_a_full_temporary_folder_is_named(monkeypatch):
    def full(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(collecting.SpooledTemporaryFile, "write", full)
    assert "temporary folder" in refusal(faces(), "out.gpkg", "--box", "--group", "building")
    assert not Path("out.gpkg").exists()
