"""Writing a series to a format that stores its mesh once."""

from collections.abc import Iterator, Mapping

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids.base import Grid, bare_copy
from gridkit.grids.series import Series, same_geometry
from gridkit.io.losses import report_loss
from gridkit.runtime.arrays import Array


def steps_on_one_mesh(series: Series) -> Iterator[tuple[int, float, Grid]]:
    """Yield each step's number, time and grid; raise if the mesh is not that of the first."""
    for step, time in enumerate(series.times.tolist()):
        grid = series[step]
        if not step:
            mesh, point_sets, cell_sets = bare_copy(grid), grid.point_sets, grid.cell_sets
        elif not same_geometry(mesh, grid):
            raise FormatError(
                f"the mesh changes at time {time:.9g}, but the format stores one mesh for all "
                "steps; write .xdmf or .pvd"
            )
        elif not (_equal(point_sets, grid.point_sets) and _equal(cell_sets, grid.cell_sets)):
            report_loss("the sets change in time, and those of the first step are kept")
        yield step, time, grid
        del grid  # before the next is loaded


def as_doubles(values: Array, name: str) -> Array:
    """Return a field as a table of float64 columns, and report integers that this rounds."""
    table = values.reshape(len(values), int(np.prod(values.shape[1:]))).astype(float, copy=False)
    if values.dtype.kind in "iu" and np.abs(table).max(initial=0) >= 2**53:
        report_loss(f"field {name!r} has integers too large to be stored exactly")
    return table


def _equal(a: Mapping[str, Array], b: Mapping[str, Array]) -> bool:
    return a.keys() == b.keys() and all(np.array_equal(a[name], b[name]) for name in a)
