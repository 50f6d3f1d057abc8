"""What a whole QGIS run costs beside the library's solve alone, on the same Shapely. Run it with QGIS's Python.

The run reads a layer and writes a GeoPackage. The library gets geometries that are already in memory, and writes
nothing. Times are CPU seconds, the least of `--repeat` passes.
"""

from __future__ import annotations

from benchmarks.measuring import ORIGIN, timed  # isort: skip

import argparse
import os
import resource
import sys
import tempfile
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import shapely
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsFeature,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

CHUNK = 10_000


def load(name: str) -> Any:
    """A module of the checkout, under the name that QGIS gives the plugin."""
    package = sys.modules.setdefault("mair", ModuleType("mair"))
    package.__path__ = [str(Path(__file__).resolve().parents[1])]
    return import_module(f"mair.{name}")


def write_parcels(path: str, count: int) -> str:
    like = QgsVectorLayer("MultiPolygon?crs=EPSG:25832&field=parcel:long&field=street:string", "", "memory")
    options = QgsVectorFileWriter.SaveVectorOptions()
    writer = QgsVectorFileWriter.create(
        path, like.fields(), like.wkbType(), like.crs(), like.transformContext(), options
    )
    for start in range(0, count, CHUNK):
        shapes = import_module("examples.sample_parcels").parcels(min(CHUNK, count - start), start=start, origin=ORIGIN)
        for number, geometry in enumerate(
            load("algorithms.adapters.geometries").geometries_of(shapes, multipart=True), start
        ):
            feature = QgsFeature()
            feature.setAttributes([number, f"Street {number // 100}"])
            feature.setGeometry(geometry)
            writer.addFeature(feature)
    return path


def run_tool(tool: Any, layer: str, output: str) -> None:
    parameters = {"INPUT": layer, "OUTPUT": output, "PLANAR": True}
    tool.run(parameters, QgsProcessingContext(), QgsProcessingFeedback(), {}, False)


def measure(layer: str, folder: str, tools: list[str], repeat: int) -> None:
    provider = load("algorithms.provider").Provider()
    provider.refreshAlgorithms()
    runs = {
        name: timed(partial(run_tool, provider.algorithm(name), layer, f"{folder}/{name}.gpkg"), repeat)[1]
        for name in tools
    }
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    source = QgsVectorLayer(layer)
    blobs = load("algorithms.adapters.features").wkb_of(source.getFeatures())
    shapes = load("mair_plugin._geometry.reading").read_wkb(blobs).inner
    print(f"QGIS {Qgis.version()}, Shapely {shapely.__version__}, {len(shapes):,} features, peak {peak:.0f} MB")
    for name, whole in runs.items():
        alone = timed(partial(getattr(load("mair_plugin"), name), shapes), repeat)[1]
        print(f"{name}: QGIS {whole:.2f} s, library {alone:.2f} s, ratio {whole / alone:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layer", nargs="?", help="a polygon layer; generated parcels without it")
    parser.add_argument("--count", type=int, default=10_000, help="how many parcels to generate")
    parser.add_argument("--tools", nargs="+", choices=["mair", "maair"], default=["mair", "maair"])
    parser.add_argument("--repeat", type=int, default=3)
    arguments = parser.parse_args()
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as folder:
        application = QgsApplication([], False, folder)
        application.initQgis()
        layer = arguments.layer or write_parcels(f"{folder}/parcels.gpkg", arguments.count)
        measure(layer, folder, arguments.tools, arguments.repeat)
        application.exitQgis()


if __name__ == "__main__":
    main()
