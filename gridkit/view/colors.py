"""Choosing a field, and turning it into colours."""

import dataclasses
import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridkit.errors import InputError
from gridkit.grids.base import Grid, Site, fields_at, find_field
from gridkit.grids.fields import GHOSTS, VALID, holding_misses, missing_value
from gridkit.grids.hybrid import leaves
from gridkit.runtime.arrays import Array

_MOST_LABELS = 20
_BOOKKEEPING = re.compile(r"^(vtk|gmsh:dim|gmsh:geom|Normals$|TCoords$)|(Node|Element|File)Id$")


@dataclasses.dataclass(frozen=True)
class Coloring:
    """One number for each point or cell, NaN where there is none, and what the numbers mean."""

    title: str
    values: Array
    site: Site
    limits: tuple[float, float]
    labels: tuple[str, ...] = ()  # if there are any, the values count through them
    vectors: Array | None = None
    rgb: Array | None = None
    cmap: str = "viridis"

    def style(self) -> dict[str, Any]:
        """Return the arguments of `add_mesh` that map the values to colours."""
        if self.rgb is not None:
            return {"rgb": True}
        if not self.labels:
            return {"cmap": self.cmap, "clim": self.limits}
        count = len(self.labels)
        return {"cmap": palette(count), "clim": (-0.5, count - 0.5), "n_colors": count}


def palette(count: int) -> list[str]:
    """Return colours for labels, strong ones first; they repeat after twenty."""
    from matplotlib import colormaps, colors

    pairs = [colors.to_hex(color) for color in colormaps["tab20"].colors]
    return np.resize(pairs[::2] + pairs[1::2], count).tolist()


def field_names(grid: Grid) -> list[str]:
    """Return the fields that can be shown, with the most telling first."""
    ranks: dict[str, tuple[bool, ...]] = {}
    for _, leaf, _, _ in leaves(grid):
        for name, values in (*leaf.point_data.items(), *leaf.cell_data.items()):
            if name != GHOSTS and values.size:
                rank = (
                    name == VALID or bool(_BOOKKEEPING.search(name)),
                    leaf.dim < grid.dim,
                    not _varies(values),
                    values.dtype.kind not in "fc",
                    values.ndim > 1,
                )
                ranks[name] = min(rank, ranks.get(name, rank))
    return sorted(ranks, key=ranks.__getitem__)


def default_field(grid: Grid) -> str | None:
    """Return the field to show when none is named; None if the bare cells say more."""
    for name in field_names(grid):
        if name != VALID and not _BOOKKEEPING.search(name):
            values = grid[name]
            if values.dtype.kind in "fc" or _varies(values):
                return name
    return None


def _varies(values: Array) -> bool:
    if values.dtype.kind == "f":
        return bool(np.any(np.fmin.reduce(values) < np.fmax.reduce(values)))
    return bool((values != values[0]).any())


def limits_of(values: Array) -> tuple[float, float]:
    """Return the range of the values that are not NaN, widened if it is a single number."""
    low, high = (float(extreme.reduce(values, initial=np.nan)) for extreme in (np.fmin, np.fmax))
    if np.isnan(low):
        return 0.0, 1.0
    if high - low <= 1e-12 * abs(high):  # rounding is no pattern to be shown
        margin = abs(high) / 100 or 1.0
        return low - margin, high + margin
    return low, high


def coloring_of(grid: Grid, field: str | ArrayLike, component: int | None = None) -> Coloring:
    """Return the colouring for a field: its values, its magnitude or its labels."""
    values, site = find_field(grid, field)
    title = field if isinstance(field, str) else "values"
    table = values.reshape(len(values), -1)
    width = table.shape[1]
    if component is not None:
        if not 0 <= component < width:
            raise InputError(f"component must be 0 to {width - 1} for {title!r}, not {component}")
        title, table, width = f"{title} [{component}]", table[:, [component]], 1
    if values.dtype.kind in "bU" or (values.dtype.kind in "iu" and site == "cells" and width == 1):
        labelled = _labelled(title, table[:, 0], site, _missed(grid, site))
        if labelled is not None:
            return labelled
    if values.dtype == np.uint8 and width in (3, 4):
        return Coloring(title, np.zeros(len(table)), site, (0, 1), rgb=table[:, :3])
    vectors = table if width in (2, 3) and values.dtype.kind != "c" else None
    if width > 1 or values.dtype.kind == "c":
        title, numbers = f"{title} (magnitude)", np.hypot.reduce(np.abs(table) * 1.0, axis=1)
    else:
        numbers = table[:, 0]
    numbers = np.where(np.isfinite(numbers), numbers, np.nan)
    if values.dtype.kind == "i":
        numbers[_missed(grid, site) & (table[:, 0] == -1)] = np.nan
    return Coloring(title, numbers, site, limits_of(numbers), vectors=vectors)


def _missed(grid: Grid, site: Site) -> Any:
    """Return where a resampling missed, which labels cannot say with a NaN."""
    fields = fields_at(grid, site)
    return fields[VALID].ravel() == 0 if VALID in fields else np.False_


def _labelled(title: str, values: Array, site: Site, missed: Any) -> Coloring | None:
    if values.dtype.kind == "U":
        missed = values == ""
    else:  # the target's own labels hold where the source was missed
        missed = missed & (values == missing_value(holding_misses(values.dtype))) & (title != VALID)
    names, codes = np.unique(values[~missed], return_inverse=True)
    if len(names) > _MOST_LABELS and values.dtype.kind != "U":
        return None
    numbers = np.full(len(values), np.nan, np.float32)
    numbers[~missed] = codes
    return Coloring(title, numbers, site, (0, max(len(names) - 1, 1)), tuple(map(str, names)))


def block_coloring(grid: Grid) -> Coloring:
    """Return a colour for each block or, in a single mesh, for each cell set."""
    blocks = leaves(grid)
    if len(blocks) == 1 and grid.cell_sets:
        numbers, sets = np.zeros(grid.n_cells, np.float32), grid.cell_sets
        names = sorted(sets, key=lambda name: -len(sets[name]))  # small sets stay visible
        for number, name in enumerate(names, 1):
            numbers[sets[name]] = number
        used, codes = np.unique(numbers, return_inverse=True)
        labels = tuple(("(no set)", *names)[int(number)] for number in used)
        return Coloring("cell sets", codes * 1.0, "cells", (0, len(labels)), labels)
    site: Site = "cells" if all(leaf.n_cells for _, leaf, _, _ in blocks) else "points"
    counts = [leaf.n_cells if site == "cells" else leaf.n_points for _, leaf, _, _ in blocks]
    numbers = np.repeat(np.arange(len(blocks), dtype=np.float32), counts)
    labels = tuple(name or "grid" for name, _, _, _ in blocks)
    return Coloring("blocks", numbers, site, (0, len(blocks)), labels)


def on_one_scale(first: Coloring, second: Coloring) -> tuple[Coloring, Coloring]:
    """Return both colourings, changed so that one colour means one thing."""
    if first.labels and second.labels:
        labels = tuple(dict.fromkeys((*first.labels, *second.labels)))
        codes = np.array([*map(labels.index, second.labels), np.nan], np.float32)
        values = codes[np.nan_to_num(second.values, nan=-1).astype(int)]
        return (
            dataclasses.replace(first, labels=labels),
            dataclasses.replace(second, labels=labels, values=values),
        )
    ends = [extreme.reduce(c.values) for c in (first, second) for extreme in (np.fmin, np.fmax)]
    limits = limits_of(np.array(ends))
    return dataclasses.replace(first, limits=limits), dataclasses.replace(second, limits=limits)
