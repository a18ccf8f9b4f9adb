"""Tecplot's elements. Other shapes are quadrilaterals and bricks with repeated nodes."""

from collections.abc import Iterator

import numpy as np

from gridkit.grids.blocks import CellBlock
from gridkit.io.support.numbering import COLLAPSED
from gridkit.runtime.arrays import Array

ELEMENTS = {
    "LINESEG": "line",
    "TRIANGLE": "triangle",
    "QUADRILATERAL": "quad",
    "TETRAHEDRON": "tetra",
    "BRICK": "hexahedron",
}


def blocks_from_elements(name: str, table: Array, first: int = 0) -> Iterator[CellBlock]:
    """Yield elements as the cells that they stand for, numbered from `first`."""
    ids = first + np.arange(len(table))
    for simpler, (element, corners) in COLLAPSED.items():
        if element != name:
            continue
        columns = np.unique(corners, return_index=True)[1]
        own = table[:, -1] == table[:, -2]
        own[own] = (table[own] == table[own][:, columns[list(corners)]]).all(axis=1)
        if own.any():
            yield CellBlock.of(simpler, table[own][:, columns], ids[own])
            table, ids = table[~own], ids[~own]
    yield CellBlock.of(name, table, ids)
