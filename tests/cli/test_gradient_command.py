import numpy as np
import pytest

import gridkit as gk
from gridkit.cli import main


def flow(spin=1.0):
    grid = gk.UniformGrid((4, 4, 3), cell_data={"zone": np.arange(18)})
    x, y, z = grid.points.T
    grid.point_data.update(p=3 * x + 4 * y, v=np.column_stack([-spin * y, spin * x, 5 * z]))
    return grid


@pytest.fixture(autouse=True)
def _beside_a_flow(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gk.write("flow.vti", flow())


def run(line):
    return main(["gradient", *line.split()])


def test_all_fields_of_numbers_get_a_gradient(capsys):
    assert run("flow.vti -o out.vti") == 0
    result = gk.read("out.vti")
    assert capsys.readouterr().out == "out.vti: added p_gradient, v_gradient\n"
    np.testing.assert_allclose(result["p_gradient"], [[3, 4, 0]] * 48)
    np.testing.assert_allclose(result["v_gradient"][7].ravel(), [0, -1, 0, 1, 0, 0, 0, 0, 5])
    assert "zone" in result


def test_each_option_goes_to_the_fields_that_it_suits():
    assert run("flow.vti -o out.vti --magnitude --divergence --curl") == 0
    result = gk.read("out.vti")
    np.testing.assert_allclose([result["p_gradient_magnitude"], result["v_divergence"]], 5)
    np.testing.assert_allclose(result["v_curl"], [[0, 0, 2]] * 48)
    assert "p_curl" not in result and "p_gradient" not in result


def test_every_step_of_a_series():
    gk.write("flow.pvd", gk.Series([0, 1], lambda step: flow(step + 1)))
    assert run("flow.pvd -o out.pvd -f v --curl") == 0
    assert [step["v_curl"][0, 2] for step in gk.read_series("out.pvd")] == [2, 4]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [("-f p --curl", "field 'p' has shape"), ("-f q", "unknown field"), ("--scheme up", "scheme")],
)
def test_bad_requests_write_nothing(options, complaint, capsys, tmp_path):
    assert run(f"flow.vti -o out.vti {options}") == 1
    assert complaint in capsys.readouterr().err
    assert not (tmp_path / "out.vti").exists()
