"""Reading grids and stations whose coordinates follow the CF conventions."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import CurvilinearGrid, Grid, PointCloud, RectilinearGrid, UniformGrid
from gridkit.grids.series import Series
from gridkit.io.formats.netcdf.dataset import (
    attribute,
    is_plain,
    roles,
    sizes_of,
    steps_of,
    values_of,
)
from gridkit.io.losses import note, report_left_out
from gridkit.runtime.arrays import Array

# For each axis, what its standard name or its units may be, and what else it may be called.
_CLUES = {
    "x": (
        r"projection_x_coordinate|(grid_)?longitude|degrees?_?e(ast)?",
        r"x[ct]?|easting|(r|nav_|x)?lon(g|gitude)?(_rho)?",
    ),
    "y": (
        r"projection_y_coordinate|(grid_)?latitude|degrees?_?n(orth)?",
        r"y[ct]?|northing|(r|nav_|x)?lat(itude)?(_rho)?",
    ),
    "z": (
        r"depth|height|altitude|air_pressure|up|down",
        r"z[ct]?|depth.?|height|altitude|p?lev(el)?|pressure_level",
    ),
}


def read(path: Path) -> Grid | Series:
    """Return the variables as point fields on a rectilinear or curvilinear grid, or a cloud."""
    roles(path)
    found: list[tuple[Grid, list[str], list[str]]] = []

    def load(dataset: Any, at: dict[str, int]) -> Grid:
        if not found:
            found.append(_geometry(dataset, at))
            note(f"{path.name}: took the coordinates from {', '.join(found[0][2])}")
        return _with_fields(dataset, *found[0], at)

    return steps_of(path, load)


def _space(variable: Any, at: dict[str, int]) -> tuple[str, ...]:
    return tuple(dim for dim in variable.dimensions if dim not in at)


def _candidates(dataset: Any, axis: str, at: dict[str, int]) -> list[Any]:
    """Return the variables that may be an axis: the most used first, then the simplest."""
    described, named = (re.compile(clue, re.IGNORECASE) for clue in _CLUES[axis])
    variables = [v for v in dataset.variables.values() if is_plain(v) and _space(v, at)]
    bounds = {attribute(variable, "bounds") for variable in variables}

    def fits(variable: Any) -> bool:
        clues = (attribute(variable, key) for key in ("standard_name", "units", "positive"))
        marked = attribute(variable, "axis").lower() == axis or any(map(described.fullmatch, clues))
        return variable.name not in bounds and bool(marked or named.fullmatch(variable.name))

    def rank(variable: Any) -> tuple[bool, int, int]:
        dims = set(_space(variable, at))
        users = sum(dims <= set(other.dimensions) for other in variables)
        is_index = np.dtype(variable.dtype).kind in "iu" and not attribute(variable, "units")
        return is_index, -users, len(dims)

    return sorted(filter(fits, variables), key=rank)


def _geometry(dataset: Any, at: dict[str, int]) -> tuple[Grid, list[str], list[str]]:
    """Return the bare grid, its dimensions with x last, and the names of its coordinates."""
    xs, ys, zs = (_candidates(dataset, axis, at) for axis in "xyz")
    pairs = [(x, y) for x in xs for y in ys if _are_pair(_space(x, at), _space(y, at))]
    if not (xs or ys) and (dims := _bare_dimensions(dataset, at)):
        shape = [sizes_of(dataset)[dim] for dim in reversed(dims)]
        return UniformGrid(shape), dims, [f"the index along {dim}" for dim in reversed(dims)]
    if not pairs and not (xs and not ys and len(_space(xs[0], at)) == 1):
        raise FormatError(
            "it has neither a UGRID mesh nor x and y coordinates (marked by axis, standard_name "
            f"or units, or named x and y or lon and lat) among {', '.join(dataset.variables)[:200]}"
        )
    axes = list(pairs[0]) if pairs else xs[:1]
    dims = list(dict.fromkeys(dim for axis in reversed(axes) for dim in _space(axis, at)))
    if pairs and len(dims) == 1:
        points = np.column_stack([values_of(axis, dims, at) for axis in axes])
        return PointCloud(points), dims, [axis.name for axis in axes]
    for z in zs:
        own = _space(z, at)
        if len(own) == 1 and own[0] not in dims and z.size > 1 and len(dims) == 2:
            if any({*own, *dims} <= set(v.dimensions) for v in dataset.variables.values()):
                axes, dims = [*axes, z], [*own, *dims]
        elif len(dims) == 3 == len(axes) + 1 and set(own) == set(dims):
            axes.append(z)
    if axes[0].ndim - len(at.keys() & axes[0].dimensions) == 1:
        lines = [values_of(axis, (), at) for axis in axes]
        grid: Grid = RectilinearGrid(_unwrapped(axes[0], lines[0]), *lines[1:])
    else:
        grid = CurvilinearGrid(*(_spread(axis, dims, at).T for axis in axes))
    return grid, dims, [axis.name for axis in axes]


def _bare_dimensions(dataset: Any, at: dict[str, int]) -> list[str]:
    """Return the dimensions, with x last, of an array that was saved without coordinates."""
    for variable in filter(is_plain, dataset.variables.values()):
        dims = _space(variable, at)
        named = [
            dim
            for axis in "zyx"
            for dim in dims
            if re.fullmatch(rf"(?i)n?({_CLUES[axis][1]})", dim)
        ]
        if 2 <= len(named) <= 3:
            return named
        if 2 <= len(dims) <= 3 and all(re.fullmatch(r"(phony_)?dim_\d+", dim) for dim in dims):
            return list(dims)
    return []


def _are_pair(x: tuple[str, ...], y: tuple[str, ...]) -> bool:
    return len(x) == len(y) == 1 or (set(x) == set(y) and len(x) <= 3)


def _unwrapped(variable: Any, x: Array) -> Array:
    """Let longitudes that cross the end of their range, such as 350, 0, 10, keep ascending."""
    jumps = len(x) > 2 and not ((np.diff(x) > 0).all() or (np.diff(x) < 0).all())
    is_longitude = "deg" in attribute(variable, "units") or "lon" in variable.name.lower()
    return np.unwrap(x.astype(np.float64), period=360) if jumps and is_longitude else x


def _spread(variable: Any, dims: list[str], at: dict[str, int]) -> Array:
    """Return a variable with one leading axis for each of `dims`, of length 1 if it lacks it."""
    values = values_of(variable, [dim for dim in dims if dim in variable.dimensions], at)
    lacking = [i for i, dim in enumerate(dims) if dim not in variable.dimensions]
    return np.expand_dims(values, lacking)


def _with_fields(
    dataset: Any, bare: Grid, dims: list[str], coordinates: list[str], at: dict[str, int]
) -> Grid:
    grid, shape = bare.copy(), [sizes_of(dataset)[dim] for dim in dims]
    bounds = {attribute(variable, "bounds") for variable in dataset.variables.values()}
    elsewhere = []
    for name, variable in dataset.variables.items():
        if name in coordinates or name in bounds or name in dataset.dimensions:
            continue
        if set(dims[-2:]) <= set(variable.dimensions) and is_plain(variable):
            values = _spread(variable, dims, at)
            trailing = values.shape[len(dims) :]
            if list(values.shape[: len(dims)]) != shape:  # a map, repeated at each level
                values = np.broadcast_to(values, (*shape, *trailing))
            grid.point_data[name] = values.reshape(grid.n_points, *(n for n in trailing if n > 1))
        elif len(_space(variable, at)) > 1 and np.dtype(variable.dtype).kind in "fiu":
            elsewhere.append(name)
    report_left_out("variable", elsewhere, f"not on the grid of {', '.join(coordinates)}")
    return grid
