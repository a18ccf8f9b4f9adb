"""Grids whose points form a lattice indexed [i, j, k]."""

import abc
import math

import numpy as np
from numpy.typing import ArrayLike

from gridkit.cells import CellType, find_type
from gridkit.errors import InputError
from gridkit.grids.base import Bounds, Grid, Site, bounds_of, copy_attachments, find_field
from gridkit.grids.blocks import CellBlock
from gridkit.grids.unstructured import UnstructuredGrid
from gridkit.runtime.arrays import Array, frozen
from gridkit.runtime.memory import require_memory


class StructuredGrid(Grid):
    """A lattice of points. Point [i, j, k] has the number ``i + Nx * (j + Ny * k)``."""

    _shape: tuple[int, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of points along each axis."""
        return self._shape

    @property
    def n_points(self) -> int:
        """The number of points."""
        return math.prod(self._shape)

    @property
    def n_cells(self) -> int:
        """The number of cells."""
        return math.prod(self._lattice("cells"))

    @property
    def dim(self) -> int:
        """The number of axes with more than one point."""
        return sum(n > 1 for n in self._shape)

    def _lattice(self, site: Site) -> tuple[int, ...]:
        return self._shape if site == "points" else tuple(max(n - 1, 1) for n in self._shape)

    def reshape(self, values: str | ArrayLike) -> Array:
        """Return a view of a point or cell field that is indexed [i, j, k].

        Examples
        --------
        >>> grid = gk.UniformGrid((3, 2))
        >>> grid.reshape(grid.points[:, 0])
        array([[0., 0.],
               [1., 1.],
               [2., 2.]])
        """
        flat, site = find_field(self, values)
        lattice = self._lattice(site)
        k_slowest = flat.reshape(*reversed(lattice), *flat.shape[1:])
        return k_slowest.transpose(
            *reversed(range(len(lattice))), *range(len(lattice), k_slowest.ndim)
        )

    def _at_centers(self, values: Array) -> Array:
        """Return (n_points, c) values at the cells' centres."""
        lattice = values.reshape(*reversed(self._shape), -1)
        for axis in range(len(self._shape)):
            lattice = np.moveaxis(midpoints(np.moveaxis(lattice, axis, 0)), 0, axis)
        return lattice.reshape(self.n_cells, -1)

    def _first_cell(self) -> tuple[CellType, Array, tuple[int, int, int, int]]:
        """Return the cells' type, the first cell's nodes, and the `lattice` of `Elements`."""
        counts = [n for n in self._shape if n > 1] + [2] * (3 - self.dim)
        steps = (1, counts[0], counts[0] * counts[1])
        cell_type = find_type(self.dim, 2**self.dim)
        nodes = cell_type.nodes.astype(np.int64) @ steps
        return cell_type, nodes, (counts[0] - 1, counts[1] - 1, steps[1], steps[2])

    def to_unstructured(self) -> UnstructuredGrid:
        """Return the same points, cells, fields and sets as an `UnstructuredGrid`."""
        cell_type, nodes, _ = self._first_cell()
        require_memory(
            48 * self.n_points + 8 * len(nodes) * self.n_cells,
            f"listing the cells of {self._headline()}",
        )
        numbers = np.arange(self.n_points).reshape(self._shape[::-1])
        first_nodes = numbers[tuple(slice(n) for n in self._lattice("cells")[::-1])].reshape(-1, 1)
        block = CellBlock.of(cell_type.name, first_nodes + nodes, np.arange(self.n_cells))
        return copy_attachments(self, UnstructuredGrid(self.points, [block]))

    def _flattened(self) -> Grid:
        from gridkit.grids.curvilinear import CurvilinearGrid

        x, y, _ = np.moveaxis(self.reshape(self.points), -1, 0)
        return CurvilinearGrid(x, y)

    def _summary(self) -> dict[str, str]:
        return {"shape": " x ".join(map(str, self._shape)), **super()._summary()}


class ProductGrid(StructuredGrid):
    """A structured grid that is the product of three axes, and so stores no points.

    Point [i, j, k] lies at ``origin + direction @ (axes[0][i], axes[1][j], axes[2][k])``.
    """

    @abc.abstractmethod
    def _axes(self) -> tuple[Array, Array, Array]:
        """Return the coordinates along each axis, in the grid's own frame."""

    def _frame(self) -> tuple[Array, Array]:
        """Return the origin and the direction matrix."""
        return np.zeros(3), np.eye(3)

    def _axes_at(self, site: Site) -> tuple[Array, ...]:
        """Return the axes of the points, or of the cells' centres."""
        return self._axes() if site == "points" else tuple(map(midpoints, self._axes()))

    @property
    def points(self) -> Array:
        """Read-only coordinates, (n_points, 3). They are computed anew on each access."""
        return frozen(lattice_points(self._axes(), *self._frame()))

    def _find_bounds(self) -> Bounds:
        ends = tuple(axis[[0, -1]] for axis in self._axes())
        return bounds_of(lattice_points(ends, *self._frame()))

    def cell_centers(self) -> Array:
        """Return the centre of each cell, (n_cells, 3)."""
        return lattice_points(self._axes_at("cells"), *self._frame())

    def _cell_widths(self) -> list[Array]:
        """Return for each axis the factors whose product is a cell's size."""
        widths = [np.abs(np.diff(axis)) if len(axis) > 1 else np.ones(1) for axis in self._axes()]
        spanning = self._frame()[1][:, [len(axis) > 1 for axis in self._axes()]]
        widths[0] = widths[0] * (np.sqrt(np.linalg.det(spanning.T @ spanning)) if self.dim else 0)
        return widths

    def cell_sizes(self) -> Array:
        """Return the length, area or volume of each cell; it is never negative."""
        require_memory(8 * self.n_cells, f"the sizes of {self.n_cells:,} cells")
        along_i, along_j, along_k = self._cell_widths()
        return np.outer(np.outer(along_k, along_j), along_i).ravel()


def is_aligned(grid: Grid) -> bool:
    """Return whether a grid is the product of axes along x, y and z."""
    return isinstance(grid, ProductGrid) and np.array_equal(grid._frame()[1], np.eye(3))


def midpoints(values: Array) -> Array:
    """Return the means of neighbours along the first axis; a single entry stays."""
    return (values[1:] + values[:-1]) / 2 if len(values) > 1 else values


def lattice_points(axes: tuple[Array, ...], origin: Array, direction: Array) -> Array:
    """Return the points of a product of three axes, i fastest."""
    count = math.prod(map(len, axes))
    require_memory(24 * count, f"listing {count:,} points")
    i, j, k = (axis[:, None] * column for axis, column in zip(axes, direction.T, strict=True))
    lines = (k[:, None] + j + origin).reshape(-1, 3)
    return (np.tile(lines, len(i)) + i.ravel()).reshape(-1, 3)


def check_shape(shape: ArrayLike) -> tuple[int, ...]:
    """Return one to three counts of points as Python integers."""
    counts = np.atleast_1d(shape)
    numeric = counts.ndim == 1 and counts.dtype.kind in "iuf" and np.isfinite(counts).all()
    if not (numeric and 1 <= len(counts) <= 3 and (counts >= 1).all() and not (counts % 1).any()):
        raise InputError(f"shape must be one to three whole numbers of 1 or more, not {shape!r}")
    return tuple(int(n) for n in counts)


def shape_in_3d(grid: StructuredGrid, site: Site = "points") -> tuple[int, ...]:
    """Return the number of points or cells along i, j and k, with 1 for axes left out."""
    return (*grid._lattice(site), 1, 1)[:3]
