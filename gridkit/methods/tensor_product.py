"""Interpolation on structured grids as the product of one piecewise polynomial on each axis."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gridkit.errors import InputError
from gridkit.grids.base import Grid, Site
from gridkit.grids.structured import ProductGrid, StructuredGrid, midpoints
from gridkit.methods.stencils import SparseStencil, Stencil, weighted
from gridkit.runtime.arrays import Array, frozen, offsets_of
from gridkit.runtime.jit import inlined, kernel
from gridkit.runtime.memory import require_memory
from gridkit.search.hits import Hits
from gridkit.search.locator import top_leaves


class Axis(NamedTuple):
    """Where the grid lines cross an axis, and where the values sit on it. Both ascend."""

    lines: Array
    sites: Array


def require_lattices(source: Grid, method: str) -> None:
    """Raise unless every block that would be sampled is structured."""
    for grid, _, _ in top_leaves(source):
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
        degree: int,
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
        table = np.ones((1, 1, 1))
        if count > 1:
            spline = fit(np.eye(width)[np.arange(count) % width])
            taylor = [spline(breaks, nu) / math.factorial(nu) for nu in range(degree + 1)]
            combs = (firsts[:, None] + np.arange(width)) % width
            table = np.take_along_axis(np.stack(taylor, axis=2), combs[..., None], axis=1)
        return cls(
            frozen(axis.lines), count, frozen(breaks), frozen(firsts, np.int64), frozen(table)
        )


class TensorStencil(Stencil):
    """Computes its weights as it goes, since there are 64 or more for each point."""

    def __init__(self, bases: tuple[Basis, ...], hits: Hits) -> None:
        self._bases, self._hits, self.valid = bases, hits, hits.piece >= 0

    def apply(self, prepared: Array) -> Array:
        """Return the weighted sums of (n, c) values."""
        out = np.empty((len(self.valid), prepared.shape[1]), prepared.dtype)
        _evaluate(*self._bases, self._hits.piece, self._hits.local, prepared, out)
        return out

    def sparse(self) -> SparseStencil:
        """Return the weights, listed."""
        width = math.prod(basis.table.shape[1] for basis in self._bases)
        offsets = offsets_of(self.valid * width)
        require_memory(
            64.0 * offsets[-1], f"{width:,} weights for each point", "call resample for each field"
        )
        columns, weights = np.empty(offsets[-1], np.int64), np.empty(offsets[-1])
        _list_weights(*self._bases, self._hits.piece, self._hits.local, columns, weights)
        return SparseStencil(offsets, columns, weights)


@inlined
def _weigh_axis(basis: Basis, cell: int, share: float, weights: Array) -> tuple[int, int]:
    """Fill in the weights; return their first value, and the cell's number on the other axes."""
    lines, breaks, table = basis.lines, basis.breaks, basis.table
    rest, i = divmod(cell, max(len(lines) - 1, 1))
    x = lines[i] + share * (lines[min(i + 1, len(lines) - 1)] - lines[i])
    piece = min(i, len(breaks) - 1)
    while piece > 0 and x < breaks[piece]:
        piece -= 1
    while piece + 1 < len(breaks) and x >= breaks[piece + 1]:
        piece += 1
    x -= breaks[piece]
    for r in range(len(weights)):
        weight, power = 0.0, 1.0
        for order in range(table.shape[2]):
            weight, power = weight + table[np.uint64(piece), r, order] * power, power * x
        weights[r] = weight
    return basis.firsts[piece], rest


@inlined
def _weigh(x: Basis, y: Basis, z: Basis, cell: int, local: Array, along: Any) -> int:
    """Fill in the weights along each axis, and return the number of the first value."""
    i, cell = _weigh_axis(x, cell, local[0], along[0])
    j, cell = _weigh_axis(y, cell, local[1], along[1])
    k, _ = _weigh_axis(z, cell, local[2], along[2])
    return i + x.n_values * (j + y.n_values * k)


@kernel
def _evaluate(
    x: Basis, y: Basis, z: Basis, cells: Array, local: Array, values: Array, out: Array
) -> None:
    u, v, w = np.empty(x.table.shape[1]), np.empty(y.table.shape[1]), np.empty(z.table.shape[1])
    for point in range(len(cells)):
        if cells[point] < 0:
            continue
        first = _weigh(x, y, z, cells[point], local[point], (u, v, w))
        for component in range(values.shape[1]):
            total = 0.0
            for k in range(len(w)):
                for j in range(len(v)):
                    line, along = first + x.n_values * (j + y.n_values * k), 0.0
                    for i in range(len(u)):
                        along += u[i] * values[np.uint64(line + i), component]
                    if not math.isfinite(along):
                        along = 0.0
                        for i in range(len(u)):
                            along += weighted(u[i], values[line + i, component])
                    total += weighted(v[j] * w[k], along)
            out[point, component] = total


@kernel
def _list_weights(
    x: Basis, y: Basis, z: Basis, cells: Array, local: Array, columns: Array, weights: Array
) -> None:
    u, v, w = np.empty(x.table.shape[1]), np.empty(y.table.shape[1]), np.empty(z.table.shape[1])
    entry = 0
    for point in range(len(cells)):
        if cells[point] >= 0:
            first = _weigh(x, y, z, cells[point], local[point], (u, v, w))
            for k in range(len(w)):
                for j in range(len(v)):
                    for i in range(len(u)):
                        columns[entry] = first + i + x.n_values * (j + y.n_values * k)
                        weights[entry] = u[i] * v[j] * w[k]
                        entry += 1
