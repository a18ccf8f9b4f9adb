"""Finding x, y and z among the dimensions and coordinates of an xarray dataset."""

from typing import Any, NamedTuple

import numpy as np

from gridkit.errors import InputError
from gridkit.grids.base import Grid
from gridkit.grids.cloud import PointCloud
from gridkit.grids.curvilinear import CurvilinearGrid
from gridkit.grids.rectilinear import RectilinearGrid
from gridkit.grids.uniform import UniformGrid
from gridkit.runtime.arrays import Array, as_coordinates

CELL_SUFFIX = "_cell"

# What gives an axis away as a name, or as the CF attribute "axis", "standard_name" or "units".
_CLUES = (
    "x lon long longitude easting rlon grid_longitude projection_x_coordinate degrees_east",
    "y lat latitude northing rlat grid_latitude projection_y_coordinate degrees_north",
    "z depth height altitude lev level plev",
)
_NOT_SPACE = ("t", "time", "step", "band", "component", "member")


class Axes(NamedTuple):
    """The dimensions along i, j and k, and the variables that hold x, y and z; None if absent."""

    dims: list[Any]
    coords: list[Any]


def _role(name: Any, variable: Any) -> int | None:
    attributes = (variable.attrs.get(key) for key in ("axis", "standard_name", "units"))
    for clue in (*attributes, name):
        for axis, clues in enumerate(_CLUES):
            if str(clue).lower() in clues.split():
                return axis
    return None


def _find_coords(dataset: Any) -> list[Any]:
    """Return the best variable for each of x, y and z: an index first, a data variable last."""
    found: list[Any] = [None] * 3
    indexes = [dim for dim in dataset.dims if dim in dataset.coords]
    bare = [dim for dim in dataset.dims if dim not in dataset.coords]
    others = sorted(dataset.coords, key=lambda name: -dataset[name].ndim)
    for name in (*indexes, *others, *bare, *dataset.data_vars):
        variable = dataset[name]
        if variable.dtype.kind not in "iuf" or str(name).endswith(CELL_SUFFIX):
            continue
        axis = _role(name, variable)
        is_measurement = axis == 2 and name in dataset.data_vars  # such as the z of a terrain
        if axis is not None and found[axis] is None and not is_measurement:
            found[axis] = name
    return found


def find_axes(dataset: Any) -> Axes:
    """Return the axes. If names and attributes say nothing, the last dimension is x."""
    coords = _find_coords(dataset)
    if all(name is None or not dataset[name].ndim for name in coords[:2]):
        taken = {dim for name in coords if name is not None for dim in dataset[name].dims}
        widest = max(dataset.data_vars.values(), key=lambda each: each.ndim, default=dataset)
        free = [
            dim
            for dim in reversed(list(widest.dims))
            if dim not in taken
            and dataset[dim].dtype.kind in "iuf"
            and str(dim).lower() not in _NOT_SPACE
        ]
        coords = [free.pop(0) if name is None and free else name for name in coords]
    spans = [() if name is None else dataset[name].dims[::-1] for name in coords]
    dims = list(dict.fromkeys(dim for span in spans for dim in span))
    if not 1 <= len(dims) <= 3:
        raise InputError(
            f"cannot tell which one to three of the dimensions {list(dataset.dims)} are space; "
            "select one time step, or rename the coordinates to x, y and z"
        )
    if max(map(len, spans)) == 1 and sum(map(len, spans)) == len(dims):  # each has its own
        dims = [span[0] if span else None for span in spans]
        while dims[-1] is None:
            dims.pop()
    return Axes(dims, coords)


def geometry_of(dataset: Any, axes: Axes) -> Grid:
    """Return the simplest kind of grid that has the dataset's coordinates."""
    variables = [None if name is None else dataset[name].variable for name in axes.coords]
    own_dims = [*axes.dims, None, None][:3]
    if all(v is None or v.dims in ((), (dim,)) for v, dim in zip(variables, own_dims, strict=True)):
        values = [
            np.zeros(1) if v is None else np.atleast_1d(as_coordinates(v.values, repr(name)))
            for v, name in zip(variables, axes.coords, strict=True)
        ]
        return _product(values, len(axes.dims))
    sizes = {dim: dataset.sizes[dim] for dim in axes.dims}
    x, y, z = (
        np.zeros(list(sizes.values())) if v is None else v.set_dims(sizes).values for v in variables
    )
    return PointCloud(np.column_stack([x, y, z])) if len(sizes) == 1 else CurvilinearGrid(x, y, z)


def _product(values: list[Array], count: int) -> Grid:
    steps = [(axis[-1] - axis[0]) / (len(axis) - 1) if len(axis) > 1 else 1.0 for axis in values]
    if all(step and _is_even(axis, step) for axis, step in zip(values, steps, strict=True)):
        return UniformGrid([len(axis) for axis in values[:count]], steps, [a[0] for a in values])
    while len(values) > count and not values[-1].any():
        values = values[:-1]
    return RectilinearGrid(*values)


def _is_even(axis: Array, step: float) -> bool:
    rounding = 8 * np.spacing(np.abs(axis).max())
    return np.abs(axis[0] + step * np.arange(len(axis)) - axis).max() <= rounding + 1e-10 * abs(
        step
    )
