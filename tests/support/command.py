"""Helpers for the tests of the command. Importing this skips a test file where its libraries are missing."""

import contextlib
import io
import json
from typing import NamedTuple

import pytest

gpd = pytest.importorskip("geopandas")
pa = pytest.importorskip("pyarrow")
pyogrio = pytest.importorskip("pyogrio")

from shapely.geometry import box, mapping  # noqa: E402

from mair_plugin._cli.main import main  # noqa: E402

UTM = "EPSG:25832"
RESULTS = ["width", "height", "angle", "area", "perimeter", "fill", "area_max", "gap", "status", "note"]


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


def attempt(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = main([str(argument) for argument in arguments])
    return Outcome(code, out.getvalue(), err.getvalue())


def mair(*arguments):
    outcome = attempt(*arguments)
    assert outcome.code == 0, outcome.err
    return outcome


def solved(source, *options):
    """The result as a frame, by way of a GeoPackage."""
    mair(source, "solved.gpkg", "--overwrite", *options)
    return gpd.read_file("solved.gpkg")


def refusal(*arguments, code=1):
    """The error, which must be one line."""
    outcome = attempt(*arguments)
    lines = [line for line in outcome.err.splitlines() if not line.startswith("mair: warning:")]
    assert (outcome.code, len(lines), outcome.out) == (code, 1, ""), outcome
    return lines[0]


def lots(count=3):
    """Rectangles of 20 by 10, 11, 12..., side by side."""
    return [box(500_000 + 30 * index, 5_600_000, 500_020 + 30 * index, 5_600_010 + index) for index in range(count)]


def save(path, shapes=None, crs=UTM, layer=None, **columns):
    frame = gpd.GeoDataFrame(columns, geometry=lots() if shapes is None else shapes, crs=crs)
    pyogrio.write_dataframe(frame, path, layer=layer)
    return path


def save_arrow(path, table, wkb, geometry_type="Polygon", **options):
    table = table.append_column("shape", pa.array(wkb, pa.binary()))
    pyogrio.write_arrow(table, str(path), geometry_name="shape", geometry_type=geometry_type, crs=UTM, **options)
    return path


def geojson(shapes, properties, **members):
    features = [
        {"type": "Feature", "properties": row, "geometry": shape and mapping(shape)}
        for shape, row in zip(shapes, properties)
    ]
    return json.dumps({"type": "FeatureCollection", **members, "features": features}, ensure_ascii=False)


def snapshot(folder):
    return {path.name: path.read_bytes() if path.is_file() else None for path in folder.iterdir()}


@contextlib.contextmanager
def files_limited_to(size):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path
