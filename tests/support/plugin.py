"""A headless QGIS with the checkout loaded as the plugin `mair`, and short ways to make layers and run tools."""

import sys
import time
from dataclasses import dataclass
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import pytest
import shapely.wkb
from qgis.core import (
    NULL,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

ROOT = Path(__file__).parents[2]
_alive = []


def start():
    _alive.append(QgsApplication([], True))
    QgsApplication.initQgis()
    sys.path.append(str(Path(QgsApplication.pkgDataPath()) / "python" / "plugins"))
    from processing.core.Processing import Processing

    Processing.initialize()
    spec = spec_from_file_location("mair", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)])
    sys.modules["mair"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["mair"])
    plugin = sys.modules["mair"].classFactory(None)
    plugin.initProcessing()
    return plugin


def stop():
    """Whatever is left in these caches is destroyed at exit after PROJ itself, which can crash the process."""
    QgsCoordinateTransform.invalidateCache()
    QgsCoordinateReferenceSystem.invalidateCache()


def tool(name):
    return QgsApplication.processingRegistry().algorithmById(f"mair:{name}")


def wait_until(condition, seconds=120):
    """Lets Qt deliver its events, for work that QGIS does in the background."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        QgsApplication.processEvents()
        time.sleep(0.01)


def make_layer(geometries, kind="Polygon", crs="EPSG:32633", **columns):
    """A memory layer from WKT, Shapely geometries or None. A column is a list, or (type name, list)."""
    types = {int: "long", float: "double", str: "string"}
    columns = {
        name: values if isinstance(values, tuple) else (types[type(values[0])], values)
        for name, values in columns.items()
    }
    layer = QgsVectorLayer(
        f"{kind}?crs={crs}" + "".join(f"&field={n}:{c[0]}" for n, c in columns.items()), "a", "memory"
    )
    features = []
    for row, geometry in enumerate(geometries):
        feature = QgsFeature(layer.fields())
        feature.setAttributes([values[row] for _, values in columns.values()])
        if geometry is not None:
            feature.setGeometry(QgsGeometry.fromWkt(getattr(geometry, "wkt", geometry)))
        features.append(feature)
    assert layer.dataProvider().addFeatures(features)[0]
    layer.updateExtents()
    return layer


def save(layer, path):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    options.fileEncoding = "UTF-8"
    error, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), layer.transformContext(), options)
    assert not error, message
    return str(path)


def column(layer, name):
    """A field's values, with None for NULL."""
    return [None if feature[name] == NULL else feature[name] for feature in layer.getFeatures()]


def near(expected):
    """Equal within the default tolerance. None in a list stands for NULL."""
    if isinstance(expected, list):
        return [None if value is None else near(value) for value in expected]
    return pytest.approx(expected, rel=1.1e-3)


def shapes(layer):
    return [
        shapely.wkb.loads(feature.geometry().asWkb().data()) if feature.hasGeometry() else None
        for feature in layer.getFeatures()
    ]


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines, self.warnings = [], []

    def pushInfo(self, line):
        self.lines.append(line)

    def pushWarning(self, line):
        self.lines.append(line)
        self.warnings.append(line)

    def reportError(self, line, fatalError=False):
        self.pushWarning(line)


@dataclass
class Outcome:
    results: dict
    log: Log

    def layer(self, output="OUTPUT"):
        if isinstance(self.results[output], str):
            return QgsVectorLayer(self.results[output])
        return self.results[output]

    def __getitem__(self, name):
        return column(self.layer(), name)

    @property
    def shapes(self):
        return shapes(self.layer())


def run(tool, source, log=None, **parameters):
    """Run `mair:<tool>`, or a model, into a temporary layer unless OUTPUT is given. Raises QgsProcessingException."""
    import processing

    context, log = QgsProcessingContext(), log or Log()
    context.setProject(QgsProject.instance())
    results = processing.run(
        f"mair:{tool}" if isinstance(tool, str) else tool,
        {"INPUT": source, "OUTPUT": "TEMPORARY_OUTPUT", **parameters},
        feedback=log,
        context=context,
    )
    return Outcome(results, log)
