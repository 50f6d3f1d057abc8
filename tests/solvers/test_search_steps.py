"""Each step that the proof rests on, against a direct computation."""

import numpy as np
import pytest
from shapely import affinity
from shapely.geometry import LineString, MultiPoint, Point, Polygon, box
from shapely.ops import nearest_points

from mair_plugin._geometry import geos
from mair_plugin._geometry.outlines import outlines_of
from mair_plugin._solvers.polygons.boundary import pockets, scan
from mair_plugin._solvers.polygons.boundary.parts import prepare
from mair_plugin._solvers.polygons.boundary.trimming import trimmed
from mair_plugin._solvers.polygons.branching import ways
from mair_plugin._solvers.polygons.relaxation import angles, conditions
from mair_plugin._solvers.polygons.relaxation.certificate import certificate
from mair_plugin._solvers.polygons.state import nodes
from support.node_rows import cvxpy_area, in_square, solve_at
from support.polygon_shapes import convex, mixed, rectangle


def violation(fields, center, angle, a, b):
    """By how much a rectangle breaks the worst of each set of conditions."""
    normal_x, normal_y, alpha, beta, offset, share, x, y = fields
    back = np.exp(-0.5j * np.pi * angle)
    vector, center = (x + 1j * y) * back, center * back
    of_line = (center * vector.conj()).real + np.abs(vector.real) * a + np.abs(vector.imag) * b
    of_turning = normal_x * center.real + normal_y * center.imag + alpha * a + beta * b - vector.real
    return (np.where(share == 0, of_turning, of_line) - offset).max(axis=0)


@pytest.mark.parametrize("corners", [1, 2, 4])
def test_a_clear_rectangle_passes_in_exactly_one_way_and_a_blocked_one_in_none(corners):
    rng = np.random.default_rng(corners)
    outcomes = []
    for _ in range(400):
        spokes = np.exp(1j * (rng.uniform(0, 7) + np.pi / 2 * np.arange(corners))) * rng.uniform(0.1, 1, corners)
        vertices = np.resize(spokes, max(corners, 2))
        low = rng.uniform(-3, 3, 1)
        high = low + rng.choice([0, rng.random()])
        with np.errstate(all="ignore"):
            found = ways.ways_past(vertices[:, None], np.zeros(1), low, high)
        angle, (a, b), (x, y) = rng.uniform(low[0], high[0]), rng.uniform(0.1, 1, 2), rng.normal(size=2)
        in_range = (found.low <= angle) & (angle <= found.high)
        passes = in_range & (violation(found.conditions, x + 1j * y, angle, a, b) <= 0)
        obstacle = MultiPoint([(vertex.real, vertex.imag) for vertex in vertices]).convex_hull
        outcomes.append(rectangle(x, y, angle * np.pi / 2, a, b).disjoint(obstacle))
        assert passes.sum() == outcomes[-1]
    assert 0 < sum(outcomes) < len(outcomes)


@pytest.mark.parametrize("corners", [2, 4])
def test_an_aligned_obstacle_has_no_sliver_of_angles_and_loses_no_clear_rectangle(corners):
    rng, kept = np.random.default_rng(corners), 0
    for _ in range(300):
        vertices = np.exp(1j * (rng.uniform(0, 7) + np.pi / 2 * np.arange(corners))) * rng.uniform(0.1, 1, corners)
        flush, sliver = np.angle(vertices[1:2] - vertices[0]) / (np.pi / 2), 10 ** rng.uniform(-13, -1.5)
        low = flush - rng.choice([sliver, 0.3 - sliver])
        turned, moved = ways.aligned(vertices[:, None], low, low + 0.3, allowed=np.ones(1))
        assert np.abs(turned[:, 0] - vertices).max() <= moved < 4 * sliver + 1e-12
        found = ways.ways_past(turned, moved, low, low + 0.3)
        assert corners > 2 or (found.high - found.low > 0.29).all()

        # Rectangles that all but touch the obstacle as it was.
        obstacle = MultiPoint([(vertex.real, vertex.imag) for vertex in vertices]).convex_hull
        angle, (a, b), center = low[0] + rng.uniform(0, 0.3), 10 ** rng.uniform(-3, 0, 2), 3 * np.exp(7j * rng.random())
        near, far = nearest_points(rectangle(center.real, center.imag, angle * np.pi / 2, a, b), obstacle)
        center += (1 - 1e-9) * (far.x - near.x + 1j * (far.y - near.y))
        in_range = (found.low <= angle) & (angle <= found.high)
        kept += (in_range & (violation(found.conditions, center, angle, a, b) <= 0)).any()
    assert kept == 300


