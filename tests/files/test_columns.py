"""Geometry columns, spreadsheets, numbers in text, and field names that a format minds."""

import json
import math
import struct
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from shapely import wkt as shapely_wkt
from shapely.geometry import LineString, MultiPolygon, Point, Polygon, box

from support.command import UTM, geojson, gpd, here, lots, mair, pa, pyogrio, save, solved  # noqa: F401

from mair_plugin._files.readers.opening import open_layer  # isort: skip
from mair_plugin._files.readers.request import Request  # isort: skip
from mair_plugin._files.wkb import iso_wkb  # isort: skip
from mair_plugin._files.writers.text import wkt  # isort: skip

pq = pytest.importorskip("pyarrow.parquet")
pytestmark = pytest.mark.usefixtures("here")
TABLE = ("--box", "--dimensions", "heat,load")
FIELD = box(10, 50, 10.001, 50.001)  # 7,974 square metres


@pytest.mark.skipif(int(pa.__version__.split(".")[0]) < 21, reason="needs pyarrow 21")
@pytest.mark.parametrize(
    ("details", "shape", "area", "warns"),
    [
        ({"crs": UTM}, lots()[0], 200, False),
        ({"crs": "srid:25832"}, lots()[0], 200, False),
        ({"crs": "OGC:CRS84"}, FIELD, 7974, False),
        ({"crs": "OGC:CRS84", "edges": "spherical"}, FIELD, 7974, True),
    ],
)
def test_parquets_own_geometry_types(details, shape, area, warns):
    class Wkb(pa.ExtensionType):
        def __arrow_ext_serialize__(self):
            return json.dumps(details).encode()

        @classmethod
        def __arrow_ext_deserialize__(cls, storage, _):
            return cls(storage, "geoarrow.wkb")

    column = pa.ExtensionArray.from_storage(Wkb(pa.binary(), "geoarrow.wkb"), pa.array([shape.wkb]))
    pq.write_table(pa.table({"outline": column}), "in.parquet", store_schema=False)
    assert ("great circles" in mair("in.parquet", "out.gpkg").err) == warns
    found = gpd.read_file("out.gpkg")
    assert found["area"][0] == pytest.approx(area, rel=2e-3) and found.crs.is_geographic == (shape is FIELD)


def test_spherical_edges_in_geoparquet_are_announced():
    geo = {"primary_column": "g", "columns": {"g": {"encoding": "WKB", "edges": "spherical"}}}
    pq.write_table(pa.table({"g": [FIELD.wkb]}, metadata={"geo": json.dumps(geo)}), "in.parquet")
    assert "great circles" in mair("in.parquet", "out.csv").err


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_the_polygon_column_is_solved_and_the_other_stays_a_geometry(encoding):
    label = gpd.GeoSeries([Point(9, 50), None], crs=4326)
    frame = gpd.GeoDataFrame({"label": label, "lot": gpd.GeoSeries(lots(2), crs=UTM)}, geometry="label")
    frame.to_parquet("in.parquet", geometry_encoding=encoding)
    assert "so lot is used" in mair("in.parquet", "out.parquet").err
    found = gpd.read_parquet("out.parquet")
    assert found["area"].tolist() == pytest.approx([200, 220], rel=1e-3) and found.crs == UTM
    assert found.label.crs == label.crs and found.label.tolist() == label.tolist()
    assert solved("in.parquet", "--layer", "label").status.tolist() == ["not_polygon", "empty"]


def test_a_table_with_several_geometry_columns():
    shapes = {"label": Point(1, 1), "lot": box(0, 0, 30, 20), "house": box(0, 0, 3, 2)}
    rows = "".join(f"<{name}>{gml(shape)}</{name}>" for name, shape in shapes.items())
    Path("in.gml").write_text(
        f'<c xmlns:gml="http://www.opengis.net/gml"><gml:featureMember><t>{rows}</t></gml:featureMember></c>'
    )
    properties = "".join(
        f"<GeomPropertyDefn><Name>{name}</Name><ElementPath>{name}</ElementPath></GeomPropertyDefn>" for name in shapes
    )
    Path("in.gfs").write_text(
        f"<GMLFeatureClassList><GMLFeatureClass><Name>t</Name><ElementPath>t</ElementPath>{properties}"
        "</GMLFeatureClass></GMLFeatureClassList>"
    )
    mair("in.gml", "out.parquet")
    found = gpd.read_parquet("out.parquet").iloc[0]
    assert found["area"] == pytest.approx(600, rel=1e-3) and (found.label, found.house) == (
        Point(1, 1),
        box(0, 0, 3, 2),
    )
    assert solved("in.gml", "--layer", "t.house")["area"][0] == pytest.approx(6, rel=1e-3)


def gml(shape):
    points = " ".join(f"{x},{y}" for x, y in getattr(shape, "exterior", shape).coords)
    inner = f"<gml:coordinates>{points}</gml:coordinates>"
    if shape.geom_type == "Polygon":
        inner = f"<gml:outerBoundaryIs><gml:LinearRing>{inner}</gml:LinearRing></gml:outerBoundaryIs>"
    return f"<gml:{shape.geom_type}>{inner}</gml:{shape.geom_type}>"


@pytest.mark.parametrize(("scale", "area"), [(1, 7974), (1000, 1)])
def test_topojson_is_lon_lat_where_it_can_be(scale, area):
    objects = {"lots": {"type": "GeometryCollection", "geometries": [{"type": "Polygon", "arcs": [[0]]}]}}
    arcs = [(scale * np.array(FIELD.exterior.coords)).tolist()]
    Path("in.topojson").write_text(json.dumps({"type": "Topology", "objects": objects, "arcs": arcs}), "utf-16")
    assert solved("in.topojson")["area"][0] == pytest.approx(area, rel=2e-3)


