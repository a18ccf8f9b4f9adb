"""Grids to and from `meshio.Mesh`."""

import itertools
from collections.abc import Iterator
from typing import Any

import meshio
import numpy as np

from gridkit.cells import POLYGON, POLYHEDRON
from gridkit.errors import DataLossWarning, InputError, InputTypeError, warn
from gridkit.grids.base import Grid
from gridkit.grids.blocks import CellBlock
from gridkit.grids.cloud import PointCloud
from gridkit.grids.unstructured import UnstructuredGrid, blocks_of
from gridkit.runtime.arrays import Array, offsets_of


def from_meshio(mesh: Any) -> Grid:
    """Return an unstructured grid, or a cloud if the mesh has no cells."""
    if not isinstance(mesh, meshio.Mesh):
        raise InputTypeError(f"expected a meshio.Mesh, not {type(mesh).__name__}")
    sizes = [len(block) for block in mesh.cells]
    grid = UnstructuredGrid(mesh.points, mesh.cells) if sum(sizes) else PointCloud(mesh.points)
    grid.point_data.update(mesh.point_data)
    grid.point_sets.update(mesh.point_sets)
    for name, shares in mesh.cell_data.items():
        filled = [np.asarray(share) for share, size in zip(shares, sizes, strict=True) if size]
        if len({share.shape[1:] for share in filled}) > 1:
            warn(
                f"cell field {name!r} is left out: its width differs between cell types",
                DataLossWarning,
            )
        elif filled:
            grid.cell_data[name] = filled[0] if len(filled) == 1 else np.concatenate(filled)
    for name, shares in mesh.cell_sets.items():
        if name != "gmsh:bounding_entities":  # tags of curves and surfaces, not cells
            pairs = zip(shares, offsets_of(sizes), strict=False)
            members = [
                np.asarray(own, np.int64).ravel() + first for own, first in pairs if own is not None
            ]
            grid.cell_sets[name] = np.concatenate([np.empty(0, np.int64), *members])
    grid.field_data.update({name: np.asarray(values) for name, values in mesh.field_data.items()})
    return grid


def to_meshio(grid: Grid) -> Any:
    """Return a mesh whose solids are positive and whose cells keep their order."""
    flat = grid.to_unstructured()
    if flat.dim == 3:
        from gridkit.grids.orientation import positive_blocks

        blocks = positive_blocks(flat)
    else:
        blocks = list(blocks_of(flat))
    runs = sorted(itertools.chain(*map(_runs, blocks)), key=lambda run: run[0])
    spans = [(first, first + len(cells)) for first, cells in runs]
    return meshio.Mesh(
        flat.points.copy(),
        [cells for _, cells in runs],
        point_data=dict(flat.point_data),
        cell_data={
            name: [values[a:b] for a, b in spans] for name, values in flat.cell_data.items()
        },
        field_data=dict(flat.field_data),
        point_sets=dict(flat.point_sets),
        cell_sets={
            name: [_between(own, a, b) for a, b in spans] for name, own in flat.cell_sets.items()
        },
    )


def _between(members: Array, start: int, stop: int) -> Array:
    return members[np.searchsorted(members, start) : np.searchsorted(members, stop)] - start


def _runs(block: CellBlock) -> Iterator[tuple[int, Any]]:
    """Yield the first number and the meshio block of each run of like, consecutive cells."""
    cell_type, rows = block.type, block.rows
    if cell_type.is_ragged and cell_type not in (POLYGON, POLYHEDRON):
        raise InputError(f"meshio has no {cell_type.name} cells; to_vtk() keeps them")
    breaks = np.flatnonzero((np.diff(block.ids) != 1) | (np.diff(rows.lengths) != 0)) + 1
    polyhedra = block.as_given() if cell_type is POLYHEDRON else None
    for start, stop in itertools.pairwise([0, *breaks, len(block)]):
        table = rows.values[rows.offsets[start] : rows.offsets[stop]].reshape(stop - start, -1)
        if polyhedra is not None:
            cells = meshio.CellBlock(f"polyhedron{table.shape[1]}", polyhedra[start:stop])
        else:
            # meshio's table of dimensions lacks some types that its formats know.
            cells = meshio.CellBlock(cell_type.linear.name, table.copy())
            cells.type = cell_type.name
        yield block.ids[start], cells
