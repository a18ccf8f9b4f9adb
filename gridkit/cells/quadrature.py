"""Integrals over cells that have shape functions."""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from gridkit.cells.cell_type import CellType
from gridkit.cells.elements import (
    Elements,
    evaluate_map,
    find_nodes,
    load_map,
    load_nodes,
    shape_function,
)
from gridkit.cells.polynomials import AFFINE_TERMS
from gridkit.runtime.arrays import Array, frozen
from gridkit.runtime.jit import kernel
from gridkit.runtime.vectors import cross, dot, norm, row


class Rule(NamedTuple):
    """Local points and their weights."""

    local: Array
    weights: Array


@functools.cache
def gauss_rule(cell_type: CellType, flat: bool) -> Rule:
    """Return a rule that integrates the cell's own fields exactly.

    On a bent line or surface the integrand has a square root, and the rule is only a long one.
    """
    dim, simplex_axes = cell_type.dim, cell_type.simplex_axes
    if len(cell_type.coefficients) == AFFINE_TERMS:
        return Rule(frozen([cell_type.center]), frozen([1 / (1, 1, 2, 6)[dim]]))
    if dim == 3 or (dim == 2 and flat):
        order = 4 if cell_type.between else 2
    else:
        order = 24 if dim == 1 else 10 if cell_type.between else 6
    roots, root_weights = np.polynomial.legendre.leggauss(order)
    picks = np.array(list(itertools.product(range(order), repeat=dim)))
    local = np.zeros((len(picks), 3))
    local[:, :dim] = (roots[picks] + 1) / 2
    weights = np.prod(root_weights[picks] / 2, axis=1)
    for axis in range(1, simplex_axes):  # squeeze the box onto the simplex
        room = 1 - local[:, :axis].sum(axis=1)
        local[:, axis] *= room
        weights *= room
    return Rule(frozen(local), frozen(weights))


@kernel
def integrate_elements(
    start: int, stop: int, elements: Elements, rule: Rule, values: Array, out: Array
) -> None:
    """Add each element's size to ``out[:, 0]``, and the integrals of `values` to the rest.

    The sign is that of a solid's Jacobian.
    """
    n_terms, n_nodes = elements.coefficients.shape
    nodes, terms = np.empty((n_nodes, 3)), np.empty((n_terms, 3))
    for element in range(start, stop):
        shift, i = find_nodes(elements, element)
        load_nodes(elements, element, nodes)
        load_map(elements, nodes, terms)
        _, du, dv, _ = evaluate_map(terms, elements.center)
        normal = cross(du, dv)
        for sample in range(len(rule.weights)):
            local = row(rule.local, sample)
            _, du, dv, dw = evaluate_map(terms, local)
            if elements.dim == 1:
                density = norm(du)
            elif elements.dim == 2:  # the fold of a concave quad counts against it
                across = cross(du, dv)
                density = norm(across) if dot(across, normal) >= 0 else -norm(across)
            else:
                density = dot(cross(du, dv), dw)
            size = density * rule.weights[sample]
            out[element, 0] += size
            for node in range(n_nodes if values.shape[1] else 0):
                share = size * shape_function(elements.coefficients, node, local)
                point = shift + elements.connectivity[i, node]
                for component in range(values.shape[1]):
                    out[element, 1 + component] += share * values[point, component]
