"""Fitting fields, sets and their names to what a format holds."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping

import numpy as np

from gridkit.grids.base import Grid, bare_copy
from gridkit.grids.fields import SET_PREFIX, mask_of
from gridkit.io.losses import report_left_out, report_loss
from gridkit.io.table import Arrays, Holds, Names
from gridkit.runtime.arrays import Array

_WIDER = {"b": (np.int32, np.float64), "u": (np.int64, np.float64), "i": (np.float64,)}


def fit_attachments(grid: Grid, holds: Holds) -> Grid:
    """Return the same geometry with the fields and sets that the format takes."""
    fitted = bare_copy(grid)
    for on, count in (("point", grid.n_points), ("cell", grid.n_cells)):
        fields, sets = dict(getattr(grid, f"{on}_data")), getattr(grid, f"{on}_sets")
        rule = getattr(holds, f"{on}_data")
        if getattr(holds, f"{on}_sets"):
            getattr(fitted, f"{on}_sets").update(renamed(sets, holds.set_names, f"{on} set"))
        elif holds.sets_as_fields and rule:
            fields |= {SET_PREFIX + name: mask_of(own, count) for name, own in sets.items()}
        else:
            report_left_out(f"{on} set", sets)
        getattr(fitted, f"{on}_data").update(_fit_fields(fields, rule, f"{on} field"))
    fitted.field_data.update(fit_field_data(grid, holds))
    return fitted


def fit_field_data(grid: Grid, holds: Holds) -> dict[str, Array]:
    """Return the arrays of the grid as a whole, if the format has a place for them."""
    if holds.field_data:
        return grid.field_data
    report_left_out("field data", grid.field_data)
    return {}


def _fit_fields(fields: dict[str, Array], rule: Arrays | None, noun: str) -> dict[str, Array]:
    kept = [name for name in fields if rule and (rule.only is None or name in rule.only)]
    report_left_out(noun, (name for name in fields if name not in kept))
    if rule is None:
        return {}
    fitted: dict[str, Array] = {}
    for name in kept:
        what = f"{noun} {name!r}"
        for part, cast in _cast(fields[name], rule.kinds, what):
            for component, values in _shaped(cast, rule, what):
                new = name + part + component
                while new != name and (new in fields or new in fitted):
                    new += "_"
                fitted[new] = values
    return renamed(fitted, rule.names, noun)


def _cast(values: Array, kinds: str, what: str) -> Iterator[tuple[str, Array]]:
    """Yield the values in types that the format has, each with an ending for the name."""
    kind = values.dtype.kind
    wider = [dtype for dtype in _WIDER.get(kind, ()) if np.dtype(dtype).kind in kinds]
    if kind in kinds:
        yield "", values
    elif kind == "c" and "f" in kinds:
        report_loss(f"{what} is split into its real and imaginary parts")
        yield from (("_real", values.real), ("_imag", values.imag))
    elif wider:
        cast = values.astype(wider[0])
        with np.errstate(invalid="ignore"):
            if np.any(cast.astype(values.dtype) != values) or np.any((cast < 0) != (values < 0)):
                report_loss(f"{what} has integers too large to be stored exactly")
        yield "", cast
    elif kind == "f" and "i" in kinds and (np.abs(values) < 2**53).all() and not (values % 1).any():
        yield "", values.astype(np.int64)
    else:
        report_loss(f"{what} is left out (it holds {'text' if kind == 'U' else values.dtype})")


def _shaped(values: Array, rule: Arrays, what: str) -> Iterator[tuple[str, Array]]:
    """Yield the values in shapes that the format has, each with an ending for the name."""
    width = math.prod(values.shape[1:])
    table = values.reshape(len(values), width)
    if rule.widths is not None and width not in rule.widths:
        report_loss(f"{what} is split into its {width} components")
        yield from ((f"_{i}", column) for i, column in enumerate(table.T))
    elif rule.shaped:
        yield "", values
    else:
        if values.ndim > 2:
            report_loss(f"{what} is flattened from shape {values.shape[1:]} to {width} components")
        yield "", table[:, 0] if width == 1 else table


def renamed(arrays: Mapping[str, Array], rule: Names, noun: str) -> dict[str, Array]:
    """Return the arrays under distinct names that follow the rule, and report each change."""

    def legal(name: str, ending: str = "") -> str:
        room = rule.max_bytes and rule.max_bytes - len(ending)
        plain = re.sub(rule.forbidden, "_", name) if rule.forbidden else name
        return plain.encode(errors="replace")[:room].decode(errors="ignore") + ending

    key = str.casefold if rule.ignores_case else str
    owners = {key(name): name for name in reversed(list(arrays)) if legal(name) == name}
    result = {}
    for name, values in arrays.items():
        options = (legal(name, f"_{n}" if n > 1 else "") for n in itertools.count(1))
        new = next(option for option in options if owners.setdefault(key(option), name) == name)
        if new != name and name.startswith(SET_PREFIX) and new.startswith(SET_PREFIX):
            before, after = (own.removeprefix(SET_PREFIX) for own in (name, new))
            report_loss(f"{noun.replace('field', 'set')} {before!r} is renamed {after!r}")
        elif new != name:
            report_loss(f"{noun} {name!r} is renamed {new!r}")
        result[new] = values
    return result
