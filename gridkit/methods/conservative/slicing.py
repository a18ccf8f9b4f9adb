"""Overlaps with the cells of a uniform or rectilinear grid, which are never listed."""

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
from gridkit.methods.conservative.clipping import WORKSPACE, put, split, vertex
from gridkit.methods.conservative.lattice import Lattice
from gridkit.runtime.arrays import Array
from gridkit.runtime.jit import inlined, kernel, subroutine
from gridkit.runtime.vectors import Vector, add, project, row, set_row, subtract

_FACET, _SLAB, _COLUMN, _PIECE, _BELOW, _ABOVE, _SPARE = range(7)


@subroutine
def _load_levels(
    planes: Array, offset: float, low: float, high: float, levels: Array
) -> tuple[int, int]:
    """Store the planes around a body, drawn in to its box; return the first layer and the count."""
    first, last = 0, len(planes) - 1
    while first < last:
        middle = (first + last) // 2
        first, last = (first, middle) if planes[middle + 1] - offset > low else (middle + 1, last)
    count = 0
    levels[0] = max(planes[first] - offset, low)
    while first + count < len(planes) - 1 and levels[count] < high:
        count += 1
        levels[count] = min(planes[first + count] - offset, high)
    return first, count


@inlined
def _footprint(work: Array, slot: int, n: int, floor: float) -> tuple[float, float]:
    """Return a polygon's signed area seen along w, and the volume between it and a floor."""
    area = volume = 0.0
    a = vertex(work, slot, 0)
    for i in range(2, n):
        b, c = vertex(work, slot, i - 1), vertex(work, slot, i)
        twice = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
        area += twice
        volume += twice * ((a[2] - floor) + (b[2] - floor) + (c[2] - floor))
    return area / 2, volume / 6


@inlined
def _reach(work: Array, slot: int, n: int, axis: int) -> tuple[float, float]:
    low, high = np.inf, -np.inf
    for i in range(n):
        height = vertex(work, slot, i)[axis]
        low, high = min(low, height), max(high, height)
    return low, high


@inlined
def _between(work: Array, slot: int, n: int, axis: int, levels: Array, i: int) -> tuple[int, int]:
    """Cut layer i of a polygon into the next slot; return its size and that of the part ABOVE.

    Each layer is cut from the whole polygon, so no result depends on how a lattice is tiled.
    """
    n_below, n_above = split(work, slot, n, axis, levels[i + 1], _BELOW, _ABOVE)
    return split(work, _BELOW, n_below, axis, levels[i], _SPARE, slot + 1)[1], n_above


@subroutine
def _add_to_column(work: Array, n: int, levels: Array, count: int, sums: Array) -> None:
    """Add to each layer of a column the signed volume that it has under the polygon there."""
    low, high = _reach(work, _COLUMN, n, 2)
    whole = _footprint(work, _COLUMN, n, 0.0)[0]
    for k in range(count):
        height = levels[k + 1] - levels[k]
        if levels[k + 1] < low:
            sums[k] += whole * height
        elif levels[k] < high:
            n_piece, n_above = _between(work, _COLUMN, n, 2, levels, k)
            under = _footprint(work, _PIECE, n_piece, levels[k])[1]
            sums[k] += under + _footprint(work, _ABOVE, n_above, 0.0)[0] * height


@subroutine
def _add_to_slab(work: Array, levels: Array, i: int, n_j: int, n_k: int, sums: Array) -> None:
    """Cut the triangle in the workspace to slab i and into columns, and add what is in each."""
    n = _between(work, _FACET, 3, 0, levels[0], i)[0]
    low, high = _reach(work, _SLAB, n, 1)
    for j in range(n_j):
        if levels[1, j] < high and low < levels[1, j + 1]:
            n_column = _between(work, _SLAB, n, 1, levels[1], j)[0]
            _add_to_column(work, n_column, levels[2], n_k, sums[j * n_k :])


