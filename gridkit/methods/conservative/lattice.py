"""The cells of a uniform or rectilinear grid, and the overlaps of two that are aligned."""

from typing import Any, NamedTuple

import numpy as np

from gridkit.cells import find_type
from gridkit.grids.structured import ProductGrid
from gridkit.methods.conservative.bodies import EPSILON, Bodies, Overlaps, element_bodies
from gridkit.runtime.arrays import Array, Ragged, frozen, offsets_of
from gridkit.runtime.jit import kernel
from gridkit.runtime.vectors import Vector

_UNIT = frozen([0.0, 1.0])


class Lattice(NamedTuple):
    """Boxes between ascending planes. An axis that the grid lacks has one layer, from 0 to 1.

    Attributes
    ----------
    planes
        The coordinates along u, v and w.
    numbers
        Box [i, j, k] is called ``numbers[0][i] + numbers[1][j] + numbers[2][k]``.
    origin, direction, inverse, scale
        A point lies at ``origin + direction @ (u, v, w)``; a unit box has the size `scale`.
    """

    planes: tuple[Array, Array, Array]
    numbers: tuple[Array, Array, Array]
    origin: Vector
    direction: Array
    inverse: tuple[Vector, Vector, Vector]
    scale: float

    @classmethod
    def of(cls, grid: ProductGrid, axes: list[int]) -> "Lattice | None":
        """Return a grid as seen in some coordinate axes, or None if it is seen edge on."""
        spanning = [i for i, axis in enumerate(grid._axes()) if len(axis) > 1]
        given_origin, given_direction = grid._frame()
        levels = [0.0 if len(axis) > 1 else axis[0] for axis in grid._axes()]
        origin, direction = np.zeros(3), np.eye(3)
        origin[: grid.dim] = (given_origin + given_direction @ levels)[axes]
        direction[: grid.dim, : grid.dim] = given_direction[np.ix_(axes, spanning)]
        if np.linalg.matrix_rank(direction) < 3:
            return None
        planes: Any = [grid._axes()[i] for i in spanning] + [_UNIT] * (3 - grid.dim)
        numbers: Any = _numbering([len(axis) - 1 for axis in planes])
        ways = [1 if axis[0] < axis[-1] else -1 for axis in planes]
        planes, numbers = (
            tuple(frozen(axis[::way]) for axis, way in zip(three, ways, strict=True))
            for three in (planes, numbers)
        )
        inverse: Any = tuple(map(tuple, np.linalg.inv(direction).tolist()))
        scale = abs(float(np.linalg.det(direction)))
        x, y, z = origin.tolist()
        return cls(planes, numbers, (x, y, z), frozen(direction), inverse, scale)

    @property
    def shape(self) -> list[int]:
        """The number of boxes along each axis."""
        return [len(numbers) for numbers in self.numbers]

    def indices(self, cells: Array) -> list[Array]:
        """Return the i, the j and the k of some cells."""
        found = np.unravel_index(cells, self.shape, order="F")
        return [
            index if numbers[0] == 0 else len(numbers) - 1 - index
            for index, numbers in zip(found, self.numbers, strict=True)
        ]

    def around(self, cells: Array) -> tuple["Lattice", Array]:
        """Return the smallest block that holds some cells, and what they are called in it."""
        indices = self.indices(cells)
        planes: Any = tuple(
            axis[index.min() : index.max() + 2]
            for axis, index in zip(self.planes, indices, strict=True)
        )
        numbers = _numbering([len(axis) - 1 for axis in planes])
        i, j, k = (own[index - index.min()] for own, index in zip(numbers, indices, strict=True))
        return self._replace(planes=planes, numbers=numbers), i + j + k

    def sizes(self, cells: Array) -> Array:
        """Return the sizes of some cells."""
        du, dv, dw = (np.diff(a)[i] for a, i in zip(self.planes, self.indices(cells), strict=True))
        return du * dv * dw * self.scale

    def box(self) -> tuple[Array, Array]:
        """Return the lowest and the highest corner of the box around all cells."""
        reaches = self.direction[:, :, None] * [axis[[0, -1]] for axis in self.planes]
        return self.origin + reaches.min(axis=2).sum(axis=1), self.origin + reaches.max(axis=2).sum(
            axis=1
        )

    def bodies(self, cells: Array, dim: int) -> Bodies:
        """Return some cells as quads or hexahedra."""
        cell_type = find_type(dim, 2**dim)
        corners = zip(self.planes, self.indices(cells), cell_type.nodes.astype(int).T, strict=True)
        local = np.column_stack([axis[i[:, None] + steps].ravel() for axis, i, steps in corners])
        points: Any = sum(local[:, [axis]] * self.direction[:, axis] for axis in range(3))
        nodes = np.arange(len(local)).reshape(len(cells), -1)
        return element_bodies(cell_type, points, nodes, len(cells), anchors=np.array([self.origin]))


