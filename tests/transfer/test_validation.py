import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import KDTree

import gridkit as gk


def test_leaving_out_one_at_a_time_with_the_nearest_site(rng):
    sites, values = rng.random((40, 2)), rng.random((40, 2))
    expected = values[KDTree(sites).query(sites, 2)[1][:, 1]] - values
    found = gk.cross_validate(gk.PointCloud(sites), values, "nearest", folds=40)
    assert_allclose(found.residuals, expected)
    assert_allclose([found.rmse, found.mae], [np.sqrt(np.mean(expected**2)), abs(expected).mean()])


def test_folds_follow_the_seed_and_not_the_order_of_the_sites(rng):
    sites, values, order = rng.random((50, 3)), rng.random(50), rng.permutation(50)
    first, other = (
        gk.cross_validate(gk.PointCloud(sites), values, "shepard", seed=s) for s in (0, 1)
    )
    shuffled = gk.cross_validate(gk.PointCloud(sites[order]), values[order], "shepard")
    assert_array_equal(shuffled.residuals, first.residuals[order])
    assert other.rmse != first.rmse


def test_a_twin_does_not_give_the_answer_away(rng):
    cloud = gk.PointCloud(np.tile(rng.random((30, 2)), (2, 1)))
    assert gk.cross_validate(cloud, np.tile(rng.random(30), 2), "nearest").residuals.all()


def test_misses_are_counted_and_nan_is_left_out():
    cloud = gk.PointCloud([0, 1, 1.5, 9])
    found = gk.cross_validate(cloud, [1, 3, np.nan, 5], gk.Shepard(radius=2))
    assert_allclose(found.residuals, [2, -2, np.nan, np.nan])
    assert (found.rmse, found.missed) == (2, 1)
    with pytest.warns(gk.GridkitWarning, match="none of the 4 sites"):
        assert np.isnan(gk.cross_validate(cloud, [1, 2, 3, 4], gk.Shepard(radius=0.1)).rmse)


@pytest.mark.parametrize(
    ("values", "options", "complaint"),
    [
        ([1, 2], {"folds": 1}, "folds must be"),
        ([1, 2], {"seed": -1}, "seed must be"),
        (["a", "b"], {}, "needs numbers"),
        ([1, np.nan], {}, "2 or more sites"),
    ],
)
def test_bad_input(values, options, complaint):
    with pytest.raises(gk.GridkitError, match=complaint):
        gk.cross_validate(gk.PointCloud([0, 1]), values, "nearest", **options)
