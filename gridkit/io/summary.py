"""What a grid holds, as plain data and as text."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from gridkit.cells import find_type
from gridkit.grids import Grid, HybridGrid, UniformGrid, UnstructuredGrid
from gridkit.grids.base import describe_bounds
from gridkit.grids.hybrid import leaves
from gridkit.grids.structured import StructuredGrid
from gridkit.grids.unstructured import count_types
from gridkit.runtime.arrays import Array

_SHOWN = 12


def summarize(grid: Grid) -> dict[str, Any]:
    """Return a description that JSON can hold. A structured grid is not expanded for it."""
    parts = [leaf for _, leaf, _, _ in leaves(grid)]
    summary: dict[str, Any] = {
        **_outline(grid),
        "dim": grid.dim,
        "cell_types": dict(sum(map(_cell_types, parts), Counter())),
        "bounds": list(grid.bounds),
    }
    if isinstance(grid, UniformGrid):
        summary |= {"spacing": list(grid.spacing), "origin": list(grid.origin)}
    if isinstance(grid, HybridGrid):
        summary["blocks"] = {name: _outline(leaf) for name, leaf, _, _ in leaves(grid)}
    for kind in ("point_data", "cell_data"):
        shares = [getattr(part, kind) for part in parts]
        summary[kind] = {
            name: _field([share[name] for share in shares if name in share])
            for name in getattr(grid, kind)
        }
    summary["field_data"] = {
        name: _field([np.atleast_1d(v)]) for name, v in grid.field_data.items()
    }
    for kind in ("point_sets", "cell_sets"):
        summary[kind] = {name: len(members) for name, members in getattr(grid, kind).items()}
    return summary


def _outline(grid: Grid) -> dict[str, Any]:
    shape = {"shape": list(grid.shape)} if isinstance(grid, StructuredGrid) else {}
    return {
        "kind": type(grid).__name__,
        "n_points": grid.n_points,
        "n_cells": grid.n_cells,
        **shape,
    }


def _cell_types(grid: Grid) -> Counter[str]:
    if isinstance(grid, UnstructuredGrid):
        return Counter(count_types(grid))
    return Counter({find_type(grid.dim, 2**grid.dim).name: grid.n_cells})


def _field(shares: list[Array]) -> dict[str, Any]:
    """Return type, trailing shape, the range of the finite values, and the count of the others."""
    dtype = shares[0].dtype
    ends, missing = [], 0
    for values in (share for share in shares if share.dtype.kind != "U"):
        values = np.abs(values) if values.dtype.kind == "c" else values
        finite = np.isfinite(values)
        values = values if finite.all() else values[finite]
        missing += finite.size - values.size
        ends += [values.min().item(), values.max().item()] if values.size else []
    return {
        "dtype": "text" if dtype.kind == "U" else dtype.name,
        "shape": list(shares[0].shape[1:]),
        "min": min(ends, default=None),
        "max": max(ends, default=None),
        "not_finite": missing,
    }


def summary_text(summary: dict[str, Any]) -> str:
    """Lay out the result of `summarize`, to which file, format and times have been added."""
    lines = [f"{summary['file']} ({summary['format']})", _outline_text(summary)]
    for label, rows in _rows(summary):
        lines += [f"  {'' if i else label:<11} {row}".rstrip() for i, row in enumerate(rows)]
    return "\n".join(lines)


def _outline_text(outline: dict[str, Any]) -> str:
    shape = f" ({' x '.join(map(str, outline['shape']))})" if "shape" in outline else ""
    return f"{outline['kind']}: {outline['n_points']:,} points{shape}, {outline['n_cells']:,} cells"


def _rows(summary: dict[str, Any]) -> Iterator[tuple[str, list[str]]]:
    yield "cells", [f"{count:,} {name}" for name, count in summary["cell_types"].items()]
    yield "bounds", [describe_bounds(summary["bounds"])]
    if "spacing" in summary:
        yield (
            "spacing",
            [", ".join(f"{h:.9g}" for h in summary["spacing"][: len(summary["shape"])])],
        )
    blocks = _aligned(
        [(name, _outline_text(own)) for name, own in summary.get("blocks", {}).items()]
    )
    yield "blocks", blocks[:_SHOWN] + [f"and {len(blocks) - _SHOWN} more"] * (len(blocks) > _SHOWN)
    for kind in ("point_data", "cell_data", "field_data"):
        fields = [(name, *_field_text(own)) for name, own in summary[kind].items()]
        yield kind.replace("_", " "), _aligned(fields)
    for kind in ("point_sets", "cell_sets"):
        yield kind.replace("_", " "), _aligned([(n, f"{c:,}") for n, c in summary[kind].items()])
    if times := [f"{time:.9g}" for time in summary["times"]]:
        listed = times if len(times) <= _SHOWN else [*times[:3], "...", *times[-2:]]
        yield "times", [f"{len(times):,} step{'s' * (len(times) > 1)}: {', '.join(listed)}"]


def _field_text(field: dict[str, Any]) -> tuple[str, str]:
    form = " x ".join(map(str, [field["dtype"], *field["shape"]]))
    ends = (f"{v:.6g}" if isinstance(v, float) else str(v) for v in (field["min"], field["max"]))
    span = "" if field["min"] is None else " to ".join(dict.fromkeys(ends))
    return form, span + (
        f" ({field['not_finite']:,} NaN or infinite)" if field["not_finite"] else ""
    )


def _aligned(rows: list[tuple[str, ...]] | list[Any]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)) for row in rows]
