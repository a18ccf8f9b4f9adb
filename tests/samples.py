"""Small grids of every kind and cells of every type, for the tests to share."""

import numpy as np
from scipy.spatial.transform import Rotation

import gridkit as gk
from gridkit.cells import CELL_TYPES
from gridkit.cells.polynomials import monomials

UTM = np.array([500_000.0, 6_100_000.0, 0.0])
SHAPED_TYPES = [name for name, kind in CELL_TYPES.items() if kind.dim and not kind.is_ragged]
L_OUTLINE = np.array([[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2.0]])


def linear(points):
    return 1 + np.asarray(points) @ np.array([2.0, -3.0, 0.5])[: np.shape(points)[-1]]


def with_field(grid, function=linear):
    grid.point_data["f"] = function(grid.points)
    return grid


def rotation(seed):
    return Rotation.random(random_state=seed).as_matrix()


def shape_functions(name, local):
    coefficients = CELL_TYPES[name].coefficients
    return monomials(np.asarray(local))[:, : len(coefficients)] @ coefficients


def straight_nodes(name):
    """Return the nodes of an undistorted cell."""
    nodes = CELL_TYPES[name].nodes.copy()
    if name.startswith("pyramid"):
        nodes[:, :2] = 0.5 + (nodes[:, :2] - 0.5) * (1 - nodes[:, 2:])
    return nodes


def one_cell(name, nodes):
    return gk.UnstructuredGrid(nodes, {name: [range(len(nodes))]})


def random_local(name, count, rng):
    kind = CELL_TYPES[name]
    local = np.zeros((count, 3))
    local[:, : kind.dim] = rng.uniform(0.01, 0.99, (count, kind.dim))
    if kind.simplex_axes:
        local[:, : kind.simplex_axes] = rng.dirichlet(np.ones(kind.simplex_axes + 1), count)[:, 1:]
    return local


def warped_block(n=6):
    """Return a curvilinear grid that fills the unit cube."""
    lattice = np.stack(np.meshgrid(*[np.linspace(0, 1, n)] * 3, indexing="ij"))
    bump = np.sin(np.pi * lattice).prod(axis=0).round(15)
    return gk.CurvilinearGrid(*(lattice + np.multiply.outer([0.08, -0.06, 0.05], bump)))


def tetrahedra(n=5):
    block = warped_block(n).to_unstructured()
    around = [1, 2, 3, 7, 4, 5, 1]
    cuts = [[0, around[i], around[i + 1], 6] for i in range(6)]
    return gk.UnstructuredGrid(
        block.points, {"tetra": block.cells["hexahedron"][:, cuts].reshape(-1, 4)}
    )


def polyhedra(n=4):
    """Return the warped block's cells as polyhedra."""
    block, faces = warped_block(n).to_unstructured(), np.array(CELL_TYPES["hexahedron"].faces)
    return gk.UnstructuredGrid(block.points, {"polyhedron": block.cells["hexahedron"][:, faces]})


def l_prism():
    """Return a concave polyhedron made of three unit cubes."""
    points = np.vstack([np.column_stack([L_OUTLINE, np.full(6, z)]) for z in (0, 1)])
    walls = [[i, (i + 1) % 6, (i + 1) % 6 + 6, i + 6] for i in range(6)]
    return gk.UnstructuredGrid(points, {"polyhedron": [[range(5, -1, -1), range(6, 12), *walls]]})


def two_halves():
    left = gk.UniformGrid.from_bounds((0, 0.5, 0, 1, 0, 1), shape=4)
    right = gk.UniformGrid.from_bounds((0.5, 1, 0, 1, 0, 1), shape=3).to_unstructured()
    return gk.HybridGrid({"left": left, "right": right})


# Each fills the unit cube.
CUBES = {
    "uniform": lambda: gk.UniformGrid.from_bounds((0, 1) * 3, shape=(5, 4, 3)),
    "rectilinear": lambda: gk.RectilinearGrid([0, 0.1, 0.4, 1], [1, 0.7, 0], [0, 0.9, 1]),
    "curvilinear": warped_block,
    "tetrahedra": tetrahedra,
    "polyhedra": polyhedra,
    "hybrid": two_halves,
}
