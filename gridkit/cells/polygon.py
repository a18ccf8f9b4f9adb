"""Polygons, strips and poly-lines, cut into triangles and lines that use only their own nodes."""

import numpy as np

from gridkit.cells.cell_type import CellType
from gridkit.cells.line import LINE, POLY_LINE
from gridkit.cells.table import POLYGON
from gridkit.cells.triangle import TRIANGLE
from gridkit.runtime.arrays import Array, Ragged, offsets_of
from gridkit.runtime.jit import inlined, kernel, subroutine
from gridkit.runtime.threads import run_chunks
from gridkit.runtime.vectors import Vector, add, cross, dot, row, set_row, subtract

_ROUNDING = 1e-14


def split_into_simplices(
    cell_type: CellType, points: Array, cells: Ragged
) -> tuple[CellType, Array, Array]:
    """Return the pieces' type, their nodes, and the row of `cells` that each comes from."""
    piece_type = LINE if cell_type is POLY_LINE else TRIANGLE
    counts = np.maximum(cells.lengths - piece_type.dim, 0)
    firsts = offsets_of(counts)
    parents = np.repeat(np.arange(len(counts)), counts)
    if cell_type is POLYGON:
        pieces = np.empty((len(parents), 3), np.int64)
        run_chunks(_clip_ears, len(counts), points, cells, firsts, pieces, chunk=16_384)
        return piece_type, pieces, parents
    rank = np.arange(len(parents)) - firsts[parents]
    pieces = cells.values[(cells.offsets[parents] + rank)[:, None] + np.arange(piece_type.n_nodes)]
    if piece_type is TRIANGLE:  # every other triangle of a strip runs backwards
        pieces[rank % 2 == 1] = pieces[rank % 2 == 1][:, [1, 0, 2]]
    return piece_type, pieces, parents


@inlined
def _turn(a: Vector, b: Vector, c: Vector, normal: Vector) -> float:
    """Return twice the area of a, b, c: positive if they run the same way as the polygon."""
    return dot(cross(subtract(b, a), subtract(c, a)), normal)


@subroutine
def _ear_quality(
    xyz: Array, before: Array, after: Array, tip: int, normal: Vector, margin: float
) -> float:
    """Return how plump the triangle at a vertex is, or -1 if it may not be cut off."""
    a, b, c = row(xyz, before[tip]), row(xyz, tip), row(xyz, after[tip])
    area = _turn(a, b, c, normal)
    if a == b or b == c:  # a repeated node: cutting it off changes nothing
        return np.inf
    if area <= margin:
        return -1.0
    other = after[after[tip]]
    while other != before[tip]:
        p = row(xyz, other)
        inside = min(_turn(a, b, p, normal), _turn(b, c, p, normal), _turn(c, a, p, normal))
        if inside >= -margin and p != a and p != b and p != c:
            return -1.0
        other = after[other]
    ab, bc, ca = subtract(b, a), subtract(c, b), subtract(a, c)
    return area / (dot(ab, ab) + dot(bc, bc) + dot(ca, ca))


@kernel
def _clip_ears(
    start: int, stop: int, points: Array, polygons: Ragged, firsts: Array, triangles: Array
) -> None:
    """Cut off the plumpest ear again and again.

    Each walk starts at the lowest point number and heads for its lower neighbour, so two
    polyhedra cut a face that they share in the same way.
    """
    most = 0
    for polygon in range(start, stop):
        most = max(most, polygons.offsets[polygon + 1] - polygons.offsets[polygon])
    ring, before, after = np.empty((3, most), np.int64)
    xyz, quality = np.empty((most, 3)), np.empty(most)
    for polygon in range(start, stop):
        given = polygons.values[polygons.offsets[polygon] : polygons.offsets[polygon + 1]]
        n, lowest = len(given), 0
        for i in range(n):
            lowest = i if given[i] < given[lowest] else lowest
        way = 1 if given[(lowest + 1) % n] < given[lowest - 1] else -1
        normal, reach = (0.0, 0.0, 0.0), 0.0
        for i in range(n):
            ring[i], before[i], after[i] = given[(lowest + way * i) % n], (i - 1) % n, (i + 1) % n
            set_row(xyz, i, subtract(row(points, ring[i]), row(points, ring[0])))
            normal = add(normal, cross(row(xyz, max(i - 1, 0)), row(xyz, i)))
            reach = max(reach, dot(row(xyz, i), row(xyz, i)))
        margin = _ROUNDING * reach * np.sqrt(dot(normal, normal))
        for i in range(n):
            quality[i] = _ear_quality(xyz, before, after, i, normal, margin)
        for triangle in range(firsts[polygon], firsts[polygon + 1]):
            tip = 0
            for i in range(n):
                tip = i if quality[i] > quality[tip] else tip
            a, c = before[tip], after[tip]
            triangles[triangle, 1 - way] = ring[a]
            triangles[triangle, 1] = ring[tip]
            triangles[triangle, 1 + way] = ring[c]
            after[a], before[c], quality[tip] = c, a, -np.inf
            quality[a] = _ear_quality(xyz, before, after, a, normal, margin)
            quality[c] = _ear_quality(xyz, before, after, c, normal, margin)