def random_nodes(size, seed):
    """Conditions of both kinds around the origin."""
    rng = np.random.default_rng(seed)
    normal = np.exp(2j * np.pi * (np.arange(5)[:, None] + rng.random((5, size))) / 5)
    lines = conditions.lines(normal * rng.uniform(0.1, 0.3, (5, size)), normal)
    points = 0.3 * (rng.normal(size=(3, size)) + 1j * rng.normal(size=(3, size)))
    sides = conditions.SIDES[:, rng.integers(4, size=(3, size))]
    turning = conditions.turning(points, sides, rng.choice([0, 0.02], (3, size)))
    return in_square(lines, turning)


def test_a_solve_agrees_with_cvxpy():
    system, solved = solve_at(random_nodes(40, 0), np.full(40, 0.3))
    assert 3 < solved.converged.sum() < 37
    for node in range(40):
        assert solved.bound[node] == pytest.approx(cvxpy_area(system.fields[..., node]), rel=1e-5, abs=1e-9)


def test_the_multipliers_of_one_angle_bound_its_neighbours():
    size = 600
    fields, angle = random_nodes(size, 1), np.full(size, 0.3)
    reach = 10 ** np.random.default_rng(2).uniform(-3, -0.4, size)
    system, solved = solve_at(fields, angle)
    with np.errstate(all="ignore"):
        sweep = angles.sweep(solved, system.radius, angle - reach, angle, angle + reach / 2)
        (ends, bounds), whole = sweep.steps(np.arange(size)), sweep.bound()
    for step, bound in enumerate(bounds):
        for share in (0, 0.4, 1):
            exact = solve_at(fields, ends[step] + share * (ends[step + 1] - ends[step]))[1]
            area = 4 * exact.point[2] * exact.point[3] * exact.converged
            assert (area <= np.minimum(bound, whole) * (1 + 1e-7)).all()
    close = solved.converged & (reach < 0.003)
    assert np.median(bounds.max(axis=0)[close] / solved.bound[close]) < 1.03


def in_unit_disc(shape):
    with np.errstate(all="ignore"):
        parts = prepare(outlines_of(geos.array([shape])))
    origin, scale = parts.origin[0], parts.scale[0]
    return parts, affinity.scale(
        affinity.translate(shape, -origin.real, -origin.imag), 1 / scale, 1 / scale, origin=(0, 0)
    )


CONCAVE = [
    shape for shape in mixed(6, 2) if shape.geom_type == "Polygon" and shape.area < shape.convex_hull.area - 1e-9
]
SPOTS = np.mgrid[1:42:2, 1:42:2].reshape(2, -1).T + np.random.default_rng(0).uniform(-0.2, 0.2, (441, 2))
CONCAVE.append(Polygon(box(0, 0, 42, 42).exterior, [Point(spot).buffer(0.7, 2).exterior for spot in SPOTS]))
CONCAVE.append(LineString([(t * np.cos(t), t * np.sin(t)) for t in np.linspace(1, 14, 300)]).buffer(1))


@pytest.mark.parametrize("shape", CONCAVE, ids=range(len(CONCAVE)))
def test_scans_find_the_first_contact_and_pockets_stay_outside(shape):
    rng, size = np.random.default_rng(7), 40
    parts, shape = in_unit_disc(shape)
    center, angle = rng.uniform(-0.7, 0.7, size) + 1j * rng.uniform(-0.7, 0.7, size), rng.random(size)
    trials = scan.TrialRectangles(
        np.zeros(size, int), center, angle, np.exp(0.5j * np.pi * angle), *rng.uniform(0.1, 1, (2, size))
    )
    contact = scan.scan_boundary(parts.chords, trials)
    wall = parts.chords.ends[:, contact.edge]
    with np.errstate(all="ignore"):
        obstacles = pockets.quadrilaterals(parts.edges, trials.part, center, wall)
    for k, point in enumerate(Point(c.real, c.imag) for c in center):
        smaller, larger = (
            rectangle(point.x, point.y, angle[k] * np.pi / 2, scale * trials.a[k], scale * trials.b[k])
            for scale in contact.scale[k] * np.array([1 - 1e-9, 1 + 1e-9])
        )
        assert smaller.disjoint(shape.boundary)
        assert larger.intersects(LineString([(end.real, end.imag) for end in wall[:, k]]))
        assert contact.inside[k] == shape.contains(point)
        if not contact.inside[k]:
            obstacle = Polygon([(vertex.real, vertex.imag) for vertex in obstacles[:, k]])
            assert obstacle.exterior.is_ccw and obstacle.contains(point)
            assert obstacle.intersection(shape).area < 1e-12


