"""Cubic Hermite pieces whose slopes are central differences."""

import dataclasses
import functools
from typing import Any, ClassVar

import numpy as np

from gridkit.grids.base import Grid, Site, cached
from gridkit.grids.blanking import hidden_cells, hidden_points
from gridkit.methods.base import Method, Request, Sampler
from gridkit.methods.in_cells import CellSampler, ConstantInCell, Interpolant
from gridkit.methods.linear import ShapeFunctions
from gridkit.methods.stencils import JoinedStencil, Share, Stencil
from gridkit.methods.tensor_product import Axis, Basis, TensorStencil, axes_of, require_lattices
from gridkit.runtime.arrays import Array, frozen
from gridkit.search.hits import Finder, Hits


@dataclasses.dataclass(frozen=True)
class CatmullRom(Method):
    """Cubic interpolation on a structured grid, from the four closest values along each axis.

    It is C1, exact for quadratics, and of third order. Slopes are three-point differences, also
    on unequal steps and at the ends. A curvilinear grid is interpolated in index space.

    Examples
    --------
    >>> line = gk.RectilinearGrid([0, 1, 3, 7], point_data={"f": [0, 1, 9, 49]})
    >>> gk.probe(line, [2, 5], "f", method="cubic")
    array([ 4., 25.])
    """

    name: ClassVar[str] = "cubic"

    def _sampler(self, request: Request) -> Sampler:
        require_lattices(request.source, self.name)
        return CellSampler(request, functools.partial(Cubic, of=request.of))


class Cubic(Interpolant):
    """Catmull-Rom in one block. Where it would use a blanked value, it is linear instead."""

    def __init__(self, grid: Grid, finder: Finder, of: Site) -> None:
        self._bases = cached(grid, ("cubic", of), lambda: tuple(map(_basis, axes_of(grid, of))))
        self._plain = (ShapeFunctions if of == "points" else ConstantInCell)(grid, finder)
        # Each point reads many lines of values, which pays for sorting once they outgrow the cache.
        self.wants_compact = grid.dim == 3 and grid.n_points > 2_000_000
        hidden = hidden_points(grid) if of == "points" else hidden_cells(grid)
        self._blanks = None if hidden is None else frozen(np.where(hidden, np.nan, 0.0)[:, None])

    def prepare(self, values: Array) -> Any:
        """Return what `_smooth` takes; with blanks, also what the linear stencil does."""
        smooth = self._coefficients(values)
        return smooth if self._blanks is None else (smooth, values)

    def _coefficients(self, values: Array) -> Any:
        return values

    def _smooth(self, hits: Hits) -> Stencil:
        return TensorStencil(self._bases, hits)

    def stencil(self, points: Array, hits: Hits) -> Stencil:
        """Return the stencil for points whose cells are known."""
        if self._blanks is None:
            return self._smooth(hits)
        is_clear = np.isfinite(TensorStencil(self._bases, hits).apply(self._blanks)[:, 0])
        clear, beside = np.flatnonzero(is_clear), np.flatnonzero(~is_clear)
        plain = self._plain.stencil(points[beside], hits.take(beside))
        shares = [Share(self._smooth(hits.take(clear)), clear, 0), Share(plain, beside, 1)]
        return JoinedStencil(len(points), shares)


def _basis(axis: Axis) -> Basis:
    from scipy.interpolate import CubicHermiteSpline

    def fit(values: Array) -> Any:
        slopes = np.gradient(values, x, axis=0, edge_order=2 if len(x) > 2 else 1)
        return CubicHermiteSpline(x, values, slopes)

    x = axis.sites
    breaks = x[: max(len(x) - 1, 1)]
    return Basis.of(axis, fit, breaks, np.arange(len(breaks)) - 1, width=4)
