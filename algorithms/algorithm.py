"""What all the tools share. Like every module that the provider loads, it imports no Shapely, SciPy or pyproj."""

from __future__ import annotations

from html import escape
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

from ..mair_plugin._runs.plans import Cancelled, cancellable
from ..mair_plugin._terms.fields import STATUSES, Field
from .dialog import dialog_with_true_units
from .requirements import install_advice
from .run import Run
from .summary import SOLVED_COUNT, UNSOLVED_COUNT


def icon_path(name: str) -> str:
    return str(Path(__file__).parents[1] / "resources" / f"{name}.svg")


class Algorithm(QgsProcessingAlgorithm):
    """A subclass sets the attributes below, and implements `add_parameters` and `solve`."""

    tool_id: ClassVar[str]  # also the name of its icon in resources/
    title: ClassVar[str]
    purpose: ClassVar[str]  # one sentence
    paragraphs: ClassVar[tuple[str, ...]]  # the rest of the help, as plain text
    keywords: ClassVar[tuple[str, ...]]
    result_fields: ClassVar[tuple[Field, ...]]
    statuses: ClassVar[tuple[str, ...]]
    result_noun: ClassVar[str] = "rectangle"

    def add_parameters(self) -> None:
        raise NotImplementedError

    def solve(self, run: Run) -> None:
        """Read, solve and write. Import the modules that need Shapely in here."""
        raise NotImplementedError

    def name(self) -> str:
        return self.tool_id

    def displayName(self) -> str:
        return self.title

    def shortDescription(self) -> str:
        return self.purpose

    def tags(self) -> list[str]:
        return ["inscribed", "interior", "inner", "inside", "largest", "maximum", self.result_noun, *self.keywords]

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path(self.tool_id)

    def shortHelpString(self) -> str:
        # QGIS makes a paragraph of each line.
        return "\n".join(
            [
                *map(escape, (self.purpose, *self.paragraphs)),
                _glossary("Fields added", {field.name: field.help for field in self.result_fields}),
                _glossary("Values of status", {status: STATUSES[status] for status in self.statuses}),
            ]
        )

    def createInstance(self) -> Algorithm:
        return type(self)()

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        return None if install_advice() else dialog_with_true_units(self, parent)

    def canExecute(self) -> tuple[bool, str]:
        advice = install_advice()
        return not advice, advice

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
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
            run.feedback.pushWarning(f"Cancelled. The output holds only the first {run.summary.total:,} features.")
        finally:
            run.close()
        run.summary.report(run.feedback, self.result_noun)
        return {**run.destinations, **run.summary.counts()}


def _glossary(heading: str, meanings: dict[str, str]) -> str:
    entries = "<br>".join(f"<b>{name}</b>: {escape(meaning)}" for name, meaning in meanings.items())
    return f"<h3>{heading}</h3>{entries}"
