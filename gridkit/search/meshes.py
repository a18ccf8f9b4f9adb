"""Finding cells in curvilinear and unstructured grids."""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gridkit.cells.concave_quads import concave_quads
from gridkit.cells.elements import Elements
from gridkit.cells.polyhedron import Shells
from gridkit.cells.polynomials import AFFINE_TERMS
from gridkit.cells.quad import QUAD
from gridkit.grids.base import Grid, cached
from gridkit.grids.blocks import CellBlock
from gridkit.grids.parts import Part, integrate_part, part_of, parts_of
from gridkit.runtime.arrays import Array, frozen
from gridkit.runtime.threads import run_chunks
from gridkit.search.batches import Batch
from gridkit.search.boxtree import BoxTree
from gridkit.search.hits import Finder, Hits, Reach
from gridkit.search.in_elements import enclose_elements, find_in_elements
from gridkit.search.in_shells import enclose_shells, find_in_shells, find_near_shells
from gridkit.search.in_simplices import find_in_simplices, find_lattice_in_simplices
from gridkit.search.near_elements import find_near_elements
from gridkit.search.ordering import Ruler
from gridkit.search.slabs import Candidates

_NONE_HIDDEN = frozen(np.empty(0, bool))


class IndexedPart(NamedTuple):
    """A part with the tree over its pieces, which in the grid are numbered from `first`."""

    part: Part
    tree: BoxTree
    first: int


def _searched_parts(grid: Grid) -> Iterator[Part]:
    """Yield the parts of the top dimension, with concave quads taken as polygons."""
    for part in parts_of(grid):
        if part.type.dim < grid.dim:
            continue
        if part.type is QUAD and isinstance(part.geometry, Elements) and len(part.cells):
            quads = part.geometry.connectivity
            if (is_concave := concave_quads(grid.points, quads)).any():
                for name, own in (("quad", ~is_concave), ("polygon", is_concave)):
                    yield part_of(CellBlock.of(name, quads[own], part.cells[own]), grid.points)
                continue
        yield part


def index_parts(grid: Grid) -> list[IndexedPart]:
    """Return the parts of the top dimension, whose trees are built on first use."""

    def build() -> list[IndexedPart]:
        ruler, first, indexed = Ruler.across(grid.bounds), 0, []
        for part in _searched_parts(grid):
            if part.n_pieces:
                boxes = np.empty((part.n_pieces, 6), np.int32)
                enclose = enclose_shells if isinstance(part.geometry, Shells) else enclose_elements
                run_chunks(enclose, part.n_pieces, part.geometry, ruler, boxes)
                indexed.append(IndexedPart(part, BoxTree.over(ruler, boxes), first))
                first += part.n_pieces
        return indexed

    return cached(grid, "trees", build)


def _sweep_for(part: Part, batch: Batch) -> Any:
    """Return the kernel that finds a batch's points in a part."""
    if isinstance(part.geometry, Shells):
        return find_in_shells
    if len(part.geometry.coefficients) > AFFINE_TERMS:
        return find_in_elements
    return find_in_simplices if batch.axes is None else find_lattice_in_simplices


class MeshFinder(Finder):
    """Sweeps the cells for the points that they hold, then seeks the closest cell for the rest.

    Parameters
    ----------
    is_full
        Whether the cells fill space, or the plane z = const in which all points are sought.
    hidden
        A mask of the cells to skip.
    """

    def __init__(self, grid: Grid, is_full: bool, hidden: Array | None) -> None:
        self.parts, self._is_full = index_parts(grid), is_full
        self._hidden = [
            _NONE_HIDDEN
            if hidden is None
            else frozen(hidden[part.cells_of(np.arange(part.n_pieces))])
            for part, _, _ in self.parts
        ]

    def find(self, batch: Batch, reach: Reach) -> Hits:
        """Return the piece that contains each point, or else the closest within reach."""
        hits = Hits.none(len(batch.points))
        for (part, tree, first), hidden in zip(self.parts, self._hidden, strict=True):
            if self._is_full and len((candidates := Candidates.of(tree, batch)).pairs):
                _sweep_for(part, batch)(part.geometry, first, hidden, candidates, hits)
        if len(missed := np.flatnonzero(hits.piece < 0)):
            self._snap(batch.points, missed, reach, hits)
        return hits

    def _snap(self, points: Array, rows: Array, reach: Reach, hits: Hits) -> None:
        farthest = max(reach.distance, reach.share and reach.share * self._largest_diameter)
        hits.distance[rows] = farthest * (1 + 1e-12)
        for (part, tree, first), hidden in zip(self.parts, self._hidden, strict=True):
            if isinstance(part.geometry, Shells):
                find_near_shells(part.geometry, first, hidden, tree, points, rows, hits)
            else:
                arguments = first, hidden, part.type.patches, tree, points, rows, reach, hits
                find_near_elements(part.geometry, *arguments)

    @functools.cached_property
    def _largest_diameter(self) -> float:
        return max((tree.largest_diameter() for _, tree, _ in self.parts), default=0.0)

    def by_part(self, pieces: Array) -> Iterator[tuple[IndexedPart, Array, Array]]:
        """Yield each part, the rows of `pieces` that are its own, and their numbers in it."""
        for indexed in self.parts:
            shifted = pieces - indexed.first
            rows = np.flatnonzero(shifted.view(np.uint64) < indexed.part.n_pieces)
            if len(rows):
                yield indexed, rows, shifted[rows]

    def cells_of(self, pieces: Array) -> Array:
        """Return the cell that each piece belongs to; -1 stays."""
        cells = np.full(len(pieces), -1)
        for indexed, rows, own in self.by_part(pieces):
            cells[rows] = indexed.part.cells_of(own)
        return cells

    def sizes_of(self, pieces: Array) -> Array:
        """Return the length, area or volume of the cell that each piece belongs to."""
        return self._sizes[pieces]

    @functools.cached_property
    def _sizes(self) -> Array:
        sizes = []
        for part, _, _ in self.parts:
            own = np.abs(integrate_part(part, self._is_full)[:, 0])
            sizes.append(np.bincount(part.cells, own)[part.cells] if part.is_split else own)
        return np.concatenate([*sizes, [0.0]])  # the last stands for a miss
