import numpy as np
import pytest
import pyvista as pv
from numpy.testing import assert_allclose

import gridkit as gk
from tests.io.samples import assert_same, mesh_of, one_of_each_kind

SHARED = """# two times
TITLE = "zone of interest"
VARIABLES = "x [m]" "y [m]"
"zone"
DATASETAUXDATA Mach="0.5"
ZONE T="a", STRANDID=1, SOLUTIONTIME=0.5
 Nodes=4, Elements=2, ZONETYPE=FETriangle
 DATAPACKING=BLOCK AUXDATA N="7"
0 1 1 0  2*0, 2*6123456.789
4*1.0D+00
1 2 3
1 3 4
TEXT X=1, Y=2, T="note"
zone T="a", SOLUTIONTIME=1.5, N=4, E=2, ZONETYPE=FETRIANGLE, DATAPACKING=BLOCK,
VARSHARELIST=([1-2]=1), CONNECTIVITYSHAREZONE=1
4*2
"""


def read(tmp_path, text):
    (tmp_path / "a.dat").write_text(text)
    return gk.read(tmp_path / "a.dat")


def test_sharing_and_time(tmp_path):
    mesh = read(tmp_path, SHARED)
    assert mesh.cell_sizes().sum() == pytest.approx(6123456.789, 1e-15)
    assert mesh["zone"].tolist() == [2] * 4
    assert gk.read(tmp_path / "a.dat", time=1)["zone"].tolist() == [1.5] * 4


def test_a_long_chain_of_sharing(tmp_path):
    zone = "ZONE N=4, E=2, F=FEBLOCK, ET=TRIANGLE, D=(1,2,FECONNECT), SOLUTIONTIME={0}\n4*{0}\n"
    mesh = read(tmp_path, SHARED + "".join(map(zone.format, range(2, 1200))))
    assert (mesh.n_cells, mesh["zone"][0]) == (2, 1199)


def test_zones_on_the_same_points_are_sets(tmp_path):
    zone = "ZONE T={}, N=3, E=1, F=FEPOINT, ET={}\n0 0\n1 0\n0 1\n{}\n"
    text = zone.format("fluid", "QUADRILATERAL", "1 2 3 3") + zone.format("wall", "LINESEG", "1 2")
    mesh = read(tmp_path, "VARIABLES = X, Y\n" + text)
    assert (mesh.cell_types.tolist(), list(mesh.cell_sets)) == (
        ["triangle", "line"],
        ["fluid", "wall"],
    )


def test_ordered_points_and_bare_rows(tmp_path):
    rows = "0 0 1\n1 0 2\n2 0 3\n0 1 4\n1 1 5\n2 1 6\n"
    grid = read(tmp_path, f"VARIABLES=X,Y,P\nZONE I=3, J=2\n{rows}")
    assert grid.reshape("P").tolist() == [[1, 4], [2, 5], [3, 6]]
    assert read(tmp_path, f"VARIABLES=X,Y,P\n{rows}")["P"].tolist() == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SHARED.replace("4*2", "3*2"), "needs 4 numbers, but has 3; the file seems cut off"),
        (SHARED.replace("Nodes=4", "Nodes=4000000000000"), "cut off"),
        (SHARED.replace("ZONE=1", "ZONE=2"), "not before it"),
        (SHARED.replace("FETRIANGLE", "FEPOLYGON"), "FEPOLYGON are not supported"),
        ("#!TDV112\1\0\0\0", "binary format"),
    ],
)
def test_faults(tmp_path, text, message):
    with pytest.raises(gk.GridkitError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "grid",
    [
        mesh_of("tetra", "wedge", "hexahedron", "pyramid"),
        mesh_of("triangle", "quad"),
        mesh_of("tetra"),
        gk.UniformGrid((3, 4, 2), 0.5),
    ],
)
def test_vtk_reads_what_we_write(tmp_path, rng, grid):
    grid.point_data["p a"], grid.cell_data["c"] = rng.random(grid.n_points), range(grid.n_cells)
    gk.write(tmp_path / "a.tec", grid, strict=True)
    theirs = gk.wrap(pv.TecplotReader(tmp_path / "a.tec").read()[0])
    assert_allclose(theirs.cell_sizes(), grid.cell_sizes(), 1e-6)
    assert_allclose(theirs["p a"], grid["p a"], 1e-6)
    assert_allclose(theirs["c"], grid["c"])


def test_series_of_blocks(tmp_path):
    def load(step):
        kinds = one_of_each_kind()
        blocks = {'a "b"': kinds["curvilinear"], "solid": mesh_of("tetra", "quad")}
        blocks["solid"].cell_data["v"] = np.full((2, 3), step / 3)
        return gk.HybridGrid({**blocks, "probes": kinds["cloud"]})

    gk.write(tmp_path / "a.tec", gk.Series([1, 2], load), strict=True)
    back = gk.read(tmp_path / "a.tec", time=2)
    assert list(back.blocks) == list(load(1).blocks)
    for name, block in back.blocks.items():
        assert_same(block, load(1).blocks[name])


def test_real_file(meshes):
    grid = gk.read(meshes / "tecplot/cellcentered.tec")
    assert (grid.n_points, grid.cell_sizes().tolist()) == (8, [1, 1])
    assert (list(grid.point_data), list(grid.cell_data)) == (["V"], ["P", "Q", "T"])
    assert grid["Q"].tolist() == [1.2256, -1.2256]


def test_vtk_reads_a_mesh_that_begins_with_lines(tmp_path):
    cells = [("line", [[0, 1]]), ("triangle", [[0, 1, 2]])]
    mesh = gk.UnstructuredGrid([[0, 0], [1, 0], [0, 1]], cells, cell_data={"c": [1.0, 2.0]})
    gk.write(tmp_path / "mesh.tec", mesh)
    with pv.vtk_verbosity("off"):
        assert pv.TecplotReader(tmp_path / "mesh.tec").read()[0]["c"].tolist() == [2]
    assert gk.read(tmp_path / "mesh.tec")["c"].tolist() == [2, 1]


def test_blanks_around_a_name_are_not_dropped_in_silence(tmp_path):
    with pytest.warns(gk.DataLossWarning, match="' T' is renamed '_T'"):
        gk.write(tmp_path / "rod.tec", gk.UniformGrid(2, point_data={" T": [1.0, 2.0]}))
