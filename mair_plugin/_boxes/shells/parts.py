"""Which faces close, also where parts share faces or edges.

A set of faces is closed if every edge has an even number of them. Each independent closed set gets a random number, and
a face's label is the exclusive-or of the sets that it is in. Along any path from outside, the exclusive-or of the
labels passed then names the room that the path is in, and is 0 in the open. No winding or order enters into that.
"""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from ..._solvers import ragged
from ..._solvers.interrupt import checkpoint
from ..._solvers.segments import components
from ..precision import Precision
from .edges import Edges, edges_of, random_labels
from .planes import Faces

MAX_ELIMINATION = 20_000_000  # steps for one feature, at some ten million a second
_STRAY_SHARE = 0.1  # of a body's area
_PEELINGS = 4  # speed


class Parts(NamedTuple):
    """By face."""

    copies: np.ndarray  # how often it was given; 0 for a repeat
    patch: np.ndarray  # shared by faces that are joined by edges which no third face has
    label: np.ndarray  # 0 for a loose face, which is in no closed set
    body: np.ndarray  # shared by closed faces that are joined by any vertices
    users: np.ndarray  # how many of its body's parts it bounds, as far as its copies tell
    is_counted: np.ndarray  # whether those numbers add up to closed parts, all over its body


class Shells(NamedTuple):
    faces: Faces
    edges: Edges
    vertices: np.ndarray
    parts: Parts
    blur: np.ndarray  # by feature: how far apart two sides may be that were joined into one edge
    base: np.ndarray  # by feature: its lowest level
    undersides: Edges  # the rims of the patches that are closed but for a floor on that level, and count as closed
    is_tangled: np.ndarray  # by feature: it is past `MAX_ELIMINATION`, and its labels are incomplete


def shells_of(faces: Faces, precision: Precision) -> Shells:
    edges, copies, vertices, blur = edges_of(faces, precision)
    patch = edges.patches(len(copies))
    base, rims = faces.lowest_levels(copies > 0, precision.rounding), _rims(edges, patch)
    is_underside = _are_undersides(rims, patch, faces, vertices, base + precision.hairline)
    patch_label, is_tangled = _labels(rims.take(~is_underside), patch, faces)
    label = np.where(np.bincount(edges.face, minlength=len(copies)) > 0, patch_label[patch], np.uint64(0))

    closed = edges.take(label[edges.face] != 0)
    body = components(closed.face.repeat(2), len(copies) + closed.ends.ravel(), len(copies) + len(vertices))
    body = body[: len(copies)]

    def is_even(counts: np.ndarray) -> np.ndarray:
        is_odd = np.bincount(closed.edge, counts[closed.face])[closed.edge] % 2 != 0
        return ~np.isin(body, body[closed.face[is_odd]])

    # Parts that share a face each give it once. Some models give every face twice, and some give a few again.
    area = np.linalg.norm(faces.normal, axis=1) * (copies > 0)
    users = np.where(is_even(np.ones(len(copies))), 1, np.ceil(copies / _usual_copies(copies, area, body)))
    parts = Parts(copies, patch, label, body, users, is_even(users))
    return Shells(faces, edges, vertices, parts, blur, base, rims.take(is_underside), is_tangled)


def _usual_copies(copies: np.ndarray, area: np.ndarray, body: np.ndarray) -> np.ndarray:
    """For each face: how often its body gives a face that only one part has. That is the fewest, but for strays."""
    order = np.lexsort((copies, body))
    so_far, total = np.cumsum(area[order]), np.bincount(body, area)
    is_past_strays = so_far - (np.cumsum(total) - total)[body[order]] >= _STRAY_SHARE * total[body[order]]
    usual = np.full(len(total), copies.max())
    np.minimum.at(usual, body[order[is_past_strays]], copies[order[is_past_strays]])
    return np.maximum(usual, 1)[body]


def _rims(edges: Edges, patch: np.ndarray) -> Edges:
    """A row for each patch at each edge where it ends, sorted by edge."""
    _, first, uses = np.unique(edges.edge * len(patch) + patch[edges.face], return_index=True, return_counts=True)
    return edges.take(first[uses % 2 == 1])


def _are_undersides(
    rims: Edges, patch: np.ndarray, faces: Faces, vertices: np.ndarray, ground: np.ndarray
) -> np.ndarray:
    """Whether each rim is of a patch that ends on the ground all round, and has no floor there."""
    own, is_floor = patch[rims.face], faces.levels()[1] <= ground[faces.feature]
    is_raised = vertices[rims.ends, 2].max(1) > ground[faces.feature[rims.face]]
    is_bare = ~np.isin(rims.edge, rims.edge[is_floor[rims.face]])
    return np.isin(own, own[is_bare]) & ~np.isin(own, np.r_[own[is_raised], patch[is_floor]])


def _labels(rims: Edges, patch: np.ndarray, faces: Faces) -> tuple[np.ndarray, np.ndarray]:
    """A random solution, by patch, of the equations that say that the labels round each edge cancel."""
    count = patch.max(initial=-1) + 1
    label, is_tangled = random_labels(count), np.zeros(faces.size, dtype=bool)
    edge, member = rims.edge, patch[rims.face]
    for _ in range(_PEELINGS):
        label[member[np.bincount(edge)[edge] == 1]] = 0
        edge, member = edge[label[member] != 0], member[label[member] != 0]
    if not len(edge):
        return label, is_tangled

    # Edges are numbered by place. Eliminating in that order keeps the equations short.
    patches, first, unknown = np.unique(member, return_index=True, return_inverse=True)
    by_place = np.argsort(first)
    patches, unknown = patches[by_place], np.argsort(by_place)[unknown]
    feature, starts = faces.feature[faces.largest_of(patch)[patches]].tolist(), ragged.run_starts(edge)
    equations = dict.fromkeys(frozenset(each.tolist()) for each in np.split(unknown, starts[1:]))
    solved: dict[int, frozenset[int]] = {}
    steps: Counter[int] = Counter()
    for equation in equations:
        checkpoint()
        own = feature[max(equation)]
        while equation and (pivot := max(equation)) in solved and steps[own] <= MAX_ELIMINATION:
            steps[own] += len(equation) + len(solved[pivot])
            equation ^= solved[pivot]
        if equation:
            solved.setdefault(pivot, equation)
    is_tangled[[own for own, spent in steps.items() if spent > MAX_ELIMINATION]] = True

    values = label[patches].tolist()
    for pivot in sorted(solved):
        values[pivot] = 0
        for other in solved[pivot] - {pivot}:
            values[pivot] ^= values[other]
    label[patches] = np.array(values, dtype=np.uint64)
    return label, is_tangled
