"""The overlap of two bodies.

One is taken apart into signed simplices that share its first node, and the boundary of the other
is clamped into each of them. The signs make up for concave bodies: a simplex that is inside out
mirrors the other body, and so gets a negative share.
"""

import numpy as np

from gridkit.methods.conservative.bodies import (
    Bodies,
    Overlaps,
    box_around,
    first_node,
    load_corners,
    load_facets,
    rounding_noise,
)
from gridkit.methods.conservative.clipping import (
    FAR,
    NEAR,
    WORKSPACE,
    clamp_edge,
    clamp_facet,
    cone_share,
    outside_bits,
    wedge_share,
)
from gridkit.runtime.arrays import Array, Ragged
from gridkit.runtime.jit import inlined, kernel, subroutine
from gridkit.runtime.vectors import Vector, cross, dot, dual_basis, project, row, set_row, subtract

Solid = tuple[Array, int, Array, int]  # vertices and facets, each with their number


@inlined
def _extent(xyz: Array, n: int, dim: int) -> Vector:
    low, high = box_around(xyz, n)
    x, y, z = subtract(high, low)
    return x, y, z if dim == 3 else 1.0


@inlined
def enter_wedge(own: Array, wedge: int, other: Array, n: int, local: Array) -> float:
    """Express `other` in the wedge over an edge; return twice its area, or 0 if it misses."""
    a, b = row(own, wedge), row(own, wedge + 1)
    twice_area = a[0] * b[1] - a[1] * b[0]
    inverse, most_u, most_v, least_sum = 1 / twice_area, 0.0, 0.0, 1.0
    for i in range(n):
        x, y = other[i, 0], other[i, 1]
        u, v = (x * b[1] - y * b[0]) * inverse, (a[0] * y - a[1] * x) * inverse
        local[i, 0], local[i, 1] = u, v
        most_u, most_v, least_sum = max(most_u, u), max(most_v, v), min(least_sum, u + v)
    return twice_area if min(most_u, most_v, 1 - least_sum) > 0 else 0.0


@inlined
def _common_area(own: Array, n_own: int, other: Array, n: int, local: Array) -> float:
    total = 0.0
    for wedge in range(1, n_own - 1):  # the other two edges meet at the first node
        twice_area = abs(enter_wedge(own, wedge, other, n, local))
        p = local[n - 1, 0], local[n - 1, 1]
        for i in range(n if twice_area else 0):
            q = local[i, 0], local[i, 1]
            first, middle, last = clamp_edge(p, q)
            total += twice_area * (wedge_share(first, middle) + wedge_share(middle, last))
            p = q
    return abs(total) / 2


@kernel
def measure_areas(rows: Bodies, columns: Bodies, pairs: Ragged, out: Overlaps) -> int:
    """List the candidate pairs that share some area; return how many do."""
    own, other, local = np.empty((4, 3)), np.empty((4, 3)), np.empty((4, 2))
    count = 0
    for body in range(rows.n_bodies):
        origin = first_node(rows, body)
        extent = _extent(own, load_corners(rows, body, origin, own), 2)
        for pair in range(pairs.offsets[body], pairs.offsets[body + 1]):
            n = load_corners(columns, pairs.values[pair], origin, other)
            area = _common_area(own, rows.width, other, n, local)
            out.rows[count], out.columns[count], out.sizes[count] = body, pairs.values[pair], area
            count += area > 0 and area > rounding_noise(extent, _extent(other, n, 2))
    return count


@subroutine
def enter_cone(own: Array, facet: Array, other: Array, n: int, local: Array, bits: Array) -> float:
    """Express `other` in the cone over a facet; return six times its volume, or 0 if it misses."""
    apex = row(own, 0)
    a, b = subtract(row(own, facet[0]), apex), subtract(row(own, facet[1]), apex)
    c = subtract(row(own, facet[2]), apex)
    volume = dot(a, cross(b, c))
    if volume == 0:
        return 0.0
    frame, all_outside = dual_basis(a, b, c), 15
    for i in range(n):
        p = project(frame, subtract(row(other, i), apex))
        set_row(local, i, p)
        bits[i] = outside_bits(p)
        all_outside &= bits[i]
    return 0.0 if all_outside else volume


@inlined
def passes_cone(bits: Array, facet: Array) -> bool:
    """Return whether a facet lies wholly beside the cone. One beyond its far face still counts."""
    return bits[facet[0]] & bits[facet[1]] & bits[facet[2]] & 7 != 0


@subroutine
def _common_volume(one: Solid, other: Solid, local: Array, bits: Array, work: Array) -> float:
    if other[3] < one[3]:
        one, other = other, one  # the simpler one makes the cones
    (own, _, cones, n_cones), (xyz, n, facets, n_facets) = one, other
    total = 0.0
    for cone in range(n_cones):
        volume = abs(enter_cone(own, cones[cone], xyz, n, local, bits))
        for facet in range(n_facets if volume else 0):
            if not passes_cone(bits, facets[facet]):
                near, far = clamp_facet(local, bits, facets[facet], work)
                total += volume * (cone_share(work, NEAR, near) + cone_share(work, FAR, far))
    return abs(total) / 6


@kernel
def measure_volumes(rows: Bodies, columns: Bodies, pairs: Ragged, out: Overlaps) -> int:
    """List the candidate pairs that share some volume; return how many do."""
    room = max(rows.room, columns.room)
    own, own_facets = np.empty((room, 3)), np.empty((room, 3), np.int64)
    other, other_facets = np.empty((room, 3)), np.empty((room, 3), np.int64)
    local, bits, work = np.empty((room, 3)), np.empty(room, np.int64), np.empty(WORKSPACE)
    count = 0
    for body in range(rows.n_bodies):
        origin = first_node(rows, body)
        n, m = load_facets(rows, body, own, load_corners(rows, body, origin, own), own_facets)
        solid, extent = (own, n, own_facets, m), _extent(own, n, 3)
        for pair in range(pairs.offsets[body], pairs.offsets[body + 1]):
            column = pairs.values[pair]
            n = load_corners(columns, column, origin, other)
            n, m = load_facets(columns, column, other, n, other_facets)
            volume = _common_volume(solid, (other, n, other_facets, m), local, bits, work)
            out.rows[count], out.columns[count], out.sizes[count] = body, column, volume
            count += volume > rounding_noise(extent, _extent(other, n, 3))
    return count
