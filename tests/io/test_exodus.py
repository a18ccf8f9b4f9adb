import netCDF4
import numpy as np
import pytest

import gridkit as gk
from gridkit.errors import FormatError
from gridkit.io.formats.exodus.variables import gather
from tests.io.samples import assert_same, mesh_of, write_noting_losses


def foreign(path, layout="NETCDF3_64BIT_OFFSET"):
    """Write two blocks in 2D as a solver would, with a variable on one of them only."""
    with netCDF4.Dataset(path, "w", format=layout) as file:
        file.createDimension("time_step", None)

        def put(name, dimensions, values, dtype="i4"):
            if dtype == "S1":
                values = np.array(values, "S33").view("S1").reshape(-1, 33)
            for dimension, size in zip(dimensions.split(), np.shape(values), strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            file.createVariable(name, dtype, dimensions.split())[:] = values
            return file[name]

        put("coord", "num_dim num_nodes", [[0, 1, 1, 0, 2], [0, 0, 1, 1, 0]], "f8")
        put("elem_map", "num_elem", [1, 2])
        put("eb_prop1", "num_el_blk", [10, 15, 20])
        put("eb_names", "num_el_blk len_string", ["rock", "empty", ""], "S1")
        put("connect1", "num_el_in_blk1 num_nod_per_el1", [[1, 2, 3, 4]]).elem_type = "QUAD4"
        put("connect3", "num_el_in_blk3 num_nod_per_el3", [[2, 5, 3]]).elem_type = "tri"
        put("ss_prop1", "num_side_sets", [4])
        put("elem_ss1", "num_side_ss1", [1, 2])
        put("side_ss1", "num_side_ss1", [1, 1])
        put("time_whole", "time_step", [0, 2], "f8")
        put("name_nod_var", "num_nod_var len_string", ["disp_x", "disp_y"], "S1")
        put("vals_nod_var", "time_step num_nod_var num_nodes", np.arange(20).reshape(2, 2, 5), "f8")
        put("name_elem_var", "num_elem_var len_string", ["p"], "S1")
        put("vals_elem_var1eb3", "time_step num_el_in_blk3", [[1], [3]], "f8")
        put("name_glo_var", "num_glo_var len_string", ["energy"], "S1")
        put("vals_glo_var", "time_step num_glo_var", [[5], [7]], "f8")
    return path


def test_blocks_sides_and_variables(tmp_path):
    grid = gk.read(foreign(tmp_path / "a.e"), time=1)
    sets = {name: own.tolist() for name, own in grid.cell_sets.items()}
    assert sets == {"rock": [0], "block_20": [1], "surface_4:edge1": [0, 1]}
    assert grid.point_sets["surface_4"].tolist() == [0, 1, 4]
    assert grid["disp"][0].tolist() == [5, 10]
    np.testing.assert_array_equal(grid["p"], [np.nan, 2])
    assert grid.field_data["energy"] == 6
    gk.write(tmp_path / "b.e", grid, strict=True)
    assert_same(gk.read(tmp_path / "b.e"), grid)
    with netCDF4.Dataset(tmp_path / "b.e") as file:
        assert (file["eb_prop1"][1], file["ss_prop1"][0], len(file.dimensions["num_dim"])) == (
            20,
            4,
            2,
        )


@pytest.mark.parametrize(
    "layout", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]
)
def test_the_last_byte_of_a_classic_file_is_missed(tmp_path, layout):
    path = foreign(tmp_path / "a.e", layout)
    assert gk.read(path).n_cells == 2
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(FormatError, match="cut off"):
        gk.read(path)


def test_components_are_gathered_by_their_names():
    names = [
        "T",
        "VX",
        "VY",
        "VZ",
        "max",
        *(f"s_{e}" for e in ("xx", "yy", "zz", "xy", "yz", "zx")),
    ]
    fields = {field.name: field.variables for field in gather(names, 3)}
    assert fields == {"T": [0], "V": [1, 2, 3], "max": [4], "s": [5, 6, 7, 8, 9, 10]}
    assert len(gather(["e_xx", "e_xy", "e_yy"], 2)) == 3


def test_our_scalars_stay_scalars_and_late_fields_are_reported(tmp_path):
    def load(step):
        grid = mesh_of("tetra")
        grid.point_data.update(
            {name: np.ones(4) for name in ["ax", "ay", "az", "late"][: 3 + step]}
        )
        return grid

    assert "'late' is left out" in write_noting_losses(tmp_path / "a.e", gk.Series([0, 1], load))
    assert list(gk.read(tmp_path / "a.e").point_data) == ["ax", "ay", "az"]


def test_real_files(meshes, tmp_path):
    plane = gk.read(meshes / "exodus/biplane_rms_pressure_bs.exo")
    assert plane.to_vtk().compute_cell_sizes()["Volume"].sum() == pytest.approx(11.4786, abs=1e-4)
    assert sum(":" not in name for name in plane.cell_sets) == 46
    assert len(plane.point_sets) == 13 and "surface_10:PressureRMS" in plane.field_data
    gk.write(tmp_path / "a.exo", plane, strict=True)
    assert_same(gk.read(tmp_path / "a.exo"), plane)
    disk = gk.read(meshes / "exodus/disk_out_ref.ex2")
    assert (len(disk.point_sets), disk["V"].shape, disk["Temp"].dtype) == (
        10,
        (8499, 3),
        np.float32,
    )


def test_attributes_without_names_are_fields(tmp_path):
    with netCDF4.Dataset(foreign(tmp_path / "a.e"), "a") as file:
        file.createDimension("two", 2)
        file.createVariable("attrib3", "f8", ("num_el_in_blk3", "two"))[:] = [[0.5, 7]]
        file.createVariable("nattrb", "f8", ("num_nodes", "two"))[:] = np.arange(10).reshape(5, 2)
    grid = gk.read(tmp_path / "a.e")
    np.testing.assert_array_equal(grid.cell_data["attribute_2"], [np.nan, 7])
    assert grid.point_data["attribute_1"].tolist() == [0, 2, 4, 6, 8]
