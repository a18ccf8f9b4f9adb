"""The table of cell types, and the other spellings that VTK has for some of them."""

import re
from typing import NamedTuple

from gridkit.cells import hexahedron, line, pyramid, quad, tetra, triangle, wedge
from gridkit.cells.cell_type import CellType
from gridkit.errors import InputError, unknown

POLYGON = CellType("polygon", 7, dim=2, min_nodes=3)
POLYHEDRON = CellType("polyhedron", 42, dim=3, min_nodes=4)

CELL_TYPES = {
    cell_type.name: cell_type
    for cell_type in (
        *(line.EMPTY, line.VERTEX, line.POLY_VERTEX),
        *(line.LINE, line.LINE3, line.POLY_LINE),
        *(triangle.TRIANGLE, triangle.TRIANGLE6, triangle.TRIANGLE_STRIP),
        *(quad.QUAD, quad.QUAD8, quad.QUAD9),
        *(tetra.TETRA, tetra.TETRA10),
        *(hexahedron.HEXAHEDRON, hexahedron.HEXAHEDRON20, hexahedron.HEXAHEDRON27),
        *(wedge.WEDGE, wedge.WEDGE15, wedge.WEDGE18),
        *(pyramid.PYRAMID, pyramid.PYRAMID13),
        *(POLYGON, POLYHEDRON),
    )
}


class Spelling(NamedTuple):
    """A name and a VTK number under which cells of a type arrive, and leave for VTK again."""

    name: str
    vtk_id: int
    type: CellType
    order: tuple[int, ...] | None = None  # swaps nodes, so it leads both there and back


_LAGRANGE = (
    ("CURVE", 68, line.LINE3),
    ("TRIANGLE", 69, triangle.TRIANGLE6),
    ("QUADRILATERAL", 70, quad.QUAD9),
    ("TETRAHEDRON", 71, tetra.TETRA10),
    ("HEXAHEDRON", 72, hexahedron.HEXAHEDRON27),
    ("WEDGE", 73, wedge.WEDGE18),
)
SPELLINGS = (
    *(Spelling(name, cell_type.vtk_id, cell_type) for name, cell_type in CELL_TYPES.items()),
    Spelling("pixel", 8, quad.QUAD, (0, 1, 3, 2)),
    Spelling("voxel", 11, hexahedron.HEXAHEDRON, (0, 1, 3, 2, 4, 5, 7, 6)),
    *(
        Spelling(f"VTK_LAGRANGE_{shape}", vtk_id, cell_type)
        for shape, vtk_id, quadratic in _LAGRANGE
        for cell_type in (quadratic.linear, quadratic)
    ),
)


def spellings_of(name: str) -> list[Spelling]:
    """Return what a name can mean; the meanings differ in their number of nodes."""
    plain = re.sub(r"^(polygon|polyhedron)\d+$", r"\1", str(name))  # meshio appends the node count
    found = [spelling for spelling in SPELLINGS if spelling.name == plain]
    if not found:
        names = dict.fromkeys(spelling.name for spelling in SPELLINGS)
        raise InputError(unknown("cell type", name, names))
    return found


def find_spelling(name: str, n_nodes: int) -> Spelling:
    """Return the meaning of a name for cells with so many nodes."""
    candidates = spellings_of(name)
    for spelling in candidates:
        if spelling.type.n_nodes in (0, n_nodes):
            return spelling
    counts = " or ".join(str(spelling.type.n_nodes) for spelling in candidates)
    orders = "; only orders 1 and 2 are supported" if len(candidates) > 1 else ""
    raise InputError(f"a {name} cell must have {counts} nodes, not {n_nodes}{orders}")


def find_type(dim: int, n_nodes: int) -> CellType:
    """Return the type of a side, given the number of its nodes."""
    return next(t for t in CELL_TYPES.values() if (t.dim, t.n_nodes) == (dim, n_nodes))
