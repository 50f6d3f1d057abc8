"""Rewrites the WKB that GEOS cannot read: curves, M values, triangles, surfaces and unclosed rings."""

from __future__ import annotations

import struct
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .clean import MAX_VERTICES
from .curves import Path, straight_line, straight_rings

_POINT, _LINE, _POLYGON, _MULTIPOINT, _MULTILINE, _MULTIPOLYGON, _COLLECTION = range(1, 8)
_ARCS, _COMPOUND, _CURVE_POLYGON, _MULTICURVE, _MULTISURFACE = range(8, 13)
_SURFACE, _TIN, _TRIANGLE = range(15, 18)
_GROUPS = (_MULTIPOINT, _MULTILINE, _MULTIPOLYGON, _COLLECTION, _MULTICURVE, _MULTISURFACE, _SURFACE, _TIN)
_HAS_Z, _HAS_M, _HAS_SRID = 0x80000000, 0x40000000, 0x20000000
_MAX_NESTING = 32
_PLAIN_HEADERS = {
    struct.pack(order + "BI", order == "<", kind + z)
    for order in "<>"
    for kind in range(_POINT, _COLLECTION)
    for z in (0, 1000, _HAS_Z)
}


@dataclass(frozen=True)
class Plain:
    wkb: bytes
    was_curved: bool
    was_unclosed: bool


def is_plain(blob: bytes) -> bool:
    """Whether the header alone shows that every version of GEOS knows this kind of geometry."""
    return blob[:5] in _PLAIN_HEADERS


def make_plain(blob: bytes, tolerance: float, outside: bool = False) -> Plain | None:
    """The same geometry with straight edges only, inside its curves or around them. None if it is damaged or huge."""
    rewriter = _Rewriter(blob, tolerance, outside)
    try:
        with np.errstate(all="ignore"):  # NaN coordinates get a status later
            _, plain = rewriter.geometry()
    except (struct.error, ValueError):
        return None
    return Plain(plain, rewriter.was_curved, rewriter.was_unclosed)


class _Rewriter:
    def __init__(self, blob: bytes, tolerance: float, outside: bool) -> None:
        self.blob, self.position = blob, 0
        self.tolerance, self.outside = tolerance, outside
        self.was_curved = self.was_unclosed = False
        self.vertices = 0
        self.order, self.has_z, self.has_m = "<", False, False

    def geometry(self, depth: int = 0) -> tuple[int, bytes]:
        """The next geometry's plain type and WKB."""
        kind = self._header()
        if kind == _POINT:
            return kind, self._head(kind) + self._points(1).tobytes()
        if kind in (_LINE, _ARCS, _COMPOUND):
            paths = self._paths(kind)
            # A line has no inside. The only way round a curved one is a line on each side of it.
            sides = (1, -1) if self.outside and any(path.is_arcs for path in paths) else (0,)
            lines = [self._head(_LINE) + self._counted(straight_line(paths, self.tolerance, side)) for side in sides]
            return (_LINE, lines[0]) if len(lines) == 1 else self._group([(_LINE, line) for line in lines])
        if kind in (_POLYGON, _TRIANGLE, _CURVE_POLYGON):
            rings = [self._paths(self._header() if kind == _CURVE_POLYGON else _LINE) for _ in range(self._count())]
            return _POLYGON, self._polygon(straight_rings(rings, self.tolerance, self.outside))
        if kind in _GROUPS and depth < _MAX_NESTING:
            return self._group([self.geometry(depth + 1) for _ in range(self._count())])
        raise ValueError("unknown geometry type")

    def _header(self) -> int:
        self.order = "<" if struct.unpack_from("B", self.blob, self.position)[0] else ">"
        self.position += 1
        code = self._count()
        self.position += 4 if code & _HAS_SRID else 0
        dimensions, kind = divmod(code & 0xFFFF, 1000)
        self.has_z = bool(code & _HAS_Z or dimensions & 1)
        self.has_m = bool(code & _HAS_M or dimensions & 2)
        return kind

    def _count(self) -> int:
        self.position += 4
        return struct.unpack_from(self.order + "I", self.blob, self.position - 4)[0]

    def _points(self, count: int) -> np.ndarray:
        width = 2 + self.has_z + self.has_m
        points = np.frombuffer(self.blob, self.order + "f8", count * width, self.position)
        self.position += points.nbytes
        return points.reshape(count, width)[:, : 2 + self.has_z].astype("<f8")

    def _paths(self, kind: int) -> list[Path]:
        if kind == _COMPOUND:
            return [self._path(self._header()) for _ in range(self._count())]
        return [self._path(kind)]

    def _path(self, kind: int) -> Path:
        points = self._points(self._count())
        if kind not in (_LINE, _ARCS) or (kind == _ARCS and len(points) and len(points) % 2 == 0):
            raise ValueError("not a curve")
        self.was_curved |= kind == _ARCS
        return Path(points, kind == _ARCS)

    def _head(self, kind: int) -> bytes:
        return struct.pack("<BI", 1, kind | (_HAS_Z if self.has_z else 0))

    def _polygon(self, rings: Iterable[np.ndarray]) -> bytes:
        closed = []
        for index, ring in enumerate(rings):
            if len(ring) and (ring[0, :2] != ring[-1, :2]).any():
                self.was_unclosed = True
                ring = np.concatenate([ring, ring[:1]])
            if len(ring) >= 4:
                closed.append(self._counted(ring))
            elif index == 0:
                break
        return self._head(_POLYGON) + struct.pack("<I", len(closed)) + b"".join(closed)

    def _group(self, members: list[tuple[int, bytes]]) -> tuple[int, bytes]:
        kinds = {kind for kind, _ in members}
        kind = min(kinds) + 3 if len(kinds) == 1 and min(kinds) <= _POLYGON else _COLLECTION
        return kind, self._head(kind) + struct.pack("<I", len(members)) + b"".join(blob for _, blob in members)

    def _counted(self, points: np.ndarray) -> bytes:
        self.vertices += len(points)
        if self.was_curved and self.vertices > MAX_VERTICES:  # a few bytes of arcs can stand for a great many
            raise ValueError("too many vertices")
        return struct.pack("<I", len(points)) + points.astype("<f8").tobytes()
