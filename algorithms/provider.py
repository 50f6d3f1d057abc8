"""The toolbox entry that holds the tools."""

from __future__ import annotations

from importlib import import_module
from pkgutil import iter_modules

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..mair_plugin import __version__
from . import tools
from .base.algorithm import icon_path
from .requirements import install_advice


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "mair"

    def name(self) -> str:
        return "Inscribed Rectangles"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path("mair")

    def warningMessage(self) -> str:
        return install_advice()

    def loadAlgorithms(self) -> None:
        for module in iter_modules(tools.__path__):
            for algorithm in import_module(f".{module.name}", tools.__name__).ALGORITHMS:
                self.addAlgorithm(algorithm())
