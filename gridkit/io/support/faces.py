"""Cells as rows of point numbers whose length tells their type, as surface formats list them."""

from collections.abc import Iterator

import numpy as np

from gridkit.grids import Grid
from gridkit.grids.blocks import CellBlock
from gridkit.grids.unstructured import blocks_by_type
from gridkit.io.support.numbering import blocks_by_length
from gridkit.runtime.arrays import Array, Ragged, offsets_of

FACES = frozenset({"triangle", "quad", "polygon"})
_TYPES = (
    ({1: "vertex"}, "poly_vertex"),
    ({2: "line"}, "poly_line"),
    ({3: "triangle", 4: "quad"}, "polygon"),
)


def blocks_from_rows(rows: Ragged, dim: int, ids: Array | None = None) -> Iterator[CellBlock]:
    """Yield the blocks for rows of vertices (0), lines (1) or faces (2)."""
    fixed, ragged = _TYPES[dim]
    lengths = rows.lengths
    ids = np.arange(len(lengths)) if ids is None else ids
    if len(lengths) and lengths[0] in fixed and not np.ptp(lengths):
        yield CellBlock.of(fixed[lengths[0]], rows.values.reshape(len(lengths), -1), ids)
    else:
        yield from blocks_by_length(rows, fixed, ids, ragged)


def rows_of_cells(grid: Grid) -> Ragged:
    """Return the nodes of all cells, in the grid's order."""
    blocks = blocks_by_type(grid) if grid.n_cells else ()
    if len(blocks) < 2:
        return blocks[0].rows if blocks else Ragged.of([], [0])
    nodes = np.concatenate([block.nodes for block in blocks])
    lengths = np.concatenate([block.rows.lengths for block in blocks])
    order = np.argsort(np.concatenate([block.ids for block in blocks]), kind="stable")
    return Ragged(nodes, offsets_of(lengths)).take(order)


def counter_clockwise(rows: Ragged, points: Array) -> Ragged:
    """Return faces that run counter-clockwise seen from above, as river models need them."""
    starts, lengths = rows.offsets[:-1], rows.lengths
    x, y = (points[:, axis].take(rows.values) for axis in (0, 1))
    x, y = x - np.repeat(x[starts], lengths), y - np.repeat(y[starts], lengths)
    backwards = np.add.reduceat(x * np.roll(y, -1) - y * np.roll(x, -1), starts) < 0
    if not backwards.any():
        return rows
    turned = Ragged(np.arange(len(rows.values)), rows.offsets).take(np.flatnonzero(backwards))
    first, count = (np.repeat(own[backwards], turned.lengths) for own in (starts, lengths))
    values = rows.values.copy()
    values[turned.values] = rows.values[first + (first - turned.values) % count]
    return Ragged(values, rows.offsets)


def is_single_precision(values: Array) -> bool:
    """Return whether float32 holds these numbers exactly."""
    with np.errstate(over="ignore"):
        return np.array_equal(values.astype(np.float32), values, equal_nan=True)
