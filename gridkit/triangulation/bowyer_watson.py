"""Delaunay triangulation by insertion: each point replaces the cells whose spheres hold it."""

from typing import NamedTuple

import numpy as np

from gridkit.errors import InputError
from gridkit.runtime.arrays import Array, frozen, rounding_of
from gridkit.runtime.jit import inlined, kernel
from gridkit.runtime.memory import require_memory
from gridkit.triangulation.dimension import by_dimension
from gridkit.triangulation.exact import exact_scale, exact_workspace, scaled
from gridkit.triangulation.ordering import curve_order, insertion_order
from gridkit.triangulation.predicates import RIGHT_SIGN, orientation
from gridkit.triangulation.span import find_span
from gridkit.triangulation.tessellation import (
    Scratch,
    Tessellation,
    find_cavity,
    others,
    point_at,
    signed,
    unpack,
    walk,
)

_CHUNK = 16_384
_CELLS_PER_POINT = {2: 2.02, 3: 7.0}
_MAX_CELLS = 1 << 30  # facet numbers have 32 bits


class FlatError(InputError):
    """The points do not span the plane or space that they are given in."""


class Triangulation(NamedTuple):
    """A tessellation, and how its vertices relate to the points that it was made from.

    Attributes
    ----------
    scale
        The factor from the given coordinates to those of the mesh.
    sites
        For each vertex, the first of the given points at that place.
    repeats
        Rows of two: a point that is no vertex, and the site at the same place.
    """

    mesh: Tessellation
    scale: float
    sites: Array
    repeats: Array

    @property
    def is_real(self) -> Array:
        """Which rows of the mesh are cells inside the hull."""
        return self.mesh.cells[:, 0] != len(self.sites)

    def simplices(self, rows: Array) -> Array:
        """Return the rows that a mask selects, in the numbers of the given points."""
        return self.sites[self.mesh.cells.compress(rows, axis=0)]

    def hull_facets(self) -> tuple[Array, Array]:
        """Return the facets of the hull: their numbers in the cells inside, and their vertices."""
        ghosts = np.flatnonzero(~self.is_real)
        ghosts = ghosts[self.mesh.cells[ghosts, 1] != len(self.sites)]
        return self.mesh.across[ghosts, 0], self.mesh.cells[ghosts, 1:]

    def vertex_of_point(self) -> Array:
        """Return the vertex at each of the given points."""
        vertices = np.empty(len(self.sites) + len(self.repeats), np.int64)
        vertices[self.sites] = np.arange(len(self.sites))
        vertices[self.repeats[:, 0]] = vertices[self.repeats[:, 1]]
        return vertices


class _Ledger(NamedTuple):
    """Rows to use again, and a table in which new cells find each other."""

    free: Array
    keys: Array
    facets: Array


def _join_triangles(mesh: Tessellation, bases: Array, count: int, ledger: _Ledger) -> None:
    """Link the new cells around a point, given the facet of each that lies on the rim."""
    for i in range(count):
        cell, k = unpack(bases[i])
        a, b = others(mesh, k)
        ledger.facets[mesh.cells[cell, a]] = 4 * cell + b
    for i in range(count):
        cell, k = unpack(bases[i])
        a, b = others(mesh, k)
        facet = ledger.facets[mesh.cells[cell, b]]
        mesh.across[cell, a] = facet
        mesh.across[unpack(facet)] = 4 * cell + a


@inlined
def _edge_key(tail: int, head: int) -> tuple[int, int]:
    """Return a directed edge as a non-zero number, and its hash."""
    a, b = signed(tail), signed(head)
    return a << 32 | b, (a * 0x2545F491 + b * 0x1B873593) >> 12


def _join_tetrahedra(mesh: Tessellation, bases: Array, count: int, ledger: _Ledger) -> None:
    """Do the same in space, where two new cells meet at each edge of the rim."""
    mask = 1023
    while mask < 8 * count:
        mask = 2 * mask + 1
    for i in range(count):
        cell, k = unpack(bases[i])
        a, b, c = others(mesh, k)
        for _ in range(3):
            key, slot = _edge_key(mesh.cells[cell, b], mesh.cells[cell, c])
            while ledger.keys[slot & mask]:
                slot += 1
            ledger.keys[slot & mask], ledger.facets[slot & mask] = key, 4 * cell + a
            a, b, c = b, c, a
    for i in range(count):
        cell, k = unpack(bases[i])
        a, b, c = others(mesh, k)
        for _ in range(3):
            key, slot = _edge_key(mesh.cells[cell, c], mesh.cells[cell, b])
            while ledger.keys[slot & mask] != key:
                slot += 1
            ledger.keys[slot & mask], mesh.across[cell, a] = 0, ledger.facets[slot & mask]
            a, b, c = b, c, a


_join = by_dimension(_join_triangles, _join_tetrahedra)


