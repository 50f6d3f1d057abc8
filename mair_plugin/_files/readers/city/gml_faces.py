"""The faces of GML's solids and surfaces, through the links within the file."""

from __future__ import annotations

from xml.etree.ElementTree import Element  # nosec B405: only the type

import numpy as np

from .levels import Face
from .model import placed

_FACES = ("Polygon", "PolygonPatch", "Triangle", "Rectangle")
_OUTER, _INNER = ("exterior", "outerBoundaryIs"), ("interior", "innerBoundaryIs")
_TEMPLATES = ("relativeGMLGeometry", "relativeGeometry")


class Links:
    """Finds what an `xlink:href` means. Ids that the object lacks are added to `missing`; other files are not read."""

    def __init__(self, element: Element, shared: dict[str, Element], missing: set[str]) -> None:
        self._own = {inner.attrib["id"]: inner for inner in element.iter() if "id" in inner.attrib}
        self._shared, self._missing = shared, missing

    def contents(self, element: Element) -> list[Element] | None:
        """Its children, or else what it links to; None if that is not to be found."""
        link = element.get("href")
        if len(element) or not link:
            return list(element)
        identifier = link.strip().removeprefix("#")
        target = self._own.get(identifier, self._shared.get(identifier))
        if target is None:
            self._missing.add(identifier)
        return None if target is None else [target]

    def may_hold_faces(self, element: Element) -> bool:
        return any(inner.tag in _FACES or "href" in inner.attrib for inner in element.iter())


def faces_of(properties: list[Element], links: Links, seen: set[Element] | None = None) -> list[Face]:
    """Raises LookupError for a broken link. A face comes once for each solid that it bounds."""
    faces: list[Face] = []
    seen, is_broken = set() if seen is None else seen, False
    waiting = [(element, seen, 3) for element in reversed(properties)]
    while waiting:
        element, in_solid, dimension = waiting.pop()
        visited = seen if element.tag in ("Solid", "ImplicitGeometry") else in_solid
        if element in visited:  # which also ends a circle of links
            continue
        visited.add(element)
        dimension = int(element.get("srsDimension", dimension))
        if element.tag in _FACES:
            rings = [ring for tags in (_OUTER, _INNER) for ring in element if ring.tag in tags]
            faces.append([_points(ring, links, dimension) for ring in rings])
        elif element.tag == "ImplicitGeometry":
            template = faces_of([child for child in element if child.tag in _TEMPLATES], links, {element})
            matrix = element.findtext("transformationMatrix", "").split() or np.eye(4)
            faces += placed(template, matrix, _points(element.findall("referencePoint")[0], links, dimension)[0])
        else:
            contents = links.contents(element)
            is_broken |= contents is None  # go on, so that all the missing ids are learnt at once
            in_solid = set() if element.tag == "Solid" else in_solid
            waiting += [(child, in_solid, dimension) for child in reversed(contents or ())]
    if is_broken:
        raise LookupError("a link leads nowhere")
    return faces


def _points(holder: Element, links: Links, dimension: int) -> np.ndarray:
    contents = links.contents(holder)
    if contents is None:
        raise LookupError("a link leads nowhere")
    blocks = []
    for element in (inner for content in contents for inner in content.iter()):
        dimension, text = int(element.get("srsDimension", dimension)), element.text or ""
        if element.tag == "posList":
            blocks.append(np.array(text.replace(",", " ").split(), dtype=float).reshape(-1, dimension))
        elif element.tag == "pos":
            blocks.append(np.array([text.split()], dtype=float))
        elif element.tag == "coordinates":
            blocks.append(np.array([point.split(",") for point in text.split()], dtype=float))
        elif "href" in element.attrib:
            raise ValueError("linked points are not followed")
    points = np.concatenate(blocks) if blocks else np.empty((0, 3))
    return np.pad(points, ((0, 0), (0, 1))) if points.shape[1] == 2 else points.reshape(len(points), 3)
