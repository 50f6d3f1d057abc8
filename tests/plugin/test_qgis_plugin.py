"""The plugin as part of QGIS: the toolbox, dialogs, batches, models, styles and Cancel."""

import sys
from importlib import import_module
from pathlib import Path
from threading import current_thread

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
)
from qgis.PyQt.QtCore import QEventLoop
from shapely.geometry import Point, box

from support.plugin import Log, column, make_layer, near, run, save, tool, wait_until

pytestmark = pytest.mark.usefixtures("plugin")

LOT = box(0, 0, 20, 10)
SHARED = {"INPUT", "OUTPUT", "SETBACK", "EXCLUDE", "CLEARANCE", "MAX_WORK", "REPAIR", "PLANAR"}
LARGEST = SHARED | {"MIN_RATIO", "MAX_RATIO", "MIN_WIDTH", "MIN_AREA", "TOLERANCE", "SOLVER"}
DIRECTION = {"ANGLE", "LONGEST_EDGE", "PARALLEL_TO"}
RELEASED = {
    "mair": LARGEST,
    "maair": LARGEST,
    "maair_fdir": LARGEST | DIRECTION,
    "fit": SHARED | DIRECTION | {"WIDTH", "HEIGHT", "PASS_OUTPUT", "FAIL_OUTPUT"},
    "pack": LARGEST | DIRECTION | {"COUNT", "SPACING", "WIDTH", "HEIGHT"},
}


def test_names_that_saved_models_rely_on():
    for name, parameters in RELEASED.items():
        assert {parameter.name() for parameter in tool(name).parameterDefinitions()} >= parameters
        assert {output.name() for output in tool(name).outputDefinitions()} >= {"SOLVED_COUNT", "UNSOLVED_COUNT"}
    assert tool("mair").parameterDefinition("SOLVER").options()[:4] == ["auto", "barrier", "geometric", "simplex"]


def test_every_tool_is_described_and_has_a_short_dialog(plugin):
    for each in plugin.provider.algorithms():
        assert Path(each.svgIconPath()).is_file()
        assert len(each.tags()) > 8
        assert all(f"<strong>{field.name}</strong>" in each.shortHelpString() for field in each.result_fields)
        parameters = each.parameterDefinitions()
        assert all(parameter.help() for parameter in parameters)
        assert sum(not parameter.flags() & parameter.Flag.FlagAdvanced for parameter in parameters) <= 8


def test_unload_and_reload(plugin):
    plugin.unload()
    assert tool("mair") is None
    plugin.initGui()
    plugin.initProcessing()
    assert run("mair", make_layer([LOT]))["area"] == near([200])


def test_cancel_stops_a_solve_that_is_under_way(monkeypatch):
    solving, log = import_module("mair.mair_plugin._ground.pipeline"), Log()
    solve, finished = solving.find_rectangles, []

    def cancel_and_solve(*arguments):
        log.cancel()
        finished.append(solve(*arguments))

    monkeypatch.setattr(solving, "find_rectangles", cancel_and_solve)
    outcome = run("mair", make_layer([Point(0, 0).buffer(10).difference(Point(3, 1).buffer(4))]), log)
    assert not finished
    assert outcome.layer().featureCount() == 0
    assert "Cancelled" in log.warnings[0]


@pytest.mark.parametrize("crs", ["EPSG:32633", "EPSG:4326"])
def test_run_after_run_on_the_worker_threads_of_qgis(crs, project, monkeypatch):
    coordinates, threads = import_module("mair.algorithms.inputs.coordinates"), []
    read_ground = coordinates.read_ground
    monkeypatch.setattr(
        coordinates,
        "read_ground",
        lambda *given, **options: threads.append(current_thread().name) or read_ground(*given, **options),
    )
    layer = project.addMapLayer(make_layer([box(15, 50, 15.001, 50.001)], crs=crs))
    parameters = {"INPUT": layer.id(), "OUTPUT": "memory:"}
    solved, loop = [], QEventLoop()
    for _ in range(4):
        context, log = QgsProcessingContext(), Log()
        context.setProject(project)
        task = QgsProcessingAlgRunnerTask(tool("maair"), parameters, context, log)
        task.executed.connect(lambda _, results: (solved.append(results.get("SOLVED_COUNT")), loop.quit()))
        QgsApplication.taskManager().addTask(task)
        loop.exec()
    assert solved == [1] * 4
    # On a thread that QGIS reuses, pyproj 3.7 would have crashed the second run.
    assert len(set(threads)) == 4 and all(name.startswith("ThreadPoolExecutor") for name in threads)


