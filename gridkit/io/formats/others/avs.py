"""AVS UCD in text. The material is the cell field ``avsucd:material``, unless it is all 0."""

import itertools
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TextIO

import numpy as np

from gridkit.cells import CELL_TYPES
from gridkit.errors import FormatError
from gridkit.grids import Grid, UnstructuredGrid
from gridkit.grids.blocks import CellBlock
from gridkit.grids.unstructured import blocks_by_type
from gridkit.io.losses import report_loss
from gridkit.io.support.decoding import create_text, read_text
from gridkit.io.support.number_rows import (
    integer_rows,
    real_rows,
    require_count,
    write_rows,
    write_table,
)
from gridkit.io.support.numbering import NodeOrders, Numbering, assemble, groups_of, runs_of
from gridkit.io.support.numeric_text import as_integers, leading_columns
from gridkit.runtime.arrays import Array

MATERIAL = "avsucd:material"
WORDS = {
    "vertex": "pt",
    "line": "line",
    "triangle": "tri",
    "quad": "quad",
    "tetra": "tet",
    "pyramid": "pyr",
    "wedge": "prism",
    "hexahedron": "hex",
}
_ORDERS = NodeOrders(
    tetra=(0, 1, 3, 2),
    pyramid=(1, 2, 3, 4, 0),
    wedge=(3, 4, 5, 0, 1, 2),
    hexahedron=(4, 5, 6, 7, 0, 1, 2, 3),
)


def read_avs(path: Path) -> Grid:
    """Read nodes, cells and their fields."""
    lines = filter(str.strip, re.sub(r"\n[ \t]*#.*", "", "\n" + read_text(path)).split("\n"))
    counts = integer_rows(next(lines, ""), "its first line").values
    if len(counts) != 5:
        raise FormatError("its first line must hold five counts; files with cycles are not read")
    table = leading_columns(real_rows(_take(lines, counts[0], "nodes"), "its nodes"), 4, "node")
    nodes = Numbering(as_integers(table[:, 0], "the numbers of nodes"), "node")
    text = _take(lines, counts[1], "cells").lower()
    for code, word in enumerate(WORDS.values()):
        text = re.sub(rf"{word}(?=\s)", str(code), text)
    rows = integer_rows(text, "its cells")
    labels, materials, codes = leading_columns(rows, 3, "cell").T
    blocks = []
    for code, ids in groups_of(codes).items():
        name = list(WORDS)[code]
        own = leading_columns(rows.take(ids), 3 + CELL_TYPES[name].n_nodes, name)[:, 3:]
        blocks.append(
            CellBlock.of(name, _ORDERS.from_file(name, nodes.positions(own, "a cell")), ids)
        )
    grid = assemble(table[:, 1:], blocks)
    if materials.any():
        grid.cell_data[MATERIAL] = materials
    if counts[2]:
        grid.point_data.update(_fields(lines, nodes))
    if counts[3]:
        grid.cell_data.update(_fields(lines, Numbering(labels, "cell")))
    if counts[4]:
        report_loss("its model data is left out")
    return grid


def _take(lines: Iterator[str], count: int, what: str) -> str:
    taken = list(itertools.islice(lines, count))
    require_count(len(taken), count, what)
    return "\n".join(taken)


def _fields(lines: Iterator[str], owners: Numbering) -> dict[str, Array]:
    count, *widths = integer_rows(_take(lines, 1, "lists of fields"), "a list of fields").values
    names = [line.split(",")[0].strip() for line in _take(lines, count, "fields").split("\n")]
    rows = real_rows(_take(lines, len(owners.labels), "lines of values"), "its fields")
    table = leading_columns(rows, 1 + sum(widths), "line of values")
    table = table[np.argsort(owners.positions(as_integers(table[:, 0], "labels"), "a field"))]
    columns = np.split(table[:, 1:], np.cumsum(widths)[:-1], axis=1)
    return {
        n: own[:, 0] if own.shape[1] == 1 else own for n, own in zip(names, columns, strict=True)
    }


def write_avs(path: Path, grid: UnstructuredGrid) -> None:
    """Write nodes, cells and their fields."""
    cell_data = dict(grid.cell_data)
    materials = cell_data.pop(MATERIAL, np.zeros(grid.n_cells)).astype(int)
    widths = [
        sum(own[:1].size for own in fields.values()) for fields in (grid.point_data, cell_data)
    ]
    with create_text(path) as file:
        file.write(f"{grid.n_points} {grid.n_cells} {widths[0]} {widths[1]} 0\n")
        write_table(file, np.arange(1, grid.n_points + 1), grid.points)
        for run in runs_of(blocks_by_type(grid)):
            name = WORDS[run.type.name]
            template = f"%d %d {name}{' %d' * run.type.n_nodes}\n"
            write_rows(file, template, run.ids + 1, materials[run.ids], _ORDERS.to_file(run) + 1)
        _write_fields(file, grid.point_data, grid.n_points)
        _write_fields(file, cell_data, grid.n_cells)


def _write_fields(file: TextIO, fields: Mapping[str, Array], count: int) -> None:
    if fields:
        file.write(f"{len(fields)} {' '.join(str(own[:1].size) for own in fields.values())}\n")
        file.writelines(f"{name}, none\n" for name in fields)
        write_table(file, np.arange(1, count + 1), *fields.values())
