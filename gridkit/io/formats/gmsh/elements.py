"""Gmsh's element types, and the order of their nodes."""

import functools

import numpy as np

from gridkit.cells import CELL_TYPES
from gridkit.errors import FormatError
from gridkit.runtime.arrays import Array

PHYSICAL, GEOMETRICAL, DIM_TAGS = "gmsh:physical", "gmsh:geometrical", "gmsh:dim_tags"
NUMBERS = {
    **{"line": 1, "triangle": 2, "quad": 3, "tetra": 4, "hexahedron": 5, "wedge": 6, "pyramid": 7},
    **{"line3": 8, "triangle6": 9, "quad9": 10, "tetra10": 11, "hexahedron27": 12, "wedge18": 13},
    **{"vertex": 15, "quad8": 16, "hexahedron20": 17, "wedge15": 18, "pyramid13": 19},
}
# For each type whose leading nodes make one of ours: its number and how many nodes it has.
_RICHER = {
    "line": {26: 4, 27: 5, 28: 6},
    "triangle": {20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21},
    "quad": {36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20},
    "tetra": {29: 20, 30: 35, 31: 56},
    "hexahedron": {92: 64, 93: 125, 94: 216},
    "wedge": {90: 40, 91: 75},
    "pyramid": {118: 30, 119: 55},
    "pyramid13": {14: 14},
}
_TYPES = {number: (name, CELL_TYPES[name].n_nodes) for name, number in NUMBERS.items()} | {
    number: (name, n_nodes) for name, own in _RICHER.items() for number, n_nodes in own.items()
}
# The corners between which each further node lies, for the shapes where Gmsh and VTK differ.
_BETWEEN = {
    "tetra": "01 12 02 03 23 13",
    "pyramid": "01 03 04 12 14 23 24 34",
    "wedge": "01 02 03 12 14 25 34 35 45 0134 0235 1245",
    "hexahedron": "01 03 04 12 15 23 26 37 45 47 56 67 0123 0145 0347 1256 2367 4567 01234567",
}


def element_type(number: int) -> tuple[str, int]:
    """Return the cell type that an element becomes, and the number of its nodes in the file."""
    if number not in _TYPES:
        raise FormatError(f"element type {number} is not supported; mesh with order 5 or less")
    return _TYPES[number]


@functools.cache
def node_order(name: str) -> Array:
    """Return where each of our nodes stands in Gmsh's element."""
    cell_type = CELL_TYPES[name]
    order = np.arange(cell_type.n_nodes)
    if theirs := _BETWEEN.get(cell_type.linear.name, "").split():
        corners = len(cell_type.corners)
        for node, group in enumerate(cell_type.between, corners):
            order[node] = corners + theirs.index("".join(map(str, sorted(group))))
    return order
