import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import RBFInterpolator

import gridkit as gk
from gridkit.methods.rbf.radial import RADIALS
from tests.methods.scattered import UTM, franke, lattice, sample


@pytest.mark.filterwarnings("ignore:`degree` should not be below")
@pytest.mark.parametrize("kernel", RADIALS)
@pytest.mark.parametrize(
    ("dim", "options"),
    [
        (2, {}),
        (3, {"degree": 2, "smoothing": 0.05}),
        (2, {"degree": -1}),
        (2, {"neighbors": 20, "smoothing": 1e-3}),
        (3, {"neighbors": 25}),
    ],
    ids=str,
)
def test_agrees_with_scipy(rng, kernel, dim, options):
    if kernel in ("cubic", "thin-plate") and options.get("degree") == -1:
        options = {"degree": 3}
    sites, values, points = rng.random((150, dim)), rng.random((150, 2)), rng.random((60, dim))
    name = kernel.replace("-", "_").replace("plate", "plate_spline")
    expected = RBFInterpolator(sites, values, kernel=name, epsilon=14, **options)(points)
    found = sample(sites, values, points, gk.RBF(kernel, epsilon=14, **options))
    assert_allclose(found, expected, atol=1e-8)


@pytest.mark.parametrize("neighbors", ["all", 20])
@pytest.mark.parametrize("gap", [1e-14, 1e-9, 1e-5])
def test_sites_that_all_but_coincide_are_tamed_and_reported(rng, neighbors, gap):
    sites = np.vstack([rng.random((100, 2)), [[0.5, 0.5], [0.5 + gap, 0.5]]])
    values = sites[:, 0] + 0.01 * (np.arange(102) == 101)
    with pytest.warns(gk.GridkitWarning, match="2 sites all but coincide"):
        found = sample(sites, values, lattice(21), gk.RBF(neighbors=neighbors))
    assert_allclose(found, lattice(21)[:, 0], atol=0.0051)
    assert_allclose(sample(sites, sites[:, 0], lattice(9), "rbf"), lattice(9)[:, 0], atol=1e-10)


@pytest.mark.parametrize("neighbors", ["all", 40])
@pytest.mark.parametrize(("kernel", "epsilon"), [("gaussian", 0.8), ("multiquadric", 0.3)])
def test_too_flat_a_kernel_is_regularised_and_reported(rng, kernel, epsilon, neighbors):
    sites, points = rng.random((300, 2)), rng.random((200, 2))
    with pytest.warns(gk.GridkitWarning, match="ill-conditioned.*raise epsilon above 0"):
        found = sample(sites, rng.random(300), points, gk.RBF(kernel, epsilon, neighbors=neighbors))
    assert abs(found - 0.5).max() < 2


@pytest.mark.parametrize("neighbors", [2, 10])
def test_neighbours_on_one_track_drop_the_slope_across_it(rng, neighbors):
    along = np.tile(np.linspace(0, 1, 101), 2)
    sites = np.column_stack([along, np.repeat([0.0, 1.0], 101) + 1e-6 * rng.random(202)])
    values = sites[:, 0] + 1e-3 * rng.random(202)
    found = sample(sites, values, [[0.5, 0.02], [0.25, 0.97]], gk.RBF(neighbors=neighbors))
    assert_allclose(found, [0.5, 0.25], atol=0.02)


def test_a_system_too_large_for_memory_is_refused_with_the_alternative(rng):
    sites = rng.random((600_000, 2))
    with pytest.raises(MemoryError, match=r"600,000 sites.*neighbors='auto'"):
        sample(sites, sites[:, 0], [[0, 0]], gk.RBF(neighbors="all"))


