import numpy as np
import pytest
import pyvista as pv
import shapely
from hypothesis import given
from hypothesis import strategies as st

import gridkit as gk
from gridkit.cells import CELL_TYPES
from tests.samples import (
    L_OUTLINE,
    SHAPED_TYPES,
    UTM,
    l_prism,
    linear,
    one_cell,
    polyhedra,
    random_local,
    rotation,
    shape_functions,
    straight_nodes,
    warped_block,
    with_field,
)


@pytest.mark.parametrize("name", [name for name in SHAPED_TYPES if CELL_TYPES[name].between])
def test_straight_quadratic_cells_reproduce_a_quadratic_field(name, rng):
    nodes, form = straight_nodes(name) @ (np.eye(3) + 0.3 * rng.random((3, 3))), rng.random((3, 3))
    points = shape_functions(name, random_local(name, 50, rng)) @ nodes
    result = gk.probe(one_cell(name, nodes), points, ((nodes @ form) * nodes).sum(axis=1))
    np.testing.assert_allclose(result, ((points @ form) * points).sum(axis=1), atol=1e-12)


def test_x_squared_on_a_twenty_node_hexahedron():
    cell = with_field(
        one_cell("hexahedron20", straight_nodes("hexahedron20")), lambda p: p[:, 0] ** 2
    )
    assert gk.probe(cell, [0.25, 0.3, 0.6], "f") == pytest.approx(0.0625, abs=1e-14)


@pytest.mark.parametrize("name", [name for name in SHAPED_TYPES if name != "pyramid13"])
def test_shape_functions_are_those_of_vtk(name, rng):
    nodes, local = straight_nodes(name), random_local(name, 5, rng)
    cell = pv.UnstructuredGrid([len(nodes), *range(len(nodes))], [CELL_TYPES[name].vtk_id], nodes)
    theirs = np.zeros((5, len(nodes)))
    for where, weights in zip(local, theirs, strict=True):
        cell.GetCell(0).InterpolateFunctions(where, weights)
    ours = gk.weights(one_cell(name, nodes), theirs @ nodes).matrix.toarray()
    np.testing.assert_allclose(ours, theirs, atol=1e-12)


@pytest.mark.parametrize(
    ("shape", "name"),
    [
        *(("CURVE", "line3"), ("TRIANGLE", "triangle6"), ("QUADRILATERAL", "quad9")),
        *(("TETRAHEDRON", "tetra10"), ("HEXAHEDRON", "hexahedron27"), ("WEDGE", "wedge18")),
        *(("TETRAHEDRON", "tetra"), ("HEXAHEDRON", "hexahedron"), ("WEDGE", "wedge")),
    ],
)
def test_lagrange_cells_interpolate_as_in_vtk(shape, name, rng):
    nodes = straight_nodes(name) + rng.uniform(-0.02, 0.02, (CELL_TYPES[name].n_nodes, 3))
    kind = pv.CellType[f"LAGRANGE_{shape}"]
    cell = pv.UnstructuredGrid([len(nodes), *range(len(nodes))], [kind], nodes)
    weights, values = np.zeros(len(nodes)), rng.random(len(nodes))
    cell.GetCell(0).InterpolateFunctions(random_local(name, 1, rng)[0], weights)
    assert gk.probe(cell, [weights @ nodes], values) == pytest.approx(weights @ values, abs=1e-10)


def test_a_cell_type_that_is_not_supported_is_refused_by_name():
    cubic = pv.UnstructuredGrid([4, 0, 1, 2, 3], [pv.CellType.CUBIC_LINE], np.eye(4)[:, :3])
    with pytest.raises(gk.GridkitError, match="CUBIC_LINE"):
        gk.probe(cubic, [[0, 0, 0]], np.zeros(4))


