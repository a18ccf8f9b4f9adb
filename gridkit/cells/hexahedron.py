"""Hexahedra."""

from gridkit.cells.cell_type import CellType

HEXAHEDRON = CellType(
    "hexahedron",
    12,
    dim=3,
    corners=(
        *((0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)),
        *((0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)),
    ),
    space="1 u v w uv uw vw uvw",
    edges=(
        *((0, 1), (1, 2), (2, 3), (3, 0)),
        *((4, 5), (5, 6), (6, 7), (7, 4)),
        *((0, 4), (1, 5), (2, 6), (3, 7)),
    ),
    faces=((0, 4, 7, 3), (1, 2, 6, 5), (0, 1, 5, 4), (3, 7, 6, 2), (0, 3, 2, 1), (4, 5, 6, 7)),
)
HEXAHEDRON20 = HEXAHEDRON.with_nodes(
    "hexahedron20",
    25,
    between=HEXAHEDRON.edges,
    space="uu uuv uuw uuvw vv uvv vvw uvvw ww uww vww uvww",
)
HEXAHEDRON27 = HEXAHEDRON20.with_nodes(
    "hexahedron27",
    29,
    between=(*HEXAHEDRON.faces, tuple(range(8))),
    space="uuvv uuww vvww uuvvw uuvww uvvww uuvvww",
)
