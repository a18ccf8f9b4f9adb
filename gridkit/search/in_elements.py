"""Searching cells that have shape functions: which one holds a point, and where in it."""

from typing import NamedTuple

import numpy as np

from gridkit.cells.elements import Elements, evaluate_map, load_hull, load_map, simplex_sum
from gridkit.cells.polynomials import AFFINE_TERMS
from gridkit.runtime.arrays import Array, signed
from gridkit.runtime.jit import inlined, kernel
from gridkit.runtime.prefetch import prefetch
from gridkit.runtime.vectors import Vector, add, dot, dual_basis, project, row, set_row, subtract
from gridkit.search.boxtree import store_box
from gridkit.search.hits import Hits, would_win
from gridkit.search.ordering import Ruler
from gridkit.search.slabs import WORLD, Candidates, box_around, fit_slabs, shortlist

_SLACK = 1e-12  # in local coordinates, so it never spans a thin cell
_LAST_STEP = 1e-7  # Newton's next step would be about its square
_MAX_STEPS = 24


@kernel
def enclose_elements(start: int, stop: int, elements: Elements, ruler: Ruler, boxes: Array) -> None:
    """Fill in the box of each element."""
    hull = np.empty((sum(elements.hull.shape), 3))
    for element in range(start, stop):
        anchor = load_hull(elements, element, hull)
        low, high = box_around(hull)
        store_box(ruler, anchor, low, high, boxes, element)


@inlined
def inverse_jacobian(
    elements: Elements, du: Vector, dv: Vector, dw: Vector
) -> tuple[Vector, Vector, Vector]:
    """Return the rows of the inverse Jacobian of a solid, or of a cell in a plane z = const."""
    if elements.dim == 3:
        return dual_basis(du, dv, dw)
    by_u, by_v, _ = dual_basis(du, dv, WORLD[2])
    return by_u, by_v, (0.0, 0.0, 0.0)


@inlined
def _near_cell(local: Vector) -> Vector:
    """Keep Newton's method away from the folds that the map has far outside the cell."""
    u, v, w = local
    return min(max(u, -0.25), 1.25), min(max(v, -0.25), 1.25), min(max(w, -0.25), 1.25)


@inlined
def _invert(
    elements: Elements, terms: Array, offset: Vector, local: Vector, noise: float
) -> Vector:
    """Return the local coordinates of a position by Newton's method, or some outside the cell."""
    local = _near_cell(local)
    for _ in range(_MAX_STEPS):
        x, du, dv, dw = evaluate_map(terms, local)
        residual = subtract(offset, x)
        if dot(residual, residual) <= noise:  # also where the Jacobian is singular, as at an apex
            return local
        moved = _near_cell(add(local, project(inverse_jacobian(elements, du, dv, dw), residual)))
        change, local = subtract(moved, local), moved
        if not dot(change, change) > _LAST_STEP**2:
            return local
    return -1.0, -1.0, -1.0


@inlined
def _is_inside(elements: Elements, local: Vector) -> bool:
    u, v, w = local
    is_number = u + v + w < 4.0
    most = max(u, v, w, simplex_sum(elements, local))
    return is_number & (min(u, v, w) >= -_SLACK) & (most <= 1 + _SLACK)


@inlined
def in_simplex(local: Vector) -> bool:
    """Return whether local coordinates lie in the reference triangle or tetrahedron."""
    u, v, w = local
    return (u >= -_SLACK) & (v >= -_SLACK) & (w >= -_SLACK) & (u + v + w <= 1 + _SLACK)


class Frame(NamedTuple):
    """A cell's map made linear at its centre, and the squared distance that is only rounding."""

    middle: Vector
    rows: tuple[Vector, Vector, Vector]
    noise: float


@inlined
def frame_of(elements: Elements, terms: Array) -> Frame:
    """Return the frame of the cell whose map has these terms."""
    middle, du, dv, dw = evaluate_map(terms, elements.center)
    noise = 1e-31 * (dot(du, du) + dot(dv, dv) + dot(dw, dw))
    return Frame(middle, inverse_jacobian(elements, du, dv, dw), noise)


@inlined
def place_in(elements: Elements, terms: Array, frame: Frame, offset: Vector) -> tuple[bool, Vector]:
    """Return whether a cell holds the point at an offset from its first node, and where."""
    if len(terms) == AFFINE_TERMS:
        local = project(frame.rows, offset)
        return in_simplex(local), local
    guess = add(elements.center, project(frame.rows, subtract(offset, frame.middle)))
    local = _invert(elements, terms, offset, guess, frame.noise)
    return _is_inside(elements, local), local


@kernel
def find_in_elements(
    elements: Elements, first: int, hidden: Array, candidates: Candidates, hits: Hits
) -> None:
    """Record the lowest element that holds each point, numbering the elements from `first`.

    The sweep goes cell by cell, so a cell's map is set up once for all points near it.
    """
    hull = np.empty((sum(elements.hull.shape), 3))
    terms, third = np.empty((len(elements.coefficients), 3)), 1.0 * (elements.simplex_axes == 3)
    chosen = np.empty(len(candidates.points) + 1, np.uint32)
    pairs, at = candidates.pairs, 0
    while at < len(pairs):
        if not elements.lattice[0]:
            prefetch(elements.connectivity, pairs[min(at + 24, len(pairs) - 1), 0])
        element = signed(pairs[at, 0])
        anchor = load_hull(elements, element, hull)
        load_map(elements, hull, terms)
        frame = frame_of(elements, terms)
        slabs = fit_slabs(frame.rows, third, hull)
        count, at = shortlist(candidates, at, anchor, hull, slabs, chosen)
        for i in range(0 if len(hidden) and hidden[element] else count):
            point = chosen[i]
            if would_win(hits, point, first + element):
                offset = subtract(row(candidates.points, point), anchor)
                is_inside, local = place_in(elements, terms, frame, offset)
                if is_inside:
                    hits.piece[point] = first + element
                    set_row(hits.local, point, local)
