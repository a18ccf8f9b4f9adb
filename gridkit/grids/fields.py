"""Named arrays on a grid's points or cells, and named sets of them."""

from collections.abc import Iterator, Mapping, MutableMapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridkit.errors import InputError, InputTypeError, UnknownNameError, unknown
from gridkit.runtime.arrays import Array

VALID = "gridkit_valid"
GHOSTS = "vtkGhostType"
SET_PREFIX = "gridkit_set:"  # of a field that stands for a set, where there are no sets


def as_values(values: ArrayLike, what: str) -> Array:
    """Return a plain array of numbers, booleans or text, without a copy where that is possible."""
    try:
        array = np.asanyarray(values)
    except ValueError as error:
        raise InputError(f"{what} is not a regular array: {error}") from None
    if np.ma.is_masked(array):
        array = array.astype(np.float64) if array.dtype.kind in "iu" else array
        array = np.ma.filled(array, missing_value(array.dtype))
    array = np.asarray(array)
    if array.dtype.kind in "OT":
        array = np.array(array.tolist())
    if array.dtype.kind == "S":
        array = np.char.decode(array, "utf-8", "replace")
    if array.dtype.kind not in "biufcU":
        raise InputTypeError(f"{what} must hold numbers, booleans or text, not {array.dtype}")
    return array if array.dtype.isnative else array.astype(array.dtype.newbyteorder("="))


def missing_value(dtype: np.dtype[Any]) -> Any:
    """Return what marks a miss in this type: NaN, -1, False or ""."""
    return {"f": np.nan, "c": complex(np.nan, np.nan), "b": False, "i": -1}.get(dtype.kind, "")


def holding_misses(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """Return the type itself, or a signed one if it is unsigned and so cannot hold -1."""
    return np.dtype(f"i{min(2 * dtype.itemsize, 8)}") if dtype.kind == "u" else dtype


class _NamedArrays(MutableMapping[str, Array]):
    """A dict that checks what is put into it."""

    noun: str

    def __init__(self, on: str, count: int, shape: tuple[int, ...] = ()) -> None:
        self._on, self._count, self._shape = on, count, shape
        self._arrays: dict[str, Array] = {}

    def _checked(self, values: ArrayLike, what: str) -> Array:
        raise NotImplementedError

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        if not isinstance(name, str) or not name:
            raise InputTypeError(f"the name of a {self.noun} must be non-empty text, not {name!r}")
        self._arrays[str(name)] = self._checked(values, f"{self._on} {self.noun} {name!r}")

    def __getitem__(self, name: str) -> Array:
        if name not in self._arrays:
            raise UnknownNameError(unknown(f"{self._on} {self.noun}", name, self))
        return self._arrays[name]

    def __delitem__(self, name: str) -> None:
        self[name]  # the same complaint about an unknown name
        del self._arrays[name]

    def __contains__(self, name: object) -> bool:
        return name in self._arrays

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)

    def __repr__(self) -> str:
        return repr(self._arrays)


class Fields(_NamedArrays):
    """Arrays with one row for each point, or each cell, in VTK's order."""

    noun = "field"

    def _checked(self, values: ArrayLike, what: str) -> Array:
        array = as_values(values, what)
        flat = flatten(array, self._count, self._shape)
        if flat is None:
            shaped = f" or shape {self._shape}" if len(self._shape) > 1 else ""
            raise InputError(
                f"{what} has shape {array.shape}, but the grid has {self._count} {self._on}s: "
                f"give it length {self._count}{shaped}"
            )
        return flat


def flatten(array: Array, count: int, shape: tuple[int, ...]) -> Array | None:
    """Return `count` rows from an array that is flat or indexed [i, j, k]; None if neither."""
    for lattice in (shape, tuple(n for n in shape if n > 1)):
        axes = len(lattice)
        if axes > 1 and array.shape[:axes] == lattice:
            i_fastest = array.transpose(*reversed(range(axes)), *range(axes, array.ndim))
            return i_fastest.reshape(count, *array.shape[axes:])
    return array if array.shape[:1] == (count,) else None


class Sets(_NamedArrays):
    """Groups of points or cells, as ascending numbers. A boolean mask is accepted too."""

    noun = "set"

    def _checked(self, values: ArrayLike, what: str) -> Array:
        members = as_values(list(values) if isinstance(values, set) else values, what).ravel()
        if members.dtype.kind == "b" and len(members) == self._count:
            return np.flatnonzero(members)
        if members.size and members.dtype.kind not in "iu":
            raise InputError(
                f"{what} must hold {self._on} numbers or {self._count} booleans, "
                f"not {len(members)} values of type {members.dtype}"
            )
        members = members.astype(np.int64, copy=False)
        if not (members[1:] > members[:-1]).all():
            members = np.unique(members)
        if members.size and (members[0] < 0 or members[-1] >= self._count):
            stray = members[0] if members[0] < 0 else members[-1]
            raise InputError(f"{what} holds {stray}, but the grid has {self._count} {self._on}s")
        return members


def mask_of(members: Array, count: int) -> Array:
    """Return a set as a field of 0 and 1."""
    mask = np.zeros(count, np.uint8)
    mask[members] = 1
    return mask


def describe_fields(fields: Mapping[str, Array]) -> str:
    """Return the names, each with its type and trailing shape."""
    return ", ".join(
        f"{name} ({'text' if values.dtype.kind == 'U' else values.dtype}"
        f"{''.join(f' x {n}' for n in values.shape[1:])})"
        for name, values in fields.items()
    )
