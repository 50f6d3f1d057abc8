"""mair:crop."""

import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import QgsProcessingException, QgsRasterLayer

from support.plugin import Log, column, run, shapes

pytestmark = pytest.mark.usefixtures("plugin")

VALUES = np.zeros((40, 50), "uint8")
VALUES[5:30, 7:45] = np.random.default_rng(0).integers(1, 100, (25, 38))
XMP = '<?xpacket begin="" id="a"?><x:xmpmeta xmlns:x="adobe:ns:meta/"/>'


def write(path, edit=lambda dataset: dataset.GetRasterBand(1).SetNoDataValue(0), on_map=True):
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), 50, 40, 1, gdal.GDT_Int16, ["COMPRESS=LZW"])
    dataset.WriteRaster(0, 0, 50, 40, VALUES.tobytes(), buf_type=gdal.GDT_Byte)
    if on_map:
        crs = osr.SpatialReference()
        crs.ImportFromEPSG(32633)
        dataset.SetSpatialRef(crs)
        dataset.SetGeoTransform((1000, 2, 0, 5000, 0, -2))
    edit(dataset)
    return str(path)


def read(path):
    dataset = gdal.Open(str(path))
    return np.frombuffer(dataset.ReadRaster(buf_type=gdal.GDT_Byte), "uint8").reshape(dataset.RasterYSize, -1)


def test_raster_and_outline(tmp_path):
    def edit(dataset):
        band = dataset.GetRasterBand(1)
        band.SetNoDataValue(0), band.SetScale(0.1), band.SetDescription("depth"), band.SetCategoryNames(["a", "b"])
        dataset.SetMetadata({"flight": "7"}, "survey"), dataset.SetMetadata([XMP], "xml:XMP")

    cache = gdal.GetCacheMax()
    outcome = run("crop", write(tmp_path / "a.tif", edit), OUTLINE=str(tmp_path / "outline.gpkg"))
    assert np.array_equal(read(outcome.results["OUTPUT"]), VALUES[5:30, 7:45])
    new = gdal.Open(outcome.results["OUTPUT"])
    band = new.GetRasterBand(1)
    assert new.GetGeoTransform() == (1014, 2, 0, 4990, 0, -2)
    assert (band.DataType, band.GetNoDataValue(), band.GetScale(), band.GetDescription()) == (3, 0, 0.1, "depth")
    assert (new.GetMetadata("survey"), new.GetMetadata_List("xml:XMP")) == ({"flight": "7"}, [XMP])
    assert (new.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE"), band.GetCategoryNames()) == ("LZW", ["a", "b"])
    outline = outcome.layer("OUTLINE")
    assert (shapes(outline)[0].bounds, outline.crs().authid()) == ((1014, 4940, 1090, 4990), "EPSG:32633")
    assert (column(outline, "width"), outcome.results["ROW_OFF"]) == ([38], 5)
    assert (outcome.log.warnings, outcome.log.progress(), gdal.GetCacheMax()) == ([], 100, cache)


def test_only_the_outline_of_a_plain_image_lies_where_qgis_draws_it(tmp_path):
    source = write(tmp_path / "a.tif", lambda _: None, on_map=False)
    outcome = run("crop", source, OUTPUT=None, OUTLINE="TEMPORARY_OUTPUT", NODATA=0, ASPECT="3:2", ALL_BANDS=True)
    assert "OUTPUT" not in outcome.results
    assert shapes(outcome.layer("OUTLINE"))[0].bounds == (8, -29, 44, -5)
    assert QgsRasterLayer(source).extent().yMinimum() == -40


def test_a_mask_band_and_control_points(tmp_path):
    def edit(dataset):
        points = [gdal.GCP(x / 7, -y / 7, 0, x, y) for x, y in [(0, 0), (50, 0), (0, 40)]]
        dataset.SetGCPs(points, osr.SRS_WKT_WGS84_LAT_LONG)
        dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
        dataset.GetRasterBand(1).GetMaskBand().WriteRaster(0, 0, 50, 40, ((VALUES > 0) * np.uint8(255)).tobytes())

    new = gdal.Open(run("crop", write(tmp_path / "a.tif", edit, on_map=False)).results["OUTPUT"])
    assert [(at.GCPPixel, at.GCPLine, at.GCPX) for at in new.GetGCPs()][:2] == [(-7, -5, 0), (43, -5, 50 / 7)]
    assert (new.RasterXSize, new.GetRasterBand(1).GetMaskFlags()) == (38, gdal.GMF_PER_DATASET)


@pytest.mark.parametrize("percent", [1, 51, 81])
def test_cancel_keeps_the_old_file(percent, tmp_path):
    source, output, log = write(tmp_path / "a.tif"), tmp_path / "b.tif", Log()
    output.write_text("old")
    log.progressChanged.connect(lambda done: done >= percent and log.cancel())
    run("crop", source, log, OUTPUT=str(output))
    assert "Cancelled" in log.warnings[0]
    assert (output.read_text(), list(tmp_path.glob("[!a]*"))) == ("old", [output])


def test_latin_1_metadata(tmp_path):
    path = tmp_path / "a.tif"
    write(path, lambda dataset: dataset.SetMetadataItem("TIFFTAG_COPYRIGHT", "(c) mapper"))
    path.write_bytes(path.read_bytes().replace(b"(c)", b"\xa9 a"))
    assert gdal.Open(run("crop", str(path)).results["OUTPUT"]).GetMetadataItem("TIFFTAG_COPYRIGHT") == "\xa9 a mapper"


def test_errors(tmp_path):
    source = write(tmp_path / "a.tif")
    blank = write(tmp_path / "blank.tif", lambda dataset: dataset.GetRasterBand(1).Fill(7))
    for raster, parameters, message in [
        (blank, {"NODATA": 7}, "has no valid pixel"),
        (source, {"ASPECT": "wide"}, '" must be'),
        (source, {"OUTPUT": source}, "would overwrite the input"),
        (source, {"OUTPUT": str(tmp_path / "b.jpg")}, "JPEG would change"),
        (source, {"OUTPUT": str(tmp_path / "b.png")}, r"\.png"),
    ]:
        with pytest.raises(QgsProcessingException, match=message):
            run("crop", raster, **parameters)
    assert np.array_equal(read(source), VALUES)
    assert not list(tmp_path.glob("b.*"))
