import numpy as np


def assert_same(found, expected):
    """Two GeoDataFrames hold the same rows, up to rounding."""
    from pandas.testing import assert_frame_equal

    assert found.crs == expected.crs
    tables = [frame.drop(columns="geometry") for frame in (found, expected)]
    assert_frame_equal(*tables, check_dtype=False, check_index_type=False, rtol=1e-8, atol=1e-8)
    np.testing.assert_allclose(found.bounds, expected.bounds, rtol=1e-10)
