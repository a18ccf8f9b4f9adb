"""A grid made ready for drawing: near the origin, with one field and nothing that was missed."""

import dataclasses
import functools
from typing import Any

import numpy as np

from gridkit.grids import CurvilinearGrid, Grid, UnstructuredGrid
from gridkit.grids.base import bare_copy
from gridkit.grids.blanking import hidden_cells, hidden_points
from gridkit.grids.fields import GHOSTS
from gridkit.grids.hybrid import leaves
from gridkit.grids.structured import ProductGrid
from gridkit.grids.unstructured import blocks_of
from gridkit.runtime.arrays import Array
from gridkit.view.colors import Coloring
from gridkit.view.pieces import SHOWN, Piece, hide_refined_cells, joined, piece_of, skin_of


def box_of(*grids: Grid) -> Array:
    """Return the lowest and the highest corner of the box around the grids."""
    corners = np.array([grid.bounds for grid in grids]).reshape(-1, 3, 2)
    return np.array([corners[..., 0].min(axis=0), corners[..., 1].max(axis=0)])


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

    @property
    def is_lattice(self) -> bool:
        """Whether all blocks are uniform or rectilinear."""
        return all(isinstance(piece.grid, ProductGrid) for piece in self.pieces)

    @property
    def has_gaps(self) -> bool:
        """Whether any value is missed."""
        return self.coloring is not None and bool(np.isnan(self.coloring.values).any())

    @functools.cached_property
    def pieces(self) -> list[Piece]:
        """The blocks that have something to show."""
        pieces = (piece_of(leaf, self.coloring, *firsts) for _, leaf, *firsts in leaves(self.grid))
        shown = [piece for piece in pieces if not piece.as_voxels().is_empty]
        hide_refined_cells(shown)
        return shown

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
