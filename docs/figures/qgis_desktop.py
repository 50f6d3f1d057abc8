"""Takes docs/images/qgis.png: the real desktop, after a run on the sample. Needs QGIS, Xvfb and Pillow.

Run from the repository's root, this installs the zip in a scratch profile and starts QGIS, which runs this file again.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from zipfile import ZipFile

SETTINGS = r"""
[PythonPlugins]
mair=true
[app]
plugin_installer\checkOnStart=false
[fonts]
downloadMissingFonts=false
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
"""


def launch():
    from PIL import Image

    with tempfile.TemporaryDirectory() as home:
        profile, picture = Path(home, "profiles", "default"), f"{home}/screen.png"
        subprocess.run([sys.executable, "scripts/build_zip.py", f"{home}/mair.zip"], check=True)
        ZipFile(f"{home}/mair.zip").extractall(profile / "python" / "plugins")
        (profile / "QGIS").mkdir()
        (profile / "QGIS" / "QGIS3.ini").write_text(SETTINGS)
        screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1800x760x24"]
        desktop = [
            "timeout",
            "180",
            "qgis",
            "--nologo",
            "--noversioncheck",
            "--profiles-path",
            home,
            "--code",
            __file__,
        ]
        variables = {"HOME": home, "PATH": "/usr/bin:/bin", "QT_QPA_PLATFORM": "xcb", "PICTURE": picture}
        subprocess.run([*screen, *desktop], env=variables, check=True)
        Image.open(picture).convert("RGB").quantize(255).save("docs/images/qgis.png", optimize=True)


def pose():
    import processing
    from qgis.core import QgsFillSymbol, QgsProject, QgsVectorLayer
    from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer
    from qgis.PyQt.QtWidgets import QApplication, QDockWidget
    from qgis.utils import iface

    def wait():
        loop = QEventLoop()
        QTimer.singleShot(2000, loop.quit)
        loop.exec()

    window = iface.mainWindow()
    window.setGeometry(0, 0, 1800, 760)
    window.findChild(QDockWidget, "Browser").hide()
    toolbox = window.findChild(QDockWidget, "ProcessingToolbox")
    window.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, toolbox)
    window.resizeDocks([toolbox], [385], Qt.Orientation.Horizontal)
    toolbox.show()
    toolbox.setMinimumHeight(400)
    parcels = QgsProject.instance().addMapLayer(QgsVectorLayer("examples/parcels.geojson", "parcels"))
    parcels.renderer().setSymbol(QgsFillSymbol.createSimple({"color": "#f3e9c6", "outline_color": "#7a6a3a"}))
    iface.layerTreeView().refreshLayerSymbology(parcels.id())
    dialog = processing.createAlgorithmDialog("mair:mair", {"INPUT": parcels, "SETBACK": 2})
    dialog.setGeometry(390, 100, 820, 628)
    dialog.show()
    dialog.runAlgorithm()
    while not dialog.wasExecuted():
        wait()
    dialog.showParameters()
    toolbox.searchBox.setText("inscribed")
    extent = parcels.extent()
    extent.setXMinimum(extent.xMinimum() - 1.43 * extent.width())
    iface.mapCanvas().setExtent(extent.scaled(1.03))
    iface.mapCanvas().refresh()
    wait()
    QApplication.primaryScreen().grabWindow(0).save(os.environ["PICTURE"])
    os._exit(0)  # without the question whether to save the project


if "PICTURE" in os.environ:
    from qgis.PyQt.QtCore import QTimer

    QTimer.singleShot(2000, pose)
else:
    launch()
