"""The steps of a netCDF file, and its variables as fields."""

import contextlib
import functools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gridkit.grids import Grid
from gridkit.grids.series import Series
from gridkit.io.losses import report_left_out
from gridkit.io.support.isolation import isolated
from gridkit.io.support.netcdf_files import open_netcdf
from gridkit.runtime.arrays import Array
from gridkit.runtime.memory import require_memory

OWN_NAME = "gridkit_name"  # the attribute for a field's name that no variable can have
_MARKS_GAPS = {"_FillValue", "missing_value", "valid_range", "valid_min", "valid_max"}


@contextlib.contextmanager
def _open(path: Path) -> Iterator[Any]:
    """Yield the first group that has variables, which is nearly always the root."""
    with open_netcdf(path) as root:
        yield next(_filled_groups(root), root)


def _filled_groups(group: Any) -> Iterator[Any]:
    if group.variables:
        yield group
    for child in group.groups.values():
        yield from _filled_groups(child)


def sizes_of(dataset: Any) -> dict[str, int]:
    """Return the length of each dimension, with those that a group inherits."""
    inherited = sizes_of(dataset.parent) if dataset.parent is not None else {}
    return inherited | {name: len(dimension) for name, dimension in dataset.dimensions.items()}


def roles(path: Path) -> set[str]:
    """Check the file's header, where a crash does no harm, and return its variables' `cf_role`."""
    status = path.stat()
    return _roles(path, status.st_size, status.st_ctime_ns)


@functools.lru_cache(maxsize=1)  # the sniffer and then the reader ask
def _roles(path: Path, size: int, changed: int) -> set[str]:
    import netCDF4  # noqa: F401 (once here, and not in each forked process)

    def inspect() -> set[str]:
        with _open(path) as dataset:
            return {attribute(variable, "cf_role") for variable in dataset.variables.values()}

    return isolated(inspect, seconds=10)


def attribute(variable: Any, name: str) -> str:
    """Return an attribute as text; empty if there is none."""
    return str(variable.getncattr(name)).strip() if name in variable.ncattrs() else ""


def time_dimension(dataset: Any) -> str | None:
    """Return the dimension along which the steps run."""
    for name in dataset.dimensions:
        variable = dataset.variables.get(name)
        if variable is not None and (
            " since " in attribute(variable, "units") or attribute(variable, "axis") == "T"
        ):
            return name
    return next((n for n in dataset.dimensions if re.fullmatch(r"(?i)t|(.*_|n)?time.?", n)), None)


def steps_of(path: Path, load: Callable[[Any, dict[str, int]], Grid]) -> Grid | Series:
    """Return the grid or the series that ``load(dataset, {time dimension: step})`` makes."""
    with open_netcdf(path) as root:
        dataset, *others = [*_filled_groups(root)] or [root]
        report_left_out("group", (group.path for group in others), "only one is read")
        time = time_dimension(dataset)
        if time is None or not len(dataset.dimensions[time]):
            return load(dataset, {})
        times = _times(dataset, time)

    def load_step(step: int) -> Grid:
        with _open(path) as dataset:
            return load(dataset, {time: step})

    return Series(times, load_step)


def _times(dataset: Any, time: str) -> Array:
    count = len(dataset.dimensions[time])
    require_memory(8 * count, f"a list of {count:,} times", "the file may be damaged")
    for name, variable in sorted(dataset.variables.items(), key=lambda item: item[0] != time):
        named = name == time or "time" in name.lower()
        if named and variable.dimensions == (time,) and np.dtype(variable.dtype).kind in "fiu":
            times = values_of(variable, (time,), {})
            if np.isfinite(times).all():
                return times
    return np.arange(count)


def values_of(variable: Any, leading: Sequence[str], at: dict[str, int]) -> Array:
    """Return a variable at one step, with these dimensions first. Gaps are NaN."""
    dims = [dim for dim in variable.dimensions if dim not in at]
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    require_memory(
        8 * math.prod(sizes[dim] for dim in dims), f"variable {variable.name!r}", "cut out a part"
    )
    # Without an attribute that says so, the library's default for gaps is a valid integer.
    variable.set_auto_mask(
        np.dtype(variable.dtype).kind == "f" or bool(_MARKS_GAPS & {*variable.ncattrs()})
    )
    variable.set_auto_chartostring(False)
    values = variable[tuple(at.get(dim, slice(None)) for dim in variable.dimensions)]
    if np.ma.is_masked(values) and values.dtype.kind != "S":
        values = values.astype(values.dtype if values.dtype.kind == "f" else float).filled(np.nan)
    values = np.moveaxis(
        np.ma.getdata(values), [dims.index(dim) for dim in leading], range(len(leading))
    )
    if values.dtype == "S1" and values.ndim > len(leading):
        letters = np.ascontiguousarray(values).view(f"S{values.shape[-1]}")[..., 0]
        return np.strings.strip(np.strings.decode(letters, "utf-8", "replace"))
    return values.astype(bool) if attribute(variable, "dtype") == "bool" else values


def is_plain(variable: Any) -> bool:
    """Return whether a variable holds numbers or text, and any at all."""
    simple = variable.dtype is str or isinstance(variable.datatype, np.dtype)
    return simple and 0 not in variable.shape
