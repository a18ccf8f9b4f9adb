import numpy as np
import pytest
import pyvista as pv
from scipy.spatial import Delaunay

import gridkit as gk
from gridkit.transfer.averaging import cells_to_points, integrate, points_to_cells
from tests.calculus.fields import SLOPE, TURN, UTM, curvilinear, quadratic, smooth, stretched
from tests.convergence import assert_order
from tests.topology.lattices import TYPES, lattice, mixed, warp

KINDS = {
    "uniform": lambda: gk.UniformGrid((4, 5, 3), (1, 2, -1), direction=TURN),
    "rectilinear": lambda: stretched(6),
    "curvilinear": lambda: curvilinear(6),
    "mixed": lambda: mixed(6, warp),
    "hybrid": lambda: gk.HybridGrid([stretched(4), lattice("tetra", 4)]),
    "sphere": lambda: gk.wrap(pv.Sphere()),
    "creased": lambda: gk.wrap(pv.Box(level=2)),
}


def assert_linear_is_exact(grid, tolerance=1e-11):
    at_points, at_cells = ((p - grid.points[0]) @ SLOPE for p in (grid.points, grid.cell_centers()))
    grid.cell_data["c"], grid.point_data["p"] = at_cells, at_points
    np.testing.assert_allclose(cells_to_points(grid, "c"), at_points, atol=tolerance, rtol=0)
    np.testing.assert_allclose(points_to_cells(grid, "p"), at_cells, atol=tolerance, rtol=0)


@pytest.mark.parametrize("kind", KINDS)
def test_linear_fields_are_exact_on_every_kind_of_grid(kind):
    assert_linear_is_exact(KINDS[kind]())


@pytest.mark.parametrize("name", TYPES)
def test_linear_fields_are_exact_in_thin_cells_at_utm(name):
    grid = lattice(name, 4, lambda p: (warp(p) * (1, 1e-4, 1)) @ TURN.T * 100 + UTM)
    assert_linear_is_exact(grid, 1e-7)


@pytest.mark.parametrize("dim", [2, 3])
def test_linear_fields_are_exact_on_a_random_triangulation(dim, rng):
    points = rng.random((400, dim))
    name = "triangle" if dim == 2 else "tetra"
    assert_linear_is_exact(gk.UnstructuredGrid(points, {name: Delaunay(points).simplices}))


def test_cells_of_width_1_and_10():
    strip = gk.RectilinearGrid([0, 1, 11], [0, 1], [0, 1])
    for grid in (strip, strip.to_unstructured()):
        np.testing.assert_allclose(cells_to_points(grid, [0.5, 6]), [0, 1, 11] * 4, atol=1e-12)


def test_second_order():
    def error_at(n):
        grid = lattice("tetra", n, warp)
        return cells_to_points(grid, smooth(grid.cell_centers())[0]) - smooth(grid.points)[0]

    assert_order(error_at, 2, (9, 17))


def test_a_rough_single_layer_stays_bounded(rng):
    layer = gk.UniformGrid((9, 9, 2)).to_unstructured()
    grid = gk.UnstructuredGrid(layer.points + rng.normal(0, 3e-3, (162, 3)), layer.cells)
    assert np.abs(cells_to_points(grid, rng.uniform(-1, 1, 64))).max() < 3
    np.testing.assert_array_equal(cells_to_points(lattice("hexahedron", 2), [7.0]), 7)


@pytest.mark.parametrize("grid", [stretched(6), curvilinear(6), lattice("hexahedron", 6)])
def test_a_nan_spoils_only_its_own_points_and_a_hidden_cell_none(grid):
    grid, cell = grid.copy(), 31
    values, expected = grid.cell_centers().copy(), grid.points.copy()
    values[cell, 0] = np.nan
    expected[gk.Topology(grid).cell_points[cell], 0] = np.nan
    np.testing.assert_allclose(cells_to_points(grid, values), expected, atol=1e-12)
    values[cell] = 1e9
    grid.cell_data["vtkGhostType"] = np.uint8(32 * (np.arange(125) == cell))
    np.testing.assert_allclose(cells_to_points(grid, values), grid.points, atol=1e-12)


