"""Clamping a boundary into the unit simplex.

The part of a body inside a simplex is the sum of signed cones from the simplex's first corner to
the body's facets, each cut to the simplex's sides and drawn in to its far face. Every facet is
handled alone and the result depends continuously on it, so there are no special cases for
bodies that touch, coincide or are concave.
"""

from typing import Any

import numpy as np

from gridkit.runtime.arrays import Array
from gridkit.runtime.jit import inlined, subroutine
from gridkit.runtime.vectors import Vector, cross, dot, row, scale, step, subtract

Point = tuple[float, float]

# A workspace holds a few polygons. Slots 0 to 2 are scratch.
NEAR, FAR = 3, 4
_SLOTS, _MOST_VERTICES = 8, 16
WORKSPACE = 3 * _SLOTS * _MOST_VERTICES
_SUM_OF_AXES = 3


@inlined
def _places(slot: int, i: int) -> tuple[Any, Any, Any]:
    first = 3 * (slot * _MOST_VERTICES + i)
    return np.uint64(first), np.uint64(first + 1), np.uint64(first + 2)  # unsigned is quicker


@inlined
def vertex(work: Array, slot: int, i: int) -> Vector:
    """Return one vertex of a polygon in the workspace."""
    x, y, z = _places(slot, i)
    return work[x], work[y], work[z]


@inlined
def put(work: Array, slot: int, i: int, p: Vector) -> None:
    """Store one vertex of a polygon in the workspace."""
    x, y, z = _places(slot, i)
    work[x], work[y], work[z] = p


@inlined
def _height(p: Vector, axis: int) -> float:
    if axis == _SUM_OF_AXES:
        return p[0] + p[1] + p[2]
    return p[0] if axis == 0 else p[1] if axis == 1 else p[2]


@inlined
def _crossing(low: Vector, high: Vector, axis: int, level: float) -> Vector:
    """Start from the low end, so that both facets on an edge find the very same point."""
    start = _height(low, axis)
    x, y, z = step(low, (level - start) / (_height(high, axis) - start), subtract(high, low))
    return level if axis == 0 else x, level if axis == 1 else y, level if axis == 2 else z


@inlined
def _copy_run(work: Array, slot: int, n: int, first: int, count: int, to: int) -> None:
    for i in range(count):
        put(work, to, i, vertex(work, slot, first + i if first + i < n else first + i - n))


@subroutine
def split(
    work: Array, slot: int, n: int, axis: int, level: float, below: int, above: int
) -> tuple[int, int]:
    """Cut a convex polygon at a level into two other slots; return their numbers of vertices.

    Only the run of vertices around the highest counts as above. In a polygon that lies on the
    level, rounding can make further runs, and what is between them would be in both parts.
    """
    top, highest, is_above = 0, level, 0
    for i in range(n):
        height = _height(vertex(work, slot, i), axis)
        is_above |= (height > level) << i
        top, highest = (i, height) if height > highest else (top, highest)
    if is_above == 0 or is_above == (1 << n) - 1:
        _copy_run(work, slot, n, 0, n, above if is_above else below)
        return (0, n) if is_above else (n, 0)
    first, stop, ring = top + n, top + n, is_above | is_above << n | is_above << 2 * n
    while ring >> (first - 1) & 1:
        first -= 1
    while ring >> stop & 1:
        stop += 1
    n_above, n_below = stop - first, n - (stop - first)
    _copy_run(work, slot, n, first - n if first >= n else first, n_above, above)
    _copy_run(work, slot, n, stop - 2 * n if stop >= 2 * n else stop - n, n_below, below)
    down = _crossing(vertex(work, below, 0), vertex(work, above, n_above - 1), axis, level)
    up = _crossing(vertex(work, below, n_below - 1), vertex(work, above, 0), axis, level)
    put(work, above, n_above, down)
    put(work, above, n_above + 1, up)
    put(work, below, n_below, up)
    put(work, below, n_below + 1, down)
    return n_below + 2, n_above + 2


@inlined
def outside_bits(p: Vector) -> int:
    """Return a bit for each side of the unit tetrahedron that p is not within; 8 is the far one."""
    return (p[0] <= 0) | (p[1] <= 0) << 1 | (p[2] <= 0) << 2 | (p[0] + p[1] + p[2] >= 1) << 3


@subroutine
def clamp_facet(local: Array, bits: Array, facet: Array, work: Array) -> tuple[int, int]:
    """Clamp a triangle into the unit tetrahedron, as polygons NEAR and FAR; return their sizes."""
    slot, n, crossed = 0, 3, np.int64(0)
    for corner in range(3):
        put(work, 0, corner, row(local, facet[corner]))
        crossed |= bits[facet[corner]]
    for axis in range(3):
        if crossed >> axis & 1:
            n, slot = split(work, slot, n, axis, 0.0, 2, 1 - slot)[1], 1 - slot
    n_near, n_far = split(work, slot, n, _SUM_OF_AXES, 1.0, NEAR, FAR)
    for i in range(n_far):
        p = vertex(work, FAR, i)
        put(work, FAR, i, scale(1 / _height(p, _SUM_OF_AXES), p))
    return n_near, n_far


@inlined
def cone_share(work: Array, slot: int, n: int) -> float:
    """Return the signed share of the unit tetrahedron that the cone over a polygon fills."""
    share, first = 0.0, vertex(work, slot, 0)
    for i in range(2, n):
        b, c = subtract(vertex(work, slot, i - 1), first), subtract(vertex(work, slot, i), first)
        share += dot(first, cross(b, c))
    return share


@inlined
def _right_of_axis(p: Point, q: Point) -> tuple[Point, Point]:
    """Return the part of a segment whose first coordinate is positive; one point if none is."""
    if p[0] >= 0 and q[0] >= 0:
        return p, q
    if p[0] <= 0 and q[0] <= 0:
        return (0.0, 0.0), (0.0, 0.0)
    cut = 0.0, p[1] + p[0] / (p[0] - q[0]) * (q[1] - p[1])
    return (cut, q) if p[0] < 0 else (p, cut)


@inlined
def clamp_edge(p: Point, q: Point) -> tuple[Point, Point, Point]:
    """Clamp a segment into the unit triangle, where it becomes a path through three points."""
    p, q = _right_of_axis(p, q)
    p, q = _right_of_axis((p[1], p[0]), (q[1], q[0]))
    p, q = (p[1], p[0]), (q[1], q[0])
    from_p, from_q = p[0] + p[1], q[0] + q[1]
    if from_p <= 1 and from_q <= 1:
        return p, p, q
    by_p, by_q = 1 / max(from_p, 1.0), 1 / max(from_q, 1.0)
    first, last = (p[0] * by_p, p[1] * by_p), (q[0] * by_q, q[1] * by_q)
    if from_p > 1 and from_q > 1:
        return first, first, last
    near, far = (p, q) if from_p <= 1 else (q, p)
    t = (1 - min(from_p, from_q)) / abs(from_q - from_p)
    return first, (near[0] + t * (far[0] - near[0]), near[1] + t * (far[1] - near[1])), last


@inlined
def wedge_share(p: Point, q: Point) -> float:
    """Return the signed share of the unit triangle that the wedge over a segment fills."""
    return p[0] * (q[1] - p[1]) - p[1] * (q[0] - p[0])
