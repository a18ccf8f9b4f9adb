"""A target cut into portions, each of which one process fills at a time."""

import abc
import dataclasses
import itertools
import math
from collections.abc import Sequence

import numpy as np

from gridkit.grids.base import Grid, Site, bounds_of
from gridkit.grids.cloud import PointCloud
from gridkit.grids.structured import ProductGrid, shape_in_3d
from gridkit.runtime.arrays import Array
from gridkit.runtime.threads import spans
from gridkit.search.batches import Recipe, plan_batches

PORTION_SIZE = 1 << 21


class Portion(abc.ABC):
    """Some of a target's points, or of its cells."""

    @abc.abstractmethod
    def rows(self) -> Array:
        """Return their numbers in the target."""

    @abc.abstractmethod
    def batches(self, size: int) -> list[Recipe]:
        """Return the batches that make up the portion. Their rows are positions in it."""

    @abc.abstractmethod
    def box(self) -> Array:
        """Return the lowest and the highest x, y and z of the points or the centres, (3, 2)."""


@dataclasses.dataclass(frozen=True)
class Tile(Portion):
    """A range of i, j and k in a uniform or rectilinear grid."""

    grid: ProductGrid
    site: Site
    ranges: tuple[slice, ...]

    def rows(self) -> Array:
        """Return the numbers in the target, i fastest."""
        n_i, n_j, _ = shape_in_3d(self.grid, self.site)
        i, j, k = (np.arange(own.start, own.stop) for own in self.ranges)
        return ((n_i * (n_j * k[:, None] + j)).reshape(-1, 1) + i).ravel()

    def sizes(self) -> Array:
        """Return the sizes of a tile of cells."""
        widths = zip(self.grid._cell_widths(), self.ranges, strict=True)
        along_i, along_j, along_k = (width[own] for width, own in widths)
        return np.outer(np.outer(along_k, along_j), along_i).ravel()

    def _places(self) -> "_Places":
        axes = self.grid._axes_at(self.site)
        return _Places(self.grid, [axis[own] for axis, own in zip(axes, self.ranges, strict=True)])

    def batches(self, size: int) -> list[Recipe]:
        """Return the batches, whose points are to the last bit those of the whole grid."""
        return plan_batches(self._places(), "points", compact=True, size=size)

    def box(self) -> Array:
        """Return the box around the points or the centres."""
        return np.reshape(self._places().bounds, (3, 2))


class _Places(ProductGrid):
    """Given coordinates along the axes of another grid. A new origin would round them."""

    def __init__(self, whole: ProductGrid, axes: list[Array]) -> None:
        self._whole, self._own, self._shape = whole, axes, tuple(map(len, axes))
        super().__init__()

    def _axes(self) -> tuple[Array, Array, Array]:
        return self._own[0], self._own[1], self._own[2]

    def _frame(self) -> tuple[Array, Array]:
        return self._whole._frame()

    def _geometry(self) -> list[Array]:
        return self._own


@dataclasses.dataclass(frozen=True)
class Cluster(Portion):
    """Places of any grid that lie close together."""

    recipe: Recipe

    def rows(self) -> Array:
        """Return the numbers in the target."""
        return self.recipe().rows

    def batches(self, size: int) -> list[Recipe]:
        """Return the batches."""
        return plan_batches(PointCloud(self.recipe().points), "points", compact=True, size=size)

    def box(self) -> Array:
        """Return the box around the points or the centres."""
        return np.reshape(bounds_of(self.recipe().points), (3, 2))


def tile_shape(grid: ProductGrid, at_least: int = 1, reach: Array | None = None) -> tuple[int, ...]:
    """Return the points along each axis of a tile.

    There are `at_least` tiles if the grid allows it, and none is much wider in x, y or z than
    `reach`.
    """
    shape = np.array(shape_in_3d(grid))
    widths = shape.copy()
    if reach is not None:
        lengths = np.array([abs(axis[-1] - axis[0]) for axis in grid._axes()])
        with np.errstate(divide="ignore", invalid="ignore"):
            cuts = np.nanmax(np.abs(grid._frame()[1]) * lengths / reach[:, None], axis=0, initial=1)
        widths = np.ceil(shape / np.round(cuts)).astype(np.int64).clip(1)
    while widths.max() > 1 and (
        math.prod(widths.tolist()) > PORTION_SIZE or np.prod(-(-shape // widths)) < at_least
    ):
        widest = 2 - widths[::-1].argmax()  # the slowest axis first, which keeps rows whole
        widths[widest] = -(-widths[widest] // 2)
    return tuple(widths.tolist())


def tiles(grid: ProductGrid, site: Site, widths: Sequence[int]) -> list[Portion]:
    """Return the tiles of a grid's points or cells, i fastest."""
    along = [spans(n, width) for n, width in zip(shape_in_3d(grid, site), widths, strict=True)]
    return [
        Tile(grid, site, (slice(*i), slice(*j), slice(*k)))
        for k, j, i in itertools.product(*along[::-1])
    ]


def clusters(grid: Grid, site: Site, at_least: int) -> list[Portion]:
    """Return compact portions of any grid."""
    count = grid.n_points if site == "points" else grid.n_cells
    size = min(max(count // at_least, 1), PORTION_SIZE)
    return [Cluster(recipe) for recipe in plan_batches(grid, site, compact=True, size=size)]
