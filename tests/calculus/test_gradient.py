import tracemalloc

import numpy as np
import pytest
import pyvista as pv
from scipy.spatial import Delaunay
from scipy.spatial.transform import Rotation

import gridkit as gk
from tests.calculus.fields import (
    SLOPE,
    TURN,
    UTM,
    curvilinear,
    positions,
    quadratic,
    smooth,
    stretched,
)
from tests.convergence import assert_order
from tests.topology.lattices import TYPES, lattice, mixed, warp

SITES = ["points", "cells"]
STRUCTURED = {
    "uniform": lambda n: gk.UniformGrid((n, n, n), 1 / (n - 1), direction=TURN),
    "stretched": stretched,
    "curvilinear": curvilinear,
}
UNSTRUCTURED = {
    "tetrahedral": lambda n: lattice("tetra", n, warp),
    "mixed": lambda n: mixed(n, warp),
    "hybrid": lambda n: gk.HybridGrid([stretched(n), lattice("wedge", n, warp)]),
}


def errors(grid, field, site="points", **options):
    values, exact = field(positions(grid, site))
    grid = grid.copy()
    (grid.point_data if site == "points" else grid.cell_data)["f"] = values
    return gk.gradient(grid, "f", **options) - exact


def linear(points):
    return (points - points[0]) @ SLOPE, SLOPE


@pytest.mark.parametrize("site", SITES)
@pytest.mark.parametrize("kind", STRUCTURED)
@pytest.mark.parametrize(("scheme", "order"), [("forward", 1), ("backward", 1), ("central", 2)])
def test_order_of_differences(kind, scheme, order, site):
    make = STRUCTURED[kind]
    assert_order(lambda n: errors(make(n), smooth, site, scheme=scheme), order, (17, 33, 49))


@pytest.mark.parametrize("kind", [*STRUCTURED, *UNSTRUCTURED])
def test_order_of_the_fit(kind):
    make = {**STRUCTURED, **UNSTRUCTURED}[kind]
    assert_order(lambda n: errors(make(n), smooth, scheme="fit"), 2, (17, 33))


def test_order_of_the_fit_to_cells():
    assert_order(lambda n: errors(lattice("tetra", n, warp), smooth, "cells"), 2, (9, 17))


def test_order_on_scattered_points_and_their_triangles(rng):
    def make(n):
        square = gk.UniformGrid((n, n), 1 / (n - 1)).points[:, :2]
        return square + rng.uniform(-0.45, 0.45, square.shape) / n * (square % 1 > 0)

    def triangles(points):
        return gk.UnstructuredGrid(points, {"triangle": Delaunay(points).simplices})

    for build in (gk.PointCloud, triangles):
        assert_order(lambda n, b=build: errors(b(make(n)), smooth)[:, :2], 2, (17, 33, 65, 129))


@pytest.mark.parametrize("site", SITES)
@pytest.mark.parametrize("name", TYPES)
def test_linear_fields_are_exact_in_turned_boundary_layers_at_utm(name, site):
    grid = lattice(name, 4, lambda p: (warp(p) * (1, 1e-4, 1)) @ TURN.T * 100 + UTM)
    tangents = TURN[:, : grid.dim]
    found = errors(grid, linear, site) + SLOPE
    tolerance = 1e-9 if grid.dim == 3 else 1e-5  # rounding bends a surface or a line
    assert np.abs(found - tangents @ tangents.T @ SLOPE).max() < tolerance


@pytest.mark.parametrize("site", SITES)
@pytest.mark.parametrize("name", TYPES)
def test_quadratic_fields_are_exact(name, site):
    grid = lattice(name, 5, warp)
    assert np.abs(errors(grid, quadratic, site)[:, : grid.dim]).max() < 1e-9


