"""The shapes of Exodus's elements, and the numbers of their sides."""

from gridkit.cells import CELL_TYPES, CellType
from gridkit.errors import FormatError
from gridkit.io.support.numbering import NodeOrders

_HEXAHEDRON20 = (*range(12), 16, 17, 18, 19, 12, 13, 14, 15)
_WEDGE15 = (*range(9), 12, 13, 14, 9, 10, 11)
ORDERS = NodeOrders(
    wedge15=_WEDGE15,
    wedge18=(*_WEDGE15, 15, 16, 17),
    hexahedron20=_HEXAHEDRON20,
    hexahedron27=(*_HEXAHEDRON20, 23, 24, 25, 26, 21, 22, 20),
)

# The first three letters of a type tell its family.
_FAMILIES = {
    **dict.fromkeys(("SPH", "CIR", "POI", "NOD", "PAR"), "vertex"),
    **dict.fromkeys(("BAR", "BEA", "TRU", "EDG", "LIN", "ROD", "SPR"), "line"),
    **{"TRI": "triangle", "QUA": "quad", "SHE": "quad"},
    **{"TET": "tetra", "PYR": "pyramid", "WED": "wedge", "HEX": "hexahedron"},
}
_STEMS = {
    "line": "BAR",
    "triangle": "TRI",
    "quad": "SHELL",
    "tetra": "TETRA",
    "pyramid": "PYRAMID",
    "wedge": "WEDGE",
    "hexahedron": "HEX",
}
SPATIAL_NAMES = {"vertex": "SPHERE"} | {
    name: f"{_STEMS[shape.linear.name]}{shape.n_nodes}"
    for name, shape in CELL_TYPES.items()
    if shape.linear.name in _STEMS
}
SPATIAL_NAMES |= {"tetra": "TETRA", "pyramid": "PYRAMID", "wedge": "WEDGE"}  # as meshio needs them
PLANE_NAMES = {
    shape: name.replace("SHELL", "QUAD").replace("SPHERE", "CIRCLE")
    for shape, name in SPATIAL_NAMES.items()
}

# Where each face, in Exodus's order, stands among those of the cell type.
_FACES = {
    "tetra": (0, 1, 2, 3),
    "pyramid": (1, 2, 3, 4, 0),
    "wedge": (2, 3, 4, 0, 1),
    "hexahedron": (2, 1, 3, 0, 4, 5),
}
_CUBIC = {
    "line": (4,),
    "triangle": (9, 13),
    "quad": (12, 16),
    "tetra": (16, 40),
    "wedge": (24, 52),
    "hexahedron": (32, 64),
}


def shape_of(element: str, n_nodes: int, n_axes: int) -> CellType:
    """Return the largest cell type that the leading nodes of an element make."""
    family = _FAMILIES.get(element[:3].upper())
    if element.upper().startswith("SHELL") and n_nodes in (2, 3, 6):
        family = "line" if n_axes == 2 and n_nodes < 6 else "triangle"
    shapes = [t for t in CELL_TYPES.values() if t.linear.name == family and t.n_nodes <= n_nodes]
    if not shapes:
        raise FormatError(f"elements of type {element!r} with {n_nodes} nodes are not supported")
    if n_nodes == shapes[-1].n_nodes or len(shapes) == 1:
        return shapes[-1]
    # Extra nodes follow the mid-side ones, but a cubic element has none of these.
    return shapes[0] if n_nodes in _CUBIC.get(shapes[0].name, ()) else shapes[1]


def sides_of(shape: CellType, element: str, n_axes: int) -> dict[str, tuple[int, ...]]:
    """Return a name and the nodes for each side, in the order of their numbers."""
    everything = tuple(range(shape.n_nodes))
    if shape.dim == 3:
        faces = (shape.faces[face] for face in _FACES.get(shape.linear.name, ()))
        return {f"face{i}": shape.side_nodes(face) for i, face in enumerate(faces, 1)}
    if shape.dim == 2:
        edges = {f"edge{i}": shape.side_nodes(edge) for i, edge in enumerate(shape.edges, 1)}
        is_shell = n_axes == 3 and not element.upper().startswith("QUAD")
        return {"face1": everything, "face2": everything, **edges} if is_shell else edges
    if n_axes == 1:
        return {"end1": (0,), "end2": (1,)}
    return {"edge1": everything, "edge2": everything}
