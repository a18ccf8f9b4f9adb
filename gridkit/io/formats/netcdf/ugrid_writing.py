"""Writing a mesh, and its time steps, by the UGRID conventions."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import Grid
from gridkit.grids.series import Series
from gridkit.grids.unstructured import select_cells
from gridkit.io.formats.netcdf.dataset import OWN_NAME
from gridkit.io.formats.netcdf.ugrid import LOCATIONS, SOLIDS
from gridkit.io.losses import report_loss
from gridkit.io.support.faces import counter_clockwise, rows_of_cells
from gridkit.io.support.fixed_mesh import steps_on_one_mesh
from gridkit.io.support.numbering import cell_dimensions
from gridkit.runtime.arrays import Array


def write(path: Path, grid: Grid) -> None:
    """Write a mesh with no time."""
    import netCDF4

    with netCDF4.Dataset(path, "w") as dataset:
        _Writer(dataset, grid).put_fields(grid)


def write_series(path: Path, series: Series) -> None:
    """Write one mesh, and the fields of each step."""
    import netCDF4

    with netCDF4.Dataset(path, "w") as dataset:
        dataset.createDimension("time", None)
        dataset.createVariable("time", "f8", ("time",)).axis = "T"
        for step, time, grid in steps_on_one_mesh(series):
            if not step:
                writer = _Writer(dataset, grid)
            dataset["time"][step] = time
            writer.put_fields(grid, step)


class _Writer:
    """Writes the cells of the top dimension at once, and then fields."""

    def __init__(self, dataset: Any, grid: Grid) -> None:
        self._dataset, self._location = dataset, LOCATIONS[grid.dim]
        self._variables: dict[tuple[str, str], Any] = {}
        self._cells: Array | slice = slice(None)
        top = np.flatnonzero(cell_dimensions(grid) == grid.dim if grid.n_cells else [])
        if len(top) < grid.n_cells:
            report_loss(f"{grid.n_cells - len(top):,} cells of a lower dimension are left out")
            grid, self._cells = select_cells(grid.to_unstructured(), top), top
        dataset.Conventions = "CF-1.8 UGRID-1.0"
        self._mesh = dataset.createVariable("mesh", "i4")
        self._mesh.setncatts({"cf_role": "mesh_topology", "topology_dimension": np.int32(grid.dim)})
        self._put_points(grid)
        if grid.dim:
            self._put_cells(grid)

    def _put_points(self, grid: Grid) -> None:
        self._dataset.createDimension("n_node", grid.n_points)
        axes = "xyz" if grid.points[:, 2].any() else "xy"
        self._mesh.node_coordinates = " ".join(f"mesh_node_{axis}" for axis in axes)
        self._mesh.node_dimension = "n_node"
        for axis, values in zip(axes, grid.points.T, strict=False):
            variable = self._dataset.createVariable(f"mesh_node_{axis}", "f8", ("n_node",))
            variable.standard_name = "altitude" if axis == "z" else f"projection_{axis}_coordinate"
            variable[:] = values

    def _put_cells(self, grid: Grid) -> None:
        rows, place = rows_of_cells(grid), self._location
        if grid.dim == 2 and not np.ptp(grid.points[:, 2]):  # a surface in space keeps its sides
            rows = counter_clockwise(rows, grid.points)
        lengths = rows.lengths
        table = np.full((len(lengths), lengths.max()), -1, "i4" if grid.n_points < 2**31 else "i8")
        table[np.arange(table.shape[1]) < lengths[:, None]] = rows.values
        dims, role = (f"n_{place}", f"n_max_{place}_nodes"), f"{place}_node_connectivity"
        for dim, size in zip(dims, table.shape, strict=True):
            self._dataset.createDimension(dim, size)
        variable = self._dataset.createVariable(
            f"mesh_{place}_nodes", table.dtype, dims, fill_value=-1
        )
        variable.setncatts({"cf_role": role, "start_index": table.dtype.type(0)})
        variable[:] = table
        self._mesh.setncatts({role: variable.name, f"{place}_dimension": dims[0]})
        if grid.dim == 3:
            shapes = self._dataset.createVariable("mesh_volume_types", "i1", dims[:1])
            shapes.cf_role, self._mesh.volume_shape_type = "volume_shape_type", shapes.name
            shapes.flag_values = np.array(list(SOLIDS), "i1")
            shapes.flag_meanings = "tetrahedron pyramid wedge hexahedron"
            shapes[:] = lengths

    def put_fields(self, grid: Grid, step: int | None = None) -> None:
        """Write the fields, of one step if there is a time."""
        fields = {("node", name): values for name, values in grid.point_data.items()}
        for name, values in grid.cell_data.items() if grid.dim else ():
            fields[self._location, name] = values[self._cells]
        for key, values in fields.items():
            if key not in self._variables:
                self._variables[key] = self._create(*key, values, timed=step is not None)
            variable = self._variables[key]
            is_text, shape = variable.dtype is str, variable.shape[step is not None :]
            if (is_text, shape) != (values.dtype.kind == "U", values.shape):
                raise FormatError(
                    f"field {key[1]!r} changes its type or its shape in time; .pvd allows that"
                )
            if not is_text and not np.can_cast(values.dtype, variable.dtype):
                report_loss(f"field {key[1]!r} is cast to {variable.dtype}, its first type")
            variable[... if step is None else step] = values.astype(_stored(values), copy=False)

    def _create(self, place: str, name: str, values: Array, timed: bool) -> Any:
        dataset = self._dataset
        legal = re.sub(r"^\W|[/\x00-\x1f\x7f]|\s$", "_", name)[:60]
        while legal in dataset.variables or legal == "time" or legal.startswith("n_"):
            legal = f"{place}_{legal}"
        components = [f"n_{size}_along_{axis}" for axis, size in enumerate(values.shape[1:], 1)]
        for dim, size in zip(components, values.shape[1:], strict=True):
            if dim not in dataset.dimensions:
                dataset.createDimension(dim, size)
        variable = dataset.createVariable(
            legal,
            str if values.dtype.kind == "U" else _stored(values),
            ["time"] * timed + [f"n_{place}", *components],
            fill_value=np.nan if values.dtype.kind == "f" else None,
        )
        variable.setncatts({"mesh": "mesh", "location": place})
        if variable.name != name or not name.isascii():  # the library normalises accents
            variable.setncatts({OWN_NAME: name, "long_name": name})
        if values.dtype.kind == "b":
            variable.setncattr("dtype", "bool")  # as xarray marks it
        return variable


def _stored(values: Array) -> np.dtype[Any]:
    types = {"b": "i1", "U": "O", "f": "f4" if values.itemsize <= 4 else "f8"}
    return np.dtype(types.get(values.dtype.kind, values.dtype))