def test_wall_faces_do_not_count():
    grid = mixed(4)
    values = np.where(grid.cell_types == "quad", np.nan, 2).astype(np.float32)
    found = cells_to_points(grid, values)
    assert found.dtype == np.float32 and (found == 2).all()
    assert integrate(grid, values) == pytest.approx(2)
    assert (cells_to_points(grid, np.where(grid.cell_types == "quad", 0, 5)) == 5).all()


@pytest.mark.parametrize("grid", [gk.UniformGrid((3, 3)), lattice("quad", 3)])
def test_labels_go_by_majority(grid):
    assert cells_to_points(grid, [9, 3, 9, 9]).tolist() == [9, 3, 3, 9, 9, 3, 9, 9, 9]
    assert cells_to_points(grid, list("abbb"))[[0, 4]].tolist() == ["a", "b"]
    assert points_to_cells(grid, np.arange(9) < 5).tolist() == [True, True, False, False]
    assert points_to_cells(grid, np.arange(9)).tolist() == [2, 3, 5, 6]


def test_a_point_without_cells_is_a_miss():
    grid = gk.UnstructuredGrid([[0, 0], [1, 0], [0, 1], [5, 5]], {"triangle": [[0, 1, 2]]})
    assert cells_to_points(grid, np.uint8([200])).tolist() == [200, 200, 200, -1]
    np.testing.assert_array_equal(cells_to_points(grid, [1.5]), [1.5, 1.5, 1.5, np.nan])


@pytest.mark.parametrize("name", TYPES)
def test_integrals_over_every_cell_type(name):
    grid = lattice(name, 3, lambda p: warp(p) * (-1, 1, 1))
    centroid = np.multiply([-0.5, 0.5, 0.5], np.arange(3) < grid.dim)
    grid.point_data["p"], grid.cell_data["c"] = grid.points * (1 + 2j), np.full(grid.n_cells, 3)
    np.testing.assert_allclose(integrate(grid, "p"), centroid * (1 + 2j), atol=1e-12)
    assert integrate(grid, "c") == pytest.approx(3)


def test_a_quadratic_cell_integrates_its_own_field():
    grid = lattice("tetra10", 2)
    assert integrate(grid, quadratic(grid.points)[0]) == pytest.approx(0.125 - 0.25)


@pytest.mark.parametrize("hide", [False, True])
@pytest.mark.parametrize("grid", [KINDS["uniform"](), stretched(4), gk.UniformGrid((3, 1, 4), 2)])
def test_product_grids_integrate_as_their_cells_do(grid, hide, rng):
    grid = grid.copy()
    grid.cell_data["vtkGhostType"] = np.uint8(hide & (rng.random(grid.n_cells) < 0.3))
    for count in (grid.n_points, grid.n_cells):
        values = rng.random((count, 2, 2))
        expected = integrate(grid.to_unstructured(), values)
        np.testing.assert_allclose(integrate(grid, values), expected)
        assert expected.shape == (2, 2)


def test_nested_blocks_count_once():
    coarse, fine = gk.UniformGrid((4, 4)), gk.UniformGrid((5, 3), 0.5, origin=1)
    nested = gk.HybridGrid([coarse, fine, fine])
    assert integrate(nested, nested.points[:, 0]) == pytest.approx(13.5)
    fine.cell_data["own"] = np.ones(8)
    assert integrate(gk.HybridGrid([coarse, fine]), "own") == pytest.approx(2)


def test_bad_requests():
    with pytest.raises(gk.GridkitError, match="on the points already"):
        cells_to_points(gk.UniformGrid(3), [1.0, 2, 3])
    with pytest.raises(gk.GridkitError, match="only points"):
        integrate(gk.PointCloud([0, 1]), [1, 2])
