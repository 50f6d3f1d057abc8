"""Which level of detail each part of an object is read at, so that no body is lost and none is there twice."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from shapely.errors import ShapelyError
from shapely.geometry import Polygon
from shapely.ops import unary_union

Face = list[np.ndarray]  # its outer ring and its holes, each shaped (points, 3)
MakeFaces = Callable[[], list[Face]]

# A coarse shape simplifies the outline a little, and its flat top may be anywhere between the eaves and a tower.
_SAME_GROUND, _SAME_HEIGHT = 0.9, 0.5
_LARGEST_COORDINATE = 1e45


@dataclass
class Part:
    """An object without its parts, or one of those."""

    attributes: dict[str, Any]
    levels: dict[float, MakeFaces]  # only the chosen level is worked out
    owners: tuple[int, ...]  # the positions among the object's parts of all that it is a part of


class _FacesAtLevel(NamedTuple):
    faces: list[Face]
    level: float
    is_as_asked: bool  # otherwise it lacks the level that was asked for, and has its nearest


def best_level(levels: Collection[float], wanted: float | None) -> float | None:
    """The highest; a whole number that is not there itself stands for its refinements, as 2 does for 2.2."""
    if wanted in levels:
        return wanted
    return max((level for level in levels if wanted is None or level // 1 == wanted), default=None)


def level_of(parts: list[Part], wanted: float | None) -> float | None:
    """The object's; None if no part has the wanted one."""
    bests = (best_level(part.levels, wanted) for part in parts)
    return max((level for level in bests if level is not None), default=None)


def faces_of_parts(parts: list[Part], wanted: float | None) -> list[Face]:
    """With closed rings. An owner's shape may be a body beside its parts, or the same building drawn again."""
    top = level_of(parts, wanted)
    if top is None:
        return []
    bodies = {at: body for at, part in enumerate(parts) if (body := _body_of(part, wanted, top))}
    for at, body in list(bodies.items()):
        own_parts = [other for position, other in bodies.items() if at in parts[position].owners]
        has_better_parts = any((part.is_as_asked, part.level) > (body.is_as_asked, body.level) for part in own_parts)
        owners = [bodies[owner] for owner in parts[at].owners if owner in bodies]
        has_better_owner = not body.is_as_asked and any(owner.is_as_asked for owner in owners)
        if (has_better_parts and _is_drawn_by(body, own_parts)) or (has_better_owner and _is_drawn_by(body, owners)):
            del bodies[at]
    return [face for body in bodies.values() for face in body.faces]


def _body_of(part: Part, wanted: float | None, top: float) -> _FacesAtLevel | None:
    """Footprints and solids are never mixed."""
    levels = [level for level in part.levels if (level >= 1) == (top >= 1)]
    if not levels:
        return None
    asked = best_level(levels, wanted)
    level = max((each for each in levels if each < top), default=min(levels)) if asked is None else asked
    faces = [face for face in map(_closed, part.levels[level]()) if face]
    return _FacesAtLevel(faces, level, asked is not None) if faces else None


def _closed(face: Face) -> Face:
    """Without rings that have no area for want of points; empty if the outer one is such."""
    rings = [ring if ring[:1].tolist() == ring[-1:].tolist() else np.concatenate([ring, ring[:1]]) for ring in face]
    return [ring for ring in rings if len(ring) >= 4] if rings and len(rings[0]) >= 4 else []


def _is_drawn_by(body: _FacesAtLevel, others: list[_FacesAtLevel]) -> bool:
    """Whether they take up its place. A tower on it, a cellar under it or a wing beside it does not."""
    faces = [face for each in (body, *others) for face in each.faces]
    if not all((np.abs(ring) <= _LARGEST_COORDINATE).all() for face in faces for ring in face):
        return False
    bottom, top = _heights(body)
    spans = np.clip([_heights(other) for other in others], bottom, top)
    is_alongside = (spans[:, 1] > spans[:, 0]) | (top == bottom)
    if not is_alongside.any() or np.ptp(spans[is_alongside]) < _SAME_HEIGHT * (top - bottom):
        return False
    try:
        ground = _footprint([body])
        covered = ground.intersection(_footprint([other for other, flag in zip(others, is_alongside) if flag]))
    except (ShapelyError, ValueError):
        return False
    return bool(covered.area > _SAME_GROUND * ground.area)


def _heights(body: _FacesAtLevel) -> tuple[float, float]:
    z = np.concatenate([face[0][:, 2] for face in body.faces])
    return z.min(), z.max()


def _footprint(bodies: list[_FacesAtLevel]) -> Any:
    plans = (Polygon(face[0][:, :2], [ring[:, :2] for ring in face[1:]]) for body in bodies for face in body.faces)
    return unary_union([plan.buffer(0) for plan in plans if plan.area > 0])
