"""What all the tools share. Like every module that the provider loads, it imports no Shapely, SciPy or pyproj."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
)
from qgis.PyQt.QtGui import QIcon

from ...mair_plugin._runs.plans import Cancelled, cancellable
from ...mair_plugin._terms.fields import STATUSES, Field
from ..dialogs.folders import ToolboxFolder
from ..dialogs.help import page_url, short_help
from ..dialogs.parameters import quoted_label
from ..requirements import install_advice
from ..running.run import Run
from ..running.summary import SOLVED_COUNT, UNSOLVED_COUNT


def icon_path(name: str) -> str:
    return str(Path(__file__).parents[2] / "resources" / f"{name}.svg")


class Algorithm(QgsProcessingAlgorithm):
    """A subclass sets the attributes below, and implements `add_parameters`, `check_options` and `solve`."""

    tool_id: ClassVar[str]  # also the name of its icon in resources/
    title: ClassVar[str]
    folder: ClassVar[ToolboxFolder]
    page: ClassVar[str] = "qgis"  # of docs/, for the Help button
    purpose: ClassVar[str]  # one sentence
    paragraphs: ClassVar[tuple[str, ...]]  # the rest of the help, as plain text
    keywords: ClassVar[tuple[str, ...]]
    result_fields: ClassVar[tuple[Field, ...]]
    statuses: ClassVar[tuple[str, ...]]
    result_noun: ClassVar[str] = "rectangle"
    is_in_place = False  # QGIS is editing the input with it

    def add_parameters(self) -> None:
        raise NotImplementedError

    def check_options(self, parameters: dict[str, Any], context: QgsProcessingContext) -> None:
        """Raise QgsProcessingException for what is wrong whatever the layers hold."""
        raise NotImplementedError

    def solve(self, run: Run) -> None:
        """Read, solve and write. Import the modules that need Shapely in here."""
        raise NotImplementedError

    def label(self, name: str) -> str:
        return quoted_label(self, name)

    def name(self) -> str:
        return self.tool_id

    def displayName(self) -> str:
        return self.title

    def group(self) -> str:
        return self.folder.value

    def groupId(self) -> str:
        return self.folder.name.lower()

    def helpUrl(self) -> str:
        return page_url(self.page)

    def shortDescription(self) -> str:
        return self.purpose

    def tags(self) -> list[str]:
        return ["inscribed", "interior", "inner", "inside", "largest", "maximum", self.result_noun, *self.keywords]

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path(self.tool_id)

    def shortHelpString(self) -> str:
        glossaries = {
            "Fields added": {field.name: field.help for field in self.result_fields},
            "Values of status": {status: STATUSES[status] for status in self.statuses},
        }
        return short_help((self.purpose, *self.paragraphs), glossaries)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def canExecute(self) -> tuple[bool, str]:
        advice = install_advice()
        return not advice, advice

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        is_good, message = super().checkParameterValues(parameters, context)
        if not is_good:
            names = "|".join(parameter.name() for parameter in self.parameterDefinitions())
            return False, re.sub(rf"\b({names})\b", lambda name: self.label(name[0]), message, count=1)
        if advice := install_advice():
            return False, advice
        try:
            self.check_options(parameters, context)
        except QgsProcessingException as error:
            return False, str(error)
        return True, ""

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        self.is_in_place = bool((configuration or {}).get("IN_PLACE"))
        self.add_parameters()
        self.addOutput(QgsProcessingOutputNumber(SOLVED_COUNT, f"Features with a {self.result_noun}"))
        self.addOutput(QgsProcessingOutputNumber(UNSOLVED_COUNT, f"Features without a {self.result_noun}"))

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        if advice := install_advice():
            raise QgsProcessingException(advice)
        run = Run(self, parameters, context, feedback or QgsProcessingFeedback())
        try:
            with cancellable(run.feedback.isCanceled):
                self.solve(run)
        except Cancelled:
            run.feedback.pushWarning(f"Cancelled. {_what_is_kept(run, self.is_in_place)}")
        else:
            run.summary.report(run.feedback, self.result_noun)
        finally:
            run.close()
        return {**run.destinations, **run.summary.counts()}


def _what_is_kept(run: Run, is_in_place: bool) -> str:
    """QGIS loads nothing after Cancel, so a temporary layer is lost."""
    if is_in_place:
        return "The features are as they were."
    if not (run.saved and run.summary.total):
        return "Nothing is kept." + " An output that is saved to a file keeps the finished rows." * (not run.saved)
    return f"The results of the first {run.summary.total:,} features are in {' and '.join(run.saved)}."
