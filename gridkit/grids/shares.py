"""Which of a grid's points and cells take part."""

from collections.abc import Iterator

import numpy as np

from gridkit.grids.base import Grid, Site
from gridkit.grids.hybrid import leaves
from gridkit.grids.structured import StructuredGrid
from gridkit.grids.unstructured import blocks_of
from gridkit.runtime.arrays import Array


def leaf_shares(grid: Grid) -> Iterator[tuple[Grid, dict[Site, slice]]]:
    """Yield each block that has no blocks itself, with its share of the points and the cells."""
    for _, leaf, point, cell in leaves(grid):
        points, cells = slice(point, point + leaf.n_points), slice(cell, cell + leaf.n_cells)
        yield leaf, {"points": points, "cells": cells}


def top_shares(grid: Grid) -> Iterator[tuple[Grid, dict[Site, slice]]]:
    """Like `leaf_shares`, without the blocks of a lower dimension, which ride along."""
    return ((leaf, shares) for leaf, shares in leaf_shares(grid) if leaf.dim == grid.dim)


def points_touching(grid: Grid, cells: Array) -> Array:
    """Return a mask of the points that belong to a marked cell."""
    if isinstance(grid, StructuredGrid):
        marked = cells.reshape(grid._lattice("cells")[::-1])
        for axis in np.flatnonzero(np.array(grid.shape[::-1]) > 1):
            padding = np.outer(np.arange(marked.ndim) == axis, (0, 1))
            marked = np.pad(marked, padding) | np.pad(marked, padding[:, ::-1])
        return marked.ravel()
    touching = np.zeros(grid.n_points, bool)
    for block in blocks_of(grid):
        touching[block.nodes[np.repeat(cells[block.ids], block.rows.lengths)]] = True
    return touching
