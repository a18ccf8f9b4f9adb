"""Putting things that are near each other in space next to each other in memory.

Positions are rounded to 32-bit integers. Rounding keeps their order, so a point inside a box
stays inside it, and the precision is the same everywhere, at UTM coordinates too.
"""

from typing import NamedTuple

import numpy as np

from gridkit.grids.base import Bounds
from gridkit.runtime.arrays import Array, unsigned
from gridkit.runtime.jit import inlined, kernel, subroutine
from gridkit.runtime.vectors import Vector, row, step, subtract

MAX_DEPTH = 96
_ADAPTIVE_DEPTH = MAX_DEPTH - 33  # below it spans are halved, which ends within 32 levels
_TICKS, _ZERO, _LAST = 2.0**28, 2.0**29, 2.0**30


class Ruler(NamedTuple):
    """Measures positions in ticks from an origin."""

    origin: Vector
    ticks_per_unit: float

    @classmethod
    def across(cls, bounds: Bounds) -> "Ruler":
        """Return the ruler that spans a box."""
        extent = max(high - low for low, high in zip(bounds[::2], bounds[1::2], strict=True))
        return cls(bounds[::2], _TICKS / extent if extent > 1e-290 else 1.0)


@inlined
def to_ticks(ruler: Ruler, point: Vector) -> Vector:
    """Return a position in ticks, not yet rounded."""
    return step((_ZERO, _ZERO, _ZERO), ruler.ticks_per_unit, subtract(point, ruler.origin))


@inlined
def whole(ticks: float) -> int:
    """Round down to a positive number that fits in 32 bits with room to spare."""
    return int(min(max(ticks, 1.0), _LAST))


@kernel
def mark_points(start: int, stop: int, ruler: Ruler, points: Array, marks: Array) -> None:
    """Fill rows of the (n, 4) int32 `marks` with a point's position in ticks and its number."""
    for i in range(start, stop):
        x, y, z = to_ticks(ruler, row(points, i))
        marks[i, 0], marks[i, 1], marks[i, 2], marks[i, 3] = whole(x), whole(y), whole(z), i


@inlined
def _swap(pairs: Array, i: int, j: int) -> None:
    """Exchange two marks, each seen as a pair of 64-bit words."""
    a, b = unsigned(i), unsigned(j)
    pairs[a, 0], pairs[a, 1], pairs[b, 0], pairs[b, 1] = (
        pairs[b, 0],
        pairs[b, 1],
        pairs[a, 0],
        pairs[a, 1],
    )


@subroutine
def _tighten(marks: Array, start: int, stop: int, box: Array) -> None:
    x0, y0, z0 = x1, y1, z1 = row(marks, start)
    for i in range(start, stop):
        x, y, z = row(marks, i)
        x0, y0, z0 = min(x0, x), min(y0, y), min(z0, z)
        x1, y1, z1 = max(x1, x), max(y1, y), max(z1, z)
    box[0], box[1], box[2], box[3], box[4], box[5] = x0, y0, z0, x1, y1, z1


@inlined
def _longest_axis(box: Array) -> int:
    x, y, z = box[3] - box[0], box[4] - box[1], box[5] - box[2]
    return 0 if x >= max(y, z) else 1 if y >= z else 2


@kernel
def bisect(marks: Array, pairs: Array, start: int, stop: int, most: int, depth: int) -> Array:
    """Reorder a span of marks by halving its box again and again, until `most` are left.

    Return (start, stop, depth) of every span on the way, each before its two halves.
    `pairs` is `marks` viewed as int64.
    """
    spans, count = np.empty((2 * (stop - start), 3), np.int32), 0
    pending = np.empty((MAX_DEPTH, 9), np.int64)  # a box, then start, stop and depth
    pending[0, 6], pending[0, 7], pending[0, 8] = start, stop, depth
    top = 0
    while top >= 0:
        box = pending[top]
        start, stop, depth = box[6], box[7], box[8]
        spans[count, 0], spans[count, 1], spans[count, 2] = start, stop, depth
        count += 1
        if stop - start <= most:
            top -= 1
            continue
        middle, axis, cut = start, 0, 0
        for attempt in range(2 if depth < _ADAPTIVE_DEPTH else 0):
            if attempt or count == 1:  # the inherited box serves until a cut is lopsided
                _tighten(marks, start, stop, box)
            axis = _longest_axis(box)
            middle, cut = start, (box[axis] + box[3 + axis]) >> 1
            for i in range(start, stop):
                below = marks[unsigned(i), unsigned(axis)] <= cut
                _swap(pairs, i, middle)
                middle += below
            if 8 * min(middle - start, stop - middle) > stop - start:
                break
        if middle in (start, stop):
            middle = (start + stop) >> 1
        for column in range(6):
            pending[top + 1, column] = box[column]
        top += 1
        box[axis], box[6], box[8] = cut, middle, depth + 1
        pending[top, 3 + axis], pending[top, 6] = cut, start
        pending[top, 7], pending[top, 8] = middle, depth + 1
    return spans[:count]
