"""What the methods share that first find a point's cell, and then interpolate within its block."""

import abc
from collections.abc import Callable
from typing import Any

import numpy as np

from gridkit.grids.base import Grid
from gridkit.grids.hybrid import HybridGrid
from gridkit.grids.shares import top_shares
from gridkit.methods.base import Request, Sampler
from gridkit.methods.stencils import JoinedStencil, Share, SparseStencil, Stencil
from gridkit.runtime.arrays import Array
from gridkit.search.batches import Batch
from gridkit.search.hits import Finder, Hits
from gridkit.search.locator import Locator


class Interpolant(abc.ABC):
    """A method within one grid that has no blocks."""

    wants_compact = False

    def __init__(self, grid: Grid, finder: Finder) -> None:
        self._grid, self._finder = grid, finder

    def prepare(self, values: Array) -> Any:
        """Turn the grid's (n, c) values into what its stencils take."""
        return values

    @abc.abstractmethod
    def stencil(self, points: Array, hits: Hits) -> Stencil:
        """Return the stencil for points whose cells are known."""


class ConstantInCell(Interpolant):
    """Gives each point the value of its cell."""

    def stencil(self, points: Array, hits: Hits) -> Stencil:
        """Return the stencil that copies cell values."""
        return SparseStencil.copying(self._finder.cells_of(hits.piece))


class CellSampler(Sampler):
    """Finds each point's cell, and hands it to ``make(block, finder)`` of the block that won."""

    def __init__(self, request: Request, make: Callable[[Grid, Finder], Interpolant]) -> None:
        self._locator = Locator(request.source, request.tolerance)
        self._has_blocks = isinstance(request.source, HybridGrid)
        self._interpolants, self._spans = [], []
        members = zip(top_shares(request.source), self._locator.finders, strict=True)
        for (leaf, shares), finder in members:
            self._interpolants.append(make(leaf, finder))
            self._spans.append(shares[request.of])
        wishes = (own.wants_compact for own in self._interpolants)
        self.wants_compact = self._locator.wants_compact or any(wishes)

    def prepare(self, values: Array) -> Any:
        """Have each block prepare its own rows."""
        pairs = zip(self._interpolants, self._spans, strict=True)
        prepared = [interpolant.prepare(values[span]) for interpolant, span in pairs]
        return prepared if self._has_blocks else prepared[0]

    def stencil(self, batch: Batch) -> Stencil:
        """Return the stencil for a batch."""
        shares = []
        for block, rows, points, hits in self._locator.find(batch):
            stencil = self._interpolants[block].stencil(points, hits)
            if not self._has_blocks:
                return stencil
            rows = np.arange(len(points)) if rows is None else rows
            shares.append(Share(stencil, rows, block, self._spans[block].start))
        return JoinedStencil(len(batch.rows), shares)
