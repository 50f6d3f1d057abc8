"""The object that QGIS starts and stops."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsExpression
from qgis.PyQt import sip

from .expressions.functions import register_functions
from .provider import Provider


class Plugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self._functions: list[str] = []

    def initProcessing(self) -> None:
        """Called alone by `qgis_process`, which has no windows."""
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)
            self._functions = register_functions()

    def initGui(self) -> None:
        self.initProcessing()
        if self.provider is not None and (advice := self.provider.warningMessage()):
            self.iface.messageBar().pushWarning(self.provider.name(), advice)

    def unload(self) -> None:
        if self.provider is not None and not sip.isdeleted(self.provider):
            QgsApplication.processingRegistry().removeProvider(self.provider)
        for canvas in self.iface.mapCanvases() if self.iface else ():
            canvas.stopRendering()  # a map that is being drawn would go on calling the functions
        for name in self._functions:
            QgsExpression.unregisterFunction(name)
        self.provider, self._functions = None, []
