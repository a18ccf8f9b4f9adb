"""Constrained Delaunay triangulation, through pythoncdt."""

from typing import Any, NamedTuple

import numpy as np
import pythoncdt

from gridkit.errors import InputError
from gridkit.runtime.arrays import Array

# Lines that cross at a shallow angle may fail to split; a wider snap then merges their crossings.
_SNAP_FACTORS = (1, 32, 1024, 32_768)


class Constrained(NamedTuple):
    """Anticlockwise triangles in which all constraints are edges.

    Attributes
    ----------
    points
        The given points, then one for each crossing.
    edges
        The constraints, in the pieces that crossings and points on them cut them into.
    crossings
        Rows of three: a new point, and the ends of a constraint that it lies on.
    """

    points: Array
    triangles: Array
    edges: Array
    crossings: Array


def constrain(points: Array, edges: Array, snap: float) -> Constrained:
    """Triangulate distinct (n, 2) points. One within `snap` of an edge counts as lying on it."""
    edges = np.unique(np.sort(edges[edges[:, 0] != edges[:, 1]], axis=1), axis=0)
    for factor in _SNAP_FACTORS:
        mesh: Any = pythoncdt.Triangulation(
            pythoncdt.VertexInsertionOrder.AUTO,
            pythoncdt.IntersectingConstraintEdges.TRY_RESOLVE,
            snap * factor,
        )
        try:
            mesh.insert_vertices(np.array(points, order="C"))
            mesh.insert_edges(edges.astype(np.uintc, order="C"))
            mesh.erase_super_triangle()
        except RuntimeError as error:
            failure = error
        else:
            return _result(mesh, len(points))
    raise InputError(
        f"the lines cannot be split where they cross ({str(failure).splitlines()[0]}); "
        "remove lines that nearly coincide"
    )


def _result(mesh: pythoncdt.Triangulation, n_given: int) -> Constrained:
    crossings = [
        (end, whole.v1, whole.v2)
        for piece, wholes in mesh.piece_to_originals_iter()
        for end in (piece.v1, piece.v2)
        if end >= n_given
        for whole in wholes
    ]
    return Constrained(
        mesh.vertices_array().view(np.float64).reshape(-1, 2),
        mesh.triangles_array()["vertices"].astype(np.int64),
        np.array([(edge.v1, edge.v2) for edge in mesh.fixed_edges_iter()]).reshape(-1, 2),
        np.unique(np.array(crossings, np.int64).reshape(-1, 3), axis=0),
    )
