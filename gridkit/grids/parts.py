"""A grid's cells in the form that kernels take, and integrals over them."""

from typing import NamedTuple

import numpy as np

from gridkit.cells import POLYHEDRON, CellType
from gridkit.cells.elements import Elements
from gridkit.cells.polygon import split_into_simplices
from gridkit.cells.polyhedron import Shells, integrate_shells
from gridkit.cells.quadrature import gauss_rule, integrate_elements
from gridkit.grids.base import Grid, cached, is_flat
from gridkit.grids.blocks import CellBlock
from gridkit.grids.structured import StructuredGrid
from gridkit.runtime.arrays import Array, frozen
from gridkit.runtime.threads import run_chunks

_NO_VALUES = frozen(np.empty((0, 0)))


class Part(NamedTuple):
    """Pieces of one type. A piece is a cell, or a simplex cut from a polygon, strip or poly-line.

    `cells` holds the cell that each piece belongs to, or nothing if piece i is cell i.
    """

    type: CellType
    geometry: Elements | Shells
    n_pieces: int
    cells: Array
    is_split: bool = False

    def cells_of(self, pieces: Array) -> Array:
        """Return the cells that these pieces belong to."""
        return self.cells[pieces] if len(self.cells) else pieces


def part_of(block: CellBlock, points: Array) -> Part:
    """Return the part for a block of lines, surfaces or solids."""
    if block.type is POLYHEDRON:
        return Part(
            block.type, Shells.of(points, block.rows, *block.polyhedra), len(block), block.ids
        )
    if block.type.is_ragged:
        piece_type, pieces, parents = split_into_simplices(block.type, points, block.rows)
        elements = Elements.of(piece_type, points, pieces)
        return Part(piece_type, elements, len(pieces), frozen(block.ids[parents]), is_split=True)
    return Part(
        block.type, Elements.of(block.type, points, block.connectivity), len(block), block.ids
    )


def parts_of(grid: Grid) -> list[Part]:
    """Return the parts of a curvilinear or unstructured grid. Vertices have none."""

    def build() -> list[Part]:
        if not grid.dim:
            return []
        if isinstance(grid, StructuredGrid):
            cell_type, first_cell, lattice = grid._first_cell()
            elements = Elements.of(cell_type, grid.points, first_cell[None], lattice)
            return [Part(cell_type, elements, grid.n_cells, frozen([], np.int64))]
        blocks = grid.to_unstructured()._blocks
        return [part_of(block, grid.points) for block in blocks if block.type.dim]

    return cached(grid, "parts", build)


def integrate_part(part: Part, flat: bool, values: Array = _NO_VALUES) -> Array:
    """Return each piece's size, then its integrals of (n_points, c) values, in one row.

    A row is negative throughout for a solid that is inside out.
    """
    out = np.zeros((part.n_pieces, 1 + values.shape[1]))
    values = frozen(values, np.float64)
    if isinstance(part.geometry, Shells):
        run_chunks(integrate_shells, part.n_pieces, part.geometry, values, out, chunk=4096)
    else:
        rule = gauss_rule(part.type, flat)
        run_chunks(
            integrate_elements, part.n_pieces, part.geometry, rule, values, out, chunk=16_384
        )
    return out


def integrate_cells(grid: Grid, values: Array = _NO_VALUES, *, only: Part | None = None) -> Array:
    """Return each cell's size, then its integrals of (n_points, c) values, in one row."""
    totals = np.zeros((grid.n_cells, 1 + values.shape[1]))
    for part in parts_of(grid) if only is None else [only]:
        pieces = integrate_part(part, is_flat(grid), values)
        pieces *= np.copysign(1.0, pieces[:, :1])
        if part.is_split:
            np.add.at(totals, part.cells, pieces)
        else:
            totals[part.cells if len(part.cells) else slice(None)] = pieces
    return totals
