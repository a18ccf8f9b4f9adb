"""The closest point of the convex hull, found by descending from facet to facet."""

from gridkit.cells.closest import closest_in_triangle, farther_by
from gridkit.runtime.arrays import Array, frozen
from gridkit.runtime.jit import kernel
from gridkit.runtime.vectors import norm, subtract
from gridkit.triangulation.dimension import in_space
from gridkit.triangulation.tessellation import (
    Scratch,
    Tessellation,
    facet_corners,
    point_at,
    side,
    signed,
    unpack,
)

_TIE = 1e-14  # scaled coordinates are below 1


@kernel
def _descend(
    mesh: Tessellation, points: Array, cells: Array, reach: Array, scratch: Scratch
) -> None:
    """On the part of a convex hull that a point sees, the distance has only one minimum."""
    exact, marked, stack, seen, _ = scratch
    latest = cells[0]
    for i in range(len(points)):
        point = point_at(mesh, points, i)
        if side(mesh, latest, 0, point, exact) > 0.0:  # the point before was close to this one
            cells[i] = latest
        query, first = in_space(point), facet_corners(mesh, cells[i], 0)
        best = in_space(first[0])
        clearance = side(mesh, cells[i], 0, point, exact)
        for j in range(1, len(point)):
            clearance /= norm(subtract(in_space(first[j]), best))
        if clearance > reach[i]:  # even the facet's plane is too far
            cells[i] = -1
            continue
        stack[0] = seen[0] = cells[i]
        marked[cells[i]], n_stacked, n_seen = 1, 1, 1
        while n_stacked:
            n_stacked -= 1
            ghost = signed(stack[n_stacked])
            facet = facet_corners(mesh, ghost, 0)
            a, b, c = in_space(facet[0]), in_space(facet[1]), in_space(facet[-1])
            foot = closest_in_triangle(query, a, b, c)[0]
            lead = farther_by(query, foot, best)
            if lead > _TIE and n_seen > 1:
                continue
            if lead < 0.0:
                best, cells[i] = foot, ghost
            for k in range(1, len(point) + 1):
                neighbor = unpack(mesh.across[ghost, k])[0]
                if not marked[neighbor] and side(mesh, neighbor, 0, point, exact) > 0.0:
                    stack[n_stacked] = seen[n_seen] = neighbor
                    marked[neighbor], n_stacked, n_seen = 1, n_stacked + 1, n_seen + 1
        latest = cells[i]
        for j in range(n_seen):
            marked[seen[j]] = 0
        for axis in range(len(point)):
            points[i, axis] = best[axis]
        if norm(subtract(query, best)) > reach[i]:
            cells[i] = -1


def project_onto_hull(
    mesh: Tessellation, points: Array, ghosts: Array, reach: Array
) -> tuple[Array, Array]:
    """Return the closest point of the hull and its ghost, which is -1 if it is out of reach.

    The points lie outside the hull, and `ghosts` is where `walk` ended for each.
    """
    feet, ghosts = points.copy(), ghosts.copy()
    _descend(mesh, feet, ghosts, frozen(reach), Scratch.of(mesh))
    return feet, ghosts
