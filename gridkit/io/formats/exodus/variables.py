"""Exodus stores scalars only: a vector or a tensor is a run of variables with like names."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gridkit.runtime.arrays import Array

# The attribute in which our files keep the shape and type of each field.
LAYOUT = "gridkit_fields"

_ENDINGS = {
    9: ("xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz"),
    6: ("xx", "yy", "zz", "xy", "yz", "zx"),
    3: ("x", "y", "z"),
    2: ("x", "y"),
}


class Field(NamedTuple):
    """A field, and the positions of the variables that are its components."""

    name: str
    shape: Sequence[int]
    dtype: str | None
    variables: Sequence[int]


def split(arrays: Mapping[str, Array]) -> tuple[list[Field], list[str]]:
    """Return the fields for these arrays, and distinct names for all their variables."""
    fields: list[Field] = []
    names: list[str] = []
    for name, values in arrays.items():
        shape = values.shape[1:]
        width = math.prod(shape)
        fields.append(Field(name, shape, values.dtype.name, [len(names) + i for i in range(width)]))
        for ending in _ENDINGS.get(width, range(1, width + 1)):
            own = f"{name}_{ending}" if width > 1 else name
            while width > 1 and (own in arrays or own in names):
                own += "_"
            names.append(own)
    return fields, names


def gather(names: Sequence[str], n_axes: int) -> list[Field]:
    """Return the fields that another program's variables make: VX, VY and VZ are V."""
    free = {name.lower(): position for position, name in enumerate(names)}
    patterns = [_ENDINGS[9], _ENDINGS[6], (*_ENDINGS[6][:5], "xz"), _ENDINGS[3]]
    patterns += [_ENDINGS[2]] * (n_axes == 2)
    fields: list[Field] = []
    for endings, name in itertools.product(patterns, names):
        start = name[: -len(endings[0])]
        stem, keys = start.rstrip("_"), [start.lower() + ending for ending in endings]
        taken = stem in names or any(field.name == stem for field in fields)
        # Two of a tensor's components are no vector.
        in_tensor = (
            len(endings) <= 3 and f"{start[:-1].lower()}xx" in free and stem[-1:] in "xyzXYZ"
        )
        if stem and keys[0] == name.lower() and free.keys() >= {*keys} and not (taken or in_tensor):
            fields.append(Field(stem, (len(keys),), None, [free.pop(key) for key in keys]))
    used = {position for field in fields for position in field.variables}
    fields += [Field(name, (), None, [i]) for i, name in enumerate(names) if i not in used]
    return sorted(fields, key=lambda field: min(field.variables))
