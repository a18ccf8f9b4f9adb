"""Finding the cells of any grid, with the rules for tolerance, flat sources and blocks."""

import numbers
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gridkit.cells.polyhedron import Shells
from gridkit.errors import InputError
from gridkit.grids.base import Grid, bounds_of, cached, diagonal, is_flat, rounding
from gridkit.grids.blanking import hidden_cells
from gridkit.grids.cloud import PointCloud
from gridkit.grids.shares import top_shares
from gridkit.grids.structured import ProductGrid
from gridkit.grids.unstructured import blocks_of
from gridkit.grids.wrapping import wrap
from gridkit.runtime.arrays import Array, as_coordinates, as_points
from gridkit.runtime.threads import run_tasks
from gridkit.search.batches import BATCH_SIZE, Batch, Recipe, plan_batches
from gridkit.search.hits import DEFAULT_TOLERANCE, Finder, Hits, Reach
from gridkit.search.lattices import LatticeFinder
from gridkit.search.meshes import MeshFinder

_SURFACE_SHARE = 0.1  # of a cell's size


class Found(NamedTuple):
    """The hits in one block, for some `rows` of a batch; None stands for all rows."""

    block: int
    rows: Array | None
    points: Array
    hits: Hits


def check_tolerance(tolerance: object) -> float | None:
    """Return None, or a distance of 0 or more."""
    if tolerance is not None and not (isinstance(tolerance, numbers.Real) and tolerance >= 0):  # type: ignore[operator]
        raise InputError(f"tolerance must be a distance of 0 or more, not {tolerance!r}")
    return None if tolerance is None else float(tolerance)


class Locator:
    """Finds the finest cell that contains each point, or else the closest within the tolerance."""

    def __init__(self, grid: Grid, tolerance: float | None) -> None:
        if not grid.dim:
            raise InputError(
                "this grid has no lines, surfaces or solids to find points in; "
                "gk.delaunay makes cells from points"
            )
        bounds, dim = grid.bounds, grid.dim
        self._height = bounds[4] if is_flat(grid) else None
        self._rounding = rounding(grid)
        is_full = dim == 3 or (dim == 2 and self._height is not None)
        is_x_axis = self._height is not None and bounds[2] == bounds[3]
        if tolerance is None:
            share = 0.0 if is_full or is_x_axis else _SURFACE_SHARE
            self._reach = Reach(max(DEFAULT_TOLERANCE * diagonal(grid), self._rounding), share)
        else:
            self._reach = Reach(max(tolerance, self._rounding))
        members = [leaf for leaf, _ in top_shares(grid)]
        self.finders = [self._finder(leaf, is_full) for leaf in members]
        self._boxes = np.reshape([leaf.bounds for leaf in members], (-1, 3, 2))
        self.wants_compact = len(members) > 1 or self.finders[0].wants_compact

    def _finder(self, leaf: Grid, is_full: bool) -> Finder:
        def build() -> Finder:
            if isinstance(leaf, ProductGrid):
                return LatticeFinder(leaf, is_full, hidden, self._rounding)
            return MeshFinder(leaf, is_full, hidden)

        hidden = hidden_cells(leaf)  # a field, which may change, so it rules out the cache
        key = ("finder", is_full, self._rounding)
        return cached(leaf, key, build) if hidden is None else build()

    def find(self, batch: Batch) -> list[Found]:
        """Return the hits in each block that has any, and in at least one."""
        if self._height is not None:
            batch = batch.at_height(self._height)
        if len(self.finders) == 1:
            return [Found(0, None, batch.points, self.finders[0].find(batch, self._reach))]
        count = len(batch.points)
        best, owners, sizes = Hits.none(count), np.full(count, -1), np.zeros(count)
        best.distance[:] = np.inf
        for reach in (Reach(self._rounding), self._reach):  # containment outranks any snap
            for number, rows in self._visits(batch.points, np.flatnonzero(owners < 0), reach):
                finder = self.finders[number]
                hits = finder.find(batch if len(rows) == count else batch.take(rows), reach)
                lead, size = best.distance[rows] - hits.distance, finder.sizes_of(hits.piece)
                is_finer = (lead >= -self._rounding) & (size < sizes[rows] * (1 - 1e-9))
                wins = np.flatnonzero((hits.piece >= 0) & ((lead > self._rounding) | is_finer))
                best.put(rows[wins], hits.take(wins))
                owners[rows[wins]], sizes[rows[wins]] = number, size[wins]
        shares = ((n, np.flatnonzero(owners == n)) for n in np.unique(owners.clip(0)).tolist())
        return [Found(n, rows, batch.take(rows).points, best.take(rows)) for n, rows in shares]

    def _visits(self, points: Array, rows: Array, reach: Reach) -> list[tuple[int, Array]]:
        """Return each block whose box is within reach of some of these rows, and those rows."""
        points = points[rows]
        low, high = self._boxes[..., 0], self._boxes[..., 1]
        # A curved cell may bulge out of the box around the nodes.
        bulge = [0.0 if isinstance(finder, LatticeFinder) else 0.25 for finder in self.finders]
        margins = reach.distance + np.add(bulge, reach.share) * np.linalg.norm(high - low, axis=1)
        low, high = low - margins[:, None], high + margins[:, None]
        box = bounds_of(points)
        touching = np.flatnonzero(((low <= box[1::2]) & (box[::2] <= high)).all(axis=1))
        near = (
            (number, rows[((low[number] <= points) & (points <= high[number])).all(axis=1)])
            for number in touching.tolist()
        )
        return [(number, own) for number, own in near if len(own)]


