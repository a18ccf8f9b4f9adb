"""Linear interpolation between scattered sites, in their Delaunay triangulation."""

import math

import numpy as np

from gridkit.methods.base import Request, Sampler
from gridkit.methods.site_set import Sites
from gridkit.methods.sites import ScatteredSampler
from gridkit.methods.stencils import SparseStencil, Stencil
from gridkit.runtime.arrays import Array, rounding_of
from gridkit.search.batches import Batch
from gridkit.search.hits import DEFAULT_TOLERANCE
from gridkit.triangulation.barycentric import Places, SimplexFinder


def delaunay_linear_sampler(request: Request) -> Sampler:
    """Return what "linear" does on a source with no cells."""
    return ScatteredSampler(request, HullSampler)


class HullSampler(Sampler):
    """Barycentric weights, within the sites' convex hull or the tolerance of it."""

    def __init__(self, sites: Sites, request: Request) -> None:
        self._sites, self._dim = sites, sites.dim
        self._rounding = rounding_of(sites.points) + rounding_of(sites.origin)
        own = sites.reduce(sites.points)
        tolerance = request.tolerance
        if tolerance is None:
            tolerance = DEFAULT_TOLERANCE * math.hypot(*(np.ptp(column) for column in own.T))
        self._tolerance = tolerance + self._rounding + abs(own[:, self._dim :]).max(initial=0.0)
        if self._dim < 2:
            self._order = np.argsort(own[:, 0])
            self._stations = own[self._order, 0]
        else:
            self._finder = sites.derived(
                "delaunay", lambda: SimplexFinder(own[:, : self._dim], self._rounding)
            )

    def stencil(self, batch: Batch) -> Stencil:
        """Return the weights of the sites."""
        points = self._sites.reduce(batch.points)
        if self._dim < 2:
            return self._along_line(points)
        reach: Array | float = self._tolerance
        rows = np.arange(len(points))
        if self._dim == 2 and points[:, 2].any() and math.isfinite(reach):
            rows = np.flatnonzero(abs(points[:, 2]) <= reach)
            points = points[rows]
            reach = np.sqrt(reach - points[:, 2]) * np.sqrt(reach + points[:, 2])
        places = self._finder.find(points[:, : self._dim], reach)
        return self._weigh(places._replace(rows=rows[places.rows]), len(batch.points))

    def _weigh(self, places: Places, count: int) -> Stencil:
        position = np.full(count, -1)
        position[places.rows] = np.arange(len(places.rows))
        found = position[position >= 0]
        corners = self._finder.corners(places.cells[found])
        return _in_rows(position >= 0, corners, places.weights.take(found, axis=0))

    def _along_line(self, points: Array) -> SparseStencil:
        stations = self._stations
        feet = points[:, 0].clip(stations[0], stations[-1])
        valid = np.hypot(points[:, 0] - feet, np.hypot(*points[:, 1:].T)) <= self._tolerance
        feet = feet[valid]
        after = np.searchsorted(stations, feet)
        before = np.maximum(after - 1, 0)
        gaps = stations[after] - stations[before]
        shares = np.divide(stations[after] - feet, gaps, out=np.zeros(len(feet)), where=gaps > 0)
        ends = self._order[np.column_stack([before, after])]
        return _in_rows(valid, ends, np.column_stack([shares, 1 - shares]))


def _in_rows(valid: Array, columns: Array, weights: Array) -> SparseStencil:
    """Return the stencil that has one row of the two tables for each valid point."""
    offsets = np.zeros(len(valid) + 1, np.int64)
    np.cumsum(valid * columns.shape[1], out=offsets[1:])
    return SparseStencil(offsets, columns.ravel(), weights.ravel())
