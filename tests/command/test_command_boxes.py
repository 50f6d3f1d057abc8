import re
import sqlite3
from contextlib import closing
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from shapely.affinity import rotate
from shapely.geometry import Point, box

from support.boxes import gable_faces, solid, surface_wkb, vertices
from support.command import RESULTS, gpd, here, mair, pa, refusal, save, save_arrow, solved  # noqa: F401

pytestmark = pytest.mark.usefixtures("here")

HOUSES = Path(__file__).parents[2] / "examples" / "houses.geojson"
GRID = np.array(list(product((0.0, 4), (0.0, 2), (10.0, 15))))


def test_the_sample_houses():
    found = solved(HOUSES, "--box", "--upright", "--plot", "houses.png")
    assert found["status"].tolist() == ["optimal"] * 12
    assert found["house"].tolist() == list(range(1, 13))
    assert np.allclose(found["volume"], found.area * found["box_height"])
    assert Path("houses.png").stat().st_size > 0
    by_hull = solved(HOUSES, "--box", "--hull", "--jobs", 2)
    assert by_hull["note"].str.contains("convex hull").tolist() == ([False] * 5 + [True]) * 2
    assert (by_hull["volume"] < found["volume"])[by_hull["note"] == ""].all()


@pytest.mark.parametrize("flags", [[], ["--solid"]])
def test_the_plot_shows_each_solid_with_its_volume(flags):
    source = save("in.gpkg", [None, solid(gable_faces(), 25), solid(gable_faces()[2:3] + gable_faces()[:2])])
    mair(source, "out.gpkg", "--box", "--upright", "--plot", "boxes.svg", *flags)
    titles = re.findall(r"<!-- (\d+: .*) -->", Path("boxes.svg").read_text(encoding="utf-8"))
    assert titles == ["2: volume 125", "3: not_convex"]


@pytest.mark.parametrize("name", ["out.gpkg", "out.shp", "out.geojson", "out.fgb", "out.parquet"])
def test_closed_solids_keep_their_z(name):
    mair(save("in.gpkg", [solid(gable_faces(), 25)]), name, "--box", "--upright", "--solid")
    shape = (gpd.read_parquet if name.endswith("parquet") else gpd.read_file)(name).geometry[0]
    assert ConvexHull(vertices(shape)).volume == pytest.approx(125)


@pytest.mark.filterwarnings("ignore:Registering non-standard")
@pytest.mark.parametrize("storage", ["multipatch", "TIN"])
def test_multipatch_and_tin_layers(storage):
    points = np.unique(np.concatenate(gable_faces()), axis=0)
    tin, table = surface_wkb(1016, 1017, points[ConvexHull(points).simplices]), pa.table({"house": [7]})
    if storage == "multipatch":
        source = save_arrow("in.shp", table, [tin], "Unknown", layer_options={"SHPT": "MULTIPATCH"})
    else:
        source = save_arrow("in.gpkg", table, [tin], "Unknown")
        with closing(sqlite3.connect(source)) as database, database:
            database.execute("UPDATE gpkg_geometry_columns SET geometry_type_name = 'TIN', z = 1")
    found = solved(source, "--box")
    assert (found["house"][0], found["volume"][0]) == pytest.approx((7, 125))


def test_points_by_group():
    both = np.vstack([GRID, 2 * GRID])
    save("in.gpkg", [Point(*row[:2]) for row in both], site=["a"] * 8 + [None] * 8, depth=both[:, 2], other=range(16))
    found = solved("in.gpkg", "--box", "--dimensions", "DEPTH", "--group", "site", "--plot", "groups.png")
    assert list(found.columns[:8]) == ["site", "xmin", "xmax", "ymin", "ymax", "depth_min", "depth_max", "points"]
    assert found["site"].isna().tolist() == [False, True]
    assert np.allclose(found[["volume", "depth_max"]], [[40, 15], [320, 30]])
    assert np.allclose(found.area, [8, 32])
    assert solved("in.gpkg", "--box")["volume"].tolist() == pytest.approx([32])


@pytest.mark.parametrize("name", ["out.csv", "out.gpkg"])
def test_a_table_without_geometry(name):
    Path("in.csv").write_text("a,b,c,label\n" + "".join(f"{a},{b},{c},x\n" for a, b, c in GRID) + "9,,9,x\n")
    mair("in.csv", name, "--box", "--dimensions", "a, b,c")
    found = gpd.read_file(name)
    assert "geometry" not in found
    assert [float(found[field][0]) for field in ("volume", "c_min", "points")] == pytest.approx([40, 10, 8])
    assert "1 left out" in found["note"][0]
    assert "'label' of in.csv holds no numbers" in refusal("in.csv", "b.csv", "--box", "--dimensions", "a,label")
    assert "--dimensions must name at least 2" in refusal("in.csv", "b.csv", "--box", code=2)


def test_2d_polygons_get_their_rectangle():
    source = save("in.gpkg", [rotate(box(0, 0, 2, 2), 45)])
    found = solved(source, "--box")
    assert list(found.columns[:-1]) == RESULTS
    assert found["area"][0] == pytest.approx(2, rel=1e-3)
    assert solved(source, "--box", "--upright")["area"][0] == pytest.approx(4, rel=1e-3)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--upright"], "--upright needs --box"),
        (["--box", "--setback", 0], "--setback cannot go with --box"),
        (["--box", "--solid"], "--solid needs 3D features"),
        (["--box", "--tolerance", 2], "--tolerance must be"),
        (["--box", "--dimensions", "a,b,c,d,e,f,g"], "--dimensions must be at most 6"),
    ],
)
def test_flags_that_cannot_be_followed_are_refused(flags, message):
    source = save("in.gpkg", **{name: [1, 2, 3] for name in "abcdefg"})
    assert message in refusal(source, "out.gpkg", *flags, code=2)
    assert not Path("out.gpkg").exists()
