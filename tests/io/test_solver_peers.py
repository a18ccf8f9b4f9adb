"""What we write is read by programs that are not ours, and what they write by us."""

import meshio
import numpy as np
import pytest

import gridkit as gk
from gridkit.cells import CELL_TYPES
from gridkit.io.formats.exodus.elements import SPATIAL_NAMES
from tests.io.samples import dressed, mesh_of, one_of_each_kind, write_noting_losses

LINEAR = ["line", "triangle", "quad", "tetra", "pyramid", "wedge", "hexahedron"]
QUADRATIC = ["triangle6", "quad8", "tetra10", "wedge15", "hexahedron20"]
FULL = ["line3", "quad9", "pyramid13", "wedge18", "hexahedron27"]
GMSH_TYPES = dict(
    zip(
        [*LINEAR, *QUADRATIC, *FULL],
        (1, 2, 3, 4, 7, 6, 5, 9, 16, 11, 18, 17, 8, 10, 19, 13, 12),
        strict=True,
    )
)


@pytest.fixture
def gmsh():
    try:
        import gmsh
    except (ImportError, OSError) as error:
        pytest.skip(f"gmsh cannot be imported: {error}")
    gmsh.initialize(interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    yield gmsh
    gmsh.finalize()


@pytest.mark.parametrize(
    ("suffix", "name"),
    [(".med", name) for name in GMSH_TYPES]
    + [(".bdf", name) for name in LINEAR + QUADRATIC]
    + [(".mesh", name) for name in [*LINEAR[:4], "hexahedron", "line3", "triangle6", "tetra10"]],
)
def test_gmsh_finds_our_cells_straight_and_positive(tmp_path, gmsh, suffix, name):
    mesh = mesh_of(name, mirrored=True)
    gk.write(tmp_path / f"a{suffix}", mesh)
    gmsh.open(str(tmp_path / f"a{suffix}"))
    (kind,) = gmsh.model.mesh.getElementTypes()
    assert kind == GMSH_TYPES[name]
    places, weights = gmsh.model.mesh.getIntegrationPoints(kind, "Gauss4")
    determinants = gmsh.model.mesh.getJacobians(kind, places)[1]
    np.testing.assert_allclose(determinants, mesh.cell_sizes()[0] / weights.sum())


@pytest.mark.parametrize(
    ("suffix", "name"),
    [(".med", name) for name in GMSH_TYPES]
    + [(".inp", name) for name in GMSH_TYPES if name != "wedge18"]
    + [(".bdf", name) for name in [*LINEAR, *QUADRATIC, "quad9"]]
    + [(".su2", name) for name in LINEAR[1:]]
    + [(".mesh", name) for name in ("triangle6", "tetra10", "hexahedron")],
)
def test_we_find_gmshs_nodes_where_they_belong(tmp_path, gmsh, suffix, name):
    _, dim, _, count, local, _ = gmsh.model.mesh.getElementProperties(GMSH_TYPES[name])
    points = np.pad(local.reshape(count, dim), ((0, 0), (0, 3 - dim)))
    gmsh.model.addDiscreteEntity(dim, 1)
    gmsh.model.mesh.addNodes(dim, 1, range(1, count + 1), points.ravel())
    gmsh.model.mesh.addElementsByType(1, GMSH_TYPES[name], [1], range(1, count + 1))
    gmsh.write(str(tmp_path / f"a{suffix}"))
    grid, shape = gk.read(tmp_path / f"a{suffix}"), CELL_TYPES[name]
    nodes = grid.points[grid.cells[name][0]]
    for node, corners in zip(nodes[len(shape.corners) :], shape.between, strict=True):
        np.testing.assert_allclose(node, nodes[list(corners)].mean(axis=0), atol=1e-7)
    if dim == 3:
        axes = [1, 2, 3] if shape.simplex_axes else [1, 3, 4]
        assert np.linalg.det(nodes[axes] - nodes[0]) > 0


def test_gmsh_reads_our_med_groups_and_fields(tmp_path, gmsh):
    mesh = mesh_of("tetra", "tetra")
    mesh.cell_sets.update({"steel": [0], "all": [0, 1]})
    mesh["u"] = mesh.points + 1
    gk.write(tmp_path / "a.med", gk.Series([0.5, 2], lambda _: mesh))
    gmsh.open(str(tmp_path / "a.med"))
    sizes = {
        gmsh.model.getPhysicalName(*group).strip(): len(
            gmsh.model.getEntitiesForPhysicalGroup(*group)
        )
        for group in gmsh.model.getPhysicalGroups()
    }
    assert sizes == {"steel": 1, "all": 2}
    _, _, values, time, _ = gmsh.view.getModelData(gmsh.view.getTags()[0], 1)
    np.testing.assert_array_equal(values, mesh["u"])
    assert time == 2


def read_with_vtk(path):
    import pyvista as pv
    from vtkmodules.vtkIOExodus import vtkExodusIIReader
    from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

    reader = vtkExodusIIReader() if path.suffix == ".exo" else vtkXdmfReader()
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    if path.suffix == ".exo":
        for kind in (reader.NODAL, reader.ELEM_BLOCK):
            reader.SetAllArrayStatus(kind, 1)
        for number in range(reader.GetNumberOfSideSetArrays()):
            reader.SetObjectStatus(reader.SIDE_SET, number, 1)
    reader.Update()
    return pv.wrap(reader.GetOutputDataObject(0))


@pytest.mark.parametrize(
    ("suffix", "name"),
    [(".exo", name) for name in SPATIAL_NAMES]
    + [(".xdmf", name) for name in GMSH_TYPES if name != "line"],
)
def test_vtk_finds_our_nodes_in_its_order(tmp_path, suffix, name):
    mesh = mesh_of(name)
    mesh["u"], mesh.cell_data["p"] = mesh.points + 1, [7.0]
    gk.write(tmp_path / f"a{suffix}", mesh)
    theirs = read_with_vtk(tmp_path / f"a{suffix}")
    theirs = theirs[0][0] if suffix == ".exo" else theirs
    assert theirs.celltypes.tolist() == [CELL_TYPES[name].vtk_id]
    np.testing.assert_allclose(theirs.points[theirs.cell_connectivity], mesh.points)
    np.testing.assert_allclose(theirs["u_" if suffix == ".exo" else "u"], theirs.points + 1)
    assert theirs["p"] == 7


@pytest.mark.parametrize("kind", ["uniform", "descending", "rectilinear", "curvilinear", "turned"])
def test_vtk_reads_our_structured_xdmf(tmp_path, kind):
    grid = one_of_each_kind()[kind]
    grid["u"] = grid.points
    if grid.dim == 3:  # VTK's reader selects no layer of cells from a flat lattice
        grid.cell_data["n"] = np.arange(grid.n_cells)
    gk.write(tmp_path / "a.xdmf", grid)
    theirs = read_with_vtk(tmp_path / "a.xdmf")
    np.testing.assert_allclose(theirs.points, grid.points, 1e-7, 1e-7)
    np.testing.assert_array_equal(theirs["u"], grid.points)
    if grid.dim == 3:
        np.testing.assert_array_equal(theirs["n"], grid["n"])


def test_vtk_reads_our_mixed_xdmf_with_fields_of_every_width(tmp_path):
    mesh = dressed(mesh_of("tetra", "line", "polygon", "vertex", "tetra"))
    mesh["six"] = np.arange(6.0 * mesh.n_points).reshape(-1, 6)
    write_noting_losses(tmp_path / "a.xdmf", mesh)
    theirs = read_with_vtk(tmp_path / "a.xdmf")
    assert theirs.n_cells == 5
    for name in ("point vector", "cell tensor", "cell count", "six"):
        np.testing.assert_array_equal(theirs[name].reshape(mesh[name].shape), mesh[name], name)
    assert theirs["six"].shape == (mesh.n_points, 6)


@pytest.mark.parametrize("name", LINEAR[1:])
def test_vtk_finds_the_same_sides_in_exodus(tmp_path, name):
    from gridkit.io.formats.exodus.elements import sides_of

    mesh = mesh_of(name)
    for side, nodes in sides_of(CELL_TYPES[name], "QUAD", mesh.dim).items():
        mesh.point_sets[f"at_{side}"], mesh.cell_sets[f"at_{side}:{side}"] = nodes, [0]
    gk.write(tmp_path / "a.exo", mesh)
    theirs = read_with_vtk(tmp_path / "a.exo")["Side Sets"]
    for key, members in mesh.point_sets.items():
        assert {*map(tuple, theirs[key].points)} == {*map(tuple, mesh.points[members])}
    assert set(gk.read(tmp_path / "a.exo").cell_sets) == set(mesh.cell_sets)


@pytest.mark.parametrize(
    "suffix", [".inp", ".bdf", ".exo", ".med", ".xdmf", ".su2", ".mesh", ".meshb"]
)
def test_meshio_and_we_read_each_other(tmp_path, suffix):
    mesh = mesh_of("tetra", "tetra", "hexahedron")
    gk.write(tmp_path / f"ours{suffix}", mesh)
    with np.printoptions(legacy="1.25"):
        meshio.write(tmp_path / f"theirs{suffix}", mesh.to_meshio())
    for back in (
        gk.wrap(meshio.read(tmp_path / f"ours{suffix}")),
        gk.read(tmp_path / f"theirs{suffix}"),
    ):
        np.testing.assert_allclose(np.sort(back.cell_sizes()), mesh.cell_sizes())
