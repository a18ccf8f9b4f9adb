"""Fields of any shape and type of number as the real columns that kernels take, and back."""

import math

import numpy as np

from gridkit.errors import InputTypeError
from gridkit.runtime.arrays import Array, frozen


def as_columns(values: Array) -> Array:
    """Return a field as (n, c) float32 or float64; a complex number takes two columns."""
    if values.dtype.kind == "U":
        raise InputTypeError("the field holds text, and this needs numbers")
    single = values.dtype in (np.float16, np.float32, np.complex64)
    real = np.float32 if single else np.float64
    table = values.reshape(len(values), math.prod(values.shape[1:]))
    if values.dtype.kind == "c":
        return frozen(table, np.result_type(real, np.complex64)).view(real)
    return frozen(table, real)


def from_columns(results: Array, values: Array) -> Array:
    """Return (m, c, ...) results in the shape and kind of the field whose columns gave them."""
    if values.dtype.kind == "c":
        joined = results[:, ::2].astype(np.result_type(results, np.complex64))
        joined.imag = results[:, 1::2]
        results = joined
    return results.reshape(len(results), *values.shape[1:], *results.shape[2:])


def alike_columns(mask: Array) -> list[list[int]]:
    """Return the numbers of the columns of an (n, c) mask, grouped with their equals."""
    groups: dict[bytes, list[int]] = {}
    for number, column in enumerate(mask.T):
        groups.setdefault(np.packbits(column).tobytes(), []).append(number)
    return list(groups.values())
