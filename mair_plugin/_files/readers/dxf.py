"""Drawings, in which a lot is a closed polyline and not a polygon.

GDAL places blocks and reads every kind of entity, but turns arcs into chords, which can lie outside the lot. So it is
given a copy in which each arc is just its middle point, three times over, and the arcs are put back afterwards.
"""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import numpy as np
import pyogrio

from ..._geometry import geos
from ..errors import warn
from ..layer import Chunk, Layer
from ..local import head, scratch_folder
from .damage import check_whole
from .gdal import open_gdal
from .request import Request
from .text import as_utf8, marked_encoding

_Entity = list[tuple[int, str]]  # group codes and their values, starting with code 0 and the type
_X, _Y, _Z, _ELEVATION, _RADIUS, _BULGE, _FLAGS, _COUNT = 10, 20, 30, 38, 40, 42, 70, 90
_X_SCALE, _Y_SCALE, _NAME = 41, 42, 2
_CLOSED, _NOT_FLAT = 1, 4 | 8 | 16 | 64  # a polyline's flags; the second: a spline, 3D, or a mesh
_TEXTS = (1, 3)  # the codes whose spaces count
_REPEATS = 3
_CLOSING_GAP = 1e-12  # of the coordinates: GDAL computes the two ends of an ellipse apart
_LINE, _POLYGON, _ARCS, _COMPOUND, _CURVE_POLYGON = 2, 3, 8, 9, 10  # in WKB


@dataclass
class _Drawing:
    """What a first pass finds."""

    stretches_blocks: bool = False  # which makes their arcs ellipses
    has_faces_in_blocks: bool = False  # which together are one solid
    has_other_curves: bool = False


def open_dxf(file: Path, request: Request) -> Layer:
    options = {}
    if marked_encoding(head(file)) or request.encoding:
        file, options = as_utf8(file, request), {"DXF_ENCODING": "UTF-8"}
    check_whole(file, request)
    is_text = not head(file).startswith(b"AutoCAD Binary DXF")
    drawing = _look_over(file, request) if is_text else _Drawing(has_other_curves=True)
    if drawing.has_other_curves:
        warn(f"Some curves of {request.path} may be read as chords, and a result is then inside only to that accuracy.")
    if is_text:
        copy = scratch_folder(request.cleanup) / file.name
        with copy.open("w", encoding="latin-1") as stream:
            for entity in _marked(_entities(file, request), drawing):
                stream.writelines(f"{code}\n{value}\n" for code, value in entity)
        file = copy
    settings = {"DXF_ENCODING": None, "DXF_MERGE_BLOCK_GEOMETRIES": drawing.has_faces_in_blocks, **options}
    pyogrio.set_gdal_config_options(settings)
    lines = open_gdal(file, request)

    def read(size: int) -> Iterator[Chunk]:
        pyogrio.set_gdal_config_options(settings)  # again, since another drawing may have been opened
        for chunk in lines.read(size):
            yield Chunk(chunk.attributes, geos.array(_restored(blob, is_text) for blob in chunk.wkb))

    return replace(lines, read=read)


def _entities(file: Path, request: Request) -> Iterator[_Entity]:
    entity: _Entity = []
    with file.open(encoding="latin-1") as stream:  # which hands every byte on as it is
        for line in filter(str.strip, stream):
            if not re.fullmatch(r"\s*-?[0-9]+\s*", line):
                raise request.damaged(f"{line.strip()[:40]!r} stands where a group code should")
            code, value = int(line), next(stream, "").rstrip("\n")
            if code == 0:
                if entity:
                    yield entity
                entity = [(0, value.strip().upper())]
                if entity[0][1] == "EOF":
                    break
            elif entity:
                entity.append((code, value if code in _TEXTS else value.strip(" \t")))
    yield entity or [(0, "EOF")]


def _number(entity: _Entity, code: int, default: float = 0) -> float:
    try:
        return float(next((value.replace(",", ".") for found, value in entity if found == code), default))
    except ValueError:
        return default


def _with_sections(entities: Iterator[_Entity]) -> Iterator[tuple[str, str, _Entity]]:
    section = ""
    for entity in entities:
        if entity[0][1] == "SECTION":
            section = dict(entity[:2]).get(_NAME, "").strip().upper()
        yield section, entity[0][1], entity


def _look_over(file: Path, request: Request) -> _Drawing:
    drawing, has_arcs_in_blocks = _Drawing(), False
    for section, kind, entity in _with_sections(_entities(file, request)):
        if kind == "INSERT":
            drawing.stretches_blocks |= abs(_number(entity, _X_SCALE, 1)) != abs(_number(entity, _Y_SCALE, 1))
        has_bulge = kind in ("LWPOLYLINE", "VERTEX", "HATCH") and any(
            _number([tag], _BULGE) for tag in entity if tag[0] == _BULGE
        )
        has_curved_edge = kind == "HATCH" and (has_bulge or any(_number([tag], 72) > 1 for tag in entity))
        drawing.has_other_curves |= kind in ("ELLIPSE", "SPLINE") or has_curved_edge
        if section == "BLOCKS":
            drawing.has_faces_in_blocks |= kind == "3DFACE"
            has_arcs_in_blocks |= has_bulge or kind == "CIRCLE"
    drawing.has_other_curves |= has_arcs_in_blocks and (drawing.stretches_blocks or drawing.has_faces_in_blocks)
    return drawing