class Location(NamedTuple):
    """Where points lie in a grid.

    Attributes
    ----------
    cell : ndarray of int
        The cell of each point, or -1.
    local : ndarray
        Its (u, v, w) in that cell, as VTK's parametric coordinates; NaN for a miss. A polygon,
        polyhedron, strip, poly-line or concave quad has none, and its bounding box stands in.
    """

    cell: Array
    local: Array


def as_queries(points: ArrayLike, grid: Grid) -> tuple[Array, tuple[int, ...]]:
    """Return (n, 3) points and the shape of their array less its last axis.

    A flat list is one point, unless the grid is a line along x: then it is a list of x.
    """
    array = as_coordinates(points, "points", copy=False)
    if array.ndim > 1 and not array.shape[-1]:
        raise InputError(f"points must have shape (n, 2) or (n, 3), not {array.shape}")
    if array.ndim > 1:
        return as_points(array.reshape(-1, array.shape[-1]), copy=False), array.shape[:-1]
    _, _, y0, y1, z0, z1 = grid.bounds
    if array.size not in (2, 3) and array.size and (y0 != y1 or z0 != z1):
        raise InputError(f"points must have shape (n, 2) or (n, 3), not {array.shape}")
    is_one_point = array.size and (y0 != y1 or z0 != z1)
    queries = as_points(array[None] if is_one_point else array, copy=False)
    return queries, (len(queries),)


def locate(grid: Any, points: ArrayLike, *, tolerance: float | None = None) -> Location:
    """Find the cell in which each point lies.

    Parameters
    ----------
    grid : Grid
        Or anything that `wrap` takes. Only its cells of the top dimension are searched.
    points : array_like
        Coordinates, (n, 1 to 3).
    tolerance : float, optional
        How far outside a point may lie and still get the closest cell; see `probe`.

    Returns
    -------
    Location
        With the arrays ``cell`` (-1 for a miss) and ``local``.

    Examples
    --------
    >>> found = gk.locate(gk.UniformGrid((3, 3)), [[1.25, 0.5], [9, 9]])
    >>> found.cell
    array([ 1, -1])
    >>> found.local[0]
    array([0.25, 0.5 , 0.  ])
    """
    grid = wrap(grid)
    queries, shape = as_queries(points, grid)
    locator, members = Locator(grid, check_tolerance(tolerance)), list(top_shares(grid))
    cell, local = np.full(len(queries), -1), np.full((len(queries), 3), np.nan)

    def search(recipe: Recipe) -> None:
        batch = recipe()
        for number, some, places, hits in locator.find(batch):
            finder, (leaf, shares) = locator.finders[number], members[number]
            cells = finder.cells_of(hits.piece)
            if isinstance(finder, MeshFinder):
                _measure_in_boxes(leaf, finder, cells, places, hits)
            rows = (batch.rows if some is None else batch.rows[some])[cells >= 0]
            cell[rows] = shares["cells"].start + cells[cells >= 0]
            local[rows] = hits.local[cells >= 0]

    cloud = PointCloud(queries)
    run_tasks(search, plan_batches(cloud, "points", compact=locator.wants_compact, size=BATCH_SIZE))
    return Location(cell.reshape(shape), local.reshape(*shape, 3))


def _measure_in_boxes(
    grid: Grid, finder: MeshFinder, cells: Array, points: Array, hits: Hits
) -> None:
    """Give the hits in cells with no shape functions the coordinates of their bounding boxes."""
    has_no_map = np.zeros(len(cells), bool)
    for (part, _, _), rows, _ in finder.by_part(hits.piece):
        has_no_map[rows] = part.is_split or isinstance(part.geometry, Shells)
    for block in blocks_of(grid) if has_no_map.any() else ():
        if len(rows := np.flatnonzero(has_no_map & np.isin(cells, block.ids))):
            nodes = block.rows.take(np.searchsorted(block.ids, cells[rows]))
            low = np.minimum.reduceat(grid.points[nodes.values], nodes.offsets[:-1])
            extent = np.maximum.reduceat(grid.points[nodes.values], nodes.offsets[:-1]) - low
            hits.local[rows] = ((points[rows] - low) / np.where(extent, extent, np.inf)).clip(0, 1)
