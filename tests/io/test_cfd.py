import gzip
import itertools
import struct

import numpy as np
import pytest

import gridkit as gk
from tests.io.samples import UTM


def plot3d_file(records, order, real, mark):
    """Pack records, each a list of arrays; with no `order`, as text."""
    if not order:
        rows = (" ".join(map(repr, np.ravel(part).tolist())) for own in records for part in own)
        return "\n".join(rows).encode() + b"\n"
    content = b""
    for record in records:
        parts = [np.asarray(part) for part in record]
        body = b"".join(
            p.astype(order + (real if p.dtype.kind == "f" else "i4")).tobytes() for p in parts
        )
        marks = struct.pack(order + "i", len(body)) if mark else b""
        content += marks + body + marks
    return content


STORAGES = [("", "", False), *itertools.product("<>", ["f4", "f8"], [False, True])]


@pytest.mark.parametrize("storage", STORAGES, ids=str)
def test_plot3d_layouts_are_found(tmp_path, rng, storage):
    for many, axes, blanked in itertools.product([False, True], [2, 3], [False, True]):
        shapes = [(4, 3, 5)[:axes], (2, 6, 3)[:axes]][: 1 + many]
        sizes = [int(np.prod(shape)) for shape in shapes]
        xyz = [rng.random((axes, n)) for n in sizes]
        q = [rng.random((axes + 2, n)) for n in sizes]
        header = [[[len(shapes)]]] * many + [[shapes]]
        grid = [[own] + [np.arange(own.shape[1]) % 7] * blanked for own in xyz]
        solution = [record for own in q for record in ([[0.8, 2.0, 1e6, 0.0]], [own])]
        (tmp_path / "wing.xyz").write_bytes(plot3d_file(header + grid, *storage))
        (tmp_path / "wing.q").write_bytes(plot3d_file(header + solution, *storage))
        wing = gk.read(tmp_path / "wing.xyz")
        assert [own.shape for own in (wing.blocks.values() if many else [wing])] == shapes
        np.testing.assert_allclose(wing.points[:, :axes], np.hstack(xyz).T, rtol=1e-7)
        np.testing.assert_allclose(wing["Momentum"][:, :axes], np.hstack(q)[1:-1].T, rtol=1e-7)
        np.testing.assert_allclose(wing["StagnationEnergy"], np.hstack(q)[-1], rtol=1e-7)
        assert ("vtkGhostType" in wing) == blanked


def test_plot3d_from_fortran_and_cut_off(tmp_path):
    (tmp_path / "a.p3d").write_text("1\n2, 2, 1\n0 1.0D0 0 1\n2*0.0 2*2.5 4*0\n")
    assert gk.read(tmp_path / "a.p3d").cell_sizes() == pytest.approx([2.5])
    (tmp_path / "a.q").write_text("1\n2 2 1\n0.8 0 0 0\n1 1 1\n")
    with pytest.warns(gk.DataLossWarning, match=r"a\.q is left out"):
        gk.read(tmp_path / "a.p3d")
    (tmp_path / "a.p3d").write_text("1\n2000 2000 2000\n0 1 0 1\n")
    with pytest.raises(gk.GridkitError, match="cut off"):
        gk.read(tmp_path / "a.p3d")


def foam_file(path, kind, body, form="ascii"):
    path.parent.mkdir(parents=True, exist_ok=True)
    header = (
        f"FoamFile\n{{\n version 2.0;\n format {form};\n class {kind};\n object {path.name};\n}}\n"
    )
    path.write_bytes(header.encode() + (body if isinstance(body, bytes) else body.encode()))


