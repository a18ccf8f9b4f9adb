"""Single blocks as PyVista datasets, without the cells that are not to be drawn."""

import dataclasses
from typing import Any

import numpy as np
import pyvista as pv

from gridkit.cells.table import SPELLINGS
from gridkit.grids import Grid, RectilinearGrid, UniformGrid, UnstructuredGrid
from gridkit.grids.base import bare_copy
from gridkit.grids.blanking import cells_touching, hidden_cells
from gridkit.grids.fields import GHOSTS
from gridkit.grids.structured import ProductGrid, is_aligned, midpoints, shape_in_3d
from gridkit.grids.unstructured import blocks_of
from gridkit.runtime.arrays import Array
from gridkit.view.colors import Coloring

SHOWN = "values"
_HIDDEN_CELL = 32
_CURVED = [spelling.vtk_id for spelling in SPELLINGS if spelling.type.linear is not spelling.type]


@dataclasses.dataclass
class Piece:
    """One block, with its share of the values and the cells that are not to be drawn."""

    grid: Grid
    values: Array | None
    on_points: bool
    hidden: Array | None

    @property
    def is_empty(self) -> bool:
        """Whether nothing is left to draw."""
        return not self.grid.n_points or (self.hidden is not None and bool(self.hidden.all()))

    def dataset(self, origin: Array) -> Any:
        """Return the block with all its cells, moved by minus `origin`."""
        dataset = bare_copy(self.grid).to_vtk()
        if isinstance(dataset, pv.ImageData):
            dataset.origin = dataset.origin - origin
        elif isinstance(self.grid, RectilinearGrid):
            dataset.x, dataset.y, dataset.z = map(np.subtract, self.grid._axes(), origin)
        elif origin.any():
            dataset.points -= origin
        if self.values is not None:
            (dataset.point_data if self.on_points else dataset.cell_data)[SHOWN] = self.values
        return dataset

    def visible(self, origin: Array) -> Any:
        """Return the block without its hidden cells."""
        dataset = self.dataset(origin)
        return dataset if self.hidden is None else dataset.extract_cells(~self.hidden)

    def blanked(self, origin: Array) -> Any:
        """Return the same as `visible`, but leave a large lattice unexpanded."""
        if self.hidden is None or not isinstance(self.grid, ProductGrid) or self.grid.dim < 3:
            return self.visible(origin)
        dataset = self.dataset(origin)
        dataset.cell_data.set_array(self.hidden * np.uint8(_HIDDEN_CELL), GHOSTS)
        return dataset

    def riders(self) -> "Piece":
        """Return the lower cells that are hidden only because they lie on higher ones."""
        riding = np.zeros(self.grid.n_cells, bool)
        if isinstance(self.grid, UnstructuredGrid) and self.values is not None:
            riding = _riders(self.grid, riding) & ~np.isnan(self.values)
        return dataclasses.replace(self, hidden=~riding)

    def as_voxels(self) -> "Piece":
        """Give each point of a lattice with gaps a cell, so that no lone value is lost."""
        grid = self.grid
        if not (isinstance(grid, ProductGrid) and self.on_points) or GHOSTS in grid:
            return self
        if self.values is None or not np.isnan(self.values).any():
            return self
        axes = [np.r_[a[0], midpoints(a), a[-1]] if len(a) > 1 else a for a in grid._axes()]
        voxels: Grid
        if isinstance(grid, UniformGrid) and not is_aligned(grid):
            grown = np.array(shape_in_3d(grid)) > 1
            corner = grid.origin - grid.direction @ (grown * grid.spacing) / 2
            voxels = UniformGrid([len(a) for a in axes], grid.spacing, corner, grid.direction)
        else:
            voxels = RectilinearGrid(*map(np.add, axes, grid._frame()[0]))
        return Piece(voxels, self.values, False, np.isnan(self.values))


