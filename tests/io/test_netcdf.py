import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gridkit as gk
from gridkit.grids.unstructured import count_types
from tests.io.samples import assert_same, mesh_of


def save(path, variables, format="NETCDF4"):
    """Write variables given as name: (dimensions, values, attributes)."""
    with netCDF4.Dataset(path, "w", format=format) as dataset:
        for name, (dims, values, attributes) in variables.items():
            values = np.asarray(values)
            values = values.astype("i4") if values.dtype == np.int64 else values
            for dim, size in zip(dims.split(), values.shape, strict=True):
                if dim not in dataset.dimensions:
                    dataset.createDimension(dim, size)
            fill = attributes.get("fill")
            variable = dataset.createVariable(name, values.dtype, dims.split(), fill_value=fill)
            variable[...] = values
            variable.setncatts(attributes)
    return path


TOPOLOGY = {
    "cf_role": "mesh_topology",
    "topology_dimension": 2,
    "node_coordinates": "lat lon",
    "face_node_connectivity": "nv",
    "face_dimension": "face",
}
UGRID = {
    "m": ("", 0, TOPOLOGY),
    "lon": ("node", [0.0, 1, 1, 0, 3], {}),
    "lat": ("node", [0.0, 0, 1, 1, 0], {}),
    "nv": ("corner face", [[2, 1], [5, 2], [3, 3], [999, 4]], {"start_index": 1, "fill": 999}),
    "t": ("t", [0.0, 30], {"units": "seconds since 2000-01-01"}),
    "level": ("t node", [[0.0] * 5, [1, 2, 3, 4, -9]], {"fill": -9}),
    "salt": ("t layer face", np.arange(12.0).reshape(2, 3, 2), {}),
}


@pytest.mark.parametrize("format", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA"])
def test_ugrid_as_models_write_it(tmp_path, format):
    series = gk.read_series(save(tmp_path / "a.nc", UGRID, format))
    mesh = series[1]
    assert series.times.tolist() == [0, 30]
    assert mesh.cell_types.tolist() == ["triangle", "quad"]
    assert mesh.bounds[:4] == (0, 3, 0, 1)
    assert_array_equal(mesh["level"], [1, 2, 3, 4, np.nan])
    assert mesh["salt"].tolist() == [[6, 8, 10], [7, 9, 11]]


@pytest.mark.parametrize("format", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_cut_off(tmp_path, format):
    path = save(tmp_path / "a.nc", UGRID, format)
    path.write_bytes(path.read_bytes()[:-8])
    with pytest.raises(gk.GridkitError, match="cut off"):
        gk.read(path)


def test_values_on_edges_are_named(tmp_path):
    path = save(tmp_path / "a.nc", UGRID | {"q": ("edge", np.ones(6), {"location": "edge"})})
    with pytest.warns(gk.DataLossWarning, match="'q' is left out"):
        gk.read(path)


def test_ugrid_series_also_for_vtk(tmp_path):
    from vtkmodules.vtkIONetCDF import vtkNetCDFUGRIDReader

    def load(step):
        mesh = mesh_of("quad", "triangle")
        mesh.point_data["h"], mesh.cell_data["u"] = np.arange(7.0) + step, [step, 0.5]
        return mesh

    gk.write(tmp_path / "a.nc", gk.Series([0, 2.5], load), strict=True)
    assert_same(gk.read(tmp_path / "a.nc", time=2.5), load(1))
    reader = vtkNetCDFUGRIDReader(file_name=str(tmp_path / "a.nc"))
    reader.UpdateTimeStep(2.5)
    theirs = gk.wrap(reader.GetOutput())
    assert_allclose(theirs.cell_sizes(), load(1).cell_sizes())
    assert_array_equal(theirs["h"], load(1)["h"])


def test_cf_with_levels_packing_and_any_order(tmp_path):
    x, y, z = np.array([350.0, 0, 10]), np.array([60.0, 50]), np.array([0.0, 5])
    packed = np.add.outer(np.add.outer([0, 1, 2], [0, 10]), [0, 100]).astype("i2")
    variables = {
        "a": ("a", x, {"units": "degrees_east"}),
        "b": ("b", y, {"standard_name": "latitude"}),
        "c": ("c", z, {"positive": "down"}),
        "time": ("time", [7.0], {}),
        "T": ("time a b c", packed[None], {"scale_factor": 0.5}),
        "bed": ("b a", np.arange(6.0).reshape(2, 3), {}),
    }
    grid = gk.read(save(tmp_path / "a.nc", variables), time=7)
    assert (grid.x.tolist(), grid.y.tolist(), grid.z.tolist()) == (
        [350, 360, 370],
        [60, 50],
        [0, 5],
    )
    assert_array_equal(grid.reshape("T"), packed / 2)
    assert grid["bed"].tolist() == [*range(6), *range(6)]


def test_cf_with_two_dimensional_coordinates(tmp_path):
    j, i = np.mgrid[:2, :3] * 1.0
    variables = {
        "nav_lon": ("y x", i + j / 2, {}),
        "nav_lat": ("y x", j, {}),
        "f": ("x y", i.T, {}),
    }
    grid = gk.read(save(tmp_path / "a.nc", variables))
    assert isinstance(grid, gk.CurvilinearGrid)
    assert_array_equal(grid["f"], grid.points @ [1, -0.5, 0])


def test_cf_stations_and_no_coordinates(tmp_path):
    variables = {name: ("station", [1.0, 5, 2], {}) for name in ("lon", "lat", "rain")}
    assert gk.read(save(tmp_path / "a.nc", variables))["rain"].tolist() == [1, 5, 2]
    with pytest.raises(gk.GridkitError, match="nor x and y coordinates"):
        gk.read(save(tmp_path / "b.nc", {"f": ("p q", np.ones((2, 2)), {})}))


def test_real_ugrid(meshes):
    mesh = gk.read(meshes / "coastal/elevation_nl.nc")
    assert (mesh.n_points, count_types(mesh)) == (2790, {"triangle": 5248})
    assert (list(mesh.point_data), list(mesh.cell_data)) == ([], ["elevation"])
    with netCDF4.Dataset(meshes / "coastal/elevation_nl.nc") as dataset:
        assert_allclose(mesh.cell_centers()[:, 0], dataset["mesh2d_face_x"][:])


@pytest.mark.parametrize("dims", [("y", "x"), ("dim_0", "dim_1")])
def test_an_array_without_coordinates_in_a_group(tmp_path, dims):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        for name, size in zip(dims, (2, 3), strict=True):
            file.createDimension(name, size)
        for group in ("first", "second"):
            file.createVariable(f"{group}/v", "f8", dims)[:] = [[0, 1, 2], [10, 11, 12]]
    with pytest.warns(gk.DataLossWarning, match="group '/second' is left out"):
        grid = gk.read(tmp_path / "a.nc")
    assert_array_equal(grid["v"], grid.points @ [1, 10, 0])