def foam_case(case, origin=(0, 0, 0), form="ascii"):
    """Write two cubes in a row, with two time steps; return the points."""
    points, mesh = gk.UniformGrid((3, 2, 2), 4, origin).points, case / "constant/polyMesh"
    listed = "".join(f"({x!r} {y!r} {z!r})\n" for x, y, z in points.tolist()).encode()
    body = b"12\n(" + (points.tobytes() if form == "binary" else listed) + b")\n"
    foam_file(mesh / "points", "vectorField", body, form)
    faces = (
        "1 4 10 7,0 6 9 3,2 5 11 8,0 1 7 6,1 2 8 7,3 9 10 4,4 10 11 5,"
        "0 3 4 1,1 4 5 2,6 7 10 9,7 8 11 10"
    )
    foam_file(mesh / "faces", "faceList", f"11\n({''.join(f'4({f}) ' for f in faces.split(','))})")
    foam_file(mesh / "owner", "labelList", "11\n(0 0 1 0 1 0 1 0 1 0 1)")
    foam_file(mesh / "neighbour", "labelList", "1\n(1)")
    foam_file(
        mesh / "boundary",
        "polyBoundaryMesh",
        "3(inlet {type patch; nFaces 1; startFace 1;} outlet {type patch; nFaces 1; startFace 2;}"
        " walls {type wall; inGroups 1(wall); nFaces 8; startFace 3;})",
    )
    foam_file(
        mesh / "cellZones", "regIOobject", "1(porous {type cellZone; cellLabels List<label> 1(1);})"
    )
    foam_file(case / "system/controlDict", "dictionary", "startTime 0; deltaT 1; writeInterval 1;")
    for time in (0, 0.5):
        foam_file(
            case / f"{time}/p",
            "volScalarField",
            f"dimensions [0 0 0 0 0 0 0]; internalField nonuniform List<scalar> 2(1 {2 + time});"
            "boundaryField {inlet {type fixedValue; value uniform 9;}"
            " outlet {type zeroGradient;} walls {type zeroGradient;}}",
        )
    return points


@pytest.mark.parametrize("form", ["ascii", "binary", "packed"])
def test_openfoam_case(tmp_path, form, capfd):
    case = tmp_path / "my cavité"
    points = foam_case(case, UTM, form.replace("packed", "ascii"))
    if form == "packed":
        plain = case / "constant/polyMesh/points"
        plain.with_suffix(".gz").write_bytes(gzip.compress(plain.read_bytes()))
        plain.unlink()
    (case / "open.foam").touch()
    assert gk.read_series(case / "open.foam").times.tolist() == [0, 0.5]
    mesh = gk.read(case)
    np.testing.assert_array_equal(mesh.points, points)
    sizes = {name: len(cells) for name, cells in mesh.cell_sets.items()}
    assert sizes == {"inlet": 1, "outlet": 1, "walls": 8, "porous": 1}
    assert mesh["p"][:2].tolist() == [1, 2.5]
    assert mesh["p"][mesh.cell_sets["inlet"]] == 9
    assert mesh.cell_centers()[mesh.cell_sets["outlet"], 0] == pytest.approx(UTM[0] + 8, abs=1e-6)
    assert not mesh.field_data
    assert capfd.readouterr() == ("", "")


def test_openfoam_case_that_is_decomposed(tmp_path):
    for rank in range(2):
        foam_case(tmp_path / f"processor{rank}", (8 * rank, 0, 0))
    foam_file(tmp_path / "system/controlDict", "dictionary", "startTime 0;")
    mesh = gk.read(tmp_path)
    assert mesh["p"][:4].tolist() == [1, 2.5, 1, 2.5]
    assert mesh.cell_sizes()[:4] == pytest.approx(64)


@pytest.mark.parametrize("piece", ["constant/polyMesh/faces", "constant/polyMesh/points", "0.5/p"])
def test_openfoam_case_that_is_cut_off(tmp_path, piece):
    foam_case(tmp_path)
    (tmp_path / piece).write_bytes((tmp_path / piece).read_bytes()[:-60])
    with pytest.raises(gk.GridkitError, match="cut off"):
        gk.read(tmp_path)


def ensight_case(folder):
    (folder / "a.case").write_text(
        "FORMAT\ntype: ensight gold\nGEOMETRY\nmodel: a.geo\nVARIABLE\n"
        "scalar per node: 1 T a.T*\nTIME\ntime set: 1\nnumber of steps: 2\n"
        "filename start number: 0\nfilename increment: 1\ntime values: 0.5 1.5\n"
    )

    def column(values):
        return "".join(f"{value:12.5e}\n" for value in values)

    (folder / "a.geo").write_text(
        f"a\nb\nnode id off\nelement id off\npart\n{1:10}\nplate\ncoordinates\n{3:10}\n"
        f"{column([0, 2, 0, 0, 0, 1, 0, 0, 0])}tria3\n{1:10}\n{1:10}{2:10}{3:10}\n"
    )
    for step in range(2):
        (folder / f"a.T{step}").write_text(f"T\npart\n{1:10}\ncoordinates\n{column([step, 1, 2])}")
    return folder / "a.case"


