"""Sibson's and barycentric interpolation, which share the triangulation and its hull."""

import numpy as np
import pytest
import shapely
from scipy.interpolate import LinearNDInterpolator
from scipy.optimize import nnls
from scipy.spatial import ConvexHull, Voronoi

import gridkit as gk
from tests.triangulation.inputs import UTM, awkward_points, lattice, rotation

both = pytest.mark.parametrize("method", ["linear", "natural"])
dims = pytest.mark.parametrize("dim", [2, 3])


def probe(sites, values, points, method, **options):
    return gk.probe(gk.PointCloud(sites), points, np.asarray(values), method=method, **options)


def cell_volumes(sites):
    diagram = Voronoi(sites)
    regions = [diagram.regions[number] for number in diagram.point_region]
    return np.array([0 if -1 in r else ConvexHull(diagram.vertices[r]).volume for r in regions])


@dims
def test_sibsons_weights_are_the_volumes_taken_from_voronoi_cells(rng, dim):
    inner = np.vstack([rng.random((25, dim)), 3 * lattice(2, dim) - 1])
    sites = np.vstack([inner, 40 * lattice(2, dim) - 20])
    # The second point lies on a Delaunay edge.
    closest = np.linalg.norm(sites[1:] - sites[0], axis=1).argmin() + 1
    points = np.array([np.full(dim, 0.5), (sites[0] + sites[closest]) / 2, rng.random(dim)])
    matrix = gk.weights(gk.PointCloud(sites), points, method="natural").matrix.toarray()
    for point, weights in zip(points, matrix, strict=True):
        after = cell_volumes(np.vstack([sites, point]))
        np.testing.assert_allclose(
            weights, (cell_volumes(sites) - after[:-1]) / after[-1], atol=1e-7
        )


@dims
def test_linear_matches_scipy(rng, dim):
    sites, values, points = rng.random((300, dim)), rng.random(300), rng.random((2000, dim))
    expected = LinearNDInterpolator(sites, values)(points)
    np.testing.assert_allclose(probe(sites, values, points, "linear", tolerance=0), expected)


@both
@dims
@pytest.mark.parametrize("name", awkward_points(2))
def test_sites_and_linear_fields_come_back_on_awkward_sites(rng, method, dim, name):
    sites = awkward_points(dim)[name]
    values = rng.random(len(sites))
    np.testing.assert_allclose(probe(sites, values, sites, method), values, atol=1e-9)
    a, b, c = sites[rng.integers(len(sites), size=(3, 500))]
    points = np.vstack([(a + b) / 2, a + 0.3 * (b - a) + 0.2 * (c - a), a + 1e-9 * (b - a)])
    found = probe(sites, sites - sites[0], points, method, tolerance=0)
    np.testing.assert_allclose(found, points - sites[0], atol=5e-10 + 1e-14 * abs(sites).max())
    found = probe(sites, values, points, method)
    assert found.min() > values.min() - 1e-6
    assert found.max() < values.max() + 1e-6


@dims
@pytest.mark.parametrize(("turned", "offset", "error"), [(0, 0, 1e-9), (1, 0, 1e-8), (1, 1, 1e-5)])
def test_sibson_is_multilinear_on_a_lattice_and_its_hull(rng, dim, turned, offset, error):
    sites, halves = lattice(5, dim), lattice(9, dim) / 2
    axes, shift = rotation(dim) if turned else np.eye(dim), offset * UTM[:dim]
    values = rng.random(len(sites))
    found = probe(sites @ axes + shift, sites.prod(axis=1), halves @ axes + shift, "natural")
    np.testing.assert_allclose(found, halves.prod(axis=1), atol=error)
    # Along an edge of the hull only the two closest sites count.
    on_edge, along = ~sites[:, 1:].any(axis=1), rng.uniform(0, 4, 200)
    points = along[:, None] * axes[0] + shift
    for method in ("natural", "linear"):
        found = probe(sites @ axes + shift, values, points, method, tolerance=0)
        expected = np.interp(along, sites[on_edge, 0], values[on_edge])
        np.testing.assert_allclose(found, expected, atol=error)


