import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridkit as gk
from gridkit.cells import CELL_TYPES
from tests.samples import (
    SHAPED_TYPES,
    UTM,
    linear,
    one_cell,
    random_local,
    rotation,
    shape_functions,
    straight_nodes,
    tetrahedra,
    with_field,
)


def distorted(name, rng):
    nodes = straight_nodes(name)
    nodes += rng.uniform(-1, 1, nodes.shape) * (0.03 if CELL_TYPES[name].between else 0.15)
    return nodes


@pytest.mark.parametrize("name", SHAPED_TYPES)
@given(
    seed=st.integers(0, 10**6),
    size=st.integers(-6, 6),
    offset=st.sampled_from([0, 1, 1e5]),
    mirrored=st.booleans(),
    flat=st.booleans(),
)
def test_a_point_made_from_local_coordinates_gives_them_back(
    name, seed, size, offset, mirrored, flat
):
    rng = np.random.default_rng(seed)
    nodes = distorted(name, rng) * (-1 if mirrored else 1)
    nodes = nodes * (1, 1, 0) if flat and CELL_TYPES[name].dim < 3 else nodes @ rotation(seed)
    local = random_local(name, 20, rng)
    points = (shape_functions(name, local) @ nodes + offset) * 10.0**size
    found = gk.locate(one_cell(name, (nodes + offset) * 10.0**size), points)
    assert (found.cell == 0).all()
    np.testing.assert_allclose(found.local, local, atol=1e-9 + 1e-12 * offset)


@pytest.mark.parametrize("name", SHAPED_TYPES)
@given(seed=st.integers(0, 10**6), thickness=st.sampled_from([1, 1e-3, 1e-6]))
def test_thin_cells_return_nodal_values_and_reproduce_a_linear_field(name, seed, thickness):
    rng, squeeze = np.random.default_rng(seed), np.ones(3)
    squeeze[max(CELL_TYPES[name].dim - 1, 1) :] = thickness
    nodes = distorted(name, rng) * squeeze @ rotation(seed)
    cell, values = one_cell(name, nodes), rng.random(len(nodes))
    np.testing.assert_allclose(gk.probe(cell, nodes, values), values, atol=1e-13 / thickness)
    points = shape_functions(name, random_local(name, 20, rng)) @ nodes
    np.testing.assert_allclose(gk.probe(cell, points, linear(nodes)), linear(points), atol=1e-10)


@pytest.mark.parametrize("name", SHAPED_TYPES)
@given(seed=st.integers(0, 10**6))
def test_no_point_of_a_cell_is_closer_than_the_one_found(name, seed):
    rng = np.random.default_rng(seed)
    nodes, points = distorted(name, rng), rng.uniform(-1, 2, (30, 3))
    closest = gk.probe(one_cell(name, nodes), points, nodes, outside="nearest")
    dense = np.vstack([shape_functions(name, random_local(name, 2000, rng)) @ nodes, nodes])
    best = np.linalg.norm(points[:, None] - dense, axis=2).min(axis=1)
    assert (np.linalg.norm(points - closest, axis=1) <= best + 1e-9).all()


def test_every_point_of_thin_curved_layers_is_in_its_own_cell(rng):
    radius = 1 + np.append(0, np.cumsum(1e-5 * 1.4 ** np.arange(25)))
    r, angle = np.meshgrid(radius, np.linspace(0, 2 * np.pi, 41), indexing="ij")
    ring = gk.CurvilinearGrid(r * np.cos(angle), r * np.sin(angle))
    cells = rng.integers(ring.n_cells, size=2000)
    corners = ring.points[ring.to_unstructured().cells["quad"][cells]]
    points = np.einsum(
        "pn,pnx->px", shape_functions("quad", random_local("quad", 2000, rng)), corners
    )
    np.testing.assert_array_equal(gk.locate(ring, points).cell, cells)


@pytest.mark.parametrize("unstructured", [False, True])
def test_wall_layers_are_told_apart(unstructured):
    box = gk.RectilinearGrid([0, 1], [0, 1], [*np.arange(11) * 1e-4, 1])
    box.cell_data["layer"] = np.arange(11)
    source = box.to_unstructured() if unstructured else box
    assert gk.probe(source, [[0.5, 0.5, 5.5e-4]], "layer") == 5


@pytest.mark.parametrize(
    "nodes", [[0, 1, 2, 2, 4, 5, 6, 6], [0, 1, 2, 3, 6, 6, 6, 6], [0, 1, 2, 2, 6, 6, 6, 6]]
)
def test_collapsed_hexahedra(nodes, rng):
    points = (straight_nodes("hexahedron") + rng.uniform(-0.1, 0.1, (8, 3))) @ rotation(1)
    cell, values = gk.UnstructuredGrid(points, {"hexahedron": [nodes]}), rng.random(8)
    np.testing.assert_allclose(gk.probe(cell, points[nodes], values), values[nodes], atol=1e-12)
    local = 1 - random_local("hexahedron", 500, rng) ** 6  # crowded at the collapsed corner
    inside = shape_functions("hexahedron", local) @ points[nodes]
    result = gk.probe(cell, inside, linear(points), tolerance=0)
    np.testing.assert_allclose(result, linear(inside), atol=1e-10)


