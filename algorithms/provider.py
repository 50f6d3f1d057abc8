"""The toolbox entry that holds the tools."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..mair_plugin import __version__
from .mvair import Mvair
from .rectangles import Fit, Maair, MaairFdir, Mair, Pack
from .requirements import install_advice
from .tool import icon_path

TOOLS = (Mair, Maair, MaairFdir, Fit, Pack, Mvair)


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
        for tool in TOOLS:
            self.addAlgorithm(tool())
