"""A surface as a table of edges that know their neighbours."""

from typing import Any

import numpy as np

from gridkit.errors import InputError
from gridkit.grids.blocks import CellBlock
from gridkit.runtime.arrays import Array, Ragged, frozen
from gridkit.topology.rows import successors
from gridkit.topology.sides import Sides, against_the_grain
from gridkit.topology.tables import Topology, require_manifold_surface


class WingedEdge:
    """The winged-edge structure of a surface: a step round a point or a face takes constant time.

    Edges and faces have the numbers that `Topology` gives them, so on a mesh of triangles, quads
    and polygons alone, face i is cell i. A face that runs against its neighbours is taken the other
    way round. The outside counts as face -1, and can be walked round like any other.

    Parameters
    ----------
    grid
        An orientable surface with at most two faces at each edge.

    Attributes
    ----------
    edge_points : ndarray, (n_edges, 2)
        Where each edge starts and ends.
    edge_faces : ndarray, (n_edges, 2)
        The faces to its left and right. On the boundary, the right one is -1.
    next_edges, previous_edges : ndarray, (n_edges, 2)
        The four wings: the edges after and before it, counter-clockwise round each of those faces.
    point_edge, face_edge : ndarray
        One edge of each point (-1 if it has none), and of each face.

    Examples
    --------
    >>> wings = gk.WingedEdge(gk.UniformGrid((3, 3)))
    >>> wings.faces_around_point(4)
    array([3, 2, 0, 1])
    >>> wings.edge_points[wings.edges_around_face(0)]
    array([[0, 1],
           [1, 4],
           [4, 3],
           [3, 0]])
    """

    def __init__(self, grid: Any) -> None:
        topology = Topology(grid)
        require_manifold_surface(topology, "WingedEdge")
        rings = Ragged(topology.faces.values, topology.faces.offsets)
        face, edge, ahead = rings.row_of_value, topology.face_edges.values, successors(rings)
        backwards = _faces_to_reverse(rings)[face]
        behind = np.empty_like(ahead)
        behind[ahead] = np.arange(len(ahead))

        # Half-edge 2 e is edge e as its left face runs it, and 2 e + 1 as its right face does.
        first_use = np.full(len(topology.edges), len(edge))
        np.minimum.at(first_use, edge, np.arange(len(edge)))
        half = 2 * edge + (first_use[edge] != np.arange(len(edge)))
        start = topology.edges.ravel().copy()
        start[half] = np.where(backwards, rings.values[ahead], rings.values)
        start[half ^ 1] = np.where(backwards, rings.values, rings.values[ahead])
        faces, after, before = np.full((3, len(start)), -1)
        faces[half], after[half] = face, half[np.where(backwards, behind, ahead)]
        _link_outside(start, faces, after)
        before[after[after >= 0]] = np.flatnonzero(after >= 0)

        self.edge_points, self.edge_faces = (frozen(a.reshape(-1, 2)) for a in (start, faces))
        self.next_edges = frozen(after.reshape(-1, 2) // 2)
        self.previous_edges = frozen(before.reshape(-1, 2) // 2)
        point_edge = np.full(topology._grid.n_points, -1)
        point_edge[start[half]] = edge
        self.point_edge, self.face_edge = frozen(point_edge), frozen(edge[rings.offsets[:-1]])

    def __repr__(self) -> str:
        return f"WingedEdge: {len(self.edge_points):,} edges, {len(self.face_edge):,} faces"

    def next_around_face(self, edge: int, face: int) -> int:
        """Return the edge that follows this one counter-clockwise round one of its faces."""
        return int(self.next_edges[edge, _column(self.edge_faces, edge, face, "face")])

    def next_around_point(self, edge: int, point: int) -> int:
        """Return the edge that follows this one counter-clockwise round one of its points."""
        return int(self.previous_edges[edge, _column(self.edge_points, edge, point, "point")])

    def edges_around_face(self, face: int) -> Array:
        """Return the edges of a face, counter-clockwise."""
        edges = [int(_entry(self.face_edge, face, "face"))]
        while (edge := self.next_around_face(edges[-1], face)) != edges[0]:
            edges.append(edge)
        return np.array(edges)

    def edges_around_point(self, point: int) -> Array:
        """Return the edges that meet at a point, counter-clockwise."""
        edges = [int(_entry(self.point_edge, point, "point"))]
        if edges[0] < 0:
            return np.empty(0, np.int64)
        while (edge := self.next_around_point(edges[-1], point)) != edges[0]:
            edges.append(edge)
        return np.array(edges)

    def faces_around_point(self, point: int) -> Array:
        """Return the faces that meet at a point, counter-clockwise."""
        edges = self.edges_around_point(point)
        faces = self.edge_faces[edges][self.edge_points[edges] == point]
        return faces[faces >= 0]


def _entry(table: Array, number: int, noun: str) -> Any:
    if not 0 <= number < len(table):
        raise InputError(f"there is no {noun} {number}: the {len(table)} are numbered from 0")
    return table[number]


def _column(table: Array, edge: int, wanted: int, noun: str) -> int:
    pair = _entry(table, edge, "edge").tolist()
    if wanted not in pair:
        raise InputError(f"edge {edge} has the {noun}s {pair[0]} and {pair[1]}, not {wanted}")
    return pair.index(wanted)


def _faces_to_reverse(rings: Ragged) -> Array:
    n_faces = len(rings.offsets) - 1
    polygons = CellBlock.of("polygon", rings, np.arange(n_faces))
    reverse, one_sided = against_the_grain(Sides.of([polygons], 1), n_faces)
    if one_sided.any():
        raise InputError(
            f"WingedEdge needs a surface with two sides, but face {one_sided.argmax()} lies on one "
            "that is twisted like a Möbius strip; cut it, or use the tables of gk.Topology"
        )
    return reverse


def _link_outside(start: Array, faces: Array, after: Array) -> None:
    """Chain the outer half-edges, so that a walk round a point visits every fan of faces there."""
    leaving = np.flatnonzero((faces < 0) & (faces[np.arange(len(faces)) ^ 1] >= 0))
    leaving = leaving[np.argsort(start[leaving], kind="stable")]
    arriving, inside = leaving ^ 1, np.arange(len(leaving))
    while len(inside):  # cross each fan to its other rim
        arriving[inside] = after[arriving[inside]] ^ 1
        inside = inside[faces[arriving[inside]] >= 0]
    firsts = np.flatnonzero(np.diff(start[leaving], prepend=-1, append=-1))
    after[arriving] = leaving[successors(Ragged(leaving, firsts))]
