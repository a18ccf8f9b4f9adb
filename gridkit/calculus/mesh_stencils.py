"""Stencils that grow through a mesh, one ring of cells at a time."""

from collections.abc import Iterator

import numpy as np

from gridkit.calculus.frames import add_spread, cell_axes, mean_axes, tangent_frames, whiten
from gridkit.calculus.least_squares import Problem
from gridkit.calculus.stencils import Attempt, Stencils, single
from gridkit.cells import POLYGON, POLYHEDRON
from gridkit.cells.polygon import split_into_simplices
from gridkit.grids.base import Grid, Site, is_flat, rounding
from gridkit.grids.unstructured import blocks_of
from gridkit.runtime.arrays import Array, Ragged, frozen
from gridkit.runtime.jit import inlined, kernel
from gridkit.runtime.vectors import dot, row
from gridkit.topology.rows import chained, from_table, kept
from gridkit.topology.sides import nodes_of_cells, transposed

MAX_RINGS = 4
_MAX_SITES = 512
_SLOTS = 4 * _MAX_SITES
_CREASE = 0.76  # the cosine of 40 degrees
_NO_AXES = frozen(np.empty((0, 3)))


class MeshStencils(Stencils):
    """The points or cells round each point or cell, reached through the cells that a mask marks.

    On a bent surface or line, a slope's stencil does not grow round a sharp crease.
    """

    def __init__(self, grid: Grid, of: Site, at: Site, active: Array | None) -> None:
        self._of, self._at, self._points = of, at, grid.points
        self._cell_points = _active_rows(grid, active, in_pieces=of == "points")
        self._point_cells = transposed(self._cell_points, grid.n_points)
        positions = grid.points if of == "points" else frozen(grid.cell_centers())
        room = 2 if is_flat(grid) else 3
        dim = grid.dim if of == at else room
        self.problem = Problem(positions, dim, of == at, 1e-9 if of == at else 0.05, rounding(grid))
        self.centers = grid.points if at == "points" else positions
        self.reachable = self._point_cells.lengths > 0 if at == "points" else self._joined_cells()
        bent = dim < room
        self._cell_axes = cell_axes(grid.points, self._cell_points, dim) if bent else _NO_AXES

    def _joined_cells(self) -> Array:
        """Return a mask of the cells that have a neighbour, or that are the whole mesh."""
        if len(self._cell_points.offsets) == 2:
            return self._cell_points.lengths > 0
        shared = self._point_cells.lengths > 1
        return kept(self._cell_points, shared[self._cell_points.values]).lengths > 0

    def attempts(self, targets: Array) -> Iterator[Attempt]:
        """Yield ring after ring, and last the first ring again with no regard for creases."""
        near = self._ring(single(targets), self._at, _NO_AXES)
        axes = self._axes_at(targets, near)
        frames = self._frames(targets, near, axes)
        stencils = near
        if self._of != self._at:
            stencils = self._point_cells.take(targets)
        elif self._at == "cells" and len(axes):
            stencils = self._ring(single(targets), "cells", axes)
        attempt = Attempt(np.arange(len(targets)), stencils, frames)
        for _ in range(MAX_RINGS - 1):
            yield attempt
            rows, stencils, own_frames = attempt.unfinished()
            wider = self._ring(stencils, self._of, frozen(axes[rows]) if len(axes) else axes)
            attempt = Attempt(rows, wider, own_frames)
        yield attempt
        if self._at == "cells" and len(axes):
            rows = attempt.rows[attempt.lacks_wanted]
            yield Attempt(rows, near.take(rows), frames[rows])

    def _axes_at(self, targets: Array, near: Ragged) -> Array:
        if not len(self._cell_axes):
            return _NO_AXES
        axes = np.empty((len(targets), 3))
        if self._at == "points":
            mean_axes(self._cell_axes, self._point_cells.take(targets), axes)
            return frozen(axes)
        mean_axes(self._cell_axes, near, axes)  # for a degenerate cell, which has none of its own
        own = self._cell_axes[targets]
        return frozen(np.where(own.any(axis=1, keepdims=True), own, axes))

    def _frames(self, targets: Array, near: Ragged, axes: Array) -> Array:
        """Return frames that are scaled to the cells at each target.

        A cell's own nodes count, so that centres in one layer are seen to span no thickness.
        """
        if len(axes):
            frames = tangent_frames(axes, self.problem.dim)
        else:
            frames = np.tile(np.diag(np.arange(3) < self.problem.dim), (len(targets), 1, 1)) * 1.0
        spreads = np.zeros((len(targets), 2, 3))
        add_spread(frames, self.centers, near, spreads)
        if self._at == "cells":
            add_spread(frames, self._points, self._cell_points.take(targets), spreads)
        whiten(frames, spreads, 256 * self.problem.rounding)
        return frames

    def _ring(self, stencils: Ragged, site: Site, axes: Array) -> Ragged:
        """Return the stencils with the next ring added; `axes` are the normals to keep near."""
        up, down = self._point_cells, self._cell_points
        guides = self._cell_axes if len(axes) else _NO_AXES
        offsets = np.zeros(len(stencils.offsets), np.int64)
        if site == "points":
            sites = _add_ring(stencils, up, down, axes, guides, _NO_AXES, offsets)
        else:
            sites = _add_ring(stencils, down, up, axes, _NO_AXES, guides, offsets)
        return Ragged.of(sites, offsets)


