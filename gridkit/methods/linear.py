"""Interpolation with each cell's own shape functions."""

import dataclasses
from typing import Any, ClassVar

import numpy as np

from gridkit.cells.elements import Elements, find_nodes, shape_functions
from gridkit.cells.mean_value import count_nodes, mean_value_weights
from gridkit.cells.polyhedron import Shells
from gridkit.grids.base import Grid, cached
from gridkit.grids.structured import ProductGrid
from gridkit.methods.base import Method, Request, Sampler
from gridkit.methods.in_cells import CellSampler, ConstantInCell, Interpolant
from gridkit.methods.stencils import SparseStencil
from gridkit.runtime.arrays import Array, frozen, unsigned
from gridkit.runtime.jit import kernel
from gridkit.runtime.prefetch import prefetch
from gridkit.runtime.vectors import row
from gridkit.search.hits import Finder, Hits
from gridkit.search.meshes import MeshFinder


@dataclasses.dataclass(frozen=True)
class Linear(Method):
    """Interpolate within the cell that holds each point, with that cell's shape functions.

    Quadratic cells use their quadratic ones, polygons their triangles, and polyhedra mean value
    coordinates; all reproduce a linear field. A cell field is constant in its cell. A source
    with no cells is triangulated first.

    Examples
    --------
    >>> line = gk.RectilinearGrid([0, 2], point_data={"T": [10, 20]})
    >>> gk.probe(line, [0.5], "T", method=gk.Linear())
    array([12.5])
    """

    name: ClassVar[str] = "linear"

    def _sampler(self, request: Request) -> Sampler:
        if not request.source.dim:
            from gridkit.methods.delaunay_linear import delaunay_linear_sampler

            return delaunay_linear_sampler(request)
        return CellSampler(request, ShapeFunctions if request.of == "points" else ConstantInCell)


class ShapeFunctions(Interpolant):
    """Weights a cell's nodes by its shape functions."""

    def __init__(self, grid: Grid, finder: Finder) -> None:
        super().__init__(grid, finder)
        self._parts: list[tuple[Elements | Shells, int, int]]
        if isinstance(finder, MeshFinder):
            self._parts = [(p.geometry, first, first + p.n_pieces) for p, _, first in finder.parts]
        else:
            assert isinstance(grid, ProductGrid)
            self._parts = [(cached(grid, "cells", lambda: _pointless_cells(grid)), 0, grid.n_cells)]

    def stencil(self, points: Array, hits: Hits) -> SparseStencil:
        """Return one weight for each node of each point's cell."""
        offsets = np.zeros(len(points) + 1, np.int64)
        for geometry, start, stop in self._parts:
            if isinstance(geometry, Shells):
                _count_in_shells(geometry, start, stop, hits.piece, offsets)
            else:
                _count(geometry.connectivity.shape[1], start, stop, hits.piece, offsets)
        columns, weights = np.empty(offsets[-1], np.int64), np.empty(offsets[-1])
        for geometry, start, stop in self._parts:
            weigh: Any = _weigh_in_shells if isinstance(geometry, Shells) else _weigh
            weigh(geometry, start, stop, hits.piece, hits.local, offsets, columns, weights)
        return SparseStencil(offsets, columns, weights)


def _pointless_cells(grid: ProductGrid) -> Elements:
    cell_type, first_cell, lattice = grid._first_cell()
    return Elements.of(cell_type, frozen(np.empty((0, 3))), first_cell[None], lattice)


@kernel
def _count(n_nodes: int, start: int, stop: int, pieces: Array, offsets: Array) -> None:
    """Make room in `offsets` for the points in the pieces from `start` up to `stop`."""
    total = 0
    for i in range(len(pieces)):
        total += n_nodes * ((start <= pieces[i]) & (pieces[i] < stop))
        offsets[i + 1] += total


@kernel
def _count_in_shells(shells: Shells, start: int, stop: int, pieces: Array, offsets: Array) -> None:
    total = 0
    for i in range(len(pieces)):
        if start <= pieces[i] < stop:
            total += count_nodes(shells, pieces[i] - start)
        offsets[i + 1] += total


@kernel
def _weigh(
    elements: Elements,
    start: int,
    stop: int,
    pieces: Array,
    local: Array,
    offsets: Array,
    columns: Array,
    weights: Array,
) -> None:
    for i in range(len(pieces)):
        if start <= pieces[i] < stop:
            shift, cell = find_nodes(elements, pieces[i] - start)
            if not elements.lattice[0]:
                prefetch(elements.connectivity, pieces[min(i + 16, len(pieces) - 1)] - start)
            shape_functions(elements, row(local, i), weights, offsets[i])
            for node in range(elements.connectivity.shape[1]):
                columns[unsigned(offsets[i] + node)] = shift + elements.connectivity[cell, node]


@kernel
def _weigh_in_shells(
    shells: Shells,
    start: int,
    stop: int,
    pieces: Array,
    local: Array,
    offsets: Array,
    columns: Array,
    weights: Array,
) -> None:
    room = np.empty((shells.most_nodes + 1, 3))
    for i in range(len(pieces)):
        if start <= pieces[i] < stop:
            cell = pieces[i] - start
            mean_value_weights(shells, cell, row(local, i), room, weights[offsets[i] :])
            for node in range(count_nodes(shells, cell)):
                columns[offsets[i] + node] = shells.nodes.values[shells.nodes.offsets[cell] + node]
