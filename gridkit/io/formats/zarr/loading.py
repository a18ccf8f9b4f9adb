"""Reading a store, be it ours or another program's."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import Grid, RectilinearGrid, UniformGrid, wrap
from gridkit.grids.fields import VALID
from gridkit.grids.series import Series
from gridkit.grids.structured import ProductGrid
from gridkit.io.formats.zarr.store import HOMES, VERSION, coordinates_of, import_zarr, is_timed
from gridkit.runtime.imports import import_extra
from gridkit.runtime.memory import require_memory


def read_store(path: Path) -> Grid | Series:
    """Return what a store holds."""
    try:
        root = import_zarr().open_group(path, mode="r")
    except FileNotFoundError:
        raise FormatError("it has no zarr.json, so it is unfinished or no store") from None
    layout, arrays = root.attrs.get("gridkit"), dict(root.arrays())
    if layout and layout["version"] > VERSION:
        raise FormatError(f"it has version {layout['version']}, which needs a newer gridkit")
    if not (layout and _is_as_written(layout, arrays)):
        return _read_foreign(path)
    fields = [array for array in arrays.values() if "gridkit" in array.attrs]
    fields.sort(key=lambda array: array.attrs["gridkit"]["rank"])

    def load(step: int) -> Grid:
        grid = _geometry(layout, arrays)
        _load_fields(grid, fields, step, layout["steps"])
        return grid

    return Series(arrays["time"][:], load) if layout["steps"] else load(0)


def _geometry(layout: dict[str, Any], arrays: dict[str, Any]) -> ProductGrid:
    if "uniform" in layout:
        return UniformGrid(**layout["uniform"])
    return RectilinearGrid(*(arrays[axis][:] for axis in "xyz"[: layout["rectilinear"]]))


def _is_as_written(layout: dict[str, Any], arrays: dict[str, Any]) -> bool:
    """Return whether our attributes still hold: xarray copies them into whatever it derives."""
    if sorted(arrays) != layout["arrays"] or (layout["steps"] and not arrays["time"].ndim):
        return False
    expected = coordinates_of(_geometry(layout, arrays), "points")
    return all(np.array_equal(arrays[name][...], values) for name, values in expected.items())


def _read_foreign(path: Path) -> Grid | Series:
    """Read a store as `wrap` sees it in xarray."""
    xr = import_extra("xarray", "dask", "reading a Zarr store")
    dataset = xr.open_zarr(path, chunks=None, consolidated=False, decode_times=False)
    if "time" not in dataset.dims:
        return wrap(dataset)
    return Series(dataset["time"].values, lambda step: wrap(dataset.isel(time=step, drop=True)))


def _load_fields(grid: ProductGrid, arrays: list[Any], step: int, has_steps: bool) -> None:
    timed = [is_timed(array, has_steps) for array in arrays]
    sizes = (a.dtype.itemsize * math.prod(a.shape[t:]) for a, t in zip(arrays, timed, strict=True))
    require_memory(sum(sizes), "its fields", "open it lazily with xarray.open_zarr")
    for array, has_time in zip(arrays, timed, strict=True):
        name, site = array.attrs["gridkit"]["name"], array.attrs["gridkit"]["site"]
        values = np.asarray(array[step, ...] if has_time else array[...])
        if values.dtype.kind in "OT":
            values = np.array(values.tolist(), dtype=str)
        if "gridkit_unsigned" in array.attrs and values.min(initial=0) >= 0:
            values = values.astype(array.attrs["gridkit_unsigned"])
        if site != "grid":
            values = values.reshape(
                math.prod(grid._lattice(site)), *values.shape[len(grid.shape) :]
            )
        if not (name == VALID and has_time and values.all()):  # only other steps have misses
            getattr(grid, HOMES[site])[name] = values
