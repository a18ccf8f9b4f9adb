import numpy as np
import pytest
import pyvista as pv
from numpy.testing import assert_allclose, assert_array_equal

import gridkit as gk
from gridkit.grids.unstructured import count_types
from tests.io.samples import UTM, assert_same, mesh_of

OBJ = """# a square and a triangle
v 0 0 0\nv 1 0 0\n  v\t1 1 0\nv 0 1 \\\n0
vt 0 0\nvt 1 1\nvn 0 0 1
g plate all
usemtl red paint
f 1/1/1 2/1/1 3/2/1 4/2/1 # the square
v 512345.678901234 0 0
g all
f -4/1/1 -1/1/1 -3/2/1
"""


@pytest.mark.parametrize("suffix", ["stl", "obj", "ply"])
@pytest.mark.parametrize("binary", [False, True])
def test_both_ways_with_vtk(tmp_path, suffix, binary):
    sphere = pv.Sphere(theta_resolution=6, phi_resolution=5)
    sphere.save(tmp_path / f"a.{suffix}", binary=binary)
    mesh = gk.read(tmp_path / f"a.{suffix}")
    assert (mesh.n_points, mesh.n_cells) == (sphere.n_points, sphere.n_cells)
    assert_allclose(mesh.cell_centers(), sphere.cell_centers().points, atol=1e-6)
    gk.write(tmp_path / f"b.{suffix}", gk.UnstructuredGrid(mesh.points, mesh.cells), strict=True)
    assert pv.read(tmp_path / f"b.{suffix}").volume == pytest.approx(sphere.volume, 1e-5)


@pytest.mark.parametrize("suffix", ["stl", "obj", "ply"])
def test_a_volume_gives_its_outward_surface(tmp_path, suffix):
    with pytest.warns(gk.DataLossWarning, match="surface"):
        gk.write(tmp_path / f"a.{suffix}", gk.UniformGrid((3, 3, 4)))
    assert pv.read(tmp_path / f"a.{suffix}").volume == pytest.approx(12)


def test_binary_stl_that_starts_with_solid(tmp_path):
    gk.write(tmp_path / "a.stl", mesh_of("triangle", "triangle"))
    data = b"solid" + (tmp_path / "a.stl").read_bytes()[5:]
    assert len(data) == 84 + 2 * 50
    (tmp_path / "a.stl").write_bytes(data)
    assert gk.read(tmp_path / "a.stl").n_cells == 2
    (tmp_path / "a.stl").write_bytes(data[:-1])
    with pytest.raises(gk.GridkitError, match="announces 2 triangles but has room for 1"):
        gk.read(tmp_path / "a.stl")


def test_stl_solids_are_sets(tmp_path):
    mesh = mesh_of(*["triangle"] * 3)
    mesh.cell_sets.update({"Inlet é": [0], "vertex wall": [2]})
    gk.write(tmp_path / "a.stl", mesh, strict=True)
    assert_same(gk.read(tmp_path / "a.stl"), mesh)
    (tmp_path / "a.stl").write_bytes((tmp_path / "a.stl").read_bytes()[:-30])
    with pytest.raises(gk.GridkitError, match="cut off"):
        gk.read(tmp_path / "a.stl")


def test_obj(tmp_path):
    (tmp_path / "a.obj").write_text(OBJ)
    mesh = gk.read(tmp_path / "a.obj")
    assert mesh.points[4, 0] == 512345.678901234
    assert mesh.cells["triangle"].tolist() == [[1, 4, 2]]
    sets = {name: own.tolist() for name, own in mesh.cell_sets.items()}
    assert sets == {"plate": [0], "all": [0, 1], "red paint": [0, 1]}
    assert mesh["TCoords"][:, 0].tolist() == [0, 0, 1, 1, 0]
    (tmp_path / "a.obj").write_text(OBJ.replace("4/2/1", "4"))
    with pytest.warns(gk.DataLossWarning, match="'TCoords' is left out"):
        assert gk.read(tmp_path / "a.obj").cells["quad"].tolist() == [[0, 1, 2, 3]]
    (tmp_path / "a.obj").write_text(OBJ.replace("4/2/1", "6/2/1"))
    with pytest.raises(gk.GridkitError, match="refers to number 6, but 5 are defined"):
        gk.read(tmp_path / "a.obj")


