"""A field on its way: numbers are blended as columns of floats, labels are picked whole."""

import abc
import math
from typing import Any

import numpy as np

from gridkit.grids.base import Site
from gridkit.grids.fields import holding_misses, missing_value
from gridkit.methods.stencils import Stencil
from gridkit.runtime.arrays import Array, frozen, unsigned
from gridkit.runtime.columns import as_columns
from gridkit.runtime.jit import kernel


def is_label(values: Array, of: Site) -> bool:
    """Return whether a field must never be blended, judging by its type."""
    return values.dtype.kind in ("bUiu" if of == "cells" else "bU")


class Cargo(abc.ABC):
    """Flat `values`, and the type that they have on arrival."""

    values: Array
    dtype: np.dtype[Any]

    def nbytes(self, count: int) -> int:
        """Return the size of the result at so many places."""
        return count * math.prod(self.values.shape[1:]) * self.dtype.itemsize

    def new_result(self, count: int) -> Array:
        """Return room for the result."""
        return np.empty((count, *self.values.shape[1:]), self.dtype)

    def finished(self, result: Array, is_complete: bool) -> Array:
        """Return the result in its final type."""
        return result

    @abc.abstractmethod
    def deliver(self, stencil: Stencil, prepared: Any, rows: Array, result: Array) -> None:
        """Fill the rows of a batch."""


class Numbers(Cargo):
    """Real or complex numbers of any trailing shape; `fill` is what a miss gets."""

    def __init__(self, values: Array, fill: float) -> None:
        self.columns, self._fill = as_columns(values), fill
        real = self.columns.dtype
        self.dtype = np.result_type(real, np.complex64) if values.dtype.kind == "c" else real
        self.values = self.columns.view(self.dtype).reshape(values.shape)

    def columns_of(self, result: Array) -> Array:
        """Return a writable view of a result that matches `columns`."""
        return result.view(self.columns.dtype).reshape(len(result), self.columns.shape[1])

    def deliver(self, stencil: Stencil, prepared: Any, rows: Array, result: Array) -> None:
        """Fill the rows of a batch."""
        blended = stencil.apply(prepared)
        if not math.isnan(self._fill) and (gaps := stencil.gaps(prepared)) is not None:
            blended[gaps] = self._fill
        blended = frozen(blended, self.columns.dtype)
        _scatter(blended, frozen(stencil.valid), frozen(rows), self._fill, self.columns_of(result))
        if self.dtype.kind == "c" and not math.isnan(self._fill):
            result[rows[~stencil.valid]] = self._fill


class Labels(Cargo):
    """Values that are copied and never blended. A miss gets -1, False or ""."""

    def __init__(self, values: Array) -> None:
        self.values, self.dtype = values, holding_misses(values.dtype)
        self._fill = -1 if values.dtype.kind in "fc" else missing_value(self.dtype)

    def deliver(self, stencil: Stencil, prepared: Any, rows: Array, result: Array) -> None:
        """Fill the rows of a batch."""
        result[rows[~stencil.valid]] = self._fill
        if stencil.valid.any():
            result[rows[stencil.valid]] = self.values[stencil.pick(self.values)[stencil.valid]]

    def finished(self, result: Array, is_complete: bool) -> Array:
        """Return the result, unsigned again if it was so and holds no miss."""
        return result.astype(self.values.dtype, copy=False) if is_complete else result


@kernel
def _scatter(values: Array, valid: Array, rows: Array, fill: float, result: Array) -> None:
    for component in range(values.shape[1]):
        for i in range(len(rows)):
            result[unsigned(rows[i]), component] = values[i, component] if valid[i] else fill
