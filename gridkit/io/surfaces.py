"""The surface of a volume, for formats that hold no solids."""

import numpy as np

from gridkit.cells import POLYHEDRON
from gridkit.grids import UnstructuredGrid
from gridkit.grids.unstructured import blocks_of
from gridkit.io.fitting_cells import assembled


def surface_of(grid: UnstructuredGrid) -> UnstructuredGrid:
    """Return the outward faces that belong to one solid only, with that solid's data."""
    from gridkit.grids.orientation import positive_blocks

    groups: dict[int, list] = {}
    for block in positive_blocks(grid):
        if block.type is POLYHEDRON:
            faces, first = block.polyhedra
            owner = np.repeat(block.ids, np.diff(first))
            for n in np.unique(faces.lengths):
                rows = np.flatnonzero(faces.lengths == n)
                table = faces.take(rows).values.reshape(-1, n)
                groups.setdefault(n, []).append((table, owner[rows]))
        elif block.type.dim == 3:
            for face in block.type.faces:
                groups.setdefault(len(face), []).append((block.connectivity[:, face], block.ids))
    pieces: list = [block for block in blocks_of(grid) if block.type.dim < 2]
    for n, group in groups.items():
        table, owner = map(np.concatenate, zip(*group, strict=True))
        _, first, counts = np.unique(np.sort(table), axis=0, return_index=True, return_counts=True)
        outer = first[counts == 1]
        pieces.append(({3: "triangle", 4: "quad"}.get(n, "polygon"), table[outer], owner[outer]))
    return assembled(grid, pieces)
