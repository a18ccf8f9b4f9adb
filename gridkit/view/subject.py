"""A grid made ready for drawing: near the origin, with one field and nothing that was missed."""

import dataclasses
import functools
from typing import Any

import numpy as np
import pyvista as pv

from gridkit.cells.table import SPELLINGS
from gridkit.grids import CurvilinearGrid, Grid, RectilinearGrid, UniformGrid, UnstructuredGrid
from gridkit.grids.base import bare_copy
from gridkit.grids.blanking import cells_touching, hidden_cells, hidden_points
from gridkit.grids.fields import GHOSTS
from gridkit.grids.hybrid import leaves
from gridkit.grids.structured import ProductGrid, midpoints, shape_in_3d
from gridkit.grids.unstructured import blocks_of
from gridkit.runtime.arrays import Array
from gridkit.view.colors import Coloring

SHOWN = "values"
_HIDDEN_CELL = 32
_CURVED = [spelling.vtk_id for spelling in SPELLINGS if spelling.type.linear is not spelling.type]


def box_of(*grids: Grid) -> Array:
    """Return the lowest and the highest corner of the box around the grids."""
    corners = np.array([grid.bounds for grid in grids]).reshape(-1, 3, 2)
    return np.array([corners[..., 0].min(axis=0), corners[..., 1].max(axis=0)])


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

    def as_voxels(self) -> "Piece":
        """Give each point of a lattice with gaps a cell, so that no lone value is lost."""
        grid = self.grid
        if not (isinstance(grid, ProductGrid) and self.on_points) or GHOSTS in grid:
            return self
        if self.hidden is None or self.values is None or self.values.ndim > 1:
            return self
        axes = [np.r_[a[0], midpoints(a), a[-1]] if len(a) > 1 else a for a in grid._axes()]
        voxels: Grid
        if isinstance(grid, UniformGrid) and not np.array_equal(grid.direction, np.eye(3)):
            grown = np.array(shape_in_3d(grid)) > 1
            corner = grid.origin - grid.direction @ (grown * grid.spacing) / 2
            voxels = UniformGrid([len(a) for a in axes], grid.spacing, corner, grid.direction)
        else:
            voxels = RectilinearGrid(*map(np.add, axes, grid._frame()[0]))
        return Piece(voxels, self.values, False, np.isnan(self.values))


@dataclasses.dataclass
class Subject:
    """What a view shows.

    Datasets are relative to `origin`, because VTK's filters and OpenGL round to float32.
    """

    grid: Grid
    coloring: Coloring | None
    box: Array
    cut: tuple[Array, Array] | None = None  # a point of the user's plane, and its normal

    @property
    def size(self) -> float:
        """The length of the box's diagonal."""
        return float(np.linalg.norm(self.box[1] - self.box[0])) or 1.0

    @property
    def origin(self) -> Array:
        """The centre of the box if that lies far out, else zero."""
        center = self.box.mean(axis=0)
        return center if np.abs(center).max() > 10 * self.size else np.zeros(3)

    @property
    def spans(self) -> Array:
        """For x, y and z, whether the box extends along it."""
        return self.box[1] - self.box[0] > 1e-6 * self.size

    @functools.cached_property
    def pieces(self) -> list[Piece]:
        """The blocks that have something to show."""
        pieces = (_piece(leaf, self.coloring, *firsts) for _, leaf, *firsts in leaves(self.grid))
        return [piece for piece in pieces if not piece.as_voxels().is_empty]

    @functools.cached_property
    def solids(self) -> list[Any]:
        """The datasets to take surfaces and slices of."""
        return [piece.as_voxels().blanked(self.origin) for piece in self.pieces]

    @functools.cached_property
    def skin(self) -> Any:
        """The outer faces, with curved ones subdivided, and any lines and points."""
        return joined([skin_of(solid) for solid in self.solids])

    def samples(self) -> tuple[Array, Array]:
        """Return the positions of the values that are not missed, and their numbers."""
        on_cells = self.coloring is not None and self.coloring.site == "cells"
        positions = self.grid.cell_centers() if on_cells else self.grid.points
        hidden = hidden_cells(self.grid) if on_cells else hidden_points(self.grid)
        shown = np.ones(len(positions), bool) if hidden is None else ~hidden
        if self.coloring is not None:
            shown &= ~np.isnan(self.coloring.values)
        return positions[shown] - self.origin, np.flatnonzero(shown)

    def lifted(self, axis: int, height: float) -> "Subject":
        """Return the flat subject raised along an axis by its values, to the given height."""
        assert self.coloring is not None
        flat, coloring = self.grid, self.coloring
        if coloring.site == "cells":
            from gridkit.transfer import cells_to_points

            carrier = bare_copy(flat)
            carrier.cell_data[SHOWN] = coloring.values
            values = cells_to_points(carrier, SHOWN)
            coloring = dataclasses.replace(coloring, values=values, site="points")
        points, box = flat.points.copy(), self.box.copy()
        box[1, axis] = box[0, axis] + height
        share = (coloring.values - coloring.limits[0]) / np.ptp(coloring.limits)
        points[:, axis] = box[0, axis] + height * np.nan_to_num(share)
        return Subject(_with_points(flat, points), coloring, box)


def _with_points(grid: Grid, points: Array) -> Grid:
    moved: Grid
    if isinstance(grid, ProductGrid | CurvilinearGrid):
        moved = CurvilinearGrid(*np.moveaxis(grid.reshape(points), -1, 0))
    else:
        moved = UnstructuredGrid(points, blocks_of(grid))
    if GHOSTS in grid.cell_data and moved.n_cells == grid.n_cells:
        moved.cell_data[GHOSTS] = grid.cell_data[GHOSTS]
    return moved


def _piece(leaf: Grid, coloring: Coloring | None, first_point: int, first_cell: int) -> Piece:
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
