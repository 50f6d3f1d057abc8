"""The zip against the rules of the QGIS plugin repository."""

import configparser
import posixpath
import re
from pathlib import PurePosixPath
from zipfile import ZipFile

import pytest

import mair_plugin

SUFFIXES = {".py", ".txt", ".md", ".html", ".png", ".svg", ".model3", ".geojson"}


def test_one_folder_of_source_files(plugin_zip):
    paths = [PurePosixPath(name) for name in ZipFile(plugin_zip).namelist()]
    assert {path.parts[0] for path in paths} == {"mair"}
    assert {path.suffix for path in paths if path.name != "LICENSE"} <= SUFFIXES
    assert {"__init__.py", "metadata.txt", "LICENSE"} <= {path.name for path in paths if len(path.parts) == 2}
    assert not [part for path in paths for part in path.parts if part in ("tests", "__pycache__") or part[0] == "."]
    assert plugin_zip.stat().st_size < 25e6


def test_every_link_and_picture_of_the_manual_is_in_the_zip(plugin_zip):
    pytest.importorskip("markdown_it")
    archive = ZipFile(plugin_zip)
    pages = {name: archive.read(name).decode() for name in archive.namelist() if name.endswith(".html")}
    assert "<table>" in pages["mair/docs/qgis.html"]
    assert "mair/examples/parcels.geojson" in archive.namelist()
    for name, page in pages.items():
        for path, anchor in re.findall(r'(?:href|src)="(?!https?:)([^"#]*)#?([^"]*)"', page):
            target = posixpath.normpath(posixpath.join(posixpath.dirname(name), path)) if path else name
            assert target in archive.namelist(), name
            assert not anchor or f'id="{anchor}"' in pages[target], (name, target)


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