@pytest.mark.parametrize(("count", "epsilon"), [(300, 7), (5200, 30)])
def test_only_the_component_that_would_swing_wildly_is_smoothed(rng, count, epsilon):
    sites, method = rng.random((count, 2)), gk.RBF("inverse-quadratic", epsilon / 2)
    values = np.column_stack([franke(sites), rng.random(count)])
    with pytest.warns(gk.GridkitWarning) as caught:
        found = sample(sites, values, np.vstack([sites, 0.1 + 0.8 * lattice(30)]), method)
    assert "ill-conditioned" in str(caught[0].message)
    assert_allclose(found[:count, 0], values[:, 0], atol=1e-6)
    assert abs(found[:, 1]).max() < 30


def test_an_overshoot_is_reported_but_a_trend_beyond_the_sites_is_not():
    sites, values = [0, 0.49, 0.5, 1], [0, 0, 1, 1]
    with pytest.warns(gk.GridkitWarning, match="overshoots the data"):
        sample(sites, values, lattice(21, 1), gk.RBF("cubic"))
    assert_allclose(sample(sites, sites, [[100]], gk.RBF("cubic")), 100)


def test_without_a_polynomial_a_bell_falls_to_zero_unreported():
    found = sample([0, 1], [300, 301], [[0], [0.5]], gk.RBF("gaussian", 20, degree=-1))
    assert_allclose(found, [300, 0], atol=1e-12)


def test_neighbours_in_a_thin_slab_keep_the_slope_across_it(rng):
    sites, points = rng.random((2000, 3)) * [500, 500, 1], rng.random((200, 3)) * [500, 500, 1]
    assert_allclose(sample(sites, sites[:, 2], points, gk.RBF(neighbors=30)), points[:, 2])


@pytest.mark.filterwarnings("ignore:the RBF system is ill-conditioned")
def test_a_stray_site_at_the_origin_does_not_flatten_the_rest(rng):
    sites, points = rng.random((400, 2)), 0.1 + 0.8 * lattice(9)
    strayed = np.vstack([UTM + 100 * sites, [0, 0]])
    found = sample(strayed, np.append(franke(sites), 0), UTM + 100 * points, "rbf")
    assert_allclose(found, franke(points), atol=0.02)


def test_an_infinite_value_is_refused():
    with pytest.raises(gk.GridkitError, match="infinite value"):
        sample(lattice(2), [0, 1, 2, np.inf], [[0, 0]], "rbf")


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_blended_patches_interpolate_and_reproduce_linear_fields(rng, dim):
    sites = lattice(5200, 1) if dim == 1 else rng.random((5200, dim))
    slope, points = np.arange(1.0, dim + 1), rng.uniform(-0.02, 1.02, (300, dim))
    values = np.column_stack([np.sin(9 * sites.sum(axis=1)), sites @ slope])
    found = sample(sites, values, np.vstack([sites, points]), "rbf")
    assert_allclose(found[:5200], values, atol=1e-8)
    assert_allclose(found[5200:, 1], points @ slope, atol=1e-7)


def test_blended_patches_are_accurate_have_no_seams_and_give_weights(rng):
    sites = rng.random((6000, 2))
    cloud = gk.PointCloud(sites + UTM, point_data={"f": franke(sites)})
    line = np.linspace([0.1, 0.2], [0.9, 0.7], 40_000)
    found = gk.probe(cloud, line + UTM, "f", method="rbf")
    assert_allclose(found, franke(line), atol=2e-4)
    assert abs(np.diff(found, 2)).max() < 1e-7
    weights = gk.weights(cloud, line[::100] + UTM, method="rbf")
    assert_allclose(weights(cloud["f"]), found[::100], atol=1e-9)


def test_blended_patches_bridge_the_gaps_between_noisy_tracks(rng):
    sites = np.column_stack([rng.random(6000), rng.integers(5, size=6000) / 4])
    sites[:, 1] += 1e-3 * rng.normal(size=6000)
    values, points = sites[:, 1] ** 2 + 1e-3 * rng.normal(size=6000), lattice(41)
    found = sample(sites, values, points, gk.RBF(smoothing=1e-7))
    assert_allclose(found, points[:, 1] ** 2, atol=0.1)
