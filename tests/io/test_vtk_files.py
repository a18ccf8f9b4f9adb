import json
import shutil
import weakref

import numpy as np
import pytest
import pyvista as pv
from vtkmodules.vtkIOHDF import vtkHDFReader

import gridkit as gk
from tests.io.samples import (
    AWKWARD,
    TEXT_FORMS,
    assert_same,
    dressed,
    mesh_of,
    one_of_each_kind,
    write_noting_losses,
)

KINDS = one_of_each_kind()
NATIVE = dict(zip(KINDS, [*["vti"] * 5, "vtr", "vts", "vtu", "vtp"], strict=True))


def without_text(grid):
    for fields in (grid.point_data, grid.cell_data):
        for name in [name for name in fields if name.endswith("text")]:
            del fields[name]
    return grid


@pytest.mark.parametrize("suffix", ["native", "vtu", "vtk", "pvd", "vtkhdf"])
@pytest.mark.parametrize("kind", KINDS)
def test_everything_survives(tmp_path, kind, suffix, capfd):
    grid = dressed(KINDS[kind])
    grid.field_data.update({AWKWARD: np.array([1.5, 2.5]), "title": np.array(["é <run>"])})
    grid = without_text(grid) if suffix == "vtkhdf" else grid
    path = tmp_path / f"mé sh & co.{NATIVE[kind] if suffix == 'native' else suffix}"
    gk.write(path, grid, strict=True)
    back = gk.read(path)
    assert_same(back, grid)
    if suffix in ("native", "pvd") or kind == "cloud":
        assert type(back) is type(grid)
        assert getattr(back, "shape", None) == getattr(grid, "shape", None)
    assert pv.get_reader(path).read().combine().n_points if suffix == "pvd" else pv.read(path)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("suffix", ["vtu", "vtk", "vtkhdf"])
@pytest.mark.parametrize("mirrored", [False, True])
def test_vtk_finds_every_solid_positive(tmp_path, suffix, mirrored):
    mesh = mesh_of(
        "wedge", "tetra", "pyramid", "hexahedron", "wedge15", "tetra10", mirrored=mirrored
    )
    gk.write(tmp_path / f"solids.{suffix}", mesh)
    volumes = pv.read(tmp_path / f"solids.{suffix}").compute_cell_sizes()["Volume"]
    np.testing.assert_allclose(volumes, mesh.cell_sizes())
    assert volumes[0] == pytest.approx(0.5)


def test_structured_grids_convert_upwards_and_back(tmp_path):
    grid = dressed(KINDS["descending"])
    for suffix, kind in (("vtr", gk.RectilinearGrid), ("vts", gk.CurvilinearGrid)):
        gk.write(tmp_path / f"a.{suffix}", grid, strict=True)
        back = gk.read(tmp_path / f"a.{suffix}")
        assert isinstance(back, kind)
        assert_same(back, grid)
    gk.write(tmp_path / "a.vti", gk.read(tmp_path / "a.vtr"))
    assert_same(gk.read(tmp_path / "a.vti"), grid)
    for kind in ("rectilinear", "unstructured"):
        with pytest.raises(gk.GridkitError, match="resample it"):
            gk.write(tmp_path / "b.vti", KINDS[kind])


def test_poly_data_keeps_each_value_with_its_cell(tmp_path):
    mesh = mesh_of("triangle_strip", "quad", "line", "polygon", "vertex", "poly_line")
    mesh.cell_data["x"] = mesh.cell_centers()[:, 0]
    gk.write(tmp_path / "a.vtp", mesh, strict=True)
    back = gk.read(tmp_path / "a.vtp")
    assert sorted(back.cell_types) == sorted(mesh.cell_types)
    np.testing.assert_allclose(back["x"], back.cell_centers()[:, 0])
    assert "surface" in write_noting_losses(tmp_path / "b.vtp", gk.UniformGrid((3, 3, 3)))
    assert pv.read(tmp_path / "b.vtp").area == pytest.approx(24)


def test_nested_blocks_keep_their_names(tmp_path):
    inner = gk.HybridGrid({"same/name": dressed(KINDS["curvilinear"]), "c": KINDS["cloud"]})
    tree = gk.HybridGrid({AWKWARD: dressed(KINDS["uniform"]), "inner": inner})
    tree.field_data["Re <x>"] = np.array([1 / 3])
    gk.write(tmp_path / "tree.vtm", tree, strict=True)
    back = gk.read(tmp_path / "tree.vtm")
    assert_same(back.blocks[AWKWARD], tree.blocks[AWKWARD])
    assert_same(back.blocks["inner"].blocks["same/name"], inner.blocks["same/name"])
    assert back.field_data == {"Re <x>": 1 / 3}
    theirs = pv.read(tmp_path / "tree.vtm")
    assert theirs.keys() == [AWKWARD, "inner"]
    assert theirs.field_data["Re <x>"] == 1 / 3
    theirs = pv.MultiBlock({"ball": pv.Sphere(), "none": None})
    theirs.field_data["step"] = [7]
    theirs.save(tmp_path / "theirs.vtm")
    assert gk.read(tmp_path / "theirs.vtm").field_data == {"step": 7}


