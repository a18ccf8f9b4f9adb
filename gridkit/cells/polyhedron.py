"""Polyhedra as closed shells of triangles."""

from typing import NamedTuple

import numpy as np

from gridkit.cells.polygon import split_into_simplices
from gridkit.cells.table import POLYGON
from gridkit.runtime.arrays import Array, Ragged, frozen, offsets_of
from gridkit.runtime.jit import inlined, kernel, subroutine
from gridkit.runtime.threads import run_chunks
from gridkit.runtime.vectors import Vector, cross, dot, row, step, subtract


class Shells(NamedTuple):
    """Polyhedra whose faces are cut into triangles that all run the same way round their cell.

    Attributes
    ----------
    nodes
        The points of each cell.
    triangles
        Positions in the cell's row of `nodes`.
    firsts
        Where each cell's triangles start.
    fourth
        For each half of a four-sided face, the corner that it lacks; otherwise -1. Such a face
        is the bilinear patch, as on the hexahedron that may lie on its other side.
    is_patch
        Marks those halves that no other polyhedron shares. Between two polyhedra, the triangles
        themselves divide the points, which keeps the interpolant continuous.
    most_nodes
        The longest row of `nodes`.
    """

    points: Array
    nodes: Ragged
    triangles: Array
    firsts: Array
    fourth: Array
    is_patch: Array
    most_nodes: int

    @classmethod
    def of(cls, points: Array, nodes: Ragged, faces: Ragged, first_faces: Array) -> "Shells":
        """Cut and orient the faces; cell i has those from ``first_faces[i]`` up to the next's."""
        _, triangles, face_of = split_into_simplices(POLYGON, points, faces)
        firsts = frozen(offsets_of(faces.lengths - 2)[first_faces])
        fourth = np.full(len(triangles), -1)
        halves = faces.lengths[face_of] == 4
        corner_sums = np.add.reduceat(faces.values, faces.offsets[:-1])
        fourth[halves] = corner_sums[face_of[halves]] - triangles[halves].sum(axis=1)
        mixed = (faces.values.view(np.uint64) + 1) * np.uint64(0x9E3779B97F4A7C15)
        keys = np.add.reduceat((mixed ^ mixed >> 29) * mixed, faces.offsets[:-1])  # of the node set
        _, key_of, uses = np.unique(keys, return_inverse=True, return_counts=True)
        is_patch = frozen(halves & (uses[key_of[face_of]] == 1))
        run_chunks(_orient, len(firsts) - 1, nodes, firsts, triangles, fourth, chunk=4096)
        return cls(
            points,
            nodes,
            frozen(triangles),
            firsts,
            frozen(fourth),
            is_patch,
            int(nodes.lengths.max()),
        )


@inlined
def _position(nodes: Array, point: int) -> int:
    for i in range(len(nodes)):
        if nodes[i] == point:
            return i
    return -1


@subroutine
def _agreement(triangles: Array, one: int, other: int) -> int:
    """Return 1 if two triangles run their common edge in opposite ways, -1 if alike, else 0."""
    for i in range(3):
        a, b = triangles[one, i], triangles[one, i - 1]
        for j in range(3):
            c, d = triangles[other, j], triangles[other, j - 1]
            if a != b and ((a == d and b == c) or (a == c and b == d)):
                return 1 if a == d else -1
    return 0


@kernel
def _orient(
    start: int, stop: int, nodes: Ragged, firsts: Array, triangles: Array, fourth: Array
) -> None:
    """Spread each cell's first orientation from neighbour to neighbour, and number locally."""
    for cell in range(start, stop):
        own = nodes.values[nodes.offsets[cell] : nodes.offsets[cell + 1]]
        queue = np.arange(firsts[cell], firsts[cell + 1])
        reached = 0
        for head in range(len(queue)):
            reached = max(reached, head + 1)
            for i in range(reached, len(queue)):
                other = queue[i]
                agreement = _agreement(triangles, queue[head], other)
                if agreement < 0:
                    a, b = triangles[other, 0], triangles[other, 1]
                    triangles[other, 0], triangles[other, 1] = b, a
                if agreement != 0:
                    queue[i], queue[reached] = queue[reached], other
                    reached += 1
        for triangle in queue:
            fourth[triangle] = _position(own, fourth[triangle])
            for corner in range(3):
                triangles[triangle, corner] = _position(own, triangles[triangle, corner])


@inlined
def node_from(shells: Shells, cell: int, node: int, origin: Vector) -> Vector:
    """Return the position of one of a cell's nodes relative to `origin`."""
    point = shells.nodes.values[shells.nodes.offsets[cell] + node]
    return subtract(row(shells.points, point), origin)


@kernel
def integrate_shells(start: int, stop: int, shells: Shells, values: Array, out: Array) -> None:
    """Add each cell's signed volume to ``out[:, 0]``, and the integrals of `values` to the rest.

    The sum runs over signed cones from the mean node, so it is right for concave cells and exact
    for linear fields.
    """
    for cell in range(start, stop):
        own = shells.nodes.values[shells.nodes.offsets[cell] : shells.nodes.offsets[cell + 1]]
        first = row(shells.points, own[0])
        apex = (0.0, 0.0, 0.0)
        for node in range(len(own)):
            apex = step(apex, 1 / len(own), node_from(shells, cell, node, first))
        shares = np.zeros(len(own))
        for triangle in range(shells.firsts[cell], shells.firsts[cell + 1]):
            i, j, k = row(shells.triangles, triangle)
            a = node_from(shells, cell, i, first)
            b, c = node_from(shells, cell, j, first), node_from(shells, cell, k, first)
            normal = cross(subtract(b, a), subtract(c, a))
            cone = dot(normal, subtract(a, apex)) / 6
            sliver, fourth = 0.0, shells.fourth[triangle]
            if fourth >= 0:  # the patch halves its corners' tetrahedron; each half adds a quarter
                sliver = dot(normal, subtract(node_from(shells, cell, fourth, first), a)) / 24
                shares[fourth] += sliver / 4
            for node in (i, j, k):
                shares[node] += (cone + sliver) / 4
            for node in range(len(own)):
                shares[node] += cone / (4 * len(own))
        for node in range(len(own)):
            out[cell, 0] += shares[node]
            for component in range(values.shape[1]):
                out[cell, 1 + component] += shares[node] * values[own[node], component]
