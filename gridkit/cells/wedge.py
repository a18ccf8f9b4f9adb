"""Wedges, which are prisms over a triangle."""

from gridkit.cells.cell_type import CellType

WEDGE = CellType(
    "wedge",
    13,
    dim=3,
    corners=((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (0, 1, 1)),
    space="1 u v w uw vw",
    simplex_axes=2,
    edges=((0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3), (0, 3), (1, 4), (2, 5)),
    faces=((0, 2, 1), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)),
)
WEDGE15 = WEDGE.with_nodes(
    "wedge15", 26, between=WEDGE.edges, space="uu uv vv uuw uvw vvw ww uww vww"
)
WEDGE18 = WEDGE15.with_nodes("wedge18", 32, between=WEDGE.faces[2:], space="uuww uvww vvww")
