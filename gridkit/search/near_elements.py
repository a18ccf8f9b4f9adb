"""The closest point of cells that have shape functions."""

import math

import numpy as np

from gridkit.cells.elements import Elements, clamp, evaluate_map, load_hull, load_map
from gridkit.cells.polynomials import AFFINE_TERMS
from gridkit.runtime.arrays import Array, signed
from gridkit.runtime.jit import inlined, kernel, subroutine
from gridkit.runtime.vectors import (
    Vector,
    cross,
    dot,
    dual_basis,
    norm,
    project,
    row,
    scale,
    set_row,
    step,
    subtract,
)
from gridkit.search.boxtree import STACK_SIZE, BoxTree, diameter, next_within
from gridkit.search.hits import Hits, Reach

_FREE_STEPS, _MAX_STEPS = 5, 40


@inlined
def _mix(weights: Vector, a: Vector, b: Vector, c: Vector) -> Vector:
    return step(step(scale(weights[0], a), weights[1], b), weights[2], c)


@subroutine
def _descend(
    elements: Elements, terms: Array, patch: Array, offset: Vector, local: Vector
) -> tuple[float, Vector, Vector]:
    """Run Gauss-Newton within a face, an edge or the whole cell.

    Return the least squared distance that it meets, where, and the way from there to the point.
    """
    one, two, three = row(patch, 1), row(patch, 2), row(patch, 3)
    least, best, way, previous, damping = math.inf, local, offset, math.inf, 1.0
    last = 1 if len(terms) == AFFINE_TERMS else _MAX_STEPS
    for count in range(_MAX_STEPS + 1):
        x, du, dv, dw = evaluate_map(terms, local)
        residual = subtract(offset, x)
        squared = dot(residual, residual)
        if squared <= least * (1 + 1e-14):  # near the minimum, only rounding changes the distance
            least, best, way = squared, local, residual
        if count >= last:
            break
        if count > _FREE_STEPS and squared > previous * (1 + 1e-14):
            damping /= 2  # far from a curved cell, full steps overshoot
        a, b, c = _mix(one, du, dv, dw), _mix(two, du, dv, dw), _mix(three, du, dv, dw)
        if dot(two, two) == 0:
            move = (dot(a, residual) / dot(a, a) if dot(a, a) else math.nan, 0.0, 0.0)
        else:
            move = project(dual_basis(a, b, c if dot(three, three) else cross(a, b)), residual)
        if not math.isfinite(move[0] + move[1] + move[2]):
            break
        moved = clamp(elements, step(local, damping, _mix(move, one, two, three)))
        change, local, previous = subtract(moved, local), moved, squared
        if dot(change, change) < 1e-22:
            last = count + 1
    return least, best, way


@subroutine
def _closest(
    elements: Elements, terms: Array, patches: Array, offset: Vector, noise: float
) -> tuple[float, Vector, Vector]:
    """Return the best of `_descend` over the cell and all its sides.

    A last run through the whole cell, from the best point so far, reaches the corners of a
    distorted cell that a run from the centre does not.
    """
    least, best, way = math.inf, elements.center, offset
    for number in range(len(patches) + (len(terms) > AFFINE_TERMS)):
        patch = patches[number % len(patches)]
        start = row(patch, 0) if number < len(patches) else best
        if number == len(patches):  # step off the side, which may be collapsed
            start = step(start, 1e-3, subtract(elements.center, start))
        squared, local, residual = _descend(elements, terms, patch, offset, start)
        if squared < least:
            least, best, way = squared, local, residual
        if least <= noise:
            break
    return math.sqrt(least), best, way


@subroutine
def _clearance(hull: Array, offset: Vector, direction: Vector) -> float:
    """Return how far a point lies beyond all of a cell along a direction, or against it."""
    low = high = 0.0
    for i in range(1, len(hull)):
        along = dot(direction, row(hull, i))
        low, high = min(low, along), max(high, along)
    along, length = dot(direction, offset), norm(direction)
    return max(along - high, low - along) / length if length > 0 else 0.0


@subroutine
def _least_distance(elements: Elements, hull: Array, terms: Array, offset: Vector) -> float:
    """Return a distance that a point has at least, from the slabs around the cell."""
    middle, du, dv, dw = evaluate_map(terms, elements.center)
    if elements.dim < 3:
        dw = cross(du, dv)
    across_u, across_v, across_w = cross(dv, dw), cross(dw, du), cross(du, dv)
    slanted = _mix((1.0, 1.0, 1.0 * (elements.simplex_axes == 3)), across_u, across_v, across_w)
    least = 0.0
    for direction in (subtract(offset, middle), across_u, across_v, across_w, slanted):
        least = max(least, _clearance(hull, offset, direction))
    return least


@kernel
def find_near_elements(
    elements: Elements,
    first: int,
    hidden: Array,
    patches: Array,
    tree: BoxTree,
    points: Array,
    rows: Array,
    reach: Reach,
    hits: Hits,
) -> None:
    """Record for some `rows` of the points any element that is closer than ``hits.distance``."""
    hull = np.empty((sum(elements.hull.shape), 3))
    terms, stack = np.zeros((len(elements.coefficients), 3)), np.empty(STACK_SIZE, np.int64)
    for i in rows:
        point, way = row(points, i), (0.0, 0.0, 0.0)
        stack[0], size = 0, signed(1)
        while hits.distance[i] > 0:
            element, size = next_within(tree, point, hits.distance[i], stack, size)
            if element < 0:
                break
            if len(hidden) and hidden[element]:
                continue
            offset = subtract(point, load_hull(elements, element, hull))
            allowed = max(reach.distance, reach.share * diameter(tree, element)) * (1 + 1e-12)
            limit = min(hits.distance[i], allowed)
            if _clearance(hull, offset, way) >= limit:
                continue
            load_map(elements, hull, terms)
            if _least_distance(elements, hull, terms, offset) > limit:
                continue
            noise = 1e-30 * dot(offset, offset)
            distance, local, residual = _closest(elements, terms, patches, offset, noise)
            if distance < limit:
                hits.piece[i], hits.distance[i], way = first + element, distance, residual
                set_row(hits.local, i, local)