def test_ensight_steps(tmp_path):
    plate = gk.read(ensight_case(tmp_path), time=1)
    assert plate.cell_sizes() == pytest.approx([1])
    assert plate["T"].tolist() == [0.5, 1, 2]


@pytest.mark.parametrize("piece", ["a.geo", "a.T1"])
def test_ensight_pieces_that_are_cut_off_or_missing(tmp_path, piece, capfd):
    case = ensight_case(tmp_path)
    (tmp_path / piece).write_bytes((tmp_path / piece).read_bytes()[:-26])
    with pytest.raises(gk.GridkitError, match=r"a\.case"):
        gk.read(case)
    (tmp_path / piece).unlink()
    with pytest.raises(gk.GridkitError, match=piece):
        gk.read(case)
    assert capfd.readouterr() == ("", "")


def cgns_node(parent, name, label, data=None):
    node = parent.create_group(name, track_order=True)
    if isinstance(data, str):
        data = np.frombuffer(data.encode(), np.int8)
    kind = "MT" if data is None else {"int8": "C1", "int32": "I4", "float64": "R8"}[data.dtype.name]
    for key, text, size in (("name", name, 33), ("label", label, 33), ("type", kind, 3)):
        node.attrs[key] = np.array(text, f"S{size}")
    node.attrs["flags"] = np.int32([1])
    if data is not None:
        node[" data"] = data
    return node


def test_cgns_zone_with_a_boundary_condition(tmp_path):
    import h5py

    points = UTM + np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 3]])
    with h5py.File(tmp_path / "a.cgns", "w", track_order=True) as file:
        for key, text, size in (("name", "HDF5 MotherNode", 33), ("type", "MT", 3)):
            file.attrs[key] = np.array(text, f"S{size}")
        file.attrs["label"] = np.array("Root Node of HDF5 File", "S33")
        file[" format"] = np.frombuffer(b"IEEE_LITTLE_32\0", np.int8)
        version = cgns_node(file, "CGNSLibraryVersion", "CGNSLibraryVersion_t")
        version.attrs["type"], version[" data"] = np.array("R4", "S3"), np.float32([3.3])
        base = cgns_node(file, "Base", "CGNSBase_t", np.int32([3, 3]))
        zone = cgns_node(base, "Zone", "Zone_t", np.int32([[4], [1], [0]]))
        cgns_node(zone, "ZoneType", "ZoneType_t", "Unstructured")
        coordinates = cgns_node(zone, "GridCoordinates", "GridCoordinates_t")
        for axis, values in zip("XYZ", points.T, strict=True):
            cgns_node(coordinates, f"Coordinate{axis}", "DataArray_t", values)
        for number, (name, kind, nodes) in enumerate(
            [("T", 10, [1, 2, 3, 4]), ("F", 5, [1, 3, 2])], 1
        ):
            section = cgns_node(zone, name, "Elements_t", np.int32([kind, 0]))
            cgns_node(section, "ElementRange", "IndexRange_t", np.int32([number, number]))
            cgns_node(section, "ElementConnectivity", "DataArray_t", np.int32(nodes))
        floor = cgns_node(cgns_node(zone, "ZoneBC", "ZoneBC_t"), "floor", "BC_t", "BCDirichlet")
        cgns_node(floor, "GridLocation", "GridLocation_t", "FaceCenter")
        cgns_node(floor, "PointRange", "IndexRange_t", np.int32([[2], [2]]))
        cgns_node(
            cgns_node(zone, "Flow", "FlowSolution_t"), "Pressure", "DataArray_t", np.arange(4.0)
        )
    mesh = gk.read(tmp_path / "a.cgns")
    np.testing.assert_array_equal(mesh.points, points)
    assert mesh.cell_types.tolist() == ["tetra", "triangle"]
    assert mesh.cell_sets["floor"].tolist() == mesh.cell_sets["F"].tolist() == [1]
    assert mesh["Pressure"].tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("name", ["grid_c.cgns", "sqnz_s.adf.cgns"])
def test_adf_file_that_is_cut_off(tmp_path, meshes, name):
    content = (meshes / "cgns" / name).read_bytes()
    (tmp_path / name).write_bytes(content[: len(content) // 3])
    with pytest.raises(gk.GridkitError, match="shorter than its header"):
        gk.read(tmp_path / name)
