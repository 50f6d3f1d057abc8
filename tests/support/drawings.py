"""Ways to draw a building that leave its solid the same. A face is a list of rings, the outer one first."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from shapely.geometry import MultiPolygon, Point, Polygon

from .boxes import yaw
from .polyhedra import flattened, normal_of

PLACES = ((0, 0, 0), (512_000.25, 5_412_000.5, 310), (-2_600_000, 1_200_000, -12.5))
HAIRLINE = 0.015


@dataclass(frozen=True)
class Drawing:
    faces: list  # as yet where the building is
    style: str = "as built"
    upright: bool = False
    turn: float = 0
    scale: float = 1
    place: tuple = PLACES[0]
    rounding: float = 0

    def __str__(self):
        placing = ", ".join(f"{name} {getattr(self, name)}" for name in ("upright", "turn", "scale", "place"))
        return f"{self.style}, {placing}, rounding {self.rounding}"

    @property
    def shape(self):
        def placed(ring):
            # Not a matrix product, which may round one vertex differently in two rings.
            ring = (ring[:, None] * yaw(self.turn)).sum(2) * self.scale + self.place
            ring = (ring / self.rounding).round() * self.rounding if self.rounding else ring
            return [*ring.tolist(), ring[0].tolist()]

        return MultiPolygon([Polygon(placed(outer), [placed(hole) for hole in holes]) for outer, *holes in self.faces])

    @property
    def slack(self):
        """How far drawing it may have moved a face, in the building's metres."""
        return 1e-6 + (1.5 * self.rounding + 16 * np.spacing(float(np.abs(self.place).max()))) / self.scale

    def in_building(self, points):
        return (points - self.place) / self.scale @ yaw(self.turn)


def _distances(points, tails, heads):
    """From each point to each segment."""
    along, offsets = heads - tails, points[:, None] - tails
    shares = np.clip((offsets * along).sum(2) / (along**2).sum(1), 0, 1)
    return np.linalg.norm(offsets - shares[..., None] * along, axis=2)


def finest_detail(faces):
    """The least distance in any face from a vertex to an edge that does not end there."""
    ends = ((np.vstack(face), np.vstack([np.roll(ring, 1, axis=0) for ring in face])) for face in faces)
    distances = np.concatenate([_distances(heads, tails, heads).ravel() for heads, tails in ends])
    return distances[distances > 1e-9].min()


def _left_of(a, b, points):
    """1, -1, or 0 on the line."""
    return np.sign(((b - a).conjugate() * (points - a)).imag.round(11))


def triangles_of(rng, face, adds_point=False):
    """Takes diagonals in any order, while they fit. Those from an added point come first, and so make a fan."""
    points, normal = np.vstack(face), normal_of(face[0])
    outline = Polygon(flattened(face[0], normal), [flattened(ring, normal) for ring in face[1:]])
    rings = np.split(np.arange(len(points)), np.cumsum([len(ring) for ring in face])[:-1])
    edges = {(min(pair), max(pair)) for ring in rings for pair in zip(ring, np.roll(ring, 1))}
    pairs = [pair for pair in combinations(range(len(points)), 2) if pair not in edges]
    pairs = [pairs[at] for at in rng.permutation(len(pairs))]
    hub = rng.dirichlet(np.full(len(points), 3)) @ points
    if adds_point and outline.buffer(-0.05).contains(Point(flattened(hub, normal))):
        pairs = [(at, len(points)) for at in range(len(points))] + pairs
        points = np.vstack([points, hub])
    xy = flattened(points, normal)
    flat = xy @ [1, 1j]
    for i, j in pairs:
        tails, heads = flat[np.array(list(edges)).T]
        straddle = _left_of(flat[i], flat[j], tails) * _left_of(flat[i], flat[j], heads) < 0
        straddle &= _left_of(tails, heads, flat[i]) * _left_of(tails, heads, flat[j]) < 0
        is_clear = not straddle.any() and (_distances(xy, xy[[i]], xy[[j]]) < 1e-9).sum() == 2
        if is_clear and outline.contains(Point((xy[i] + xy[j]) / 2)):
            edges.add((i, j))
    triangles = []
    for corners in ([i, j, k] for i, j in sorted(edges) for k in range(len(xy)) if {(i, k), (j, k)} <= edges):
        sides = _left_of(flat[corners, None], np.roll(flat[corners], 1)[:, None], np.delete(flat, corners))
        if (np.abs(sides.sum(0)) < 3).all() and outline.contains(Point(xy[corners].mean(0))):
            triangles.append(points[corners][:: 1 if normal_of(points[corners]) @ normal > 0 else -1])
    assert np.isclose(sum(normal_of(each) for each in triangles) @ normal, sum(map(normal_of, face)) @ normal)
    return [[triangle] for triangle in triangles]


