import numpy as np
import pytest
from scipy.spatial import ConvexHull

import gridkit as gk
from gridkit.cells import CELL_TYPES
from tests.samples import (
    SHAPED_TYPES,
    UTM,
    l_prism,
    one_cell,
    polyhedra,
    random_local,
    rotation,
    shape_functions,
    straight_nodes,
    warped_block,
)


@pytest.mark.parametrize("name", SHAPED_TYPES)
@pytest.mark.parametrize("side", [2, -2])
def test_a_straight_cell_has_the_size_of_its_hull(name, side):
    nodes, dim = straight_nodes(name), CELL_TYPES[name].dim
    expected = 2**dim * (ConvexHull(nodes[:, :dim]).volume if dim > 1 else 1)
    cell = one_cell(name, side * nodes @ rotation(1) + UTM)
    assert cell.cell_sizes() == pytest.approx(expected, rel=1e-8)


def test_curved_cells_have_their_true_size():
    bulging = [[0, 0], [1, 0], [0, 1], [0.5, -0.3], [0.5, 0.5], [0, 0.5]]
    assert one_cell("triangle6", bulging).cell_sizes() == pytest.approx(0.5 + 2 / 3 * 0.3)
    parabola = one_cell("line3", [[-1, 1], [1, 1], [0, 0]])
    assert parabola.cell_sizes() == pytest.approx(np.sqrt(5) + np.arcsinh(2) / 2, rel=1e-9)
    domed = straight_nodes("hexahedron27")
    domed[25, 2] += 0.9
    assert one_cell("hexahedron27", domed).cell_sizes() == pytest.approx(1 + 0.9 * 4 / 9)


def test_polyhedra_and_collapsed_cells():
    assert l_prism().cell_sizes() == pytest.approx(3)
    np.testing.assert_allclose(polyhedra(4).cell_sizes(), warped_block(4).cell_sizes())
    collapsed = [[0, 1, 2, 2, 4, 5, 6, 6], [0, 1, 2, 3, 6, 6, 6, 6], [0, 1, 2, 2, 6, 6, 6, 6]]
    mesh = gk.UnstructuredGrid(straight_nodes("hexahedron"), {"hexahedron": collapsed})
    np.testing.assert_allclose(mesh.cell_sizes(), [1 / 2, 1 / 3, 1 / 6])


def test_chains_and_vertices():
    points = [[0, 0], [0, 1], [3, 0], [3, 1]]
    cells = {"vertex": [[0]], "poly_line": [[1, 0, 2]], "triangle_strip": [range(4)]}
    np.testing.assert_allclose(gk.UnstructuredGrid(points, cells).cell_sizes(), [0, 4, 3])


@pytest.mark.parametrize("name", SHAPED_TYPES)
def test_the_hull_encloses_a_curved_cell(name, rng):
    kind, values = CELL_TYPES[name], rng.normal(size=(CELL_TYPES[name].n_nodes, 50))
    inside = shape_functions(name, random_local(name, 500, rng)) @ values
    assert (inside <= np.vstack([values, kind.hull @ values]).max(axis=0) + 1e-12).all()


@pytest.mark.parametrize("name", SHAPED_TYPES)
def test_the_mirror_order_turns_a_cell_inside_out(name):
    nodes, dim = straight_nodes(name), CELL_TYPES[name].dim
    affine = np.column_stack([nodes[:, :dim], np.ones(len(nodes))])
    mirrored = affine[CELL_TYPES[name].mirror]
    mapping = np.linalg.lstsq(affine, mirrored)[0]
    np.testing.assert_allclose(affine @ mapping, mirrored, atol=1e-12)
    assert np.linalg.det(mapping) == pytest.approx(-1)
