"""Determinants without rounding error, for the rare cases that floating point cannot decide.

A number is held as an expansion: a sum of floats of growing size whose bits do not overlap
(Shewchuk, 1997). Each row of a work array is one such number, with its length in column 0.
"""

import math

import numpy as np

from gridkit.runtime.arrays import Array, frozen
from gridkit.runtime.jit import subroutine
from gridkit.triangulation.dimension import Corners

_ENTRIES = 16  # rows below this hold the minors, rows from here on the 4 x 4 entries
_MAX_TERMS = 2100  # a float has no more bit positions
_SPLITTER = 2.0**27 + 1.0
_NEGLIGIBLE = 2.0**-150
_REMOTE = 2.0**100


def exact_workspace() -> Array:
    """Return the work array that one thread needs."""
    return np.empty((2 * _ENTRIES, _MAX_TERMS))


def exact_scale(points: Array) -> float:
    """Return the power of two that brings the largest coordinate just below 1."""
    largest = max(points.max(initial=0.0), -points.min(initial=0.0))
    return math.ldexp(1.0, min(-math.frexp(largest)[1], 1000))


def scaled(points: Array, scale: float) -> Array:
    """Return coordinates whose determinants neither overflow nor underflow."""
    with np.errstate(over="ignore"):
        result = np.multiply(points, scale, order="C")
    np.clip(result, -_REMOTE, _REMOTE, out=result)
    result[(result < _NEGLIGIBLE) & (result > -_NEGLIGIBLE)] = 0.0
    return frozen(result)


@subroutine
def _add(work: Array, total: int, value: float) -> None:
    """Add a float to an expansion."""
    if value == 0.0:
        return
    length = 0
    for i in range(int(work[total, 0])):
        term = work[total, i + 1]
        rounded = value + term
        taken = rounded - value
        error = (value - (rounded - taken)) + (term - taken)
        value = rounded
        work[total, length + 1] = error
        length += error != 0.0
    work[total, length + 1] = value
    work[total, 0] = length + (value != 0.0)


@subroutine
def _add_product(work: Array, total: int, sign: float, left: int, right: int) -> None:
    """Add the product of two expansions to a third."""
    for i in range(int(work[left, 0])):
        a = sign * work[left, i + 1]
        a_high = _SPLITTER * a - (_SPLITTER * a - a)
        a_low = a - a_high
        for j in range(int(work[right, 0])):
            b = work[right, j + 1]
            b_high = _SPLITTER * b - (_SPLITTER * b - b)
            b_low = b - b_high
            excess = a * b - a_high * b_high - a_low * b_high - a_high * b_low
            _add(work, total, a_low * b_low - excess)
            _add(work, total, a * b)


@subroutine
def _expand(work: Array, n_rows: int, n_columns: int) -> None:
    """Find the minor of every set of columns by Laplace's rule, from the smaller sets."""
    work[0, 0] = work[0, 1] = 1.0
    for columns in range(1, 1 << n_columns):
        row = (columns & 1) + (columns >> 1 & 1) + (columns >> 2 & 1) + (columns >> 3) - 1
        work[columns, 0] = 0.0
        sign = -1.0 if row & 1 else 1.0
        for column in range(n_columns):
            if row < n_rows and columns >> column & 1:
                entry = _ENTRIES + 4 * row + column
                _add_product(work, columns, sign, entry, columns ^ (1 << column))
                sign = -sign


@subroutine
def find_minors(points: Corners, n_columns: int, work: Array) -> None:
    """Prepare `minor` for the matrix whose rows lead from the first point to each other one.

    A column beyond the coordinates holds the squared length of the row.
    """
    dim = len(points[0])
    for row in range(len(points) - 1):
        entry = _ENTRIES + 4 * row
        work[entry + dim, 0] = 0.0
        for axis in range(dim):
            work[entry + axis, 0] = 0.0
            _add(work, entry + axis, points[row + 1][axis])
            _add(work, entry + axis, -points[0][axis])
            if n_columns > dim:
                _add_product(work, entry + dim, 1.0, entry + axis, entry + axis)
    _expand(work, len(points) - 1, n_columns)


@subroutine
def minor(work: Array, columns: int) -> float:
    """Return the determinant of the columns whose bits are set, rounded only at the end."""
    total = 0.0
    for i in range(int(work[columns, 0])):
        total += work[columns, i + 1]
    return total
