import warnings

import meshio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridkit as gk
from gridkit.io.formats.gmsh.elements import NUMBERS
from tests.io.samples import TEXT_FORMS, assert_same, dressed, mesh_of, write_noting_losses

VERSIONS = pytest.mark.parametrize("version", ["gmsh", "gmsh22"])


@pytest.fixture
def gmsh():
    try:
        import gmsh
    except (ImportError, OSError) as error:
        pytest.skip(f"gmsh cannot be loaded: {error}")
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    yield gmsh
    gmsh.finalize()


def mixed():
    mesh = mesh_of("quad", "triangle", "tetra", "quad", "line", "triangle")
    mesh.cell_data["c"] = np.arange(6.0) / 7
    mesh.point_data["v é"] = mesh.points / 3
    mesh.cell_sets.update({"steel": [0], "all faces": [0, 1, 3, 5], "mixed": [1, 2], "none": []})
    return mesh


def groups_in(gmsh):
    sizes = {}
    for dim, tag in gmsh.model.getPhysicalGroups():
        name = gmsh.model.getPhysicalName(dim, tag)
        for entity in gmsh.model.getEntitiesForPhysicalGroup(dim, tag):
            for kind in gmsh.model.mesh.getElementTypes(dim, entity):
                centres = gmsh.model.mesh.getBarycenters(kind, entity, False, True)
                sizes[name] = sizes.get(name, 0) + len(np.unique(centres.reshape(-1, 3), axis=0))
    return sizes


@VERSIONS
def test_mixed_cells_fields_and_overlapping_sets_survive(tmp_path, version):
    gk.write(tmp_path / "a.msh", mixed(), format=version, strict=True)
    assert_same(gk.read(tmp_path / "a.msh"), mixed())
    content = (tmp_path / "a.msh").read_bytes()
    assert content.startswith(b"$MeshFormat")
    assert b"np.float" not in content


@VERSIONS
def test_gmsh_reads_our_groups_and_fields(tmp_path, gmsh, version):
    mesh = mixed()
    mesh.point_data["pair"] = mesh.points[:, :2]
    gk.write(tmp_path / "a.msh", mesh, format=version)
    gmsh.open(str(tmp_path / "a.msh"))
    assert groups_in(gmsh) == {"steel": 1, "all faces": 4, "mixed": 2}
    for number, view in enumerate(gmsh.view.getTags()):
        _, tags, values, _, _ = gmsh.view.getModelData(view, 0)
        expected = mesh[gmsh.option.getString(f"View[{number}].Name")]
        np.testing.assert_array_equal(
            np.squeeze(values)[np.argsort(tags)][: len(expected)], expected
        )
    assert number == 2


@VERSIONS
@pytest.mark.parametrize("mirrored", [False, True])
def test_gmsh_finds_each_node_where_it_belongs(tmp_path, gmsh, version, mirrored):
    mesh = mesh_of(*NUMBERS, mirrored=mirrored)
    gk.write(tmp_path / "a.msh", mesh, format=version)
    gmsh.open(str(tmp_path / "a.msh"))
    assert sorted(gmsh.model.mesh.getElementTypes()) == sorted(NUMBERS.values())
    for number in set(NUMBERS.values()) - {15}:
        _, dim, _, n_nodes, local, _ = gmsh.model.mesh.getElementProperties(number)
        nodes = gmsh.model.mesh.getElementsByType(number)[1]
        points = [gmsh.model.mesh.getNode(node)[0] for node in nodes]
        basis = np.column_stack([local.reshape(n_nodes, dim), np.ones(n_nodes)])
        affine = np.linalg.lstsq(basis, points)[0]
        np.testing.assert_allclose(basis @ affine, points, atol=1e-9)
        assert dim < 3 or np.linalg.det(affine[:3]) > 0


