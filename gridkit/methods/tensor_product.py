"""Interpolation on structured grids as the product of one piecewise polynomial on each axis."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gridkit.errors import InputError
from gridkit.grids.base import Grid, Site
from gridkit.grids.shares import top_shares
from gridkit.grids.structured import ProductGrid, StructuredGrid, midpoints
from gridkit.methods.stencils import SparseStencil, Stencil, weighted
from gridkit.runtime.arrays import Array, frozen, offsets_of, unsigned
from gridkit.runtime.jit import kernel
from gridkit.runtime.memory import require_memory
from gridkit.runtime.prefetch import prefetch
from gridkit.search.hits import Hits

_ORDERS = 6  # the coefficients of a polynomial of the highest degree


class Axis(NamedTuple):
    """Where the grid lines cross an axis, and where the values sit on it. Both ascend."""

    lines: Array
    sites: Array


def require_lattices(source: Grid, method: str) -> None:
    """Raise unless every block that would be sampled is structured."""
    for grid, _ in top_shares(source):
        if not (isinstance(grid, StructuredGrid) and grid.dim):
            raise InputError(
                f"method {method!r} needs a uniform, rectilinear or curvilinear source with cells, "
                f"not this {type(grid).__name__}; use 'linear', or 'rbf' for a smooth result"
            )


def axes_of(grid: Grid, of: Site) -> list[Axis]:
    """Return the three axes, those with one point last. A curvilinear grid's are its indices."""
    given = (
        grid._axes() if isinstance(grid, ProductGrid) else map(np.arange, grid._lattice("points"))
    )
    lines = [np.abs(axis - axis[0], dtype=np.float64) for axis in given if len(axis) > 1]
    lines = [own / own[-1] * (len(own) - 1) for own in lines] + [np.zeros(1)] * (3 - grid.dim)
    return [Axis(own, own if of == "points" else midpoints(own)) for own in lines]


class Basis(NamedTuple):
    """The weights along an axis.

    From ``breaks[p]`` on, value ``firsts[p] + r`` has the polynomial ``table[p, r]`` in
    ``x - breaks[p]`` as its weight.
    """

    lines: Array
    n_values: int
    breaks: Array
    firsts: Array
    table: Array

    @classmethod
    def of(
        cls,
        axis: Axis,
        fit: Callable[[Array], Any],
        breaks: Array,
        firsts: Array,
        width: int,
    ) -> "Basis":
        """Tabulate the SciPy spline that `fit` makes of values, of which a piece uses `width`.

        Values that lie `width` apart never meet in a piece, so one fit finds the weights of all.
        """
        count = len(axis.sites)
        width = min(width, count)
        firsts = firsts.clip(0, count - width)
        table = np.eye(1, _ORDERS)[None]
        if count > 1:
            spline = fit(np.eye(width)[np.arange(count) % width])
            taylor = [spline(breaks, nu) / math.factorial(nu) for nu in range(_ORDERS)]
            combs = (firsts[:, None] + np.arange(width)) % width
            table = np.take_along_axis(np.stack(taylor, axis=2), combs[..., None], axis=1)
        return cls(
            frozen(axis.lines), count, frozen(breaks), frozen(firsts, np.int64), frozen(table)
        )


class TensorStencil(Stencil):
    """Keeps the weights along each axis, since their products are 64 or more for each point."""

    def __init__(self, bases: tuple[Basis, ...], hits: Hits) -> None:
        self.valid, cells = hits.piece >= 0, hits.piece.copy()
        self._firsts, self._strides, self._weights = np.zeros(len(cells), np.int64), [], []
        stride = 1
        for axis, basis in enumerate(bases):
            weights = np.empty((len(cells), basis.table.shape[1]))
            _weigh_axis(basis, axis, stride, cells, hits.local, self._firsts, weights)
            self._strides.append(stride)
            self._weights.append(weights)
            stride *= basis.n_values

    def apply(self, prepared: Array) -> Array:
        """Return the weighted sums of (n, c) values."""
        out = np.empty((len(self.valid), prepared.shape[1]), prepared.dtype)
        u, v, w = self._weights
        _evaluate(self.valid, self._firsts, self._lines(), u, v, w, prepared, out)
        return out

    def _lines(self) -> Array:
        """Return where each line of values along i starts, counted from a point's first value."""
        j, k = (np.arange(self._weights[axis].shape[1]) * self._strides[axis] for axis in (1, 2))
        return k[:, None] + j

    def sparse(self) -> SparseStencil:
        """Return the weights, listed."""
        u, v, w = (weights[self.valid] for weights in self._weights)
        pattern = (self._lines()[..., None] + np.arange(u.shape[1])).ravel()
        what, advice = f"{len(pattern):,} weights for each point", "call resample for each field"
        require_memory(64.0 * len(u) * len(pattern), what, advice)
        products = np.einsum("pk,pj,pi->pkji", w, v, u)
        columns = self._firsts[self.valid, None] + pattern
        return SparseStencil(
            offsets_of(self.valid * len(pattern)), columns.ravel(), products.ravel()
        )


@kernel
def _weigh_axis(
    basis: Basis, axis: int, stride: int, cells: Array, local: Array, firsts: Array, weights: Array
) -> None:
    """Fill in the weights and add to `firsts`; `cells` is left to count along the further axes."""
    lines, breaks, table = basis.lines, basis.breaks, basis.table
    for point in range(len(cells)):
        if cells[point] < 0:
            continue
        cells[point], i = divmod(cells[point], max(len(lines) - 1, 1))
        x = lines[i] + local[point, axis] * (lines[min(i + 1, len(lines) - 1)] - lines[i])
        piece = min(i, len(breaks) - 1)
        while piece > 0 and x < breaks[piece]:
            piece -= 1
        while piece + 1 < len(breaks) and x >= breaks[piece + 1]:
            piece += 1
        x -= breaks[piece]
        firsts[point] += stride * basis.firsts[piece]
        for r in range(weights.shape[1]):
            weight = 0.0
            for order in range(_ORDERS):
                weight = weight * x + table[unsigned(piece), r, _ORDERS - 1 - order]
            weights[point, r] = weight


@kernel
def _evaluate(
    valid: Array,
    firsts: Array,
    lines: Array,
    u: Array,
    v: Array,
    w: Array,
    values: Array,
    out: Array,
) -> None:
    for point in range(len(valid)):
        later = firsts[min(point + 2, len(valid) - 1)]
        for component in range(values.shape[1] if valid[point] else 0):
            total = 0.0
            for k in range(w.shape[1]):
                for j in range(v.shape[1]):
                    prefetch(values, later + lines[k, j])
                    prefetch(values, later + lines[k, j] + u.shape[1] - 1)
                    line, along = firsts[point] + lines[k, j], 0.0
                    if u.shape[1] == 4:  # a count known to the compiler unrolls the loop
                        for i in range(4):
                            along += u[point, i] * values[unsigned(line + i), component]
                    if u.shape[1] != 4 or not math.isfinite(along):
                        along = 0.0
                        for i in range(u.shape[1]):
                            along += weighted(u[point, i], values[unsigned(line + i), component])
                    total += weighted(v[point, j] * w[point, k], along)
            out[point, component] = total
