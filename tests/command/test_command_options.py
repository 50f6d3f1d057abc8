import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from shapely.geometry import LineString, Point, Polygon, box

import mair_plugin
from examples.sample_parcels import parcels
from mair_plugin._cli.commands import all_commands, flags_without_subcommand
from mair_plugin._files import layer
from mair_plugin._runs import chunks
from mair_plugin._terms.options import OPTIONS
from support.command import RESULTS, UTM, geojson, gpd, here, lots, mair, refusal, save, solved  # noqa: F401

pytestmark = pytest.mark.usefixtures("here")
ROOT = Path(__file__).parents[2]


def test_the_demo_matches_the_library_and_draws_a_picture():
    image = pytest.importorskip("matplotlib.image")
    source = gpd.read_file(ROOT / "examples/parcels.geojson")
    outcome = mair(ROOT / "examples/parcels.geojson", "out.gpkg", "--plot", "out.png")
    found = gpd.read_file("out.gpkg")
    assert list(found) == ["parcel", "block", "setback", *RESULTS, "geometry"]
    assert found.crs == source.crs and source.covers(found).all()
    assert found["area"].tolist() == mair_plugin.inscribe(source)["area"].tolist()
    assert "32 optimal" in outcome.out and outcome.err == ""
    assert (image.imread("out.png")[..., :3].min(axis=2) < 0.6).mean() > 0.2


def test_python_m_is_the_command():
    done = subprocess.run([sys.executable, "-m", "mair_plugin", "--version"], capture_output=True, text=True, cwd=ROOT)
    assert (done.returncode, done.stdout) == (0, f"mair {mair_plugin.__version__}\n")


def test_every_flag_is_in_the_manual():
    tables = [flags_without_subcommand(), *(command.flags for command in all_commands().values())]
    flags = [spelling for table in tables for flag in table.values() for spelling in flag.spellings]
    assert {"--" + name.replace("_", "-") for name in OPTIONS} <= set(flags)
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert [flag for flag in flags if flag not in manual] == []


@pytest.mark.parametrize(
    ("options", "areas"),
    [
        (["--angle", "0"], [200, 220, 240]),
        (["--angle", "longest_edge", "--solver", "geometric"], [200, 220, 240]),
        (["--solver", "barrier"], [200, 220, 240]),
        (["--solver", "simplex"], [200, 220, 240]),
        (["--angle", "-45", "--max-ratio", "1"], [50, 60.5, 72]),
        (["--setback", "MARGIN"], [18 * 8, 16 * 7, np.nan]),
        (["--setback", "text"], [17 * 7, np.nan, np.nan]),
        (["--min-width", "11.5", "--tolerance", "1e-4", "--max-work", "1e5"], [np.nan, np.nan, 240]),
        (["--size", "10.5x19"], [np.nan, 199.5, 199.5]),
        (["--size", "max_xxmargin"], [5, 12, np.nan]),
        (["--width", "max_x", "--height", "3"], [15, 18, 21]),
    ],
)
def test_options_as_numbers_and_fields(options, areas):
    save("in.gpkg", margin=[1, 2, None], text=["1,5", "1,500", "wide"], max_x=[5, 6, 7])
    np.testing.assert_allclose(solved("in.gpkg", *options)["area"], areas, rtol=2e-3)


def test_a_null_option_value_gives_that_feature_a_status():
    found = solved(save("in.gpkg", turn=[0, None, 90]), "--angle", "turn")
    assert found.status.tolist() == ["optimal", "invalid", "optimal"] and "NULL" in found.note[1]


def test_several_rectangles_repeat_the_key_in_an_ordinary_field():
    corner = Polygon([(0, 0), (10, 0), (10, 4), (4, 4), (4, 8), (0, 8)])
    found = solved(save("in.gpkg", [corner, box(20, 0, 22, 1)], n=[2, 1]), "--count", "n", "--angle", "0")
    assert found[["fid", "rank"]].to_numpy().tolist() == [[1, 1], [1, 2], [2, 1]]
    np.testing.assert_allclose(found["area"], [40, 16, 2], rtol=3e-3)


