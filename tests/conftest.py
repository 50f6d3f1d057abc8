"""Starts QGIS for the tests named test_qgis_*.py. Where there is none they are left out, and the summary says so."""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

# The packages that this variable lists then fail to import, as on a machine that lacks them.
sys.modules.update(dict.fromkeys(os.environ.get("HIDDEN_PACKAGES", "").split()))

HAS_QGIS = find_spec("qgis") is not None
collect_ignore_glob = [] if HAS_QGIS else ["*/test_qgis_*.py"]
# The command needs packages that QGIS does not ship.
collect_ignore = [] if all(map(find_spec, ["geopandas", "pyarrow", "pyogrio"])) else ["command", "files"]


def pytest_terminal_summary(terminalreporter, config):
    if not HAS_QGIS and not config.getoption("ignore_glob"):
        terminalreporter.write_line("The QGIS tests were skipped: this Python cannot import qgis.", yellow=True)


@pytest.fixture(scope="session")
def plugin(tmp_path_factory):
    """The plugin, loaded into a headless QGIS that has a profile of its own."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = str(tmp_path_factory.mktemp("profile"))
    from support.plugin import start, stop

    yield start()
    stop()


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    path = tmp_path_factory.mktemp("dist") / "mair.zip"
    subprocess.run([sys.executable, Path(__file__).parents[1] / "scripts" / "build_zip.py", path], check=True)
    return path
