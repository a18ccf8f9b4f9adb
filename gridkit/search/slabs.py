"""A tight fit around one cell, which sorts out nearly all points that its box lets through.

A thin slanted cell fills little of its box. Measured along its own axes, it is nearly a cube.
"""

from typing import NamedTuple

import numpy as np

from gridkit.runtime.arrays import Array, frozen, signed, unsigned
from gridkit.runtime.jit import inlined
from gridkit.runtime.vectors import Vector, add, project, row, step, subtract
from gridkit.search.batches import Batch
from gridkit.search.boxtree import BoxTree

WORLD = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
_MARGIN = 1e-9
_NO_AXIS = frozen(np.empty(0))


class Slabs(NamedTuple):
    """Limits on the product of `rows` and a point, and on the sum of its leading entries."""

    rows: tuple[Vector, Vector, Vector]
    low: Vector
    high: Vector
    third: float  # 1 if the third entry counts in the sum, else 0
    total: float


@inlined
def fit_slabs(rows: tuple[Vector, Vector, Vector], third: float, hull: Array) -> Slabs:
    """Return the slabs around points, of which the first is (0, 0, 0)."""
    u0 = v0 = w0 = u1 = v1 = w1 = total = 0.0
    for i in range(1, len(hull)):
        u, v, w = project(rows, row(hull, i))
        u0, v0, w0, u1, v1, w1 = (
            min(u0, u),
            min(v0, v),
            min(w0, w),
            max(u1, u),
            max(v1, v),
            max(w1, w),
        )
        total = max(total, u + v + third * w)
    margin, ones = _MARGIN * max(u1 - u0, v1 - v0, w1 - w0), (1.0, 1.0, 1.0)
    low, high = step((u0, v0, w0), -margin, ones), step((u1, v1, w1), margin, ones)
    return Slabs(rows, low, high, third, total + margin)


@inlined
def unit_slabs(rows: tuple[Vector, Vector, Vector]) -> Slabs:
    """Return the slabs around a simplex, given the rows that yield its local coordinates."""
    low, high = -_MARGIN, 1 + _MARGIN
    return Slabs(rows, (low, low, low), (high, high, high), 1.0, high)


@inlined
def box_around(hull: Array) -> tuple[Vector, Vector]:
    """Return the lowest and the highest corner around points, of which the first is (0, 0, 0)."""
    x0 = y0 = z0 = x1 = y1 = z1 = 0.0
    for i in range(1, len(hull)):
        x, y, z = row(hull, i)
        x0, y0, z0 = min(x0, x), min(y0, y), min(z0, z)
        x1, y1, z1 = max(x1, x), max(y1, y), max(z1, z)
    return (x0, y0, z0), (x1, y1, z1)


@inlined
def _admits(slabs: Slabs, measured: Vector) -> bool:
    (u, v, w), low, high = measured, slabs.low, slabs.high
    above = min(u - low[0], v - low[1], w - low[2])
    below = min(high[0] - u, high[1] - v, high[2] - w)
    return min(above, below, slabs.total - u - v - slabs.third * w) >= 0


class Candidates(NamedTuple):
    """The pieces that may hold points of a batch.

    `pairs` has rows (piece, point), grouped by piece. For a lattice, whose axes are x, y and z,
    each piece has one row, and its points follow from its box.
    """

    points: Array
    pairs: Array
    x: Array
    y: Array
    z: Array

    @classmethod
    def of(cls, tree: BoxTree, batch: Batch) -> "Candidates":
        """Walk the tree."""
        if batch.axes is None:
            return cls(batch.points, tree.holding(batch.points), _NO_AXIS, _NO_AXIS, _NO_AXIS)
        pieces = tree.touching(batch.points[:1], batch.points[-1:]).values
        return cls(batch.points, frozen(pieces[:, None], np.int32), *batch.axes)


