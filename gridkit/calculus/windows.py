"""A structured grid as explicit cells, a small part at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridkit.grids.base import Site
from gridkit.grids.blocks import CellBlock
from gridkit.grids.structured import ProductGrid, StructuredGrid, shape_in_3d
from gridkit.grids.unstructured import UnstructuredGrid
from gridkit.runtime.arrays import Array

_TILE = 1 << 18


class Window(NamedTuple):
    """Some cells as a mesh, and the numbers that its points and cells have in the whole grid."""

    mesh: UnstructuredGrid
    numbers: dict[Site, Array]
    targets: Array


def windows(grid: StructuredGrid, targets: Array, at: Site, rings: int) -> Iterator[Window]:
    """Yield meshes that together hold the marked targets, each with so many rings of cells."""
    from scipy.ndimage import maximum_filter

    cells = shape_in_3d(grid, "cells")[::-1]
    marked = targets.reshape(shape_in_3d(grid, at)[::-1])
    side = round(_TILE ** (1 / max(grid.dim, 1)))
    for tile in np.ndindex(*(-(-n // side) for n in marked.shape)):
        corner = side * np.array(tile)
        inside = np.nonzero(marked[tuple(slice(first, first + side) for first in corner)])
        if not len(inside[0]):
            continue
        index = np.array(inside) + corner[:, None]
        low = np.maximum(index.min(axis=1) - rings, 0)
        high = np.minimum(index.max(axis=1) + rings + 1, cells)
        needed = np.zeros(high - low, bool)
        needed[tuple(np.minimum(index, high[:, None] - 1) - low[:, None])] = True
        chosen = np.array(np.nonzero(maximum_filter(needed, 2 * rings + 1))) + low[:, None]
        mesh, numbers = _as_mesh(grid, chosen)
        own = np.searchsorted(numbers[at], np.ravel_multi_index(tuple(index), marked.shape))
        yield Window(mesh, numbers, own)


def _as_mesh(grid: StructuredGrid, cells: Array) -> tuple[UnstructuredGrid, dict[Site, Array]]:
    """Return the cells with these (k, j, i), and the old numbers of their points and themselves."""
    cell_type, corners, _ = grid._first_cell()
    shape = shape_in_3d(grid)[::-1]
    nodes = np.ravel_multi_index(tuple(cells), shape)[:, None] + corners
    first = nodes[0].min()
    used = np.zeros(nodes[-1].max() - first + 1, bool)
    used[nodes - first] = True
    points = np.flatnonzero(used) + first
    if isinstance(grid, ProductGrid):
        steps = zip(grid._axes(), np.unravel_index(points, shape)[::-1], strict=True)
        positions = np.column_stack([axis[i] for axis, i in steps]) @ grid._frame()[1].T
    else:
        positions = grid.points[points]
    block = CellBlock.of(cell_type.name, np.searchsorted(points, nodes), np.arange(len(nodes)))
    old_cells = np.ravel_multi_index(tuple(cells), shape_in_3d(grid, "cells")[::-1])
    return UnstructuredGrid(positions, [block]), {"points": points, "cells": np.asarray(old_cells)}