def piece_of(leaf: Grid, coloring: Coloring | None, first_point: int, first_cell: int) -> Piece:
    """Return a block with its share of the colouring of the whole."""
    on_points = coloring is None or coloring.site == "points"
    share = slice(
        *np.cumsum((first_point, leaf.n_points) if on_points else (first_cell, leaf.n_cells))
    )
    values = None if coloring is None else coloring.values[share]
    missed = np.zeros(0, bool) if values is None else np.isnan(values)
    if not leaf.n_cells:  # drawn with one vertex a point
        hidden = np.full(leaf.n_points, not on_points) | (missed if missed.any() else False)
    else:
        hidden = np.zeros(leaf.n_cells, bool)
        if missed.any():
            hidden |= cells_touching(leaf, missed) if on_points else missed
        if (ghosts := hidden_cells(leaf)) is not None:
            hidden |= ghosts
        if isinstance(leaf, UnstructuredGrid):
            hidden |= _riders(leaf, hidden)
    if coloring is not None and coloring.rgb is not None:
        values = coloring.rgb[share]
    return Piece(leaf, values, on_points, hidden if hidden.any() else None)


def _riders(mesh: UnstructuredGrid, hidden: Array) -> Array:
    """Mark the faces and edges that lie on higher cells, and would flicker against them."""
    riders, covered = np.zeros(mesh.n_cells, bool), np.zeros(mesh.n_points, bool)
    if all(block.type.dim == mesh.dim for block in blocks_of(mesh)):
        return riders
    for block in blocks_of(mesh):
        if block.type.dim == mesh.dim:
            covered[block.nodes[~hidden[block.ids][block.rows.row_of_value]]] = True
        else:
            riders[block.ids] = True
    return riders & ~cells_touching(mesh, ~covered)


def hide_refined_cells(pieces: list[Piece]) -> None:
    """Hide the cells of a lattice that lie within a finer one, as the levels of AMR data do."""
    lattices = [
        (piece, piece.grid)
        for piece in pieces
        if isinstance(piece.grid, ProductGrid) and is_aligned(piece.grid) and piece.grid.dim
    ]
    if len(lattices) < 2:
        return
    boxes = np.array([grid.bounds for _, grid in lattices]).reshape(-1, 3, 2)
    extents = boxes[..., 1] - boxes[..., 0]
    sizes = np.prod(extents, axis=1, where=extents > 0) / [grid.n_cells for _, grid in lattices]
    for (piece, grid), box, size in zip(lattices, boxes, sizes, strict=True):
        slack = 1e-6 * np.ptp(box, axis=1).max()
        near = ((boxes[..., 0] <= box[:, 1]) & (boxes[..., 1] >= box[:, 0])).all(axis=1)
        alike = ((extents > 0) == (box[:, 1] > box[:, 0])).all(axis=1)
        for finer in boxes[near & alike & (sizes < 0.99 * size)]:
            axes = zip(map(np.add, grid._axes(), grid._frame()[0]), finer, strict=True)
            i, j, k = (_cells_within(axis, ends, slack) for axis, ends in axes)
            covered = (k[:, None, None] & j[:, None] & i).ravel()
            if covered.any():
                piece.hidden = covered if piece.hidden is None else covered | piece.hidden


def _cells_within(axis: Array, ends: Array, slack: float) -> Array:
    inside = (axis >= ends[0] - slack) & (axis <= ends[1] + slack)
    return inside[1:] & inside[:-1] if len(axis) > 1 else inside


def is_curved(dataset: Any) -> bool:
    """Return whether any cell is of higher order."""
    if not isinstance(dataset, pv.UnstructuredGrid):
        return False
    return bool(np.isin(dataset.celltypes, _CURVED).any())


def skin_of(dataset: Any) -> Any:
    """Return the outer faces of a dataset."""
    if is_curved(dataset):
        level = 3 if dataset.n_cells < 5_000 else 2 if dataset.n_cells < 200_000 else 1
        how = {"nonlinear_subdivision": level, "algorithm": "dataset_surface"}
    else:
        how = {"algorithm": "geometry"}
    skin = dataset.extract_surface(pass_pointid=False, pass_cellid=False, **how)
    skin.cell_data.pop(GHOSTS, None)
    return skin


def joined(parts: list[Any]) -> Any:
    """Return surfaces as one."""
    parts = [part for part in parts if part.n_cells]
    if len(parts) < 2:
        return parts[0] if parts else pv.PolyData()
    return parts[0].append_polydata(*parts[1:])