@inlined
def _count_below(axis: Array, value: float) -> int:
    """Return how many ascending coordinates lie below a value. Even steps need no search."""
    last = len(axis) - 1
    if value <= axis[0] or value > axis[last]:
        return 0 if value <= axis[0] else last + 1
    i = min(int((value - axis[0]) / (axis[last] - axis[0]) * last) + 1, last)
    while axis[i - 1] >= value:
        i -= 1
    while axis[i] < value:
        i += 1
    return i


@inlined
def _within(axis: Array, anchor: float, low: float, high: float) -> range:
    # Never zero, or a flat cell at z = 0 would have an empty range.
    rounding = 4e-16 * abs(anchor) + _MARGIN * (high - low) + 1e-300
    return range(
        unsigned(_count_below(axis, anchor + low - rounding)),
        unsigned(_count_below(axis, anchor + high + rounding)),
    )


@inlined
def _crossing(normal: Vector, low: float, high: float) -> tuple[float, float, float, float]:
    """Return (x0, x1, p, q): a line along x crosses from x0 - p y - q z to x1 - p y - q z."""
    factor = 1 / normal[0] if abs(normal[0]) > 1e-100 else 1e100
    x0, x1 = low * factor, high * factor
    return min(x0, x1), max(x0, x1), normal[1] * factor, normal[2] * factor


@inlined
def shortlist_on_lattice(
    candidates: Candidates, anchor: Vector, low: Vector, high: Vector, slabs: Slabs, chosen: Array
) -> int:
    """Put into `chosen` the lattice's points within a box and slabs, and return their count."""
    x, y, z, count = candidates.x, candidates.y, candidates.z, unsigned(0)
    along_i = _within(x, anchor[0], low[0], high[0])
    along_j = _within(y, anchor[1], low[1], high[1])
    u, v, w = slabs.rows
    total = step(add(u, v), slabs.third, w)
    least = slabs.low[0] + slabs.low[1] + slabs.third * slabs.low[2]
    a, b = _crossing(u, slabs.low[0], slabs.high[0]), _crossing(v, slabs.low[1], slabs.high[1])
    c, d = _crossing(w, slabs.low[2], slabs.high[2]), _crossing(total, least, slabs.total)
    for k in _within(z, anchor[2], low[2], high[2]):
        for j in along_j:
            dy, dz = y[j] - anchor[1], z[k] - anchor[2]
            at_a, at_b = a[2] * dy + a[3] * dz, b[2] * dy + b[3] * dz
            at_c, at_d = c[2] * dy + c[3] * dz, d[2] * dy + d[3] * dz
            enters = max(max(a[0] - at_a, b[0] - at_b), max(c[0] - at_c, d[0] - at_d))
            leaves = min(min(a[1] - at_a, b[1] - at_b), min(c[1] - at_c, d[1] - at_d))
            first = unsigned(len(x)) * (j + unsigned(len(y)) * k)
            for i in along_i:
                chosen[count], dx = first + i, x[i] - anchor[0]
                count += unsigned((enters <= dx) & (dx <= leaves))
    return signed(count)


@inlined
def shortlist(
    candidates: Candidates, at: int, anchor: Vector, hull: Array, slabs: Slabs, chosen: Array
) -> tuple[int, int]:
    """Put into `chosen` the points within the slabs of the piece whose pairs start `at`.

    Return their count, and where the next piece's pairs start.
    """
    points, pairs = candidates.points, candidates.pairs
    piece, count = pairs[at, 0], unsigned(0)
    if not len(candidates.x):
        while at < len(pairs) and pairs[at, 0] == piece:
            chosen[count] = pairs[at, 1]
            offset = subtract(row(points, pairs[at, 1]), anchor)
            count += unsigned(_admits(slabs, project(slabs.rows, offset)))
            at += 1
        return signed(count), at
    low, high = box_around(hull)
    return shortlist_on_lattice(candidates, anchor, low, high, slabs, chosen), at + 1
