import json
from pathlib import Path

import numpy as np
import pytest

import gridkit as gk
from gridkit.cli import main
from tests.io.samples import dressed, mesh_of


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    gk.write("a.vtu", mesh_of("quad", "triangle"))
    gk.write("rich.vtu", dressed(mesh_of("quad", "triangle")))
    gk.write("run.pvd", gk.Series([0, 4], lambda i: gk.UniformGrid(2, point_data={"u": [i, 8.0]})))

    def run(line):
        return main(line.split()), *capsys.readouterr()

    return run


def test_info(run):
    status, out, _ = run("info rich.vtu")
    assert status == 0
    for part in ("UnstructuredGrid: 7 points, 2 cells", "1 quad", "x 0 to 17.25", "cell_all"):
        assert part in out
    assert "2 steps: 0, 4" in run("info run.pvd")[1]
    assert "inverted cells" in run("info a.vtu --check")[1]


def test_info_as_json(run):
    summary = json.loads(run("info rich.vtu --json --check")[1], parse_constant=pytest.fail)
    assert summary["cell_types"] == {"quad": 1, "triangle": 1}
    holes = summary["point_data"]["point holes"]
    assert (holes["min"], holes["max"], holes["not_finite"]) == (1.5, 1.5, 3)
    assert summary["point_sets"]["point_all"] == 7
    assert summary["check"]["ok"]
    summary = json.loads(run("info run.pvd --json --time 1")[1])
    assert (summary["times"], summary["point_data"]["u"]["min"]) == ([0, 4], 0.25)


def test_info_does_not_expand_a_uniform_grid(run):
    gk.write("huge.vti", gk.UniformGrid((1200, 1200, 1200)))
    assert json.loads(run("info huge.vti --json")[1])["cell_types"] == {"hexahedron": 1199**3}


def test_convert_names_losses_or_refuses(run):
    status, _, err = run("convert rich.vtu b.msh --strict")
    assert (status, err.count("\n"), Path("b.msh").exists()) == (1, 1, False)
    status, out, err = run("convert rich.vtu b.msh")
    assert (status, gk.read("b.msh").n_cells) == (0, 2)
    assert "'point text' is left out" in err
    assert "b.msh" in out


def test_convert_carries_all_steps_or_one(run):
    assert run("convert run.pvd run.vtkhdf")[0] == run("convert run.pvd u1.vti --time 1")[0] == 0
    assert gk.read_series("run.vtkhdf").times.tolist() == [0, 4]
    assert gk.read("u1.vti")["u"][0] == 0.25
    assert "only the last" in run("convert run.pvd u2.vti")[2]
    assert run("convert u*.vti all.pvd")[0] == 0
    np.testing.assert_array_equal([grid["u"][0] for grid in gk.read_series("all.pvd")], [0.25, 1])


@pytest.mark.parametrize("where", ["--to vtk -o out", "out --to vtk", "out/{}.vtk"])
def test_convert_goes_on_past_a_bad_file(run, where):
    Path("bad.vtu").write_text("hello")
    status, _, err = run(f"convert a.vtu bad.vtu missing.vtu rich.vtu {where}")
    assert status == 1
    assert all(part in err for part in ("bad.vtu", "missing.vtu", "2 of 4"))
    assert sorted(path.name for path in Path("out").iterdir()) == ["a.vtk", "rich.vtk"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a.vtu", "name a source and an output"),
        ("a.vtu run.pvd rich.vtu", "cannot all become"),
        ("a.vtu a.msh --to vtk", "would both become"),
        ("a.vtu --to vtu", "would be overwritten"),
        ("a.vtu b.doc", "no known suffix"),
    ],
)
def test_convert_refuses_to_guess(run, line, cause):
    before = Path("rich.vtu").read_bytes()
    status, _, err = run(f"convert {line}")
    assert status == 1
    assert cause in err
    assert Path("rich.vtu").read_bytes() == before


@pytest.mark.filterwarnings("default::gridkit.DataLossWarning")
def test_convert_counts_the_cells_that_it_wrote(run):
    assert "7 points, 3 cells" in run("convert a.vtu a.stl")[1]
