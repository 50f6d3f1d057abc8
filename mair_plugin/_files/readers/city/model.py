"""What CityJSON and CityGML share: objects with parts and levels of detail, and the layer that is made of them."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ...._geometry import geos
from ...._terms.fields import free_names
from ...errors import CommandError, warn
from ...layer import Chunk, Layer
from ...local import scratch_folder
from ...wkb import UNREADABLE, from_faces
from ..json_columns import column_of, field_of, kind_of
from ..request import Request
from .levels import Face, Part, best_level, faces_of_parts, level_of
from .reference import Reference

BUILDING = "Building"
# Types that cover the ground and have no inside, or only gather others.
_NO_SOLIDS = (
    *("CityObjectGroup", "LandUse", "PlantCover", "ReliefFeature", "TINRelief", "WaterBody"),
    *("Railway", "Road", "Square", "Track", "TransportationComplex", "TransportSquare", "Waterway"),
)
_STANDARD_TYPES = (
    *(BUILDING, "Bridge", "Tunnel", "OtherConstruction", "CityFurniture", "SolitaryVegetationObject"),
    *("GenericCityObject", "GenericOccupiedSpace", "Appearance", *_NO_SOLIDS),
)
_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError)
_CHUNK_BYTES = 8_000_000


@dataclass
class CityObject:
    identifier: str | None
    parts: list[Part]  # the object itself first


@dataclass
class CityModel:
    """A file's objects. The other fields are filled as they are read."""

    file: Path
    request: Request
    types: set[str] = field(default_factory=set)  # of the outermost objects
    crs_name: str | None = None

    def objects(self, kind: str) -> Iterator[CityObject]:
        """Those for whose type `is_kind` holds."""
        raise NotImplementedError

    def mend_links(self) -> bool:
        """Whether reading again would now find geometry that was missing."""
        return False


def is_kind(type_name: str, kind: str) -> bool:
    """An extension names its type after the one that it refines: `+NoiseBuilding` is a Building."""
    return type_name.casefold().endswith(kind.casefold())


def open_city(model: CityModel, request: Request) -> Layer:
    rows = _ParsedObjects(model, request.layer or BUILDING)
    if not rows.count:
        candidates = sorted(model.types if request.layer else model.types - set(_NO_SOLIDS))
        if not candidates:
            held = f"it holds only {', '.join(sorted(model.types))}" if model.types else "it holds no city objects"
            raise CommandError(f"{request.path} has no usable solid: {held}")
        rows = _ParsedObjects(model, request.choose(candidates, "object type"))
    if model.mend_links():
        rows = _ParsedObjects(model, rows.kind)
    rows.check_usable()
    # A type that no standard names may well be a building.
    unread = sorted(name for name in model.types - set(_STANDARD_TYPES) if not is_kind(name, rows.kind))
    if unread and not request.layer:
        warn(f"{request.path} also holds {', '.join(unread)}. To read such a type, name it with {request.layer_flag}.")
    return Layer(request.path, rows.kind, rows.reference.crs, rows.schema(), rows.read, has_levels=True)


def placed(faces: list[Face], matrix: Any, origin: np.ndarray) -> list[Face]:
    """A template's faces, under a 4 by 4 matrix and then moved to a point."""
    matrix = np.array(matrix, dtype=float).reshape(4, 4)
    return [[ring @ matrix[:3, :3].T + matrix[:3, 3] + origin for ring in face] for face in faces]


class _ParsedObjects:
    """The objects of one type, parsed once into a temporary file, since a layer is read several times."""

    def __init__(self, model: CityModel, kind: str) -> None:
        self.kind, self.count, self._request = kind, 0, model.request
        self._model, self._file = model, scratch_folder(model.request.cleanup) / "rows"
        self._levels: set[float] = set()
        self._kinds: dict[str, set[str | None]] = defaultdict(set)
        self._has_faces = self._has_height = False
        with self._file.open("wb") as stream:
            for found in model.objects(kind):
                self.count += 1
                attributes = _attributes(found.parts)
                for name, value in attributes.items():
                    self._kinds[name].add(kind_of(value))
                self._levels.update(level for part in found.parts for level in part.levels)
                level = level_of(found.parts, self._request.lod)
                wkb = self._wkb(found.parts, level or 0)
                stream.write(json.dumps([len(wkb), found.identifier, level, attributes]).encode() + b"\n" + wkb)

    @cached_property
    def reference(self) -> Reference:
        return Reference(self._model.crs_name, self._request)

    def check_usable(self) -> None:
        path, lod = self._request.path, self._request.lod
        if self._has_height or (
            self._has_faces and (lod is not None or self._request.layer or self._request.geometry_only)
        ):
            return
        levels = ", ".join(f"{level:g}" for level in sorted(self._levels))
        if not self._levels:
            reason = f"no {self.kind} has surfaces"
        elif lod is not None and best_level(self._levels, lod) is None:
            reason = f"no {self.kind} has the level of detail {lod:g}; there is {levels}"
        elif self._has_faces:
            reason = f"every {self.kind} is a footprint. To solve those as polygons, give --lod {max(self._levels):g}"
        else:
            reason = f"the surfaces of every {self.kind} are missing or damaged"
        raise CommandError(f"{path} has no usable solid: {reason}")

    def schema(self) -> pa.Schema:
        identifier, level = free_names(["id", "lod"], self._kinds)
        attributes = [field_of(name, kinds) for name, kinds in self._kinds.items()]
        return pa.schema([(identifier, pa.string()), (level, pa.float64()), *attributes])

    def read(self, size: int) -> Iterator[Chunk]:
        schema = self.schema()
        with self._file.open("rb") as stream:

            def until_full() -> Iterator[tuple[list[Any], bytes | None]]:
                end = stream.tell() + _CHUNK_BYTES
                while stream.tell() < end and (line := stream.readline()):
                    length, *own, attributes = json.loads(line)
                    yield [*own, *map(attributes.get, self._kinds)], stream.read(length) or None

            while batch := list(islice(until_full(), size)):
                columns = [column_of([row[at] for row, _ in batch], column) for at, column in enumerate(schema)]
                yield Chunk(pa.table(columns, schema=schema), geos.array(wkb for _, wkb in batch))

    def _wkb(self, parts: list[Part], level: float) -> bytes:
        """Empty without faces. A building with a damaged part is damaged, since the rest would prove a false bound."""
        try:
            faces = faces_of_parts(parts, self._request.lod)
        except _DAMAGE:
            return UNREADABLE
        if not faces:
            return b""
        points = np.concatenate([face[0] for face in faces])
        self._has_faces = True
        self._has_height |= bool((points[:, 2] != points[0, 2]).any()) and level >= 1
        if self.reference.is_north_first(points[0]):
            faces = [[ring[:, [1, 0, 2]] for ring in face] for face in faces]
        return from_faces(faces)


def _attributes(parts: list[Part]) -> dict[str, Any]:
    """The object's own, and those on which all its parts agree."""
    own, *others = (part.attributes for part in parts)
    first = others[0] if others else {}
    shared = {name: value for name, value in first.items() if all(other.get(name) == value for other in others)}
    return {**own, **{name: value for name, value in shared.items() if name not in own}}
