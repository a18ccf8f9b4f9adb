import dask
import dask.array
import numpy as np
import pytest
import xarray as xr

import gridkit as gk

SOURCE = gk.UniformGrid((4, 4))


@pytest.fixture
def weights(rng):
    return gk.weights(SOURCE, rng.uniform(0, 3.5, (9, 2)))


def forbidden(*_, **__):
    raise AssertionError("computed too early")


@pytest.mark.parametrize("shape", [(16,), (16, 5, 2), (4, 4, 5)])
@pytest.mark.parametrize("dtype", [np.float32, np.int64, bool])
def test_dask_arrays_stay_lazy(weights, shape, dtype, rng):
    values = rng.integers(0, 9, shape).astype(dtype)
    with dask.config.set(scheduler=forbidden):
        lazy = weights(dask.array.from_array(values, chunks=3))
    expected = weights(values)
    assert (lazy.shape, lazy.dtype) == (expected.shape, expected.dtype)
    assert lazy.numblocks == (1, *(-(-n // 3) for n in expected.shape[1:]))
    np.testing.assert_array_equal(lazy.compute(), expected, strict=True)


def test_a_wrong_length_is_an_error_at_once(weights):
    with pytest.raises(gk.GridkitError, match="16 points"):
        weights(dask.array.zeros((5, 16)))
    with pytest.raises(gk.GridkitError, match="16 points"):
        weights(xr.DataArray(np.zeros((5, 15))))


@pytest.mark.parametrize("order", [("time", "y", "x"), ("x", "time", "y")])
def test_data_arrays_go_by_the_names_of_their_dimensions(weights, order, rng):
    values = rng.random((4, 4, 4))
    coords = {"time": [0, 5, 10, 15], "x": range(4)}
    array = xr.DataArray(values, coords, ("time", "y", "x"), "T", {"units": "K"})
    with dask.config.set(scheduler=forbidden):
        lazy = weights(array.transpose(*order).chunk(time=1))
    assert lazy.chunksizes["time"] == (1, 1, 1, 1)
    assert (lazy.name, lazy.units, lazy.time.values.tolist()) == ("T", "K", coords["time"])
    expected = weights(values.reshape(4, 16).T)
    np.testing.assert_array_equal(lazy.transpose("place", "time"), expected)
    np.testing.assert_array_equal(weights(array).T, expected)


def test_cell_fields_and_flat_dimensions(rng):
    source = gk.UniformGrid((4, 4), cell_data={"f": rng.random(9)})
    weights = gk.weights(source, gk.UniformGrid((3, 3), 1.4), of="cells", at="cells")
    np.testing.assert_array_equal(weights(source.to_xarray()["f"]), weights(source["f"]))
    flat = xr.DataArray([source["f"]] * 9, dims=("time", "face"))
    np.testing.assert_array_equal(weights(flat)[3], weights(source["f"]))
