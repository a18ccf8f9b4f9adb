"""A grid made ready for drawing: near the origin, with one field and nothing that was missed."""

import dataclasses
import functools
from typing import Any

import numpy as np

from gridkit.grids import (
    CurvilinearGrid,
    Grid,
    HybridGrid,
    PointCloud,
    RectilinearGrid,
    UnstructuredGrid,
)
from gridkit.grids.base import bare_copy, copy_attachments
from gridkit.grids.blanking import hidden_cells, hidden_points
from gridkit.grids.hybrid import leaves
from gridkit.grids.structured import ProductGrid, StructuredGrid, is_aligned
from gridkit.grids.unstructured import blocks_of
from gridkit.runtime.arrays import Array
from gridkit.view.colors import Coloring
from gridkit.view.pieces import SHOWN, Piece, hide_refined_cells, joined, piece_of, skin_of


def box_of(*grids: Grid) -> Array:
    """Return the lowest and the highest corner of the box around the grids."""
    corners = np.array([grid.bounds for grid in grids]).reshape(-1, 3, 2)
    return np.array([corners[..., 0].min(axis=0), corners[..., 1].max(axis=0)])


def subjects_of(*shown: tuple[Grid, Coloring | None]) -> list["Subject"]:
    """Return subjects in one box, with z shrunk if it is in metres while x and y are in degrees."""
    box = box_of(*(grid for grid, _ in shown))
    width, height = np.ptp(box[:, :2], axis=0).max(), np.ptp(box[:, 2])
    on_the_globe = (np.abs(box[:, :2]) <= (360, 90)).all()
    off_axis = (box[0, :2] * box[1, :2] > 0).any() or width > 100  # unlike a pipe or a beam
    if not (on_the_globe and off_axis and height > 10 * width > 0):
        return [Subject(grid, coloring, box) for grid, coloring in shown]
    scale = 0.15 * width / height
    return [
        Subject(_scaled(g, scale), coloring, box * (1, 1, scale), scale) for g, coloring in shown
    ]


def _scaled(grid: Grid, scale: float) -> Grid:
    if isinstance(grid, HybridGrid):
        return HybridGrid({name: _scaled(block, scale) for name, block in grid.blocks.items()})
    if isinstance(grid, ProductGrid) and is_aligned(grid):
        x, y, z = map(np.add, grid._axes(), grid._frame()[0])
        return copy_attachments(grid, RectilinearGrid(x, y, z * scale))
    return _with_points(grid, grid.points * (1, 1, scale))


@dataclasses.dataclass
class Subject:
    """What a view shows.

    Datasets are relative to `origin`, because VTK's filters and OpenGL round to float32.
    """

    grid: Grid
    coloring: Coloring | None
    box: Array
    z_scale: float = 1.0  # by which the grid's z has been multiplied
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
        """For x, y and z, whether the box extends along it; a thin sheet counts as flat."""
        extents = (self.box[1] - self.box[0]) / self.size
        return extents > (0.005 if np.median(extents) > 0.05 else 1e-6)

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

    def tagged_boundary(self) -> Any:
        """Return the faces and edges that ride on the cells, if only their labels differ."""
        if self.coloring is None or not self.coloring.labels or self.coloring.site != "cells":
            return joined([])
        if not self.skin.n_cells or np.ptp(self.skin[SHOWN]):
            return joined([])
        riders = (piece.riders() for piece in self.pieces)
        return joined([skin_of(each.visible(self.origin)) for each in riders if not each.is_empty])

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
            from gridkit.transfer.averaging import cells_to_points

            carrier = bare_copy(flat)
            carrier.cell_data[SHOWN] = coloring.values
            values = cells_to_points(carrier, SHOWN)
            coloring = dataclasses.replace(coloring, values=values, site="points")
        points, box = flat.points.copy(), self.box.copy()
        box[1, axis] = box[0, axis] + height
        share = (coloring.values - coloring.limits[0]) / np.ptp(coloring.limits)
        points[:, axis] = box[0, axis] + height * np.nan_to_num(share)
        return Subject(_with_points(flat, points), coloring, box, self.z_scale)


def _with_points(grid: Grid, points: Array) -> Grid:
    if isinstance(grid, StructuredGrid):
        return copy_attachments(grid, CurvilinearGrid(*np.moveaxis(grid.reshape(points), -1, 0)))
    moved = UnstructuredGrid(points, blocks_of(grid)) if grid.n_cells else PointCloud(points)
    return copy_attachments(grid, moved)