@pytest.mark.parametrize(("name", "areas"), [("maair", [96, 144]), ("fit", [1, 4])])
def test_a_batch(name, areas, project, tmp_path):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    dialog = BatchAlgorithmDialog(tool(name).create())
    panel = dialog.mainWidget()
    panel.addRow()
    for row, length in enumerate([1, 2]):
        values = dict.fromkeys({"SETBACK", "WIDTH", "HEIGHT"} & RELEASED[name], length)
        for key, value in {"INPUT": save(make_layer([LOT]), tmp_path / f"in{row}.gpkg"), **values}.items():
            panel.wrappers[row][panel.parameter_to_column[key]].setParameterValue(value, QgsProcessingContext())
        output = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"])
        output.setValue(str(tmp_path / f"out{row}.gpkg"))
    panel.checkLoadLayersOnCompletion.setChecked(True)
    dialog.runAlgorithm()
    wait_until(lambda: len(project.mapLayers()) == 2 and dialog.runButton().isEnabled())
    assert sorted(column(layer, "area")[0] for layer in project.mapLayers().values()) == near(areas)


def test_a_loaded_output_is_styled_by_status(project):
    import processing

    processing.runAndLoadResults("mair:mair", {"INPUT": make_layer([LOT], status=["sold"]), "OUTPUT": "memory:"})
    [layer] = project.mapLayers().values()
    assert layer.renderer().classAttribute() == "status_2"
    assert [category.value() for category in layer.renderer().categories()] == ["optimal"]


def test_labels_say_the_units_and_no_widget_says_degrees(plugin):
    for each in plugin.provider.algorithms():
        assert all(parameter.type() != "distance" for parameter in each.parameterDefinitions())
    assert "metres on lon/lat" in tool("mair").parameterDefinition("SETBACK").description()
    assert "m² on lon/lat" in tool("pack").parameterDefinition("MIN_AREA").description()


@pytest.mark.parametrize(
    ("platform", "os_release", "command"),
    [
        ("linux", "ID=debian", "sudo apt install python3-shapely python3-scipy"),
        ("linux", 'ID=linuxmint\nID_LIKE="ubuntu debian"', "sudo apt install python3-shapely python3-scipy"),
        ("linux", "ID=fedora", "sudo dnf install python3-shapely python3-scipy"),
        ("linux", "ID=arch", "sudo pacman -S python-shapely python-scipy"),
        ("linux", "ID=gentoo", "distribution's Python 3 packages for shapely, scipy"),
        ("win32", "", "OSGeo4W Shell.*python -m pip install shapely scipy"),
        ("darwin", "", 'python3?" -m pip install --user shapely scipy'),
    ],
)
def test_what_to_install_on_each_system(platform, os_release, command, monkeypatch, tmp_path):
    requirements, layer = import_module("mair.algorithms.requirements"), make_layer([LOT])
    (tmp_path / "os-release").write_text(os_release)
    monkeypatch.setattr(requirements, "OS_RELEASE", tmp_path / "os-release")
    monkeypatch.setattr(sys, "platform", platform)
    for name in ("shapely", "scipy"):
        monkeypatch.setitem(sys.modules, name, None)
    assert not tool("mair").canExecute()[0]
    with pytest.raises(QgsProcessingException, match=f"lacks Shapely and SciPy.*{command}"):
        run("mair", layer)
