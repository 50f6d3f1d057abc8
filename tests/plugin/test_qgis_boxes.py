import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import QgsProcessingException, QgsVectorLayer, QgsWkbTypes
from scipy.spatial import ConvexHull
from shapely.affinity import rotate
from shapely.geometry import Point, box
from test_qgis_process import qgis_process  # noqa: F401

from examples.sample_houses import houses
from support.boxes import gable_faces, solid, vertices
from support.plugin import Log, column, make_layer, run, save
from support.surfaces import VOLUMES, rows_of_faces

pytestmark = pytest.mark.usefixtures("plugin")

HOUSES = str(Path(__file__).parents[2] / "examples" / "houses.geojson")
GRID = np.array(list(product((0.0, 4), (0.0, 2), (10.0, 15))))


def house():
    return make_layer([solid(gable_faces(), 25), None], "MultiPolygonZ", name=["a", "b"])


def points():
    both = np.vstack([GRID, 2 * GRID])
    columns = {"site": ["a"] * 8 + [None] * 8, "depth": both[:, 2].tolist(), "age": [1, 3] * 4 + [3, 1] * 4}
    return make_layer([Point(*row[:2]) for row in both], "Point", **columns)


def diamond():
    return make_layer([rotate(box(0, 0, 2, 2), 45)])


@pytest.mark.parametrize(
    ("layer", "values", "field", "expected"),
    [
        (house, ["UPRIGHT=true", "SOLID=true"], "volume", [125, None]),
        (points, ["DIMENSIONS=depth", "GROUP=site"], "volume", [40, 320]),
        (diamond, [], "area", [2]),
    ],
)
def test_all_three_kinds_through_qgis_process(layer, values, field, expected, qgis_process, tmp_path):  # noqa: F811
    source, output = save(layer(), tmp_path / "in.gpkg"), str(tmp_path / "out.gpkg")
    done = qgis_process("run", "mair:mvair", "--json", "--", f"INPUT={source}", f"OUTPUT={output}", *values)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["results"]["UNSOLVED_COUNT"] == expected.count(None)
    assert column(QgsVectorLayer(output), field) == [value and pytest.approx(value, rel=1e-3) for value in expected]


def test_the_sample_houses():
    found = run("mvair", HOUSES, UPRIGHT=True)
    assert found["status"] == ["optimal"] * 12
    assert found["house"] == list(range(1, 13))
    assert (found.results["SOLVED_COUNT"], found.results["UNSOLVED_COUNT"]) == (12, 0)
    assert found.layer().wkbType() == QgsWkbTypes.Type.Polygon
    assert found.shapes[0].area == pytest.approx(found["area"][0])
    assert "convex hull" in run("mvair", HOUSES, HULL=True)["note"][5]


def test_the_log_points_to_upright_only_where_it_would_help():
    def hints(layer, **options):
        return [line for line in run("mvair", layer, **options).log.lines if "turned from the map's axes" in line]

    (hint,) = hints(house())
    assert hint.startswith("1 of")
    assert "Turn each box about the vertical" in hint
    assert not hints(house(), UPRIGHT=True)
    assert not hints(make_layer([solid(gable_faces(), 90)], "MultiPolygonZ"))


def test_closed_solids():
    found = run("mvair", house(), UPRIGHT=True, SOLID=True)
    assert found.layer().wkbType() == QgsWkbTypes.Type.MultiPolygonZ
    assert ConvexHull(vertices(found.shapes[0])).volume == pytest.approx(125)


def test_a_multipatch_shapefile(tmp_path):
    path = str(tmp_path / "in.shp")
    source = ogr.GetDriverByName("ESRI Shapefile").CreateDataSource(path)
    layer = source.CreateLayer("in", options=["SHPT=MULTIPATCH"])
    feature = ogr.Feature(layer.GetLayerDefn())
    feature.SetGeometry(ogr.CreateGeometryFromWkb(solid(gable_faces()).wkb))
    layer.CreateFeature(feature)
    del feature, layer, source
    assert run("mvair", path)["volume"] == pytest.approx([125])


def test_lon_lat_gives_cubic_metres():
    in_degrees = solid([face / [111319.491, 110574.276, 1] for face in gable_faces()])
    assert run("mvair", make_layer([in_degrees], "MultiPolygonZ", "EPSG:4326"))["volume"] == pytest.approx([125])


def test_groups_keep_their_value_and_null_is_one():
    found = run("mvair", points(), DIMENSIONS=["depth"], GROUP="site")
    assert found.layer().fields().names()[:4] == ["site", "xmin", "xmax", "ymin"]
    assert (found["site"], found["points"]) == (["a", None], [8, 8])
    assert found["depth_max"] == pytest.approx([15, 30])
    assert [shape.area for shape in found.shapes] == pytest.approx([8, 32])


@pytest.mark.parametrize("ending", ["gpkg", "shp"])
def test_rows_of_faces_are_collected_into_solids(ending, tmp_path):
    columns, polygons = rows_of_faces(turn=25)
    columns["building"][-1] = "stray"  # one row, which keeps its key, beside groups that have none
    source = save(make_layer(polygons, "PolygonZ", **columns), tmp_path / "in.gpkg")
    found = run("mvair", source, GROUP="building", UPRIGHT=True, OUTPUT=str(tmp_path / f"out.{ending}"))
    assert found["building"] == [*VOLUMES, "stray"]
    assert found["volume"][:3] == pytest.approx(list(VOLUMES.values()), rel=1.1e-3)
    assert (found["year"], found["face"]) == ([1900, 1901, 1902, 1901], [None, None, None, 7])
    assert found["roof"] == ["tiles", None, None, None]
    assert (found.results["SOLVED_COUNT"], found.results["UNSOLVED_COUNT"]) == (3, 1)
    assert any('give "Group by" the field' in warning for warning in run("mvair", source).log.warnings)


def test_fields_alone_give_a_table(tmp_path):
    table = make_layer([None] * 9, "None", a=[*GRID[:, 0].tolist(), None], b=[*GRID[:, 2].tolist(), 99.0])
    found = run("mvair", table, DIMENSIONS=["a", "b"], OUTPUT=str(tmp_path / "out.gpkg"))
    assert not found.layer().isSpatial()
    assert found["volume"] == pytest.approx([20])
    assert not run("mvair", points(), DIMENSIONS=["depth", "age"], FIELDS_ONLY=True).layer().isSpatial()


def test_upright_turns_the_rectangle_of_a_2d_polygon():
    assert run("mvair", diamond(), UPRIGHT=True)["area"] == pytest.approx([4], rel=1e-3)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [({"DIMENSIONS": ["nope"]}, 'no field "nope"'), ({"UPRIGHT": True}, 'vertical" needs solids or polygons')],
)
def test_refusals_name_the_parameter(parameters, message, tmp_path):
    with pytest.raises(QgsProcessingException, match=message):
        run("mvair", points(), OUTPUT=str(tmp_path / "out.gpkg"), **parameters)
    assert not (tmp_path / "out.gpkg").exists()


def test_cancel_keeps_the_finished_chunks():
    log = Log()
    log.progressChanged.connect(lambda percent: percent and log.cancel())
    found = run("mvair", make_layer(houses(600), "MultiPolygonZ"), log)
    assert 0 < len(found["status"]) < 500
    assert any("Cancelled" in warning for warning in log.warnings)
