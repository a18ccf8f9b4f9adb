"""Joining the grids of one time step.

FEniCS writes a grid for the mesh, one for each function and one for each list of tagged cells, all
on the same points. They are one mesh. Grids on other points are blocks.
"""

from collections.abc import Mapping, MutableMapping

import numpy as np

from gridkit.grids import Grid, HybridGrid, UnstructuredGrid
from gridkit.grids.fields import holding_misses, missing_value
from gridkit.grids.series import same_geometry
from gridkit.grids.unstructured import blocks_of
from gridkit.io.support.numbering import assemble
from gridkit.runtime.arrays import Array


def merge(grids: list[tuple[str, Grid]]) -> Grid:
    """Return one grid for the named grids."""
    blocks: dict[str, Grid] = {}
    for name, grid in grids:
        for key, known in blocks.items():
            if (both := _merged(key, known, name, grid)) is not None:
                blocks[key] = both
                break
        else:
            blocks[f"{name}_{len(blocks)}" if name in blocks else name] = grid
    return HybridGrid(blocks) if len(blocks) > 1 else blocks.popitem()[1]


def _merged(first_name: str, first: Grid, name: str, grid: Grid) -> Grid | None:
    if first.n_points != grid.n_points or first.bounds != grid.bounds:
        return None
    if same_geometry(first, grid):
        whole, cells = first, np.arange(grid.n_cells)
    elif (
        isinstance(first, UnstructuredGrid)
        and isinstance(grid, UnstructuredGrid)
        and np.array_equal(first.points, grid.points)
    ):
        whole, cells = _with_cells(first, grid)
        if whole.n_cells > first.n_cells and not first.cell_sets:
            whole.cell_sets[first_name] = np.arange(first.n_cells)
        whole.cell_sets[f"{name}_{len(whole.cell_sets)}" if name in whole.cell_sets else name] = (
            cells
        )
    else:
        return None
    _add_fields(whole.point_data, grid.point_data, name, np.arange(grid.n_points), whole.n_points)
    _add_fields(whole.cell_data, grid.cell_data, name, cells, whole.n_cells)
    whole.point_sets.update(grid.point_sets)
    whole.cell_sets.update({key: cells[members] for key, members in grid.cell_sets.items()})
    whole.field_data.update(grid.field_data)
    return whole


def _with_cells(first: Grid, grid: Grid) -> tuple[Grid, Array]:
    """Return the first grid with those cells of the other that it lacks, and their numbers."""
    cells, blocks, count = np.full(grid.n_cells, -1), list(blocks_of(first)), first.n_cells
    for block in blocks_of(grid):
        known = next((own for own in blocks_of(first) if own.type is block.type), None)
        if known is not None and not block.type.is_ragged:
            corners = np.sort(np.vstack([known.connectivity, block.connectivity]), axis=1)
            _, earliest, kinds = np.unique(corners, True, True, axis=0)
            rows = earliest[kinds.ravel()[len(known) :]]
            cells[block.ids] = np.where(rows < len(known), known.ids.take(rows, mode="clip"), -1)
        if len(new := np.flatnonzero(cells[block.ids] < 0)):
            cells[block.ids[new]] = ids = np.arange(count, count + len(new))
            blocks.append(block.take(new, ids))
            count += len(new)
    whole = assemble(first.points, blocks)
    whole.point_data.update(first.point_data)
    whole.point_sets.update(first.point_sets)
    whole.cell_sets.update(first.cell_sets)
    whole.field_data.update(first.field_data)
    _add_fields(whole.cell_data, first.cell_data, "", np.arange(first.n_cells), count)
    return whole, cells


def _add_fields(
    fields: MutableMapping[str, Array],
    new: Mapping[str, Array],
    owner: str,
    rows: Array,
    count: int,
) -> None:
    """Put values into these rows: of a new field, or of one that has nothing there yet."""
    for name, values in new.items():
        known = fields.get(name)
        if known is not None and known.shape[1:] == values.shape[1:]:
            there = known[rows]
            if np.all((there == values) | (there != there) | (there == missing_value(known.dtype))):
                fields[name] = known.astype(np.result_type(known, values))
                fields[name][rows] = values
                continue
        dtype = holding_misses(values.dtype) if len(rows) < count else values.dtype
        spread = np.empty((count, *values.shape[1:]), dtype)
        if len(rows) < count:
            spread[:] = missing_value(dtype)
        spread[rows] = values
        fields[name if known is None else f"{owner}:{name}"] = spread
