"""A Delaunay triangulation as kernels see it, with the walk and the cavity search."""

from typing import Any, NamedTuple

import numpy as np

from gridkit.runtime.arrays import Array
from gridkit.runtime.jit import inlined, subroutine
from gridkit.triangulation.dimension import Corners, Point, by_dimension
from gridkit.triangulation.exact import exact_workspace
from gridkit.triangulation.predicates import RIGHT_SIGN, in_sphere, orientation


class Tessellation(NamedTuple):
    """Positive triangles or tetrahedra, and a ghost cell on each facet of their hull.

    Attributes
    ----------
    axes
        (0, 1) or (0, 1, 2), which makes the dimension a part of the type.
    points
        Distinct, scaled coordinates.
    cells
        The vertices of each cell. A ghost's first is ``len(points)``, the vertex at infinity.
        Rows that are not in use hold that vertex throughout.
    across
        Facet k of cell c lies opposite vertex k and has the number ``4 * c + k``. This table
        holds the number that the same facet has in the cell on its other side.
    """

    axes: tuple[int, ...]
    points: Array
    cells: Array
    across: Array


class Scratch(NamedTuple):
    """One thread's work arrays. They fit the worst case, but only what is touched takes memory."""

    exact: Array
    marked: Array
    pending: Array
    cavity: Array
    rim: Array

    @classmethod
    def of(cls, mesh: Tessellation) -> "Scratch":
        """Allocate for searches in this mesh."""
        n_cells, n_facets = len(mesh.cells), mesh.cells.size
        lists = (np.empty(size + 8, np.uint32) for size in (n_facets, n_cells, n_facets))
        return cls(exact_workspace(), np.zeros(n_cells, np.uint8), *lists)


def _point_2d(mesh: Tessellation, points: Array, i: int) -> Point:
    return points[i, 0], points[i, 1]


def _point_3d(mesh: Tessellation, points: Array, i: int) -> Point:
    return points[i, 0], points[i, 1], points[i, 2]


def _others_2d(mesh: Tessellation, k: int) -> tuple[int, ...]:
    return 1 << k & 3, 0b010010 >> 2 * k & 3  # k + 1 and k + 2, modulo 3


def _others_3d(mesh: Tessellation, k: int) -> tuple[int, ...]:
    return k ^ 1, k ^ 2, k ^ 3


# Row i of an array, as a tuple.
point_at = by_dimension(_point_2d, _point_3d)
# The places in a cell other than k, in an order that keeps the cell positive with k in front.
others = by_dimension(_others_2d, _others_3d)


@inlined
def signed(number: int) -> Any:
    """Widen a stored number. Tables are unsigned, which spares the test for a negative index."""
    return np.int64(number)


@inlined
def unpack(facet: int) -> tuple[int, int]:
    """Return the cell and the place that a stored facet number stands for."""
    return signed(facet) >> 2, signed(facet) & 3


@inlined
def corner(mesh: Tessellation, cell: int, k: int) -> Point:
    """Return the coordinates of vertex k of a cell."""
    return point_at(mesh, mesh.points, mesh.cells[cell, k])


def _facet_2d(mesh: Tessellation, cell: int, k: int) -> Corners:
    a, b = others(mesh, k)
    return corner(mesh, cell, a), corner(mesh, cell, b)


def _facet_3d(mesh: Tessellation, cell: int, k: int) -> Corners:
    a, b, c = others(mesh, k)
    return corner(mesh, cell, a), corner(mesh, cell, b), corner(mesh, cell, c)


facet_corners = by_dimension(_facet_2d, _facet_3d)


@inlined
def is_ghost(mesh: Tessellation, cell: int) -> bool:
    """Return whether a cell lies outside the hull."""
    return mesh.cells[cell, 0] == len(mesh.points)


@inlined
def side(mesh: Tessellation, cell: int, k: int, point: Point, exact: Array) -> float:
    """Return a number that is positive if the point is on the cell's side of facet k."""
    return orientation((point, *facet_corners(mesh, cell, k)), RIGHT_SIGN, exact)


@inlined
def walk(mesh: Tessellation, cell: int, point: Point, exact: Array) -> int:
    """Go from a cell to one that holds the point, or to a ghost whose facet the point sees."""
    if is_ghost(mesh, cell):
        cell = unpack(mesh.across[cell, 0])[0]
    entry, k = 4, 0
    while k <= len(point):
        if k != entry and side(mesh, cell, k, point, exact) < 0.0:
            (cell, entry), k = unpack(mesh.across[cell, k]), 0
            if is_ghost(mesh, cell):
                break
        else:
            k += 1
    return cell


@subroutine
def _wins_tie(mesh: Tessellation, cell: int, point: Point, exact: Array) -> bool:
    """Decide for a point on the circumsphere, as if points later in x, y, z were lifted more.

    This makes the triangulation unique, and cuts all cells of a lattice the same way.
    """
    last, inside = point, False
    for k in range(len(point) + 1):
        vertex = corner(mesh, cell, k)
        if vertex > last:
            share = side(mesh, cell, k, point, exact)
            if share != 0.0:
                last, inside = vertex, share > 0.0
    return inside


@inlined
def _conflicts(mesh: Tessellation, cell: int, point: Point, exact: Array) -> bool:
    """Return whether the circumsphere holds the point; a ghost's is the space beyond its facet."""
    if is_ghost(mesh, cell):
        beyond = side(mesh, cell, 0, point, exact)
        if beyond != 0.0:
            return beyond > 0.0
        cell = unpack(mesh.across[cell, 0])[0]
    inside = in_sphere((corner(mesh, cell, 0), *facet_corners(mesh, cell, 0)), point, exact)
    if inside == 0.0:
        return _wins_tie(mesh, cell, point, exact)
    return inside > 0.0


@inlined
def find_cavity(mesh: Tessellation, cell: int, point: Point, scratch: Scratch) -> tuple[int, int]:
    """List the cells whose circumspheres hold a new point, given the cell that `walk` found.

    Returns the number of cells in ``scratch.cavity``, and of their facets in ``scratch.rim``.
    The cells stay marked: the caller clears them.
    """
    exact, marked, pending, cavity, rim = scratch
    marked[cell], cavity[0] = 1, cell
    for k in range(len(point) + 1):
        pending[k] = 4 * cell + k
    n_done, n_pending, n_cavity, n_rim = 0, len(point) + 1, 1, 0
    while n_done < n_pending:
        facet = pending[n_done]
        n_done += 1
        neighbor, entry = unpack(mesh.across[unpack(facet)])
        if len(point) == 3 and marked[neighbor]:  # in the plane, a cavity is a tree
            continue
        # No processor can predict this test, so both outcomes are written and one is kept.
        hit = int(_conflicts(mesh, neighbor, point, exact))
        marked[neighbor], cavity[n_cavity], rim[n_rim] = hit, neighbor, facet
        onward = others(mesh, entry)
        for i in range(len(point)):
            pending[n_pending + i] = 4 * neighbor + onward[i]
        n_pending += len(point) * hit
        n_cavity += hit
        n_rim += 1 - hit
    return n_cavity, n_rim
