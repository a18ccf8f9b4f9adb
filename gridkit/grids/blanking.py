"""Cells that VTK's ghost flags take out of a grid."""

import numpy as np

from gridkit.grids.base import Grid
from gridkit.grids.fields import GHOSTS
from gridkit.grids.hybrid import HybridGrid
from gridkit.grids.structured import StructuredGrid
from gridkit.grids.unstructured import blocks_of
from gridkit.runtime.arrays import Array

_DUPLICATE_CELL, _REFINED_CELL, _HIDDEN_CELL = 1, 8, 32
_HIDDEN_POINT = 2


def hidden_points(grid: Grid) -> Array | None:
    """Return a mask of the blanked points, or None if there are none."""
    if GHOSTS not in grid.point_data:
        return None
    hidden = grid.point_data[GHOSTS].ravel().astype(np.uint8) & _HIDDEN_POINT != 0
    return hidden if hidden.any() else None


def hidden_cells(grid: Grid) -> Array | None:
    """Return a mask of the ghost and blanked cells, or None if there are none.

    A cell with a blanked point is blanked. The flags are a field and may change, so the mask is
    never cached.
    """
    if GHOSTS not in grid:
        return None
    hidden = np.zeros(grid.n_cells, bool)
    if GHOSTS in grid.cell_data:
        flags = grid.cell_data[GHOSTS].ravel().astype(np.uint8)
        hidden |= flags & (_DUPLICATE_CELL | _REFINED_CELL | _HIDDEN_CELL) != 0
    if (points := hidden_points(grid)) is not None:
        hidden |= cells_touching(grid, points)
    return hidden if hidden.any() else None


def cells_touching(grid: Grid, marked: Array) -> Array:
    """Return a mask of the cells that have a marked point."""
    if isinstance(grid, StructuredGrid):
        return grid._at_centers(marked.astype(np.float32)[:, None]).ravel() > 0
    touching = np.zeros(grid.n_cells, bool)
    for block in blocks_of(grid) if grid.n_cells else ():
        touching[block.ids[block.rows.row_of_value[marked[block.nodes]]]] = True
    return touching


def active_cells(grid: Grid) -> Array | None:
    """Return a mask of the cells that count: of the top dimension, and not hidden. None is all."""
    hidden = hidden_cells(grid)
    active = np.ones(grid.n_cells, bool) if hidden is None else ~hidden
    if isinstance(grid, HybridGrid):
        first = 0
        for block in grid.blocks.values():
            own = active_cells(block) if block.dim == grid.dim else False
            active[first : first + block.n_cells] = True if own is None else own
            first += block.n_cells
    elif grid.n_cells and not isinstance(grid, StructuredGrid):
        for cells in blocks_of(grid):
            if cells.type.dim < grid.dim:
                active[cells.ids] = False
    return None if active.all() else active