def write_pieces(folder):
    for number in range(2):
        piece = gk.UniformGrid((2, 2), origin=(number, 0), cell_data={"rank": [float(number)]})
        gk.write(folder / f"p{number}.vtu", piece)
    (folder / "all.pvtu").write_text(
        '<VTKFile type="PUnstructuredGrid"><PUnstructuredGrid GhostLevel="0">'
        '<PCellData><PDataArray type="Float64" Name="rank"/></PCellData>'
        '<PPoints><PDataArray type="Float64" NumberOfComponents="3"/></PPoints>'
        '<Piece Source="p0.vtu"/><Piece Source="p1.vtu"/></PUnstructuredGrid></VTKFile>'
    )
    (folder / "all.vtm").write_text(
        '<VTKFile type="vtkMultiBlockDataSet"><vtkMultiBlockDataSet><Block name="old">'
        '<Piece index="0"><DataSet index="0" file="p0.vtu"/></Piece>'
        '<Piece index="1"><DataSet index="1" file=".\\p1.vtu"/></Piece>'
        "</Block></vtkMultiBlockDataSet></VTKFile>"
    )
    (folder / "all.pvd").write_text(
        '<VTKFile type="Collection"><Collection><DataSet timestep="2" part="0" file="p0.vtu"/>'
        '<DataSet timestep="2" part="1" file="p1.vtu"/></Collection></VTKFile>'
    )


@pytest.mark.parametrize("suffix", ["pvtu", "vtm", "pvd"])
def test_pieces_are_all_read_or_the_bad_one_is_named(tmp_path, suffix):
    write_pieces(tmp_path)
    assert gk.read(tmp_path / f"all.{suffix}")["rank"].tolist() == [0, 1]
    (tmp_path / "p1.vtu").write_bytes((tmp_path / "p1.vtu").read_bytes()[:700])
    with pytest.raises(gk.GridkitError, match=rf"all\.{suffix}.*cut off"):
        gk.read(tmp_path / f"all.{suffix}")
    (tmp_path / "p1.vtu").unlink()
    with pytest.raises(FileNotFoundError, match=r"p1\.vtu is missing"):
        gk.read(tmp_path / f"all.{suffix}")


@pytest.mark.parametrize(
    ("suffix", "kind"), [("vtm", "vtkMultiBlockDataSet"), ("pvd", "Collection")]
)
def test_a_file_that_lists_itself(tmp_path, suffix, kind):
    path = tmp_path / f"loop.{suffix}"
    path.write_text(
        f'<VTKFile type="{kind}"><{kind}><DataSet file="{path.name}"/></{kind}></VTKFile>'
    )
    with pytest.raises(gk.GridkitError, match="itself"):
        gk.read(path)


@pytest.mark.parametrize("suffix", ["pvd", "vtkhdf"])
@pytest.mark.parametrize("kind", ["uniform", "descending", "unstructured", "cloud"])
def test_series_stream_with_one_step_in_memory(tmp_path, kind, suffix):
    base, alive = without_text(dressed(KINDS[kind])), []

    def step_at(step):
        grid = base.copy()
        grid.point_data["u"] = grid.points * step
        grid.field_data["energy"] = np.array([step, 0.5])
        return grid

    def load(step):
        assert not any(array() is not None for array in alive)
        grid = step_at(step)
        alive.append(weakref.ref(grid["u"]))
        return grid

    gk.write(tmp_path / f"run.{suffix}", gk.Series([0.1, 1 / 3, 7], load), strict=True)
    series = gk.read_series(tmp_path / f"run.{suffix}")
    assert series.times.tolist() == [0.1, 1 / 3, 7]
    for step in (1, 0, 2):
        assert_same(series[step], step_at(step))
    assert series[0]._cache is series[2]._cache
    assert_same(gk.read(tmp_path / f"run.{suffix}"), step_at(2))
    if suffix == "pvd":
        assert pv.get_reader(tmp_path / "run.pvd").time_values == [0.1, 1 / 3, 7]


def test_vtkhdf_stores_a_mesh_only_when_it_changes(tmp_path):
    import h5py

    meshes = [mesh_of("quad"), mesh_of("quad"), mesh_of("tetra", "line"), mesh_of("triangle")]
    for number, mesh in enumerate(meshes):
        mesh.cell_data["n"] = np.arange(mesh.n_cells) + 0.5 + number
    gk.write(tmp_path / "a.vtkhdf", gk.Series(range(4), meshes.__getitem__))
    for back, mesh in zip(gk.read_series(tmp_path / "a.vtkhdf"), meshes, strict=True):
        assert_same(back, mesh)
    with h5py.File(tmp_path / "a.vtkhdf") as file:
        assert file["VTKHDF/NumberOfPoints"][:].tolist() == [4, 6, 3]
    del meshes[2].cell_data["n"]
    with pytest.raises(gk.GridkitError, match="steps differ in CellData/n"):
        gk.write(tmp_path / "a.vtkhdf", gk.Series(range(4), meshes.__getitem__))
    assert vtkHDFReader().CanReadFile(str(tmp_path / "a.vtkhdf"))


