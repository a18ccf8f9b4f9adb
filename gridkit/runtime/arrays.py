"""Casting at the boundary, so that each kernel sees one array type."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from gridkit.errors import InputError

Array: TypeAlias = NDArray[Any]

# Casts for kernels, where both are plain integers. An unsigned index spares the test for a
# negative one; a signed start value spares compiling a callee again for a literal.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)


def frozen(array: ArrayLike, dtype: DTypeLike | None = None) -> Array:
    """Return a contiguous read-only view, copying only where layout or type demand it.

    Numba compiles a kernel again for a read-only array, so inputs are always passed as such.
    """
    view = np.ascontiguousarray(array, dtype=dtype).view()
    view.setflags(write=False)
    return view


def as_coordinates(values: ArrayLike, what: str, *, copy: bool = True) -> Array:
    """Return finite float64 numbers of any shape, or say which one is not."""
    try:
        given = np.asanyarray(values)
        if given.dtype.kind == "c":
            raise TypeError("they are complex")
        if np.ma.is_masked(given):
            given = np.ma.filled(given.astype(np.float64), np.nan)
        array = np.array(given, dtype=np.float64, copy=copy or None)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be an array of real numbers: {error}") from None
    if not np.isfinite(array).all():
        where = tuple(np.argwhere(~np.isfinite(np.atleast_1d(array)))[0].tolist())
        raise InputError(
            f"{what} must be finite, but entry {list(where)} is {np.atleast_1d(array)[where]}; "
            "remove NaN and infinite coordinates first"
        )
    return array


def as_points(points: ArrayLike, what: str = "points", *, copy: bool = True) -> Array:
    """Return read-only (n, 3) float64 points; a flat array holds x, and what is left out is 0."""
    array = as_coordinates(points, what, copy=copy)
    if array.ndim < 2:
        array = array.reshape(-1, 1)
    if array.ndim != 2 or not 1 <= array.shape[1] <= 3:
        raise InputError(f"{what} must have shape (n, 1), (n, 2) or (n, 3), not {array.shape}")
    if array.shape[1] < 3:
        padded = np.zeros((len(array), 3))
        padded[:, : array.shape[1]] = array
        array = padded
    return frozen(array)


def rounding_of(coordinates: Array) -> float:
    """Return the distance by which rounding may have moved points with these coordinates."""
    largest = max(coordinates.max(initial=0.0), -coordinates.min(initial=0.0))
    return float(4 * np.finfo(float).eps * largest)


def offsets_of(lengths: ArrayLike) -> Array:
    """Return where each of a run of rows starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])


class Ragged(NamedTuple):
    """Rows of unequal length: row i is ``values[offsets[i]:offsets[i + 1]]``."""

    values: Array
    offsets: Array

    @classmethod
    def of(cls, values: ArrayLike, offsets: ArrayLike) -> "Ragged":
        """Freeze both arrays as int64."""
        return cls(frozen(values, np.int64), frozen(offsets, np.int64))

    @property
    def lengths(self) -> Array:
        """The length of each row."""
        return np.diff(self.offsets)

    @property
    def row_of_value(self) -> Array:
        """The row that each value belongs to."""
        return np.repeat(np.arange(len(self.offsets) - 1), self.lengths)

    def take(self, rows: Array) -> "Ragged":
        """Return the given rows, in the given order."""
        starts = self.offsets[rows]
        lengths = self.offsets[rows + 1] - starts
        offsets = offsets_of(lengths)
        source = np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1])
        return Ragged.of(self.values[source], offsets)

    def split(self) -> list[Array]:
        """Return one array for each row."""
        return np.split(self.values, self.offsets[1:-1]) if len(self.offsets) > 1 else []
