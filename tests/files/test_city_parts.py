"""Buildings whose parts have different levels of detail, and buildings of an extension's type."""

import json
from pathlib import Path

import numpy as np
import pytest
from test_city import block, building, citygml, cityjson, corners, polygons, read, solid, within

from support.command import here, mair, refusal, solved  # noqa: F401

pytestmark = pytest.mark.usefixtures("here")


def body(west, east, bottom, top):
    return np.add(corners(top - bottom, west, sides=(east - west, 10)), [0, 0, bottom]).tolist()


def written(form, owner, *parts):
    """One building. It and each of its parts is a level and a body."""
    if form == "gml":
        own, *others = (solid(polygons(points, f"p{n}_"), lod) for n, (lod, points) in enumerate([owner, *parts]))
        return citygml(own + "".join(within("b:consistsOfBuildingPart/b:BuildingPart", other) for other in others))
    objects = {"a": building(block(lod=owner[0]))}
    for n, (lod, _) in enumerate(parts, 1):
        objects[f"p{n}"] = building(block(lod=lod, first=8 * n), kind="BuildingPart", parents=["a"])
    vertices = [point for _, points in (owner, *parts) for point in points]
    if form == "json":
        return cityjson(objects, vertices)
    header = {"type": "CityJSON", "CityObjects": {}, "vertices": []}
    feature = {"type": "CityJSONFeature", "CityObjects": objects, "vertices": vertices}
    Path("in.jsonl").write_text(f"{json.dumps(header)}\n{json.dumps(feature)}\n")
    return "in.jsonl"


HALL, PORCH = body(4, 24, 0, 9), body(0, 4, 0, 3)
CASES = {
    "a coarse owner beside its part": ([(1, HALL), (2, PORCH)], 1800),
    "a coarse part beside its owner": ([(2, PORCH), (1, HALL)], 1800),
    "finer storeys on a coarse owner": ([(1, HALL), (2, body(4, 24, 9, 15))], 3000),
    "a finer cellar under it": ([(1, HALL), (2, body(4, 24, -3, 0))], 2400),
    "a finer tower through it": ([(1, HALL), (2, body(10, 14, 0, 20))], 1800),
    "a coarse tower through a finer owner": ([(2, HALL), (1, body(10, 20, 0, 30))], 3000),
    "an owner that only repeats its finer parts": ([(1, HALL), (2, body(4, 14, 0, 7)), (2, body(14, 24, 0, 6))], 1200),
}


@pytest.mark.parametrize("form", ["json", "jsonl", "gml"])
@pytest.mark.parametrize("case", CASES)
def test_every_body_counts_once(case, form):
    bodies, volume = CASES[case]
    name = written(form, *bodies)
    for flags in ([], ["--lod", 2]):
        found = solved(name, "--box", *flags)
        assert (found["lod"][0], found["volume"][0]) == (2, pytest.approx(volume, rel=1.1e-3))


@pytest.mark.parametrize("form", ["json", "gml"])
def test_a_coarse_level_takes_the_owner_and_the_finer_parts_that_it_leaves_out(form):
    name = written(form, (1, HALL), (2, body(4, 24, 0, 11)), (2, PORCH))
    assert read(name, lod=1)[1] == [[12, 0, 0, 0, 24, 10, 9]]
    assert read(name)[1] == [[12, 0, 0, 0, 24, 10, 11]]


def test_a_part_that_only_repeats_its_own_parts():
    objects = {
        "a": building(children=["wing"]),
        "wing": building(block(lod=1), kind="BuildingPart", children=["fine"]),
        "fine": building(block(first=8), kind="BuildingPart"),
    }
    assert read(cityjson(objects, HALL + body(4, 24, 0, 7)))[1] == [[6, 4, 0, 0, 24, 10, 7]]


def test_buildings_of_an_extension_are_read_with_the_others():
    objects = {
        "plain": building(block()),
        "noisy": building(kind="+NoiseBuilding", children=["wing"]),
        "wing": building(block(first=8), kind="+NoiseBuildingPart"),
        "site": building(kind="+Campus", children=["hall"]),
        "hall": building(block()),
        "fence": building(block(), kind="+NoiseBarrier"),
    }
    name = cityjson(objects, PORCH + HALL)
    found = solved(name, "--box")
    assert found["id"].tolist() == ["plain", "noisy", "hall"]
    assert found["volume"].tolist() == pytest.approx([120, 1800, 120])
    assert "also holds +Campus, +NoiseBarrier" in mair(name, "out.gpkg", "--box").err
    assert solved(name, "--box", "--layer", "+NoiseBuilding")["id"].tolist() == ["noisy"]


def test_buildings_of_an_ade_are_read_with_the_others():
    path = Path(citygml(solid(polygons(PORCH)), solid(polygons(HALL, "g"))))
    path.write_text(path.read_text().replace("b:Building", "gen:NoiseBuilding", 2))
    assert solved(path, "--box")["volume"].tolist() == pytest.approx([120, 1800])
    path.write_text(path.read_text().replace("NoiseBuilding", "Shed"))
    assert "also holds Shed" in mair(path, "out.gpkg", "--box").err


def test_a_scale_that_is_no_number_is_refused():
    name = cityjson({"a": building(block())}, HALL, transform={"scale": [None, 1, 1], "translate": [0, 0, 0]})
    assert "transform are missing or malformed" in refusal(name, "out.gpkg", "--box")


@pytest.mark.parametrize("z", [float("nan"), float("inf"), None, 1e300])
def test_a_height_that_is_no_usable_number_reaches_the_solver(z):
    name = written("json", (1, [*HALL[:-1], [24, 10, z]]), (2, PORCH))
    assert solved(name, "--box")["status"].tolist() == ["invalid"]
