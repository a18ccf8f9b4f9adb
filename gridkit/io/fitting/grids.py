"""Fitting a grid to the kinds that a format holds, and then its cells and fields."""

from collections.abc import Callable

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import (
    CurvilinearGrid,
    Grid,
    HybridGrid,
    PointCloud,
    RectilinearGrid,
    UniformGrid,
    UnstructuredGrid,
)
from gridkit.grids.base import copy_attachments
from gridkit.grids.hybrid import leaves
from gridkit.grids.structured import ProductGrid, StructuredGrid
from gridkit.io.fitting.cells import fit_cells
from gridkit.io.fitting.fields import fit_attachments, fit_field_data
from gridkit.io.losses import note, report_left_out, report_loss
from gridkit.io.table import Holds


def fit(grid: Grid, holds: Holds) -> Grid:
    """Return a grid with nothing in it that the format cannot hold."""
    if HybridGrid in holds.kinds and isinstance(grid, HybridGrid):
        whole = HybridGrid({name: fit(block, holds) for name, block in grid.blocks.items()})
        whole.field_data.update(fit_field_data(grid, holds))
        return whole
    grid = as_kind(grid, holds.kinds)
    if isinstance(grid, UnstructuredGrid):
        grid = fit_cells(grid, holds)
    return fit_attachments(grid, holds)


def as_kind(grid: Grid, kinds: tuple[type[Grid], ...]) -> Grid:
    """Return the grid as the most specific of these classes that can describe it."""
    if isinstance(grid, HybridGrid):
        grid = _joined(grid)
    if isinstance(grid, kinds):
        return grid
    for kind, convert in _CONVERSIONS.items():
        if kind in kinds and (converted := convert(grid)) is not None:
            return converted
    raise FormatError(
        f"the format holds a {' or '.join(kind.__name__ for kind in kinds)}, which this "
        f"{type(grid).__name__} is not; resample it onto one, or write .vtu"
    )


def _joined(grid: HybridGrid) -> Grid:
    blocks = [leaf for _, leaf, _, _ in leaves(grid)]
    whole = blocks[0].copy() if len(blocks) == 1 else grid.to_unstructured()
    if len(blocks) > 1:
        note(f"{len(blocks)} blocks are joined into one mesh, with a cell set for each")
    whole.field_data.update(grid.field_data)
    for block in blocks:
        for name, values in block.field_data.items():
            if not np.array_equal(whole.field_data.setdefault(name, values), values):
                report_loss(f"field data {name!r} differs between blocks, and the first is kept")
    return whole


def _aligned_axes(grid: Grid) -> list[np.ndarray] | None:
    """Return x, y and z, if the grid is their product."""
    if isinstance(grid, ProductGrid):
        origin, direction = grid._frame()
        if np.array_equal(direction, np.diag(direction.diagonal())):
            return [origin[i] + direction[i, i] * axis for i, axis in enumerate(grid._axes())]
    return None


def _uniform(grid: Grid) -> Grid | None:
    if not isinstance(grid, RectilinearGrid):
        return None
    axes = grid._axes()
    steps = [(axis[-1] - axis[0]) / max(len(axis) - 1, 1) for axis in axes]
    even = UniformGrid(grid.shape, steps, [axis[0] for axis in axes])
    for axis, own, step in zip(axes, even._axes(), steps, strict=True):
        if np.abs(axis - axis[0] - own).max() > 1e-9 * abs(step) + 4 * np.spacing(abs(axis).max()):
            return None
    return copy_attachments(grid, even)


def _rectilinear(grid: Grid) -> Grid | None:
    if not isinstance(grid, StructuredGrid) or (axes := _aligned_axes(grid)) is None:
        return None
    while len(axes) > len(grid.shape) and not axes[-1].any():
        axes.pop()
    return copy_attachments(grid, RectilinearGrid(*axes))


def _curvilinear(grid: Grid) -> Grid | None:
    if not isinstance(grid, StructuredGrid):
        return None
    return copy_attachments(grid, CurvilinearGrid(*np.moveaxis(grid.reshape(grid.points), -1, 0)))


def _unstructured(grid: Grid) -> Grid:
    if isinstance(grid, StructuredGrid):
        note(f"the {type(grid).__name__} is expanded into {grid.n_cells:,} unstructured cells")
    return grid.to_unstructured()


def _cloud(grid: Grid) -> Grid:
    if grid.dim:
        report_loss(f"the {grid.n_cells:,} cells are left out, and only their points are kept")
    report_left_out("cell field", grid.cell_data)
    report_left_out("cell set", grid.cell_sets)
    cloud = PointCloud(grid.points, point_data=grid.point_data, point_sets=grid.point_sets)
    cloud.field_data.update(grid.field_data)
    return cloud


# The most specific kind comes first. Each function returns None for a grid that it cannot describe.
_CONVERSIONS: dict[type[Grid], Callable[[Grid], Grid | None]] = {
    UniformGrid: _uniform,
    RectilinearGrid: _rectilinear,
    CurvilinearGrid: _curvilinear,
    UnstructuredGrid: _unstructured,
    PointCloud: _cloud,
}
