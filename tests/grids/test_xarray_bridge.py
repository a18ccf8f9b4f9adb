import sys

import numpy as np
import pytest

import gridkit as gk
from gridkit.errors import MissingDependencyError

xr = pytest.importorskip("xarray")

I, J = np.meshgrid(np.arange(4.0), np.arange(3.0), indexing="ij")  # noqa: E741
GRIDS = {
    "line": lambda: gk.UniformGrid(5, 0.1, 3.0),
    "raised raster": lambda: gk.UniformGrid((4, 3), (0.1, -0.3), (5e5, 6.1e6, 7)),
    "volume": lambda: gk.UniformGrid((4, 3, 2), 0.5),
    "wall": lambda: gk.UniformGrid((4, 1, 3)),
    "rectilinear": lambda: gk.RectilinearGrid([0, 1, 3], [5, 2, 1, 0], [0, 9]),
    "sheared": lambda: gk.CurvilinearGrid(I + J / 2, J),
    "surface": lambda: gk.CurvilinearGrid(I, J, I * J),
    "cloud": lambda: gk.PointCloud([[0, 1, 2], [3, 4, 5], [1, 1, 1]]),
}


@pytest.fixture
def climate(rng):
    return xr.Dataset(
        {
            "air": (("time", "lat", "lon"), rng.random((2, 3, 4), np.float32), {"units": "K"}),
            "land": (("lon", "lat"), rng.random((4, 3)) > 0.5),
            "lat_bounds": (("lat", "side"), [[80, 50], [50, 20], [20, 0]]),
            "crs": ((), 0, {"name": "WGS 84"}),
        },
        {
            "lon": ("lon", [0.0, 10, 20, 30], {"units": "degrees_east"}),
            "lat": [70.0, 30, 10],
            "time": np.array(["2020-01-01", "2020-02-01"], "datetime64[ns]"),
        },
        {"title": "Test", "version": np.int32(3)},
    )


@pytest.mark.parametrize("name", GRIDS)
def test_a_grid_survives_the_round_trip(name, rng):
    grid = GRIDS[name]()
    grid.point_data.update(f=rng.random(grid.n_points), v=rng.random((grid.n_points, 3, 3)))
    grid.point_sets["ends"] = [0, grid.n_points - 1]
    if grid.n_cells:
        grid.cell_data.update(f=rng.random(grid.n_cells), label=np.arange(grid.n_cells))
        grid.cell_sets["ends"] = [0]
    back = gk.wrap(grid.to_xarray())
    assert type(back) is type(grid)
    np.testing.assert_allclose(back.points, grid.points, rtol=1e-14)
    for kind in ("point_data", "cell_data", "point_sets", "cell_sets"):
        np.testing.assert_equal(dict(getattr(back, kind)), dict(getattr(grid, kind)))


def test_values_sit_at_their_coordinates_and_are_shared():
    grid = GRIDS["rectilinear"]()
    grid.point_data["f"] = grid.points @ (1, 10, 100)
    grid.cell_data["g"] = grid.cell_centers() @ (1, 10, 100)
    dataset = grid.to_xarray()
    assert dataset["f"].dims == ("z", "y", "x")
    assert dataset["f"].sel(x=3, y=2, z=9) == 923
    assert dataset["g"].sel(x_cell=2, y_cell=1.5, z_cell=4.5) == 467
    assert np.shares_memory(dataset["f"].values, grid["f"])


def test_a_dataset_survives_the_round_trip_also_through_vtk(climate):
    grid = gk.wrap(climate)
    assert grid.shape == (4, 3)
    np.testing.assert_array_equal(grid.reshape("air")[2, 1], climate["air"].sel(lon=20, lat=30))
    xr.testing.assert_identical(grid.to_xarray(), climate)
    xr.testing.assert_identical(gk.wrap(grid.to_vtk()).to_xarray(), climate)


def test_two_dimensional_coordinates_make_a_curvilinear_grid(rng):
    ocean = xr.Dataset(
        {"salt": (("depth", "row", "column"), rng.random((2, 3, 4)))},
        {
            "xc": (("row", "column"), (I + J / 2).T, {"units": "degrees_east"}),
            "yc": (("row", "column"), J.T, {"standard_name": "latitude"}),
            "depth": [5.0, 50.0],
        },
    )
    grid = gk.wrap(ocean)
    assert grid.shape == (4, 3, 2)
    np.testing.assert_array_equal(grid.points[-1], (4, 2, 50))
    xr.testing.assert_identical(grid.to_xarray(), ocean)


def test_without_clues_the_last_dimension_is_x():
    grid = gk.wrap(xr.DataArray(np.arange(6).reshape(2, 3)))
    assert grid.shape == (3, 2)
    np.testing.assert_array_equal(grid["values"], grid.points @ (1, 3, 0))


def test_a_variable_named_z_is_a_field():
    grid = gk.wrap(xr.Dataset({"z": (("y", "x"), I.T)}, {"x": I[:, 0], "y": J[0]}))
    assert isinstance(grid, gk.UniformGrid)
    np.testing.assert_array_equal(grid["z"], grid.points[:, 0])


def test_a_field_may_have_the_name_of_an_axis():
    grid = gk.UniformGrid((3, 2), point_data={"x": np.arange(6.0)})
    back = gk.wrap(grid.to_xarray())
    assert back.shape == (3, 2)
    np.testing.assert_array_equal(back["x"], grid["x"])


def test_a_rotated_grid_keeps_its_points():
    grid = gk.UniformGrid((3, 2), direction=[[0.6, -0.8], [0.8, 0.6]])
    np.testing.assert_allclose(gk.wrap(grid.to_xarray()).points, grid.points)


def test_what_does_not_fit_is_refused(climate):
    with pytest.raises(gk.GridkitError, match="resample it"):
        gk.UniformGrid((2, 2)).to_unstructured().to_xarray()
    with pytest.raises(gk.GridkitError, match="are space"):
        gk.wrap(climate["air"].isel(lat=0, lon=0))


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(MissingDependencyError, match="'xarray' extra"):
        gk.UniformGrid(2).to_xarray()
