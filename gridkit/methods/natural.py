"""Sibson's natural-neighbour interpolation."""

import dataclasses
from typing import ClassVar

import numpy as np

from gridkit.methods.base import Request, Sampler
from gridkit.methods.delaunay_linear import HullSampler
from gridkit.methods.site_set import Sites
from gridkit.methods.sites import ScatteredMethod
from gridkit.methods.stencils import JoinedStencil, Share, SparseStencil, Stencil
from gridkit.runtime.arrays import Array
from gridkit.triangulation.barycentric import Places
from gridkit.triangulation.sibson import sibson_shares


@dataclasses.dataclass(frozen=True)
class NaturalNeighbor(ScatteredMethod):
    """Weight each site by the area or volume that a point would take from its Voronoi cell.

    The result passes through the data, stays within their range, reproduces a linear field and
    is smooth between the sites. Points outside the sites' convex hull are missed; under
    ``outside="nearest"`` they take the value at the closest point of the hull.

    Examples
    --------
    >>> corners = gk.PointCloud([[0, 0], [1, 0], [0, 1], [1, 1]], point_data={"xy": [0, 0, 0, 1]})
    >>> gk.probe(corners, [[0.5, 0.5]], "xy", method=gk.NaturalNeighbor())
    array([0.25])
    """

    name: ClassVar[str] = "natural"

    def _site_sampler(self, sites: Sites, request: Request) -> Sampler:
        # Along a line, the natural neighbours are the two closest sites.
        return (_SibsonSampler if sites.dim > 1 else HullSampler)(sites, request)

    def _extender(self, request: Request) -> Sampler:
        return self._sampler(request)


class _SibsonSampler(HullSampler):
    batch_size = 16_384

    def prepare(self, values: Array) -> list[Array]:
        return [values]

    def _weigh(self, places: Places, count: int) -> Stencil:
        shares, is_linear = [], np.ones(len(places.rows), bool)
        for rows, vertices, weights in sibson_shares(self._finder, places):
            stencil = SparseStencil(vertices.offsets, self._finder.sites[vertices.values], weights)
            shares.append(Share(stencil, places.rows[rows], 0))
            is_linear[rows] = False
        corners = self._finder.corners(places.cells[is_linear])
        offsets = np.arange(len(corners) + 1) * corners.shape[1]
        linear = SparseStencil(offsets, corners.ravel(), places.weights[is_linear].ravel())
        return JoinedStencil(count, [*shares, Share(linear, places.rows[is_linear], 0)])
