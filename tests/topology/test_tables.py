import numpy as np
import pytest
import pyvista as pv

import gridkit as gk
from gridkit.cells import CELL_TYPES
from tests.topology.lattices import TYPES, lattice, mixed, warp


def as_sets(rows):
    return [set(row.tolist()) for row in rows]


def without(grid, cells):
    ((name, table),) = grid.to_unstructured().cells.items()
    return gk.UnstructuredGrid(grid.points, {name: np.delete(table, cells, axis=0)})


@pytest.mark.parametrize("name", TYPES)
def test_a_box_of_any_cells_is_a_ball_with_a_closed_boundary(name):
    grid = lattice(name, 4)
    topology = gk.Topology(grid)
    assert (topology.euler_characteristic, topology.n_components) == (1, 1)
    on_wall = np.isclose(np.abs(grid.points[:, : grid.dim] - 0.5), 0.5).any(axis=1)
    np.testing.assert_array_equal(topology.boundary_points, np.flatnonzero(on_wall))
    skin = topology.boundary()
    assert gk.Topology(skin).euler_characteristic == (0 if grid.dim == 2 else 2)
    assert skin.cell_sizes().sum() == pytest.approx((0, 4, 6)[grid.dim - 1])
    np.testing.assert_array_equal(np.unique(skin["gridkit_cell"]), topology.boundary_cells)


@pytest.mark.parametrize("grid", [mixed(4), lattice("tetra", 3), lattice("triangle", 4)])
def test_tables_match_vtk(grid):
    topology, mesh = gk.Topology(grid), grid.to_vtk()
    edges = mesh.extract_all_edges().lines.reshape(-1, 3)[:, 1:]
    assert sorted(topology.edges.tolist()) == sorted(np.sort(edges).tolist())
    points = range(grid.n_points)
    assert as_sets(topology.point_cells) == [set(mesh.point_cell_ids(i)) for i in points]
    top = {i for i in range(grid.n_cells) if CELL_TYPES[grid.cell_types[i]].dim == grid.dim}
    for cell in top:
        theirs = set(mesh.cell_neighbors(cell, "faces" if grid.dim == 3 else "edges")) & top
        assert set(topology.cell_neighbors[cell]) == theirs


def test_tables_agree_with_each_other():
    topology = gk.Topology(mixed(3))
    for face, corners in enumerate(topology.faces):
        rim = np.sort(np.column_stack([corners, np.roll(corners, -1)]))
        np.testing.assert_array_equal(topology.edges[topology.face_edges[face]], rim)
        holders = [i for i, own in enumerate(as_sets(topology.cell_points)) if own >= set(corners)]
        assert topology.face_cells[face].tolist() == holders
    for edge, (a, b) in enumerate(topology.edges):
        at_points = (topology.point_cells, topology.point_faces)
        for rows, at in zip((topology.edge_cells, topology.edge_faces), at_points, strict=True):
            assert set(rows[edge]) == set(at[a]) & set(at[b])
        assert edge in topology.point_edges[a] and b in topology.point_neighbors[a]
    np.testing.assert_array_equal(topology.valence, topology.point_edges.lengths)


@pytest.mark.parametrize("name", ["tetra", "wedge15", "polyhedron"])
def test_boundary_faces_point_outward_from_inverted_cells_too(name):
    skin = gk.Topology(lattice(name, 3, lambda p: warp(p) * (-1, 1, 1))).boundary()
    for rings in skin.cells.values():
        a, b, c = skin.points[rings[:, :3].T]
        assert (np.sum(np.cross(b - a, c - a) * (a - (-0.5, 0.5, 0.5)), axis=1) > 0).all()


def test_a_collapsed_hexahedron_has_the_sides_of_what_it_looks_like():
    points = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, -1]]
    cells = {"hexahedron": [[0, 1, 2, 2, 3, 3, 3, 3]], "tetra": [[0, 2, 1, 4]]}
    topology = gk.Topology(gk.UnstructuredGrid(points, cells))
    assert (len(topology.edges), len(topology.faces)) == (9, 7)
    assert as_sets(topology.cell_neighbors) == [{1}, {0}]
    assert list(topology.boundary().cells) == ["triangle"]


@pytest.mark.parametrize(
    ("surface", "holes"),
    [
        (gk.UniformGrid((4, 4)), 0),
        (without(gk.UniformGrid((6, 4)), [6, 8]), 2),
        (without(gk.UniformGrid((4, 4)), [0, 4]), 1),  # the hole touches the rim at a point
        (without(gk.UniformGrid((3, 3)), [0, 3]), 0),
        (pv.Sphere(), 0),
        (pv.Cylinder(capping=False), 1),
        (pv.ParametricTorus(u_res=9, v_res=9).clean(tolerance=1e-6), 1),
    ],
)
def test_holes(surface, holes):
    assert gk.Topology(surface).n_holes == holes


def test_blocks_stay_apart_and_hidden_cells_are_left_out():
    blanked = gk.UniformGrid((4, 2), cell_data={"vtkGhostType": np.uint8([0, 32, 0])})
    topology = gk.Topology(gk.HybridGrid([gk.UniformGrid((2, 2)), blanked]))
    assert topology.components.tolist() == [0, 1, -1, 2]
    assert topology.boundary().n_cells == 12


def test_a_cloud_has_empty_tables():
    topology = gk.Topology(gk.PointCloud([[0, 0], [1, 1]]))
    assert topology.edges.shape == (0, 2)
    assert (len(topology.faces), len(topology.cell_neighbors), topology.n_components) == (0, 0, 0)
    assert topology.point_cells.lengths.tolist() == [0, 0]
    assert topology.boundary().n_cells == len(topology.boundary_points) == 0
