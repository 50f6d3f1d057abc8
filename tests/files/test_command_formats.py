import csv
import datetime
import json
import sqlite3
import struct
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from shapely.geometry import GeometryCollection, LineString, Point, Polygon, box

from examples.sample_parcels import parcels
from support.command import UTM, geojson, gpd, here, lots, mair, pa, pyogrio, refusal, save, save_arrow, solved  # noqa: F401

from mair_plugin._files.columns import TimeZones  # isort: skip
from mair_plugin._files.readers.gdal import KEEPS_TIME_ZONES  # isort: skip
from mair_plugin._files.writers.content import Content  # isort: skip
from mair_plugin._files.writers.formats import format_of  # isort: skip
from mair_plugin._geometry import geos  # isort: skip
from mair_plugin._ground.crs import read_crs  # isort: skip

pq = pytest.importorskip("pyarrow.parquet")
pytestmark = pytest.mark.usefixtures("here")
FORMATS = ["gpkg", "shp", "zip", "geojson", "fgb", "parquet", "csv", "sqlite"]
TYPED = {
    "small": pa.array([1, None, -7], pa.int32()),
    "big": pa.array([2**53 + 1, None, -(2**53) - 3]),
    "flag": pa.array([True, None, False]),
    "real": pa.array([0.25, None, -1.5]),
    "day": pa.array([datetime.date(1999, 12, 31), None, datetime.date(2024, 2, 29)]),
    "code": pa.array(["007", None, 'Łódź, "x"']),
}


def table_of(path):
    return pq.read_table(path) if str(path).endswith(".parquet") else pyogrio.read_arrow(path)[1]