def _numbering(shape: list[int]) -> tuple[Array, Array, Array]:
    strides = 1, shape[0], shape[0] * shape[1]
    i, j, k = (frozen(np.arange(n) * stride) for n, stride in zip(shape, strides, strict=True))
    return i, j, k


def aligned_overlaps(rows: Lattice, columns: Lattice) -> Overlaps | None:
    """Return the overlaps as a product of three in one dimension; None if the axes are askew."""
    turn = np.array(rows.inverse) @ columns.direction
    parallel = np.abs(turn) > 4 * EPSILON * np.abs(turn).max(axis=0)
    if parallel.sum() != 3:
        return None
    shift = np.array(rows.inverse) @ np.subtract(columns.origin, rows.origin)
    factors = []
    for axis, theirs in enumerate(parallel.argmax(axis=1)):
        way = 1 if turn[axis, theirs] > 0 else -1
        planes = (shift[axis] + turn[axis, theirs] * columns.planes[theirs])[::way]
        layers, lengths = _common_intervals(rows.planes[axis], planes)
        numbers = columns.numbers[theirs][::way][layers.values]
        factors.append(
            (rows.numbers[axis], frozen(layers.offsets), frozen(numbers), frozen(lengths))
        )
    out = Overlaps.room_for(int(np.prod([len(factor[2]) for factor in factors])))
    _multiply(factors[0], factors[1], factors[2], rows.scale, out)
    return out


def _common_intervals(own: Array, other: Array) -> tuple[Ragged, Array]:
    """Return for each interval between ascending planes the others that it meets, and how far."""
    cuts = np.union1d(own, other)
    cuts = cuts[(cuts >= max(own[0], other[0])) & (cuts <= min(own[-1], other[-1]))]
    i, j = (np.searchsorted(planes, cuts[:-1], side="right") - 1 for planes in (own, other))
    lengths = np.diff(cuts)
    real = lengths > 4 * EPSILON * np.minimum(own[i + 1] - own[i], other[j + 1] - other[j])
    offsets = offsets_of(np.bincount(i[real], minlength=len(own) - 1))
    return Ragged(j[real], offsets), lengths[real]


@kernel
def _multiply(u: Any, v: Any, w: Any, scale: float, out: Overlaps) -> None:
    """Each factor holds its row numbers, then the offsets, columns and lengths of its entries."""
    count = 0
    for k in range(len(w[0])):
        for j in range(len(v[0])):
            for i in range(len(u[0])):
                for c in range(w[1][k], w[1][k + 1]):
                    for b in range(v[1][j], v[1][j + 1]):
                        for a in range(u[1][i], u[1][i + 1]):
                            out.rows[count] = u[0][i] + v[0][j] + w[0][k]
                            out.columns[count] = u[2][a] + v[2][b] + w[2][c]
                            out.sizes[count] = u[3][a] * v[3][b] * w[3][c] * scale
                            count += 1
