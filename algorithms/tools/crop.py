"""The tool that crops a raster: its help, its parameters and its outputs."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingMultiStepFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProperty,
    QgsRasterLayer,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from ...mair_plugin._runs.plans import Cancelled, cancellable
from ...mair_plugin._terms.fields import OPTIMAL
from ...mair_plugin._terms.option import OptionError, Takes, as_number, spell
from ...mair_plugin._tools import crop
from ..base.algorithm import Algorithm
from ..dialogs.folders import ToolboxFolder
from ..dialogs.parameters import parameters_for, sink
from ..requirements import install_advice
from ..running.messages import refusals

_NUMBERS = [field for field in crop.CROP_FIELDS if field.kind is not str]


class CropRaster(Algorithm):
    tool_id = "crop"
    title = "Crop raster to valid data"
    folder = ToolboxFolder.RASTERS
    page = "crops"
    purpose = "Cuts a raster to the largest window of whole pixels that are all valid."
    paragraphs = (
        "It takes the collar off a satellite scene, an orthophoto, a warped map or a stitched panorama. A pixel is not "
        "valid where it is nodata, NaN, transparent or masked in the file. For a plain black or white border, give "
        "its value. Nodata that is set only in the layer's properties does not count.",
        "Nothing is resampled: pixels, bands, data type, nodata and georeferencing are kept, and the file is read back "
        f"to check that. It can be {', '.join(crop.RASTER_FORMATS)}.",
        "The outline is the same window as a polygon, to clip other layers with. It has the fields below.",
    )
    keywords = ("raster", "nodata", "no data", "clip", "trim", "collar", "border", "edge", "alpha", "mask", "image")
    result_fields = crop.CROP_FIELDS
    statuses = (OPTIMAL,)
    result_noun = "crop"

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        self._add(QgsProcessingParameterRasterLayer("INPUT", "Input raster"), "A raster that GDAL reads.")
        for name, option in crop.CROP_OPTIONS.items():
            if option.takes is Takes.TEXT:
                self._add(QgsProcessingParameterString(name.upper(), option.label, optional=True), option.help)
            else:
                self.addParameter(*parameters_for(option))
        self._add(QgsProcessingParameterRasterDestination("OUTPUT", "Cropped", optional=True), "The window's pixels.")
        self.addParameter(sink("OUTLINE", "Crop outline", "The window as a polygon.", optional=True, appends=False))
        for field in _NUMBERS:
            self.addOutput(QgsProcessingOutputNumber(field.name.upper(), field.name))

    def _add(self, parameter: Any, help: str) -> None:
        parameter.setHelp(help)
        self.addParameter(parameter)

    def check_options(self, parameters: dict[str, Any], context: QgsProcessingContext) -> None:
        with refusals(self.label):
            self._question(parameters, context)

    def _question(self, parameters: dict[str, Any], context: QgsProcessingContext) -> Any:
        return crop.ask(**{name: self._option(parameters, name, context) for name in crop.CROP_OPTIONS})

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        if advice := install_advice():
            raise QgsProcessingException(advice)
        feedback = feedback or QgsProcessingFeedback()
        try:
            with cancellable(feedback.isCanceled):
                return self._crop(parameters, context, feedback)
        except Cancelled:
            feedback.pushWarning("Cancelled. Nothing was written.")
            return {}
        except OptionError as error:
            raise QgsProcessingException(error.spelled(self.label)) from error
        except (crop.RasterError, OSError) as error:
            raise QgsProcessingException(str(error)) from error

    def _crop(self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: Any) -> dict[str, Any]:
        from ..adapters.rasters import GdalRaster, gdal_settings, staged

        question = self._question(parameters, context)
        layer = self.parameterAsRasterLayer(parameters, "INPUT", context)
        if layer is None:
            raise QgsProcessingException(self.invalidRasterError(parameters, "INPUT"))
        if layer.providerType() != "gdal":
            raise QgsProcessingException(f"{self.label('input')} has no pixels of its own; save it as a file first.")
        output = self.parameterAsOutputLayer(parameters, "OUTPUT", context)
        steps, results = QgsProcessingMultiStepFeedback(2 if output else 1, feedback), {}
        with gdal_settings(), GdalRaster.open(layer.source()) as raster:
            self._check_outputs(raster, output, self.parameterAsString(parameters, "OUTLINE", context))
            found = crop.find(raster, question, lambda done: steps.setProgress(100 * done))
            if output:
                steps.setCurrentStep(1)
                with staged(Path(output)) as path:
                    warnings = crop.write_window(raster, found.window, path, lambda done: steps.setProgress(100 * done))
                for warning in warnings:
                    feedback.pushWarning(warning)
                results["OUTPUT"] = output
        if outline := self._write_outline(parameters, context, layer, found):
            results["OUTLINE"] = outline
            for warning in found.outline_warnings:
                feedback.pushWarning(warning)
        for remark in found.remarks:
            feedback.pushInfo(spell(remark, self.label))
        return {**results, **{field.name.upper(): found.values[field.name] for field in _NUMBERS}}

    def _option(self, parameters: dict[str, Any], name: str, context: QgsProcessingContext) -> Any:
        option, value = crop.CROP_OPTIONS[name], parameters.get(name.upper())
        if option.takes is Takes.FLAG:
            return self.parameterAsBoolean(parameters, name.upper(), context)
        if isinstance(value, QgsProperty):
            value = value.value(context.expressionContext(), None)[0]
        if value is None or value == "" or (hasattr(value, "isNull") and value.isNull()):
            return None
        return as_number(value) if option.is_number else value

    def _check_outputs(self, raster: crop.Raster, output: str, outline: str) -> None:
        if output:
            crop.raster_format(Path(output))
            if not Path(output).parent.is_dir():
                raise QgsProcessingException(f"The folder of {self.label('output')} does not exist.")
        read = {Path(file).resolve() for file in raster.files}
        replaced = {
            "output": [Path(output), *crop.sidecars(Path(output))] if output else [],
            "outline": [Path(outline)],
        }
        for name, paths in replaced.items():
            if read & {path.resolve() for path in paths}:
                raise QgsProcessingException(f"{self.label(name)} would overwrite the input. Choose another file.")

    def _write_outline(
        self, parameters: dict[str, Any], context: QgsProcessingContext, layer: QgsRasterLayer, found: crop.Found
    ) -> str:
        """Its destination; empty if it is not wanted."""
        from ..adapters.geometries import restored
        from ..outputs.writing import append_fields

        fields = QgsFields()
        append_fields(fields, crop.CROP_FIELDS)
        crs = restored(layer.crs()) if found.is_on_map else QgsCoordinateReferenceSystem()
        writer, destination = self.parameterAsSink(
            parameters, "OUTLINE", context, fields, QgsWkbTypes.Type.Polygon, crs
        )
        if writer is None:
            return ""
        corners = found.corners if found.is_on_map else found.corners[::-1] * (1, -1)  # where QGIS draws a plain image
        feature = QgsFeature(fields)
        feature.setAttributes(list(found.values.values()))
        feature.setGeometry(QgsGeometry.fromPolygonXY([[QgsPointXY(x, y) for x, y in corners.tolist()]]))
        is_written, reason = writer.addFeature(feature) and writer.flushBuffer(), writer.lastError()
        sip.delete(writer)  # a file is complete once its sink is gone
        if not is_written:
            raise QgsProcessingException(f"Could not write {self.label('outline')}: {reason}")
        return destination


ALGORITHMS = (CropRaster,)
