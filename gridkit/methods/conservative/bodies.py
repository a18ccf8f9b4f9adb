"""Cells as closed boundaries, which is all that clipping needs to know of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridkit.cells import CellType
from gridkit.cells.elements import find_nodes
from gridkit.cells.polyhedron import Shells
from gridkit.runtime.arrays import Array, frozen
from gridkit.runtime.jit import inlined, kernel, subroutine
from gridkit.runtime.threads import run_chunks
from gridkit.runtime.vectors import Vector, add, cross, dot, row, scale, set_row, subtract

EPSILON = float(np.finfo(np.float64).eps)
_NONE = frozen([], np.int64)
_NO_ANCHOR = frozen(np.zeros((1, 3)))


class Bodies(NamedTuple):
    """Areas in the xy plane, or solids. A body may be concave, and may be inside out.

    Attributes
    ----------
    points, anchors
        A node lies at its point plus an anchor; there is one anchor, or one for each body.
    nodes, lattice, width
        Point numbers, `width` for each body, laid out as in `Elements`.
    sides
        A solid's faces, which all run the same way round, as positions among its nodes, in rows
        of four padded with -1. An area is a triangle or a quad.
    first_nodes, first_sides
        For polyhedra, where each one's nodes and sides start. Other bodies share their sides.
    room
        Enough rows for the vertices, and for the facets, of any one body.
    picks
        Which of the stored bodies these are; all of them if it is empty.
    """

    points: Array
    anchors: Array
    nodes: Array
    lattice: tuple[int, int, int, int]
    width: int
    sides: Array
    first_nodes: Array
    first_sides: Array
    dim: int
    n_bodies: int
    room: int
    picks: Array = _NONE

    def take(self, some: Array) -> "Bodies":
        """Return some of the bodies, without copying them."""
        picks = self.picks[some] if len(self.picks) else some
        return self._replace(n_bodies=len(some), picks=frozen(picks, np.int64))


class Overlaps(NamedTuple):
    """Pairs of things, and the size of what each pair has in common."""

    rows: Array
    columns: Array
    sizes: Array

    @classmethod
    def room_for(cls, count: int) -> "Overlaps":
        """Return arrays for a kernel to fill."""
        return cls(np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count))

    @classmethod
    def joined(cls, parts: Sequence["Overlaps"]) -> "Overlaps":
        """Return the pairs of all parts."""
        if len(parts) == 1:
            return parts[0]
        return cls(*map(np.concatenate, zip(cls.room_for(0), *parts, strict=True)))

    def take(self, some: Array | slice) -> "Overlaps":
        """Return some of the pairs."""
        return Overlaps(self.rows[some], self.columns[some], self.sizes[some])


def element_bodies(
    cell_type: CellType,
    points: Array,
    corners: Array,
    n_bodies: int,
    lattice: tuple[int, int, int, int] = (0, 0, 0, 0),
    anchors: Array = _NO_ANCHOR,
) -> Bodies:
    """Return the bodies of cells that have a fixed number of corners."""
    sides = cell_type.faces
    table = frozen([(*side, -1)[:4] for side in sides], np.int64)
    geometry = (frozen(points), frozen(anchors), frozen(corners, np.int64).ravel(), lattice)
    return Bodies(
        *geometry, corners.shape[1], table, _NONE, _NONE, cell_type.dim, n_bodies, 4 * len(sides)
    )


def shell_bodies(shells: Shells) -> Bodies:
    """Return the bodies of polyhedra, with the halves of each four-sided face joined again."""
    sides = np.column_stack([shells.triangles, np.full(len(shells.triangles), -1)])
    halves = np.flatnonzero(shells.fourth >= 0).reshape(-1, 2)
    proper = (sides[halves, :3] != sides[halves][..., [1, 2, 0]]).all(axis=(1, 2))
    one, other = halves[proper].T
    tip = (sides[one] == shells.fourth[other, None]).argmax(axis=1)
    sides[one, :3] = sides[one[:, None], (tip[:, None] + [-1, 0, 1]) % 3]
    sides[one, 3] = shells.fourth[one]
    first_sides = frozen(shells.firsts - np.searchsorted(other, shells.firsts))
    room = int((shells.nodes.lengths + 4 * np.diff(first_sides)).max())
    geometry = (shells.points, _NO_ANCHOR, shells.nodes.values, (0, 0, 0, 0))
    table = frozen(np.delete(sides, other, axis=0))
    return Bodies(
        *geometry, 0, table, shells.nodes.offsets, first_sides, 3, len(first_sides) - 1, room
    )


@inlined
def _stored(bodies: Bodies, body: int) -> int:
    return bodies.picks[body] if len(bodies.picks) else body


@inlined
def _node_range(bodies: Bodies, body: int) -> tuple[int, int, int]:
    """Return (shift, first, n): the body's points are ``shift + nodes[first:first + n]``."""
    if bodies.width == 0:
        return 0, bodies.first_nodes[body], bodies.first_nodes[body + 1] - bodies.first_nodes[body]
    shift, i = find_nodes(bodies, body)  # type: ignore[arg-type]
    return shift, i * bodies.width, bodies.width