@pytest.mark.parametrize("shape", CONCAVE, ids=range(len(CONCAVE)))
def test_a_trimmed_rectangle_is_inside(shape):
    rng, size = np.random.default_rng(9), 200
    parts, shape = in_unit_disc(shape)
    pivot, angle = rng.uniform(-0.7, 0.7, size) + 1j * rng.uniform(-0.7, 0.7, size), rng.random(size)
    axis, (a, b), (x, y) = (
        np.exp(0.5j * np.pi * angle),
        rng.uniform(0.05, 1, (2, size)),
        rng.uniform(-0.6, 0.6, (2, size)),
    )
    trials = scan.TrialRectangles(np.zeros(size, int), pivot + (x * a + 1j * y * b) * axis, angle, axis, a, b)
    with np.errstate(all="ignore"):
        contact = scan.scan_boundary(parts.chords, trials, pivot)
        cut = trimmed(parts.chords, trials, pivot, contact.intruders)[0]
    kept = np.flatnonzero(contact.inside & (cut.area > 0))
    assert len(kept) > 5
    for k in kept:
        center = cut.center[k]
        assert shape.covers(
            rectangle(center.real, center.imag, angle[k] * np.pi / 2, cut.a[k] - 1e-12, cut.b[k] - 1e-12)
        )


def test_a_shallow_dent_costs_one_side_only():
    parts = in_unit_disc(Polygon([(0, 0), (5, 0.1), (10, 0), (10, 4), (0, 4)]))[0]
    scale, one = parts.scale, np.ones(1)
    whole = scan.TrialRectangles(np.zeros(1, int), 0j * one, 0 * one, one + 0j, 5 / scale, 2 / scale)
    with np.errstate(all="ignore"):
        cut = trimmed(parts.chords, whole, whole.center, scan.scan_boundary(parts.chords, whole).intruders)[0]
    assert cut.area * scale**2 == pytest.approx(10 * 3.9)


def test_the_hull_scan_brings_a_rectangle_just_inside():
    rng, size = np.random.default_rng(8), 30
    parts, shape = in_unit_disc(convex(rng))
    center, angle = rng.normal(0, 0.3, size) + 0j, rng.random(size)
    trials = scan.TrialRectangles(
        np.zeros(size, int), center, angle, np.exp(0.5j * np.pi * angle), *rng.uniform(0.1, 1, (2, size))
    )
    for k, scale in enumerate(scan.scan_hull(parts, trials)[2]):
        smaller, larger = (
            rectangle(s * center[k].real, 0, angle[k] * np.pi / 2, s * trials.a[k], s * trials.b[k])
            for s in scale * np.array([1 - 1e-9, 1 + 1e-9])
        )
        assert shape.covers(smaller) and not shape.covers(larger)


def test_a_centre_on_the_boundary_has_no_room():
    parts = in_unit_disc(mixed(1, 4)[9])[0]
    center = np.concatenate([parts.edges.ends[0], parts.edges.ends.mean(axis=0)])
    ones = np.ones(len(center))
    trials = scan.TrialRectangles(
        np.zeros(len(center), int), center, 0.3 * ones, np.exp(0.15j * np.pi) * ones, ones / 3, ones / 7
    )
    assert scan.scan_boundary(parts.chords, trials).scale.max() < 1e-14


@pytest.mark.parametrize("weight", [1, 1e200, 1e308])
def test_a_bound_is_not_lost_to_huge_multipliers(weight):
    with np.errstate(all="ignore"):
        assert certificate(weight * np.array([[0.0], [0], [4], [4], [1]]), np.ones(1))[0] >= 4 * (1 / 8) ** 2


def test_a_fan_leaves_no_angle_out():
    rng = np.random.default_rng(0)
    low, pieces = rng.uniform(-2, 2, 200), rng.integers(1, 5, 200)
    high = low + 10 ** rng.uniform(-9, 0, 200)
    angle = np.choose(rng.integers(3, size=200), [low, high, (low + high) / 2])
    fan = nodes.fresh(np.arange(200), low, high, angle, np.zeros((200, 4), dtype=int)).fanned(pieces)
    assert ((fan.low <= fan.angle) & (fan.angle <= fan.high)).all()
    for node in range(200):
        starts, ends = fan.low[fan.part == node], fan.high[fan.part == node]
        assert len(starts) == pieces[node] and [*starts, high[node]] == [low[node], *ends]
