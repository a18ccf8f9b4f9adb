import weakref

import h5py
import meshio
import numpy as np
import pytest

import gridkit as gk
from gridkit.errors import FormatError, MissingFileError
from tests.io.samples import assert_same, mesh_of, one_of_each_kind


def item(dimensions, text, extra=""):
    return f'<DataItem Dimensions="{dimensions}" {extra}>{text}</DataItem>'


def field(name, content, centre="Node"):
    return f'<Attribute Name="{name}" Center="{centre}">{content}</Attribute>'


GEOMETRY = f'<Geometry GeometryType="XY">{item("4 2", "0 0 1 0 1 1 0 1")}</Geometry>'
MESH = f'<Topology TopologyType="Triangle">{item("2 3", "0 1 2 0 2 3")}</Topology>{GEOMETRY}'


def write(tmp_path, domain):
    namespace = 'xmlns:xi="http://www.w3.org/2001/XInclude"'
    text = f'<!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" []><Xdmf {namespace}><Domain>{domain}</Domain></Xdmf>'
    (tmp_path / "a.xmf").write_text(text)
    return tmp_path / "a.xmf"


@pytest.mark.parametrize("kind", one_of_each_kind())
def test_every_kind_of_grid_comes_back(tmp_path, kind):
    grid = one_of_each_kind()[kind]
    grid["u"], grid.field_data["g"] = grid.points, np.array([9.81])
    gk.write(tmp_path / "a: b.xdmf", grid, strict=True)
    back = gk.read(tmp_path / "a: b.xdmf")
    assert_same(back, grid.to_unstructured() if kind == "cloud" else grid)
    assert getattr(back, "shape", None) == getattr(grid, "shape", None)


def test_long_runs_and_quick_changes_of_type(tmp_path):
    names = ["tetra"] * 700 + ["quad"] * 300 + ["line", "polygon", "polyhedron"] * 30 + ["quad"]
    gk.write(tmp_path / "a.xdmf", mesh_of(*names))
    assert_same(gk.read(tmp_path / "a.xdmf"), mesh_of(*names))


