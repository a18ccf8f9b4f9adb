"""A mesh as bulk data: nodes in large field, the rest in small field."""

import re
from pathlib import Path
from typing import TextIO

import numpy as np

from gridkit.errors import FormatError
from gridkit.grids import UnstructuredGrid
from gridkit.grids.unstructured import blocks_by_type
from gridkit.io.formats.nastran.elements import ELEMENTS, ORDERS, WRITTEN
from gridkit.io.support.decks import narrowed
from gridkit.io.support.decoding import SIGNATURE, create_text
from gridkit.io.support.number_rows import write_list, write_rows
from gridkit.io.support.numbering import cell_dimensions, disjoint_sets, numbers_for, runs_of
from gridkit.runtime.arrays import Array

_LARGEST_LABEL = 99_999_999
_GRID = "GRID*   %16d" + " " * 16 + "%16s%16s\n*       %16s\n"


def write_nastran(path: Path, grid: UnstructuredGrid) -> None:
    """Write nodes and elements. Cell sets become properties where they can, and else SET3 cards."""
    if max(grid.n_points, grid.n_cells) > _LARGEST_LABEL:
        raise FormatError(f"Nastran numbers at most {_LARGEST_LABEL:,} nodes and elements")
    dimensions = cell_dimensions(grid)
    # A point mass has no property.
    candidates = {name: own for name, own in grid.cell_sets.items() if dimensions[own].all()}
    owners, names = disjoint_sets(candidates, dimensions)
    spare = np.unique(dimensions[owners < 0])
    labels = numbers_for([*names, *[""] * len(spare)], re.compile(r"property_(\d{1,7})"))
    properties = labels[np.where(owners < 0, len(names) + spare.searchsorted(dimensions), owners)]
    with create_text(path) as file:
        file.write(f"$ {SIGNATURE}\nBEGIN BULK\n")
        write_rows(file, _GRID, np.arange(1, grid.n_points + 1), narrowed(grid.points, 16))
        for block in runs_of(blocks_by_type(grid)):
            name, ids = WRITTEN[block.type.name], block.ids
            leading = [ids + 1, properties[ids]][: ELEMENTS[name].first]
            template = _template(name, len(leading) + block.type.n_nodes)
            write_rows(file, template, *leading, ORDERS.to_file(block) + 1)
        for label, name in zip(labels, names, strict=False):
            file.write(f'$HMNAME PROP {label:19d}"{name}"\n')
        sets = [("GRID", *item) for item in grid.point_sets.items()]
        sets += [("ELEM", name, own) for name, own in grid.cell_sets.items() if name not in names]
        for label, (kind, name, members) in enumerate(sets, 1):
            _write_set(file, label, kind, name, members + 1)
        file.write("ENDDATA\n")


def _template(name: str, count: int) -> str:
    lines = ("%8d" * min(8, count - first) for first in range(0, count, 8))
    return f"{name:8}" + "+\n+       ".join(lines) + "\n"


def _write_set(file: TextIO, label: int, kind: str, name: str, members: Array) -> None:
    file.write(f'$HMSET {label:8d}{1 if kind == "GRID" else 2:9d} "{name}"\n')
    file.write(f"SET3    {label:8d}{kind:>8}{''.join(f'{m:8d}' for m in members[:6])}\n")
    write_list(file, members[6:], 8, "%8d", start="+       ")
