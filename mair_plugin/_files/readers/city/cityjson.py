"""CityJSON, and CityJSONSeq, in which each line after the first is an object with its parts and its own vertices."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...._geometry.clean import MAX_VERTICES
from ...errors import CommandError
from ..json_stream import BadJson, JsonStream
from .levels import Face, Part
from .model import CityModel, CityObject, is_kind, placed

_MARK = re.compile(rb'"type"\s*:\s*"CityJSON|"CityObjects"\s*:')
_LONG_MEMBER = re.compile(rb'"(vertices|appearance|geometry-templates)"\s*:\s*[\[{]')  # which may come before the mark
# How many lists lie around the faces.
_DEPTHS = {"multisurface": 0, "compositesurface": 0, "solid": 1, "multisolid": 2, "compositesolid": 2}
_UNSTATED_LEVEL = 1


def is_cityjson(start: bytes) -> bool:
    return bool(_MARK.search(start) or (_LONG_MEMBER.search(start) and b'"Feature' not in start))


class CityJson(CityModel):
    def objects(self, kind: str) -> Iterator[CityObject]:
        header = None
        with self.file.open(encoding="utf-8") as stream:
            source = JsonStream(stream)
            try:
                for document in source.features():
                    if _type_of(document) != "cityjsonfeature":
                        header = document
                        self._learn_crs(document.get("metadata") or {})
                    elif header is None:
                        raise source.error("the first line, which has the scale of the coordinates, is missing")
                    yield from self._objects_of(_Document(document, header), kind)
            except BadJson as error:
                raise CommandError(f"cannot read {self.request.path}, {error}") from error
            except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
                problem = source.error("its CityObjects, vertices or transform are missing or malformed")
                raise CommandError(f"cannot read {self.request.path}, {problem}") from error

    def _learn_crs(self, metadata: dict[str, Any]) -> None:
        old = metadata.get("crs")  # before version 0.8
        name = f"EPSG:{old.get('epsg')}" if isinstance(old, dict) else metadata.get("referenceSystem")
        if name and self.crs_name not in (None, str(name)):
            raise CommandError(f"{self.request.path} joins models in {self.crs_name} and {name}; give them one by one")
        self.crs_name = str(name) if name else self.crs_name

    def _objects_of(self, document: _Document, kind: str) -> Iterator[CityObject]:
        members = document.members
        children: dict[str, list[str]] = defaultdict(list)
        for name, member in members.items():
            children[name] += [*(member.get("children") or ()), *(member.get("Parts") or ())]
            for parent in member.get("parents") or ([member["parent"]] if "parent" in member else ()):
                children[parent].append(name)
        owners = (name for name, member in members.items() if _type_of(member) != "cityobjectgroup")
        owned = {child for name in owners for child in children[name]}
        for name, member in members.items():
            if name in owned and not is_kind(_type_of(member), kind):  # an extension's group may own whole buildings
                continue
            found = str(member.get("type")).strip().removesuffix("Part")  # one whose owner was cut away
            self.types.add(found)
            if not is_kind(found, kind):
                continue
            family: list[tuple[str, tuple[int, ...]]] = [(name, ())]
            seen = {name}
            for position, (parent, above) in enumerate(family):  # which grows
                for child in children[parent]:
                    # Installations and rooms are no part of the hull.
                    if child not in seen and _type_of(members.get(child)).endswith("part"):
                        seen.add(child)
                        family.append((child, (*above, position)))
            yield CityObject(name, [document.part(members[each], above) for each, above in family])


def _type_of(member: Any) -> str:
    return str(member.get("type")).strip().lower() if isinstance(member, dict) else ""


class _Document:
    """A whole file, or one line of a sequence."""

    def __init__(self, document: dict[str, Any], header: dict[str, Any]) -> None:
        self.members: dict[str, Any] = document["CityObjects"]
        self._templates = header.get("geometry-templates") or {}
        self._vertices = _points(document.pop("vertices"))
        if transform := header.get("transform"):
            scale, shift = both = _points([transform["scale"], transform["translate"]])
            if not np.isfinite(both).all():
                raise ValueError("the transform is not made of numbers")
            self._vertices = self._vertices * scale + shift

    def part(self, member: dict[str, Any], owners: tuple[int, ...]) -> Part:
        by_level = defaultdict(list)
        for geometry in member.get("geometry") or ():
            shape = self._template(geometry) or geometry
            if _type_of(shape) in _DEPTHS and shape.get("boundaries"):
                by_level[float(shape.get("lod", _UNSTATED_LEVEL))].append(geometry)
        levels: dict[float, Any] = {level: partial(self._faces, found) for level, found in by_level.items()}
        attributes = dict(member.get("attributes") or {})
        if member.get("address"):
            attributes.setdefault("address", member["address"])
        return Part(attributes, levels, owners)

    def _template(self, geometry: dict[str, Any]) -> dict[str, Any] | None:
        is_instance = _type_of(geometry) == "geometryinstance"
        return self._templates["templates"][geometry["template"]] if is_instance else None

    def _faces(self, geometries: list[dict[str, Any]]) -> list[Face]:
        """Surfaces beside a solid of the same level repeat it."""
        solids = [geometry for geometry in geometries if _type_of(geometry).endswith("solid")]
        faces = []
        for geometry in solids or geometries:
            if template := self._template(geometry):
                shape = _faces_of(template, self._template_vertices)
                faces += placed(shape, geometry["transformationMatrix"], self._vertices[geometry["boundaries"][0]])
            else:
                faces += _faces_of(geometry, self._vertices)
            if len(faces) > MAX_VERTICES:  # a few bytes of instances can stand for a great many
                raise ValueError("too many faces")
        return faces

    @cached_property
    def _template_vertices(self) -> np.ndarray:
        return _points(self._templates["vertices-templates"])


def _points(rows: list[Any]) -> np.ndarray:
    return np.array(rows, dtype=float).reshape(len(rows), 3)


def _faces_of(geometry: dict[str, Any], vertices: np.ndarray) -> list[Face]:
    faces = geometry["boundaries"]
    for _ in range(_DEPTHS[_type_of(geometry)]):
        faces = [member for group in faces for member in group]
    if any(index < 0 for face in faces for ring in face for index in ring):  # NumPy would count from the end
        raise ValueError("a negative index")
    return [[vertices[np.array(ring, np.intp)] for ring in face] for face in faces]