def test_geojson_in_a_text_file():
    document = geojson([FIELD] * 2, [{"n": 1}, {"n": 2}])
    for text in (document, "\n".join(map(json.dumps, json.loads(document)["features"]))):
        Path("in.txt").write_text(text)
        assert solved("in.txt").n.tolist() == [1, 2]


@pytest.mark.parametrize("ending", ["xlsx", "ods"])
@pytest.mark.parametrize("titles", [[], [["Trials", None, None], [None] * 3], [["Trials", "2024", None]]])
def test_spreadsheets_with_titles_and_numbers_as_text(ending, titles):
    rows = [*titles, ["heat", "load", "run"], *([a, b, "007"] for a in ("10,5", "30,5") for b in ("990", "2.400"))]
    rows[0] = [cell or " " * (index + 1) for index, cell in enumerate(rows[0])]
    pyogrio.write_arrow(pa.table(list(map(pa.array, zip(*rows[1:]))), rows[0]), f"in.{ending}")
    found = solved(f"in.{ending}", *TABLE, "--group", "run").iloc[0]
    assert found.volume == pytest.approx(20 * 1410, rel=2e-3) and found.run == "007"


def test_a_spreadsheet_with_wkt_is_a_layer():
    mair(save("in.gpkg", number=[1, 2, 3]), "out.xlsx")
    found = solved("out.xlsx")
    assert found.number.tolist() == [1, 2, 3] and found.area_2.tolist() == pytest.approx([200, 220, 240], rel=2e-3)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("cells", "others", "numbers"),
    [
        (["2.400", "990"], ["10,5", "3"], [2400, 990]),
        (["2.400", "1.234,5", "2,375", "1.000.000"], ["a"] * 4, [2400, 1234.5, 2.375, 1e6]),
        (["2.400", "0.5"], ["10,5", "3,5"], [2.4, 0.5]),
        (["2.400", "1,500"], ["7", "8"], [2.4, math.nan]),
        (["1,500", "2.400"], ["0.25", "1,234.5"], [1500, 2.4]),
        (["2.400", "1", "2"], ["1,2", "north", "south"], [2.4, 1, 2]),
        (
            ["1\xa0234,5", "1'000", "\u22123", " 1e3 ", "1,2,3", "."],
            ["a"] * 6,
            [1234.5, 1000, -3, 1000, math.nan, math.nan],
        ),
    ],
)
def test_the_other_values_tell_thousands_from_decimals(cells, others, numbers):
    Path("in.csv").write_text("a;b\n" + "".join(f"{a};{b}\n" for a, b in zip(cells, others)), encoding="utf-8")
    with ExitStack() as cleanup:
        chunks = open_layer(Request(Path("in.csv"), cleanup)).chunks(1)
        np.testing.assert_array_equal([chunk.numbers("a")[0] for chunk in chunks], numbers)


@pytest.mark.skipif("LIBKML" not in pyogrio.list_drivers(), reason="needs pyogrio 0.12")
@pytest.mark.parametrize("ending", ["kml", "kmz"])
def test_field_names_are_text_in_kml(ending):
    row = {"R&D": "a", 'x"<y>': "b", "&amp;": "c"}
    Path("in.geojson").write_text(geojson([FIELD], [row]))
    mair("in.geojson", f"out.{ending}")
    assert solved(f"out.{ending}").iloc[0][list(row)].to_dict() == row


@pytest.mark.parametrize("ending", ["shp", "fgb", "sqlite"])
def test_a_field_named_as_gdals_row_numbers_is_kept(ending):
    Path("in.geojson").write_text(geojson([FIELD] * 2, [{"OGC_FID": 7}] * 2))
    mair("in.geojson", f"out.{ending}")
    assert gpd.read_file(f"out.{ending}").OGC_FID_2.tolist() == [7, 7]


def test_wkt_has_every_digit():
    scales = 10.0 ** np.arange(-20, 20).repeat(5)[:, None]
    line = LineString(np.random.default_rng(0).uniform(0.1, 1, (len(scales), 3)) * scales)
    assert list(shapely_wkt.loads(wkt(line)).coords) == list(line.coords)


def test_wkb_with_z_is_of_the_iso_kind():
    solid = MultiPolygon([Polygon([(0, 0, 1), (1, 0, 2), (0, 1, 3)])])
    blob, missing = iso_wkb([solid, None], 3)
    assert struct.unpack_from("<BIIBI", blob) == (1, 1006, 1, 1, 1003) and missing is None
    assert struct.unpack_from("<6d", blob, 22) == (0, 0, 1, 1, 0, 2)


def test_spaces_around_a_groups_value():
    rows = [f"{run},{heat},{load}" for run, heat, load in zip(["A", " A", "A ", "A\xa0"], "0220", "0033")]
    Path("in.csv").write_text("\n".join(["run,heat,load", *rows]), encoding="utf-8")
    assert solved("in.csv", *TABLE, "--group", "run").volume.tolist() == pytest.approx([6], rel=2e-3)


def test_a_sheet_of_notes_and_blank_rows_are_passed_over():
    table = pa.table({"run": ["a", "a", None, "a", "a"], "heat": [0, 2, None, 2, 0], "load": [0, 0, None, 3, 3]})
    pyogrio.write_arrow(pa.table({"note": ["Measured in May"]}), "in.xlsx", layer="Read me")
    pyogrio.write_arrow(table, "in.xlsx", layer="trials", append=True)
    assert len(pyogrio.list_layers("in.xlsx")) == 2
    assert solved("in.xlsx", *TABLE, "--group", "run").volume.tolist() == pytest.approx([6], rel=2e-3)
