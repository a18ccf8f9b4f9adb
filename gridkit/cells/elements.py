"""Cells of one type as kernels see them, and the map from local coordinates to space."""

from typing import NamedTuple

import numpy as np

from gridkit.cells.cell_type import CellType
from gridkit.cells.polynomials import AFFINE_TERMS, EXPONENTS, TRILINEAR_TERMS
from gridkit.runtime.arrays import Array, frozen, unsigned
from gridkit.runtime.jit import inlined, subroutine
from gridkit.runtime.vectors import Vector, row, set_row, step, subtract


class Elements(NamedTuple):
    """Cells that share shape functions.

    On a structured grid, `connectivity` holds the first cell alone and `lattice` is the number
    of cells along i and j, then the step in point number along j and k. Otherwise it is zeros.
    """

    points: Array
    connectivity: Array
    lattice: tuple[int, int, int, int]
    coefficients: Array
    dim: int
    simplex_axes: int
    center: Vector
    hull: Array

    @classmethod
    def of(
        cls,
        cell_type: CellType,
        points: Array,
        connectivity: Array,
        lattice: tuple[int, int, int, int] = (0, 0, 0, 0),
    ) -> "Elements":
        """Bundle the cells of a type."""
        return cls(
            points,
            frozen(connectivity, np.int64),
            lattice,
            cell_type.coefficients,
            cell_type.dim,
            cell_type.simplex_axes,
            tuple(cell_type.center.tolist()),
            cell_type.hull,
        )


@inlined
def find_nodes(elements: Elements, element: int) -> tuple[int, int]:
    """Return (shift, i) such that the element's nodes are ``shift + connectivity[i]``."""
    along_i, along_j, step_j, step_k = elements.lattice
    if along_i == 0:
        return 0, element
    line = element // along_i
    k = line // along_j
    return element - line * along_i + (line - k * along_j) * step_j + k * step_k, 0


@inlined
def load_nodes(elements: Elements, element: int, nodes: Array) -> Vector:
    """Fill `nodes` with positions relative to the first node, and return that one.

    Working relative to a node makes UTM coordinates as accurate as the unit box.
    """
    shift, i = find_nodes(elements, element)
    origin = row(elements.points, unsigned(shift + elements.connectivity[unsigned(i), 0]))
    for node in range(elements.connectivity.shape[1]):
        position = row(elements.points, unsigned(shift + elements.connectivity[unsigned(i), node]))
        set_row(nodes, node, subtract(position, origin))
    return origin


@inlined
def combine(weights: Array, nodes: Array, i: int) -> Vector:
    """Return the sum of the nodes weighted by row i."""
    total = (0.0, 0.0, 0.0)
    for node in range(weights.shape[1]):
        total = step(total, weights[i, node], row(nodes, node))
    return total


@inlined
def load_hull(elements: Elements, element: int, nodes: Array) -> Vector:
    """Like `load_nodes`, and add in further rows the points that enclose a curved cell."""
    origin = load_nodes(elements, element, nodes)
    for i in range(len(elements.hull)):
        set_row(nodes, elements.hull.shape[1] + i, combine(elements.hull, nodes, i))
    return origin


@inlined
def is_hexahedron(elements: Elements) -> bool:
    """Return whether the cells are linear hexahedra."""
    return elements.dim == 3 and elements.connectivity.shape[1] == 8


@inlined
def load_map(elements: Elements, nodes: Array, terms: Array) -> None:
    """Fill `terms` with the vector that multiplies each monomial; node 0 is at the origin."""
    if len(terms) == AFFINE_TERMS:  # the terms are the edges from node 0
        for term in range(AFFINE_TERMS):
            set_row(terms, term, row(nodes, term if term <= elements.dim else 0))
    elif is_hexahedron(elements):  # differences of differences, for the commonest cell
        for axis in range(3):
            b, c, d = nodes[1, axis], nodes[2, axis], nodes[3, axis]
            e, f, g, h = nodes[4, axis], nodes[5, axis], nodes[6, axis], nodes[7, axis]
            terms[0, axis], terms[1, axis], terms[2, axis], terms[3, axis] = 0.0, b, d, e
            terms[4, axis], terms[5, axis], terms[6, axis] = c - d - b, f - e - b, h - e - d
            terms[7, axis] = (g - h) - (f - e) - (c - d - b)
    else:
        for term in range(len(terms)):
            set_row(terms, term, combine(elements.coefficients, nodes, term))


