"""Grids as Tecplot's zones."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeAlias

import numpy as np

from gridkit.grids import CurvilinearGrid, Grid, HybridGrid
from gridkit.grids.blocks import CellBlock
from gridkit.grids.hybrid import leaves
from gridkit.grids.series import Series
from gridkit.grids.unstructured import blocks_by_type
from gridkit.io.formats.tecplot.elements import ELEMENTS
from gridkit.io.formats.tecplot.reading import PART_TITLE
from gridkit.io.losses import report_left_out, report_loss
from gridkit.io.support.components import split_components
from gridkit.io.support.numbering import COLLAPSED, joined
from gridkit.io.support.numeric_text import format_rows, format_wrapped
from gridkit.runtime.arrays import Array

_Key: TypeAlias = tuple[str, str]  # where a variable sits, and its name


def write(path: Path, grid: Grid) -> None:
    """Write a zone for each block, and for each dimension of cell in it."""
    _write_steps(path, [(None, grid)])


def write_series(path: Path, series: Series) -> None:
    """Write the zones of each step, with their solution time."""
    _write_steps(path, zip(series.times.tolist(), series, strict=True))


def _write_steps(path: Path, steps: Iterable[tuple[float | None, Grid]]) -> None:
    keys: list[_Key] = []
    with path.open("wb") as file:
        for time, grid in steps:
            named = isinstance(grid, HybridGrid)
            blocks = [
                (name if named else "", leaf, _variables(leaf)) for name, leaf, _, _ in leaves(grid)
            ]
            found = list(dict.fromkeys(key for _, _, variables in blocks for key in variables))
            if not keys:
                keys = found
                names = ", ".join(_quoted(name) for _, name in keys)
                file.write(f'TITLE = "Written by gridkit"\nVARIABLES = {names}\n'.encode())
            report_left_out("field", (key[1] for key in found if key not in keys), "not in step 1")
            zones = (zone for block in blocks for zone in _zones(*block))
            for strand, (settings, variables, table) in enumerate(zones, start=1):
                if time is not None:
                    settings += f", STRANDID={strand}, SOLUTIONTIME={time!r}"
                file.writelines(_zone_text(settings, keys, variables))
                file.writelines(format_rows(table + 1) if len(table) else ())


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", " ") + '"'


def _variables(grid: Grid) -> dict[_Key, Array]:
    variables = {("axis", name): x for name, x in zip("XYZ", grid.points.T, strict=True)}
    for site, fields in (("points", grid.point_data), ("cells", grid.cell_data)):
        for name, values in split_components(fields):
            if values.dtype.kind == "i" and np.abs(values).max(initial=0) > 2**53:
                report_loss(f"field {name!r} has integers too large to be stored exactly")
            variables[site, name] = values.astype(float) if values.dtype.kind == "f" else values
    return variables


def _zones(
    name: str, grid: Grid, variables: dict[_Key, Array]
) -> Iterator[tuple[str, dict[_Key, Array], Array]]:
    """Yield each zone's settings, variables and elements."""
    if isinstance(grid, CurvilinearGrid):
        sizes = ", ".join(f"{key}={n}" for key, n in zip("IJK", (*grid.shape, 1, 1), strict=False))
        yield f"T={_quoted(name or 'grid')}, {sizes}", variables, np.empty(0)
        return
    if not grid.n_cells:
        at_points = {key: values for key, values in variables.items() if key[0] != "cells"}
        title = f"{name} {PART_TITLE}0".lstrip()
        yield f"T={_quoted(title)}, I={grid.n_points}, J=1, K=1", at_points, np.empty(0)
        return
    blocks = blocks_by_type(grid)
    # Lines come last, as VTK's reader gives up at the first zone of them.
    for dim in sorted(dict.fromkeys(block.type.dim for block in blocks), key=lambda dim: dim == 1):
        kind, table, ids = _elements([block for block in blocks if block.type.dim == dim])
        whole = len(ids) == grid.n_cells
        title = (name or "mesh") if whole else f"{name} {PART_TITLE}{dim}".lstrip()
        own = {key: v[ids] if key[0] == "cells" else v for key, v in variables.items()}
        sizes = f"N={grid.n_points}, E={len(ids)}"
        yield f"T={_quoted(title)}, {sizes}, ZONETYPE=FE{kind}", own, table


def _elements(blocks: list[CellBlock]) -> tuple[str, Array, Array]:
    """Return cells of one dimension as elements of one type, and the cells' numbers."""
    kinds = {name: kind for kind, name in ELEMENTS.items()}
    name = blocks[0].type.name
    if len(blocks) == 1 and name in kinds:
        return kinds[name], blocks[0].connectivity, blocks[0].ids
    name = "quad" if blocks[0].type.dim == 2 else "hexahedron"
    corners = {simpler: own for simpler, (_, own) in COLLAPSED.items()}
    table = np.concatenate(
        [b.connectivity[:, corners.get(b.type.name, slice(None))] for b in blocks]
    )
    ids = joined(block.ids for block in blocks)
    order = np.argsort(ids, kind="stable")
    return kinds[name], table[order], ids[order]


def _zone_text(settings: str, keys: list[_Key], variables: dict[_Key, Array]) -> Iterator[bytes]:
    def is_integer(key: _Key) -> bool:
        values = variables.get(key, np.empty(0))
        return values.dtype.kind == "i" and np.abs(values).max(initial=0) < 2**31

    centred = ",".join(str(i) for i, key in enumerate(keys, start=1) if key[0] == "cells")
    passive = ",".join(str(i) for i, key in enumerate(keys, start=1) if key not in variables)
    types = " ".join("LONGINT" if is_integer(key) else "DOUBLE" for key in keys)
    header = f"ZONE {settings}, DATAPACKING=BLOCK"
    header += f", VARLOCATION=([{centred}]=CELLCENTERED)" if centred else ""
    header += f", PASSIVEVARLIST=[{passive}]" if passive else ""
    yield f"{header}\nDT=({types})\n".encode()
    for key in keys:
        if key in variables:
            yield from format_wrapped(variables[key], 10)
