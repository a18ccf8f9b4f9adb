"""Vertices, lines and chains of them."""

from gridkit.cells.cell_type import CellType

EMPTY = CellType("empty", 0, dim=0)
VERTEX = CellType("vertex", 1, dim=0, corners=((0, 0, 0),), space="1")
POLY_VERTEX = CellType("poly_vertex", 2, dim=0, min_nodes=1)

LINE = CellType("line", 3, dim=1, corners=((0, 0, 0), (1, 0, 0)), space="1 u", edges=((0, 1),))
LINE3 = LINE.with_nodes("line3", 21, between=LINE.edges, space="uu")
POLY_LINE = CellType("poly_line", 4, dim=1, min_nodes=1)
