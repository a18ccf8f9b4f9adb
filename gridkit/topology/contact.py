"""Where a mesh's boundary touches or crosses itself, or lies inside another part of the mesh."""

import numpy as np

from gridkit.runtime.arrays import Array, frozen
from gridkit.runtime.jit import inlined, kernel, subroutine
from gridkit.runtime.threads import run_tasks, spans
from gridkit.runtime.vectors import Vector, cross, dot, norm, row, scale, step, subtract

_GAP = 1e-4  # of the narrower piece; it covers coordinates that were stored as float32
_GAP_BY_DEPTH = 0.02  # the two sides of a thin layer do not touch
_GENERIC = np.array([0.2718281828, 0.3141592653, 0.4140125519])


def touching_pieces(points: Array, pieces: Array, depths: Array, parts: Array | None) -> Array:
    """Return a mask of the segments or triangles that meet another away from shared corners.

    `depths` are the thicknesses of the cells behind them. If the pieces enclose regions, `parts`
    numbers the region of each, and one piece is marked of each region that lies within another.
    """
    marked = np.zeros(len(pieces), bool)
    corners = points[pieces]
    widths = _widths(corners)
    real = np.flatnonzero(widths > 0)
    if not len(real):
        return marked
    gaps = frozen(np.minimum(_GAP * widths, _GAP_BY_DEPTH * depths)[real])
    corners, pieces = corners[real], pieces[real]
    low, high = corners.min(axis=1) - gaps[:, None], corners.max(axis=1) + gaps[:, None]
    tree = _BoxTree(low, high)
    triples = frozen(pieces[:, [0, 1, -1]])  # a segment is a triangle with a repeated corner

    def find(span: tuple[int, int]) -> Array:
        pairs = np.column_stack(tree.overlaps(low[slice(*span)], high[slice(*span)]))
        pairs[:, 0] += span[0]
        pairs = frozen(pairs[pairs[:, 0] < pairs[:, 1]])
        hits = np.empty(len(pairs), bool)
        _test_pairs(frozen(points), triples, gaps, pairs, hits)
        return pairs[hits].ravel()

    for found in run_tasks(find, spans(len(pieces), 4096)):
        marked[real[found]] = True
    if parts is not None and not marked.any():
        marked[real[_buried(corners, parts[real], tree)]] = True
    return marked


def _widths(corners: Array) -> Array:
    """Return the length of each segment, or the least height of each triangle."""
    edges = corners - np.roll(corners, 1, axis=1)
    longest = np.linalg.norm(edges, axis=2).max(axis=1)
    if corners.shape[1] == 2:
        return longest
    areas = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1)
    return areas / np.maximum(longest, np.finfo(float).tiny)


