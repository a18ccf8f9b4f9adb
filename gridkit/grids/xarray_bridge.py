"""Structured grids and point clouds to and from xarray.

Dimensions other than space become the trailing axes of a field. What a grid has no place for,
such as attributes and the names of dimensions, is noted in one text of field data.
"""

import json
from typing import Any

import numpy as np

from gridkit.errors import DataLossWarning, InputError, InputTypeError, warn
from gridkit.grids.base import Grid, Site, count_at, fields_at
from gridkit.grids.cloud import PointCloud
from gridkit.grids.fields import SET_PREFIX, as_values, mask_of
from gridkit.grids.structured import ProductGrid, StructuredGrid, is_aligned, midpoints
from gridkit.grids.xarray_axes import CELL_SUFFIX, Axes, find_axes, geometry_of
from gridkit.runtime.arrays import Array
from gridkit.runtime.imports import import_extra

NOTES = "gridkit_xarray"
_SITES: tuple[Site, Site] = ("points", "cells")


def from_xarray(obj: Any) -> Grid:
    """Return the grid for a Dataset or a DataArray."""
    import xarray as xr

    if isinstance(obj, xr.DataArray):
        obj = obj.to_dataset(name="values" if obj.name in (None, *obj.coords) else obj.name)
    if not isinstance(obj, xr.Dataset):
        raise InputTypeError(f"expected an xarray Dataset or DataArray, not {type(obj).__name__}")
    axes = find_axes(obj)
    grid = geometry_of(obj, axes)
    notes = {"axes": axes, "form": _form(grid), "attrs": obj.attrs, "variables": {}}
    for name, variable in obj.variables.items():
        note = {"dims": variable.dims, "attrs": variable.attrs, "coord": name in obj.coords}
        if variable.dtype.kind in "mM":
            note["dtype"] = variable.dtype.str
        if name not in (*axes.coords, *(f"{each}{CELL_SUFFIX}" for each in axes.coords)):
            _attach(grid, str(name), variable, axes)
        notes["variables"][str(name)] = note
    grid.field_data[NOTES] = np.array([json.dumps(notes, default=_plain)])
    return grid


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def _dims_at(axes: Axes, site: Site) -> list[Any]:
    """Return the dimensions of a field in memory order: the one along i comes last."""
    dims = [dim for dim in reversed(axes.dims) if dim is not None]
    return dims if site == "points" else [f"{dim}{CELL_SUFFIX}" for dim in dims]


def _attach(grid: Grid, name: str, variable: Any, axes: Axes) -> None:
    """Add a variable as a field or a set if it lies in space, else as field data."""
    for site in _SITES:
        space = _dims_at(axes, site)
        if set(space) <= set(variable.dims):
            values = variable.transpose(*space, ...).values
            values = values.reshape(-1, *values.shape[len(space) :])
            if name.startswith(SET_PREFIX):
                sets = grid.point_sets if site == "points" else grid.cell_sets
                sets[name.removeprefix(SET_PREFIX).removesuffix(CELL_SUFFIX)] = values != 0
            else:
                twin = site == "cells" and name.removesuffix(CELL_SUFFIX) in grid.point_data
                key = name.removesuffix(CELL_SUFFIX) if twin else name
                fields_at(grid, site)[key] = _storable(values, name)
            return
    grid.field_data[name] = _storable(variable.values, name)


def _storable(values: Array, name: str) -> Array:
    """Return numbers or text: dates become ISO text, and durations counts of their unit."""
    if values.dtype.kind == "m":
        return values.astype(np.int64)
    try:
        return as_values(values, repr(name))
    except InputError:
        return values.astype(str)


def to_xarray(grid: Grid) -> Any:
    """Return a Dataset that shares the fields. Their dimensions are (z, y, x), then components."""
    xr = import_extra("xarray", "xarray", "to_xarray")
    if not isinstance(grid, StructuredGrid | PointCloud):
        raise InputTypeError(
            f"xarray has no place for the cells of this {type(grid).__name__}; resample it onto "
            "a UniformGrid first, or pass its points and fields to a PointCloud"
        )
    notes = json.loads(np.ravel(grid.field_data[NOTES])[0]) if NOTES in grid.field_data else {}
    known = notes.get("variables", {})
    axes = Axes(*notes["axes"]) if _fits(notes, grid) else _default_axes(grid)
    variables: dict[str, Any] = {}
    coords: dict[str, Any] = {}
    for site in _SITES:
        arrays = _arrays_at(grid, site)
        if site == "points" or arrays:
            coords |= _coordinates(grid, axes, site, known)
        space, shape = _dims_at(axes, site), _shape_at(grid, axes, site)
        for name, values in arrays.items():
            key = f"{name}{CELL_SUFFIX}" if name in variables else name
            shaped = values.reshape(*shape, *values.shape[1:])
            variables[key] = _variable(key, shaped, space, known.get(key, {}))
    for name, values in grid.field_data.items():
        if name in variables or name in coords:
            warn(f"field data {name!r} is left out: a variable has its name", DataLossWarning)
        elif name != NOTES:
            variables[name] = _variable(name, np.asarray(values), [], known.get(name, {}))
    dataset = xr.Dataset(variables, coords, notes.get("attrs"))
    return dataset.set_coords([name for name in variables if known.get(name, {}).get("coord")])


