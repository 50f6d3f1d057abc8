"""A part's boundary as a tree of chords: each stands for a run of edges that stays within its thickness.

Runs are split at their farthest vertex, as in Douglas-Peucker. The tree lets a scan skip distant edges, and lets
the search treat a dense, nearly straight run as one obstacle.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import ragged
from ..interrupt import checkpoint

# Speed.
_TOP_LEVELS = 4
_LEVELS_PER_SCAN = 3
_FEW_RINGS = 3
_GROUP = 8
_LONG_RUN = 64  # longer runs are split away from their ends, which bounds the depth

_MOST_ON_TOP = _FEW_RINGS * 2**_TOP_LEVELS  # proof: so only whole rings are ever grouped


@dataclass
class Chords:
    tail: np.ndarray  # (chords,)
    head: np.ndarray
    thickness: np.ndarray
    encloses: np.ndarray  # False for a barrier, which has no inside
    parent: np.ndarray  # -1 for a root
    top: np.ndarray  # the chords where each part's scan starts...
    top_offsets: np.ndarray  # (parts + 1,)
    finer: np.ndarray  # ...and those that replace each chord on a closer look
    finer_offsets: np.ndarray  # (chords + 1,)


def build(points: np.ndarray, offsets: np.ndarray, part: np.ndarray, encloses: np.ndarray, parts: int) -> Chords:
    """`points` and `offsets` give paths, rings being closed; `part` and `encloses` describe each path."""
    first, last, path = offsets[:-1], offsets[1:] - 1, np.arange(len(part))
    parent = np.full(len(path), -1)
    levels, total = [], 0
    while True:
        checkpoint()
        split = np.flatnonzero(last - first > 1)
        thickness, child = np.zeros(len(first)), np.full(len(first), -1)
        child[split] = total + len(first) + 2 * np.arange(len(split))
        levels.append((first, last, path, parent, thickness, child))
        if not len(split):
            break
        thickness[split], middle = _farthest(points, first[split], last[split])
        parent, total = np.repeat(total + split, 2), total + len(first)
        first, last = np.column_stack([first[split], middle]).ravel(), np.column_stack([middle, last[split]]).ravel()
        path = np.repeat(path[split], 2)
    first, last, path, parent, thickness, child = (np.concatenate(column) for column in zip(*levels))

    # Where a part has many rings, its scans start from whole rings.
    roots = np.argsort(part, kind="stable")
    top = _descend(child, roots, np.where(np.bincount(part)[part[roots]] > _FEW_RINGS, 0, _TOP_LEVELS))[0]
    coarse, finer, frontier = [top[:0]], [top[:0]], top
    while len(frontier := frontier[child[frontier] >= 0]):
        below, source = _descend(child, frontier, np.full(len(frontier), _LEVELS_PER_SCAN))
        coarse.append(frontier[source])
        finer.append(frontier := below)
    owner = np.concatenate(coarse)
    tree = Chords(
        points[first],
        points[last],
        thickness,
        encloses[path],
        parent,
        top,
        ragged.offsets_of(np.bincount(part[path[top]], minlength=parts)),
        np.concatenate(finer)[np.argsort(owner, kind="stable")],
        ragged.offsets_of(np.bincount(owner, minlength=len(first))),
    )
    while np.diff(tree.top_offsets).max(initial=0) > _MOST_ON_TOP:
        tree = _grouped(tree)
    return tree


def _grouped(tree: Chords) -> Chords:
    """Where a part has many rings or barriers, neighbours share a chord: a point on one, thick enough for all."""
    counts, part = np.diff(tree.top_offsets), ragged.owners(tree.top_offsets)
    crowded = counts > _MOST_ON_TOP
    members, member_part = tree.top[crowded[part]], part[crowded[part]]
    rank = ragged.ranks(counts[crowded])
    # Strips from left to right, each sorted upward, make compact groups.
    strip = rank // (_GROUP * np.ceil(np.sqrt(counts[member_part] / _GROUP)))
    members = members[np.lexsort((tree.tail[members].real, member_part))]
    members = members[np.lexsort((tree.tail[members].imag, strip, member_part))]
    starts = np.flatnonzero(rank % _GROUP == 0)
    sizes = np.diff(starts, append=len(members))
    tails = tree.tail[members]
    off_centre = np.abs(tails - np.repeat(np.add.reduceat(tails, starts) / sizes, sizes))
    point = tails[ragged.argmax(-off_centre, np.append(starts, len(members)))]
    ends = np.stack([tails, tree.head[members]])
    reach = np.abs(ends - np.repeat(point, sizes)).max(axis=0) + tree.thickness[members]

    top = np.concatenate([tree.top[~crowded[part]], len(tree.tail) + np.arange(len(starts))])
    part = np.concatenate([part[~crowded[part]], member_part[starts]])
    return Chords(
        np.append(tree.tail, point),
        np.append(tree.head, point),
        np.append(tree.thickness, np.maximum.reduceat(reach, starts)),
        np.append(tree.encloses, np.zeros(len(starts), dtype=bool)),
        np.append(tree.parent, np.full(len(starts), -1)),
        top[np.argsort(part, kind="stable")],
        ragged.offsets_of(np.bincount(part, minlength=len(counts))),
        np.append(tree.finer, members),
        np.append(tree.finer_offsets, tree.finer_offsets[-1] + np.cumsum(sizes)),
    )


def _farthest(points: np.ndarray, first: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each run's greatest distance from its chord, and the vertex to split it at."""
    counts = last - first - 1
    inner, offsets = ragged.ranges(first + 1, counts), ragged.offsets_of(counts)
    chord = points[last] - points[first]
    length = np.abs(chord)
    back = np.where(length > 0, chord.conj() / np.maximum(length, 1e-300), 1)
    local = (points[inner] - np.repeat(points[first], counts)) * np.repeat(back, counts)
    beyond = local.real - np.clip(local.real, 0, np.repeat(length, counts))
    squared = beyond * beyond + local.imag * local.imag
    farthest = ragged.argmax(squared, offsets)
    margin = np.where(counts > _LONG_RUN, counts // 8, 0)
    return np.sqrt(squared[farthest]), np.clip(inner[farthest], first + 1 + margin, last - 1 - margin)


def _descend(child: np.ndarray, chords: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The chords some levels further down, or edges where the tree ends sooner, and which chord each came from."""
    source = np.arange(len(chords))
    for level in range(levels.max(initial=0)):
        below = np.where(level < levels[source], child[chords], -1)
        counts = 1 + (below >= 0)
        chords, source = ragged.ranges(np.where(below >= 0, below, chords), counts), np.repeat(source, counts)
    return chords, source


def lineage(chords: Chords, edge: np.ndarray) -> np.ndarray:
    """(levels, n): each edge and the chords above it. A root repeats."""
    found = [edge]
    while (above := chords.parent[found[-1]]).max(initial=-1) >= 0:
        found.append(np.where(above < 0, found[-1], above))
    return np.array(found)


def coarsest(chords: Chords, edge: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """The longest chord above each edge that is thinner than `allowed`."""
    chosen, climbing, above = edge.copy(), np.arange(len(edge)), chords.parent[edge]
    while len(climbing):
        thin = (above >= 0) & (chords.thickness[above] < allowed[climbing])
        climbing, above = climbing[thin], above[thin]
        chosen[climbing] = above
        above = chords.parent[above]
    return chosen