@pytest.mark.parametrize("suffix", ["obj", "ply"])
@pytest.mark.parametrize("names", [("Normals",), ("TCoords",), ("RGB", "Normals", "TCoords")])
def test_colours_normals_and_texture(tmp_path, rng, suffix, names):
    mesh = mesh_of("triangle", "polygon", "triangle")
    mesh.point_data.update({n: rng.random((11, 2 if n == "TCoords" else 3)) for n in names})
    gk.write(tmp_path / f"a.{suffix}", mesh, strict=True)
    assert_same(gk.read(tmp_path / f"a.{suffix}"), mesh)


def test_big_endian_ply_with_a_property_before_the_list(tmp_path):
    header = (
        "ply\r\nformat binary_big_endian 1.0\r\nelement vertex 4\r\nproperty double x\r\n"
        "property double y\r\nelement face 2\r\nproperty short m\r\n"
        "property list short short vertex_index\r\nend_header\r\n"
    )
    points = UTM[:2] + np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    faces = np.array([7, 3, 0, 1, 2, 8, 4, 0, 1, 2, 3], ">i2")
    data = header.encode() + points.astype(">f8").tobytes() + faces.tobytes()
    (tmp_path / "a.ply").write_bytes(data)
    mesh = gk.read(tmp_path / "a.ply")
    assert_array_equal(mesh.points[:, :2], points)
    assert (mesh["m"].tolist(), mesh.cell_sizes().tolist()) == ([7, 8], [0.5, 1])
    (tmp_path / "a.ply").write_bytes(data.replace(b"face 2", b"face 99999999999"))
    with pytest.raises(gk.GridkitError, match="announces 99,999,999,999 'face'"):
        gk.read(tmp_path / "a.ply")


@pytest.mark.parametrize(
    ("element", "rows", "types"),
    [
        ("edge 1\nproperty int vertex1\nproperty int vertex2", "0 1", ["line"]),
        (
            "tristrips 1\nproperty list int int vertex_indices",
            "7 0 1 2 -1 2 1 0",
            ["triangle_strip"] * 2,
        ),
    ],
)
def test_ply_without_faces(tmp_path, element, rows, types):
    vertices = "element vertex 3\nproperty float x\nproperty float y"
    text = (
        f"ply\nformat ascii 1.0\n{vertices}\nelement {element}\nend_header\n0 0\n1 0\n0 1\n{rows}"
    )
    (tmp_path / "a.ply").write_text(text)
    assert gk.read(tmp_path / "a.ply").cell_types.tolist() == types


def test_real_obj(meshes):
    mesh = gk.read(meshes / "surface/trumpet.obj")
    assert mesh.n_points == 11908
    assert count_types(mesh) == {"triangle": 315, "polygon": 93, "quad": 10954}
    assert list(mesh.cell_data) == ["GroupIds", "MaterialIds"]
    assert len(mesh.cell_sets["bone"]) + len(mesh.cell_sets["grey"]) == 11362


def test_real_ply(meshes):
    with pytest.warns(gk.DataLossWarning, match="6 'edge' elements"):
        mesh = gk.read(meshes / "surface/all_features.ply")
    assert (mesh.n_points, mesh.cell_types.tolist()) == (5, ["quad", "triangle"])
    assert mesh["RGB"][1].tolist() == [255, 255, 0]
    assert (mesh["m"].tolist(), mesh["vertex_vector"][4].tolist()) == ([1000, 2000], [109, 110])
