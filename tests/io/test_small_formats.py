"""SU2, Medit, Fluent and the rarer formats, on files as other programs write them."""

import meshio
import numpy as np
import pytest

import gridkit as gk
from gridkit.errors import FormatError
from tests.io.samples import assert_same, mesh_of, write_noting_losses

SU2 = """% a comment with = in it
NDIME= 2
NPOIN=4 4
0 0 0
1 0 1
1 1 2
0 1 3
NELEM = 2
5\t0 1 2 0
5 0 2 3
NMARK= 1
MARKER_TAG= far-field
MARKER_ELEMS= 2
3 0 1
3 1 2
FFD_NBOX= 0
"""


def read(tmp_path, name, text):
    (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return gk.read(tmp_path / name)


def test_su2_markers_keep_their_names(tmp_path):
    grid = read(tmp_path, "a.su2", SU2)
    assert grid.cell_sets["far-field"].tolist() == [2, 3]
    gk.write(tmp_path / "b.su2", grid, strict=True)
    assert_same(gk.read(tmp_path / "b.su2"), grid)
    grid.cell_sets.update({"fluid": [0], "again": [2]})
    assert "'fluid', 'again' are left out" in write_noting_losses(tmp_path / "b.su2", grid)


def test_su2_zones_are_blocks(tmp_path):
    assert len(read(tmp_path, "a.su2", f"NZONE= 2\nIZONE= 1\n{SU2}IZONE= 2\n{SU2}").blocks) == 2


def test_medit_in_free_layout(tmp_path):
    text = (
        "MeshVersionFormatted 1 # single\nDimension\n2 Vertices 3\n0.1 0 1 1 0 2\n0 1 3\n"
        "Triangles 1 1 2 3 7 Edges 1 2 3 4 Corners 1 2 Ridges 1 1 Normals 1 0 1 End"
    )
    grid = read(tmp_path, "a.mesh", text)
    assert grid.points[0, 0] == 0.1 and grid.cell_data["medit:ref"].tolist() == [7, 4]
    assert (grid.point_sets["Corners"], grid.cell_sets["Ridges"]) == (1, 1)
    gk.write(tmp_path / "a.meshb", grid, strict=True)
    assert_same(gk.read(tmp_path / "a.meshb"), grid)


def test_medit_may_lack_its_end_if_all_points_are_used(tmp_path):
    text = "MeshVersionFormatted 2 Dimension 2 Vertices 3 0 0 1 1 0 1 0 1 1 Edges 1 1 2 0 "
    assert read(tmp_path, "a.mesh", text + "Triangles 1 1 2 3 0").n_cells == 2
    with pytest.raises(FormatError, match="End is missing"):
        read(tmp_path, "a.mesh", text)


def test_medit_numbers_the_sets(tmp_path):
    mesh = mesh_of("tetra", "tetra", "tetra")
    mesh.cell_sets.update({"steel": [2], "air": [0]})
    assert "'steel' becomes 1, 'air' becomes 2" in write_noting_losses(tmp_path / "a.mesh", mesh)
    assert gk.read(tmp_path / "a.mesh").cell_data["medit:ref"].tolist() == [2, 0, 1]


def fluent(mesh, binary):
    """Return separate solids as Fluent lists them, half of the faces from the other side."""
    from gridkit.cells import CELL_TYPES

    numbers = []
    for cell, name in enumerate(mesh.cell_types, 1):
        (nodes,) = mesh.cells[name]
        for i, face in enumerate(CELL_TYPES[name].faces):
            outward = list(nodes[list(face)] + 1)
            numbers.append(
                [len(face), *outward, 0, cell] if i % 2 else [len(face), *outward[::-1], cell, 0]
            )
    if binary:
        points, faces = mesh.points.tobytes(), np.concatenate(numbers).astype("<i4").tobytes()
    else:
        points = " ".join(map(str, mesh.points.ravel())).encode()
        faces = "\n".join(" ".join(f"{n:x}" for n in face) for face in numbers).encode()
    kind, end = (b"30", b")\nEnd of Binary Section 3010)") if binary else (b"", b"))")
    return b"\n".join(
        [
            b'(0 "a comment :-(")\n(2 3)\n(12 (0 1 %x 0))' % mesh.n_cells,
            b"(%s10 (1 1 %x 1 3)\n(%s%s" % (kind, mesh.n_points, points, end),
            b"(%s13 (a 1 %x 3 0)(%s%s" % (kind, len(numbers), faces, end),
            b"(12 (2 1 %x 1 0)(2 5 6 4))" % mesh.n_cells,
            b"(45 (2 fluid air)())\n(39 (10 wall hull 1)((a . 1)))",
        ]
    )


@pytest.mark.parametrize("binary", [False, True])
def test_fluent_cells_are_built_from_faces(tmp_path, binary):
    mesh = mesh_of("tetra", "pyramid", "wedge", "hexahedron")
    grid = read(tmp_path, "a.msh", fluent(mesh, binary))
    assert grid.cell_types[:4].tolist() == mesh.cell_types.tolist()
    np.testing.assert_allclose(grid.cell_sizes()[:4], mesh.cell_sizes())
    assert {name: len(own) for name, own in grid.cell_sets.items()} == {"air": 4, "hull": 20}
    with pytest.raises(FormatError, match="cut off"):
        read(tmp_path, "a.msh", fluent(mesh, binary)[:-120])


def test_fluent_in_2d(tmp_path):
    text = (
        "(2 2)(10 (1 1 5 1 2)(0 0 1 0 1 1 0 1 2 0))(12 (1 1 2 1 0))(13 (2 1 1 2 2)(2 3 1 2))"
        "(13 (3 2 6 3 2)(1 2 1 0\n3 4 1 0\n4 1 1 0\n2 5 2 0\n5 3 2 0))"
    )
    grid = read(tmp_path, "a.msh", text)
    assert grid.cell_types.tolist() == ["quad", "triangle", *["line"] * 5]
    np.testing.assert_allclose(grid.cell_sizes()[:2], [1, 0.5])


@pytest.mark.parametrize(
    ("name", "format", "options"),
    [
        ("a.msh", "ansys", {"binary": True}),
        ("a.msh", "ansys", {"binary": False}),
        ("a.inp", "avsucd", {}),
        ("a.xml", "dolfin-xml", {}),
        ("a.f3grid", "flac3d", {"binary": True}),
        ("a.h5m", "h5m", {}),
        ("a.hmf", "hmf", {}),
        ("a.mdpa", "mdpa", {}),
        ("a.vol.gz", "netgen", {}),
        ("a.post", "permas", {}),
        ("a.ele", "tetgen", {}),
        ("a.r8.ugrid", "ugrid", {}),
    ],
)
def test_what_meshio_writes(tmp_path, name, format, options):
    mesh = mesh_of("tetra", "tetra")
    with np.printoptions(legacy="1.25"):
        meshio.write(tmp_path / name, mesh.to_meshio(), format, **options)
    np.testing.assert_allclose(gk.read(tmp_path / name).cell_sizes(), mesh.cell_sizes())


def test_off_with_polygons_and_colours(tmp_path):
    points = "".join(f"{x} {y} 0 9 8 7 255\n" for x, y in [(0, 0), (2, 0), (2, 1), (1, 2), (0, 1)])
    grid = read(
        tmp_path, "a.off", f"COFF 5 2 0\n# points\n{points}5 0 1 2 3 4 .5 1 1\n3  0 1 2 1 0 0\n"
    )
    assert grid.cell_sizes().tolist() == [3, 1]
    assert grid.point_data["color"].shape == (5, 4) and grid.cell_data["color"][0, 0] == 0.5


def test_kratos_with_gaps_and_parts(tmp_path):
    grid = read(
        tmp_path,
        "a.mdpa",
        "Begin Nodes\n 5 0 0 0\n 7 1 0 0 // x\n 9 1 1 0\n 2 0 1 0\nEnd Nodes\n"
        "Begin Elements SmallDisplacementElement2D4N// GUI\n 1 0 5 7 9 2\nEnd Elements\n"
        "Begin Conditions LineLoadCondition2D2N\n 1 0 7 9\nEnd Conditions\n"
        "Begin NodalData TEMPERATURE\n 9 1 300\nEnd NodalData\n"
        "Begin SubModelPart Load\n Begin SubModelPartNodes\n 7\n 9\n End SubModelPartNodes\n"
        " Begin SubModelPartConditions\n 1\n End SubModelPartConditions\nEnd SubModelPart\n",
    )
    assert grid.cell_types.tolist() == ["quad", "line"] and grid["TEMPERATURE"][2] == 300
    assert (grid.point_sets["Load"].tolist(), grid.cell_sets["Load"].tolist()) == ([1, 2], [1])


def test_flac3d_groups_count_through_all_types(tmp_path):
    points = "".join(
        f"G {i} {x} {y} {z}\n" for i, (x, y, z) in enumerate(mesh_of("pyramid").points, 1)
    )
    grid = read(
        tmp_path, "a.f3grid", f"{points}Z T4 4 1 2 4 5\nZ P5 8 1 2 4 5 3\nZGROUP 'ore body'\n 8\n"
    )
    assert grid.cell_types[grid.cell_sets["ore body"]].tolist() == ["pyramid"]


def test_avs_keeps_fields_and_sets(tmp_path):
    mesh = mesh_of("tetra", "wedge", "tetra")
    mesh["u"], mesh.cell_data["p"], mesh.cell_sets["s"] = mesh.points / 3, [0.1, 2, 3], [1]
    gk.write(tmp_path / "a.avs", mesh, strict=True)
    assert_same(gk.read(tmp_path / "a.avs"), mesh)


def test_wkt_with_exponents(tmp_path):
    grid = read(
        tmp_path,
        "a.wkt",
        "TIN Z (((0 0 0, 1e1 0 0, 0 1 0, 0 0 0)), ((10 0 0,10 1 0,0 1 0,10 0 0)))",
    )
    assert (grid.n_points, grid.cell_sizes().sum()) == (4, 10)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.su2", SU2.replace("NPOIN=4", "NPOIN=4000000000000")),
        ("a.mesh", "MeshVersionFormatted 2 Dimension 3 Vertices 4000000000000 0 0 0 0 End"),
        ("a.off", "OFF\n4000000000000 1 0\n0 0 0\n"),
        ("a.node", "4000000000000 3 0 0\n1 0 0 0\n"),
        ("a.msh", "(10 (1 1 ffffffffff 1 3)(0 0 0))"),
    ],
)
def test_headers_that_claim_too_much(tmp_path, name, text):
    with pytest.raises(FormatError, match="announces"):
        read(tmp_path, name, text)