def query(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


@pytest.mark.parametrize("ending", FORMATS)
def test_rectangles_stay_inside_through_every_format(ending):
    shapes = [*parcels(6, origin=(0.1, 0.2)), None]
    mair(save("in.gpkg", shapes, number=range(7)), f"out.{ending}", "--angle", "9")
    found = gpd.read_parquet("out.parquet") if ending == "parquet" else gpd.read_file(f"out.{ending}")
    assert found.number.astype(int).tolist() == list(range(7)) and found.geometry[6] is None
    assert all(shape.covers(rectangle) for shape, rectangle in zip(shapes[:6], found.geometry))
    assert found.crs == (None if ending == "csv" else UTM)
    again = solved(f"out.{ending}")
    np.testing.assert_allclose(again.area_2, found["area"].replace("", None).astype(float), rtol=1e-3)


@pytest.mark.parametrize("ending", ["kml", "kmz", "geojsonl"])
def test_lon_lat_formats_are_reprojected(ending):
    assert "WGS 84" in mair(save("in.gpkg", zone=list("abc")), f"out.{ending}").err
    found = solved(f"out.{ending}")
    reads_attributes = ending == "geojsonl" or "LIBKML" in pyogrio.list_drivers()
    if reads_attributes:
        assert found.zone.tolist() == list("abc") and "tessellate" not in found
    np.testing.assert_allclose(found["area_2" if reads_attributes else "area"], [200, 220, 240], rtol=3e-3)


@pytest.mark.parametrize("ending", [*FORMATS, "kml", "xlsx"])
def test_a_layer_without_features(ending):
    pytest.importorskip("matplotlib")
    source = save_arrow("in.gpkg", pa.table({"zone": pa.array([], pa.string())}), [])
    assert "0 rows" in mair(source, f"out.{ending}", "--plot", "out.png").out
    assert Path(f"out.{ending}").stat().st_size > 0


@pytest.mark.parametrize("route", [["gpkg"], ["parquet", "gpkg"], ["shp", "parquet"], ["geojson", "gpkg"]])
def test_attributes_keep_their_values_and_types(route):
    source = save_arrow("in.gpkg", pa.table(TYPED), [shape.wkb for shape in lots()])
    for ending in route:
        mair(source, source := f"out.{ending}")
    assert table_of(source).select(list(TYPED)).equals(pa.table(TYPED))


def test_a_layer_added_to_a_geopackage_keeps_its_values_and_types():
    columns = {**TYPED, "fid": pa.array([1, 1, None])}
    source = save_arrow("in.gpkg", pa.table(columns), [lots()[0].wkb, None, None], layer_options={"FID": "key"})
    mair(source, source, "--output-layer", "best")
    assert pyogrio.read_arrow(source, layer="best")[1].select(list(columns)).equals(pa.table(columns))


@pytest.mark.skipif(not KEEPS_TIME_ZONES, reason="needs pyogrio 0.12")
def test_time_zones_are_kept():
    columns = {
        "mixed": ["2024-01-02T03:04:05.678+01:00", "2024-07-02T03:04:05-08:00"],
        "fixed": ["2024-01-02T03:04:05+05:30", None],
        "local": ["2024-01-02T03:04:05", None],
    }
    rows = [dict(zip(columns, values)) for values in zip(*columns.values())]
    Path("in.geojson").write_text(geojson(lots(2), rows))
    for source, target in [
        ("in.geojson", "a.gpkg"),
        ("a.gpkg", "b.fgb"),
        ("b.fgb", "c.geojson"),
        ("a.gpkg", "d.parquet"),
    ]:
        mair(source, target)
    features = json.loads(Path("c.geojson").read_text())["features"]
    assert [{name: feature["properties"][name] for name in columns} for feature in features] == rows
    assert query("a.gpkg", "SELECT type FROM pragma_table_info('a') WHERE name = 'mixed'") == [("DATETIME",)]
    table = table_of("d.parquet")
    assert [table[name].type.tz for name in columns] == ["UTC", "+05:30", None]
    assert table["mixed"].to_pylist() == [datetime.datetime.fromisoformat(text) for text in columns["mixed"]]


@pytest.mark.filterwarnings("ignore:Could not parse column")
def test_geojson_properties_and_ids_come_back_as_written():
    shared = {"day": "2024/01/02", "sum": 0.1 + 0.2, "tags": {"a": [1, None]}, "huge": 2**70, "fid": 1}
    rows = [{**shared, "mixed": "7", "other": "seven"}, {**shared, "mixed": 7, "other": [7]}]
    document = json.loads(geojson(lots(2), rows))
    document["features"][0]["id"], document["features"][1]["id"] = 70, 70
    Path("in.geojson").write_text(json.dumps(document))
    mair("in.geojson", "out.geojson")
    written = [feature["properties"] for feature in json.loads(Path("out.geojson").read_text())["features"]]
    assert [{name: row[name] for name in rows[0]} for row in written] == rows
    assert [row["id"] for row in written] == [70, 70]
    assert solved("in.geojson").fid.tolist() == [1, 1]


def test_a_geopackage_keeps_its_primary_key():
    save_arrow("in.gpkg", pa.table({"lot": [5, 9, 40]}), [shape.wkb for shape in lots()], layer_options={"FID": "lot"})
    mair("in.gpkg", "out.gpkg")
    assert query("out.gpkg", "SELECT lot, rowid FROM out") == [(5, 5), (9, 9), (40, 40)]


@pytest.mark.filterwarnings("ignore:Non-conformant content")
def test_parquet_keeps_pandas_types_and_can_go_to_other_formats():
    import pandas as pd

    frame = gpd.GeoDataFrame(
        {
            "count": pd.array([1, None], "Int64"),
            "zone": pd.Categorical(["a", None]),
            "when": pd.to_datetime(["2024-07-01 12:00", None]).tz_localize("Europe/Berlin"),
            "list": [[1, 2], None],
            "cell": np.array([2**60, 1], "uint64"),
            "nothing": None,
        },
        geometry=lots(2),
        crs=UTM,
    ).set_index(pd.Index(["x", "y"], name="label"))
    frame.to_parquet("in.parquet", write_covering_bbox=True)
    mair("in.parquet", "out.parquet")
    pd.testing.assert_frame_equal(*(gpd.read_parquet(name)[list(frame)[:-1]] for name in ("in.parquet", "out.parquet")))
    assert "bbox" not in table_of("out.parquet").column_names
    first = solved("in.parquet").iloc[0]
    assert (first.zone, first.cell, first.label) == ("a", 2**60, "x")
    (stored,) = query("solved.gpkg", 'SELECT "when" FROM solved')[0]
    assert pd.Timestamp(stored) == frame.when.iloc[0]


def test_a_folder_of_parquet_partitions():
    for number, shape in enumerate(lots(11)):
        Path(f"parts/zone={number}").mkdir(parents=True)
        gpd.GeoDataFrame(geometry=[shape], crs=UTM).to_parquet(
            f"parts/zone={number}/0.parquet", geometry_encoding="geoarrow"
        )
    found = solved("parts")
    assert found.zone.tolist() == list(range(11))
    np.testing.assert_allclose(found["area"], 200 + 20 * np.arange(11), rtol=1e-3)


def test_clashing_and_long_names():
    names = ["AREA", "Perimeter", "population_2020", "population_2021", "population", "geom", "żółć_żółć_żółć"]
    Path("in.geojson").write_text(geojson(lots(1), [dict(zip(names, range(7)))]), encoding="utf-8")
    assert "population_2020 as populati_2" in mair("in.geojson", "out.shp").err
    row = table_of("out.shp").to_pylist()[0]
    short = ["AREA", "Perimeter", "populati_2", "populati_3", "population", "geom", "żółć_"]
    assert [row[name] for name in short] == list(range(7))
    assert (row["area_2"], row["perimete_2"]) == pytest.approx((200, 60), rel=1e-3)
    assert solved("in.geojson")[names].iloc[0].tolist() == list(range(7))


def test_names_are_not_sql():
    name = """a"b'; DROP TABLE other; --"""
    save("in.gpkg", layer="other")
    save("in.gpkg", layer=name, **{name: [1, 2, 3]})
    mair("in.gpkg", "in.gpkg", "--layer", name, "--setback", name, "--output-layer", name + "2")
    assert gpd.read_file("in.gpkg", layer=name + "2")["area"].tolist() == pytest.approx([144, 112, 84], rel=1e-3)
    assert len(gpd.read_file("in.gpkg", layer="other")) == 3


def test_formulas_stay_text():
    cells = ["=1+1", "@SUM(A1)", "-cmd|x", "of:=1+1", "-5.5e3", "+48 58 123-45", "plain"]
    save("in.gpkg", lots(7), **{"=name": cells})

    def column(name):
        return [row[1] for row in csv.reader(Path(name).read_text(encoding="utf-8-sig").splitlines())]

    assert "--raw-text" in mair("in.gpkg", "safe.csv").err
    assert column("safe.csv") == ["'=name", *("'" + cell for cell in cells[:3]), *cells[3:]]
    mair("in.gpkg", "raw.csv", "--raw-text")
    assert column("raw.csv") == ["=name", *cells]
    for name, member, formula in [
        ("o.xlsx", "xl/worksheets/sheet1.xml", b"<f>"),
        ("o.ods", "content.xml", b":formula="),
    ]:
        mair("in.gpkg", name)
        with zipfile.ZipFile(name) as sheet:
            assert formula not in sheet.read(member)
    assert pyogrio.read_dataframe("o.xlsx", headers="FORCE")["=name"].tolist() == cells


def test_curves_z_m_and_collections():
    disc = struct.pack("<BIIBII6d", 1, 10, 1, 1, 8, 3, -10, 0, 10, 0, -10, 0)
    measured = struct.pack(
        "<BIII20d", 1, 3003, 1, 5, *np.pad([(0, 0), (4, 0), (4, 2), (0, 2), (0, 0)], ((0, 0), (0, 2))).flat
    )
    mixed = GeometryCollection([Point(9, 9), box(0, 0, 3, 1)])
    others = [Polygon([(0, 0, 5), (4, 0, 6), (0, 4, 7)]), mixed, LineString([(0, 0), (1, 1)]), Polygon()]
    save_arrow("in.gpkg", pa.table({"n": range(6)}), [disc, measured, *(shape.wkb for shape in others)], "Unknown")
    found = solved("in.gpkg", "--angle", "0")
    assert found.status.tolist() == ["optimal"] * 4 + ["not_polygon", "empty"]
    np.testing.assert_allclose(found["area"][:4], [200, 8, 4, 3], rtol=1e-3)
    assert found.area_max[0] >= 200 and found.geometry[0].hausdorff_distance(Point(0, 0)) <= 10


@pytest.mark.parametrize(
    ("encoding", "text", "states_it", "options"),
    [
        ("cp1250", "Łódź", True, []),
        ("cp1252", "Café €", False, []),
        ("utf-8", "Łódź", False, []),
        ("cp1251", "Участок", False, ["--encoding", "cp1251"]),
    ],
)
def test_shapefile_encodings(encoding, text, states_it, options):
    gpd.GeoDataFrame({text[:4]: [text]}, geometry=lots(1), crs=UTM).to_file("in.shp", encoding=encoding)
    if not states_it:
        Path("in.cpg").unlink()
    assert solved("in.shp", *options)[text[:4]].tolist() == [text]


def test_a_shapefile_that_states_the_wrong_encoding():
    gpd.GeoDataFrame({"name": ["Café noir"]}, geometry=lots(1), crs=UTM).to_file("in.shp", encoding="cp1252")
    Path("in.cpg").write_text("UTF-8")
    assert "--encoding" in refusal("in.shp", "out.gpkg")
    assert solved(save("lots.gpkg", lots(2)), "--exclude", "in.shp").status.tolist() == ["no_fit", "optimal"]
    assert solved("in.shp", "--encoding", "cp1252").name.tolist() == ["Café noir"]


def test_several_layers_are_named_and_asked_for():
    for name, count in [("north", 1), ("south", 2)]:
        save("town.gpkg", lots(count), layer=name)
        save(f"{name}.shp", lots(count))
    with zipfile.ZipFile("town.zip", "w") as archive:
        for part in [*Path().glob("north.*"), *Path().glob("south.*")]:
            archive.write(part, f"export/{part.name}")
        archive.writestr("__MACOSX/export/._north.shp", "resource fork")
    for source in ("town.gpkg", "town.zip"):
        assert "2 layers: north, south. Choose one with --layer" in refusal(source, "out.gpkg")
        assert "no layer 'west'" in refusal(source, "out.gpkg", "--layer", "west")
        assert len(solved(source, "--layer", "South")) == 2


@pytest.mark.parametrize("name", ["gpkg_out.gpkg", "(new).gpkg", "out.gdb", "out.gml", "out.shz", "out.dxf", "out.mif"])
def test_other_outputs(name):
    mair(save("in.gpkg", [*lots(2), None]), name)
    assert solved(name).geometry.area[:2].tolist() == pytest.approx([200, 220], rel=2e-3)


def test_a_worldwide_shapefile_that_starts_with_a_null():
    save("in.gpkg", [None, box(-170, 0, -169.99, 0.01), box(170, 0, 170.01, 0.01)], crs="EPSG:4326")
    mair("in.gpkg", "out.shp", "--angle", "0")
    assert gpd.read_file("out.shp").geom_type[1:].tolist() == ["Polygon", "Polygon"]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("ending", [*FORMATS, "kml", "gml", "xlsx"])
@pytest.mark.parametrize(("kind", "rows"), [("LineString", 2), ("LineString", 0), (None, 2)])
def test_lines_and_tables_can_be_written(ending, kind, rows):
    table = pa.table({"side": ["front", "rear"]})
    lines = geos.array(LineString(lot.exterior) if kind else None for lot in lots(2))
    crs = read_crs(UTM) if kind else None
    content = Content("out", table.schema, iter([(table, lines)] * (rows > 0)), crs, kind, None, TimeZones())
    Path("new").mkdir()
    path = Path(f"new/out.{ending}").absolute()
    format_of(path).write(path, content)
    if rows and ending in ("gpkg", "sqlite", "fgb", "gml", "csv", "geojson"):
        assert pyogrio.read_arrow(path, layer="out")[1]["side"].to_pylist() == ["front", "rear"]
    assert any(path.parent.iterdir())


def test_a_table_is_added_to_an_sqlite_file():
    Path("in.csv").write_text("a,b\n0,0\n2,0\n0,3\n2,3\n")
    mair("in.csv", save("town.sqlite"), "--output-layer", "best", "--box", "--dimensions", "a,b")
    assert query("town.sqlite", "SELECT round(volume, 1) FROM best") == [(6,)]
