"""Gradients on uniform, curvilinear and tetrahedral grids."""

import numpy as np

import gridkit as gk
from benchmarks.harness import (
    Contest,
    lattice_hexahedra,
    row,
    six_tetrahedra,
    threaded_pyvista,
    warped_cube,
)

WAVE = np.array([3.0, 2.0, -1.0])


def _checker(points, tolerance):
    exact = np.outer(np.cos(points @ WAVE), WAVE)

    def check(ours, theirs):
        assert np.abs(ours - exact).max() < tolerance
        assert np.abs(theirs - exact).max() < 0.5

    return check


@row("gradient-uniform", "Gradient on 256³ uniform", peer="numpy.gradient", goal=2)
def uniform():
    values = np.random.default_rng(0).random((256, 256, 256))

    def check(ours, theirs):
        for found, expected in zip(ours.T, theirs[::-1], strict=True):
            assert np.abs(found - expected.ravel()).max() < 1e-10

    return Contest(
        lambda: gk.gradient(gk.UniformGrid(values.shape, 0.1), values.ravel()),
        lambda: np.gradient(values, 0.1, edge_order=2),
        check,
    )


@row("gradient-curvilinear", "Gradient on 1M curvilinear hexahedra", peer="PyVista", goal=1.5)
def curvilinear():
    """Both sides start from a grid that they have built, with nothing cached on it."""
    points = warped_cube(101)
    values = np.sin(points @ WAVE)
    grid = gk.CurvilinearGrid(*points.reshape(101, 101, 101, 3).T, point_data={"f": values})
    mesh = threaded_pyvista().wrap(grid.to_vtk())

    def ours():
        grid._cache.clear()
        return gk.gradient(grid, "f")

    return Contest(ours, lambda: mesh.compute_derivative("f")["gradient"], _checker(points, 0.003))


@row("gradient-tetrahedra", "Gradient on 1.23M tetrahedra", peer="PyVista", goal=1.5)
def tetrahedra():
    points, cells = warped_cube(60), six_tetrahedra(lattice_hexahedra(60, 60, 60))
    values, pv = np.sin(points @ WAVE), threaded_pyvista()

    def theirs():
        mesh = pv.UnstructuredGrid({pv.CellType.TETRA: cells}, points)
        mesh["f"] = values
        return mesh.compute_derivative("f")["gradient"]

    return Contest(
        lambda: gk.gradient(gk.UnstructuredGrid(points, {"tetra": cells}), values),
        theirs,
        _checker(points, 0.03),
    )
