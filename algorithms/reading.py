"""Features from QGIS sources, in chunks."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator

from qgis.core import (
    QgsFeature,
    QgsFeatureIterator,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
)

from ..mair_plugin._solvers.interrupt import checkpoint
from .run import Run

# Large chunks solve faster, and small ones move the progress bar and bound the memory.
SMALLEST_CHUNK = 500
LARGEST_CHUNK = 10_000
CHUNK_BYTES = 20_000_000
CHUNK_SECONDS = 3.0


def features_of(source: QgsProcessingFeatureSource, request: QgsFeatureRequest | None = None) -> QgsFeatureIterator:
    """Invalid geometries included: they get a repair or a status, and must not end the run."""
    skip_checks = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    return source.getFeatures(request or QgsFeatureRequest(), skip_checks)


def chunks(run: Run) -> Iterator[list[QgsFeature]]:
    """The input's features, a few seconds' work at a time. Reports the progress."""
    features = features_of(run.source)
    total, done, size = run.source.featureCount(), 0, SMALLEST_CHUNK
    while chunk := next_chunk(features, size):
        start = time.process_time()
        yield chunk
        per_second = len(chunk) / max(time.process_time() - start, 1e-3)
        size = min(max(round(per_second * CHUNK_SECONDS), SMALLEST_CHUNK), LARGEST_CHUNK)
        done += len(chunk)
        if total > 0:
            run.feedback.setProgress(100 * done / total)


def next_chunk(features: QgsFeatureIterator, size: int = SMALLEST_CHUNK) -> list[QgsFeature]:
    chunk, used = [], 0
    for feature in features:
        checkpoint()
        chunk.append(feature)
        used += feature.approximateMemoryUsage()
        if len(chunk) == size or used >= CHUNK_BYTES:
            break
    return chunk


def wkb_of(features: Iterable[QgsFeature]) -> list[bytes | None]:
    """The geometries as they are, curves, Z and M included: the library's `read_wkb` takes them all."""
    return [feature.geometry().asWkb().data() or None for feature in features]
