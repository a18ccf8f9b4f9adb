"""Points joined into cells of any types."""

import itertools
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridkit.cells.polynomials import monomials
from gridkit.grids.base import Grid, Named, cached
from gridkit.grids.blocks import CellBlock, merge_blocks, parse_cells
from gridkit.runtime.arrays import Array, as_points, frozen


class UnstructuredGrid(Grid):
    """Points joined into cells of any types, mixed freely.

    Parameters
    ----------
    points : array_like
        Coordinates, (n, 1 to 3).
    cells : dict or list of pairs
        meshio's type names, each with an array of point numbers in VTK's node order. Cells are
        numbered in the order given. A ``"polygon"``, ``"poly_line"`` or ``"triangle_strip"`` is
        a list of any length, and a ``"polyhedron"`` is a list of faces.
    point_data, cell_data, point_sets, cell_sets : dict, optional
        Fields and named sets.

    Examples
    --------
    >>> points = [[0, 0], [1, 0], [1, 1], [0, 1], [2, 0]]
    >>> mesh = gk.UnstructuredGrid(points, {"quad": [[0, 1, 2, 3]], "triangle": [[1, 4, 2]]})
    >>> mesh.cell_sizes()
    array([1. , 0.5])
    """

    def __init__(
        self,
        points: ArrayLike,
        cells: Any,
        *,
        point_data: Named = None,
        cell_data: Named = None,
        point_sets: Named = None,
        cell_sets: Named = None,
    ) -> None:
        self._set_geometry(as_points(points), cells)
        super().__init__(point_data, cell_data, point_sets, cell_sets)

    @classmethod
    def _sharing(cls, points: Array, cells: Any) -> "UnstructuredGrid":
        """Return the mesh on points that nobody will change again, without copying them."""
        grid = cls.__new__(cls)
        grid._set_geometry(as_points(points, copy=False), cells)
        Grid.__init__(grid)
        return grid

    def _set_geometry(self, points: Array, cells: Any) -> None:
        self._points, self._blocks = points, merge_blocks(parse_cells(cells))
        for block in self._blocks:
            block.check(self.n_points)

    @property
    def points(self) -> Array:
        """Read-only coordinates, (n_points, 3)."""
        return self._points

    @property
    def n_points(self) -> int:
        """The number of points."""
        return len(self._points)

    @property
    def n_cells(self) -> int:
        """The number of cells, of all dimensions."""
        return sum(map(len, self._blocks))

    @property
    def dim(self) -> int:
        """The dimension of the highest cells; 0 if there are none."""
        return max((block.type.dim for block in self._blocks), default=0)

    @property
    def cells(self) -> dict[str, Any]:
        """The cells of each type, in the form that the constructor takes.

        `cell_types` tells how the types alternate in the grid's own numbering.
        """
        return {block.type.name: block.as_given() for block in blocks_by_type(self)}

    @property
    def cell_types(self) -> Array:
        """The name of each cell's type."""
        names = np.array([block.type.name for block in self._blocks], dtype=str)
        return names[block_numbers(self)]

    def _geometry(self) -> list[Array]:
        return [self._points, *itertools.chain(*(block.arrays() for block in self._blocks))]

    def cell_centers(self) -> Array:
        """Return the centre of each cell, (n_cells, 3)."""
        origin = np.array(self.bounds[::2])
        return self._at_centers(self._points - origin) + origin

    def _at_centers(self, values: Array) -> Array:
        """Return (n_points, c) float64 values at the cells' centres."""
        result = np.full((self.n_cells, values.shape[1]), np.nan)
        for block in self._blocks:
            if block.type.is_ragged:
                result[block.ids] = self._cell_means(block, values)
                continue
            coefficients = block.type.coefficients
            weights = monomials(block.type.center[None])[0, : len(coefficients)] @ coefficients
            columns = zip(weights, block.connectivity.T, strict=True)
            result[block.ids] = sum(w * values.take(nodes, axis=0) for w, nodes in columns if w)
        return result

    def _cell_means(self, block: CellBlock, values: Array) -> Array:
        """Return the mean over each cell, or over its nodes if the cell has no size."""
        from gridkit.grids.parts import integrate_cells, part_of

        rows = block.rows
        if not len(rows.values):
            return np.zeros((len(block), values.shape[1]))
        means = np.add.reduceat(values[rows.values], rows.offsets[:-1]) / rows.lengths[:, None]
        if block.type.dim:
            totals = integrate_cells(self, values, only=part_of(block, self._points))[block.ids]
            np.divide(totals[:, 1:], totals[:, :1], out=means, where=totals[:, :1] > 0)
        return means

    def cell_sizes(self) -> Array:
        """Return the length, area or volume of each cell; it is never negative."""
        from gridkit.grids.parts import integrate_cells

        return integrate_cells(self)[:, 0]

    def to_unstructured(self) -> "UnstructuredGrid":
        """Return a copy that shares this grid's arrays."""
        return self.copy()

    def _flattened(self) -> "UnstructuredGrid":
        return UnstructuredGrid(self._points[:, :2], self._blocks)

    def _summary(self) -> dict[str, str]:
        counts = ", ".join(f"{n:,} {name}" for name, n in count_types(self).items())
        return {"cells": counts or "none", **super()._summary()}


def blocks_of(grid: Grid) -> tuple[CellBlock, ...]:
    """Return the cells of any grid, block by block. Two blocks may have the same type."""
    return (grid if isinstance(grid, UnstructuredGrid) else grid.to_unstructured())._blocks


def blocks_by_type(grid: Grid) -> tuple[CellBlock, ...]:
    """Return exactly one block for each type: a voxel counts as a hexahedron, and so on."""
    blocks = blocks_of(grid)
    if len({block.type for block in blocks}) == len(blocks):
        return blocks
    plain = merge_blocks(
        block
        if block.type.is_ragged
        else CellBlock.of(block.type.name, block.connectivity, block.ids)
        for block in blocks
    )
    return tuple(block.take(np.argsort(block.ids), np.sort(block.ids)) for block in plain)


def count_types(grid: UnstructuredGrid) -> dict[str, int]:
    """Return the number of cells of each type."""
    return dict(sum((Counter({b.type.name: len(b)}) for b in grid._blocks), Counter()))


def block_numbers(grid: UnstructuredGrid) -> Array:
    """Return for each cell the position of its block in `blocks_of`."""

    def build() -> Array:
        numbers = np.empty(grid.n_cells, np.uint8)
        for number, block in enumerate(grid._blocks):
            numbers[block.ids] = number
        return frozen(numbers)

    return cached(grid, "block numbers", build)


def select_cells(grid: UnstructuredGrid, cells: Array) -> UnstructuredGrid:
    """Return the given distinct cells in the given order, with all points, fields and sets."""
    new_id = np.full(grid.n_cells, -1)
    new_id[cells] = np.arange(len(cells))
    blocks = []
    for block in grid._blocks:
        ids = new_id[block.ids]
        rows = np.flatnonzero(ids >= 0)
        if len(rows):
            rows = rows[np.argsort(ids[rows], kind="stable")]
            blocks.append(block.take(rows, ids[rows]))
    selection = UnstructuredGrid(
        grid.points,
        blocks,
        point_data=grid.point_data,
        cell_data={name: values[cells] for name, values in grid.cell_data.items()},
        point_sets=grid.point_sets,
        cell_sets={name: new_id[old][new_id[old] >= 0] for name, old in grid.cell_sets.items()},
    )
    selection.field_data.update(grid.field_data)
    return selection
