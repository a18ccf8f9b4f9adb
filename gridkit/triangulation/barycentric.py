"""Finding points in a triangulation, with their barycentric coordinates."""

import math
from typing import NamedTuple

import numpy as np

from gridkit.runtime.arrays import Array, frozen, rounding_of
from gridkit.runtime.jit import kernel
from gridkit.triangulation.bowyer_watson import triangulate
from gridkit.triangulation.exact import exact_workspace, scaled
from gridkit.triangulation.hull import project_onto_hull
from gridkit.triangulation.ordering import curve_order
from gridkit.triangulation.predicates import RIGHT_VALUE, orientation
from gridkit.triangulation.span import find_span
from gridkit.triangulation.tessellation import (
    Tessellation,
    facet_corners,
    is_ghost,
    point_at,
    walk,
)

_LONGEST_NUDGE = 1e-4
_MOST_NEGATIVE = -1e-4


class Places(NamedTuple):
    """Where points lie in a triangulation. They are listed along a curve, without the misses.

    Attributes
    ----------
    rows
        The number that each had among the points that were asked for.
    points
        Scaled coordinates; of the closest point of the hull, for those that were outside it.
    cells, weights
        The cell of each, and its barycentric coordinates there.
    on_hull
        The positions in this list of those that are on the hull, up to rounding.
    """

    rows: Array
    points: Array
    cells: Array
    weights: Array
    on_hull: Array


class SimplexFinder:
    """The triangulation of (n, 2) or (n, 3) sites, whose coordinates are good to `rounding`.

    Sites on a straight side of the hull are rounded to either side of it, which leaves cells of
    no thickness there that join distant sites. So a point on the hull takes the cell that lies
    just behind those, found by a nudge toward the middle.
    """

    def __init__(self, sites: Array, rounding: float = 0.0) -> None:
        triangulation = triangulate(sites)
        self.mesh, self.scale, self.sites, _ = triangulation
        self._start = int(np.argmax(self.mesh.cells[:, 0] != len(self.sites)))
        self.rounding = max(rounding * self.scale, rounding_of(self.mesh.points))
        hull = self.mesh.points[triangulation.hull_facets()[1].ravel()]
        span = find_span(hull, 0.0)
        self.middle = hull[span.vertices].mean(axis=0)
        depth = span.heights.min() / len(span.vertices)
        self._nudge = min(2 * self.rounding / depth, _LONGEST_NUDGE)

    def _nudged(self, points: Array, share: float) -> Array:
        """Return scaled points, moved by a share of their way to the middle."""
        return frozen(points + share * (self.middle - points))

    def cells_at(self, points: Array, starts: Array | None = None) -> Array:
        """Return the cell or ghost of each scaled point, walking from `starts` or in a chain."""
        cells = np.full(len(points), -1) if starts is None else starts.copy()
        _walk_to_each(self.mesh, frozen(points), self._start, cells, exact_workspace())
        return cells

    def is_outside(self, cells: Array) -> Array:
        """Return which cells are ghosts."""
        return self.mesh.cells[cells, 0] == len(self.sites)

    def _weights(self, points: Array, cells: Array) -> Array:
        weights = np.empty((len(points), points.shape[1] + 1))
        _weigh(self.mesh, frozen(points), frozen(cells), weights, exact_workspace())
        return weights

    def find(self, points: Array, reach: Array | float = math.inf) -> Places:
        """Locate points. One that is outside the hull by at most its `reach` is moved onto it."""
        points = scaled(points, self.scale)
        rows = curve_order(points)[0]
        points = points.take(rows, axis=0)
        cells = self.cells_at(self._nudged(points, -self._nudge))
        on_hull = self.is_outside(cells)
        cells = self.cells_at(points, cells)
        outside = np.flatnonzero(self.is_outside(cells))
        if len(outside):
            with np.errstate(over="ignore"):
                limits = np.broadcast_to(reach, rows.shape)[rows[outside]] * self.scale
            points[outside], cells[outside] = project_onto_hull(
                self.mesh, points.take(outside, axis=0), cells[outside], limits + self.rounding
            )
            on_hull[outside] = True
            kept = np.flatnonzero(cells >= 0)
            rows, points, cells, on_hull = (a.take(kept, 0) for a in (rows, points, cells, on_hull))
        weights, on_hull = self._weights(points, cells), np.flatnonzero(on_hull)
        if len(on_hull):
            cells[on_hull], weights[on_hull] = self._behind_hull(points[on_hull], cells[on_hull])
        return Places(rows, points, cells, weights, on_hull)

    def _behind_hull(self, points: Array, cells: Array) -> tuple[Array, Array]:
        inner = self._nudged(points, self._nudge)
        cells = self.cells_at(inner, cells)
        stray = self.is_outside(cells)  # only if all the sites are nearly flat
        cells[stray] = self.mesh.across[cells[stray], 0] >> 2
        weights = self._weights(points, cells)
        too_thin = weights.min(axis=1) < _MOST_NEGATIVE
        shares = self._weights(inner[too_thin], cells[too_thin]).clip(0.0)
        weights[too_thin] = shares / shares.sum(axis=1, keepdims=True)
        weights[(weights < 0.0) & (weights > -1e-14)] = 0.0
        return cells, weights

    def corners(self, cells: Array) -> Array:
        """Return the numbers of the sites at the corners of cells."""
        return self.sites.take(self.mesh.cells.take(cells, axis=0))


@kernel
def _walk_to_each(mesh: Tessellation, points: Array, cell: int, cells: Array, exact: Array) -> None:
    for i in range(len(points)):
        start = cell if cells[i] < 0 else cells[i]
        cell = cells[i] = walk(mesh, start, point_at(mesh, points, i), exact)


@kernel
def _weigh(mesh: Tessellation, points: Array, cells: Array, weights: Array, exact: Array) -> None:
    for i in range(len(points)):
        point, total = point_at(mesh, points, i), 0.0
        for k in range(len(point) + 1):
            weights[i, k] = 0.0
            if not is_ghost(mesh, cells[i]):
                opposite = (point, *facet_corners(mesh, cells[i], k))
                weights[i, k] = orientation(opposite, RIGHT_VALUE, exact)
            total += weights[i, k]
        for k in range(len(point) + 1):
            weights[i, k] = weights[i, k] / total if total else 0.0
