"""Vectors and tensors in formats that hold only scalars, named as ParaView names them."""

import math
import re
from collections.abc import Iterator, Mapping

import numpy as np

from gridkit.grids.fields import SET_PREFIX
from gridkit.runtime.arrays import Array


def split_components(fields: Mapping[str, Array]) -> Iterator[tuple[str, Array]]:
    """Yield one named flat array for each component of each field."""
    for name, field in fields.items():
        values = np.asarray(field)
        for index in np.ndindex(values.shape[1:]):
            yield name + "".join(f":{i}" for i in index), values[:, *index]


def join_components(fields: dict[str, Array]) -> dict[str, Array]:
    """Make one vector of ``v:0``, ``v:1``, ..., and one tensor of ``t:0:0``, ``t:0:1``, ...."""
    groups: dict[str, dict[tuple[int, ...], str]] = {}
    for name in fields:
        match = re.fullmatch(r"(.+?)((?::\d{1,6})+)", name, re.DOTALL)
        if match and match[1] not in fields and not name.startswith(SET_PREFIX):
            groups.setdefault(match[1], {})[tuple(map(int, match[2][1:].split(":")))] = name
        else:
            groups[name] = {(): name}
    joined = {}
    for base, members in groups.items():
        shape = tuple(index + 1 for index in max(members))
        parts = [fields[members[index]] for index in sorted(members)]
        complete = math.prod(shape) == len(parts) and sorted(members) == list(np.ndindex(shape))
        if shape and complete and len({part.dtype.kind == "U" for part in parts}) == 1:
            joined[base] = np.stack(parts, axis=1).reshape(-1, *shape)
        else:
            joined.update({name: fields[name] for name in members.values()})
    return joined
