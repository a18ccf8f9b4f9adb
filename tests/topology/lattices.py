"""The unit interval, square or cube, filled with cells of any type."""

import itertools

import numpy as np

import gridkit as gk
from gridkit.cells import CELL_TYPES

_HEX_FACES = CELL_TYPES["hexahedron"].faces
_CUTS = {
    "triangle": [(0, 1, 2), (0, 2, 3)],
    "wedge": [(0, 1, 2, 4, 5, 6), (0, 2, 3, 4, 6, 7)],
    "tetra": [(0, a, b, 6) for a, b in itertools.pairwise((1, 2, 3, 7, 4, 5, 1))],
    "pyramid": [(*face[::-1], 8) for face in _HEX_FACES],
    "triangle_strip": [(0, 1, 3, 2)],
}
TYPES = [name for name, cell_type in CELL_TYPES.items() if cell_type.dim]


def lattice(name, n, move=lambda points: points):
    """Return n points a side, joined by cells of one type, with straight edges after `move`."""
    cell_type = CELL_TYPES[name]
    box = gk.UniformGrid((n,) * cell_type.dim, spacing=1 / (n - 1)).to_unstructured()
    points, (cells,) = move(box.points), box.cells.values()
    if cell_type.linear.name == "pyramid":
        apexes = points[cells].mean(axis=1)
        cells = np.column_stack([cells, len(points) + np.arange(len(cells))])
        points = np.vstack([points, apexes])
    if cuts := _CUTS.get(cell_type.linear.name):
        cells = cells[:, cuts].reshape(-1, len(cuts[0]))
    if name == "polyhedron":
        cells = cells[:, _HEX_FACES]
    if cell_type.between:
        points, cells = _with_middle_nodes(points, cells, cell_type.between)
    return gk.UnstructuredGrid(points, {name: cells})


def _with_middle_nodes(points, cells, between):
    numbers = {}
    middles = [
        [numbers.setdefault(frozenset(cell[list(group)]), len(numbers)) for group in between]
        for cell in cells
    ]
    added = [points[list(corners)].mean(axis=0) for corners in numbers]
    return np.vstack([points, added]), np.hstack([cells, len(points) + np.array(middles)])


def mixed(n, move=lambda points: points):
    """Return the cube as hexahedra in one half and wedges in the other, with one wall of faces."""
    box = gk.UniformGrid((n, n, n), spacing=1 / (n - 1)).to_unstructured()
    hexahedra, left = box.cells["hexahedron"], box.cell_centers()[:, 0] < 0.5
    cells = {
        "quad": hexahedra[:: n - 1, _HEX_FACES[0]],
        "hexahedron": hexahedra[left],
        "wedge": hexahedra[~left][:, _CUTS["wedge"]].reshape(-1, 6),
    }
    return gk.UnstructuredGrid(move(box.points), cells)


def warp(points):
    """Bend the unit box smoothly, within the axes that it spans."""
    spanned = np.ptp(points, axis=0) > 0
    bump = np.prod(np.sin(np.pi * points[:, spanned]), axis=1, keepdims=True)
    return points + bump * [0.08, -0.06, 0.05] * spanned
