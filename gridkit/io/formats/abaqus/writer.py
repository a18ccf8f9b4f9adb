"""A mesh as a flat Abaqus deck, which CalculiX reads too."""

import re
from pathlib import Path

import numpy as np

from gridkit.grids import UnstructuredGrid
from gridkit.grids.unstructured import blocks_by_type
from gridkit.io.formats.abaqus.elements import ORDERS, PLANE_NAMES, SPATIAL_NAMES
from gridkit.io.support.decks import narrowed
from gridkit.io.support.decoding import SIGNATURE, create_text
from gridkit.io.support.number_rows import write_list, write_rows
from gridkit.io.support.numbering import is_plane_mesh, runs_of

# The format has no end mark, so these two are what tells that a file of ours is whole.
FIRST_LINES = f"*HEADING\n{SIGNATURE}\n"
LAST_LINE = "** End of the mesh"
_PER_LINE = 16
_NUMBER_WIDTH = 20


def write_abaqus(path: Path, grid: UnstructuredGrid) -> None:
    """Write nodes, elements and sets, numbered from 1 in the grid's order."""
    names = PLANE_NAMES if is_plane_mesh(grid) else SPATIAL_NAMES
    with create_text(path) as file:
        file.write(f"{FIRST_LINES}*NODE\n")
        labels = np.arange(1, grid.n_points + 1)
        write_rows(file, "%d, %s, %s, %s\n", labels, narrowed(grid.points, _NUMBER_WIDTH))
        for block in runs_of(blocks_by_type(grid)):
            file.write(f"*ELEMENT, TYPE={names[block.type.name]}\n")
            template = _element_template(block.type.n_nodes + 1)
            write_rows(file, template, block.ids + 1, ORDERS.to_file(block) + 1)
        for kind, sets in (("NSET", grid.point_sets), ("ELSET", grid.cell_sets)):
            for name, members in sets.items():
                plain = re.fullmatch(r"[A-Za-z_][\w-]*", name, re.ASCII)
                file.write(f"*{kind}, {kind}=" + (f"{name}\n" if plain else f'"{name}"\n'))
                write_list(file, members + 1, _PER_LINE, "%d, ")
        file.write(f"{LAST_LINE}\n")


def _element_template(count: int) -> str:
    lengths = (min(_PER_LINE, count - first) for first in range(0, count, _PER_LINE))
    return ",\n".join(", ".join(["%d"] * length) for length in lengths) + "\n"
