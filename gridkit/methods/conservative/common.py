"""The common part of two bodies, as signed simplices."""

import numpy as np

from gridkit.methods.conservative.bodies import (
    Bodies,
    Overlaps,
    first_node,
    load_corners,
    load_facets,
)
from gridkit.methods.conservative.clipping import (
    FAR,
    NEAR,
    WORKSPACE,
    clamp_edge,
    clamp_facet,
    vertex,
)
from gridkit.methods.conservative.pairs import enter_cone, enter_wedge, passes_cone
from gridkit.runtime.arrays import Array
from gridkit.runtime.jit import inlined, kernel, subroutine
from gridkit.runtime.vectors import Vector, row, scale, set_row, step


@inlined
def _from_cone(own: Array, cone: Array, p: Vector) -> Vector:
    along_two = step(scale(p[0], row(own, cone[0])), p[1], row(own, cone[1]))
    return step(along_two, p[2], row(own, cone[2]))


@subroutine
def _add_triangles(
    own: Array, wedge: int, other: Array, n: int, local: Array, out: Array, count: int
) -> int:
    twice_area = enter_wedge(own, wedge, other, n, local)
    for i in range(n if twice_area else 0):
        path = clamp_edge(
            (local[i, 0], local[i, 1]), (local[(i + 1) % n, 0], local[(i + 1) % n, 1])
        )
        for leg in range(2):
            if path[leg] != path[leg + 1]:
                for end in range(2 if count < len(out) else 0):
                    u, v = path[leg + end]
                    corner = step(scale(u, row(own, wedge)), v, row(own, wedge + 1))
                    set_row(out[count], 1 + end if twice_area > 0 else 2 - end, corner)
                count += 1
    return count


@subroutine
def _add_tetrahedra(
    own: Array, cone: Array, way: int, work: Array, counts: tuple[int, int], out: Array, count: int
) -> int:
    for slot, n in ((NEAR, counts[0]), (FAR, counts[1])):
        for i in range(2, n):
            if count < len(out):
                set_row(out[count], 2 - way, _from_cone(own, cone, vertex(work, slot, 0)))
                set_row(out[count], 2, _from_cone(own, cone, vertex(work, slot, i - 1)))
                set_row(out[count], 2 + way, _from_cone(own, cone, vertex(work, slot, i)))
            count += 1
    return count


@kernel
def list_common_simplices(
    rows: Bodies, columns: Bodies, pairs: Overlaps, out: Array, ends: Array, anchors: Array
) -> None:
    """Fill `out` with the corners of simplices whose signed sum is the common part of each pair.

    Those of a pair stop at its entry in `ends`, and are relative to its entry in `anchors`, which
    is their first corner. Simplices for which there is no room are only counted.
    """
    own, cones = np.empty((rows.room, 3)), np.empty((rows.room, 3), np.int64)
    other, facets = np.empty((columns.room, 3)), np.empty((columns.room, 3), np.int64)
    local, bits = np.empty((columns.room, 3)), np.empty(columns.room, np.int64)
    work, count = np.empty(WORKSPACE), int(np.int64(0))
    for pair in range(len(pairs.rows)):
        body, column = pairs.rows[pair], pairs.columns[pair]
        origin = first_node(rows, body)
        set_row(anchors, pair, step(origin[0], 1.0, origin[1]))
        n_own, n = (
            load_corners(rows, body, origin, own),
            load_corners(columns, column, origin, other),
        )
        if rows.dim == 2:
            for wedge in range(1, n_own - 1):
                count = _add_triangles(own, wedge, other, n, local, out, count)
        else:
            n_cones = load_facets(rows, body, own, n_own, cones)[1]
            n, n_facets = load_facets(columns, column, other, n, facets)
            for cone in range(n_cones):
                volume = enter_cone(own, cones[cone], other, n, local, bits)
                for facet in range(n_facets if volume else 0):
                    if not passes_cone(bits, facets[facet]):
                        counts = clamp_facet(local, bits, facets[facet], work)
                        way = 1 if volume > 0 else -1
                        count = _add_tetrahedra(own, cones[cone], way, work, counts, out, count)
        ends[pair] = count