@inlined
def _rebased(xyz: Array, n: int, offset: Vector) -> Vector:
    """Measure from 0 on axes where the body is near it, so that thin layers there stay exact."""
    low, high = box_around(xyz, n)
    shift = (
        offset[0] if abs(offset[0]) < 2 * (high[0] - low[0]) else 0.0,
        offset[1] if abs(offset[1]) < 2 * (high[1] - low[1]) else 0.0,
        offset[2] if abs(offset[2]) < 2 * (high[2] - low[2]) else 0.0,
    )
    for i in range(n):
        set_row(xyz, i, add(row(xyz, i), shift))
    return subtract(offset, shift)


@subroutine
def _load_body(
    bodies: Bodies, body: int, lattice: Lattice, xyz: Array, facets: Array
) -> tuple[Vector, int, int]:
    """Load a body in the lattice's frame; return what it is relative to, and the two counts."""
    anchor, point = first_node(bodies, body)
    n = load_corners(bodies, body, (anchor, point), xyz)
    if bodies.dim == 3:
        n, n_facets = load_facets(bodies, body, xyz, n, facets)
    else:
        n_facets = n - 2
        for facet in range(n_facets):
            set_row(facets, facet, (0, facet + 1, facet + 2))
    for i in range(n):
        u, v, w = project(lattice.inverse, row(xyz, i))
        set_row(xyz, i, (u, v, w if bodies.dim == 3 else 1.0))  # an area is the lid of a prism
    offset = project(lattice.inverse, add(subtract(anchor, lattice.origin), point))
    return _rebased(xyz, n, offset), n, n_facets


@inlined
def _widths(levels: Array, i: int, j: int, k: int) -> Vector:
    far = levels[0, i + 1], levels[1, j + 1], levels[2, k + 1]
    return subtract(far, (levels[0, i], levels[1, j], levels[2, k]))


@kernel
def slice_bodies(bodies: Bodies, lattice: Lattice, out: Overlaps) -> int:
    """List the (body, cell) pairs that overlap, with their sizes; return how many there are.

    Pairs for which there is no room are only counted. By the divergence theorem, a cell gets the
    volume under the facets within it, and its full height times the footprint of those above.
    """
    xyz, facets = np.empty((bodies.room, 3)), np.empty((bodies.room, 3), np.int64)
    (along_u, along_v, along_w), (by_u, by_v, by_w) = lattice.planes, lattice.numbers
    levels = np.empty((3, max(len(along_u), len(along_v), len(along_w))))
    work, sums, count = np.empty(WORKSPACE), np.empty(len(along_v) * len(along_w)), 0
    for body in range(bodies.n_bodies):
        offset, n, n_facets = _load_body(bodies, body, lattice, xyz, facets)
        low, high = box_around(xyz, n)
        low = low[0], low[1], low[2] if bodies.dim == 3 else 0.0
        i0, n_i = _load_levels(along_u, offset[0], low[0], high[0], levels[0])
        j0, n_j = _load_levels(along_v, offset[1], low[1], high[1], levels[1])
        k0, n_k = _load_levels(along_w, offset[2], low[2], high[2], levels[2])
        for i in range(n_i if n_j and n_k else 0):
            for entry in range(n_j * n_k):
                sums[entry] = 0.0
            for facet in range(n_facets):
                for corner in range(3):
                    put(work, _FACET, corner, row(xyz, facets[facet, corner]))
                _add_to_slab(work, levels, i, n_j, n_k, sums)
            for j in range(n_j):
                for k in range(n_k):
                    size = abs(sums[j * n_k + k])
                    if size > rounding_noise(_widths(levels, i, j, k), subtract(high, low)):
                        if count < len(out.sizes):
                            cell = by_u[i0 + i] + by_v[j0 + j] + by_w[k0 + k]
                            out.rows[count], out.columns[count] = body, cell
                            out.sizes[count] = size * lattice.scale
                        count += 1
    return count