@given(seed=st.integers(0, 10**6), corners=st.integers(3, 14))
def test_a_concave_polygon_holds_what_shapely_says(seed, corners):
    rng = np.random.default_rng(seed)
    angles = (np.arange(corners) + 0.4 * rng.random(corners)) * 2 * np.pi / corners
    ring = rng.uniform(0.2, 1, (corners, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    points = np.vstack([rng.uniform(-1, 1, (200, 2)), [0, 0]])
    cell = with_field(gk.UnstructuredGrid(ring, {"polygon": [range(corners)]}))
    expected = np.where(shapely.contains_xy(shapely.Polygon(ring), points), linear(points), np.nan)
    np.testing.assert_allclose(gk.probe(cell, points, "f", tolerance=0), expected, atol=1e-12)
    assert cell.cell_sizes() == pytest.approx(shapely.Polygon(ring).area)


@pytest.mark.parametrize("thickness", [1, 1e-6])
@pytest.mark.parametrize("offset", [0, UTM / 1e4])
def test_a_concave_polyhedron_leaves_out_its_notch(thickness, offset, rng):
    def placed(points):
        return points * (1, 1, thickness) @ rotation(3) + offset

    prism, points = l_prism(), rng.uniform(0, 1, (500, 3)) * (2, 2, 1)
    points[:100, 0] = 1  # in the plane of a face
    cell = gk.UnstructuredGrid(placed(prism.points), prism.cells)
    inside = shapely.intersects_xy(shapely.Polygon(L_OUTLINE), points[:, :2])
    result = gk.probe(cell, placed(points), linear(cell.points))
    np.testing.assert_allclose(result, np.where(inside, linear(placed(points)), np.nan), atol=1e-9)
    values = rng.random(12)
    np.testing.assert_allclose(gk.probe(cell, cell.points, values), values, atol=1e-9)
    assert cell.cell_sizes() == pytest.approx(3 * thickness, rel=1e-6)


def test_a_polyhedron_among_warped_hexahedra_leaves_no_gap(rng):
    block, points = warped_block(4), rng.random((5000, 3))
    before, _, after = np.split(block.to_unstructured().cells["hexahedron"], [13, 14])
    middle = polyhedra(4).cells["polyhedron"][13]
    cells = [("hexahedron", before), ("polyhedron", [middle]), ("hexahedron", after)]
    found = gk.locate(gk.UnstructuredGrid(block.points, cells), points, tolerance=0)
    np.testing.assert_array_equal(found.cell, gk.locate(block, points).cell)


def test_polyhedra_are_continuous_across_faces(rng):
    mesh = polyhedra(4)
    line = np.linspace([0.02, 0.1, 0.15], [0.97, 0.9, 0.8], 20_000)
    assert np.abs(np.diff(gk.probe(mesh, line, rng.random(mesh.n_points)))).max() < 1e-3


def test_poly_lines_and_strips_go_piece_by_piece():
    bent = gk.UnstructuredGrid([[0, 0, 0], [1, 0, 0], [1, 0, 2]], {"poly_line": [[0, 1, 2]]})
    result = gk.probe(bent, [[0.5, 0, 0], [1, 0, 1], [0.5, 0, 1]], [0, 10, 0])
    np.testing.assert_allclose(result, [5, 5, np.nan])
    points = [[0, 0], [0, 1], [1, 0], [1, 1], [2, 0]]
    strip = gk.UnstructuredGrid(points, {"triangle_strip": [range(5)]})
    result = gk.probe(strip, [[0.25, 0.25], [1.25, 0.5], [1.9, 0.9]], [0, 0, 0, 8, 0])
    np.testing.assert_allclose(result, [0, 4, np.nan], atol=1e-14)


def test_the_true_sphere_is_found_on_a_faceted_one(rng):
    points = rng.normal(size=(1000, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    sphere = with_field(gk.wrap(pv.Icosphere(nsub=3)))
    np.testing.assert_allclose(gk.probe(sphere, points, "f"), linear(points), atol=0.03)
    assert np.isnan(gk.probe(sphere, np.vstack([points * 1.1, points[:1]]), "f")[:-1]).all()


@pytest.mark.parametrize(
    "path",
    [
        *("gmsh/hybrid_3d_cube.msh", "vtk/office.binary.vtk", "xml/3bhes_ts_10_t_600.000000.vtu"),
        *("gmsh/quadratic_sphere_tet.msh", "vtk/fichera-mixed-p2.vtk", "xml/QuadraticWedge.vtu"),
        *("xml/polyhedron2pieces.vtu", "xml/disk_out_ref_surface.vtp"),
    ],
)
def test_real_meshes_reproduce_a_linear_field(meshes, path, rng):
    mesh = with_field(gk.read(meshes / path))
    points = []
    for name, cells in mesh.to_unstructured().cells.items():
        if name == "polyhedron":
            points += [mesh.points[np.concatenate(faces)].mean(0, keepdims=True) for faces in cells]
        elif CELL_TYPES[name].dim == mesh.dim:
            weights = shape_functions(name, random_local(name, len(cells), rng))
            points.append(np.einsum("cn,cnx->cx", weights, mesh.points[cells]))
            points.append(mesh.points[np.unique(cells)])
    points = np.vstack(points)
    error = np.abs(gk.probe(mesh, points, "f") - linear(points))
    assert error.max() < 1e-10 * np.ptp(mesh["f"])