def test_vtkhdf_partitions_are_joined(tmp_path):
    parts = [mesh_of("quad").to_vtk(), mesh_of("triangle", "quad").to_vtk()]
    pv.PartitionedDataSet(parts).save(tmp_path / "parts.vtkhdf")
    shutil.move(tmp_path / "parts.vtkhdf", tmp_path / "parts.hdf")
    joined = gk.read(tmp_path / "parts.hdf")
    assert joined.cell_types.tolist() == ["quad", "triangle", "quad"]
    assert not joined.cell_sets


@pytest.mark.parametrize("suffix", ["vtu", "vtk"])
def test_single_files_give_their_times(tmp_path, suffix):
    for number, time in ((2, 0.25), (10, 1 / 3)):
        mesh = mesh_of("quad")
        mesh.field_data["TimeValue"] = np.array([time])
        gk.write(tmp_path / f"t{number}.{suffix}", mesh)
    assert gk.read_series(tmp_path / f"t*.{suffix}").times.tolist() == [0.25, 1 / 3]
    listing = {"files": [{"name": f"t2.{suffix}", "time": 5}, {"name": f"t10.{suffix}", "time": 6}]}
    (tmp_path / "t.series").write_text(json.dumps(listing))
    assert gk.read(tmp_path / "t.series", time=5).field_data["TimeValue"] == 0.25


LEGACY = """# vtk DataFile Version 2.0
two scalars
ASCII
DATASET UNSTRUCTURED_GRID
POINTS 3 float
0 0 0 1 0 0 0 1 0
CELLS 1 4
3 0 1 2
CELL_TYPES 1
5
POINT_DATA 3
SCALARS a float
LOOKUP_TABLE default
1 2 3
SCALARS b float
LOOKUP_TABLE default
4 5 6
"""


@pytest.mark.parametrize(("encoding", "newline"), TEXT_FORMS)
def test_legacy_reads_every_array(tmp_path, encoding, newline):
    (tmp_path / "a.vtk").write_text(LEGACY, encoding, newline=newline)
    assert gk.read(tmp_path / "a.vtk")["b"].tolist() == [4, 5, 6]


@pytest.mark.parametrize(
    "text",
    [
        LEGACY.replace("4 5 6\n", "4 5"),
        LEGACY.replace("POINTS 3", "POINTS 2000000000"),
        LEGACY.replace("CELLS 1 4", "CELLS 1 2000000000"),
        LEGACY.replace("3 0 1 2", "3 0 1 9"),
        LEGACY.replace("3 0 1 2", "900000 0 1 2"),
        LEGACY.replace("CELL_TYPES 1\n5\n", ""),
        LEGACY.replace("POINT_DATA 3", "POINT_DATA 2"),
    ],
    ids=["cut", "points", "cells", "node", "length", "no types", "count"],
)
def test_damaged_legacy_files(tmp_path, text, capfd):
    (tmp_path / "bad.vtk").write_text(text)
    with pytest.raises(gk.GridkitError, match=r"bad\.vtk"):
        gk.read(tmp_path / "bad.vtk")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("count", [b"9", b"400000000", b"99999999999999"])
def test_xml_that_claims_more_points_than_it_has(tmp_path, count):
    path = tmp_path / "bad.vtu"
    gk.write(path, mesh_of("quad"))
    path.write_bytes(path.read_bytes().replace(b'Points="4"', b'Points="%s"' % count))
    with pytest.raises(gk.GridkitError, match=r"bad\.vtu"):
        gk.read(path)


def test_fields_that_only_the_pieces_name_are_read(tmp_path):
    write_pieces(tmp_path)
    for number in range(2):
        piece = gk.read(tmp_path / f"p{number}.vtu")
        piece.point_data["a <b>"] = piece.points[:, 0]
        gk.write(tmp_path / f"p{number}.vtu", piece)
    whole = gk.read(tmp_path / "all.pvtu")
    assert whole["rank"].tolist() == [0, 1]
    assert whole["a <b>"].tolist() == whole.points[:, 0].tolist()
    assert not whole.cell_sets


def test_fields_that_a_parallel_lattice_does_not_list_are_named(tmp_path):
    gk.write(tmp_path / "p.vti", gk.UniformGrid((2, 2), point_data={"T": np.ones(4)}))
    (tmp_path / "all.pvti").write_text(
        '<VTKFile type="PImageData"><PImageData WholeExtent="0 1 0 1 0 0" Origin="0 0 0" '
        'Spacing="1 1 1"><Piece Extent="0 1 0 1 0 0" Source="p.vti"/></PImageData></VTKFile>'
    )
    with pytest.warns(gk.DataLossWarning, match="'T' is left out"):
        gk.read(tmp_path / "all.pvti")
