"""Surfaces as sets: ``top`` has the points, and ``top:S2`` the cells with that face in it."""

import re
from collections import defaultdict

import numpy as np

from gridkit.cells import CellType
from gridkit.grids import Grid
from gridkit.grids.unstructured import blocks_by_type
from gridkit.io.losses import report_loss
from gridkit.io.support.numbering import add_side_points
from gridkit.runtime.arrays import Array

# The corners of S1, S2 and so on.
_FACES = {
    "tetra": ({0, 1, 2}, {0, 1, 3}, {1, 2, 3}, {0, 2, 3}),
    "pyramid": ({0, 1, 2, 3}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {0, 3, 4}),
    "wedge": ({0, 1, 2}, {3, 4, 5}, {0, 1, 3, 4}, {1, 2, 4, 5}, {0, 2, 3, 5}),
    "hexahedron": (
        *({0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 4, 5}),
        *({1, 2, 5, 6}, {2, 3, 6, 7}, {0, 3, 4, 7}),
    ),
}
UNNAMED_FACE = "all"


def add_surfaces(grid: Grid, cell_sets: dict[str, Array]) -> None:
    """Add cell sets whose names end in a face, and the points on those faces."""
    grid.cell_sets.update(cell_sets)
    points: dict[str, list[Array]] = defaultdict(list)
    for key, cells in cell_sets.items():
        name, _, face = key.rpartition(":")
        for block in blocks_by_type(grid):
            rows = np.flatnonzero(np.isin(block.ids, cells))
            if nodes := _face_nodes(block.type, face):
                points[name].append(block.connectivity[rows][:, nodes].ravel())
            elif len(rows):
                report_loss(f"of surface {name!r} the cells {key!r} are kept, but not their faces")
    for name, parts in points.items():
        add_side_points(grid, name, parts)


def _face_nodes(shape: CellType, face: str) -> tuple[int, ...]:
    if shape.dim < 3 and face in ("SPOS", "SNEG", UNNAMED_FACE):
        return tuple(range(shape.n_nodes))
    if shape.dim == 3:
        corners = _FACES[shape.linear.name]
        sides = [side for own in corners for side in shape.faces if set(side) == own]
    else:
        sides = list(shape.edges) if shape.dim == 2 else []
    number = re.fullmatch(r"S([1-9])" if shape.dim == 3 else r"[SE]([1-9])", face)
    known = number and int(number[1]) <= len(sides)
    return shape.side_nodes(sides[int(face[1]) - 1]) if known else ()