@kernel
def _insert(
    mesh: Tessellation, vertices: Array, scratch: Scratch, ledger: _Ledger, n_free: int, cell: int
) -> tuple[int, int, int]:
    """Insert vertices while rows last. Return how many, the rows left, and the newest cell."""
    cells, across, rim = mesh.cells, mesh.across, scratch.rim
    for done in range(len(vertices)):
        point = point_at(mesh, mesh.points, vertices[done])
        cell = walk(mesh, cell, point, scratch.exact)
        n_cavity, n_rim = find_cavity(mesh, cell, point, scratch)
        if n_rim > n_free:
            return done, n_free, cell
        for i in range(n_rim):
            old, k = unpack(rim[i])
            n_free -= 1
            cell = signed(ledger.free[n_free])
            # The point takes the place of one vertex, which keeps the cell's orientation.
            for j in range(len(point) + 1):
                cells[cell, j] = cells[old, j]
            cells[cell, k] = vertices[done]
            outer = across[cell, k] = across[old, k]
            rim[i] = across[unpack(outer)] = 4 * cell + k
        _join(mesh, rim, n_rim, ledger)
        for i in range(n_cavity):
            old = ledger.free[n_free] = scratch.cavity[i]
            scratch.marked[old] = 0
            n_free += 1
    return len(vertices), n_free, cell


def _first_simplex(points: Array) -> list[int]:
    """Return the vertices of a positive simplex."""
    rounding = rounding_of(points)
    for stride in (len(points) // 1000 + 1, 1) if len(points) else ():
        vertices = [stride * i for i in find_span(points[::stride], rounding).vertices]
        if len(vertices) > points.shape[1]:
            corners = tuple(map(tuple, points[vertices].tolist()))
            if sign := orientation(corners, RIGHT_SIGN, exact_workspace()):
                return vertices if sign > 0 else [vertices[1], vertices[0], *vertices[2:]]
    raise FlatError(f"the points do not span {points.shape[1]} dimensions")


def _first_mesh(points: Array, simplex: list[int]) -> Tessellation:
    """Return one simplex with its ghosts."""
    rows = [simplex]
    for k in range(len(simplex)):
        facet = simplex[:k] + simplex[k + 1 :]
        rows.append([len(points), *(facet if k % 2 else [facet[1], facet[0], *facet[2:]])])
    twins: dict[frozenset[int], list[int]] = {}
    for cell, row in enumerate(rows):
        for k, vertex in enumerate(row):
            twins.setdefault(frozenset(row) - {vertex}, []).append(4 * cell + k)
    across = np.empty((len(rows), len(simplex)), np.uint32)
    for one, other in twins.values():
        across[divmod(one, 4)], across[divmod(other, 4)] = other, one
    return Tessellation(tuple(range(points.shape[1])), points, np.array(rows, np.uint32), across)


def _enlarged(mesh: Tessellation, free: Array) -> tuple[Tessellation, _Ledger, int]:
    """Return the mesh with more rows, its ledger, and the number of free rows."""
    (n_points, dim), n_old = mesh.points.shape, len(mesh.cells)
    n_rows = max(int(_CELLS_PER_POINT[dim] * n_points), 3 * n_old // 2) + 256
    what, advice = f"the triangulation of {n_points:,} points", "thin the points out"
    require_memory(n_rows * (8 * dim + 13), what, advice)
    if n_rows > _MAX_CELLS:
        raise InputError(f"{what} would have more than {_MAX_CELLS:,} cells; {advice}")
    cells, across = (np.empty((n_rows, dim + 1), np.uint32) for _ in range(2))
    cells[:n_old], across[:n_old] = mesh.cells, mesh.across
    n_free, stack = n_rows - n_old + len(free), np.arange(n_rows, dtype=np.uint32)[::-1].copy()
    stack[n_rows - n_old : n_free] = free
    # A rim has fewer than two facets for each point.
    slots = n_points + 1 if dim == 2 else 32 * n_points + 1024
    ledger = _Ledger(stack, np.zeros(slots, np.int64), np.empty(slots, np.uint32))
    return mesh._replace(cells=cells, across=across), ledger, n_free


def _tessellate(points: Array) -> Tessellation:
    simplex = _first_simplex(points)
    waiting = frozen(insertion_order(np.delete(np.arange(len(points), dtype=np.uint32), simplex)))
    mesh, free, cell = _first_mesh(points, simplex), np.empty(0, np.uint32), 0
    while len(waiting):
        mesh, ledger, n_free = _enlarged(mesh, free)
        scratch, done = Scratch.of(mesh), _CHUNK
        while done == _CHUNK:
            done, n_free, cell = _insert(mesh, waiting[:_CHUNK], scratch, ledger, n_free, cell)
            waiting = waiting[done:]
        free = ledger.free[:n_free]
    mesh.cells[free] = len(points)
    return mesh


def triangulate(points: Array) -> Triangulation:
    """Return the Delaunay triangulation of (n, 2) or (n, 3) points, or raise `FlatError`."""
    scale = exact_scale(points)
    points = scaled(points, scale)
    order, is_new = curve_order(points)
    sites, repeated = order[is_new], np.flatnonzero(~is_new)
    repeats = np.column_stack([order[repeated], sites[repeated - np.arange(len(repeated)) - 1]])
    return Triangulation(_tessellate(frozen(points.take(sites, axis=0))), scale, sites, repeats)
