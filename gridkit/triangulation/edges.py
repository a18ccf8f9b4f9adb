"""Which simplices meet at each facet, for meshes that come without that table."""

import numpy as np

from gridkit.errors import InputError
from gridkit.runtime.arrays import Array


def facet_numbers(simplices: Array) -> Array:
    """Return the number of each facet, as `Tessellation` counts them."""
    return 4 * np.arange(len(simplices))[:, None] + np.arange(simplices.shape[1])


def edge_keys(tails: Array, heads: Array) -> Array:
    """Return one number for each edge, whichever way it runs."""
    return np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads)


def triangle_edges(triangles: Array) -> Array:
    """Return the key of the edge opposite each corner."""
    return edge_keys(triangles[:, [1, 2, 0]], triangles[:, [2, 0, 1]])


def find_across(simplices: Array) -> Array:
    """Return `Tessellation.across`, in which a facet on the boundary leads to itself."""
    width = simplices.shape[1]
    opposite = [[j for j in range(width) if j != k] for k in range(width)]
    facets = np.sort(simplices[:, opposite].reshape(-1, width - 1), axis=1)
    keys = edge_keys(facets[:, 0], facets[:, 1])
    order = np.argsort(keys) if width == 3 else np.lexsort((facets[:, 2], keys))
    facets = facets.take(order, axis=0)
    same = (facets[1:] == facets[:-1]).all(axis=1)
    if (crowded := same[1:] & same[:-1]).any():
        raise InputError(
            f"more than two cells meet between the points {facets[crowded.argmax()].tolist()}, "
            "so the mesh is not a triangulation; gk.check lists such faults"
        )
    across, first, second = facet_numbers(simplices).ravel(), order[:-1][same], order[1:][same]
    across[first], across[second] = across[second], across[first]
    return across.reshape(-1, width)


def peel_slivers(
    points: Array, triangles: Array, across: Array, boundary: Array, rounding: float
) -> Array:
    """Return the triangles of no thickness that lie along the boundary, given its facets.

    They appear where points on a straight side of the hull were rounded to just inside it.
    """
    peeled = [np.empty(0, np.int64)]
    is_exposed = np.zeros(len(points), bool)
    while len(boundary):
        cells, k = np.divmod(boundary.astype(np.int64), 4)
        apex, tail, head = (triangles[cells, (k + j) % 3] for j in range(3))
        is_exposed[tail] = is_exposed[head] = True
        u, v = points[tail] - points[apex], points[head] - points[apex]
        is_flat = u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0] <= rounding * np.hypot(*(v - u).T)
        peel = is_flat & ((u * v).sum(axis=1) < 0) & ~is_exposed[apex]
        cells, k = cells[peel], k[peel]
        peeled.append(cells)
        boundary = np.concatenate([across[cells, (k + 1) % 3], across[cells, (k + 2) % 3]])
    return np.concatenate(peeled)
