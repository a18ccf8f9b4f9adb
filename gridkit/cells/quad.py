"""Quadrilaterals."""

from gridkit.cells.cell_type import CellType

QUAD = CellType(
    "quad",
    9,
    dim=2,
    corners=((0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)),
    space="1 u v uv",
    edges=((0, 1), (1, 2), (2, 3), (3, 0)),
    faces=((0, 1, 2, 3),),
)
QUAD8 = QUAD.with_nodes("quad8", 23, between=QUAD.edges, space="uu vv uuv uvv")
QUAD9 = QUAD8.with_nodes("quad9", 28, between=QUAD.faces, space="uuvv")