@pytest.mark.filterwarnings("ignore")  # meshio's own
@pytest.mark.parametrize(
    ("suffix", "fields"), [("e", "Tv"), ("hmf", "Tvc"), ("ply", "T"), ("mdpa", "T")]
)
def test_mixed_cells_and_fields_as_meshio_writes_them(tmp_path, suffix, fields):
    points = np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 1]])
    cells = {"triangle": [[0, 1, 2]], "line": [[2, 3], [1, 3]]}
    values = {"T": points[:, 0] + 0.5, "v": 2 * points, "c": np.arange(3.0)}
    point_data = {name: values[name] for name in fields if name != "c"}
    cell_data = {"c": np.split(values["c"], [1])} if "c" in fields else {}
    meshio.Mesh(points, cells, point_data, cell_data).write(tmp_path / f"a.{suffix}")
    grid = gk.read(tmp_path / f"a.{suffix}")
    assert {name: own.tolist() for name, own in grid.cells.items()} == cells
    for name in fields:
        np.testing.assert_array_equal(grid[name], values[name])


def test_su2_with_the_quadratic_cells_of_gmsh(tmp_path):
    points = "0 0\n2 0\n0 2\n1 0\n1 1\n0 1\n"
    text = f"NDIME= 2\nNELEM= 1\n22 0 1 2 3 4 5 0\nNPOIN= 6\n{points}NMARK= 0\n"
    assert read(tmp_path, "a.su2", text).cells["triangle6"].tolist() == [[0, 1, 2, 3, 4, 5]]


def test_the_cgns_of_meshio(tmp_path):
    meshio.Mesh(np.eye(4, 3), {"tetra": [[3, 0, 1, 2]]}).write(tmp_path / "a.cgns")
    assert gk.read(tmp_path / "a.cgns").cell_sizes() == pytest.approx([1 / 6])
