import numpy as np
import pytest
import pyvista as pv
from scipy.spatial import Delaunay

import gridkit as gk
from tests.triangulation.inputs import UTM, as_sets, lattice, rotation

KITE, LONG_WAY = [[-2, 0], [0, -1], [2, 0], [0, 1]], [[0, 1, 2], [0, 2, 3]]


def test_flips_lead_to_qhulls_triangulation_whatever_the_orientation(rng):
    points = rng.random((500, 3))
    triangles = rng.permuted(Delaunay(points[:, :2] * [30, 1]).simplices, axis=1)
    terrain = gk.UnstructuredGrid(points, {"triangle": triangles}, point_data={"f": points[:, 0]})
    flipped = gk.make_delaunay(terrain)
    assert not gk.is_delaunay(terrain)
    assert gk.is_delaunay(flipped)
    assert as_sets(flipped.cells["triangle"]) == as_sets(Delaunay(points[:, :2]).simplices)
    np.testing.assert_array_equal(flipped["f"], points[:, 0])
    before, after = (gk.triangle_quality(m.plan()).min_angle.min() for m in (terrain, flipped))
    assert after >= before


def test_either_diagonal_of_a_rotated_lattice_is_delaunay():
    points = lattice(8, 2)
    cells = {"triangle": Delaunay(points).simplices}
    assert gk.is_delaunay(gk.UnstructuredGrid(points @ rotation(2) + UTM[:2], cells))


def test_a_flat_triangle_is_flipped_away():
    cells = {"triangle": [[0, 1, 2], [0, 2, 3]]}
    mesh = gk.make_delaunay(gk.UnstructuredGrid([[0, 0], [1, 0], [2, 0], [1, 1]], cells))
    np.testing.assert_allclose(mesh.cell_sizes(), [0.5, 0.5])


def test_line_cells_hold_their_edge():
    mesh = gk.UnstructuredGrid(KITE, {"line": [[2, 0]], "triangle": LONG_WAY})
    assert gk.is_delaunay(mesh)
    assert gk.make_delaunay(mesh).cells["triangle"].tolist() == LONG_WAY


def test_cell_data_survives_unless_it_differs_across_a_flip():
    mesh = gk.UnstructuredGrid(
        KITE,
        {"line": [[0, 1]], "triangle": LONG_WAY},
        cell_data={"zone": [1, 7, 7], "id": [0, 1, 2]},
        cell_sets={"wall": [0]},
    )
    with pytest.warns(gk.DataLossWarning, match="cell field 'id';"):
        flipped = gk.make_delaunay(mesh)
    assert (flipped["zone"].tolist(), flipped.cell_sets["wall"].tolist()) == ([1, 7, 7], [0])
    assert flipped.cell_types.tolist() == ["line", "triangle", "triangle"]


def test_tetrahedra_are_tested_but_not_flipped(rng):
    points = rng.random((60, 3))
    assert gk.is_delaunay(gk.UnstructuredGrid(points, {"tetra": Delaunay(points).simplices}))
    stretched = gk.UnstructuredGrid(points, {"tetra": Delaunay(points * [9, 1, 1]).simplices})
    with pytest.raises(gk.GridkitError, match="only triangles"):
        gk.make_delaunay(stretched)


@pytest.mark.parametrize(
    ("mesh", "message"),
    [
        (pv.Sphere(), "overlap"),
        (gk.UniformGrid((3, 3)), "no triangles"),
        (
            gk.UnstructuredGrid([*KITE, [0, 3]], {"triangle": [*LONG_WAY, [0, 2, 4]]}),
            "more than two",
        ),
    ],
)
def test_meshes_that_are_no_triangulation(mesh, message):
    with pytest.raises(gk.GridkitError, match=message):
        gk.is_delaunay(mesh)


def test_quality_of_the_best_and_the_worst_triangle():
    cells = {"triangle": [[0, 1, 2], [0, 1, 1], [0, 1, 3]], "line": [[0, 1]]}
    mesh = gk.UnstructuredGrid([*np.eye(3), [0.5, 0.5, 0]], cells)
    np.testing.assert_allclose(gk.triangle_quality(mesh), [[60, 0, 0, np.nan], [0.5, 0, 0, np.nan]])
