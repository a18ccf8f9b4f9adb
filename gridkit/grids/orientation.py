"""Turning solids right side out on their way to a file or to another library."""

import dataclasses
from collections.abc import Collection

import numpy as np

from gridkit.cells import POLYHEDRON
from gridkit.cells.polynomials import monomials
from gridkit.grids.base import Grid, cached, copy_attachments
from gridkit.grids.blocks import CellBlock
from gridkit.grids.unstructured import UnstructuredGrid, blocks_of
from gridkit.runtime.arrays import Array, Ragged, frozen, offsets_of
from gridkit.runtime.threads import run_chunks


def positive_blocks(grid: Grid, mirrored: Collection[str] = ()) -> list[CellBlock]:
    """Return the blocks with every solid's Jacobian positive and every polyhedron's faces outward.

    The first face of a positive tetra, wedge, pyramid or hexahedron runs counter-clockwise seen
    from the rest of the cell. The types named in `mirrored` come out the other way round.
    """
    points = grid.points
    return [
        _oriented(block, points, -1 if block.type.name in mirrored else 1)
        if block.type.dim == 3
        else block
        for block in blocks_of(grid)
    ]


def positive_grid(grid: UnstructuredGrid) -> UnstructuredGrid:
    """Return the mesh made of its `positive_blocks`; the mesh itself if they are its own."""

    def build() -> UnstructuredGrid | None:
        blocks = positive_blocks(grid)
        return None if blocks == list(blocks_of(grid)) else UnstructuredGrid(grid.points, blocks)

    turned = cached(grid, "positive", build)
    return grid if turned is None else copy_attachments(grid, turned.copy())


def _oriented(block: CellBlock, points: Array, sign: int) -> CellBlock:
    if block.type is POLYHEDRON:
        from gridkit.grids.parts import integrate_part, part_of

        part = part_of(block, points)
        inside_out = integrate_part(part, flat=False)[:, 0] < 0
        return _with_outward_faces(block, points, part.geometry, inside_out)
    wrong = sign * _central_jacobians(block, points) < 0
    if not wrong.any():
        return block
    connectivity = block.connectivity.copy()
    connectivity[wrong] = connectivity[wrong][:, block.type.mirror]
    return dataclasses.replace(block, nodes=frozen(connectivity.ravel()))


def _central_jacobians(block: CellBlock, points: Array) -> Array:
    """Return the determinant at each solid's centre, without Numba: a conversion starts at once."""
    centre, coefficients = block.type.center, block.type.coefficients
    slopes = np.vstack([monomials(centre[None], axis) for axis in range(3)])
    slopes = slopes[:, : len(coefficients)] @ coefficients
    determinants = np.empty(len(block))

    def fill(start: int, stop: int) -> None:
        nodes = points.take(block.connectivity[start:stop].T, axis=0)
        u, v, w = (slopes @ nodes.reshape(len(nodes), -1)).reshape(3, -1, 3).transpose(0, 2, 1)
        determinants[start:stop] = sum(
            u[i] * (v[i - 2] * w[i - 1] - v[i - 1] * w[i - 2]) for i in range(3)
        )

    # For a larger product BLAS starts threads of its own, and takes eight times as long.
    run_chunks(fill, len(block), chunk=16_384 // block.type.n_nodes)
    return determinants


def _with_outward_faces(block: CellBlock, points: Array, shells: tuple, wrong: Array) -> CellBlock:
    """Reverse each face that runs against its triangles in the cell's oriented shell."""
    faces, first_faces = block.polyhedra
    _, nodes, triangles, firsts, *_ = shells
    corners = points[
        nodes.values[np.repeat(nodes.offsets[:-1], np.diff(firsts))[:, None] + triangles]
    ]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    shell_normals = np.add.reduceat(normals, offsets_of(faces.lengths - 2)[:-1])

    face_of = faces.row_of_value
    spokes = points[faces.values] - points[faces.values[faces.offsets[face_of]]]
    given_normals = np.add.reduceat(
        np.cross(spokes, np.roll(spokes, -1, axis=0)), faces.offsets[:-1]
    )

    against = np.einsum("ij,ij->i", shell_normals, given_normals) < 0
    reverse = (against != np.repeat(wrong, np.diff(first_faces)))[face_of]
    position = np.arange(len(face_of))
    backwards = faces.offsets[face_of] + faces.offsets[face_of + 1] - 1 - position
    turned = faces.values[np.where(reverse, backwards, position)]
    return dataclasses.replace(block, faces=Ragged.of(turned, faces.offsets))
