"""Which pieces of a source can matter to a portion of the target."""

from typing import NamedTuple

import numpy as np

from gridkit.cells import find_type
from gridkit.grids import Grid, PointCloud, UnstructuredGrid
from gridkit.grids.base import cached, diagonal, fields_at, is_flat
from gridkit.grids.blanking import hidden_cells
from gridkit.grids.hybrid import leaves
from gridkit.grids.series import TIME
from gridkit.grids.structured import ProductGrid
from gridkit.grids.unstructured import blocks_of
from gridkit.methods import BSpline, CatmullRom, Conservative, Linear, Nearest
from gridkit.runtime.arrays import Array
from gridkit.transfer.portions import Portion
from gridkit.transfer.resampling import Resampler, Route
from gridkit.transfer.selection import SITES

# These look no further than the block around a point. Other methods need all pieces.
_LOCAL_METHODS = (Linear, Nearest, CatmullRom, BSpline, Conservative)
# How far a curved cell may bulge, or a point may snap to a surface, by the size of its piece.
_SLACK = 0.35


class Survey(NamedTuple):
    """What is remembered of a piece.

    Attributes
    ----------
    stand_in
        A grid of one cell with the piece's bounds, dimension and types of fields.
    """

    stand_in: Grid
    is_curved: bool
    is_hidden: bool

    @classmethod
    def of(cls, piece: Grid) -> "Survey":
        """Look at a piece that has points."""
        corners = np.reshape(piece.bounds, (3, 2)).T
        simplex = {find_type(piece.dim, piece.dim + 1).name: [[0] + [1] * piece.dim]}
        stand_in = UnstructuredGrid(corners, simplex) if piece.n_cells else PointCloud(corners)
        for site, count in zip(SITES, (2, stand_in.n_cells), strict=True):
            for name, values in fields_at(piece, site).items():
                fields_at(stand_in, site)[name] = np.zeros((count, *values.shape[1:]), values.dtype)
        if TIME in piece.field_data:
            stand_in.field_data[TIME] = piece.field_data[TIME]
        is_mesh, hidden = isinstance(piece, UnstructuredGrid), hidden_cells(piece)
        is_curved = is_mesh and any(block.type.between for block in blocks_of(piece))
        return cls(stand_in, is_curved, hidden is not None and bool(hidden.all()))

    @property
    def box(self) -> Array:
        """The lowest and the highest x, y and z, (3, 2)."""
        return np.reshape(self.stand_in.bounds, (3, 2))


def pieces_needed(
    surveys: list[Survey], whole: Grid, resampler: Resampler, route: Route, portion: Portion
) -> Array:
    """Return a mask of the pieces that may change the result on a portion."""
    if not (whole.dim and isinstance(route.method, _LOCAL_METHODS)):
        return np.ones(len(surveys), bool)
    dim, axes = whole.dim, slice(2 if is_flat(whole) else 3)
    counts = np.array([own.stand_in.dim == dim and not own.is_hidden for own in surveys])
    boxes, box = np.array([own.box for own in surveys])[:, axes], portion.box()[axes]
    is_loose = np.array([own.is_curved for own in surveys]) | (dim < axes.stop)
    slack = _SLACK * is_loose * np.linalg.norm(np.ptp(boxes, axis=2), axis=1)
    gaps = np.maximum(boxes[..., 0] - box[:, 1], box[:, 0] - boxes[..., 1]).clip(0)
    distances = np.linalg.norm(gaps, axis=1) - slack
    reach = max(resampler.tolerance or 0.0, 1e-6 * diagonal(whole), 1e-14 * np.abs(boxes).max())
    if isinstance(route.method, Conservative):
        reach += cached(resampler.target, "widest cell", lambda: _widest_cell(resampler.target))
    is_node = isinstance(route.method, Nearest) and route.origin.of == "points"
    if (is_node or resampler.outside.policy == "nearest") and counts.any():
        # Whatever is closest to a point is no further from it than all of any one piece.
        spans = np.maximum(boxes[..., 1] - box[:, 0], box[:, 1] - boxes[..., 0])
        reach += (np.linalg.norm(spans, axis=1) + slack)[counts].min()
    return counts & (distances <= 1.001 * reach)


def _widest_cell(grid: Grid) -> float:
    """Return the longest diagonal of the box around any cell."""
    widest = 0.0
    for _, leaf, _, _ in leaves(grid):
        if isinstance(leaf, ProductGrid):
            steps = [np.abs(np.diff(axis)).max(initial=0) for axis in leaf._axes()]
            widest = max(widest, float(np.linalg.norm(np.abs(leaf._frame()[1]) @ steps)))
            continue
        for block in blocks_of(leaf) if leaf.dim else ():
            if block.type.dim:
                corners, starts = leaf.points[block.nodes], block.rows.offsets[:-1]
                extents = np.maximum.reduceat(corners, starts) - np.minimum.reduceat(
                    corners, starts
                )
                widest = max(widest, np.linalg.norm(extents, axis=1).max())
    return widest
