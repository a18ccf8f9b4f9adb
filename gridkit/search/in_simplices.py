"""Searching triangles and tetrahedra, whose map is linear and so stays in registers."""

import numpy as np

from gridkit.cells.elements import Elements
from gridkit.runtime.arrays import Array, signed, unsigned
from gridkit.runtime.jit import inlined, kernel
from gridkit.runtime.prefetch import prefetch
from gridkit.runtime.vectors import Vector, project, row, set_row, subtract
from gridkit.search.hits import Hits, would_win
from gridkit.search.in_elements import in_simplex, inverse_jacobian
from gridkit.search.slabs import Candidates, shortlist_on_lattice, unit_slabs


@inlined
def _edges(elements: Elements, element: int) -> tuple[Vector, Vector, Vector, Vector]:
    """Return the first node and the three edges from it; a triangle repeats its second."""
    points, cells, i = elements.points, elements.connectivity, unsigned(element)
    anchor = row(points, unsigned(cells[i, 0]))
    a, b = row(points, unsigned(cells[i, 1])), row(points, unsigned(cells[i, 2]))
    c = row(points, unsigned(cells[i, unsigned(elements.dim)]))
    return anchor, subtract(a, anchor), subtract(b, anchor), subtract(c, anchor)


@inlined
def _claim(hits: Hits, point: int, piece: int, local: Vector) -> None:
    if would_win(hits, point, piece):
        hits.piece[point] = piece
        set_row(hits.local, point, local)


@kernel
def find_in_simplices(
    elements: Elements, first: int, hidden: Array, candidates: Candidates, hits: Hits
) -> None:
    """Like `find_in_elements`, for points that are no lattice.

    Most pairs fail, and at random. So each is noted, and a failed one is overwritten by the next.
    """
    pairs, one = candidates.pairs, unsigned(1)
    passed, places = np.empty(len(pairs) + 1, np.uint32), np.empty((len(pairs) + 1, 3))
    at, end, count = unsigned(0), unsigned(len(pairs)), unsigned(0)
    while at < end:
        prefetch(elements.connectivity, pairs[min(at + unsigned(64), end - one), 0])
        element = pairs[at, 0]
        anchor, a, b, c = _edges(elements, element)
        rows = inverse_jacobian(elements, a, b, c)
        while at < end and pairs[at, 0] == element:
            local = project(rows, subtract(row(candidates.points, unsigned(pairs[at, 1])), anchor))
            passed[count] = at
            set_row(places, count, local)
            count, at = count + unsigned(in_simplex(local)), at + one
    for i in range(count):
        element, point = pairs[passed[i], 0], unsigned(pairs[passed[i], 1])
        if not (len(hidden) and hidden[element]):
            _claim(hits, point, first + signed(element), row(places, i))


@kernel
def find_lattice_in_simplices(
    elements: Elements, first: int, hidden: Array, candidates: Candidates, hits: Hits
) -> None:
    """Like `find_in_elements`, for points on a lattice."""
    pairs, chosen = candidates.pairs, np.empty(len(candidates.points) + 1, np.uint32)
    for at in range(len(pairs)):
        prefetch(elements.connectivity, pairs[min(at + 12, len(pairs) - 1), 0])
        element = signed(pairs[at, 0])
        if len(hidden) and hidden[element]:
            continue
        anchor, a, b, c = _edges(elements, element)
        rows = inverse_jacobian(elements, a, b, c)
        low = min(0.0, a[0], b[0], c[0]), min(0.0, a[1], b[1], c[1]), min(0.0, a[2], b[2], c[2])
        high = max(0.0, a[0], b[0], c[0]), max(0.0, a[1], b[1], c[1]), max(0.0, a[2], b[2], c[2])
        count = shortlist_on_lattice(candidates, anchor, low, high, unit_slabs(rows), chosen)
        for i in range(count):
            local = project(rows, subtract(row(candidates.points, chosen[i]), anchor))
            if in_simplex(local):
                _claim(hits, chosen[i], first + element, local)
