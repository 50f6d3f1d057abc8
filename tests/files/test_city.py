"""CityJSON and CityGML, as cities publish them. Every building is made up."""

import json
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

from support.command import here, mair, pa, refusal, save, solved  # noqa: F401

from mair_plugin._files.readers.opening import open_layer  # isort: skip
from mair_plugin._files.readers.request import Request  # isort: skip

pytestmark = pytest.mark.usefixtures("here")
FACES = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
BOXES = ("--box", "--hull")


def corners(height=6, x=0, y=0, sides=(10, 8)):
    return [[x + a * sides[0], y + b * sides[1], c * height] for a in (0, 1) for b in (0, 1) for c in (0, 1)]


def read(name, **request):
    """The rows, and each one's number of faces and bounds in 3D."""
    with ExitStack() as cleanup:
        layer = open_layer(Request(Path(name), cleanup, **request))
        chunks = list(layer.chunks(2))
        return (
            pa.concat_tables(chunk.attributes for chunk in chunks).to_pylist(),
            [outline(shape) for chunk in chunks for shape in chunk.shapes()],
            layer.crs,
        )


def outline(shape):
    if shape is None:
        return None
    points = np.concatenate([face.exterior.coords for face in shape.geoms])
    return [len(shape.geoms), *points.min(0).round(6), *points.max(0).round(6)]


def block(kind="Solid", lod="2", first=0):
    faces = [[[first + corner for corner in face]] for face in FACES]
    depth = {"MultiSurface": 0, "CompositeSurface": 0, "Solid": 1}.get(kind, 2)
    return {"type": kind, "lod": lod, "boundaries": [faces, [faces], [[faces]]][depth]}


def cityjson(objects, vertices, **members):
    Path("in.json").write_text(
        json.dumps({"vertices": vertices, "CityObjects": objects, "type": "CityJSON", **members})
    )
    return "in.json"


def building(*geometry, kind="Building", **members):
    return {"type": kind, "geometry": list(geometry), **members}


@pytest.mark.parametrize("kind", ["Solid", "MultiSolid", "CompositeSolid", "MultiSurface", "CompositeSurface"])
def test_every_kind_of_cityjson_geometry(kind):
    name = cityjson(
        {"a": building(block(kind), attributes={"year": 1965, "id": "007"})},
        (np.array(corners()) * 1000).tolist(),
        transform={"scale": [0.001] * 3, "translate": [85_000, 446_000, -2]},
        metadata={"referenceSystem": "https://www.opengis.net/def/crs/EPSG/0/7415"},
    )
    found = solved(name, *BOXES)
    assert found[["id_2", "lod", "year", "id"]].to_numpy().tolist() == [["a", 2, 1965, "007"]]
    assert found.crs == "EPSG:7415" and found.volume[0] == pytest.approx(480, rel=2e-3)
    assert found.total_bounds == pytest.approx([85_000, 446_000, 85_010, 446_008], abs=0.02)


@pytest.mark.parametrize(
    ("lod", "expected"),
    [
        (None, [12, 0, 0, 0, 20, 8, 6]),
        (2, [12, 0, 0, 0, 20, 8, 6]),
        (1.3, [6, 0, 0, 0, 20, 8, 9]),
        (1, [12, 0, 0, 0, 20, 8, 9]),
        (1.2, [12, 0, 0, 0, 20, 8, 6]),
    ],
)
def test_parts_and_levels(lod, expected):
    objects = {
        "wing": building(block(lod=1.2, first=8), kind="BuildingPart", parents=["a"], attributes={"use": 1, "h": 3}),
        "a": building(block(lod="1.3", first=16), children=["main", "mast", "gone"], parents=["street"]),
        "main": building(block(lod="2.2"), block("MultiSurface", "2.2"), kind="BuildingPart", attributes={"use": 1}),
        "mast": building(block(lod="3", first=16), kind="BuildingInstallation"),
        "street": {"type": "CityObjectGroup", "children": ["a"]},
        "ground": building(block("CompositeSurface"), kind="TINRelief"),
    }
    name = cityjson(objects, corners() + corners(3, x=10) + corners(9, sides=(20, 8)))
    rows, shapes, _ = read(name, lod=lod)
    assert shapes == [expected] and rows[0]["use"] == 1 and "h" not in rows[0]


def test_templates_are_turned_and_placed():
    turn = [0, -2, 0, 1, 2, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]
    instance = {"type": "GeometryInstance", "template": 0, "boundaries": [0], "transformationMatrix": turn}
    members = {
        "geometry-templates": {"templates": [block()], "vertices-templates": corners()},
        "transform": {"scale": [0.1] * 3, "translate": [100, 0, 0]},
    }
    name = cityjson({"a": building(instance, kind="CityFurniture")}, [[10, 20, 30]], **members)
    assert read(name)[1] == [[6, 86, 2, 3, 102, 22, 9]]


