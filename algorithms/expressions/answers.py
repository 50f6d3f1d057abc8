"""The rectangle in one geometry, for expressions. Answers are kept, so that panning a map does not solve again."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Generator, Iterator, Mapping
from hashlib import sha256
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry

from ...mair_plugin._runs.jobs import prepare
from ...mair_plugin._runs.layers import Block, Geometries, Ground, Source
from ...mair_plugin._terms.option import Option
from ...mair_plugin._tools.rectangles import TOOL
from ..adapters.geometries import geometries_of
from ..inputs.coordinates import ground_of

_MOST_ANSWERS = 50_000


class Answer(NamedTuple):
    status: str
    geometry: QgsGeometry | None


_answers: OrderedDict[tuple[Any, ...], Answer] = OrderedDict()  # the last used comes last
_lock = Lock()


def cached_answer(geometry: QgsGeometry, crs: Any, options: Mapping[str, Any]) -> Answer:
    """`crs` is the layer's, or NULL without a layer. Only lon/lat makes a difference."""
    is_lonlat = isinstance(crs, QgsCoordinateReferenceSystem) and crs.isGeographic()
    source = _OneGeometry(geometry, crs if is_lonlat else None)
    key = (sha256(source.wkb).digest(), is_lonlat and (crs.authid() or crs.toProj()), *options.items())
    with _lock:
        if key in _answers:
            _answers.move_to_end(key)
            return _answers[key]
    [piece] = prepare(TOOL, options, source).pieces(source)
    found = Answer(str(piece.rows.values["status"][0]), geometries_of(piece.rows.geometry)[0])
    with _lock:
        _answers[key] = found
        if len(_answers) > _MOST_ANSWERS:
            _answers.popitem(last=False)
    return found


class _OneGeometry(Source, Block):
    """A layer of one feature without fields, which is its own only block."""

    name, count, has_geometry, may_have_z = "geometry", 1, True, False

    def __init__(self, geometry: QgsGeometry, crs: QgsCoordinateReferenceSystem | None) -> None:
        self._geometry, self._crs, self.wkb = geometry, crs, geometry.asWkb().data()
        self.geometries = Geometries(np.array([self.wkb], dtype=object), is_wkb=True)

    def blocks(self, size: int | None = None) -> Generator[Block, None, None]:
        yield self

    def ground(self, **options: Any) -> Ground:
        return Ground() if self._crs is None else ground_of(self._crs, self._geometry.boundingBox(), **options)

    def ids(self) -> np.ndarray:
        return np.zeros(1, dtype=np.int64)

    def find_field(self, name: Any) -> None:
        return None

    def field(self, name: Any, option: Option) -> Any:
        raise KeyError(name)

    def numbers(self, key: Any) -> np.ndarray:
        raise KeyError(key)

    def values(self, field: Any) -> np.ndarray:
        raise KeyError(field)

    def attributes(self) -> Iterator[list[Any]]:
        return iter(())

    def take(self, features: np.ndarray, is_null: np.ndarray) -> Block:
        return self

    def brought_over(self, shapes: np.ndarray, other: Any) -> np.ndarray:
        return shapes
