import numpy as np
from shapely.ops import unary_union

from examples.sample_parcels import parcels, streets


def test_parcels_are_valid_and_varied():
    shapes = parcels(400)
    assert len(shapes) == 400
    assert all(shape.is_valid and shape.area > 100 for shape in shapes)
    single = [shape for shape in shapes if shape.geom_type == "Polygon"]
    assert 10 < len(shapes) - len(single) < 80
    assert sum(len(shape.interiors) > 0 for shape in single) > 20
    assert sum(shape.area < 0.95 * shape.convex_hull.area for shape in single) > 100
    assert sum(np.isclose(shape.area, shape.minimum_rotated_rectangle.area) for shape in single) > 5


def test_parcels_do_not_overlap():
    cores = [shape.buffer(-0.01) for shape in parcels(200, seed=3)]
    assert np.isclose(unary_union(cores).area, sum(core.area for core in cores))


def test_a_parcel_depends_only_on_its_number_and_the_seed():
    whole = parcels(50, seed=7)
    pieces = [*parcels(13, seed=7), *parcels(0, seed=7, start=13), *parcels(37, seed=7, start=13)]
    assert all(one.equals_exact(other, 1e-9) for one, other in zip(whole, pieces))
    assert not whole[0].equals(parcels(1, seed=8)[0])


def test_streets_pass_every_parcel_and_cross_none():
    network = unary_union(list(streets(72)))
    assert all(1 < shape.distance(network) < 12 for shape in parcels(72))
