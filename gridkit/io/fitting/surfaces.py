"""The surface of a volume, for formats that hold no solids."""

import dataclasses

import numpy as np

from gridkit.grids import UnstructuredGrid
from gridkit.grids.orientation import positive_blocks
from gridkit.grids.unstructured import blocks_of
from gridkit.io.fitting.cells import assembled
from gridkit.runtime.arrays import Array, frozen


def surface_of(grid: UnstructuredGrid) -> UnstructuredGrid:
    """Return the outward faces that belong to one solid only, with that solid's data.

    A face that the mesh stores as a cell is not repeated, but hands on its sets. Shells, lines and
    vertices stay.
    """
    from gridkit.topology.rows import chained, first_alike
    from gridkit.topology.sides import Sides, boundary_blocks, shown_blocks

    blocks = shown_blocks(grid, positive_blocks(grid))
    solids = [block for block in blocks if block.type.dim == 3]
    walls = Sides.of(solids, 2)
    faces, behind = boundary_blocks(solids, walls)
    stored = Sides.of([block for block in blocks if block.type.dim == 2], 2)
    outer = Sides.of(faces, 2)
    alike = first_alike(chained([outer.corners, walls.corners, stored.corners]))
    twin = alike[len(alike) - len(stored.cell) :]
    repeats = stored.cell[twin < len(outer.cell) + len(walls.cell)]

    pieces = [dataclasses.replace(block, ids=frozen(behind[block.ids])) for block in faces]
    for block in (block for block in blocks if block.type.dim < 3):
        rows = np.flatnonzero(~np.isin(block.ids, repeats))
        pieces += [block.take(rows, block.ids[rows])] if len(rows) else []
    surface = assembled(grid, list(pieces))

    parents = np.concatenate([block.ids for block in pieces])
    new_id = np.argsort(np.argsort(parents, kind="stable"))
    is_outer = twin < len(outer.cell)
    for name, members in grid.cell_sets.items():
        heirs = new_id[outer.cell[twin[is_outer & np.isin(stored.cell, members)]]]
        surface.cell_sets[name] = np.concatenate([surface.cell_sets[name], heirs])
    return _without_unused_points(surface)


def _without_unused_points(grid: UnstructuredGrid) -> UnstructuredGrid:
    used = np.zeros(grid.n_points, bool)
    for block in blocks_of(grid):
        used[block.nodes] = True
    new_id: Array = np.cumsum(used) - 1
    compact = UnstructuredGrid(
        grid.points[used],
        [block.renumbered(new_id) for block in blocks_of(grid)],
        point_data={name: values[used] for name, values in grid.point_data.items()},
        cell_data=grid.cell_data,
        point_sets={name: new_id[own[used[own]]] for name, own in grid.point_sets.items()},
        cell_sets=grid.cell_sets,
    )
    compact.field_data.update(grid.field_data)
    return compact