def test_second_layers_are_reprojected():
    save("in.gpkg", lots(1))
    for name, shape in [
        ("trees", Point(500_005, 5_600_005)),
        ("roads", LineString([(5e5, 5.6e6), (500_030, 5_600_030)])),
    ]:
        gpd.GeoSeries([shape], crs=UTM).to_crs(4326).to_file("town.gpkg", layer=name)
    assert "--exclude-layer" in refusal("in.gpkg", "out.gpkg", "--exclude", "town.gpkg")
    found = solved("in.gpkg", "--angle", "0", "--exclude", "town.gpkg", "--exclude-layer", "trees", "--clearance", "1")
    assert found["area"][0] == pytest.approx(140, rel=2e-3)
    found = solved("in.gpkg", "--parallel-to", "town.gpkg", "--parallel-to-layer", "roads")
    assert found.angle[0] % 90 == pytest.approx(45, abs=1e-3)


def test_lon_lat_is_solved_in_metres_unless_planar():
    Path("in.csv").write_text(f'wkt\n"{box(10, 0, 10.001, 0.001).wkt}"\n')
    assert solved("in.csv", "--crs", "EPSG:4326")["area"][0] == pytest.approx(111.32 * 110.57, rel=2e-3)
    assert solved("in.csv", "--crs", "EPSG:4326", "--planar")["area"][0] == pytest.approx(1e-6, rel=1e-3)


def test_a_geojson_of_projected_coordinates_without_a_crs():
    Path("in.geojson").write_text(geojson(lots(1), [{}]))
    save("trees.gpkg", [Point(500_005, 5_600_005)])
    outcome = mair("in.geojson", "out.gpkg", "--exclude", "trees.gpkg", "--angle", "0")
    assert outcome.err.count("treated as planar") == 1
    assert gpd.read_file("out.gpkg")["area"][0] == pytest.approx(150, rel=1e-3)
    assert "--crs" in refusal("in.geojson", "out.kml")


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_rows_keep_their_order_and_options_across_chunks_and_jobs(jobs, monkeypatch):
    save("in.shp", parcels(23), number=range(23), turn=np.arange(23) * 4.0)
    whole = solved("in.shp", "--angle", "turn")
    monkeypatch.setattr(chunks, "MOST_FEATURES", 6)
    monkeypatch.setattr(layer, "_CHUNK_BYTES", 900)
    pieces = solved("in.shp", "--angle", "turn", "--jobs", jobs)
    assert pieces.number.tolist() == whole.number.tolist() == list(range(23))
    np.testing.assert_allclose(pieces["area"], whole["area"], rtol=1e-3)
    assert gpd.read_file("in.shp").covers(pieces).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--max-ratio", "0.5"], "--max-ratio must be a finite number of at least 1"),
        (["--tolerance", "fine"], "--tolerance must be"),
        (["--angle", "nan"], "--angle must be"),
        (["--count", "1.5"], "--count must be a whole number"),
        (["--size", "10"], "10x15"),
        (["--size", "0x5"], "--width must be"),
        (["--angle", "0", "--parallel-to", "roads.gpkg"], "not both"),
        (["--clearance", "2"], "needs --exclude"),
        (["--jobs", "0"], "--jobs"),
        (["--encoding", "klingon"], "not a text encoding"),
        (["--crs", "here"], "--crs must name"),
        (["--plot", "picture.doc"], ".png"),
        (["--tol", "0.1"], "unrecognized flag --tol; did you mean --tolerance?"),
    ],
)
def test_bad_options_are_refused_before_any_file_is_read(options, words):
    assert words in refusal("missing.gpkg", "out.gpkg", *options, code=2)


def test_an_unknown_field_is_refused_with_the_known_ones():
    assert "no field 'nope'; its fields are fid, zone" in refusal(
        save("in.gpkg", zone=[1, 2, 3]), "o.csv", "--angle", "nope"
    )


def test_the_summary_counts_each_status():
    bow_tie = Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
    save("in.gpkg", [box(0, 0, 1, 1), bow_tie, None, Point(0, 0), LineString([(0, 0), (1, 1)])])
    summary = mair("in.gpkg", "out.csv").out
    assert all(
        words in summary for words in ("5 rows", "2 optimal", "1 empty", "2 not_polygon", "1 result with a note")
    )
    assert "1 invalid" in mair("in.gpkg", "strict.csv", "--no-repair").out
    assert mair("in.gpkg", "quiet.csv", "--quiet").out == ""


def test_a_layer_name_is_plain_text_in_the_plot():
    matplotlib = pytest.importorskip("matplotlib")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        mair(save("in.gpkg", layer=r"lots $\nope{$ <b>"), "out.csv", "--plot", "out.svg")
    assert r">lots $\nope{$ &lt;b&gt;</text>" in Path("out.svg").read_text(encoding="utf-8")