def _form(grid: Grid) -> list[Any]:
    return [is_aligned(grid), *grid._lattice("points")]


def _fits(notes: dict[str, Any], grid: Grid) -> bool:
    """Return whether the notes were taken on this geometry, and no field has a name of theirs."""
    if notes.get("form") != _form(grid):
        return False
    return not any(name in grid for name in notes["axes"][1])


def _default_axes(grid: Grid) -> Axes:
    count = len(grid.shape) if isinstance(grid, StructuredGrid) else 1
    needed = [
        (axis < count and is_aligned(grid)) or axis == 0 or any(grid.bounds[2 * axis :][:2])
        for axis in range(3)
    ]
    names = [f"{name}_coord" if name in grid else name for name in "xyz"]
    coords = [name if need else None for name, need in zip(names, needed, strict=True)]
    if isinstance(grid, PointCloud):
        return Axes(["point"], coords)
    return Axes(coords[:count] if is_aligned(grid) else list("ijk"[:count]), coords)


def _shape_at(grid: Grid, axes: Axes, site: Site) -> list[int]:
    lattice = grid._lattice(site) or (count_at(grid, site),)
    return [n for n, dim in zip(lattice, axes.dims, strict=False) if dim is not None][::-1]


def _arrays_at(grid: Grid, site: Site) -> dict[str, Array]:
    """Return the fields, and a mask for each set."""
    arrays = dict(fields_at(grid, site))
    for name, members in (grid.point_sets if site == "points" else grid.cell_sets).items():
        arrays[SET_PREFIX + name] = mask_of(members, count_at(grid, site)) != 0
    return arrays


def _coordinates(grid: Grid, axes: Axes, site: Site, known: dict[str, Any]) -> dict[str, Any]:
    import xarray as xr

    suffix, coords = "" if site == "points" else CELL_SUFFIX, {}
    for axis, name in enumerate(axes.coords):
        if name is None:
            continue
        note = known.get(name, {}) if known else {"attrs": {"axis": "XYZ"[axis]}}
        if isinstance(grid, ProductGrid) and is_aligned(grid):
            values = grid._axes()[axis] + grid._frame()[0][axis]
            values = values if site == "points" else midpoints(values)
            dim = [*axes.dims, None, None][axis]
            dims, values = ((), values[0]) if dim is None else (f"{dim}{suffix}", values)
            coordinate = xr.Variable(dims, values, note.get("attrs"))
        else:
            positions = grid.points if site == "points" else grid.cell_centers()
            values = positions[:, axis].reshape(_shape_at(grid, axes, site))
            coordinate = xr.Variable(_dims_at(axes, site), values, note.get("attrs"))
            if site == "points" and "dims" in note:  # such as one depth for each layer
                coordinate = coordinate.isel(
                    {d: 0 for d in coordinate.dims if d not in note["dims"]}
                )
        coords[f"{name}{suffix}"] = coordinate
    return coords


def _variable(name: str, values: Array, space: list[Any], note: dict[str, Any]) -> Any:
    """Return an array whose first axes are `space`, with the dimensions that it came with."""
    import xarray as xr

    order = note.get("dims")
    if order == [] and values.size == 1:  # VTK's files have no arrays without an axis
        values = values.reshape(())
    if "dtype" in note and values.dtype.kind in "Ui":
        values = values.astype(note["dtype"])
    if order is not None and len(order) == values.ndim and set(space) <= set(order):
        dims = [*space, *(dim for dim in order if dim not in space)]
        return xr.Variable(dims, values, note["attrs"]).transpose(*order)
    extra = values.ndim - len(space)
    trailing = [f"{name}_component{number if extra > 1 else ''}" for number in range(extra)]
    return xr.Variable([*space, *trailing], values, note.get("attrs"))
