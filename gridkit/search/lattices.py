"""Finding cells in uniform and rectilinear grids, by arithmetic along each axis."""

import functools
import math
from typing import NamedTuple

import numpy as np

from gridkit.grids.structured import ProductGrid
from gridkit.grids.unstructured import UnstructuredGrid
from gridkit.runtime.arrays import Array, frozen, unsigned
from gridkit.runtime.jit import inlined, kernel, subroutine
from gridkit.runtime.vectors import Vector, dot, project, row, set_row, step, subtract
from gridkit.search.batches import Batch
from gridkit.search.hits import Finder, Hits, Reach
from gridkit.search.meshes import MeshFinder


class _Frame(NamedTuple):
    """A grid's axes, made ascending and those with one point put last.

    The rows of `units` are their directions, and `duals` measure along them.
    """

    origin: Vector
    units: Array
    duals: Array
    is_sheared: bool
    i: Array
    j: Array
    k: Array

    @classmethod
    def of(cls, grid: ProductGrid) -> "_Frame":
        origin, direction = grid._frame()
        axes, units = [], []
        for axis, column in zip(grid._axes(), direction.T, strict=True):
            if len(axis) > 1:
                length = math.copysign(np.linalg.norm(column), axis[-1] - axis[0])
                axes.append(frozen(axis * length))
                units.append(column / length)
            else:
                origin = origin + axis[0] * column
        units.extend(np.linalg.svd(units)[2][grid.dim :])  # normals of a plane or a line
        axes.extend([frozen(np.zeros(1))] * (3 - grid.dim))
        matrix = frozen(units)
        is_sheared = not np.allclose(matrix @ matrix.T, np.eye(3), rtol=0, atol=1e-12)
        return cls(
            tuple(origin.tolist()), matrix, frozen(np.linalg.inv(matrix).T), is_sheared, *axes
        )


class LatticeFinder(Finder):
    """Needs no search structure, and never lists the grid's points.

    Parameters
    ----------
    rounding
        The distance within which a point counts as lying on a grid line.
    """

    wants_compact = False

    def __init__(
        self, grid: ProductGrid, is_full: bool, hidden: Array | None, rounding: float
    ) -> None:
        self._frame, self._is_full = _Frame.of(grid), is_full
        self._hidden, self._rounding = hidden, rounding
        self._cells = tuple(max(len(axis) - 1, 1) for axis in self._frame[-1:-4:-1])  # k, j, i

    def find(self, batch: Batch, reach: Reach) -> Hits:
        """Return the cell that contains each point, or else the closest within reach."""
        count = len(batch.points)
        hits = Hits(np.empty(count, np.int64), np.empty((count, 3)), np.zeros(count))
        _find(self._frame, batch.points, *reach, self._rounding, *hits)
        if self._hidden is not None:
            rows = np.flatnonzero(self._hidden[hits.piece] & (hits.piece >= 0))
            if len(rows):
                finder, cells = self._rim
                again = finder.find(batch.take(rows), reach)
                hits.put(rows, again._replace(piece=cells[again.piece]))
        return hits

    @functools.cached_property
    def _rim(self) -> tuple[MeshFinder, Array]:
        """The visible cells at the edge of what is visible, as a mesh; their numbers, then -1."""
        from scipy.ndimage import binary_erosion

        from gridkit.cells import find_type

        assert self._hidden is not None
        frame, visible = self._frame, ~self._hidden.reshape(self._cells)
        dim = sum(len(axis) > 1 for axis in frame[-3:])
        solid = visible.reshape(self._cells[3 - dim :])
        cells = np.flatnonzero(solid & ~binary_erosion(solid))
        cell_type = find_type(dim, 2**dim)
        corners = np.column_stack(np.unravel_index(cells, self._cells)[::-1])[:, None]
        corners = (corners + cell_type.nodes.astype(int)).reshape(-1, 3)
        along = np.column_stack([axis[i] for axis, i in zip(frame[-3:], corners.T, strict=True)])
        nodes = np.arange(len(along)).reshape(-1, 2**dim)
        mesh = UnstructuredGrid(frame.origin + along @ frame.units, {cell_type.name: nodes})
        return MeshFinder(mesh, self._is_full, None), np.append(cells, -1)

    def sizes_of(self, pieces: Array) -> Array:
        """Return the length, area or volume of each cell."""
        indices = np.unravel_index(np.maximum(pieces, 0), self._cells)[::-1]
        sizes = np.full(len(pieces), abs(np.linalg.det(self._frame.units)))
        for axis, i in zip(self._frame[-3:], indices, strict=True):
            sizes *= axis[i + 1] - axis[i] if len(axis) > 1 else 1.0
        return sizes


