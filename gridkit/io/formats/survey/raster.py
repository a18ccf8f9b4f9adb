"""Rasters as uniform grids that have a point in the middle of each pixel."""

from typing import NamedTuple

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import UniformGrid
from gridkit.grids.fields import VALID
from gridkit.io.losses import report_left_out, report_loss
from gridkit.io.support.components import join_components, split_components
from gridkit.runtime.arrays import Array

CRS = "crs"  # the field data that holds the coordinate system, as WKT


class Raster(NamedTuple):
    """Bands indexed [row, column]. Pixel [r, c] has its middle at ``first + steps @ (c, r)``."""

    bands: dict[str, Array]
    first: Array
    steps: Array
    crs: str = ""

    def flipped(self, axis: int) -> "Raster":
        """Return the same pixels with the columns (0) or the rows (1) in reverse order."""
        count = next(iter(self.bands.values())).shape[1 - axis]
        bands = {name: np.flip(band, 1 - axis) for name, band in self.bands.items()}
        steps = self.steps * np.where(np.arange(2) == axis, -1, 1)
        return Raster(bands, self.first + (count - 1) * self.steps[:, axis], steps, self.crs)

    def to_grid(self) -> UniformGrid:
        """Return the grid, with y ascending."""
        bands, first, steps, crs = self.flipped(1) if self.steps[1, 1] < 0 else self
        spacing = np.hypot(*steps)
        if not spacing.all():
            raise FormatError("its pixels have no size")
        shape = next(iter(bands.values())).shape[::-1]
        fields = join_components({name: band.ravel() for name, band in bands.items()})
        grid = UniformGrid(shape, spacing, first, steps / spacing + 0.0, point_data=fields)
        if crs:
            grid.field_data[CRS] = np.array([crs])
        return grid


def to_raster(grid: UniformGrid) -> Raster:
    """Return the point fields, or else the cell fields, with the northern row first."""
    columns, rows, layers = (*grid.shape, 1, 1)[:3]
    steps = (grid.direction * grid.spacing)[:, :2]
    if layers > 1 or steps[2].any():
        raise FormatError(
            f"a raster is a map in x and y, but this grid of shape {grid.shape} extends in z; "
            "resample it onto a horizontal grid, or write .vti"
        )
    first, fields = np.array(grid.origin[:2]), dict(grid.point_data)
    if fields.keys() - {VALID}:
        report_left_out("cell field", grid.cell_data, "the pixels hold the point fields")
    elif grid.cell_data:
        report_loss("the cells become pixels, which are read back as points at their centres")
        first, fields = first + steps[:2].sum(axis=1) / 2, dict(grid.cell_data)
        columns, rows = max(columns - 1, 1), max(rows - 1, 1)
    if not fields:
        raise FormatError("a raster needs a field of numbers, but the grid has none")
    if grid.origin[2]:
        report_loss(f"the height of the grid, z = {grid.origin[2]:g}, is left out")
    report_left_out("field data", (name for name in grid.field_data if name != CRS))
    bands = {name: values.reshape(rows, columns) for name, values in split_components(fields)}
    if VALID in bands and any(
        np.array_equal(np.isnan(b), bands[VALID] == 0) for b in bands.values()
    ):
        del bands[VALID]  # the pixels without data tell the same
    raster = Raster(bands, first, steps[:2], str(np.ravel(grid.field_data.get(CRS, ""))[0]))
    raster = raster.flipped(0) if steps[0, 0] < 0 else raster
    return raster.flipped(1) if steps[1, 1] > 0 else raster
