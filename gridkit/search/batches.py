"""The places at which a source is sampled, cut into batches that threads take one by one."""

import functools
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from gridkit.grids.base import Grid, Site, bounds_of
from gridkit.grids.hybrid import leaves
from gridkit.grids.structured import ProductGrid
from gridkit.runtime.arrays import Array, frozen
from gridkit.runtime.jit import kernel
from gridkit.runtime.threads import run_chunks, spans
from gridkit.runtime.vectors import row, set_row, step
from gridkit.search.ordering import Ruler, bisect, mark_points

BATCH_SIZE = 32_768
_NEIGHBORHOOD = 256  # points this close in a batch are close in space, which spares the cache


class Batch(NamedTuple):
    """Some of a target's points or cell centres.

    Attributes
    ----------
    points
        Read-only coordinates, (m, 3).
    rows
        Their numbers in the target.
    axes
        If the points are a lattice along x, y and z, with x fastest: its ascending coordinates.
    """

    points: Array
    rows: Array
    axes: tuple[Array, ...] | None = None

    def take(self, some: Array) -> "Batch":
        """Return the points at the given positions in this batch."""
        return Batch(frozen(self.points.take(some, axis=0)), self.rows[some])

    def at_height(self, z: float) -> "Batch":
        """Return the batch moved into the plane of a flat source."""
        if (self.points[:, 2] == z).all():
            return self
        points = self.points.copy()
        points[:, 2] = z
        axes = self.axes and (*self.axes[:2], frozen(np.full(len(self.axes[2]), z)))
        return Batch(frozen(points), self.rows, axes)


Recipe: TypeAlias = Callable[[], Batch]


def plan_batches(target: Grid, site: Site, *, compact: bool, size: int) -> list[Recipe]:
    """Return for each batch a function that makes it, so that no lattice is ever listed whole.

    With `compact`, the points of a batch lie close together.
    """
    recipes = []
    for _, leaf, first_point, first_cell in leaves(target):
        first = first_point if site == "points" else first_cell
        if isinstance(leaf, ProductGrid):
            recipes += _tiles(leaf, site, first, size)
        else:
            points = leaf.points if site == "points" else frozen(leaf.cell_centers())
            recipes += _groups(points, first, size, compact)
    return recipes


def _groups(points: Array, first: int, size: int, compact: bool) -> list[Recipe]:
    def run_of(start: int, stop: int) -> Batch:
        return Batch(points[start:stop], np.arange(first + start, first + stop))

    def cluster(start: int, stop: int) -> Batch:
        bisect(marks, marks.view(np.int64), start, stop, _NEIGHBORHOOD, 0)
        numbers = marks[start:stop, 3].astype(np.int64)
        return Batch(frozen(points.take(numbers, axis=0)), first + numbers)

    size = min(size, max(len(points) // 4 + 1, size // 8))  # work for several threads
    make = run_of
    if compact and len(points) > size:
        marks, make = np.empty((len(points), 4), np.int32), cluster
        run_chunks(mark_points, len(points), Ruler.across(bounds_of(points)), points, marks)
        bisect(marks, marks.view(np.int64), 0, len(points), size, 0)
    return [functools.partial(make, *span) for span in spans(len(points), size)]


def _tiles(grid: ProductGrid, site: Site, first: int, size: int) -> list[Recipe]:
    axes, (origin, direction) = grid._axes_at(site), map(frozen, grid._frame())
    is_aligned = np.array_equal(direction, np.eye(3))
    strides = (1, len(axes[0]), len(axes[0]) * len(axes[1]))
    ascending = [np.arange(len(axis))[:: 1 if axis[0] <= axis[-1] else -1] for axis in axes]

    def tile(*indices: Array) -> Batch:
        own = [frozen(axis[index]) for axis, index in zip(axes, indices, strict=True)]
        i, j, k = (index * stride for index, stride in zip(indices, strides, strict=True))
        rows = ((first + k[:, None] + j).reshape(-1, 1) + i).ravel()
        points = np.empty((len(rows), 3))
        _fill_lattice(own[0], own[1], own[2], origin, frozen(direction.T), points)
        placed = tuple(frozen(axis + shift) for axis, shift in zip(own, origin, strict=True))
        return Batch(frozen(points), rows, placed if is_aligned else None)

    cuts = [1, 1, 1]
    while math.prod(widths := [-(-len(a) // n) for a, n in zip(axes, cuts, strict=True)]) > size:
        cuts[widths.index(max(widths))] += max(widths) // (4 * size) + 1
    pieces = [np.array_split(index, n) for index, n in zip(ascending, cuts, strict=True)]
    return [functools.partial(tile, i, j, k) for k, j, i in itertools.product(*pieces[::-1])]


@kernel
def _fill_lattice(
    along_i: Array, along_j: Array, along_k: Array, origin: Array, units: Array, points: Array
) -> None:
    count = 0
    for c in along_k:
        for b in along_j:
            start = step((origin[0], origin[1], origin[2]), c, row(units, 2))
            start = step(start, b, row(units, 1))
            for a in along_i:
                set_row(points, count, step(start, a, row(units, 0)))
                count += 1