@inlined
def clamp(elements: Elements, local: Vector) -> Vector:
    """Return local coordinates moved into the reference cell."""
    u, v, w = (
        min(max(local[0], 0.0), 1.0),
        min(max(local[1], 0.0), 1.0),
        min(max(local[2], 0.0), 1.0),
    )
    total = max(simplex_sum(elements, (u, v, w)), 1.0)
    return u / total, v / total, w / total if elements.simplex_axes == 3 else w


@inlined
def simplex_sum(elements: Elements, local: Vector) -> float:
    """Return the sum of the coordinates that may add up to at most 1."""
    axes = elements.simplex_axes
    return (local[0] + local[1]) * (axes > 1) + local[2] * (axes > 2)


@inlined
def _power(x: float, exponent: int) -> tuple[float, float]:
    """Return a power up to the second, and its derivative."""
    if exponent == 2:
        return x * x, 2.0 * x
    return (x, 1.0) if exponent == 1 else (1.0, 0.0)


@inlined
def monomial(term: int, local: Vector) -> tuple[float, float, float, float]:
    """Return one monomial and its three derivatives."""
    u, du = _power(local[0], EXPONENTS[term, 0])
    v, dv = _power(local[1], EXPONENTS[term, 1])
    w, dw = _power(local[2], EXPONENTS[term, 2])
    return u * v * w, du * v * w, u * dv * w, u * v * dw


@inlined
def evaluate_map(terms: Array, local: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """Return the position at local coordinates, and its derivatives along u, v and w."""
    u, v, w = local
    x, du, dv, dw = row(terms, 0), row(terms, 1), row(terms, 2), row(terms, 3)
    if len(terms) == AFFINE_TERMS:
        return step(step(step(x, u, du), v, dv), w, dw), du, dv, dw
    duv, duw, dvw = step(row(terms, 4), w, row(terms, 7)), row(terms, 5), row(terms, 6)
    du = step(step(du, w, duw), v, duv)
    dv = step(dv, w, dvw)
    x = step(step(step(x, w, dw), v, dv), u, du)
    dv = step(dv, u, duv)
    dw = step(step(dw, v, dvw), u, step(duw, v, row(terms, 7)))
    if len(terms) == TRILINEAR_TERMS:
        return x, du, dv, dw
    return _add_quadratic_terms(terms, local, x, du, dv, dw)


@subroutine
def _add_quadratic_terms(
    terms: Array, local: Vector, x: Vector, du: Vector, dv: Vector, dw: Vector
) -> tuple[Vector, Vector, Vector, Vector]:
    for term in range(TRILINEAR_TERMS, len(EXPONENTS)):
        value, by_u, by_v, by_w = monomial(term, local)
        a = row(terms, term)
        x, du, dv, dw = step(x, value, a), step(du, by_u, a), step(dv, by_v, a), step(dw, by_w, a)
    return x, du, dv, dw


@inlined
def shape_function(coefficients: Array, node: int, local: Vector) -> float:
    """Return the weight of one node at local coordinates."""
    u, v, w = local
    c = coefficients
    weight = c[0, node] + u * c[1, node] + v * c[2, node] + w * c[3, node]
    if len(c) > AFFINE_TERMS:
        weight += u * v * (c[4, node] + w * c[7, node]) + w * (u * c[5, node] + v * c[6, node])
        for term in range(TRILINEAR_TERMS, len(c)):
            weight += c[term, node] * monomial(term, local)[0]
    return weight


@inlined
def shape_functions(elements: Elements, local: Vector, weights: Array, first: int) -> None:
    """Store the weights of all nodes at local coordinates, from ``weights[first]`` on."""
    u, v, w = local
    if len(elements.coefficients) == AFFINE_TERMS:
        weights[first], weights[first + 1] = 1 - u - v - w, u
        if elements.dim > 1:
            weights[first + 2] = v
        if elements.dim > 2:
            weights[first + 3] = w
    elif is_hexahedron(elements):
        for node, in_base in enumerate(((1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v)):
            weights[first + node], weights[first + node + 4] = in_base * (1 - w), in_base * w
    else:
        for node in range(elements.connectivity.shape[1]):
            weights[first + node] = shape_function(elements.coefficients, node, local)