@VERSIONS
def test_cells_that_alternate_keep_their_order(tmp_path, version):
    mesh = gk.UniformGrid((160, 160)).to_unstructured()
    mesh.cell_sets["odd"] = np.arange(1, mesh.n_cells, 2)
    mesh.cell_data["n"] = np.arange(mesh.n_cells)
    gk.write(tmp_path / "a.msh", mesh, format=version)
    assert_same(gk.read(tmp_path / "a.msh"), mesh)


def test_meshio_reads_our_fields(tmp_path):
    mesh = mesh_of("triangle", "quad", "triangle")
    mesh.cell_data["x"] = mesh.cell_centers()[:, 0]
    gk.write(tmp_path / "a.msh", mesh)
    theirs = gk.wrap(meshio.gmsh.read(tmp_path / "a.msh"))
    np.testing.assert_allclose(theirs["x"], theirs.cell_centers()[:, 0])


def mesh_a_box(gmsh, order=1):
    gmsh.model.occ.addBox(0, 0, 0, 1, 2, 3)
    gmsh.model.occ.synchronize()
    gmsh.model.addPhysicalGroup(3, [1], 7, "solid é")
    gmsh.model.addPhysicalGroup(2, [1, 2], 8, "ends")
    gmsh.model.addPhysicalGroup(2, [2, 3], 9, "corner")
    gmsh.model.addPhysicalGroup(2, [3], 10)
    gmsh.option.setNumber("Mesh.MeshSizeMin", 2)
    gmsh.model.mesh.generate(3)
    gmsh.model.mesh.setOrder(order)


def assert_is_the_box(box):
    areas = {name: box.cell_sizes()[cells].sum() for name, cells in box.cell_sets.items()}
    assert areas == pytest.approx({"solid é": 6, "ends": 12, "corner": 9, "physical_2d_10": 3})
    assert set(box["gmsh:physical"][box.cell_sets["solid é"]]) == {7}


@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize(
    ("version", "option"),
    [(2.2, None), (4.1, None), (4.1, "SaveAll"), (4.1, "SaveParametric"), (4.1, "partition")],
)
def test_we_read_what_gmsh_writes(tmp_path, gmsh, version, binary, option):
    mesh_a_box(gmsh, order=2)
    gmsh.option.setNumber("Mesh.MshFileVersion", version)
    gmsh.option.setNumber("Mesh.Binary", binary)
    if option == "partition":
        gmsh.model.mesh.partition(2)
    elif option:
        gmsh.option.setNumber(f"Mesh.{option}", 1)
    gmsh.write(str(tmp_path / "box.msh"))
    box = gk.read(tmp_path / "box.msh")
    assert_is_the_box(box)
    for written in ("gmsh", "gmsh22"):
        gk.write(tmp_path / "again.msh", box, format=written, strict=True)
        assert_same(gk.read(tmp_path / "again.msh"), box)
        gmsh.open(str(tmp_path / "again.msh"))
        assert gmsh.model.getPhysicalName(3, 7) == "solid é"


def test_version_4_0(tmp_path, gmsh):
    mesh_a_box(gmsh)
    gmsh.option.setNumber("Mesh.MshFileVersion", 4.0)
    gmsh.write(str(tmp_path / "box.msh"))
    assert_is_the_box(gk.read(tmp_path / "box.msh"))


def test_higher_orders_are_lowered_with_a_warning(tmp_path, gmsh):
    mesh_a_box(gmsh, order=3)
    gmsh.write(str(tmp_path / "box.msh"))
    with pytest.warns(gk.DataLossWarning, match="20 nodes are lowered to tetra"):
        assert_is_the_box(gk.read(tmp_path / "box.msh"))


