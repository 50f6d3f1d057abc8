"""A part's boundary as a tree of chords: each stands for a run of edges that stays within its thickness.

Runs are split at their farthest vertex, as in Douglas-Peucker. The tree lets a scan skip distant edges, and lets
the search treat a dense, nearly straight run as one obstacle.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ... import ragged
from ...interrupt import checkpoint
from ...sums import times

# Speed.
_FEW_EDGES = 24  # a scan looks at all the edges of a ring that has no more
_TOP_LEVELS = 4
_LEVELS_PER_SCAN = 3
_FEW_RINGS = 3
_MOST_ON_TOP = 48  # whole rings
_GROUP = 8
_LONG_RUN = 64  # longer runs are split away from their ends, which bounds the depth

# A segment has a middle, a unit direction and a half length.
# One that has no inside, such as a fence, is given ends at one height, so that no ray crosses it.
MIDDLE_X, MIDDLE_Y, ALONG_X, ALONG_Y, HALF_LENGTH, THICKNESS, TAIL_Y, HEAD_Y = range(8)
_POINT = 1e-100  # a shorter segment has no direction


@dataclass
class ChordTree:
    ends: np.ndarray  # (2, chords)
    segments: np.ndarray  # (8, chords) as a scan reads them
    parent: np.ndarray  # -1 for a root
    top: np.ndarray  # the chords where each part's scan starts...
    top_offsets: np.ndarray  # (parts + 1,)
    finer: np.ndarray  # ...and those that replace each chord on a closer look
    finer_offsets: np.ndarray  # (chords + 1,)
    finer_counts: np.ndarray

    @property
    def thickness(self) -> np.ndarray:
        return self.segments[THICKNESS]


def build(points: np.ndarray, offsets: np.ndarray, part: np.ndarray, encloses: np.ndarray, parts: int) -> ChordTree:
    """`points` and `offsets` give paths, rings being closed; `part` and `encloses` describe each path."""
    first, last, path = offsets[:-1], offsets[1:] - 1, np.arange(len(part))
    has_few_rings = np.bincount(part)[part] <= _FEW_RINGS
    # A short ring needs no tree: its edges are roots.
    is_short = has_few_rings & (last - first <= _FEW_EDGES)
    pieces = np.where(is_short, last - first, 1)
    first, path = ragged.ranges(first, pieces), path.repeat(pieces)
    last, parent = np.where(is_short[path], first + 1, last[path]), np.full(len(path), -1)
    # Where a part has many rings, its scans start from whole rings.
    roots = part[path].argsort(kind="stable")
    depth = _TOP_LEVELS * (has_few_rings & ~is_short)[path[roots]]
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

    top = _descend(child, roots, depth)[0]
    coarse, finer, frontier = [top[:0]], [top[:0]], top
    while len(frontier := frontier[child[frontier] >= 0]):
        below, source = _descend(child, frontier, np.full(len(frontier), _LEVELS_PER_SCAN))
        coarse.append(frontier[source])
        finer.append(frontier := below)
    owner = np.concatenate(coarse)
    ends, counts = points[np.array([first, last])], np.bincount(owner, minlength=len(first))
    tree = ChordTree(
        ends,
        _segments(ends, thickness, encloses[path]),
        parent,
        top,
        ragged.offsets_of(np.bincount(part[path[top]], minlength=parts)),
        np.concatenate(finer)[np.argsort(owner, kind="stable")],
        ragged.offsets_of(counts),
        counts,
    )
    # Proof: only whole rings may be grouped, as a group counts no crossings.
    most = np.where(np.bincount(part, minlength=parts) > _FEW_RINGS, _MOST_ON_TOP, np.inf)
    while (crowded := ragged.sizes(tree.top_offsets) > most).any():
        tree = _grouped(tree, crowded)
    return tree


def _segments(ends: np.ndarray, thickness: np.ndarray, encloses: np.ndarray | bool) -> np.ndarray:
    half = (ends[1] - ends[0]) / 2
    middle, length = ends[0] + half, np.abs(half)
    along = np.where(length < _POINT, 1, half / length)
    return np.array([middle.real, middle.imag, along.real, along.imag, length, thickness, *ends.imag * encloses])


def _grouped(tree: ChordTree, crowded: np.ndarray) -> ChordTree:
    """Where a part has many rings or fences, neighbours share a chord: a point on one, thick enough for all."""
    counts, part = np.diff(tree.top_offsets), ragged.owners(tree.top_offsets)
    members, member_part = tree.top[crowded[part]], part[crowded[part]]
    rank = ragged.ranks(counts[crowded])
    # Strips from left to right, each sorted upward, make compact groups.
    strip = rank // (_GROUP * np.ceil(np.sqrt(counts[member_part] / _GROUP)))
    members = members[np.lexsort((tree.ends[0, members].real, member_part))]
    members = members[np.lexsort((tree.ends[0, members].imag, strip, member_part))]
    starts = np.flatnonzero(rank % _GROUP == 0)
    sizes = np.diff(starts, append=len(members))
    tails = tree.ends[0, members]
    off_centre = np.abs(tails - np.repeat(np.add.reduceat(tails, starts) / sizes, sizes))
    point = tails[ragged.argmax(-off_centre, np.append(starts, len(members)))]
    ends = tree.ends[:, members]
    reach = np.abs(ends - np.repeat(point, sizes)).max(axis=0) + tree.thickness[members]

    top = np.concatenate([tree.top[~crowded[part]], len(tree.parent) + np.arange(len(starts))])
    part = np.concatenate([part[~crowded[part]], member_part[starts]])
    ends = np.array([point, point])
    return ChordTree(
        np.append(tree.ends, ends, axis=1),
        np.append(tree.segments, _segments(ends, np.maximum.reduceat(reach, starts), encloses=False), axis=1),
        np.append(tree.parent, np.full(len(starts), -1)),
        top[np.argsort(part, kind="stable")],
        ragged.offsets_of(np.bincount(part, minlength=len(counts))),
        np.append(tree.finer, members),
        np.append(tree.finer_offsets, tree.finer_offsets[-1] + np.cumsum(sizes)),
        np.append(tree.finer_counts, sizes),
    )


def _farthest(points: np.ndarray, first: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each run's greatest distance from its chord, and the vertex to split it at."""
    counts = last - first - 1
    inner, offsets = ragged.ranges(first + 1, counts), ragged.offsets_of(counts)
    chord = points[last] - points[first]
    length = np.abs(chord)
    back = np.where(length > 0, chord.conj() / np.maximum(length, 1e-300), 1)
    local = times(points[inner] - points[first].repeat(counts), back.repeat(counts))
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


def coarsest(chords: ChordTree, edge: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """The longest chord above each edge that is thinner than `allowed`."""
    chosen, above = edge.copy(), chords.parent[edge]
    while np.count_nonzero(thin := (above >= 0) & (chords.thickness[above] < allowed)):
        np.copyto(chosen, above, where=thin)
        above = chords.parent[chosen]
    return chosen