def _marked(entities: Iterator[_Entity], drawing: _Drawing) -> Iterator[_Entity]:
    """The entities, with arcs marked, and with no other vertex repeated."""
    polyline: list[_Entity] = []
    for section, kind, entity in _with_sections(entities):
        keeps_arcs = section != "BLOCKS" or not (drawing.stretches_blocks or drawing.has_faces_in_blocks)
        if polyline and kind == "VERTEX":
            polyline.append(entity)
            continue
        if polyline:
            yield from _heavy_polyline(polyline[0], polyline[1:], keeps_arcs)
            polyline = []
        if kind == "POLYLINE":
            polyline = [entity]
        elif kind == "LWPOLYLINE":
            yield _light_polyline(entity, keeps_arcs)
        elif kind == "CIRCLE" and keeps_arcs:
            x, y, z, radius = (_number(entity, code) for code in (_X, _Y, _Z, _RADIUS))
            halves = [[(_X, repr(x + side * radius)), (_Y, repr(y)), (_BULGE, "1")] for side in (1, -1)]
            rest = [tag for tag in entity[1:] if tag[0] not in (_X, _Y, _Z, _RADIUS)]
            flat = [(_FLAGS, "1"), *([(_ELEVATION, repr(z))] if z else [])]
            yield _light_polyline([(0, "LWPOLYLINE"), *rest, *flat, *halves[0], *halves[1]], keeps_arcs)
        else:
            yield entity


def _light_polyline(entity: _Entity, keeps_arcs: bool) -> _Entity:
    vertices: list[_Entity] = []
    rest = []
    for tag in entity:
        if tag[0] == _X:
            vertices.append([tag])
        elif tag[0] in (_Y, _BULGE) and vertices:
            vertices[-1].append(tag)
        elif tag[0] != _COUNT:
            rest.append(tag)
    vertices = _vertices(vertices, entity, keeps_arcs)
    return [*rest, (_COUNT, str(len(vertices))), *(tag for vertex in vertices for tag in vertex)]


def _heavy_polyline(polyline: _Entity, vertices: list[_Entity], keeps_arcs: bool) -> list[_Entity]:
    flags = int(_number(polyline, _FLAGS))
    if flags & (16 | 64):
        return [polyline, *vertices]
    return [polyline, *_vertices(vertices, polyline, keeps_arcs and not flags & _NOT_FLAT)]


def _vertices(vertices: list[_Entity], polyline: _Entity, keeps_arcs: bool) -> list[_Entity]:
    def place(vertex: _Entity) -> tuple[complex, float]:
        return complex(_number(vertex, _X), _number(vertex, _Y)), _number(vertex, _Z)

    vertices = [list(same)[-1] for _, same in groupby(vertices, place)]
    if not keeps_arcs:
        return vertices
    marked = []
    is_closed = int(_number(polyline, _FLAGS)) & _CLOSED
    for vertex, following in zip(vertices, [*vertices[1:], *(vertices[:1] if is_closed else vertices[-1:])]):
        start, end, bulge = place(vertex)[0], place(following)[0], _number(vertex, _BULGE)
        marked.append([tag for tag in vertex if tag[0] != _BULGE])
        if bulge and start != end:
            middle = (start + end) / 2 - 0.5j * bulge * (end - start)
            moved = {_X: repr(middle.real), _Y: repr(middle.imag)}
            marked += [[(code, moved.get(code, value)) for code, value in marked[-1]]] * _REPEATS
    return marked


def _restored(blob: bytes | None, has_marks: bool) -> bytes | None:
    """A line with its arcs back, and as a polygon if it closes. GDAL's WKB is ISO and little-endian."""
    code = struct.unpack_from("<I", blob, 1)[0] if blob else 0
    if blob is None or code not in (_LINE, _LINE + 1000):
        return blob
    with_z = code - _LINE
    points = np.frombuffer(blob, "<f8", offset=9).reshape(-1, 3 if with_z else 2).copy()
    if len(points) < 4:
        return blob

    def header(kind: int, count: int) -> bytes:
        return struct.pack("<BII", 1, kind + with_z, count)

    is_closed = np.abs(points[0, :2] - points[-1, :2]).max() <= _CLOSING_GAP * np.abs(points[:, :2]).max()
    if is_closed:
        points[-1] = points[0]
    same = (points[1:] == points[:-1]).all(axis=1)
    middles = (np.flatnonzero(same[1:-2] & same[2:-1] & has_marks) + 1).tolist()
    if not middles:
        return header(_POLYGON, 1) + struct.pack("<I", len(points)) + points.tobytes() if is_closed else blob
    pieces, done = [], 0
    for middle in middles:
        pieces += [(_LINE, points[done:middle]), (_ARCS, points[[middle - 1, middle, middle + _REPEATS]])]
        done = middle + _REPEATS
    parts = [
        header(kind, len(path)) + path.tobytes() for kind, path in [*pieces, (_LINE, points[done:])] if len(path) > 1
    ]
    curve = header(_COMPOUND, len(parts)) + b"".join(parts)
    return header(_CURVE_POLYGON, 1) + curve if is_closed else curve
