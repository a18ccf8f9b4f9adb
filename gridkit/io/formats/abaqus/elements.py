"""The shapes of Abaqus's elements."""

import re

from gridkit.cells import CellType
from gridkit.cells.table import CELL_TYPES
from gridkit.io.support.numbering import NodeOrders

ORDERS = NodeOrders(line3=(0, 2, 1), hexahedron27=(*range(20), 26, 24, 23, 25, 21, 22, 20))

# A pattern for the start of a name, the dimension, and the number of nodes if no group holds it.
_FAMILIES = (
    (r"MASS|ROTARYI|HEATCAP|SPRING1|DASHPOT1|DCOUP[23]D|P[CD]3D", 0, 1),
    (r"(?:B|PIPE)[23]2|ELBOW32|[SM]G?AX2|DSAX2|SFMG?AX2|SAXA2", 1, 3),
    (r"(?:B|PIPE)[23][13]|ELBOW31|[SM]G?AX1|DSAX1|SFMG?AX1|SAXA1|[RF]AX2|FRAME[23]D", 1, 2),
    (r"SPRING[2A]|DASHPOT[2A]|D?GAP|JOINT|ITS", 1, 2),
    (r"(?:T[23]D|RB[23]D|[RF]2D|CONN[23]D|FPC?[23]D|(?:DCC?|AC)1D|ASI2D|GK[23]D(?=2))(\d)", 1, 0),
    (r"STRI65", 2, 6),
    (r"(?:D?S|STRI|(?:SFM|M|R|F|ASI|ACIN)3D)(\d)", 2, 0),
    (r"(?:CPS|CPEG?|CG?AX|(?:DCC?|AC|EMC|COH|WARP)2D|(?:DCC?|AC|COH|GK)AX|GKP[SE])(\d)", 2, 0),
    (r"CIN(?:PS|PE|AX)(4)", 2, 0),
    (r"(?:(?:C|DCC?|AC|EC|EMC|FC|Q|COH|GK|CIN)3D|SC|CSS)(\d+)", 3, 0),
)

SPATIAL_NAMES = {
    "vertex": "MASS",
    "line": "T3D2",
    "line3": "T3D3",
    "triangle": "S3",
    "triangle6": "STRI65",
    "quad": "S4",
    "quad8": "S8R",
    "quad9": "S9R5",
    "tetra": "C3D4",
    "tetra10": "C3D10",
    "pyramid": "C3D5",
    "wedge": "C3D6",
    "wedge15": "C3D15",
    "hexahedron": "C3D8",
    "hexahedron20": "C3D20",
    "hexahedron27": "C3D27",
}
PLANE_NAMES = SPATIAL_NAMES | {
    "line": "T2D2",
    "line3": "T2D3",
    "triangle": "CPS3",
    "triangle6": "CPS6",
    "quad": "CPS4",
    "quad8": "CPS8",
}


def shape_of(element: str) -> CellType | None:
    """Return the cell type of an element type such as C3D8R, if it has one."""
    for pattern, dim, n_nodes in _FAMILIES:
        if match := re.match(pattern, element.upper()):
            wanted = (dim, n_nodes or int(match[1]))
            return next((t for t in CELL_TYPES.values() if (t.dim, t.n_nodes) == wanted), None)
    return None
