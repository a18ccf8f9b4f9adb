import pickle
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
from pyvista.core.utilities.reader import CLASS_READERS

import gridkit as gk
from gridkit import pyvista_plugin
from gridkit.io.table import formats_for

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
POINT = [[0.25, 0.5, 0.5]]


@pytest.fixture
def mesh():
    mesh = gk.UniformGrid((3, 3, 3)).to_unstructured().to_vtk()
    mesh["f"] = mesh.points[:, 0].copy()
    return mesh


def test_the_accessor_resamples_probes_and_differentiates(mesh):
    target = pv.ImageData(dimensions=(5, 2, 2), spacing=(0.5, 1, 1))
    result = target.gridkit.resample_from(mesh)
    assert isinstance(result, pv.ImageData)
    assert "f" not in target.point_data
    np.testing.assert_allclose(result["f"], target.points[:, 0], atol=1e-12)
    assert mesh.gridkit.probe(POINT, "f") == pytest.approx([0.25])
    np.testing.assert_allclose(mesh.gridkit.gradient("f"), [[1, 0, 0]] * 27, atol=1e-12)


@pytest.mark.parametrize("in_blocks", [False, True])
def test_the_search_structure_is_kept_until_the_points_change(mesh, in_blocks):
    whole = pv.MultiBlock([mesh]) if in_blocks else mesh
    whole.gridkit.probe(POINT, "f")
    cache = whole.gridkit.grid._cache
    assert cache
    mesh["f"] = 2 * mesh["f"]
    assert whole.gridkit.probe(POINT, "f") == pytest.approx([0.5])
    assert whole.gridkit.grid._cache is cache

    np.asarray(mesh.points)[:, 0] -= 1  # VTK does not notice this
    assert whole.gridkit.probe(POINT, "f") == pytest.approx([2.5])


def test_changed_cells_are_noticed(mesh):
    mesh.cell_data["number"] = np.arange(8)
    assert mesh.gridkit.probe(POINT, "number") == [0]
    nodes = pv.convert_array(mesh.GetCells().GetConnectivityArray()).reshape(8, 8)
    nodes[[0, 7]] = nodes[[7, 0]]
    assert mesh.gridkit.probe(POINT, "number") == [7]


def test_a_mesh_that_has_been_probed_can_be_pickled(mesh):
    mesh.gridkit.probe(POINT, "f")
    assert pickle.loads(pickle.dumps(mesh)).gridkit.probe(POINT, "f") == pytest.approx([0.25])


def test_the_readers_add_to_pyvistas_own():
    for suffix in PROJECT["entry-points"]["pyvista.readers"]:
        assert suffix not in CLASS_READERS
        assert any(row.read for row in formats_for(suffix)), suffix


def test_the_reader_returns_a_pyvista_mesh(mesh, tmp_path):
    mesh.save(tmp_path / "mesh.vtu")
    np.testing.assert_array_equal(pyvista_plugin.read(str(tmp_path / "mesh.vtu"))["f"], mesh["f"])


def test_pyvista_finds_the_entry_points_and_loads_them_only_on_use(tmp_path):
    installed = tmp_path / "gridkit_vtk-0.dist-info"
    installed.mkdir()
    (installed / "METADATA").write_text("Name: gridkit-vtk\nVersion: 0\n")
    (installed / "entry_points.txt").write_text(
        "".join(
            f"[{group}]\n" + "".join(f"{name} = {value}\n" for name, value in entries.items())
            for group, entries in PROJECT["entry-points"].items()
        )
    )
    (tmp_path / "river.2dm").write_text(
        "MESH2D\nE3T 1 1 2 3 1\nND 1 0 0 0\nND 2 1 0 0\nND 3 0 1 0\n"
    )
    program = f"""
import sys
sys.path.insert(0, {str(tmp_path)!r})
import pyvista as pv
sphere = pv.Sphere()
assert "gridkit" not in sys.modules
assert sphere.gridkit.grid.n_cells == sphere.n_cells
assert pv.read({str(tmp_path / "river.2dm")!r}).area == 0.5
"""
    subprocess.run([sys.executable, "-c", program], check=True)
