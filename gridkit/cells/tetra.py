"""Tetrahedra."""

from gridkit.cells.cell_type import CellType

TETRA = CellType(
    "tetra",
    10,
    dim=3,
    corners=((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)),
    space="1 u v w",
    simplex_axes=3,
    edges=((0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)),
    faces=((0, 1, 3), (1, 2, 3), (2, 0, 3), (0, 2, 1)),
)
TETRA10 = TETRA.with_nodes("tetra10", 24, between=TETRA.edges, space="uu vv ww uv uw vw")
