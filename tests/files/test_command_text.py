"""CSV, GeoJSON and KML as people and spreadsheets save them."""

import json
from pathlib import Path

import pytest
from shapely.geometry import box

from mair_plugin._files.readers import json_stream
from support.command import geojson, here, lots, mair, pyogrio, refusal, solved  # noqa: F401

pytestmark = pytest.mark.usefixtures("here")
A, B = "POLYGON ((0 0, 4 0, 4 2, 0 2, 0 0))", "POLYGON ((0 0, 3 0, 3 1, 0 1, 0 0))"
CLEAN = f'code,name,WKT\n007,Café €,"{A}"\n010,,"{B}"\n'
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


def check_clean_result(path):
    found = solved(path)
    assert list(found)[:3] == ["code", "name", "width"]
    assert found.code.tolist() == ["007", "010"] and found.name.fillna("NULL").tolist() == ["Café €", "NULL"]
    assert found["area"].tolist() == pytest.approx([8, 3], rel=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\n\n,,\n"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("\n", "  \n"),
        CLEAN.replace('"', ""),
        CLEAN + "code,name,WKT\n\x1a",
        "Parcels, as of May\n\n" + CLEAN,
        "Parcels,,\n" + CLEAN,
        f"sep=;\ncode;name;geom\n007;Café €;{A}\n010;;{B}",
        f"code\tname\tthe_geom\n007\tCafé €\t{A}\n010\t\t{B}\n",
        f"Parcels||\noutline|code|name\n{A.lower()}|007|Café €\n{B}|010\n",
        f'code, name, Geometry\n007, Café €, "SRID=25832;{A}"\n010, , "SRID=25832;{B}"\n',
        f"code,name,wkb_geometry\n007,Café €,{box(0, 0, 4, 2).wkb_hex}\n010,,{box(0, 0, 3, 1).wkb_hex}\n",
    ],
)
def test_csv_layouts(text):
    Path("in.csv").write_bytes(text.encode())
    check_clean_result("in.csv")


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_encodings(encoding):
    Path("in.csv").write_bytes(CLEAN.encode(encoding))
    check_clean_result("in.csv")
    text = geojson([box(100, 100, 104, 102), box(0, 0, 3, 1)], [{"code": "007", "name": "Café €"}, {"code": "010"}])
    Path("in.geojson").write_bytes(text.encode(encoding))
    check_clean_result("in.geojson")
    Path("in.kml").write_bytes(
        '\n<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document><Placemark>'
        "<name>Café €</name><Polygon><outerBoundaryIs><LinearRing><coordinates>0,0 0.001,0 0.001,0.001 0,0.001 0,0"
        "</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark></Document></kml>".encode(encoding)
    )
    assert solved("in.kml")[["Name", "status"]].to_numpy().tolist() == [["Café €", "optimal"]]


def test_a_guessed_encoding_is_announced_and_can_be_given():
    Path("in.csv").write_bytes(f'name,wkt\nŁódź,"{A}"\n'.encode("cp1250"))
    assert "--encoding" in mair("in.csv", "guess.csv").err
    assert solved("in.csv", "--encoding", "cp1250").name.tolist() == ["Łódź"]
    assert "line 2" in refusal("in.csv", "out.csv", "--encoding", "utf-8")


def test_bad_cells_get_a_status_and_the_rest_go_on():
    cells = ["", "NULL", A[:-8], "garden", "CURVEPOLYGON (CIRCULARSTRING (0 0, 2 0, 0 0))", A]
    Path("in.csv").write_text("n;shape\n" + "".join(f"{n};{cell}\n" for n, cell in enumerate(cells)))
    assert solved("in.csv", "--angle", "0").status.tolist() == ["empty"] * 2 + ["invalid"] * 2 + ["optimal"] * 2


def test_a_csv_without_a_header_loses_no_row():
    Path("in.csv").write_text(CLEAN.split("\n", 1)[1], encoding="utf-8")
    assert solved("in.csv").field_1.tolist() == ["007", "010"]


