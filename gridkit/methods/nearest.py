"""The value of the closest node."""

import dataclasses
from typing import ClassVar

import numpy as np

from gridkit.grids.base import Grid, cached
from gridkit.grids.blanking import active_cells
from gridkit.grids.fields import GHOSTS
from gridkit.grids.shares import points_touching
from gridkit.methods.base import Method, Request, Sampler
from gridkit.methods.in_cells import CellSampler, ConstantInCell, Interpolant
from gridkit.methods.linear import ShapeFunctions
from gridkit.methods.nearest_site import nearest_site_sampler
from gridkit.methods.stencils import SparseStencil
from gridkit.runtime.arrays import Array
from gridkit.search.hits import Finder, Hits
from gridkit.search.lattices import LatticeFinder
from gridkit.search.neighbors import PointTree, build_tree, nearest_points


@dataclasses.dataclass(frozen=True)
class Nearest(Method):
    """Take the value of the closest node, or of the cell that holds the point.

    A point outside a source that has cells is a miss. A source with no cells has no outside.

    Examples
    --------
    >>> line = gk.RectilinearGrid([0, 2], point_data={"T": [10, 20]})
    >>> gk.probe(line, [0.5, 1.5, 3], "T", method="nearest")
    array([10., 20., nan])
    """

    name: ClassVar[str] = "nearest"

    def _sampler(self, request: Request) -> Sampler:
        if not request.source.dim:
            return nearest_site_sampler(request)
        return CellSampler(request, _closest_node if request.of == "points" else ConstantInCell)


def _closest_node(grid: Grid, finder: Finder) -> Interpolant:
    return (_ClosestCorner if isinstance(finder, LatticeFinder) else _ClosestNode)(grid, finder)


class _ClosestCorner(ShapeFunctions):
    """In a box, the closest corner is the one with the largest weight."""

    def stencil(self, points: Array, hits: Hits) -> SparseStencil:
        linear = super().stencil(points, hits)
        return SparseStencil.copying(np.where(linear.valid, linear.pick(points), -1))


class _ClosestNode(Interpolant):
    """In a distorted mesh, the closest node may belong to another cell."""

    def __init__(self, grid: Grid, finder: Finder) -> None:
        def build() -> tuple[Array, PointTree]:
            active = active_cells(grid)
            counted = np.ones(grid.n_cells, bool) if active is None or not active.any() else active
            nodes = np.flatnonzero(points_touching(grid, counted))
            return nodes, build_tree(grid.points[nodes])

        self._nodes, self._tree = build() if GHOSTS in grid else cached(grid, "node tree", build)

    def stencil(self, points: Array, hits: Hits) -> SparseStencil:
        sources, rows = np.full(len(points), -1), np.flatnonzero(hits.piece >= 0)
        sources[rows] = self._nodes[nearest_points(self._tree, points[rows])[0][:, 0]]
        return SparseStencil.copying(sources)
