"""Pyramids, as cubes whose top face has shrunk to the apex."""

from math import nan

from gridkit.cells.cell_type import CellType

PYRAMID = CellType(
    "pyramid",
    14,
    dim=3,
    corners=((0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (nan, nan, 1)),
    space="1 q uq vq uvq",
    edges=((0, 1), (1, 2), (2, 3), (3, 0), (0, 4), (1, 4), (2, 4), (3, 4)),
    faces=((0, 3, 2, 1), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)),
)
# This space holds every quadratic in x, y and z, and matches tetra10 and hexahedron20 on faces.
PYRAMID13 = PYRAMID.with_nodes(
    "pyramid13", 27, between=PYRAMID.edges, space="qq uqq vqq uvqq uuqq vvqq uuvqq uvvqq"
)
