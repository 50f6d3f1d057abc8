"""The zip against the rules of the QGIS plugin repository."""

import configparser
from pathlib import PurePosixPath
from zipfile import ZipFile

import mair_plugin


def test_one_folder_of_source_files(plugin_zip):
    paths = [PurePosixPath(name) for name in ZipFile(plugin_zip).namelist()]
    assert {path.parts[0] for path in paths} == {"mair"}
    assert {path.suffix for path in paths if path.name != "LICENSE"} == {".py", ".txt", ".md", ".svg", ".model3"}
    assert {"__init__.py", "metadata.txt", "LICENSE"} <= {path.name for path in paths if len(path.parts) == 2}
    assert not [part for path in paths for part in path.parts if part in ("tests", "__pycache__") or part[0] == "."]
    assert plugin_zip.stat().st_size < 25e6


def test_metadata(plugin_zip):
    archive, parser = ZipFile(plugin_zip), configparser.ConfigParser()
    parser.read_string(archive.read("mair/metadata.txt").decode())
    general = parser["general"]
    for key in ("name", "description", "qgisMinimumVersion", "author", "email", "about", "tracker", "repository"):
        assert general[key]
    assert general["version"] == mair_plugin.__version__
    assert general["hasProcessingProvider"] == "yes"
    assert all(package in general["about"] for package in ("NumPy", "SciPy", "Shapely", "pyproj"))
    assert f"mair/{general['icon']}" in archive.namelist()
