"""The nearest few points of a k-d tree, or all within a radius.

From Python, use `build_tree`, `nearest_points` and `points_within`; from a kernel, `find_nearest`
and `find_within`. Of two points at the same distance, the one with the lower number is the nearer.
The search climbs through parent links, so it needs no stack.
"""

import numpy as np

from gridkit.runtime.arrays import Array, Ragged, frozen, offsets_of, signed, unsigned
from gridkit.runtime.jit import inlined, kernel, subroutine
from gridkit.runtime.threads import run_chunks
from gridkit.runtime.vectors import Vector, dot, norm, row, subtract
from gridkit.search.point_tree import AXIS, CHILD, FIRST, LAST, PARENT, PointTree, build_tree

__all__ = [
    "PointTree",
    "build_tree",
    "count_within",
    "find_nearest",
    "find_within",
    "nearest_points",
    "points_within",
]

_QUERY_CHUNK = 8192


def nearest_points(
    tree: PointTree, queries: Array, k: int = 1, radius: float = np.inf
) -> tuple[Array, Array]:
    """Return numbers and distances, each (n, k), nearest first; -1 and inf past the last found."""
    queries = frozen(queries, np.float64)
    ids, distances = np.empty((len(queries), k), np.int64), np.empty((len(queries), k))
    chunk = max(_QUERY_CHUNK // (1 + k // 16) ** 2, 1)
    run_chunks(_nearest, len(queries), tree, queries, float(radius), ids, distances, chunk=chunk)
    return ids, distances


def count_within(tree: PointTree, queries: Array, radius: float | Array) -> Array:
    """Return how many points are at most `radius` from each query."""
    counts, nowhere = np.empty(len(queries), np.int64), np.empty(0, np.int64)
    _run_within(tree, queries, radius, np.zeros(len(queries) + 1, np.int64), nowhere, counts)
    return counts


def points_within(tree: PointTree, queries: Array, radius: float | Array) -> Ragged:
    """Return, for each query, the numbers of the points at most `radius` from it."""
    counts = count_within(tree, queries, radius)
    offsets = offsets_of(counts)
    ids = np.empty(offsets[-1], np.int64)
    _run_within(tree, queries, radius, offsets, ids, counts)
    return Ragged.of(ids, offsets)


@subroutine
def find_nearest(tree: PointTree, query: Vector, radius: float, ids: Array, squares: Array) -> int:
    """Store the ``len(ids)`` nearest points within `radius`, nearest first; return how many.

    `ids` (int64) gets their numbers and `squares` (float64) their squared distances.
    """
    count, last, reach = 0, len(ids) - 1, radius * radius
    leaf = _leaf_below(tree, signed(0), query)
    while leaf >= 0:
        for i in range(unsigned(tree.links[leaf, FIRST]), unsigned(tree.links[leaf, LAST])):
            offset = subtract(row(tree.points, i), query)
            square = dot(offset, offset)
            if not square <= reach:
                continue
            number = tree.ids[i]
            if count > last and square == reach and number > ids[last]:
                continue
            _insert(ids, squares, min(count, last), number, square)
            count += 1
            if count > last:
                reach = squares[last]
        leaf = _next_leaf(tree, leaf, query, reach, signed(0))
    return min(count, last + 1)


@subroutine
def find_within(tree: PointTree, query: Vector, radius: float, ids: Array) -> int:
    """Return how many points are within `radius`, and store as many numbers as `ids` holds."""
    count, reach = 0, radius * radius
    leaf = _leaf_below(tree, signed(0), query)
    while leaf >= 0:
        for i in range(tree.links[leaf, FIRST], tree.links[leaf, LAST]):
            offset = subtract(row(tree.points, i), query)
            if count < len(ids) and dot(offset, offset) <= reach:
                ids[count] = tree.ids[i]
            count += dot(offset, offset) <= reach
        leaf = _next_leaf(tree, leaf, query, reach, signed(0))
    return count


@inlined
def _insert(ids: Array, squares: Array, end: int, number: int, square: float) -> None:
    """Put a point in its place among the first `end`, and move the farther ones back."""
    slot, one = unsigned(end), unsigned(1)
    while slot and (
        squares[slot - one] > square or (squares[slot - one] == square and ids[slot - one] > number)
    ):
        ids[slot], squares[slot] = ids[slot - one], squares[slot - one]
        slot -= one
    ids[slot], squares[slot] = number, square


@inlined
def _past_cut(tree: PointTree, node: int, query: Vector) -> float:
    at = unsigned(node)
    axis = tree.links[at, AXIS]
    return (query[0] if axis == 0 else query[1] if axis == 1 else query[2]) - tree.cuts[at]


@inlined
def _leaf_below(tree: PointTree, node: int, query: Vector) -> int:
    while tree.links[unsigned(node), CHILD] > 0:
        node = tree.links[unsigned(node), CHILD] + (_past_cut(tree, node, query) >= 0)
    return node


@inlined
def _box_square(tree: PointTree, node: int, query: Vector) -> float:
    at = unsigned(node)
    gap = (
        max(tree.boxes[at, 0, 0] - query[0], query[0] - tree.boxes[at, 1, 0], 0.0),
        max(tree.boxes[at, 0, 1] - query[1], query[1] - tree.boxes[at, 1, 1], 0.0),
        max(tree.boxes[at, 0, 2] - query[2], query[2] - tree.boxes[at, 1, 2], 0.0),
    )
    return dot(gap, gap)


@inlined
def _next_leaf(tree: PointTree, node: int, query: Vector, reach: float, top: int) -> int:
    """Return the next leaf under `top` within a squared distance, near sides first; or -1."""
    while node != top:
        parent = signed(tree.links[unsigned(node), PARENT])
        past = _past_cut(tree, parent, query)
        far = tree.links[unsigned(parent), CHILD] + 1 - (past >= 0)
        if past * past <= reach and far != node and _box_square(tree, far, query) <= reach:
            node = _leaf_below(tree, far, query)
            if _box_square(tree, node, query) <= reach:
                return node
        else:
            node = parent
    return -1


@inlined
def _encloses(tree: PointTree, node: int, query: Vector, radius: float) -> bool:
    """Return whether a ball is inside a node's box, along all axes on which the points differ."""
    at, inside = unsigned(node), True
    for axis in range(3):
        room = min(query[axis] - tree.boxes[at, 0, axis], tree.boxes[at, 1, axis] - query[axis])
        inside &= (room > radius) | (tree.boxes[0, 0, axis] == tree.boxes[0, 1, axis])
    return inside


@inlined
def _enclosing(tree: PointTree, node: int, query: Vector, radius: float) -> int:
    """Return the smallest node that holds all points of a ball, starting from one nearby."""
    while node and not _encloses(tree, node, query, radius):
        node = signed(tree.links[node, PARENT])
    while tree.links[node, CHILD] > 0 and abs(_past_cut(tree, node, query)) > radius:
        node = tree.links[node, CHILD] + (_past_cut(tree, node, query) >= 0)
    return node


@inlined
def _collect(
    tree: PointTree, top: int, query: Vector, reach: float, ids: Array, squares: Array
) -> int:
    """Store the points within a squared distance and return their count; -1 if room runs out."""
    count, leaf = unsigned(0), _leaf_below(tree, top, query)
    while leaf >= 0:
        first, last = tree.links[leaf, FIRST], tree.links[leaf, LAST]
        if signed(count) + last - first > len(ids):
            return -1
        for i in range(unsigned(first), unsigned(last)):
            offset = subtract(row(tree.points, i), query)
            square = dot(offset, offset)
            ids[count], squares[count] = tree.ids[i], square
            count += unsigned(square <= reach)
        leaf = _next_leaf(tree, leaf, query, reach, top)
    return signed(count)


@inlined
def _sort_by_buckets(count: int, reach: float, ids: Array, squares: Array) -> None:
    """Sort row 0 of both arrays into row 1. Row 2 of `ids` is where each bucket starts."""
    starts, buckets = ids[2], min(2 * count, ids.shape[1] - 2)
    per_square, total = buckets / (reach + 1e-300), 0
    for bucket in range(buckets + 1):
        starts[bucket] = 0
    for i in range(count):
        starts[unsigned(int(squares[0, i] * per_square))] += 1
    for bucket in range(buckets + 1):
        starts[bucket], total = total, total + starts[bucket]
    for i in range(count):
        own = unsigned(int(squares[0, i] * per_square))
        slot = unsigned(starts[own])
        ids[1, slot], squares[1, slot] = ids[0, i], squares[0, i]
        starts[own] += 1
    for i in range(1, count):
        _insert(ids[1], squares[1], i, ids[1, i], squares[1, i])


@kernel
def _nearest(
    start: int, stop: int, tree: PointTree, queries: Array, radius: float, ids: Array, gaps: Array
) -> None:
    """Where queries follow one another closely, the last one tells how far to look.

    Collecting that ball and sorting it once is faster than keeping a sorted list all the way.
    """
    k, top = ids.shape[1], signed(0)
    found, squares = np.empty((3, 4 * k + 16), np.int64), np.empty((2, 4 * k + 16))
    for i in range(start, stop):
        query, count = row(queries, i), -1
        if i > start and k > 3 and gaps[i - 1, k - 1] < 1e150:
            last, moved = gaps[i - 1, k - 1], norm(subtract(query, row(queries, i - 1)))
            reach = min(last + moved, 1.25 * last, radius) ** 2
            if moved < 4.0 * last and gaps[i - 1, 0] < 0.7 * last:  # not far off a cluster
                top = _enclosing(tree, top, query, 1.001 * np.sqrt(reach))
                count = _collect(tree, top, query, reach, found[0], squares[0])
            if count >= k:
                _sort_by_buckets(count, reach, found, squares)
                for j in range(k):
                    ids[i, j], gaps[i, j] = found[1, j], squares[1, j]
        if count < k:
            count = find_nearest(tree, query, radius, ids[i], gaps[i])
        for j in range(ids.shape[1]):
            ids[i, j], gaps[i, j] = (ids[i, j], np.sqrt(gaps[i, j])) if j < count else (-1, np.inf)


def _run_within(tree: PointTree, queries: Array, radius: float | Array, *results: Array) -> None:
    queries, radii = frozen(queries, np.float64), frozen(np.full(len(queries), radius, np.float64))
    run_chunks(_within, len(queries), tree, queries, radii, *results, chunk=1024)


@kernel
def _within(
    start: int,
    stop: int,
    tree: PointTree,
    queries: Array,
    radii: Array,
    offsets: Array,
    ids: Array,
    counts: Array,
) -> None:
    for i in range(start, stop):
        counts[i] = find_within(tree, row(queries, i), radii[i], ids[offsets[i] : offsets[i + 1]])