@pytest.mark.parametrize("make", [gk.RectilinearGrid, lambda x: gk.PointCloud(x)])
def test_unequal_steps(make):
    x = np.array([0.0, 1, 3, 7])
    np.testing.assert_allclose(gk.gradient(make(x), x**2)[:, 0], [0, 2, 6, 14], atol=1e-12)
    np.testing.assert_allclose(gk.gradient(make(x[::-1]), x[::-1] ** 2)[::-1, 0], 2 * x, atol=1e-12)


def test_differences_match_numpy(rng):
    axes = [np.cumsum(rng.random(n) + 0.1) for n in (5, 4, 6)]
    grid, values = gk.RectilinearGrid(*axes), rng.random((5, 4, 6, 2))
    expected = np.stack(np.gradient(values, *axes, axis=(0, 1, 2), edge_order=2), axis=-1)
    np.testing.assert_allclose(grid.reshape(gk.gradient(grid, values)), expected, atol=1e-12)
    quotients = np.diff(values, axis=0) / np.diff(axes[0])[:, None, None, None]
    for scheme, part in (("forward", slice(None, -1)), ("backward", slice(1, None))):
        found = grid.reshape(gk.gradient(grid, values, scheme=scheme))
        np.testing.assert_allclose(found[part, ..., 0], quotients)


def test_wall_faces_change_nothing_and_get_no_gradient():
    cube = lattice("hexahedron", 2)
    walled = gk.UnstructuredGrid(cube.points, {**cube.cells, "quad": [[0, 1, 3, 2]]})
    np.testing.assert_allclose(gk.gradient(walled, cube.points[:, 2])[:, 2], 1)
    grid = mixed(4)
    found = errors(grid, linear, "cells")
    np.testing.assert_array_equal(np.isnan(found).any(axis=1), grid.cell_types == "quad")
    assert np.nanmax(np.abs(found)) < 1e-12


def test_one_layer_of_cells_gives_no_slope_across_it(rng):
    layer = gk.UniformGrid((8, 8, 2), (0.1, 0.1, 0.5), direction=TURN).to_unstructured()
    grid = gk.UnstructuredGrid(layer.points.astype(np.float32), layer.cells)

    def bowl(points):
        local = points @ TURN * (1, 1, 0)
        return (local**2).sum(axis=1), 2 * local @ TURN.T

    for site in SITES:
        assert np.abs(errors(grid, bowl, site)).max() < 1e-5


@pytest.mark.parametrize("site", SITES)
def test_the_wall_gradient_in_a_curved_layer_thinner_than_its_sag(site):
    radii = 1 + 1e-5 * np.r_[0, np.cumsum(1.2 ** np.arange(30))]
    grid = gk.CurvilinearGrid.cylindrical(radii, np.linspace(0, 1, 20)).to_unstructured()
    r = np.linalg.norm(positions(grid, site), axis=1)
    height = r - r.min()
    found = np.linalg.norm(gk.gradient(grid, np.log(height + 1e-3)), axis=1)
    np.testing.assert_allclose(found, 1 / (height + 1e-3), rtol=0.1)


@pytest.mark.parametrize("site", SITES)
def test_the_gradient_on_a_sphere_is_tangential_and_second_order(site):
    def error_at(n):
        angles = np.linspace(0.6, 2.2, n)
        patch = gk.CurvilinearGrid.spherical(1, angles, angles)
        at = positions(patch, site)
        values, exact = smooth(at)
        exact -= at * np.sum(exact * at, axis=1, keepdims=True) / np.sum(at**2, axis=1)[:, None]
        return [gk.gradient(grid, values) - exact for grid in (patch, patch.to_unstructured())]

    assert_order(error_at, 2, (17, 33, 65))


def test_a_crease_does_not_leak_into_the_faces_beside_it():
    skin = gk.Topology(lattice("tetra", 5)).boundary()
    for site in SITES:
        on_walls = np.isclose(np.abs(positions(skin, site) - 0.5), 0.5)
        found = errors(skin, linear, site) + SLOPE
        inside = on_walls.sum(axis=1) == 1
        np.testing.assert_allclose(found[inside], (SLOPE * ~on_walls)[inside], atol=1e-12)
        assert np.linalg.norm(found[on_walls.any(axis=1)], axis=1).max() <= np.linalg.norm(SLOPE)


