"""What holds for every scattered method."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import gridkit as gk
from gridkit.methods.site_set import Sites
from tests.methods.scattered import UTM, franke, lattice, sample

INTERPOLATING = ["nearest", "shepard", gk.Shepard(weight="modified"), "rbf", gk.RBF(neighbors=9)]
interpolating = pytest.mark.parametrize("method", INTERPOLATING, ids=str)
every_method = pytest.mark.parametrize("method", [*INTERPOLATING, gk.Neighborhood(0.4)], ids=str)


@pytest.mark.parametrize("dim", [2, 3])
def test_nearest_agrees_with_scipy(rng, dim):
    sites, points = rng.random((500, dim)), rng.normal(size=(200, dim))
    found = sample(sites, np.arange(500.0), points, "nearest")
    assert_array_equal(found, KDTree(sites).query(points)[1])


@interpolating
def test_every_site_of_a_small_patch_at_utm_counts(rng, method):
    sites, values = UTM + 10 * rng.random((400, 2)), rng.random(400)
    assert_allclose(sample(sites, values, sites, method), values, atol=1e-8)


@interpolating
def test_coincident_sites_give_their_mean(method):
    sites = [[0, 0], [1, 0], [0, 1], [1, 1], [0.3, 0.4], [0.3, 0.4], [0.3, 0.4]]
    assert_allclose(sample(sites, [1, 2, 3, 4, 10, 20, np.nan], [[0.3, 0.4]], method), 15)


@pytest.mark.parametrize("method", [*INTERPOLATING, gk.RBF("gaussian")], ids=str)
@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_unit_of_length_does_not_matter(rng, method, scale):
    sites, points = rng.random((60, 2)), rng.random((50, 2))
    values = np.column_stack([franke(sites), np.full(60, 7.0)])
    scaled = sample(scale * sites, values, scale * points, method)
    assert_allclose(scaled, sample(sites, values, points, method), atol=1e-9)
    assert_allclose(scaled[:, 1], 7)


@every_method
def test_the_order_of_the_sites_does_not_matter_even_at_ties(rng, method):
    sites, values, order = lattice(9), rng.random(81), rng.permutation(81)
    shuffled = sample(sites[order], values[order], lattice(17), method)
    assert_array_equal(shuffled, sample(sites, values, lattice(17), method))


@every_method
def test_a_nan_site_is_left_out_for_its_own_component(rng, method):
    sites, values, points = rng.random((80, 2)), rng.random((80, 4)), rng.random((30, 2))
    values[:20, 1], values[50:, 2], values[:, 3] = np.nan, np.nan, np.nan
    found = sample(sites, values, points, method)
    for column, kept in enumerate([slice(None), slice(20, None), slice(50)]):
        assert_allclose(found[:, column], sample(sites[kept], values[kept, column], points, method))
    assert np.isnan(found[:, 3]).all()


@every_method
def test_a_flat_source_ignores_the_height_of_a_query(rng, method):
    sites, values, points = rng.random((50, 2)), rng.random(50), rng.random((20, 3)) * [1, 1, 90]
    raised = np.column_stack([sites, np.full(50, -3.0)])
    assert_allclose(
        sample(raised, values, points, method), sample(sites, values, points[:, :2], method)
    )


@every_method
@pytest.mark.parametrize("dim", [1, 2])
def test_sites_on_a_slanted_line_or_plane_act_as_they_do_within_it(rng, method, dim):
    sites, points = rng.random((40, dim)), rng.random((20, dim))
    values, axes = np.sin(sites.sum(axis=1)), Rotation.from_rotvec([0.3, 0.5, 0.7]).as_matrix()
    slanted = sample(sites @ axes[:dim] + 5, values, points @ axes[:dim] + 5, method)
    assert_allclose(slanted, sample(sites, values, points, method), atol=1e-8)


@pytest.mark.parametrize(
    ("stretch", "slant", "dtype", "dim"),
    [
        ((1, 1, 0), 0.5, np.float32, 2),
        ((1, 0, 0), 0.5, np.float32, 1),
        ((1, 0, 1), 0, float, 2),
        ((1e7, 1e7, 1), 0, float, 3),
        ((1, 1, 1e-4), 0.5, float, 3),
        ((0, 0, 0), 0, float, 0),
    ],
)
def test_only_rounding_is_taken_for_flatness(rng, stretch, slant, dtype, dim):
    points = Rotation.from_rotvec([slant] * 3).apply(rng.random((100, 3)) * stretch)
    assert Sites(points.astype(dtype).astype(float), np.arange(100)).dim == dim


@every_method
@pytest.mark.parametrize("count", [1, 2])
def test_very_few_sites_suffice(method, count):
    sites = [[0.1, 0.2], [0.3, 0.2]][:count]
    assert_allclose(sample(sites, [4.0, 6.0][:count], [[0.1, 0.2]], method), 4, atol=count - 1)


@every_method
def test_weights_are_in_the_numbering_of_the_source(rng, method):
    sites, values, points = (
        rng.random((40, 2))[rng.integers(40, size=70)],
        rng.random(70),
        lattice(5),
    )
    weights = gk.weights(gk.PointCloud(sites), points, method=method)
    assert_allclose(weights(values), sample(sites, values, points, method), atol=1e-9)


@every_method
def test_labels_come_from_the_nearest_site_and_float32_stays(rng, method):
    sites, points = rng.random((60, 2)), rng.random((40, 2))
    names = rng.choice(["sand", "clay", "rock"], 60)
    assert_array_equal(sample(sites, names, points, method), names[KDTree(sites).query(points)[1]])
    assert sample(sites, np.ones((60, 2, 2), np.float32), points, method).dtype == np.float32


def test_coincident_labels_take_a_vote():
    labels = ["sand", "clay", "sand", "rock", "mud"]
    found = sample([[0, 0]] * 3 + [[1, 1]] * 2, labels, [[0, 0], [1, 1]], "nearest")
    assert found.tolist() == ["sand", "mud"]


def test_cell_fields_sit_at_the_centres_and_hidden_cells_are_left_out():
    grid = gk.UniformGrid((5, 5))
    grid.cell_data["f"] = grid.cell_centers() @ [2.0, 3.0, 0.0]
    grid.cell_data["vtkGhostType"] = np.where(np.arange(16) == 5, 32, 0).astype(np.uint8)
    grid["f"][5] = 1e6
    assert_allclose(gk.probe(grid, [[1.5, 1.5], [0, 4]], "f", method="rbf"), [7.5, 12])


def test_outside_nearest_fills_what_is_out_of_reach():
    method = gk.Shepard(radius=1)
    assert sample([[0, 0], [3, 0]], [1.0, 2.0], [[9, 9]], method, outside="nearest") == 2


@pytest.mark.parametrize(
    ("method", "order"),
    [
        ("nearest", 1),
        (gk.Shepard(neighbors=12), 1),
        (gk.Shepard(weight="modified"), 1),
        (gk.Shepard(weight="piecewise"), 1),
        (gk.Shepard(weight="franke-little"), 1),
        (gk.RBF("linear"), 2),
        (gk.RBF("thin-plate"), 3),
        (gk.RBF("cubic"), 3.5),
        (gk.RBF("multiquadric"), 3),
        (gk.RBF("inverse-multiquadric"), 2),
        (gk.RBF("inverse-quadratic"), 2),
        (gk.RBF("gaussian"), 1),
        (gk.RBF(neighbors=30), 2.5),
    ],
    ids=str,
)
def test_convergence_on_frankes_function(rng, method, order):
    points, errors = 0.1 + 0.8 * rng.random((500, 2)), []
    for n in (9, 33):
        sites = lattice(n) + rng.uniform(-0.3, 0.3, (n * n, 2)) / n
        errors.append(abs(sample(sites, franke(sites), points, method) - franke(points)).mean())
    assert np.log(errors[0] / errors[1]) / np.log(4) > order - 0.25


@pytest.mark.parametrize(
    ("make", "options", "complaint"),
    [
        (gk.Shepard, {"power": 0}, "power must be a finite number above 0, not 0"),
        (gk.Shepard, {"radius": np.nan}, "radius must be"),
        (gk.Shepard, {"neighbors": 2.5}, "neighbors must be a count"),
        (gk.Shepard, {"weight": "modifed"}, "did you mean 'modified'"),
        (gk.RBF, {"kernel": "thin_plate"}, "did you mean 'thin-plate'"),
        (gk.RBF, {"degree": 0}, "degree 0 is too low for the thin-plate kernel"),
        (gk.RBF, {"degree": -2}, "degree must be"),
        (gk.RBF, {"smoothing": -1}, "smoothing must be"),
        (gk.RBF, {"epsilon": "1"}, "epsilon must be"),
        (gk.Neighborhood, {"radius": -1}, "radius must be"),
        (gk.InfluenceArea, {"statistic": "sum"}, "unknown statistic 'sum'"),
        (gk.NearestEdge, {"radius": None}, "radius must be"),
    ],
)
def test_bad_options_are_refused_at_once(make, options, complaint):
    with pytest.raises(gk.GridkitError, match=complaint):
        make(**options)
