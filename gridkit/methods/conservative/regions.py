"""The blocks of a grid, laid into the plane or the space in which they are clipped."""

import abc
import math
from collections.abc import Callable

import numpy as np

from gridkit.cells.polyhedron import Shells
from gridkit.cells.quad import QUAD
from gridkit.grids.base import Grid, cached
from gridkit.grids.hybrid import leaves
from gridkit.grids.parts import Part, parts_of
from gridkit.grids.structured import ProductGrid
from gridkit.methods.conservative.bodies import (
    Bodies,
    Overlaps,
    element_bodies,
    shell_bodies,
    signed_sizes,
)
from gridkit.methods.conservative.lattice import Lattice
from gridkit.methods.conservative.patches import Patch
from gridkit.runtime.arrays import Array, offsets_of

Measure = Callable[[Bodies | Lattice], Overlaps]


class Region(abc.ABC):
    """The top-dimension cells of one block. Methods take cell numbers within the block.

    Attributes
    ----------
    first, n_cells
        The block's range of cell numbers in its grid.
    dim
        3 for solids, and otherwise 2: a line is clipped as a strip of width 1.
    low, high
        The corners of the box around the block.
    """

    def __init__(self, grid: Grid, first: int, axes: list[int]) -> None:
        self.first, self.n_cells, self.dim = first, grid.n_cells, max(grid.dim, 2)
        self.low, self.high = np.array(grid.bounds[::2])[axes], np.array(grid.bounds[1::2])[axes]

    def meets(self, other: "Region") -> bool:
        """Return whether the two boxes have more than a face in common."""
        return bool((self.low < other.high).all() and (other.low < self.high).all())

    @abc.abstractmethod
    def searchable(self) -> list[Patch] | list[Lattice]:
        """Return all cells, ready to be searched by several threads."""

    @abc.abstractmethod
    def patches(self, cells: Array) -> list[Patch]:
        """Return some cells as bodies, owned by their positions in `cells`."""

    def sizes(self, cells: Array) -> Array:
        """Return the sizes of some cells, as they are clipped."""
        sizes = np.zeros(len(cells))
        for patch in self.patches(cells):
            sizes += np.bincount(patch.owners, np.abs(signed_sizes(patch.bodies)), len(cells))
        return sizes

    def overlaps(self, cells: Array, measure: Measure) -> Overlaps:
        """Return what `measure` finds for some cells, with their positions in `cells` as rows."""
        found = [(patch.owners, measure(patch.bodies)) for patch in self.patches(cells)]
        return Overlaps.joined([own._replace(rows=owners[own.rows]) for owners, own in found])


class _LatticeRegion(Region):
    def __init__(self, grid: Grid, first: int, axes: list[int], lattice: Lattice) -> None:
        super().__init__(grid, first, axes)
        self._lattice = lattice

    def searchable(self) -> list[Lattice]:
        return [self._lattice]

    def patches(self, cells: Array) -> list[Patch]:
        return [Patch(self._lattice.bodies(cells, self.dim), np.arange(len(cells)))]

    def sizes(self, cells: Array) -> Array:
        return self._lattice.sizes(cells)

    def overlaps(self, cells: Array, measure: Measure) -> Overlaps:
        block, numbers = self._lattice.around(cells)
        found, n_boxes = measure(block), math.prod(block.shape)
        if np.array_equal(numbers, np.arange(n_boxes)):
            return found
        positions = np.full(n_boxes, -1)
        positions[numbers] = np.arange(len(cells))
        rows = positions[found.rows]
        return found._replace(rows=rows).take(rows >= 0)


class _MeshRegion(Region):
    def __init__(self, grid: Grid, first: int, axes: list[int]) -> None:
        super().__init__(grid, first, axes)
        self._patches = cached(grid, ("clipping patches", *axes), lambda: _patches_of(grid, axes))
        self._is_one_to_one = len(parts_of(grid)) == 1 and not parts_of(grid)[0].is_split

    def searchable(self) -> list[Patch]:
        for patch in self._patches:
            patch.tree()
        return self._patches

    def patches(self, cells: Array) -> list[Patch]:
        if self._is_one_to_one:
            return [Patch(self._patches[0].bodies.take(cells), np.arange(len(cells)))]
        taken = []
        for patch in self._patches:
            starts = np.searchsorted(patch.owners, cells)
            counts = np.searchsorted(patch.owners, cells, side="right") - starts
            owners = np.repeat(np.arange(len(cells)), counts)
            some = (starts - offsets_of(counts)[:-1])[owners] + np.arange(len(owners))
            taken += [Patch(patch.bodies.take(some), owners)] if len(some) else []
        return taken


def _patches_of(grid: Grid, axes: list[int]) -> list[Patch]:
    return [
        Patch(_bodies_of(part, axes), part.cells_of(np.arange(part.n_pieces)))
        for part in parts_of(grid)
        if part.type.dim == grid.dim and part.n_pieces
    ]


def _bodies_of(part: Part, axes: list[int]) -> Bodies:
    if isinstance(part.geometry, Shells):
        return shell_bodies(part.geometry)
    points, connectivity, lattice = part.geometry[:3]
    linear = part.type.linear
    corners = connectivity[:, : linear.n_nodes]
    if axes != [0, 1, 2] and (axes != [0, 1] or points[:, 2].any()):
        points = np.column_stack([points[:, axes], np.zeros((len(points), 3 - len(axes)))])
    if linear.dim == 1:
        corners = np.hstack([corners, corners[:, ::-1] + len(points)])
        points, linear = np.vstack([points, np.add(points, (0, 1, 0))]), QUAD
    return element_bodies(linear, points, corners, part.n_pieces, lattice)


def regions_of(grid: Grid, axes: list[int]) -> list[Region]:
    """Return the blocks that have cells of the top dimension, as seen in some coordinate axes."""
    regions: list[Region] = []
    for _, leaf, _, first in leaves(grid):
        if leaf.dim != grid.dim:
            continue
        if not isinstance(leaf, ProductGrid):
            regions.append(_MeshRegion(leaf, first, axes))
        elif lattice := Lattice.of(leaf, axes):
            regions.append(_LatticeRegion(leaf, first, axes, lattice))
    return regions
