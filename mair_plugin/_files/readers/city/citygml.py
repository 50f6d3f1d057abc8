"""CityGML 1, 2 and 3, an object at a time. Elements go by their local names, which the versions share."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder  # nosec B405: expat parses, and entities are refused
from xml.parsers import expat

from ...errors import CommandError
from ...local import head
from .gml_faces import Links, faces_of
from .levels import Face, Part
from .model import CityModel, CityObject, is_kind

_MARK = re.compile(rb"<(\w+:)?CityModel[\s>/]|opengis\.net/citygml/building/")
_HEAD_BYTES, _BLOCK_BYTES = 1 << 14, 1 << 18
_MEMBERS = ("cityObjectMember", "featureMember", "featureMembers", "member", "groupMember")
_GEOMETRY = re.compile(r"lod(\d)(Solid|FootPrint|MultiSolid|MultiSurface|Geometry|RoofEdge|ImplicitRepresentation)")
_WHOLE = ("Solid", "FootPrint")  # other geometry of the same level repeats these
_BOUNDARIES = ("boundedBy", "boundary", "opening", "fillingSurface")  # doors and windows close the holes in walls
_PART = re.compile(r"(consistsOf)?(building|bridge|tunnel)Part", re.IGNORECASE)
_NO_ATTRIBUTES = ("appearance", "pos", "posList", "coordinates", "lowerCorner", "upperCorner")
_GENERIC = re.compile(r"(string|int|double|date|uri|measure|code)Attribute", re.IGNORECASE)
_NUMERIC = re.compile(r"measuredHeight|storeys\w+|yearOf\w+|(int|double|measure)Attribute", re.IGNORECASE)


def is_citygml(file: Path) -> bool:
    return bool(_MARK.search(head(file, _HEAD_BYTES)))


@dataclass
class CityGml(CityModel):
    _shared: dict[str, Element] = field(default_factory=dict)  # what one object borrows from another, by id
    _missing: set[str] = field(default_factory=set)

    def objects(self, kind: str) -> Iterator[CityObject]:
        def is_wanted(tag: str, parent: str, _: str | None) -> bool:
            return parent in _MEMBERS and (is_kind(tag, kind) or is_kind(tag, f"{kind}Part"))

        for element in self._elements(is_wanted):
            links = Links(element, self._shared, self._missing)
            family: list[tuple[Element, tuple[int, ...]]] = [(element, ())]
            seen = {element}
            for position, (parent, above) in enumerate(family):  # which grows
                held = (links.contents(child) for child in parent if _PART.fullmatch(child.tag))
                found = [part for contents in held for part in contents or () if part not in seen]
                seen.update(found)
                family += [(part, (*above, position)) for part in found]
            parts = [Part(_attributes(part), _levels(part, links), above) for part, above in family]
            yield CityObject(element.get("id"), parts)

    def mend_links(self) -> bool:
        if self._missing:
            for element in self._elements(lambda _, __, identifier: identifier in self._missing):
                self._shared.update((inner.attrib["id"], inner) for inner in element.iter() if "id" in inner.attrib)
        return bool(self._shared)

    def _elements(self, is_wanted: Callable[[str, str, str | None], bool]) -> Iterator[Element]:
        """The outermost that are wanted for their tag, parent's tag and id. The rest of the file is never held."""
        parser, done, path = expat.ParserCreate(), [], [""]
        builder, start_depth = None, 0

        def start(name: str, attributes: dict[str, str]) -> None:
            nonlocal builder, start_depth
            tag = _local(name)
            if attributes:
                attributes = {_local(key): value for key, value in attributes.items()}
                self.crs_name = self.crs_name or attributes.get("srsName")
            if builder is None:
                if path[-1] in _MEMBERS:
                    self.types.add(tag.removesuffix("Part"))
                if is_wanted(tag, path[-1], attributes.get("id")):
                    builder, start_depth = TreeBuilder(), len(path)
                    parser.CharacterDataHandler = builder.data
            if builder is not None:
                builder.start(tag, attributes)
            path.append(tag)

        def end(_: str) -> None:
            nonlocal builder
            tag = path.pop()
            if builder is not None:
                element = builder.end(tag)
                if len(path) == start_depth:
                    done.append(element)
                    builder = parser.CharacterDataHandler = None

        def refuse_entity(*_: Any) -> None:
            raise CommandError(f"{self.request.path} declares XML entities, which are not expanded")

        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler, parser.EntityDeclHandler = start, end, refuse_entity
        with self.file.open("rb") as stream:
            while True:
                block = stream.read(_BLOCK_BYTES)
                try:
                    parser.Parse(block, not block)
                except expat.ExpatError as error:
                    raise self.request.damaged(str(error)) from error
                yield from done
                done.clear()
                if not block:
                    return


@lru_cache(maxsize=4096)
def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _levels(part: Element, links: Links) -> dict[float, Any]:
    whole: dict[float, list[Element]] = defaultdict(list)
    pieces: dict[float, list[Element]] = defaultdict(list)
    holders = [part]
    seen = {part}
    for holder in holders:  # which grows
        for child in holder:
            if (match := _GEOMETRY.fullmatch(child.tag)) and links.may_hold_faces(child):
                (whole if match[2] in _WHOLE and holder is part else pieces)[float(match[1])].append(child)
            elif child.tag in _BOUNDARIES:
                found = [surface for surface in links.contents(child) or () if surface not in seen]
                holders += found
                seen.update(found)
    return {level: partial(_faces, whole[level], pieces[level], links) for level in {*whole, *pieces}}


def _faces(whole: list[Element], pieces: list[Element], links: Links) -> list[Face]:
    """A solid is often only links to the boundary surfaces, which will do if a link is broken."""
    with suppress(*[LookupError] * bool(pieces)):
        if whole:
            return faces_of(whole, links)
    return faces_of(pieces, links)


def _attributes(part: Element) -> dict[str, Any]:
    """Nested values are named after the property and themselves; a name that repeats holds a list."""
    values: dict[str, list[Any]] = defaultdict(list)
    for child in part:
        is_shape = child.tag in _BOUNDARIES or any(_GEOMETRY.fullmatch(inner.tag) for inner in child.iter())
        waiting = [] if is_shape or _PART.fullmatch(child.tag) else [child]
        while waiting:
            element = waiting.pop()
            if _GENERIC.fullmatch(element.tag):
                name, text = element.get("name") or element.findtext("name"), element.findtext("value")
            elif element.tag in _NO_ATTRIBUTES:
                continue
            else:
                name, text = child.tag if element is child else f"{child.tag}_{element.tag}", element.text
                waiting += reversed(element)
            if name and text and text.strip():
                values[name.strip()].append(_typed(text.strip(), element))
    return {name: found[0] if len(found) == 1 else found for name, found in values.items()}


def _typed(text: str, element: Element) -> Any:
    """Codes stay text, with their zeros."""
    if _NUMERIC.fullmatch(element.tag) or "uom" in element.attrib:
        for kind in (int, float):
            with suppress(ValueError):
                return kind(text)
    return text
