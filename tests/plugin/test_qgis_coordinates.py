"""Lon/lat, mislabelled and distorted layers in QGIS, and second layers in another CRS."""

import json
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import numpy as np
import pytest
from pyproj import Geod, Transformer
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException
from shapely import affinity
from shapely.geometry import LineString, MultiPolygon, Point, box, mapping
from shapely.ops import transform

from support.plugin import make_layer, run, shapes, wait_until

pytestmark = pytest.mark.usefixtures("plugin")

X, Y = 500_000, 5_540_000  # on the central meridian of EPSG:32633
SCALE = 0.9996
LOT = box(X, Y, X + 200, Y + 100)


def lonlat(shape):
    return transform(Transformer.from_crs(32633, 4326, always_xy=True).transform, shape)


def ground_area(shape):
    return abs(Geod(ellps="WGS84").geometry_area_perimeter(shape)[0])


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:4269", "OGC:CRS84"])
def test_lonlat_is_solved_in_metres(crs):
    layer = make_layer([lonlat(affinity.rotate(LOT, 30))], crs=crs)
    outcome = run("mair", layer, SETBACK=10)
    assert outcome["width"] == pytest.approx([100 / SCALE - 20], rel=1e-3)
    assert outcome["height"] == pytest.approx([200 / SCALE - 20], rel=1e-3)
    assert outcome["angle"] == pytest.approx([60], abs=0.01)
    assert outcome.layer().crs() == layer.crs()
    assert shapes(layer)[0].covers(outcome.shapes[0])
    assert any("metres" in line for line in outcome.log.lines)


def test_planar_keeps_degrees():
    assert run("maair", make_layer([box(10, 50, 12, 51)], crs="EPSG:4326"), PLANAR=True)["area"] == pytest.approx([2])


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_the_antimeridian(suffix, tmp_path):
    cut = MultiPolygon([box(179.99, 10, 180, 10.01), box(-180, 10, -179.99, 10.01)])
    layer = make_layer([cut, box(0, 10, 0.02, 10.01)], "MultiPolygon", "EPSG:4326")
    outcome = run("mair", layer, OUTPUT=str(tmp_path / f"out{suffix}"))
    assert outcome["area"] == pytest.approx([ground_area(box(0, 10, 0.02, 10.01))] * 2, rel=2e-3)
    assert all(feature.covers(found) for feature, found in zip(shapes(layer), outcome.shapes))
    assert [len(found.geoms) for found in outcome.shapes] == [2, 1]


def test_longitudes_up_to_360():
    feature = box(200, 10, 200.02, 10.01)
    outcome = run("mair", make_layer([feature], crs="EPSG:4326"))
    assert outcome["area"] == pytest.approx([ground_area(feature)], rel=2e-3)
    assert feature.covers(outcome.shapes[0])


def test_a_polar_feature_gets_a_result_or_a_reason():
    cap = box(-180, -90, 180, -80)
    outcome = run("maair", make_layer([cap], crs="EPSG:4326"))
    assert outcome["note"][0] if outcome.shapes[0] is None else cap.covers(outcome.shapes[0])


def test_geojson_in_metres_without_a_crs(tmp_path):
    path = tmp_path / "lot.geojson"
    path.write_text(json.dumps({"type": "Feature", "properties": {}, "geometry": mapping(LOT)}))
    outcome = run("mair", str(path), EXCLUDE=make_layer([Point(X + 150, Y + 50)], "Point"))
    assert outcome["area"] == pytest.approx([15_000], rel=1e-3)
    assert sum("planar" in line for line in outcome.log.warnings) == 1
    trees = run("maair", make_layer([box(X, Y, X + 300, Y + 100)]), EXCLUDE=str(path))
    assert trees["area"] == pytest.approx([10_000], rel=1e-3)


@pytest.mark.parametrize(("crs", "warnings"), [("", 0), ("EPSG:2263", 0), ("EPSG:3857", 1)])
def test_map_units_are_kept_and_only_bad_distortion_is_warned_of(crs, warnings):
    x, y = (1e6, 6e6) if warnings else (1e6, 2e5)
    outcome = run("mair", make_layer([box(x, y, x + 20, y + 10)] * 2, crs=crs), SETBACK=1)
    assert outcome["area"] == pytest.approx([144, 144], rel=1e-3)
    assert len(outcome.log.warnings) == warnings


