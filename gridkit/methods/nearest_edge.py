"""The value at the closest point of any line or outline."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from gridkit.cells.polygon import split_into_simplices
from gridkit.cells.table import POLYGON, find_type
from gridkit.errors import InputError
from gridkit.grids.base import Grid, cached
from gridkit.grids.blanking import hidden_cells
from gridkit.grids.blocks import CellBlock
from gridkit.grids.unstructured import UnstructuredGrid, blocks_of
from gridkit.methods.base import Method, Request, Sampler
from gridkit.methods.linear import Linear
from gridkit.methods.options import check_positive
from gridkit.methods.stencils import SparseStencil
from gridkit.runtime.arrays import Array
from gridkit.search.batches import Batch


@dataclasses.dataclass(frozen=True)
class NearestEdge(Method):
    """Interpolate along the closest segment of a source made of lines or polygons.

    This spreads cross-sections, dikes and contour lines onto a mesh. A polygon, triangle or quad
    counts by its outline. A cell field gives the value of the segment's cell.

    Parameters
    ----------
    radius : float
        A point that is farther than this from every segment is missed.

    Examples
    --------
    >>> dike = gk.UnstructuredGrid([[0, 0], [10, 0]], {"line": [[0, 1]]})
    >>> gk.probe(dike, [[2.5, 1], [5, 3]], [4.0, 8.0], method=gk.NearestEdge(radius=2))
    array([ 5., nan])
    """

    name: ClassVar[str] = "nearest-edge"
    radius: float

    def __post_init__(self) -> None:
        check_positive("radius", self.radius)

    def _sampler(self, request: Request) -> Sampler:
        return _EdgeSampler(request._replace(tolerance=float(self.radius)))

    def _extender(self, request: Request) -> Sampler:
        return _EdgeSampler(request._replace(tolerance=math.inf))


class _EdgeSampler(Sampler):
    def __init__(self, request: Request) -> None:
        source, hidden = request.source, hidden_cells(request.source)
        if hidden is None:
            lines, cells = cached(source, "outlines", lambda: _outlines(source, None))
        else:
            lines, cells = _outlines(source, hidden)
        self._cells = cells if request.of == "cells" else None
        self._along = Linear()._sampler(request._replace(source=lines))

    def stencil(self, batch: Batch) -> SparseStencil:
        found = self._along.stencil(batch).sparse()
        if self._cells is None:
            return found
        return SparseStencil(found.offsets, self._cells[found.columns], found.weights)


def _outlines(source: Grid, hidden: Array | None) -> tuple[UnstructuredGrid, Array]:
    """Return the segments as a grid on the source's points, and the cell of each."""
    groups: list[tuple[str, Any]] = []
    owners = []
    for block in blocks_of(source) if source.dim in (1, 2) else ():
        for nodes, cells in _segments(block, source.points) if block.type.dim else ():
            shown = slice(None) if hidden is None else ~hidden[cells]
            groups.append((find_type(1, nodes.shape[1]).name, nodes[shown]))
            owners.append(cells[shown])
    if not sum(map(len, owners)):
        has = "is a volume" if source.dim == 3 else "has none"
        raise InputError(
            f"method 'nearest-edge' needs a source of lines or polygons, but this one {has}; "
            "use method='nearest' for points and volumes"
        )
    return UnstructuredGrid(source.points, groups), np.concatenate(owners)


def _segments(block: CellBlock, points: Array) -> Iterator[tuple[Array, Array]]:
    if block.type is POLYGON:
        nodes, offsets = rings = block.rows
        following = np.roll(nodes, -1)
        following[offsets[1:] - 1] = nodes[offsets[:-1]]
        yield np.column_stack([nodes, following]), block.ids[rings.row_of_value]
        return
    if block.type.is_ragged:
        kind, pieces, parents = split_into_simplices(block.type, points, block.rows)
        cells = block.ids[parents]
    else:
        kind, pieces, cells = block.type, block.connectivity, block.ids
    for edge in kind.edges:
        yield pieces[:, kind.side_nodes(edge)], cells
