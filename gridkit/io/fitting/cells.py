"""Fitting cells to the types that a format holds."""

from collections.abc import Collection, Iterator
from typing import TypeAlias

import numpy as np

from gridkit.cells import CELL_TYPES, POLYGON, POLYHEDRON, CellType
from gridkit.errors import FormatError
from gridkit.grids import UnstructuredGrid
from gridkit.grids.blocks import CellBlock
from gridkit.grids.unstructured import blocks_by_type, count_types, select_cells
from gridkit.io.losses import report_loss
from gridkit.io.support.numbering import COLLAPSED
from gridkit.io.table import Holds
from gridkit.runtime.arrays import Array, Ragged

# The name of a type, the nodes of some cells, and the cell that each of them comes from.
Pieces: TypeAlias = tuple[str, Array | Ragged, Array]


def fit_cells(grid: UnstructuredGrid, holds: Holds) -> UnstructuredGrid:
    """Return a mesh with only the format's cell types. Pieces inherit their cell's data."""
    held = holds.cells
    if held is not None and not set(count_types(grid)) <= set(held):
        if grid.dim == 3 and max((CELL_TYPES[name].dim for name in held), default=0) == 2:
            from gridkit.io.fitting.surfaces import surface_of

            report_loss(f"only the surface of the volume's {grid.n_cells:,} cells is kept")
            grid = surface_of(grid)
        grid = _with_types(grid, held)
    if holds.positive and grid.dim == 3:
        from gridkit.grids.orientation import positive_grid

        grid = positive_grid(grid)
    return grid


def _with_types(grid: UnstructuredGrid, held: Collection[str]) -> UnstructuredGrid:
    if set(count_types(grid)) <= set(held):
        return grid
    if "polyhedron" in count_types(grid) and "polyhedron" not in held and "tetra" in held:
        from gridkit.io.fitting.splitting import without_polyhedra

        return _with_types(without_polyhedra(grid, pyramids="pyramid" in held), held)
    pieces: list[Pieces | CellBlock] = []
    for block in blocks_by_type(grid):
        name = block.type.name
        own = [] if name in held else list(_converted(block, grid.points, held))
        pieces += [block] if name in held else own
        if name not in held and not _merely_respelled(block, own):
            into = " and ".join(dict.fromkeys(piece[0] for piece in own))
            fate = f"become {into} cells" if own else "are left out"
            report_loss(f"{len(block):,} {name} cells {fate}")
    if not pieces and grid.dim:
        raise FormatError(
            f"the format holds {', '.join(sorted(held))} cells, "
            f"and none can be made of {', '.join(count_types(grid))} cells"
        )
    return assembled(grid, pieces)


def _merely_respelled(block: CellBlock, pieces: list[Pieces]) -> bool:
    """Return whether each cell lives on with the same nodes, as a quad does in a polygon."""
    nodes = sum(len(c.values) if isinstance(c, Ragged) else c.size for _, c, _ in pieces)
    return sum(len(piece[2]) for piece in pieces) == len(block) and nodes == len(block.nodes)


def _converted(block: CellBlock, points: Array, held: Collection[str]) -> Iterator[Pieces]:
    cell_type = block.type
    if cell_type is POLYHEDRON or not len(block.nodes):
        return
    if not cell_type.is_ragged:
        yield from _converted_table(cell_type, block.connectivity, block.ids, points, held)
    elif cell_type.dim == 0:
        yield from _converted_table(
            CELL_TYPES["vertex"],
            block.nodes[:, None],
            block.ids[block.rows.row_of_value],
            points,
            held,
        )
    else:
        quads = (block.rows.lengths == 4) & (cell_type is POLYGON and "quad" in held)
        if quads.any():
            yield (
                "quad",
                block.rows.take(np.flatnonzero(quads)).values.reshape(-1, 4),
                block.ids[quads],
            )
        if not quads.all():
            rest = block.rows.take(np.flatnonzero(~quads))
            yield from _simplices(cell_type, rest, block.ids[~quads], points, held)


def _simplices(
    cell_type: CellType, rows: Ragged, ids: Array, points: Array, held: Collection[str]
) -> Iterator[Pieces]:
    from gridkit.cells.polygon import split_into_simplices

    simplex, table, parents = split_into_simplices(cell_type, points, rows)
    yield from _converted_table(simplex, table, ids[parents], points, held)


def _converted_table(
    cell_type: CellType, table: Array, ids: Array, points: Array, held: Collection[str]
) -> Iterator[Pieces]:
    linear = cell_type.linear
    family = [CELL_TYPES[name] for name in held if CELL_TYPES[name].linear is linear]
    lower = [own for own in family if own.n_nodes <= cell_type.n_nodes]
    corners = table[:, : linear.n_nodes]
    collapsed, order = COLLAPSED.get(linear.name, ("", ()))
    if lower:
        richest = max(lower, key=lambda own: own.n_nodes)
        yield richest.name, table[:, : richest.n_nodes], ids
    elif linear.dim == 2 and "polygon" in held:
        yield "polygon", corners, ids
    elif collapsed in held:
        yield collapsed, corners[:, order], ids
    elif linear.name == "quad":
        rows = CellBlock.of("quad", corners, ids).rows
        yield from _simplices(POLYGON, rows, ids, points, held)
    elif linear.dim == 3 and "tetra" in held:
        from gridkit.io.fitting.splitting import split_into_tetras

        tetras, parents = split_into_tetras(linear, corners)
        yield "tetra", tetras, ids[parents]


def assembled(grid: UnstructuredGrid, pieces: list[Pieces | CellBlock]) -> UnstructuredGrid:
    """Return a mesh of the pieces, in the order of their cells, with those cells' data."""
    blocks = [p if isinstance(p, CellBlock) else CellBlock.of(*p) for p in pieces]
    parents = np.concatenate([np.empty(0, np.int64), *(block.ids for block in blocks)])
    order = np.argsort(parents, kind="stable")
    first, numbered = 0, []
    for block in blocks:
        numbered.append(block.take(np.arange(len(block)), first + np.arange(len(block))))
        first += len(block)
    mesh = UnstructuredGrid(
        grid.points,
        numbered,
        point_data=grid.point_data,
        cell_data={name: values[parents] for name, values in grid.cell_data.items()},
        point_sets=grid.point_sets,
        cell_sets={name: np.isin(parents, own) for name, own in grid.cell_sets.items()},
    )
    mesh.field_data.update(grid.field_data)
    return select_cells(mesh, order)