def test_a_series_streams_even_as_its_mesh_changes(tmp_path):
    alive = []

    def load(step):
        assert sum(reference() is not None for reference in alive) <= 1
        grid = mesh_of(*["tetra"] * (1 + step // 2))
        grid["T"] = np.full(grid.n_points, float(step))
        alive.append(weakref.ref(grid["T"]))
        return grid

    gk.write(tmp_path / "a.xdmf", gk.Series(range(6), load))
    series = gk.read_series(tmp_path / "a.xdmf")
    assert [(grid.n_cells, grid["T"][0]) for grid in series] == [(1 + i // 2, i) for i in range(6)]
    with h5py.File(tmp_path / "a.xdmf.h5") as file:
        assert len(file) == 6 + 3 * 2


def test_a_solvers_own_hdf5_file_is_not_replaced(tmp_path):
    (tmp_path / "a.h5").write_text("results")
    gk.write(tmp_path / "a.xdmf", mesh_of("tetra"))
    assert (tmp_path / "a.h5").read_text() == "results"


def test_the_grids_that_fenics_writes_are_one_mesh(tmp_path):
    mesh = "xpointer(/Xdmf/Domain/Grid[@GridType='Uniform'][1]/*[self::Topology or self::Geometry])"
    points = '<xi:include xpointer="xpointer(/Xdmf/Domain/Grid/Geometry)"/>'
    domain = f'<Grid Name="mesh" GridType="Uniform">{MESH}</Grid>'
    for name, kind, shape, nodes in (
        ("walls", "PolyLine", "1 2", "0 1"),
        ("zones", "Triangle", "1 3", "2 3 0"),
    ):
        tags = field(name, item("1 1", "7", 'NumberType="Int"'), "Cell")
        topology = f'<Topology TopologyType="{kind}">{item(shape, nodes)}</Topology>'
        domain += f'<Grid Name="{name}">{points}{topology}{tags}</Grid>'
    for name in "up":
        steps = "".join(
            f'<Grid><xi:include xpointer="{mesh}"/><Time Value="{t}"/>'
            f"{field(name, item('4 1', f'{t} ' * 4))}</Grid>"
            for t in (1, 2)
        )
        domain += f'<Grid GridType="Collection" CollectionType="Temporal">{steps}</Grid>'
    grid = gk.read(write(tmp_path, domain), time=1.5)
    assert grid.cell_types.tolist() == ["triangle", "triangle", "line"]
    assert (grid["walls"].tolist(), grid["zones"].tolist()) == ([-1, -1, 7], [-1, 7, -1])
    assert grid["u"].tolist() == grid["p"].tolist() == [1.5] * 4


def test_version_2_with_slabs_functions_binary_data_and_sets(tmp_path):
    with h5py.File(tmp_path / "d.h5", "w") as file:
        file["all"] = np.arange(8.0).reshape(2, 4)
    (tmp_path / "d.bin").write_bytes(b"head" + np.array([5, 6], ">i4").tobytes())
    source = item("2 4", "C:\\run\\d.h5:/all", 'Format="HDF"')
    slab = item("4", item("3 2", "1 0 1 1 1 4") + source, 'ItemType="HyperSlab"')
    reference = '<DataItem Reference="XML">//Attribute[@Name="a"]/DataItem</DataItem>'
    step = (
        MESH
        + field("a", slab)
        + field("v", item("4 2", reference * 2, 'ItemType="Function" Function="JOIN($0, $1)"'))
        + field(
            "b", item("2", "d.bin", 'Format="Binary" DataType="Int" Endian="Big" Seek="4"'), "Cell"
        )
        + f'<Set Name="s" SetType="Cell">{item("1", "1")}</Set>'
    )
    times = f'<Time TimeType="HyperSlab">{item("3", "10 5 2")}</Time>'
    steps = f"<Grid>{step}</Grid>" * 2
    collection = f'<Grid GridType="Collection" CollectionType="Temporal">{times}{steps}</Grid>'
    series = gk.read_series(write(tmp_path, collection))
    assert series.times.tolist() == [10, 15]
    assert series[1]["a"].tolist() == [4, 5, 6, 7] and series[1]["b"].tolist() == [5, 6]
    assert series[0].cell_sets["s"].tolist() == [1] and series[0]["v"][1].tolist() == [5, 5]


def test_grids_on_other_points_are_blocks(tmp_path):
    box = (
        '<Topology TopologyType="2DCoRectMesh" Dimensions="3 4"/>'
        f'<Geometry GeometryType="ORIGIN_DXDY">{item("2", "20 10")}{item("2", "2 1")}</Geometry>'
    )
    blocks = gk.read(
        write(tmp_path, f'<Grid Name="a">{MESH}</Grid><Grid Name="b">{box}</Grid>')
    ).blocks
    assert blocks["b"].bounds == (10, 13, 20, 24, 0, 0) and blocks["a"].n_cells == 2


def test_meshio_reads_our_series_and_we_read_its(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mesh = mesh_of("tetra", "quad").to_meshio()
    with meshio.xdmf.TimeSeriesWriter("a.xdmf") as writer:
        writer.write_points_cells(mesh.points, mesh.cells)
        for time in (0.5, 1.5):
            writer.write_data(time, point_data={"u": mesh.points * time})
    gk.write("b.xdmf", gk.read_series("a.xdmf"))
    with meshio.xdmf.TimeSeriesReader("b.xdmf") as reader:
        points, _ = reader.read_points_cells()
        time, fields, _ = reader.read_data(1)
    np.testing.assert_array_equal(fields["u"], points * time)


@pytest.mark.parametrize(
    ("content", "error", "words"),
    [
        (field("a", item("4", "gone.h5:/a", 'Format="HDF"')), MissingFileError, "gone.h5"),
        (field("a", item("4000000000000", "1 2")), FormatError, "announces 4,000,000,000,000"),
        (field("a", item("3", "1 2 3")), FormatError, "3 values for 4 points"),
        ('<xi:include xpointer="element(/1/1/1)"/>', FormatError, "cycle"),
        ('<xi:include xpointer="element(/1/1/1/3)"/>', FormatError, "cycle"),
        ('<xi:include href="b.xml"/>', MissingFileError, "b.xml"),
    ],
)
def test_faults_are_named(tmp_path, content, error, words):
    with pytest.raises(error, match=words):
        gk.read(write(tmp_path, f"<Grid>{MESH}{content}</Grid>"))


def test_each_real_step_has_its_own_slab(meshes):
    with h5py.File(meshes / "xdmf_elder/elder.h5") as file:
        series = gk.read_series(meshes / "xdmf_elder/elder.xdmf")
        np.testing.assert_array_equal(series.times[1:], file["times"][1:])
        np.testing.assert_array_equal([grid["Si"] for grid in series], file["meshes/elder_0_0/Si"])