@inlined
def first_node(bodies: Bodies, body: int) -> tuple[Vector, Vector]:
    """Return the anchor and the point of a body's first node. Their sum would be rounded."""
    body = _stored(bodies, body)
    shift, first, _ = _node_range(bodies, body)
    anchor = row(bodies.anchors, min(body, len(bodies.anchors) - 1))
    return anchor, row(bodies.points, shift + bodies.nodes[first])


@inlined
def load_corners(bodies: Bodies, body: int, origin: tuple[Vector, Vector], xyz: Array) -> int:
    """Fill `xyz` with a body's nodes relative to an anchor and a point; return their number."""
    body = _stored(bodies, body)
    shift, first, n = _node_range(bodies, body)
    offset = subtract(row(bodies.anchors, min(body, len(bodies.anchors) - 1)), origin[0])
    for node in range(n):
        point = row(bodies.points, shift + bodies.nodes[first + node])
        set_row(xyz, node, add(subtract(point, origin[1]), offset))
    return n


@inlined
def magnitudes(a: Vector) -> Vector:
    """Return the absolute value of each component."""
    return abs(a[0]), abs(a[1]), abs(a[2])


@inlined
def _is_warped(a: Vector, b: Vector, c: Vector, d: Vector) -> bool:
    one, other = subtract(c, a), subtract(d, b)
    normal = cross(one, other)
    rounding = 2 * EPSILON * dot(magnitudes(normal), add(magnitudes(one), magnitudes(other)))
    return abs(dot(normal, subtract(b, a))) > rounding


@subroutine
def load_facets(bodies: Bodies, body: int, xyz: Array, n: int, facets: Array) -> tuple[int, int]:
    """Cut a solid's faces into triangles; return the numbers of vertices and of triangles.

    A warped face becomes four triangles around its middle. That split is the same from both
    sides under any numbering, and encloses exactly the volume that the bilinear patch does.
    """
    first, last, m = 0, len(bodies.sides), 0
    if bodies.width == 0:
        body = _stored(bodies, body)
        first, last = bodies.first_sides[body], bodies.first_sides[body + 1]
    for side in range(first, last):
        (i, j, k), fourth = row(bodies.sides, side), bodies.sides[side, 3]
        if fourth < 0:
            set_row(facets, m, (i, j, k))
            m += 1
            continue
        a, b, c, d = row(xyz, i), row(xyz, j), row(xyz, k), row(xyz, fourth)
        if _is_warped(a, b, c, d):
            set_row(xyz, n, scale(0.25, add(add(a, c), add(b, d))))
            for corner in range(4):
                ends = bodies.sides[side, corner], bodies.sides[side, (corner + 1) % 4]
                set_row(facets, m + corner, (ends[0], ends[1], n))
            n, m = n + 1, m + 4
        else:
            set_row(facets, m, (i, j, k))
            set_row(facets, m + 1, (i, k, fourth))
            m += 2
    return n, m


@inlined
def box_around(xyz: Array, n: int) -> tuple[Vector, Vector]:
    """Return the lowest and the highest corner of the box around the first n rows."""
    low = high = row(xyz, 0)
    for i in range(1, n):
        x, y, z = row(xyz, i)
        low = min(low[0], x), min(low[1], y), min(low[2], z)
        high = max(high[0], x), max(high[1], y), max(high[2], z)
    return low, high


@inlined
def rounding_noise(one: Vector, other: Vector) -> float:
    """Return the overlap that rounding alone can give two bodies with boxes of these extents.

    Each axis is judged by itself, so the thinnest wall layer keeps its true overlaps.
    """
    x, y, z = min(one[0], other[0]), min(one[1], other[1]), min(one[2], other[2])
    return 4 * EPSILON * dot(add(one, other), (y * z, x * z, x * y))


@kernel
def _fill_boxes(start: int, stop: int, bodies: Bodies, lows: Array, highs: Array) -> None:
    xyz, zero = np.empty((bodies.room, 3)), (0.0, 0.0, 0.0)
    for body in range(start, stop):
        low, high = box_around(xyz, load_corners(bodies, body, (zero, zero), xyz))
        set_row(lows, body, low)
        set_row(highs, body, high)


def boxes_of(bodies: Bodies) -> tuple[Array, Array]:
    """Return the lowest and the highest corner of each body's box."""
    lows, highs = np.empty((2, bodies.n_bodies, 3))
    run_chunks(_fill_boxes, bodies.n_bodies, bodies, lows, highs)
    return lows, highs


@kernel
def _fill_sizes(start: int, stop: int, bodies: Bodies, sizes: Array) -> None:
    xyz, facets = np.empty((bodies.room, 3)), np.empty((bodies.room, 3), np.int64)
    for body in range(start, stop):
        n, total = load_corners(bodies, body, first_node(bodies, body), xyz), 0.0
        if bodies.dim == 2:
            for i in range(2, n):
                total += cross(row(xyz, i - 1), row(xyz, i))[2] / 2
        else:
            for facet in range(load_facets(bodies, body, xyz, n, facets)[1]):
                i, j, k = row(facets, facet)
                total += dot(row(xyz, i), cross(row(xyz, j), row(xyz, k))) / 6
        sizes[body] = total


def signed_sizes(bodies: Bodies) -> Array:
    """Return each body's area or volume, which is negative if it is inside out."""
    sizes = np.empty(bodies.n_bodies)
    run_chunks(_fill_sizes, bodies.n_bodies, bodies, sizes)
    return sizes