def test_a_sequence_and_its_damaged_features():
    header = {
        "type": "CityJSON",
        "CityObjects": {},
        "vertices": [],
        "transform": {"scale": [2] * 3, "translate": [0] * 3},
    }
    shapes = [[block()], [block(first=5)], [block(first=-1)], [], [block()]]
    features = [
        {"type": "CityJSONFeature", "CityObjects": {str(n): building(*found)}, "vertices": corners(n + 1)}
        for n, found in enumerate(shapes)
    ]
    lines = [json.dumps(line) + "\n" for line in (header, *features)]
    Path("in.city.jsonl").write_text("".join(lines))
    found = solved("in.city.jsonl", *BOXES)
    assert found.status.tolist() == ["optimal", "invalid", "invalid", "empty", "optimal"]
    assert found.volume[[0, 4]].tolist() == pytest.approx([640, 3200], rel=2e-3)
    for text, words in [("".join(lines)[:-9], "cut short"), ("".join(lines[1:]), "first line")]:
        Path("in.city.jsonl").write_text(text)
        assert words in refusal("in.city.jsonl", "out.gpkg", *BOXES)


FOOTPRINT = {"type": "MultiSurface", "lod": "0", "boundaries": [[FACES[4]]]}


@pytest.mark.parametrize(
    ("objects", "flags", "words"),
    [
        ({}, [], "no usable solid: it holds no city objects"),
        ({"a": building(FOOTPRINT, kind="Road")}, [], "no usable solid: it holds only Road"),
        ({"a": building()}, [], "no usable solid: no Building has surfaces"),
        ({"a": building(FOOTPRINT)}, [], "give --lod 0"),
        ({"a": building(block(first=9))}, [], "missing or damaged"),
        ({"a": building(block())}, ["--lod", "3"], "level of detail 3; there is 2"),
        ({"a": building(block(), kind="Bridge"), "b": building(kind="Tunnel")}, [], "Bridge, Tunnel. Choose one"),
        ([1], [], "malformed"),
    ],
)
def test_a_model_without_a_usable_solid(objects, flags, words):
    assert words in refusal(cityjson(objects, corners()), "out.gpkg", "--box", *flags)


def test_footprints_are_polygons_and_other_files_have_no_levels():
    name = cityjson({"a": building(FOOTPRINT, block())}, corners())
    assert solved(name, "--lod", "0")["area"][0] == pytest.approx(80, rel=1e-3)
    assert "neither" in refusal(save("in.gpkg"), "out.gpkg", "--lod", "2")
    assert "level of detail" in refusal(name, "out.gpkg", "--lod", "high", code=2)


def polygons(points, name="f", style="posList"):
    def ring(face):
        rows = [" ".join(map(str, points[corner])) for corner in [*face, face[0]]]
        if style == "pos":
            return "".join(f"<gml:pos>{row}</gml:pos>" for row in rows)
        return within(
            f"gml:{style}", " ".join(row.replace(" ", ",") if style == "coordinates" else row for row in rows)
        )

    return [
        f'<gml:surfaceMember><gml:Polygon gml:id="{name}{n}"><gml:exterior><gml:LinearRing>{ring(face)}'
        "</gml:LinearRing></gml:exterior></gml:Polygon></gml:surfaceMember>"
        for n, face in enumerate(FACES)
    ]


def within(tags, *contents):
    text = "".join(contents)
    for tag in reversed(tags.split("/")):
        text = f"<{tag}>{text}</{tag.split()[0]}>"
    return text


def solid(members, lod=2):
    return within(f"b:lod{lod}Solid/gml:Solid/gml:exterior/gml:CompositeSurface", *members)


def walls(members, lod=2, holder="b:boundedBy/b:WallSurface"):
    return "".join(within(f"{holder}/b:lod{lod}MultiSurface/gml:MultiSurface", member) for member in members)


def links(name="f"):
    return [f'<gml:surfaceMember xlink:href="#{name}{n}"/>' for n in range(6)]


def citygml(*buildings, crs=None, prolog=""):
    envelope = f'<gml:boundedBy><gml:Envelope srsName="{crs}"/></gml:boundedBy>' if crs else ""
    members = [within(f'cityObjectMember/b:Building gml:id="b{n}"', text) for n, text in enumerate(buildings)]
    spaces = 'xmlns:b="http://www.opengis.net/citygml/building/2.0" xmlns:gml="g" xmlns:xlink="x" xmlns:gen="n"'
    Path("in.gml").write_text(f"{prolog}<CityModel {spaces}>{envelope}{''.join(members)}</CityModel>", encoding="utf-8")
    return "in.gml"