class _BoxTree:
    """Boxes in a spatial order, and level by level the boxes round each pair of them."""

    def __init__(self, low: Array, high: Array) -> None:
        from scipy.spatial import cKDTree

        self._order = cKDTree(low + high, leafsize=2).indices
        self._levels: list[Array] = []
        boxes = np.hstack([low, -high])[self._order]
        while not self._levels or len(boxes) > 1:
            boxes = np.vstack([boxes, np.full((len(boxes) % 2, 6), np.inf)])
            self._levels.append(boxes)
            boxes = np.minimum(boxes[::2], boxes[1::2])

    def overlaps(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Return the pairs of a given box and a box of the tree that overlap."""
        limits = np.hstack([high, -low])
        given: Array = np.arange(len(low))
        node: Array = np.zeros(len(low), np.int64)
        for boxes in reversed(self._levels):
            given, node = np.repeat(given, 2), (2 * node[:, None] + [0, 1]).ravel()
            meet = (boxes.take(node, axis=0) <= limits.take(given, axis=0)).all(axis=1)
            given, node = given[meet], node[meet]
        return given, self._order[node]


def _buried(corners: Array, parts: Array, tree: _BoxTree) -> Array:
    """Return a piece of each part whose ray along x crosses another an odd number of times."""
    starts = np.unique(parts, return_index=True)[1]
    shares = _GENERIC[: corners.shape[1]]
    origins = corners[starts, 0] + (shares / shares.sum()) @ (corners[starts] - corners[starts, :1])
    ray, piece = tree.overlaps(origins, origins + np.array([np.ptp(corners[..., 0]), 0, 0]))
    foreign = parts[starts[ray]] != parts[piece]
    ray, piece = ray[foreign], piece[foreign]
    x, y, z = np.moveaxis(corners[piece] - origins[ray, None], -1, 0)
    weights = y[:, ::-1] * [1, -1] if corners.shape[1] == 2 else np.cross(y, z)
    through = (weights > 0).all(axis=1) | (weights < 0).all(axis=1)
    crossed = through & ((np.abs(weights) * x).sum(axis=1) > 0)
    meetings = np.column_stack([starts[ray], parts[piece]])[crossed]
    pairs, counts = np.unique(meetings, axis=0, return_counts=True)
    return pairs[counts % 2 == 1, 0]


@inlined
def _unit(a: Vector) -> Vector:
    return scale(1.0 / norm(a), a)


@subroutine
def _clip(
    span: tuple[float, float], p: Vector, q: Vector, on: Vector, outward: Vector, gap: float
) -> tuple[float, float]:
    """Return what is left of a span of the segment pq behind a plane, give or take the gap."""
    at_p, at_q = dot(subtract(p, on), outward) - gap, dot(subtract(q, on), outward) - gap
    if at_p > 0:
        return (max(span[0], at_p / (at_p - at_q)), span[1]) if at_q <= 0 else (1.0, 0.0)
    return (span[0], min(span[1], at_p / (at_p - at_q))) if at_q > 0 else span


@subroutine
def _meets(p: Vector, q: Vector, a: Vector, b: Vector, c: Vector, gap: float) -> bool:
    """Return whether the segment pq comes within the gap of the triangle or segment abc."""
    along = _unit(subtract(b, a))
    skew = (1.0, 0.0, 0.0) if abs(along[0]) < 0.5 else (0.0, 1.0, 0.0)
    normal = _unit(cross(along, skew if b == c else subtract(c, a)))
    span = _clip(_clip((0.0, 1.0), p, q, a, normal, gap), p, q, a, scale(-1.0, normal), gap)
    for start, end, other in ((a, b, c), (b, c, a), (c, a, b)):
        if start != end:
            along = _unit(subtract(end, start))
            span = _clip(span, p, q, start, cross(along, normal), gap)
            # These caps end a segment, and blunt the spike that the gap adds to a sharp corner.
            tip = other if dot(subtract(other, end), along) > 0 else end
            span = _clip(span, p, q, tip, along, gap)
    return span[0] <= span[1]


@subroutine
def _reaches(points: Array, one: tuple[int, ...], other: tuple[int, ...], gap: float) -> bool:
    """Return whether a piece meets another anywhere but in the corners that they share."""
    origin = row(points, other[0])
    a, b = (0.0, 0.0, 0.0), subtract(row(points, other[1]), origin)
    c = subtract(row(points, other[2]), origin)
    shared = 0
    for i in range(3):
        shared += one[i] in other
    for i in range(3):
        p, q = subtract(row(points, one[i]), origin), subtract(row(points, one[i - 1]), origin)
        if one[i] in other:
            continue
        if shared == 2:  # hinged on an edge: they overlap if they are folded shut, as seen near it
            hinge = step(scale(0.5, q), 0.5, subtract(row(points, one[i - 2]), origin))
            p = q = step(hinge, 0.01, subtract(p, hinge))
            return _meets(p, q, a, b, c, 0.01 * gap)
        if one[i - 1] not in other and _meets(p, q, a, b, c, gap):
            return True
    return shared == 3


@kernel
def _test_pairs(points: Array, pieces: Array, gaps: Array, pairs: Array, hits: Array) -> None:
    for pair in range(len(pairs)):
        i, j = pairs[pair, 0], pairs[pair, 1]
        one, other, gap = row(pieces, i), row(pieces, j), min(gaps[i], gaps[j])
        hits[pair] = _reaches(points, one, other, gap) or _reaches(points, other, one, gap)
