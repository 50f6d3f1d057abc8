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
from ..._solvers.records import take_rows
from ..._solvers.segments import components
from ..precision import Precision
from .edges import Edges, edges_of, random_labels
from .planes import Faces

MAX_ELIMINATION = 20_000_000  # steps for one feature, at some ten million a second
_PEELINGS = 4  # speed


class Parts(NamedTuple):
    """By face."""

    copies: np.ndarray  # how often it was given; 0 for a repeat
    patch: np.ndarray  # shared by faces that are joined by edges which no third face has
    label: np.ndarray  # 0 for a loose face, which is in no closed set
    body: np.ndarray  # shared by closed faces that are joined by any vertices
    walls: np.ndarray  # how many of its body's parts it bounds, as far as its copies tell
    is_counted: np.ndarray  # whether those numbers add up to closed parts, all over its body

    def take(self, which: np.ndarray) -> Parts:
        return take_rows(self, which)


class Shells(NamedTuple):
    faces: Faces
    edges: Edges
    vertices: np.ndarray
    parts: Parts
    is_mended: np.ndarray  # by feature: some faces do not share their vertices exactly
    is_tangled: np.ndarray  # by feature: it is past `MAX_ELIMINATION`, and its labels are incomplete


def shells_of(faces: Faces, precision: Precision) -> Shells:
    edges, copies, vertices, is_mended = edges_of(faces, precision)
    patch = edges.patches(len(copies))
    patch_label, is_tangled = _labels(edges, patch, faces)
    label = np.where(copies > 0, patch_label[patch], np.uint64(0))

    closed = edges.take(label[edges.face] != 0)
    body = components(closed.face.repeat(2), len(copies) + closed.ends.ravel(), len(copies) + len(vertices))
    body = body[: len(copies)]

    def is_even(counts: np.ndarray) -> np.ndarray:
        is_odd = np.bincount(closed.edge, counts[closed.face])[closed.edge] % 2 != 0
        return ~np.isin(body, body[closed.face[is_odd]])

    # Parts that share a face each give it once. Some models give every face twice, and some give a few again.
    fewest = np.full(len(copies) + len(vertices), np.inf)
    np.minimum.at(fewest, body, np.maximum(copies, 1))
    walls = np.where(is_even(np.ones(len(copies))), 1, copies / fewest[body])
    return Shells(
        faces, edges, vertices, Parts(copies, patch, label, body, walls, is_even(walls)), is_mended, is_tangled
    )


def _labels(edges: Edges, patch: np.ndarray, faces: Faces) -> tuple[np.ndarray, np.ndarray]:
    """A random solution, by patch, of the equations that say that the labels round each edge cancel."""
    count = patch.max(initial=-1) + 1
    label, is_tangled = random_labels(count), np.zeros(faces.size, dtype=bool)
    keys, uses = np.unique(edges.edge * count + patch[edges.face], return_counts=True)
    edge, member = np.divmod(keys[uses % 2 == 1], max(count, 1))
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
