"""The faces, edges and ends of cells, and which cells share them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridkit.cells import POLYGON, POLYHEDRON, find_type
from gridkit.cells.polygon import split_into_simplices
from gridkit.grids.base import Grid
from gridkit.grids.blanking import hidden_cells
from gridkit.grids.blocks import CellBlock
from gridkit.grids.unstructured import blocks_of
from gridkit.runtime.arrays import Array, Ragged, frozen, offsets_of
from gridkit.topology.rows import (
    chained,
    connected_labels,
    distinct,
    first_alike,
    from_table,
    grouped,
    joined,
    kept,
    ring_edges,
    successors,
)


def shown_blocks(grid: Grid, blocks: Sequence[CellBlock] | None = None) -> list[CellBlock]:
    """Return the grid's blocks, or these versions of them, without ghost and blanked cells."""
    if not grid.n_cells:
        return []
    blocks, hidden = blocks or blocks_of(grid), hidden_cells(grid)
    if hidden is None:
        return list(blocks)
    shown = [(block, np.flatnonzero(~hidden[block.ids])) for block in blocks]
    return [block.take(rows, block.ids[rows]) for block, rows in shown if len(rows)]


def nodes_of_cells(blocks: Sequence[CellBlock], n_cells: int) -> Ragged:
    """Return the points of each cell, each once; a cell that is in no block has none."""
    if len(blocks) == 1 and len(blocks[0]) == n_cells:
        return distinct(blocks[0].rows)
    cells = joined([block.ids[block.rows.row_of_value] for block in blocks])
    return distinct(grouped(cells, joined([block.nodes for block in blocks]), n_cells))


def transposed(rows: Ragged, n_values: int) -> Ragged:
    """Return for each value the rows that hold it, ascending."""
    return grouped(rows.values, rows.row_of_value, n_values)


def _picked(block: CellBlock, sides: Sequence[Sequence[int]]) -> tuple[Ragged, Array]:
    corners = block.connectivity[:, np.concatenate(sides)]
    offsets = offsets_of(np.tile([len(side) for side in sides], len(block)))
    return Ragged.of(corners.ravel(), offsets), np.repeat(block.ids, len(sides))


def _list_sides(block: CellBlock, dim: int) -> tuple[Ragged, Array]:
    """Return the corners of each cell's faces (2), edges (1) or ends (0), and the cell of each."""
    cell_type = block.type
    if not cell_type.is_ragged:
        return _picked(block, (((0,), (1,)), cell_type.edges, cell_type.faces)[dim])
    if cell_type is POLYHEDRON:
        rows, first_faces = block.polyhedra
        cells = np.repeat(block.ids, np.diff(first_faces))
    elif cell_type is POLYGON:
        rows, cells = block.rows, block.ids
    else:  # a strip or a poly-line, which is cut without a look at the points
        _, pieces, parents = split_into_simplices(cell_type, np.empty((0, 3)), block.rows)
        real = (pieces != np.roll(pieces, 1, axis=1)).all(axis=1)
        rows, cells = from_table(pieces[real]), block.ids[parents[real]]
    if dim == min(cell_type.dim, 2):
        return rows, cells
    parts = ring_edges(rows) if dim == 1 else rows.values[:, None]
    return from_table(parts), cells[rows.row_of_value]