@pytest.mark.parametrize("input_is_lonlat", [False, True])
def test_second_layers_are_reprojected(input_is_lonlat):
    def layer(shape, is_lonlat):
        return make_layer(
            [lonlat(shape) if is_lonlat else shape], shape.geom_type, f"EPSG:{4326 if is_lonlat else 32633}"
        )

    lot = layer(LOT, input_is_lonlat)
    tree = layer(Point(X + 150, Y + 50), not input_is_lonlat)
    assert run("maair", lot, EXCLUDE=tree, CLEARANCE=30)["area"] == pytest.approx([12_000], rel=3e-3)
    street = layer(LineString([(X - 100, Y), (X, Y + 200)]), not input_is_lonlat)
    [angle] = run("maair_fdir", lot, PARALLEL_TO=street)["angle"]
    assert angle % 90 == pytest.approx(np.degrees(np.arctan(0.5)), abs=0.01)


def test_an_exclusion_that_cannot_be_reprojected_is_not_dropped_silently():
    far_side = "+proj=ortho +lat_0=0 +lon_0=0 +ellps=WGS84"
    lot = make_layer([box(0, 0, 10, 10)], crs=f"PROJ:{far_side}")
    with pytest.raises(QgsProcessingException, match="cannot be reprojected"):
        run("mair", lot, EXCLUDE=make_layer([Point(170, 0)], "Point", "EPSG:4326"))


@pytest.fixture
def without_wkt():
    """Makes a layer whose CRS has lost its WKT, by being first made on a thread that has ended."""

    def make(shape, crs):
        QgsCoordinateReferenceSystem.invalidateCache()
        with ThreadPoolExecutor(1) as thread:
            made = thread.submit(QgsCoordinateReferenceSystem, crs).result()
        layer = make_layer([shape], shape.geom_type, "")
        layer.setCrs(made)
        wait_until(lambda: not layer.crs().toWkt(), seconds=3)
        return layer

    yield make
    QgsCoordinateReferenceSystem.invalidateCache()


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_a_lonlat_crs_without_its_wkt_is_solved_in_metres_and_written(suffix, without_wkt, tmp_path):
    outcome = run("mair", without_wkt(lonlat(LOT), "EPSG:4258"), SETBACK=3, OUTPUT=str(tmp_path / f"out{suffix}"))
    assert outcome["width"] == pytest.approx([100 / SCALE - 6], rel=1e-3)
    assert outcome.layer().crs().authid() == "EPSG:4258"


def test_a_projected_crs_without_its_wkt_is_reprojected_for_kml(without_wkt, tmp_path):
    outcome = run("maair", without_wkt(LOT, "EPSG:25833"), OUTPUT=str(tmp_path / "out.kml"))
    assert outcome.shapes[0].bounds == pytest.approx(lonlat(LOT).bounds, abs=1e-5)


@pytest.mark.parametrize("lost", ["input", "second"])
def test_second_layers_meet_a_crs_without_its_wkt(lost, without_wkt):
    tree = Point(X + 150, Y + 50)
    if lost == "input":
        trees, lot = make_layer([tree], "Point"), without_wkt(lonlat(LOT), "EPSG:4258")
    else:
        lot, trees = make_layer([LOT]), without_wkt(lonlat(tree), "EPSG:4258")
    assert run("maair", lot, EXCLUDE=trees, CLEARANCE=30)["area"] == pytest.approx([12_000], rel=3e-3)


def test_lonlat_that_cannot_be_read_is_refused(monkeypatch):
    monkeypatch.setattr(import_module("mair.algorithms.inputs.coordinates"), "_forms_of", lambda crs: ["unreadable"])
    lots = make_layer([box(10, 50, 12, 51)], crs="EPSG:4326")
    with pytest.raises(QgsProcessingException, match="cannot be read"):
        run("maair", lots)
    assert run("maair", lots, PLANAR=True)["area"] == pytest.approx([2])
