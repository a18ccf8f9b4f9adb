"""Triangles and strips of them."""

from gridkit.cells.cell_type import CellType

TRIANGLE = CellType(
    "triangle",
    5,
    dim=2,
    corners=((0, 0, 0), (1, 0, 0), (0, 1, 0)),
    space="1 u v",
    simplex_axes=2,
    edges=((0, 1), (1, 2), (2, 0)),
    faces=((0, 1, 2),),
)
TRIANGLE6 = TRIANGLE.with_nodes("triangle6", 22, between=TRIANGLE.edges, space="uu uv vv")
TRIANGLE_STRIP = CellType("triangle_strip", 6, dim=2, min_nodes=3)
