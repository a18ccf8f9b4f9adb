import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

import gridkit as gk
from tests.methods.scattered import sample


@pytest.mark.parametrize("statistic", ["mean", "median", "min", "max", "std", "count"])
@pytest.mark.parametrize("dim", [2, 3])
def test_statistics_agree_with_numpy(rng, statistic, dim):
    sites, points = rng.random((200, dim)), 1.5 * rng.random((100, dim))
    values = 1e6 + rng.random((200, 2))
    reduce = getattr(np, statistic, lambda group, axis: [len(group)] * 2)
    expected = [
        reduce(values[near], axis=0) if near.any() else [np.nan] * 2
        for near in cdist(points, sites) <= 0.25
    ]
    found = sample(sites, values, points, gk.Neighborhood(0.25, statistic))
    assert_allclose(found, expected, rtol=1e-9, atol=1e-9)


def test_only_the_mean_has_weights():
    with pytest.raises(gk.GridkitError, match="median of some sites is not a weighted sum"):
        gk.weights(gk.PointCloud([[0, 0]]), [[0, 0]], method=gk.Neighborhood(1, "median"))