def _active_rows(grid: Grid, active: Array | None, in_pieces: bool) -> Ragged:
    """Return the points of each active cell, or of each piece if it is a strip or a poly-line."""
    blocks = []
    for block in blocks_of(grid):
        rows = np.arange(len(block)) if active is None else np.flatnonzero(active[block.ids])
        if len(rows):
            blocks.append(block if len(rows) == len(block) else block.take(rows, block.ids[rows]))
    if not in_pieces:
        return nodes_of_cells(blocks, grid.n_cells)
    return chained(
        [
            from_table(split_into_simplices(block.type, grid.points, block.rows)[1])
            if block.type.is_ragged and block.type not in (POLYGON, POLYHEDRON)
            else block.rows
            for block in blocks
        ]
    )


@inlined
def _is_new(site: int, stamp: int, seen: Array) -> bool:
    """Note a site in a hash table whose entries count only while they bear the current stamp."""
    slot = (site * 0x9E3779B1 >> 12) & (_SLOTS - 1)
    while seen[slot, 0] == stamp:
        if seen[slot, 1] == site:
            return False
        slot = (slot + 1) & (_SLOTS - 1)
    seen[slot, 0], seen[slot, 1] = stamp, site
    return True


@inlined
def _is_creased(guides: Array, cell: int, axes: Array, i: int) -> bool:
    return len(guides) > 0 and abs(dot(row(guides, cell), row(axes, i))) < _CREASE


@kernel
def _add_ring(
    stencils: Ragged,
    site_links: Ragged,
    link_sites: Ragged,
    axes: Array,
    link_axes: Array,
    site_axes: Array,
    offsets: Array,
) -> Array:
    """Return each stencil followed by the sites that share a link with it; fill in `offsets`."""
    out = np.empty((len(offsets) - 1) * _MAX_SITES, np.int64)
    seen, end = np.zeros((_SLOTS, 2), np.int64), 0
    for i in range(len(offsets) - 1):
        inner = stencils.values[stencils.offsets[i] : stencils.offsets[i + 1]]
        full = end + _MAX_SITES
        for site in inner:
            if end < full and _is_new(site, i + 1, seen):
                out[end] = site
                end += 1
        for site in inner:
            for link in site_links.values[site_links.offsets[site] : site_links.offsets[site + 1]]:
                if _is_creased(link_axes, link, axes, i):
                    continue
                for at in range(link_sites.offsets[link], link_sites.offsets[link + 1]):
                    other = link_sites.values[at]
                    if end == full:
                        break
                    if not _is_creased(site_axes, other, axes, i) and _is_new(other, i + 1, seen):
                        out[end] = other
                        end += 1
        offsets[i + 1] = end
    return out[:end].copy()