@inlined
def _interval(axis: Array, density: float, x: float, rounding: float) -> tuple[int, float, float]:
    """Return the interval that holds x, the share of it that lies below x, and its width."""
    last = len(axis) - 2
    if last < 0:
        return 0, 0.0, 0.0
    i = min(int((x - axis[0]) * density), last)  # right at once if the steps are even
    low, high = axis[unsigned(i)], axis[unsigned(i + 1)]
    if not low <= x < high:
        i, span = 0, last + 1
        while span > 1:
            half = span >> 1
            i, span = i + half * (axis[unsigned(i + half)] <= x), span - half
        low, high = axis[i], axis[i + 1]
    share = (x - low) / (high - low)
    if min(x - low, high - x) <= rounding:
        share = 0.0 if share < 0.5 else 1.0
    return i, share, high - low


@inlined
def _clip(a: Vector, low: Vector, high: Vector) -> Vector:
    return (
        min(max(a[0], low[0]), high[0]),
        min(max(a[1], low[1]), high[1]),
        min(max(a[2], low[2]), high[2]),
    )


@subroutine
def _closest_if_sheared(
    units: Array, wanted: Vector, at: Vector, low: Vector, high: Vector
) -> tuple[Vector, float]:
    """Slide along each axis in turn to the closest point; return it and the squared distance."""
    way = (0.0, 0.0, 0.0)
    for turn in range(300):
        way, axis = (0.0, 0.0, 0.0), turn % 3
        for other in range(3):
            way = step(way, wanted[other] - at[other], row(units, other))
        along = (1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2))
        at = _clip(step(at, dot(way, row(units, axis)), along), low, high)
    return at, dot(way, way)


@kernel
def _find(
    frame: _Frame,
    points: Array,
    distance: float,
    share: float,
    rounding: float,
    cells: Array,
    local: Array,
    distances: Array,
) -> None:
    x, y, z = frame.i, frame.j, frame.k
    duals = row(frame.duals, 0), row(frame.duals, 1), row(frame.duals, 2)
    low, high = (x[0], y[0], z[0]), (x[-1], y[-1], z[-1])
    nx, ny, nz = max(len(x) - 1, 1), max(len(y) - 1, 1), max(len(z) - 1, 1)
    extent = subtract(high, low)
    densities = (
        nx / max(extent[0], 1e-300),
        ny / max(extent[1], 1e-300),
        nz / max(extent[2], 1e-300),
    )
    for point in range(len(points)):
        wanted = project(duals, subtract(row(points, point), frame.origin))
        at = _clip(wanted, low, high)
        squared = dot(subtract(wanted, at), subtract(wanted, at))
        if frame.is_sheared and squared > 0:
            at, squared = _closest_if_sheared(frame.units, wanted, at, low, high)
        i, u, du = _interval(x, densities[0], at[0], rounding)
        j, v, dv = _interval(y, densities[1], at[1], rounding)
        k, w, dw = _interval(z, densities[2], at[2], rounding)
        allowed = max(distance * distance, share * share * (du * du + dv * dv + dw * dw))
        cells[point] = i + nx * (j + ny * k) if squared <= allowed else -1
        set_row(local, point, (u, v, w))
        distances[point] = math.sqrt(squared)