@pytest.mark.parametrize("kind", ["cylindrical", "spherical"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_axes_and_poles_get_right_values(kind, dtype):
    def make(n):
        r, turn = np.linspace(0, 1, n), np.linspace(0, 2 * np.pi, 4 * n - 3, dtype=dtype)
        second, third = (turn, r) if kind == "cylindrical" else (turn[: 2 * n - 1], turn)
        return getattr(gk.CurvilinearGrid, kind)(r, second, third)

    assert np.abs(errors(make(7), linear)).max() < 1e-8
    assert_order(lambda n: errors(make(n), smooth), 2, (9, 17))


def test_collapsed_hexahedra():
    tetra = lattice("tetra", 4, warp)
    cells = {"hexahedron": tetra.cells["tetra"][:, [0, 1, 2, 2, 3, 3, 3, 3]]}
    assert np.abs(errors(gk.UnstructuredGrid(tetra.points, cells), quadratic)).max() < 1e-9


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_clouds_on_a_line_in_a_plane_and_in_space(dim, rng):
    tangents = TURN[:, :dim]
    points = rng.random((300, dim)) @ tangents.T
    found = errors(gk.PointCloud(np.vstack([points, points[:50]])), quadratic)
    exact = quadratic(np.vstack([points, points[:50]]))[1]
    np.testing.assert_allclose(found + exact, exact @ tangents @ tangents.T, atol=1e-8)


def test_a_cloud_of_tracks_far_apart():
    tracks = gk.UniformGrid((2000, 4), (0.01, 5), UTM, Rotation.from_rotvec([0, 0, 1]).as_matrix())
    assert np.abs(errors(gk.PointCloud(tracks.points), linear)[:, :2]).max() < 1e-7


@pytest.mark.parametrize("grid", [STRUCTURED["uniform"](9), curvilinear(9), lattice("tetra", 9)])
def test_a_nan_spoils_only_its_stencils(grid):
    values = linear(grid.points)[0]
    values[364] = np.nan
    found = gk.gradient(grid, values)
    spoiled = np.isnan(found).any(axis=1)
    assert 6 <= spoiled.sum() <= 15
    assert np.abs(found[~spoiled] - SLOPE).max() < 1e-12


@pytest.mark.parametrize("site", SITES)
@pytest.mark.parametrize("make", [stretched, lambda n: curvilinear(n).to_unstructured()])
def test_hidden_cells_are_not_read(make, site):
    grid = make(8)
    hidden = np.indices((7, 7, 7)).min(axis=0) >= 4
    grid.cell_data["vtkGhostType"] = np.uint8(32 * hidden.ravel())
    dead = hidden.ravel() if site == "cells" else np.indices((8, 8, 8)).min(axis=0).ravel() >= 5
    values = np.where(dead, 1e9, linear(positions(grid, site))[0])
    for found in (gk.gradient(grid, values), gk.gradient_matrix(grid, of=site) @ values):
        assert np.isnan(found.reshape(-1, 3)[dead]).all()
        assert np.abs(found.reshape(-1, 3)[~dead] - SLOPE).max() < 1e-10


@pytest.mark.parametrize("site", SITES)
@pytest.mark.parametrize("scheme", ["auto", "forward", "backward", "fit"])
def test_the_matrix_gives_the_gradient(scheme, site, rng):
    disc = gk.CurvilinearGrid.cylindrical([0, 1, 2, 4], np.linspace(0, 3, 7))
    grids = [stretched(5), curvilinear(6), disc, gk.UniformGrid((2, 1, 7), direction=TURN)]
    if scheme in ("auto", "fit"):
        grids += [gk.HybridGrid([disc, mixed(4), stretched(4)])]
    for grid in grids:
        values = rng.random(len(positions(grid, site)))
        product = gk.gradient_matrix(grid, of=site, scheme=scheme) @ values
        expected = gk.gradient(grid, values, scheme=scheme)
        np.testing.assert_allclose(product.reshape(-1, 3), expected, atol=1e-10)


def test_the_fit_is_seamless_across_the_tiles_of_a_large_grid():
    grid = gk.UniformGrid((70, 4, 66), 0.1)
    assert np.abs(errors(grid, quadratic, scheme="fit")).max() < 1e-9


def test_shapes_and_types():
    grid = gk.UniformGrid((4, 3))
    x = grid.points[:, 0]
    assert gk.gradient(grid, np.float32(x)).dtype == np.float32
    assert gk.gradient(grid, np.ones((12, 3, 3))).shape == (12, 3, 3, 3)
    np.testing.assert_array_equal(gk.gradient(grid, np.uint8(9 - x))[:, 0], -1)
    np.testing.assert_array_equal(gk.gradient(grid, x * (1 + 2j))[:, 0], 1 + 2j)
    np.testing.assert_array_equal(gk.gradient(pv.ImageData(dimensions=(4, 3, 1)), x)[:, 0], 1)


def test_a_structured_gradient_allocates_little_beyond_its_result():
    grid, values = gk.UniformGrid((64, 64, 64)), np.ones(64**3)
    gk.gradient(grid, values)
    tracemalloc.start()
    result = gk.gradient(grid, values)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.1 * result.nbytes


def test_divergence_curl_and_directional_derivative():
    grid = lattice("tetra", 4, warp)
    x, y, z = grid.points.T
    grid["v"] = np.column_stack([x * y, y * z, z * x])
    np.testing.assert_allclose(gk.divergence(grid, "v"), x + y + z, atol=1e-10)
    np.testing.assert_allclose(gk.curl(grid, "v"), -np.column_stack([y, z, x]), atol=1e-10)
    along = gk.directional_derivative(grid, "v", (2, 0, 0))
    np.testing.assert_allclose(along, 2 * np.column_stack([y, 0 * y, z]), atol=1e-10)
    advection = gk.directional_derivative(grid, x * x, "v")
    np.testing.assert_allclose(advection, 2 * x * x * y, atol=1e-10)


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda g: gk.gradient(g, "f", scheme="central"), "UnstructuredGrid has none"),
        (lambda g: gk.gradient(g, "f", scheme="centrl"), "did you mean 'central'"),
        (lambda g: gk.gradient(g, ["a"] * 9), "text"),
        (lambda g: gk.curl(g, "f"), "2 or 3 components"),
        (lambda g: gk.directional_derivative(g, "f", (1, 2, 3, 4)), "up to three"),
        (lambda g: gk.directional_derivative(g, "f", np.ones((4, 3))), "cells_to_points"),
        (lambda g: gk.gradient_matrix(g, of="faces"), "'points' or 'cells'"),
    ],
)
def test_bad_requests(call, complaint):
    grid = lattice("quad", 3)
    grid["f"] = np.arange(9.0)
    with pytest.raises(gk.GridkitError, match=complaint):
        call(grid)


def test_the_vorticity_of_an_office_matches_vtk_inside(meshes):
    room = pv.read(meshes / "vtk/office.binary.vtk")
    theirs = room.compute_derivative("vectors", vorticity=True)["vorticity"]
    grid = gk.wrap(room)
    inside = grid.reshape(gk.curl(grid, "vectors") - theirs)[1:-1, 1:-1, 1:-1]
    assert np.abs(inside).max() < 1e-5 * np.abs(theirs).max()


def test_a_cell_with_no_neighbour_has_no_gradient():
    points = [[0, 0], [1, 0], [0, 1], [1, 0], [1, 1], [0, 1]]
    soup = gk.UnstructuredGrid(points, {"triangle": [[0, 1, 2], [3, 4, 5]]})
    assert np.isnan(gk.gradient(soup, [1.0, 2.0])).all()
