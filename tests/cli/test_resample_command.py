import csv
import io

import numpy as np
import pytest

import gridkit as gk
from gridkit.cli import main
from tests.samples import linear, tetrahedra, with_field


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command beside cube.vtu; returns its status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    cube = with_field(tetrahedra(3))
    cube.cell_data["zone"] = np.full(cube.n_cells, 4)
    gk.write("cube.vtu", cube)

    def run(line):
        status, (out, err) = main(line.split()), capsys.readouterr()
        return status, out, [line for line in err.splitlines() if "compiling" not in line]

    return run


@pytest.mark.parametrize("target", ["--shape 5,5,5", "--shape 5", "--spacing 0.25"])
def test_a_uniform_grid_covers_the_source(run, target):
    status, out, err = run(f"resample cube.vtu {target} -o out.vti")
    result = gk.read("out.vti")
    assert (status, err, result.shape) == (0, [], (5, 5, 5))
    assert "0 of 125 points" in out
    assert out.count("\n") == 1
    np.testing.assert_allclose(result["f"], linear(result.points), atol=1e-12)


def test_misses_are_counted_and_filled(run):
    gk.write("rod.vtu", gk.UniformGrid(4, 0.6, point_data={"own": [1, 2, 3, 4]}))
    _, out, _ = run("resample cube.vtu --onto rod.vtu -o out.vtu --field f --outside -9")
    assert "2 of 4 points (50.0%) missed" in out
    result = gk.read("out.vtu")
    np.testing.assert_allclose(result["f"], [1, 2.2, -9, -9])
    assert "own" in result
    assert "zone" not in result


def test_all_steps_are_carried_unless_one_is_picked(run):
    steps = [with_field(tetrahedra(2), lambda p, t=t: t * p[:, 0]) for t in (0, 1, 2)]
    gk.write("flow.pvd", gk.Series([0, 1, 2], steps.__getitem__))
    assert "3 time steps" in run("resample flow.pvd --shape 2 -o out.pvd")[1]
    assert [step["f"].max() for step in gk.read_series("out.pvd")] == [0, 1, 2]
    assert "only the last" in run("resample flow.pvd --shape 2 -o last.vti")[2][0]
    assert run("resample flow.pvd --shape 2 --time 0.5 -o half.vti")[2] == []
    assert gk.read("half.vti")["f"].max() == 0.5


def test_the_options_of_a_method_reach_it(run):
    gk.write("rod.vti", with_field(gk.UniformGrid(7), lambda p: p[:, 0] ** 5))
    run("resample rod.vti --shape 13 -o out.vti --method bspline --degree 5")
    np.testing.assert_allclose(gk.read("out.vti")["f"], (np.arange(13) / 2) ** 5, atol=1e-9)


def test_aliasing_is_warned_of_and_removed(run):
    gk.write("wave.vti", with_field(gk.UniformGrid(401), lambda p: np.sin(2.0 * p[:, 0])))
    assert "--antialias" in run("resample wave.vti --spacing 4 -o out.vti")[2][0]
    assert gk.read("out.vti")["f"][10:-10].std() > 0.5
    assert run("resample wave.vti --spacing 4 -o out.vti --antialias")[2] == []
    assert np.abs(gk.read("out.vti")["f"][10:-10]).max() < 0.02


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("resample none.vtu --shape 4 -o out.vti", "none.vtu"),
        ("resample cube.vtu -o out.vti", "--onto FILE"),
        ("resample cube.vtu --shape 4,x -o out.vti", "--shape takes numbers"),
        ("resample cube.vtu --shape 4 -o out.nope", "no known suffix"),
        ("resample cube.vtu --shape 4 -o out.vti --field g", "unknown field 'g'"),
        ("resample cube.vtu --shape 4 -o out.vti --method lineal", "did you mean 'linear'"),
        ("resample cube.vtu --shape 4 -o out.vti --radius 2", "has no option --radius"),
        ("resample cube.vtu --shape 4 -o out.vti --method neighborhood", "--radius"),
        ("resample cube.vtu --shape 100000 -o out.vti", "of memory"),
        ("resample cube.vtu --shape 4 --bounds -1,1,0,1,0,1 --outside error -o out.vti", "outside"),
        ("probe cube.vtu", "--at X,Y,Z"),
        ("probe cube.vtu --at 1,2,3,4", "X,Y or X,Y,Z"),
    ],
)
def test_a_mistake_is_one_line_and_writes_nothing(run, tmp_path, line, complaint):
    status, _, err = run(line)
    assert status != 0
    assert len(err) == 1
    assert complaint in err[0]
    assert [path.name for path in tmp_path.iterdir()] == ["cube.vtu"]


def test_probe_prints_a_row_for_each_point(run):
    _, out, err = run("probe cube.vtu --at 0.5,0.5,0.5 --at -1,0,0")
    rows = list(csv.DictReader(io.StringIO(out)))
    np.testing.assert_allclose([float(row["f"]) for row in rows], [0.75, np.nan])
    assert [row["zone"] for row in rows] == ["4", "-1"]
    assert "1 of 2 points" in err[0]


def test_probe_along_a_line_with_a_chart(run, tmp_path):
    run("probe cube.vtu --line 0,0,0 0.6,0.8,0 --samples 3 -o line.csv --plot line.png")
    line = gk.read("line.csv")
    np.testing.assert_allclose(line["distance"], [0, 0.5, 1])
    np.testing.assert_allclose(line["f"], [1, 0.4, -0.2])
    assert (tmp_path / "line.png").read_bytes().startswith(b"\x89PNG")


def test_probe_keeps_the_columns_of_a_file_of_points(run, tmp_path):
    (tmp_path / "sensors.csv").write_text("name,x,y,z\ninlet,0,0,1\noutlet,1,0,0\n")
    rows = csv.DictReader(io.StringIO(run("probe cube.vtu --points sensors.csv")[1]))
    assert {row["name"]: round(float(row["f"]), 9) for row in rows} == {"inlet": 1.5, "outlet": 3}
