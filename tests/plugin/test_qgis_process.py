"""The built zip, installed in a new profile and run by the real `qgis_process`."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest
from qgis.core import QgsVectorLayer

import mair_plugin as mp
from examples.sample_parcels import parcels
from support.plugin import column, make_layer, save, shapes

pytestmark = pytest.mark.usefixtures("plugin")


@pytest.fixture(scope="module")
def qgis_process(plugin_zip, tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    ZipFile(plugin_zip).extractall(home / "profiles" / "default" / "python" / "plugins")
    # Debian's wrapper script fails on an option that it adds itself.
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
    # QGIS takes its packages from the first Python on PATH.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = {**os.environ, "HOME": str(home), "QGIS_CUSTOM_CONFIG_PATH": str(home), "PATH": path}

    def call(*arguments, **variables):
        return subprocess.run(
            [program, *arguments], env=environment | variables, cwd=home, capture_output=True, text=True
        )

    enabling = call("plugins", "enable", "mair")
    assert enabling.returncode == 0, enabling.stderr
    return call


@pytest.fixture
def lots(tmp_path):
    return save(make_layer(parcels(16), "MultiPolygon"), tmp_path / "lots.gpkg")


@pytest.mark.parametrize(("tool", "options"), [("mair", {"setback": 1}), ("maair", {}), ("maair_fdir", {"angle": 30})])
def test_same_areas_as_the_library(tool, options, qgis_process, lots, tmp_path):
    output = tmp_path / "out.gpkg"
    values = [f"{name.upper()}={value}" for name, value in {"input": lots, "output": output, **options}.items()]
    done = qgis_process("run", f"mair:{tool}", "--json", "--", *values)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["results"]["SOLVED_COUNT"] == 16
    expected = getattr(mp, tool)(shapes(QgsVectorLayer(lots)), **options)
    assert column(QgsVectorLayer(str(output)), "area") == pytest.approx(expected.area, rel=1e-9)


def test_it_loads_without_its_packages_and_says_what_to_install(qgis_process, lots, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys\nsys.modules.update(shapely=None, scipy=None, pyproj=None)")
    output = tmp_path / "out.gpkg"
    done = qgis_process("run", "mair:mair", "--", f"INPUT={lots}", f"OUTPUT={output}", PYTHONPATH=str(tmp_path))
    assert done.returncode != 0
    assert "lacks Shapely and SciPy and pyproj" in done.stdout + done.stderr
    assert not output.exists()
