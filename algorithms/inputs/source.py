"""A QGIS feature source as a tool's source."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from typing import Any

import numpy as np
from qgis.core import (
    NULL,
    QgsExpressionContext,
    QgsFeature,
    QgsProcessingException,
    QgsProperty,
    QgsWkbTypes,
)

from ...mair_plugin._runs.layers import Block, Geometries, Ground, Source
from ...mair_plugin._runs.plans import checkpoint
from ...mair_plugin._terms.option import Option, as_number
from ..adapters.features import features_of, next_chunk, wkb_of
from ..running.run import Run
from .coordinates import ground_of, in_input_crs, true_crs, whole_extent

_BLOCK_FEATURES = 10_000


class FeatureBlock(Block):
    def __init__(self, features: list[QgsFeature], context: QgsExpressionContext) -> None:
        self.features, self._context = features, context
        self.geometries = Geometries(_object_array(wkb_of(features), len(features)), is_wkb=True)

    def ids(self) -> np.ndarray:
        return np.array([feature.id() for feature in self.features], dtype=np.int64)

    def numbers(self, key: Any) -> np.ndarray:
        return np.array([as_number(self._value(feature, key)) for feature in self.features], dtype=float)

    def values(self, field: Any) -> np.ndarray:
        cells = (feature[field] for feature in self.features)
        return _object_array((None if cell == NULL else cell for cell in cells), len(self.features))

    def attributes(self) -> Iterator[list[Any]]:
        for cells in zip(*(feature.attributes() for feature in self.features)):
            yield [None if cell == NULL else cell for cell in cells]

    def take(self, features: np.ndarray, is_null: np.ndarray) -> FeatureBlock:
        copies = [QgsFeature(self.features[row]) for row in features.tolist()]
        for row, field in np.argwhere(is_null).tolist():
            copies[row].setAttribute(field, NULL)
        return FeatureBlock(copies, self._context)

    def _value(self, feature: QgsFeature, key: Any) -> Any:
        if not isinstance(key, QgsProperty):
            return feature[key]
        checkpoint()
        self._context.setFeature(feature)
        return key.value(self._context, None)[0]


def _object_array(items: Iterable[Any], size: int) -> np.ndarray:
    array = np.empty(size, dtype=object)
    for row, item in enumerate(items):  # an item may be a list
        array[row] = item
    return array


class FeatureSource(Source):
    """The layer of one of a run's parameters."""

    def __init__(self, run: Run, parameter: str) -> None:
        self._run, self.parameter = run, parameter
        self._source = run.source if parameter == "INPUT" else run.open_source(parameter)
        self.name, self.count = run.label(parameter), max(self._source.featureCount(), 0)
        declared = self._source.wkbType()
        self.has_geometry = declared != QgsWkbTypes.Type.NoGeometry
        self.may_have_z = QgsWkbTypes.hasZ(declared) or declared == QgsWkbTypes.Type.Unknown
        self.context = run.algorithm.createExpressionContext(run.parameters, run.context, self._source)
        self.context.setFields(self._source.fields())

    def blocks(self, size: int | None = None) -> Generator[Block, None, None]:
        features = features_of(self._source)
        try:
            while block := next_chunk(features, size or _BLOCK_FEATURES):
                yield FeatureBlock(block, self.context)
        finally:
            features.close()

    def find_field(self, name: Any) -> str | None:
        index = self._source.fields().lookupField(name)
        return None if index < 0 else self._source.fields().at(index).name()

    def field(self, name: Any, option: Option) -> str:
        if (found := self.find_field(name)) is None:
            layer = "the input layer" if self.parameter == "INPUT" else self.name
            raise QgsProcessingException(f'{self._run.label(option.name)}: {layer} has no field "{name}"')
        return found

    def ground(self, **options: Any) -> Ground:
        return ground_of(self._source.sourceCrs(), whole_extent(self._run, self.parameter), **options)

    def has_usable_crs(self) -> bool:
        return true_crs(self._run, self.parameter).isValid()

    def brought_over(self, shapes: np.ndarray, other: FeatureSource) -> np.ndarray:
        return in_input_crs(self._run, other.parameter, shapes)

    def need_geometry(self) -> None:
        """A table's rows each get the status for a feature without geometry."""
