"""Splitting solids into simpler ones whose faces still match."""

import numpy as np

from gridkit.cells import POLYGON, POLYHEDRON, CellType
from gridkit.grids import UnstructuredGrid
from gridkit.grids.unstructured import blocks_of
from gridkit.io.fitting.cells import Pieces, assembled
from gridkit.io.losses import report_loss
from gridkit.runtime.arrays import Array, Ragged


def split_into_tetras(cell_type: CellType, corners: Array) -> tuple[Array, Array]:
    """Return tetrahedra, and the row of `corners` that each belongs to.

    Each face is cut from its lowest-numbered point, so neighbours agree, and is joined to the
    lowest-numbered point of the cell.
    """
    apex = corners.min(axis=1)
    tetras, parents = [], []
    for face in cell_type.faces:
        nodes = corners[:, face]
        turn = (nodes.argmin(axis=1)[:, None] + np.arange(len(face))) % len(face)
        nodes = np.take_along_axis(nodes, turn, axis=1)
        for i in range(1, len(face) - 1):
            tetra = np.column_stack([nodes[:, [0, i + 1, i]], apex])
            whole = np.flatnonzero(np.diff(np.sort(tetra, axis=1), axis=1).all(axis=1))
            tetras.append(tetra[whole])
            parents.append(whole)
    return np.concatenate(tetras), np.concatenate(parents)


def without_polyhedra(grid: UnstructuredGrid, *, pyramids: bool) -> UnstructuredGrid:
    """Return the mesh with each polyhedron's faces joined to a new point at its centre."""
    from gridkit.cells.polygon import split_into_simplices

    block = next(block for block in blocks_of(grid) if block.type is POLYHEDRON)
    faces, first_faces = block.polyhedra
    owner = np.repeat(np.arange(len(block)), np.diff(first_faces))
    is_quad = (faces.lengths == 4) & pyramids
    quads, others = np.flatnonzero(is_quad), np.flatnonzero(~is_quad)
    bases = [("pyramid", faces.take(quads).values.reshape(-1, 4), owner[quads])]
    if len(others):
        _, triangles, of = split_into_simplices(POLYGON, grid.points, _aligned(faces.take(others)))
        bases.append(("tetra", triangles, owner[others[of]]))
    cones: list[Pieces] = [
        (name, np.column_stack([base, grid.n_points + cell]), block.ids[cell])
        for name, base, cell in bases
        if len(base)
    ]
    kept = [other for other in blocks_of(grid) if other is not block]
    mesh = assembled(_with_centres(grid, block.rows), [*kept, *cones])
    report_loss(f"{len(block):,} polyhedra are split around new points at their centres")
    if mesh.cell_sizes().sum() > grid.cell_sizes().sum() * (1 + 1e-3):
        report_loss("the pieces of concave polyhedra overlap")
    return mesh


def _aligned(faces: Ragged) -> Ragged:
    """Start each face at its lowest point, towards the lower neighbour: both its cells agree."""
    row, lengths, starts = faces.row_of_value, faces.lengths, faces.offsets[:-1]
    lowest = np.lexsort((faces.values, row))[starts] - starts
    after, before = (faces.values[starts + (lowest + step) % lengths] for step in (1, -1))
    steps = (np.arange(len(row)) - starts[row]) * np.where(after < before, 1, -1)[row]
    return Ragged.of(
        faces.values[starts[row] + (lowest[row] + steps) % lengths[row]], faces.offsets
    )


def _with_centres(grid: UnstructuredGrid, nodes: Ragged) -> UnstructuredGrid:
    def extended(values: Array) -> Array:
        if values.dtype.kind not in "fc":
            return np.concatenate([values, values[nodes.values[nodes.offsets[:-1]]]])
        sums = np.add.reduceat(values[nodes.values], nodes.offsets[:-1])
        return np.concatenate([values, (sums.T / nodes.lengths).T.astype(values.dtype)])

    mesh = UnstructuredGrid(
        extended(grid.points),
        blocks_of(grid),
        point_data={name: extended(values) for name, values in grid.point_data.items()},
        cell_data=grid.cell_data,
        point_sets=grid.point_sets,
        cell_sets=grid.cell_sets,
    )
    mesh.field_data.update(grid.field_data)
    return mesh