# Meshes and repeats: each gives other faces for the same surface.


def whole_faces(rng, faces):
    return faces


def in_triangles(rng, faces):
    return [triangle for face in faces for triangle in triangles_of(rng, face)]


def some_in_triangles(rng, faces):
    return [piece for face in faces for piece in (triangles_of(rng, face) if rng.random() < 0.5 else [face])]


def in_fans(rng, faces):
    return [triangle for face in faces for triangle in triangles_of(rng, face, adds_point=True)]


def with_t_junctions(rng, faces):
    def with_a_vertex(ring):
        at = rng.integers(len(ring))
        return np.insert(ring, at, ring[at] + rng.choice([0.5, rng.uniform(0.2, 0.8)]) * (ring[at - 1] - ring[at]), 0)

    faces = [[with_a_vertex(ring) if rng.random() < 0.5 else ring for ring in face] for face in faces]
    return some_in_triangles(rng, faces) if rng.random() < 0.5 else faces


MESHES = (whole_faces, whole_faces, in_triangles, some_in_triangles, in_fans, with_t_junctions)


def once(rng, faces, meshed):
    return meshed


def all_twice(rng, faces, meshed):
    return meshed + meshed


def some_twice(rng, faces, meshed):
    return meshed + [face for face in meshed if rng.random() < 0.3]


def again_in_triangles(rng, faces, meshed):
    return meshed + in_triangles(rng, faces)


def some_again_in_triangles(rng, faces, meshed):
    return meshed + in_triangles(rng, [face for face in faces if rng.random() < 0.3])


REPEATS = (*[once] * 5, all_twice, some_twice, again_in_triangles, some_again_in_triangles)


def _shuffled(rng, faces, share_reversed):
    steps = np.where(rng.random(len(faces)) < share_reversed, -1, 1)
    order = rng.permutation(len(faces)) if rng.random() < 0.7 else range(len(faces))
    return [[np.roll(ring, rng.integers(len(ring)), axis=0)[:: steps[at]] for ring in faces[at]] for at in order]


def redrawn(rng, building):
    mesh, repeat, share_reversed = rng.choice(MESHES), rng.choice(REPEATS), rng.choice([0, 0.5, 1])
    faces = _shuffled(rng, repeat(rng, building.faces, mesh(rng, building.faces)), share_reversed)
    upright, finest = bool(rng.random() < 0.7), finest_detail(building.faces)
    turn = rng.choice([0, 90, 45, rng.integers(360), rng.uniform(0, 360), rng.uniform(0, 360), 1e-3]) * upright
    roundings = [step for step in building.roundings if 4 * step < finest]
    # Rounding opens these meshes, and a thin cut between faces that do not close is a gap.
    if finest < 3 * HAIRLINE and (mesh is with_t_junctions or repeat in (again_in_triangles, some_again_in_triangles)):
        roundings = []
    rounding = rng.choice(roundings) if roundings and rng.random() < 0.3 else 0
    scale = rng.choice(building.scales) if not rounding and rng.random() < 0.4 else 1
    style = f"{mesh.__name__}, {repeat.__name__}, {share_reversed:.0%} reversed"
    return Drawing(faces, style, upright, turn, scale, PLACES[rng.integers(len(PLACES))], rounding)
