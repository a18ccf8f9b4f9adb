"""The shapes of Nastran's elements."""

from typing import NamedTuple

from gridkit.io.support.numbering import NodeOrders

ORDERS = NodeOrders(
    wedge15=(*range(9), 12, 13, 14, 9, 10, 11),
    hexahedron20=(*range(12), 16, 17, 18, 19, 12, 13, 14, 15),
)


class Element(NamedTuple):
    """The shapes that a card can have, fewest nodes first, and the field of its first node.

    The field before the nodes holds the property, unless it is the element's own number.
    """

    shapes: tuple[str, ...]
    first: int = 2


_CARDS = {
    "CONM1 CONM2": Element(("vertex",), first=1),
    "CONROD PLOTEL": Element(("line",), first=1),
    "CBAR CBEAM CBEND CROD CTUBE CGAP CVISC": Element(("line",)),
    "CBUSH CBUSH1D": Element(("vertex", "line")),
    "CBEAM3": Element(("line", "line3")),
    "CTRIA3 CTRIAR CTRAX3 CPLSTN3 CPLSTS3": Element(("triangle",)),
    "CTRIA6 CTRIAX CTRAX6 CPLSTN6 CPLSTS6": Element(("triangle", "triangle6")),
    "CQUAD4 CQUADR CSHEAR CQUADX4 CPLSTN4 CPLSTS4": Element(("quad",)),
    "CQUAD8 CQUADX8 CPLSTN8 CPLSTS8": Element(("quad", "quad8")),
    "CQUAD CQUAD9 CQUADX": Element(("quad", "quad8", "quad9")),
    "CTETRA": Element(("tetra", "tetra10")),
    "CPYRAM CPYRA": Element(("pyramid", "pyramid13")),
    "CPENTA": Element(("wedge", "wedge15")),
    "CHEXA": Element(("hexahedron", "hexahedron20")),
}
ELEMENTS = {name: element for names, element in _CARDS.items() for name in names.split()}

# Elements that have no shape, or none that is read.
LEFT_OUT = r"C(ELAS|DAMP|MASS)\d|RB(E\d|AR1?)|RROD|RSPLINE|CWELD|CFAST|CTRIAX6|CHEXA\d|CIHEX\d"

WRITTEN = {
    "vertex": "CONM2",
    "line": "CROD",
    "triangle": "CTRIA3",
    "triangle6": "CTRIA6",
    "quad": "CQUAD4",
    "quad8": "CQUAD8",
    "quad9": "CQUAD",
    **{
        shape: name
        for name in ("CTETRA", "CPYRAM", "CPENTA", "CHEXA")
        for shape in ELEMENTS[name].shapes
    },
}
