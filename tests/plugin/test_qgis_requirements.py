"""Which versions the plugin accepts, and that its advice leaves NumPy alone."""

import re
import sys
from importlib import import_module

import numpy as np
import pytest

from support.plugin import tool

pytestmark = pytest.mark.usefixtures("plugin")

MACOS_BUNDLE = {"shapely": "1.7.1", "scipy": "1.5.1", "pyproj": "3.2.0"}
PIN = re.escape(f" numpy=={np.__version__} ")


def have(monkeypatch, **versions):
    monkeypatch.setattr("importlib.metadata.version", lambda name: (MACOS_BUNDLE | versions)[name.lower()])


def test_the_macos_bundles_need_nothing(monkeypatch):
    have(monkeypatch)
    assert tool("mair").canExecute() == (True, "")


@pytest.mark.parametrize(
    ("name", "version", "wanted"), [("shapely", "1.6.4", "Shapely 1.7"), ("scipy", "1.4.1", "SciPy 1.5")]
)
def test_an_upgrade_keeps_numpy(name, version, wanted, monkeypatch):
    have(monkeypatch, **{name: version})
    assert re.search(f"at least {wanted}.*--upgrade {name}{PIN}", tool("mair").canExecute()[1])


@pytest.mark.parametrize("system", ["darwin", "win32", "flatpak", "conda"])
def test_an_install_keeps_numpy(system, monkeypatch, tmp_path):
    requirements = import_module("mair.algorithms.requirements")
    (tmp_path / {"conda": "conda-meta"}.get(system, system)).mkdir()
    monkeypatch.setattr(requirements, "OS_RELEASE", tmp_path / "none")
    monkeypatch.setattr(requirements, "FLATPAK_INFO", tmp_path / "flatpak")
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setattr(sys, "platform", system if system in ("darwin", "win32") else "linux")
    monkeypatch.setitem(sys.modules, "scipy", None)
    assert re.search(f"install .*scipy{PIN}", tool("mair").canExecute()[1])