HOUSE = polygons(corners())
CIRCLE = within('gml:surfaceMember/gml:CompositeSurface gml:id="c"', '<gml:surfaceMember xlink:href="#c"/>')


@pytest.mark.parametrize(
    "text",
    [
        solid(HOUSE) + solid(polygons(corners(9), "g"), lod=1),
        solid(polygons(corners(), style="pos")),
        solid(polygons(corners(), style="coordinates")),
        solid([*HOUSE, CIRCLE]),
        solid(links()) + walls(HOUSE),
        solid(links("gone")) + walls(HOUSE),
        walls(HOUSE) + within("b:lod2MultiSurface/gml:MultiSurface", *links()) + "<b:lod3Solid/>",
        walls(HOUSE[:5], 3) + walls(HOUSE[5:], 3, "b:boundedBy/b:WallSurface/b:opening/b:Window"),
        within("b:consistsOfBuildingPart/b:BuildingPart", walls(HOUSE)),
        within("b:buildingPart/b:BuildingPart", walls(HOUSE, holder="boundary/WallSurface")),
        solid(HOUSE) + within("b:interiorRoom/b:Room", solid(polygons(corners(2), "g"), lod=4)),
        within(
            "lod2ImplicitRepresentation/ImplicitGeometry",
            within("transformationMatrix", "1 0 0 0 0 1 0 0 0 0 2 0 0 0 0 1"),
            within("relativeGeometry/gml:MultiSurface", *polygons(corners(3, x=-5))),
            within("referencePoint/gml:Point/gml:pos", "5 0 0"),
        ),
    ],
    ids=range(12),
)
def test_the_ways_to_write_a_house_in_citygml(text):
    assert read(citygml(text))[:2] == ([{"id": "b0", "lod": pytest.approx(2.5, abs=0.5)}], [[6, 0, 0, 0, 10, 8, 6]])


def test_links_reach_other_buildings_but_no_other_file():
    Path("other.gml").write_text(solid(HOUSE))
    outside = [link.replace("#", "other.gml#") for link in links()]
    found = solved(citygml(solid(links()), solid(outside), solid(HOUSE)), *BOXES)
    assert found.status.tolist() == ["optimal", "invalid", "optimal"]


def test_citygml_attributes():
    text = (
        '<gml:name>Café</gml:name><b:function>0100</b:function><b:measuredHeight uom="m">6.5</b:measuredHeight>'
        '<gen:stringAttribute name="code"><gen:value>007</gen:value></gen:stringAttribute>'
        + within("genericAttribute/gen:IntAttribute", "<gen:name>flats</gen:name><gen:value>4</gen:value>")
        + within("b:address/Address/Street", "High Street")
        + "<b:usage>a</b:usage><b:usage>b</b:usage>"
    )
    assert read(citygml(text + solid(HOUSE)))[0] == [
        {"id": "b0", "lod": 2, "name": "Café", "function": "0100", "measuredHeight": 6.5, "code": "007", "flats": 4}
        | {"address_Street": "High Street", "usage": '["a", "b"]'}
    ]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("name", "written", "crs", "is_swapped"),
    [
        ("http://www.opengis.net/def/crs/EPSG/0/6697", (35.6, 139.7), "EPSG:6697", True),
        ("urn:ogc:def:crs:EPSG::4979", (-122.4, 37.7), "EPSG:4979", False),
        ("urn:ogc:def:crs:EPSG::4979", (52, 4), "EPSG:4979", True),
        ("EPSG:4326", (4, 52), "EPSG:4326", False),
        ("urn:ogc:def:crs,crs:EPSG:6.12:31467,crs:EPSG:6.12:5783", (3451262, 5429191), "EPSG:31467+5783", False),
        ("EPSG:3879", (6672000, 25497000), "EPSG:3879", True),
        ("urn:adv:crs:ETRS89_UTM32*DE_DHHN2016_NH", (356000, 5645000), "EPSG:25832+7837", False),
        ("CH1903", (683303, 247425), "EPSG:21781", False),
        ("the town's own", (1, 2), None, False),
    ],
)
def test_crs_names_and_axis_order(name, written, crs, is_swapped):
    _, shapes, found = read(citygml(solid(polygons(corners(6, *written, sides=(1e-4, 1e-4)))), crs=name))
    assert found == crs and tuple(shapes[0][1:3]) == (written[::-1] if is_swapped else written)


def test_citygml_that_is_cut_or_declares_entities():
    name = citygml("&x;" + solid(HOUSE), prolog='<!DOCTYPE c [<!ENTITY x SYSTEM "other.txt">]>')
    assert "entities" in refusal(name, "out.gpkg", *BOXES)
    Path(name).write_bytes(Path(citygml(solid(HOUSE), solid(HOUSE))).read_bytes()[:-40])
    assert "cut short" in refusal(name, "out.gpkg", *BOXES)
