"""Points in polyhedra, concave ones too: whether they are inside, and their weights."""

import math

from gridkit.cells.closest import closest_in_triangle
from gridkit.cells.polyhedron import Shells, node_from
from gridkit.runtime.arrays import Array
from gridkit.runtime.jit import inlined, subroutine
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

_ON_FACE = 1e-10


@inlined
def count_nodes(shells: Shells, cell: int) -> int:
    """Return the number of a cell's nodes."""
    return shells.nodes.offsets[cell + 1] - shells.nodes.offsets[cell]


@subroutine
def load_shell(shells: Shells, cell: int, nodes: Array) -> Vector:
    """Fill `nodes` with positions relative to the first node, and return that one."""
    anchor = node_from(shells, cell, 0, (0.0, 0.0, 0.0))
    for node in range(len(nodes)):
        set_row(nodes, node, node_from(shells, cell, node, anchor))
    return anchor


@inlined
def _corners(shells: Shells, triangle: int, nodes: Array, at: Vector) -> tuple[Vector, ...]:
    i, j, k = row(shells.triangles, triangle)
    return subtract(row(nodes, i), at), subtract(row(nodes, j), at), subtract(row(nodes, k), at)


@subroutine
def _beyond_patch(shells: Shells, half: int, nodes: Array, at: Vector) -> float:
    """Compare a point with the warped face that is cut into this triangle and the next.

    The result is positive between the triangles and the face's true, bilinear surface, 0 on
    that, and negative elsewhere.
    """
    corners, tip = row(shells.triangles, half), shells.fourth[half + 1]
    if corners[0] == tip or corners[1] == tip:  # the diagonal joins the other two corners
        corners = (corners[1 if corners[0] == tip else 0], corners[2], tip)
    a, c = row(nodes, corners[0]), row(nodes, corners[1])
    b, d = row(nodes, tip), row(nodes, shells.fourth[half])
    axes = dual_basis(subtract(b, a), subtract(c, a), subtract(d, a))
    of_b, of_c, of_d = project(axes, subtract(at, a))
    of_a = 1 - of_b - of_c - of_d
    if not (of_a > 0 and of_b > 0 and of_c > 0 and of_d > 0):
        return -1.0
    return of_a * of_c - of_b * of_d


@subroutine
def is_in_shell(shells: Shells, cell: int, nodes: Array, at: Vector) -> bool:
    """Return whether the faces wind around a point."""
    angle, crossings, is_second_half = 0.0, 0, False
    for triangle in range(shells.firsts[cell], shells.firsts[cell + 1]):
        a, b, c = _corners(shells, triangle, nodes, at)
        la, lb, lc = norm(a), norm(b), norm(c)
        spread = la * lb * lc + dot(a, b) * lc + dot(b, c) * la + dot(c, a) * lb
        angle += math.atan2(dot(a, cross(b, c)), spread)
        if shells.is_patch[triangle] and not is_second_half:
            beyond = _beyond_patch(shells, triangle, nodes, at)
            if abs(beyond) < _ON_FACE:
                return True
            crossings += beyond > 0
        is_second_half = shells.is_patch[triangle] and not is_second_half
    turns = abs(angle) / (2 * math.pi)  # on the surface it is no whole number
    return abs(turns - round(turns)) < 1e-6 and (round(turns) + crossings) % 2 == 1


@subroutine
def closest_on_shell(
    shells: Shells, cell: int, nodes: Array, at: Vector
) -> tuple[Vector, int, Vector]:
    """Return the way from a point to the closest one on the faces, its triangle and weights."""
    way, closest, weights = (math.inf, 0.0, 0.0), 0, (0.0, 0.0, 0.0)
    for triangle in range(shells.firsts[cell], shells.firsts[cell + 1]):
        a, b, c = _corners(shells, triangle, nodes, at)
        foot, shares = closest_in_triangle((0.0, 0.0, 0.0), a, b, c)
        if dot(foot, foot) < dot(way, way):
            way, closest, weights = foot, triangle, shares
    return way, closest, weights


@subroutine
def _round_off(nodes: Array, count: int) -> None:
    """Map the rows so that the first `count` have mean 0 and orthonormal columns.

    However thin a cell was, it is then about as long as it is wide.
    """
    for axis in range(3):
        for other in range(-1, axis + 1):  # the mean, earlier columns, then its own length
            total = 0.0
            for i in range(count):
                total += nodes[i, axis] * (nodes[i, other] if other >= 0 else 1 / count)
            for i in range(len(nodes)):
                if other < axis:
                    nodes[i, axis] -= total * (nodes[i, other] if other >= 0 else 1.0)
                elif total > 0:
                    nodes[i, axis] /= math.sqrt(total)


@inlined
def _arc(a: Vector, b: Vector) -> Vector:
    """Return the unit normal of two directions, times the angle between them."""
    across = cross(a, b)
    sine = norm(across)
    return scale(math.atan2(sine, dot(a, b)) / sine, across) if sine > 0 else across


@subroutine
def mean_value_weights(shells: Shells, cell: int, at: Vector, room: Array, weights: Array) -> None:
    """Fill in the mean value coordinates of a point, given relative to the cell's first node.

    On a face they are linear in its triangles, so they are continuous from cell to cell.
    """
    count = count_nodes(shells, cell)
    nodes = room[:count]
    load_shell(shells, cell, nodes)
    set_row(room, count, at)
    _round_off(room[: count + 1], count)
    at = row(room, count)
    for node in range(count):
        weights[node] = 0.0
    way, closest, shares = closest_on_shell(shells, cell, nodes, at)
    if norm(way) < _ON_FACE:
        for corner in range(3):
            weights[shells.triangles[closest, corner]] += shares[corner]
        return
    total = 0.0
    for triangle in range(shells.firsts[cell], shells.firsts[cell + 1]):
        a, b, c = _corners(shells, triangle, nodes, at)
        if abs(dot(a, cross(b, c))) > 1e-11 * norm(a) * norm(b) * norm(c):  # not seen edge-on
            mean = step(step(_arc(a, b), 1.0, _arc(b, c)), 1.0, _arc(c, a))
            shares = project(dual_basis(a, b, c), mean)
            for corner in range(3):
                weights[shells.triangles[triangle, corner]] += shares[corner]
                total += shares[corner]
    error = at
    for node in range(count):
        weights[node] /= total
        error = step(error, -weights[node], row(nodes, node))
    for node in range(count):  # the least change that makes linear fields exact despite rounding
        weights[node] += dot(error, row(nodes, node))
