import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

import gridkit as gk
from tests.methods.scattered import lattice, sample

FORMULAS = {
    "inverse": lambda r, R: 1 / r,
    "modified": lambda r, R: ((R - r) / (R * r)) ** 2,
    "piecewise": lambda r, R: np.where(r <= R / 3, 1 / r, 27 / (4 * R) * (r / R - 1) ** 2),
    "franke-little": lambda r, R: 1 - r / R,
}


@pytest.mark.parametrize("weight", FORMULAS)
@pytest.mark.parametrize(("power", "neighbors", "dim"), [(None, "auto", 2), (2.5, 4, 3)])
def test_each_weight_follows_its_formula(rng, weight, power, neighbors, dim):
    sites, values, points = rng.random((90, dim)), rng.random(90), 1.5 * rng.random((200, dim))
    r = cdist(points, sites)
    counts = (r < 0.3) & (r.argsort().argsort() < (90 if neighbors == "auto" else neighbors))
    phi = np.where(counts, FORMULAS[weight](r, 0.3), 0) ** (power or 1 + (weight == "inverse"))
    expected = phi @ values / np.where(counts.any(axis=1), phi.sum(axis=1), np.nan)
    found = sample(sites, values, points, gk.Shepard(power, 0.3, neighbors, weight))
    assert_allclose(found, expected, rtol=1e-10)
    assert np.isnan(found).any()


@pytest.mark.parametrize(
    ("count", "neighbors", "used"), [(5000, "auto", 5000), (5001, "auto", 16), (5001, "all", 5001)]
)
def test_how_many_sites_count(rng, count, neighbors, used):
    sites, values, points = rng.random((count, 2)), rng.random(count), rng.random((5, 2))
    r = cdist(points, sites)
    phi = (r.argsort().argsort() < used) / r**2
    found = sample(sites, values, points, gk.Shepard(neighbors=neighbors))
    assert_allclose(found, phi @ values / phi.sum(axis=1))


@pytest.mark.parametrize("weight", FORMULAS)
@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_a_huge_power_gives_the_nearest_site(weight, scale):
    method = gk.Shepard(power=5000, radius=4 * scale, weight=weight)
    points = scale * np.array([[0.3], [0.9], [1.0]])
    assert_allclose(sample([[0], [scale]], [1.0, 2.0], points, method), [1, 2, 2])


def test_a_site_on_the_rim_is_out_of_reach():
    method = gk.Shepard(radius=1, weight="franke-little")
    assert_allclose(sample([[0, 0]], [5.0], [[1, 0], [0.5, 0]], method), [np.nan, 5])


def test_without_a_radius_equally_far_sites_still_count():
    method = gk.Shepard(neighbors=2, weight="modified")
    assert_allclose(sample(lattice(3), np.full(9, 7.0), lattice(5), method), 7)
