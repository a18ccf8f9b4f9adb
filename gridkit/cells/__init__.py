"""Cell types: their nodes, sides and shape functions, and integrals over them."""

from gridkit.cells.cell_type import CellType
from gridkit.cells.table import CELL_TYPES, POLYGON, POLYHEDRON, find_type

__all__ = ["CELL_TYPES", "POLYGON", "POLYHEDRON", "CellType", "find_type"]
