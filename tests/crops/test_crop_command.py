"""The command on rasters."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from support.command import UTM, files_limited_to, gpd, here, mair, refusal, save, snapshot  # noqa: F401

pytest.importorskip("rasterio")

import rasterio
import rasterio.shutil
from rasterio.control import GroundControlPoint
from rasterio.rpc import RPC

import mair_plugin as mp

pytestmark = [
    pytest.mark.usefixtures("here"),
    pytest.mark.filterwarnings("ignore:Dataset has no geotransform", "ignore:Use `@`"),
]

NORTH_UP = rasterio.Affine(1 / 3, 0, 500_000.1, 0, -1 / 3, 5_600_000.7)
TURNED = rasterio.Affine(0.3, -0.1, 500_000.1, -0.1, -0.3, 5_600_000.7)
VALID = np.zeros((40, 50), bool)
VALID[5:30, 7:45] = VALID[2:5, 20:25] = True
WINDOW = np.s_[..., 5:30, 7:45]


def pixels(count=1, kind="uint8", blank=0):
    values = np.random.default_rng(0).integers(1, 100, (count, *VALID.shape)).astype(kind)
    values[:, ~VALID] = blank
    return values


def write(name, values, edit=lambda dataset: None, **profile):
    count, height, width = values.shape
    profile = {"crs": UTM, "transform": NORTH_UP, "dtype": values.dtype, **profile}
    with rasterio.open(name, "w", count=count, height=height, width=width, **profile) as dataset:
        dataset.write(values)
        edit(dataset)
    return values


def read(name):
    with rasterio.open(name) as dataset:
        return dataset.read()


@pytest.mark.parametrize(
    ("kind", "blank", "nodata"),
    [
        ("uint8", 0, 0),
        ("int8", -128, -128),
        ("int16", -9999, -9999),
        ("float32", np.nan, np.nan),
        ("float32", np.nan, None),
        ("float32", -9999.9, -9999.9),
        ("float64", np.finfo(float).min, np.finfo(float).min),
        ("complex64", 0, 0),
    ],
)
def test_nodata(kind, blank, nodata):
    values = write("a.tif", pixels(2, kind, blank), nodata=nodata)
    mair("a.tif", "b.tif")
    with rasterio.open("a.tif") as old, rasterio.open("b.tif") as new:
        assert np.array_equal(new.read(), values[WINDOW])
        assert (new.dtypes, repr(new.nodata)) == (old.dtypes, repr(old.nodata))


def test_everything_else_is_kept():
    def edit(dataset):
        dataset.scales, dataset.offsets, dataset.units = [0.1 + 0.2], [-1 / 3], ["m"]
        dataset.set_band_description(1, "Höhe <&>")
        dataset.write_colormap(1, {index: (index, 2, 3, 255) for index in range(256)})
        dataset.update_tags(AREA_OR_POINT="Point", owner="a=b <c>")
        dataset.update_tags(ns="survey", flight="7")
        dataset.update_tags(1, wavelength="0.5", STATISTICS_MEAN="3")

    layout = {"compress": "lzw", "tiled": True, "blockxsize": 16, "blockysize": 16, "predictor": 2}
    write("a.tif", pixels(), edit, nodata=0, transform=TURNED, **layout)
    assert mair("a.tif", "b.tif").err == ""
    with rasterio.open("a.tif") as old, rasterio.open("b.tif") as new:
        for name in ("scales", "offsets", "units", "descriptions", "crs", "compression", "block_shapes", "colorinterp"):
            assert getattr(new, name) == getattr(old, name), name
        assert (new.colormap(1), new.tags(), new.tags(ns="survey")) == (old.colormap(1), old.tags(), {"flight": "7"})
        assert new.tags(1) == {"wavelength": "0.5"}
        assert new.transform.almost_equals(old.transform * rasterio.Affine.translation(7, 5), 1e-8)
    mair("a.tif", "outline.gpkg")
    outline = gpd.read_file("outline.gpkg")
    corners = [TURNED * corner for corner in [(7, 5), (45, 5), (45, 30), (7, 30)]]
    assert np.allclose(sorted(outline.geometry[0].exterior.coords[:4]), sorted(corners), rtol=0, atol=1e-7)
    assert outline.crs == UTM
    assert list(outline.iloc[0])[:6] == pytest.approx([7, 5, 38, 25, 95, 950 / 965])


def test_control_points_and_rpcs_move_with_the_window():
    points = [GroundControlPoint(row + 1 / 3, col, col / 7, row / 7, 1) for row, col in [(0, 0), (0, 50), (40, 0)]]
    terms = {f"{axis}_{part}_coeff": [1.0] * 20 for axis in ("line", "samp") for part in ("num", "den")}
    terms.update({f"{x}_{part}": 20.5 for x in ("height", "lat", "long", "line", "samp") for part in ("off", "scale")})
    write("a.tif", pixels(), nodata=0, transform=None, gcps=points, rpcs=RPC(**terms))
    assert mair("a.tif", "b.tif").err == ""
    with rasterio.open("b.tif") as new:
        assert [(at.row, at.col, at.x, at.y) for at in new.gcps[0]] == [
            (p.row - 5, p.col - 7, p.x, p.y) for p in points
        ]
        assert (new.gcps[1], new.rpcs.line_off, new.rpcs.samp_off) == (UTM, 15.5, 13.5)
    assert "in pixels" in mair("a.tif", "b.gpkg").err


@pytest.mark.parametrize("ending", ["tif", "png"])
@pytest.mark.parametrize("mark", ["alpha", "mask"])
def test_alpha_and_mask_bands(mark, ending):
    if mark == "alpha":
        values = write("a.png", np.concatenate([pixels(3, blank=9), pixels()]), crs=None, transform=None)
    else:
        values = write("a.png", pixels(3, blank=9), lambda dataset: dataset.write_mask(VALID), driver="GTiff")
    assert mair("a.png", f"b.{ending}").err == ""
    with rasterio.open("a.png") as old, rasterio.open(f"b.{ending}") as new:
        assert np.array_equal(new.read(), values[WINDOW])
        assert (new.mask_flag_enums, new.transform.is_identity) == (old.mask_flag_enums, mark == "alpha")


@pytest.mark.parametrize("all_bands", [False, True])
def test_a_given_value_and_an_aspect_in_small_pieces(all_bands, monkeypatch):
    monkeypatch.setattr("mair_plugin._crops.raster._PIECE_BYTES", 600)
    values = write("a.tif", pixels(3) % 40, tiled=True, blockxsize=16, blockysize=16)
    mair("a.tif", "b.tif", "--nodata", 0, "--aspect", "3:2", *["--all-bands"] * all_bands)
    found = mp.crop(values.all(axis=0) if all_bands else values.any(axis=0), (3, 2))
    assert np.array_equal(read("b.tif"), values[:, found.rows, found.columns])


@pytest.mark.parametrize("ending", ["png", "jp2", "img", "bmp", "gif", "asc", "TIF", "PNG"])
def test_formats_there_and_back(ending):
    values = write("a.tif", pixels(), nodata=0)
    mair("a.tif", f"b.{ending}")
    mair(f"b.{ending}", "c.tif")
    with rasterio.open("c.tif") as new:
        assert np.array_equal(new.read(), values[WINDOW])
        assert new.xy(0, 0) == pytest.approx(NORTH_UP * (7.5, 5.5), abs=1e-6)


def test_a_world_file_is_kept_and_old_sidecars_go():
    write("a.png", pixels(), crs=None, transform=None)
    Path("a.pgw").write_text("2\n0\n0\n-2\n101\n199\n")
    Path("b.tif.aux.xml").write_text("<PAMDataset><GeoTransform>0,9,0,0,0,-9</GeoTransform></PAMDataset>")
    assert "--overwrite" in refusal("a.png", "b.tif")
    mair("a.png", "b.tif", "--nodata", 0, "--overwrite")
    assert list(map(float, Path("b.tfw").read_text().split())) == [2, 0, 0, -2, 115, 189]
    assert not Path("b.tif.aux.xml").exists()


def test_nothing_is_compressed_with_loss():
    write("a.tif", pixels(3), lambda dataset: dataset.write_mask(VALID), compress="jpeg", photometric="ycbcr")
    assert "DEFLATE" in mair("a.tif", "b.tif").err
    assert np.array_equal(read("b.tif"), read("a.tif")[WINDOW])
    assert "JPEG would change the pixels" in refusal("a.tif", "b.jpg")


def test_pages_and_cmyk_are_not_changed_in_silence():
    image = pytest.importorskip("PIL.Image")
    image.new("CMYK", (4, 4)).save("a.tif", save_all=True, append_images=[image.fromarray(pixels()[0])])
    warnings = mair("a.tif", "b.tif").err
    assert "CMYK" in warnings and "several pages" in warnings
    mair("a.tif", "c.tif", "--layer", 2, "--nodata", 0)
    assert np.array_equal(read("c.tif"), pixels()[WINDOW])


def test_latin_1_metadata():
    write("a.tif", pixels(), lambda dataset: dataset.update_tags(TIFFTAG_COPYRIGHT="(c) mapper"))
    Path("a.tif").write_bytes(Path("a.tif").read_bytes().replace(b"(c)", b"\xa9 a"))
    assert mair("a.tif", "b.tif").err == ""
    with rasterio.open("b.tif") as new:
        assert new.tags()["TIFFTAG_COPYRIGHT"] == "\xa9 a mapper"


def test_mosaics_and_geopackages():
    values = write("a.tif", pixels(1, "float32", -1), nodata=-1)
    rasterio.shutil.copy("a.tif", "a.vrt", driver="VRT")
    rasterio.shutil.copy("a.tif", "a.gpkg", driver="GPKG")
    for source in ("a.vrt", "a.gpkg"):
        mair(source, "b.tif", "--overwrite")
        assert np.array_equal(read("b.tif"), values[WINDOW])
    assert "belongs to the input" in refusal("a.vrt", "a.tif", "--overwrite")
    Path("a.tif").unlink()
    assert "a.tif is not a local raster file" in refusal("a.vrt", "c.tif")
    save("a.gpkg", layer="lots")
    code = "from mair_plugin._cli.main import *; sys.exit(main(['a.gpkg', 'r.csv']) or 'rasterio' in sys.modules)"
    subprocess.run([sys.executable, "-c", f"import sys; sys.path[:0] = {sys.path}; {code}"], check=True)


def test_errors_leave_everything_as_it_was():
    write("a.tif", pixels(1, "float32"), nodata=0)
    write("blank.tif", pixels() * 0, nodata=0)
    Path("cut.tif").write_bytes(Path("a.tif").read_bytes()[:3000])
    Path("text.tif").write_text("no")
    Path("b.tif").write_text("old")
    save("lots.gpkg")
    before = snapshot(Path())
    for arguments, message, code in [
        ("blank.tif b.tif", "has no valid pixel", 1),
        ("a.tif b.tif --aspect 100:1", "no window of 100 x 1", 1),
        ("a.tif a.tif", "belongs to the input", 1),
        ("a.tif b.png", ".png", 1),
        ("cut.tif b.tif", "cut short or damaged", 1),
        ("text.tif b.tif", "cannot read", 1),
        ("none.tif b.tif", "does not exist", 1),
        ("a.tif b.tif --aspect wide", "--aspect must be", 2),
        ("blank.tif b.tif --nodata 256", "no pixel of type uint8", 2),
        ("a.tif b.tif --setback 0", "--setback cannot go with a raster", 2),
        ("lots.gpkg c.gpkg --nodata 0", "--nodata needs a raster", 2),
    ]:
        assert message in refusal(*arguments.split(), "--overwrite", code=code)
    with files_limited_to(1000):
        assert "cannot write" in refusal("a.tif", "b.tif", "--overwrite")
    assert snapshot(Path()) == before
