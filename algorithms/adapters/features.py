"""Features from QGIS sources, a bounded number at a time."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsFeature, QgsFeatureIterator, QgsFeatureRequest, QgsProcessingFeatureSource

from ...mair_plugin._runs.plans import checkpoint

_MOST_BYTES = 20_000_000


def features_of(source: QgsProcessingFeatureSource, request: QgsFeatureRequest | None = None) -> QgsFeatureIterator:
    """Invalid geometries included: they get a repair or a status, and must not end the run."""
    skip_checks = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    return source.getFeatures(request or QgsFeatureRequest(), skip_checks)


def next_chunk(features: QgsFeatureIterator, size: int = 500) -> list[QgsFeature]:
    chunk, used = [], 0
    for feature in features:
        checkpoint()
        chunk.append(feature)
        used += feature.approximateMemoryUsage()
        if len(chunk) == size or used >= _MOST_BYTES:
            break
    return chunk


def wkb_of(features: Iterable[QgsFeature]) -> list[bytes | None]:
    """The geometries as they are, curves, Z and M included: the library takes them all."""
    return [feature.geometry().asWkb().data() or None for feature in features]