def test_the_bulge_of_a_curved_cell_is_found():
    nodes = [[0, 0], [1, 0], [0, 1], [0.5, -0.3], [0.5, 0.5], [0, 0.5]]
    found = gk.locate(one_cell("triangle6", nodes), [[0.5, -0.29], [0.5, -0.31]])
    assert found.cell.tolist() == [0, -1]


def test_the_outer_edge_at_utm_coordinates_is_found(rng):
    turn = np.array([[0.6, -0.8, 0], [0.8, 0.6, 0], [0, 0, 1]])
    image = gk.UniformGrid((11, 11), 0.1, UTM, turn)
    edge = UTM + np.outer(rng.random(200), turn[:, 0])
    for source in (image, image.to_unstructured()):
        assert (gk.locate(source, edge).cell >= 0).all()
        assert (gk.locate(source, edge, tolerance=0).cell >= 0).all()


def test_cells_agree_with_vtk(rng):
    mesh, points = tetrahedra(7), rng.uniform(-0.1, 1.1, (3000, 3))
    ours, theirs = gk.locate(mesh, points).cell, mesh.to_vtk().find_containing_cell(points)
    assert (ours == theirs).mean() > 0.98  # VTK's tolerance takes in some neighbours
    np.testing.assert_array_equal(ours >= 0, (np.abs(points - 0.5) <= 0.5).all(axis=1))


def test_ties_break_alike_for_a_lattice_and_a_list_of_its_points():
    mesh = gk.UniformGrid((5, 5, 5), 0.25).to_unstructured()
    mesh.cell_data["number"] = np.arange(mesh.n_cells)
    target = gk.UniformGrid((41, 41, 41), 0.025)
    on_lattice = gk.resample(mesh, target, at="points")["number"]
    np.testing.assert_array_equal(on_lattice, gk.locate(mesh, target.points).cell)


def test_boundary_faces_and_flat_cells_are_never_sampled():
    points = straight_nodes("hexahedron")
    cells = [("quad", [[0, 1, 2, 3]]), ("tetra", [[0, 1, 2, 3]]), ("hexahedron", [range(8)])]
    assert gk.locate(gk.UnstructuredGrid(points, cells), [[0.5, 0.5, 0]]).cell == 2


def test_many_copies_of_one_cell_and_a_far_away_one():
    points = np.vstack([np.eye(3)[:, :2] * 1e-6, np.eye(3)[:, :2] + 1e6])
    mesh = with_field(gk.UnstructuredGrid(points, {"triangle": [[0, 1, 2]] * 500 + [[3, 4, 5]]}))
    assert gk.locate(mesh, [[2e-7, 2e-7], [1e6 + 0.2, 1e6 + 0.2]]).cell.tolist() == [0, 500]


def test_a_polygon_has_the_coordinates_of_its_box():
    mesh = gk.UnstructuredGrid([[0, 0], [4, 0], [4, 2], [0, 2]], {"polygon": [range(4)]})
    np.testing.assert_allclose(gk.locate(mesh, [[1, 1]]).local, [[0.25, 0.5, 0]])


def test_a_cloud_has_no_cells_to_locate():
    with pytest.raises(gk.GridkitError, match="no lines, surfaces or solids"):
        gk.locate(gk.PointCloud([[0, 0]]), [[0, 0]])


def test_a_concave_quad_holds_its_own_outline_and_no_more(rng):
    points = [[0, 0], [1, 0], [1, 1], [0, 1], [0.2, 0.2]]
    mesh = gk.UnstructuredGrid(points, {"quad": [[0, 1, 4, 3], [4, 1, 2, 3]]})
    x, y = (queries := rng.random((5000, 2))).T
    in_dart = (x + 4 * y < 1) | (4 * x + y < 1)
    np.testing.assert_array_equal(gk.locate(mesh, queries).cell, ~in_dart)
    np.testing.assert_allclose(gk.probe(mesh, points, [5, 1, 4, 3, 2]), [5, 1, 4, 3, 2])


def test_a_small_cell_of_a_surface_does_not_hide_a_large_one_within_reach():
    points = [[0, 0, 0], [0, 9, 0], [0, 0, 9], [0, -0.01, 0], [0, 0, 0.01]]
    mesh = gk.UnstructuredGrid(points, {"triangle": [[0, 3, 4], [0, 1, 2]]})
    assert gk.locate(mesh, [[0.1, -0.002, 0.002]]).cell == 1


@pytest.mark.parametrize("height", [0, 7])
@pytest.mark.parametrize("kind", ["triangles", "quads"])
def test_a_raster_inside_a_flat_mesh_needs_no_search_for_the_closest_cell(
    kind, height, monkeypatch
):
    plate = gk.UniformGrid((4, 4), origin=(0, 0, height))
    mesh = gk.delaunay(plate.points, plan=True) if kind == "triangles" else plate.to_unstructured()
    monkeypatch.delattr("gridkit.search.meshes.MeshFinder._snap")
    raster = gk.UniformGrid((7, 7), 0.5, (0, 0, height))
    np.testing.assert_allclose(gk.resample(with_field(mesh), raster)["f"], linear(raster.points))
