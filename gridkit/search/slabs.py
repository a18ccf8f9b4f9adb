"""A tight fit around one cell, which sorts out nearly all points that its box lets through.

A thin slanted cell fills little of its box. Measured along its own axes, it is nearly a cube.
"""

from typing import NamedTuple

import numpy as np

from gridkit.runtime.arrays import Array, frozen
from gridkit.runtime.jit import inlined, subroutine
from gridkit.runtime.vectors import Vector, project, row, step, subtract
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
    rounding = 4e-16 * abs(anchor)
    return range(
        np.uint64(_count_below(axis, anchor + low - rounding)),
        np.uint64(_count_below(axis, anchor + high + rounding)),
    )


@subroutine
def shortlist(
    candidates: Candidates, at: int, anchor: Vector, hull: Array, slabs: Slabs, chosen: Array
) -> tuple[int, int]:
    """Put into `chosen` the points within the slabs of the piece whose pairs start `at`.

    Return their count, and where the next piece's pairs start.
    """
    points, pairs, x, y, z = candidates
    piece, count = pairs[at, 0], np.uint64(0)
    if not len(x):
        while at < len(pairs) and pairs[at, 0] == piece:
            chosen[count] = pairs[at, 1]
            offset = subtract(row(points, pairs[at, 1]), anchor)
            count += np.uint64(_admits(slabs, project(slabs.rows, offset)))
            at += 1
        return np.int64(count), at
    box = fit_slabs(WORLD, 0.0, hull)
    along_i = _within(x, anchor[0], box.low[0], box.high[0])
    along_j = _within(y, anchor[1], box.low[1], box.high[1])
    along_x = project(slabs.rows, WORLD[0])
    for k in _within(z, anchor[2], box.low[2], box.high[2]):
        for j in along_j:
            first = np.uint64(len(x)) * (j + np.uint64(len(y)) * k)
            start = project(slabs.rows, (0.0, y[j] - anchor[1], z[k] - anchor[2]))
            for i in along_i:
                chosen[count] = first + i
                count += np.uint64(_admits(slabs, step(start, x[i] - anchor[0], along_x)))
    return np.int64(count), at + 1