@both
def test_outside_is_missed_or_takes_the_closest_point_of_the_hull(rng, method):
    sites, points = rng.random((100, 2)), rng.normal(0.5, 3, (300, 2))
    hull = shapely.MultiPoint(sites).convex_hull
    feet = shapely.get_coordinates(shapely.shortest_line(hull, shapely.points(points)))[::2]
    np.testing.assert_allclose(probe(sites, sites, points, method, outside="nearest"), feet)
    found = probe(sites, sites[:, 0], points, method, tolerance=0.5)
    np.testing.assert_array_equal(np.isnan(found), np.linalg.norm(feet - points, axis=1) > 0.5)


@both
@pytest.mark.parametrize("name", ["rotated lattice", "sphere", "collinear run"])
def test_the_closest_point_of_a_hull_in_space(rng, method, name):
    sites, points = awkward_points(3)[name], rng.normal(0, 4, (100, 3))
    lifted = np.vstack([sites.T, np.full(len(sites), 1e5)])
    feet = [nnls(lifted, [*point, 1e5])[0] @ sites for point in points]
    found = probe(sites, sites, points, method, outside="nearest")
    np.testing.assert_allclose(found, feet, atol=1e-6)


@both
def test_every_site_of_a_small_patch_at_utm_counts(rng, method):
    sites, values = 10 * rng.random((400, 2)) + UTM[:2], rng.random(400)
    np.testing.assert_allclose(probe(sites, values, sites, method), values)


@both
def test_the_order_of_cocircular_sites_does_not_matter(rng, method):
    sites = lattice(2, 2)
    shuffles = [rng.permutation(sites) for _ in range(8)]
    (value,) = {probe(s, s.prod(axis=1), [[0.5, 0.5]], method)[0] for s in shuffles}
    assert value == 0.25 if method == "natural" else value in (0, 0.5)


@both
def test_duplicates_are_averaged_and_nan_sites_left_out(method):
    sites, values = [[0, 0], [0, 0], [2, 0], [0, 2], [1, 0]], [10, 20, 5, 5, np.nan]
    np.testing.assert_allclose(probe(sites, values, [[0, 0], [1, 0]], method), [15, 10])


@both
@pytest.mark.parametrize("dim", [0, 1, 2])
def test_flat_sites_are_interpolated_in_their_own_line_or_plane(rng, method, dim):
    axes = rotation(3)
    own = np.vstack([lattice(2, dim), rng.random((20, dim))]) if dim else np.zeros((1, 0))
    sites, points = own @ axes[:dim] + 1, rng.random((30, dim)) @ axes[:dim] + 1
    np.testing.assert_allclose(probe(sites, sites, points, method), points)
    if dim:
        off = points + 0.1 * axes[2]
        assert np.isnan(probe(sites, sites, [points[0], off[0]], method)[1]).all()
        np.testing.assert_allclose(probe(sites, sites, off, method, outside="nearest"), points)


def test_a_point_may_have_any_number_of_neighbors():
    angles = np.arange(500) * 2 * np.pi / 500
    ring = gk.PointCloud(np.column_stack([np.cos(angles), np.sin(angles)]))
    matrix = gk.weights(ring, [[0, 0]], method="natural").matrix.toarray()
    np.testing.assert_allclose(matrix, 1 / 500)


@both
def test_second_order_on_a_smooth_field(rng, method):
    def error(n):
        sites, points = rng.random((n * n, 2)), rng.uniform(0.2, 0.8, (2000, 2))
        found = probe(sites, np.sin(3 * sites).prod(axis=1), points, method)
        return abs(found - np.sin(3 * points).prod(axis=1)).mean()

    assert np.log(error(25) / error(100)) / np.log(4) == pytest.approx(2, abs=0.2)