@pytest.mark.parametrize("binary", [0, 1])
def test_views_with_steps_are_a_series(tmp_path, gmsh, binary):
    mesh_a_box(gmsh)
    tags, points, _ = gmsh.model.mesh.getNodes()
    view = gmsh.view.add("T")
    for step, time in enumerate([0.5, 2.0]):
        values = time * points[::3]
        gmsh.view.addHomogeneousModelData(view, step, "", "NodeData", tags, values, time, 1)
    gmsh.option.setNumber("PostProcessing.Binary", binary)
    gmsh.option.setNumber("Mesh.Binary", binary)
    gmsh.view.write(view, str(tmp_path / "T.msh"))
    series = gk.read_series(tmp_path / "T.msh")
    assert series.times.tolist() == [0.5, 2]
    np.testing.assert_allclose(series.at(1)["T"], series[0].points[:, 0], atol=1e-14)


@VERSIONS
def test_series_and_clouds_survive(tmp_path, version):
    def load(step):
        return gk.PointCloud([[0, 0], [1, 2]], point_data={"u": [step, 2]}, point_sets={"a": [1]})

    def load_with_time(step):
        grid = load(step)
        grid.field_data["TimeValue"] = np.array([[0.1, 5][step]])
        return grid

    gk.write(tmp_path / "a.msh", gk.Series([0.1, 5], load_with_time), format=version, strict=True)
    series = gk.read_series(tmp_path / "a.msh")
    assert series.times.tolist() == [0.1, 5]
    assert_same(series[1], load(1))


TEXT = """$MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
4
10 0 0 0
9000000 1 0 0
30 1 1 0
40 0 1 0
$EndNodes
$Elements
2
5 2 0 10 9000000 30
3 2 3 4 1 0 10 30 40
$EndElements
$ElementData
1
"partial"
0
3
0
1
1
3 2.5
$EndElementData
$ElementNodeData
1
"jump"
0
3
0
1
2
5 3 1 2 3
3 3 4 5 6
$EndElementNodeData
"""


@pytest.mark.parametrize(("encoding", "newline"), TEXT_FORMS)
def test_sparse_tags_and_partial_fields(tmp_path, encoding, newline):
    (tmp_path / "a.msh").write_text(TEXT.replace("\n", " \n").rstrip(), encoding, newline=newline)
    mesh = gk.read(tmp_path / "a.msh")
    assert mesh.cells["triangle"].tolist() == [[0, 1, 2], [0, 2, 3]]
    np.testing.assert_array_equal(mesh["partial"], [np.nan, 2.5])
    assert mesh["jump"].tolist() == [[1, 2, 3], [4, 5, 6]]
    assert mesh["gmsh:physical"].tolist() == [0, 4]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("$Nodes\n4", "$Nodes\n4000000000000", "claims more"),
        ("$Nodes\n4", "$Nodes\n3", "holds more"),
        ("$Elements\n2", "$Elements\n3", "claims 3 entries, but holds 2"),
        ("10 30 40", "10 30 41", "node 41"),
        ("5 2 0", "5 999 0", "type 999"),
        ("30 1 1 0", "30 1 x 0", "where a number should"),
        ("$EndElementNodeData", "", "cut off"),
    ],
)
def test_damage_is_named(tmp_path, old, new, cause):
    (tmp_path / "bad.msh").write_text(TEXT.replace(old, new))
    with pytest.raises(gk.GridkitError, match=rf"bad\.msh.*{cause}"):
        gk.read(tmp_path / "bad.msh")


@VERSIONS
@settings(max_examples=40)
@given(where=st.floats(0, 1), length=st.integers(0, 8), insert=st.binary(max_size=4))
def test_a_mutated_file_is_read_whole_or_refused(tmp_path, version, where, length, insert):
    path = tmp_path / "a.msh"
    write_noting_losses(path, dressed(mixed()), format=version)
    content = path.read_bytes()
    at = int(where * content.index(b"$EndNodeData"))
    path.write_bytes(content[:at] + insert + content[at + length :])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gk.DataLossWarning)
        try:
            mesh = gk.read(path)
        except gk.GridkitError as error:
            assert "a.msh" in str(error)
        else:
            assert (mesh.n_points, mesh.n_cells) == (20, 6)
