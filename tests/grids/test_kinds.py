import pickle
import subprocess
import sys

import numpy as np
import pytest

import gridkit as gk
from tests.samples import CUBES, rotation, with_field


@pytest.mark.parametrize("kind", CUBES)
def test_geometry_agrees_with_vtk(kind):
    grid = CUBES[kind]()
    theirs = grid.to_unstructured().to_vtk()
    assert (grid.n_points, grid.n_cells, grid.dim) == (theirs.n_points, theirs.n_cells, 3)
    np.testing.assert_allclose(grid.bounds, theirs.bounds)
    np.testing.assert_allclose(grid.cell_centers(), theirs.cell_centers().points, atol=0.02)
    assert grid.cell_sizes().sum() == pytest.approx(1)


@pytest.mark.parametrize("kind", CUBES)
def test_pickling_keeps_everything_and_geometry_stays_read_only(kind):
    grid = with_field(CUBES[kind]())
    grid.cell_sets["some"] = [1, 0]
    gk.probe(grid, [[0.5, 0.5, 0.5]], "f")
    copy = pickle.loads(pickle.dumps(grid))
    assert repr(copy) == repr(grid)
    assert copy.cell_sets["some"].tolist() == [0, 1]
    np.testing.assert_array_equal(copy["f"], grid["f"])
    with pytest.raises(ValueError, match="read-only"):
        copy.points[0] = 1


def test_a_grid_does_not_follow_the_arrays_that_it_was_made_from():
    points, cells = np.eye(3), np.array([[0, 1, 2]])
    mesh = gk.UnstructuredGrid(points, {"triangle": cells})
    points[:], cells[:] = 0, 0
    assert mesh.cell_sizes() == pytest.approx(np.sqrt(3) / 2)


def test_a_huge_uniform_grid_is_a_few_numbers():
    grid = gk.UniformGrid((1000, 1000, 1000))
    assert grid.nbytes < 300
    assert grid.bounds == (0, 999) * 3
    assert "1,000,000,000 points" in repr(grid)


def test_a_rotated_image_has_the_points_of_vtk():
    image = gk.UniformGrid((3, 4, 2), (1, 2, 3), (5, 6, 7), rotation(0))
    np.testing.assert_allclose(image.points, image.to_vtk().points)


def test_fields_are_flat_with_i_fastest():
    values = np.arange(24, dtype=np.float32).reshape(2, 3, 4)
    grid = gk.UniformGrid((2, 3, 4), point_data={"f": values})
    assert grid["f"][2 * 3 * 3 + 2 * 1 + 1] == values[1, 1, 3]
    assert grid["f"].dtype == np.float32
    np.testing.assert_array_equal(grid.reshape("f"), values)


def test_from_bounds_covers_the_box():
    assert gk.UniformGrid.from_bounds((0, 1, 0, 2, 5, 5), shape=4).bounds == (0, 1, 0, 2, 5, 5)
    assert gk.UniformGrid.from_bounds((0, 0.3, 0, 0.35), spacing=0.1).shape == (4, 5)


def test_a_hybrid_grid_joins_and_shares_out_its_fields():
    whole = gk.HybridGrid([gk.UniformGrid(2, point_data={"a": [1.0, 2]}), gk.PointCloud([5])])
    np.testing.assert_array_equal(whole["a"], [1, 2, np.nan])
    whole.point_data["b"] = [7, 8, 9]
    assert whole.blocks["block1"]["b"].tolist() == [9]


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: gk.UnstructuredGrid(np.eye(3), {"triangle": [[0, 1, 3]]}), "point 3"),
        (lambda: gk.UnstructuredGrid(np.eye(3), {"triangle": [[0, 1, -1]]}), "point -1"),
        (lambda: gk.UnstructuredGrid(np.eye(3), {"tetra": [[0, 1, 2]]}), "4 nodes, not 3"),
        (lambda: gk.UnstructuredGrid(np.eye(3), {"tet": [[0, 1, 2]]}), "did you mean 'tetra'"),
        (lambda: gk.PointCloud([[0, np.nan]]), r"entry \[0, 1\] is nan"),
        (lambda: gk.UniformGrid(3, point_data={"f": [1, 2]}), "3 points"),
        (lambda: gk.UniformGrid((0, 2)), "whole numbers of 1 or more"),
        (lambda: gk.UniformGrid(3, spacing=0), "must not be 0"),
        (lambda: gk.RectilinearGrid([0, 2, 1]), "strictly ascending or descending"),
        (lambda: gk.CurvilinearGrid(np.ones((2, 3)), np.ones((3, 2))), "one shape"),
        (lambda: gk.UniformGrid(3, cell_sets={"s": [2]}), "holds 2"),
        (lambda: gk.UniformGrid(3)["f"], "unknown field 'f'"),
        (lambda: gk.wrap("mesh.vtu"), "gk.read opens a file"),
    ],
)
def test_bad_input_is_named(make, complaint):
    with pytest.raises(gk.GridkitError, match=complaint):
        make()


def test_importing_loads_neither_vtk_nor_numba():
    script = "import sys, gridkit; gridkit.UniformGrid(2); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "gridkit.grids" in loaded
    assert not {"vtkmodules", "pyvista", "numba", "scipy"} & set(loaded)


def test_every_public_name_exists_and_is_documented():
    assert [name for name in gk.__all__ if not getattr(gk, name).__doc__] == []