class Sides(NamedTuple):
    """Each use of a face, an edge or an end by a cell.

    Attributes
    ----------
    corners, cell
        For each use, the points in the order in which the cell runs them, and that cell.
    number
        The side that each use is of, or -1 if it has collapsed to something lower.
    first
        For each side, its first use. Sides are numbered in the order of those uses' cells.
    """

    corners: Ragged
    cell: Array
    number: Array
    first: Array

    @classmethod
    def of(cls, blocks: Sequence[CellBlock], dim: int) -> "Sides":
        """List and match the sides of one dimension."""
        listed = [_list_sides(block, dim) for block in blocks if block.type.dim >= max(dim, 1)]
        corners = chained([rows for rows, _ in listed])
        cell = joined([cells for _, cells in listed])
        if dim:
            corners = kept(corners, corners.values != corners.values[successors(corners)])
        alike = first_alike(corners)
        first = np.flatnonzero((alike == np.arange(len(alike))) & (corners.lengths > dim))
        first = first[np.argsort(cell[first], kind="stable")]
        number = np.full(len(alike), -1)
        number[first] = np.arange(len(first))
        return cls(corners, cell, frozen(number[alike]), first)

    def of_cells(self, n_cells: int) -> Ragged:
        """Return the sides of each cell."""
        real = self.number >= 0
        return distinct(grouped(self.cell[real], self.number[real], n_cells))

    def sharing(self) -> Array:
        """Return for each use how many uses its side has; 0 if it has collapsed."""
        counts = np.bincount(self.number + 1, minlength=1)
        counts[0] = 0
        return counts[self.number + 1]

    def pairs(self) -> tuple[Array, Array, Array]:
        """Return both uses of each side that has two, and whether they run it the same way."""
        twice = np.flatnonzero(self.sharing() == 2)
        other = twice[self.first[self.number[twice]] != twice]
        one = self.first[self.number[other]]
        return one, other, self._ascends(one) == self._ascends(other)

    def _ascends(self, uses: Array) -> Array:
        """Return whether each use leaves its lowest corner for the lower of its neighbours."""
        rings = self.corners.take(uses)
        starts, lengths = rings.offsets[:-1], rings.lengths
        lowest = np.repeat(np.minimum.reduceat(rings.values, starts), lengths)
        positions = np.where(rings.values == lowest, np.arange(len(lowest)), -1)
        at = np.maximum.reduceat(positions, starts) - starts
        after, before = (rings.values[starts + (at + way) % lengths] for way in (1, -1))
        return np.where(lengths > 2, after < before, at == 0)


def against_the_grain(edges: Sides, n_cells: int) -> tuple[Array, Array]:
    """Return masks of the surface cells that run against most of their sheet, or cannot agree.

    Each cell appears twice in a graph, as given and reversed, joined to the version of each
    neighbour that agrees with it. On a Möbius strip, both versions end up connected.
    """
    one, other, same_way = edges.pairs()
    one, other = 2 * edges.cell[one], 2 * edges.cell[other] + same_way
    labels = connected_labels(np.r_[one, one ^ 1], np.r_[other, other ^ 1], 2 * n_cells)
    given, reverse = labels[::2], labels[1::2]
    votes = np.bincount(given, minlength=2 * n_cells)
    outvoted = (votes[given] < votes[reverse]) | (
        (votes[given] == votes[reverse]) & (given > reverse)
    )
    return outvoted, given == reverse


def boundary_blocks(blocks: Sequence[CellBlock], sides: Sides) -> tuple[list[CellBlock], Array]:
    """Return the sides that have one use as cells, quadratic ones too, and the cell behind each."""
    lone = np.flatnonzero(sides.sharing() == 1)
    made: list[CellBlock] = []
    behind: list[Array] = []
    for block in blocks:
        own = lone[np.isin(sides.cell[lone], block.ids)]
        dim, lengths = block.type.dim - 1, sides.corners.lengths[own]
        for length in np.unique(lengths):
            uses = own[lengths == length]
            table = sides.corners.take(uses).values.reshape(-1, length)
            if block.type.between and dim:
                parts = _with_middle_nodes(block, sides, uses, dim)
            else:
                parts = [("polygon" if length > 4 else find_type(dim, length).name, table, uses)]
            for name, cells, used in parts:
                ids = sum(map(len, made)) + np.arange(len(cells))
                made.append(CellBlock.of(name, cells, ids))
                behind.append(sides.cell[used])
    return made, joined(behind)


def _with_middle_nodes(
    block: CellBlock, sides: Sides, uses: Array, dim: int
) -> list[tuple[str, Array, Array]]:
    """Return the type's name, all nodes and the uses, for each side of a quadratic type."""
    local_sides = block.type.faces if dim == 2 else block.type.edges
    rows, which = np.divmod(uses - np.argmax(sides.cell == block.ids[0]), len(local_sides))
    parts = []
    for side in np.unique(which):
        nodes = block.type.side_nodes(local_sides[side])
        table = block.connectivity[rows[which == side]][:, nodes]
        parts.append((find_type(dim, len(nodes)).name, table, uses[which == side]))
    return parts