def test_a_cell_longer_than_the_parsers_default_limit():
    long = ", ".join(f"{x / 5000} 0" for x in range(20_000))
    Path("in.csv").write_text(f'wkt\n"POLYGON (({long}, 4 0, 4 2, 0 2, 0 0))"\n')
    assert solved("in.csv", "--angle", "0")["area"][0] == pytest.approx(8, rel=1e-3)


def test_polygons_win_over_points_and_two_polygon_columns_are_asked_about():
    Path("in.csv").write_text(f"centre;lot\nPOINT (1 1);{A}\n")
    assert solved("in.csv").centre.tolist() == ["POINT (1 1)"]
    Path("in.csv").write_text(f"lot;house\n{A};{B}\n")
    assert "lot, house. Choose one with --layer" in refusal("in.csv", "out.csv")
    assert solved("in.csv", "--layer", "house")["area"][0] == pytest.approx(3, rel=1e-3)


def test_sidecars_give_a_csv_its_types_and_crs():
    import pyproj

    Path("in.csv").write_text(f'WKT,n,day,code\n"{lots(1)[0].wkt}",5,2024/05/31,007\n')
    Path("in.csvt").write_text('"WKT","Integer(10)","Date","String"')
    Path("in.prj").write_text(pyproj.CRS(25832).to_wkt())
    assert solved("in.csv").crs == "EPSG:25832"
    assert list(pyogrio.read_info("solved.gpkg")["dtypes"][:3]) == ["int32", "datetime64[D]", "object"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN[:-9], "line 3"),
        (CLEAN + f'1,Smith, John,"{A}"\n', "line 4: 4 cells under a header of 3"),
        ("x,y,shape\n1,2,round\n", "no geometries"),
        ("\n\n", "no rows"),
    ],
)
def test_a_broken_csv_is_refused_with_the_cause(text, words):
    Path("in.csv").write_text(text, encoding="utf-8")
    assert words in refusal("in.csv", "out.gpkg")


def test_one_stray_byte_does_not_spoil_the_other_letters():
    Path("in.csv").write_bytes(f"name;wkt\nŁódź;{A}\nCaf".encode() + b"\xe9;" + B.encode())
    assert solved("in.csv").name.tolist() == ["Łódź", "Café"]


def test_geojson_as_people_type_it():
    ring = [[100, 100], [104, 100], [104, 102], [100, 102], [100, 100]]
    geometries = [
        {"type": "polygon", "coordinates": [[[str(x), str(y)] for x, y in ring]]},
        {"type": "MultiPolygon", "coordinates": [[[[100, 100, 5, 1], *ring[1:-1]]]]},
        {"type": "GeometryCollection", "geometries": [{"type": "Polygon", "coordinates": [ring]}]},
        {"type": "Polygon", "coordinates": ring},
        {"type": "Circle", "radius": 3},
        {"type": "Polygon", "coordinates": []},
        {"type": "Point", "coordinates": [1, 2]},
    ]
    features = [{"type": "feature", "geometry": geometry} for geometry in geometries]
    for text in (json.dumps({"features": features}), json.dumps(features), "\n".join(map(json.dumps, features))):
        Path("in.json").write_text(text)
        found = solved("in.json")
        assert found.status.tolist() == ["optimal"] * 3 + ["invalid"] * 2 + ["empty", "not_polygon"]
        assert found["area"][:3].tolist() == pytest.approx([8] * 3, rel=1e-3)


@pytest.mark.parametrize("block", [1, 7, 64])
def test_json_values_may_straddle_the_blocks_that_are_read(block, monkeypatch):
    monkeypatch.setattr(json_stream, "_BLOCK", block)
    features = [{"a": 'é\\"]}' * n, "b": [-1.5e-7 * n, None, True]} for n in range(20)]
    Path("in.json").write_text(json.dumps({"n": 1.25e30, "features": features, "crs": "x"}, indent=1))
    with open("in.json") as stream:
        source = json_stream.JsonStream(stream)
        assert list(source.features()) == features and source.members == {"n": 1.25e30, "crs": "x"}


def test_broken_json_is_refused_with_its_line():
    Path("in.geojson").write_text('{"features": [\n{"geometry": null},\n{"geometry": nothing, "properties": {}}\n]}')
    assert "line 3: not valid JSON" in refusal("in.geojson", "out.csv")
