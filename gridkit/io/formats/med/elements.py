"""MED's names for cell types, and its node order, which mirrors VTK's in every solid."""

from gridkit.cells import CELL_TYPES
from gridkit.io.support.numbering import NodeOrders

CODES = {
    "vertex": "PO1",
    "line": "SE2",
    "line3": "SE3",
    "triangle": "TR3",
    "quad": "QU4",
    "triangle6": "TR6",
    "quad8": "QU8",
    "quad9": "QU9",
    "polygon": "POG",
    "tetra": "TE4",
    "pyramid": "PY5",
    "wedge": "PE6",
    "hexahedron": "HE8",
    "tetra10": "T10",
    "pyramid13": "P13",
    "wedge15": "P15",
    "wedge18": "P18",
    "hexahedron20": "H20",
    "hexahedron27": "H27",
    "polyhedron": "POE",
}
# Types with more nodes than any of ours: the type that their leading nodes make.
LOWERED = {"SE4": "line", "TR7": "triangle6"}

NO_PROFILE = "MED_NO_PROFILE_INTERNAL"
LAYOUT = "gridkit"  # the attribute in which our files keep the type and shape of a field

_MIRRORED = {
    name: shape.mirror.tolist()
    for name, shape in CELL_TYPES.items()
    if shape.dim == 3 and not shape.is_ragged
}
ORDERS = NodeOrders(
    **_MIRRORED | {"hexahedron27": [*_MIRRORED["hexahedron20"], 21, 23, 24, 22, 20, 25, 26]}
)
