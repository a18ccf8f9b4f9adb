import h5py
import numpy as np
import pytest

import gridkit as gk
from gridkit.errors import FormatError
from tests.io.samples import mesh_of


def test_profiles_and_gauss_points(tmp_path):
    mesh = mesh_of("tetra", "quad", "tetra")
    mesh.cell_data["s"] = np.zeros((3, 2))
    gk.write(tmp_path / "a.med", mesh)
    with h5py.File(tmp_path / "a.med", "r+") as file:
        (step,) = file["CHA/s"].values()
        del step["MAI.QU4"], step["MAI.TE4"], step.attrs["gridkit"]
        step["MAI.TE4/second/CO"] = np.arange(8.0)
        step["MAI.TE4/second"].attrs["NGA"] = 4
        file["PROFILS/second/PFL"] = [2]
    values = gk.read(tmp_path / "a.med")["s"]
    assert np.isnan(values[:2]).all()
    assert values[2].tolist() == [[0, 4], [1, 5], [2, 6], [3, 7]]


def test_several_meshes_are_blocks(tmp_path):
    gk.write(tmp_path / "a.med", mesh_of("tetra"))
    with h5py.File(tmp_path / "a.med", "r+") as file:
        file.copy("ENS_MAA/mesh", "ENS_MAA/other")
    assert list(gk.read(tmp_path / "a.med").blocks) == ["mesh", "other"]


def test_one_name_with_two_widths_is_reported(tmp_path):
    mesh = mesh_of("tetra")
    mesh.point_data["u"], mesh.cell_data["u"] = mesh.points, [1.0]
    with pytest.warns(gk.DataLossWarning, match="renamed 'u_1'"):
        gk.write(tmp_path / "a.med", mesh)
    assert gk.read(tmp_path / "a.med").cell_data["u_1"] == 1


def test_other_hdf5_is_refused(tmp_path):
    h5py.File(tmp_path / "a.med", "w").close()
    with pytest.raises(FormatError, match="holds no MED mesh"):
        gk.read(tmp_path / "a.med")


def test_real_groups_and_results(meshes):
    grid = gk.read(meshes / "med/hexmeshOverlappingGroups.med")
    assert len(grid.cell_sets) + len(grid.point_sets) == 5
    assert np.bincount(np.concatenate([*grid.cell_sets.values()])).max() > 1
    rings = gk.read(meshes / "med/rings.rmed")
    flux = rings["RESU____FLUX_ELGA"]
    assert flux.shape == (678, 4, 3)
    # The flux of a linear temperature is the same at all Gauss points of a tetrahedron.
    assert np.ptp(flux[rings.cell_types == "tetra"], axis=1).max() < 1e-9 * np.nanmax(flux)
