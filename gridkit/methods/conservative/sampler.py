"""From overlaps to weights."""

import numpy as np

from gridkit.errors import warn
from gridkit.grids.base import Grid
from gridkit.grids.hybrid import leaves
from gridkit.grids.unstructured import UnstructuredGrid, blocks_of
from gridkit.methods.base import Request, Sampler
from gridkit.methods.conservative.bodies import EPSILON, Overlaps
from gridkit.methods.conservative.frame import common_axes
from gridkit.methods.conservative.regions import regions_of
from gridkit.methods.conservative.shares import ShareStencil, compress
from gridkit.methods.conservative.visible import VisibleSource
from gridkit.runtime.arrays import Array, offsets_of
from gridkit.search.batches import Batch

_CELLS_IN_A_BATCH = 16_384


class OverlapSampler(Sampler):
    """Gives each target cell the source cells that overlap it."""

    def __init__(self, request: Request, *, by_covered: bool) -> None:
        source, target = request.source, request.target
        axes = common_axes(source, target, request.tolerance)
        _warn_of_curved_cells(source, "source")
        _warn_of_curved_cells(target, "target")
        self._source, self._targets = VisibleSource(source, axes), regions_of(target, axes)
        self._by_covered, self._dim = by_covered, source.dim
        self._resolution = 4 * EPSILON * np.abs(np.reshape(source.bounds, (3, 2))[axes]).max()
        # A batch should span no more source cells than this either, or it takes too long.
        coarsening = max(source.n_cells / max(target.n_cells, 1), 1)
        self.batch_size = max(int(_CELLS_IN_A_BATCH / coarsening), 8)

    def stencil(self, batch: Batch) -> ShareStencil:
        """Return the shares that source cells have of a batch of target cells."""
        found, sizes = [], np.ones(count := len(batch.rows))
        for region in self._targets:
            cells = batch.rows - region.first
            rows = np.flatnonzero((cells >= 0) & (cells < region.n_cells))
            if len(rows):
                own = self._source.overlaps(region, cells[rows])
                sizes[rows] = region.sizes(cells[rows])
                found.append(own if len(rows) == count else own._replace(rows=rows[own.rows]))
        offsets, columns, overlaps = compress(Overlaps.joined(found), count)
        rows = np.repeat(np.arange(count), np.diff(offsets))
        if self._by_covered:
            covered: Array = np.bincount(rows, overlaps, count)
            grazed = self._only_grazed(Overlaps(rows, columns, overlaps), covered, sizes)
            if grazed.any():
                rows, columns, overlaps = Overlaps(rows, columns, overlaps).take(~grazed[rows])
                offsets = offsets_of(np.bincount(rows, minlength=count))
            sizes = covered
        return ShareStencil(offsets, columns, overlaps / sizes[rows], self._by_covered)

    def _only_grazed(self, found: Overlaps, covered: Array, sizes: Array) -> Array:
        """Mark the cells that touch the source, and overlap it only as coordinates are rounded."""
        grazed = (covered > 0) & (covered < self._skin(sizes))
        if grazed.any():
            doubtful = found.take(grazed[found.rows])
            real = doubtful.sizes >= self._skin(self._source.sizes(doubtful.columns))
            grazed[doubtful.rows[real]] = False
        return grazed

    def _skin(self, sizes: Array) -> Array:
        """Return the size of a layer on a face of each cell that is as thick as rounding."""
        return self._resolution * sizes ** (1 - 1 / self._dim)


def _warn_of_curved_cells(grid: Grid, role: str) -> None:
    meshes = [leaf for _, leaf, _, _ in leaves(grid) if isinstance(leaf, UnstructuredGrid)]
    types = {block.type for mesh in meshes for block in blocks_of(mesh)}
    if names := sorted(own.name for own in types if own.between and own.dim == grid.dim):
        warn(
            f"conservative transfer takes the {role}'s quadratic cells ({', '.join(names)}) by "
            "their corners, so the integral is that over the straight cells"
        )
