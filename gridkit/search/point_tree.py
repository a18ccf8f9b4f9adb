"""Building a k-d tree over points.

Each box is halved across its longest side and then shrunk onto its points, which keeps searches
short on clustered input and makes the tree independent of the order of the points.
"""

from typing import NamedTuple

import numpy as np

from gridkit.runtime.arrays import Array, frozen, signed, unsigned
from gridkit.runtime.jit import inlined, kernel
from gridkit.runtime.threads import run_tasks
from gridkit.runtime.vectors import row, set_row

CHILD, AXIS, PARENT, FIRST, LAST = range(5)
_LEAF_SIZE = 16
_FITS_IN_CACHE = 1 << 15


class PointTree(NamedTuple):
    """Points in the order of the leaves, and the nodes above them; node 0 is the root.

    Attributes
    ----------
    points, ids
        The points, with coincident ones side by side, and the number that each was given under.
    links
        For each node: its lower CHILD (the upper one follows it; 0 in a leaf), the AXIS of its
        cut, its PARENT, and its points from FIRST up to LAST.
    cuts, boxes
        For each node, where it is cut, and its lower and upper corner as (2, 3).
    """

    points: Array
    ids: Array
    links: Array
    cuts: Array
    boxes: Array


def build_tree(points: Array) -> PointTree:
    """Return the tree over finite (n, 3) points."""
    points, ids = np.array(points, np.float64, order="C"), np.arange(len(points))
    root = np.array([[0, 0, 0, 0, len(ids)]], np.int32)
    nodes: list[Array] = [root, np.zeros(1), np.zeros((1, 2, 3))]
    pending = np.zeros(1, np.int64)
    while len(pending):
        # Large nodes are cut a few times only, which gives every thread a share of the rest.
        large = nodes[0][pending, LAST] - nodes[0][pending, FIRST] > _FITS_IN_CACHE
        now = large if large.any() else ~large
        ranges = nodes[0][pending[now], FIRST:].tolist()
        subtrees = run_tasks(lambda span: _grow(span[0], span[1], points, ids), ranges)
        known = len(nodes[0])
        nodes = _graft(nodes, pending[now], subtrees)
        links, _, boxes = (array[known:] for array in nodes)
        full = np.flatnonzero(links[:, LAST] - links[:, FIRST] > _LEAF_SIZE)
        uncut = full[(links[full, CHILD] == 0) & (boxes[full, 0] != boxes[full, 1]).any(axis=1)]
        pending = np.concatenate([pending[~now], known + uncut])
    return PointTree(*map(frozen, (points, ids, *nodes)))


def _graft(nodes: list[Array], roots: Array, subtrees: list[list[Array]]) -> list[Array]:
    """Return the nodes with a subtree in the place of each of `roots`."""
    count = len(nodes[0])
    for root, subtree in zip(roots, subtrees, strict=True):
        links = subtree[0]
        links[:, CHILD] += np.where(links[:, CHILD], count - 1, 0)
        links[:, PARENT] += np.where(links[:, PARENT], count - 1, root)
        links[0, PARENT] = nodes[0][root, PARENT]
        for whole, part in zip(nodes, subtree, strict=True):
            whole[root] = part[0]
        count += len(links) - 1
    return [np.concatenate([nodes[k], *(tree[k][1:] for tree in subtrees)]) for k in range(3)]


def _grow(first: int, last: int, points: Array, ids: Array) -> list[Array]:
    """Return the nodes over a range of the points; some leaves may be left too large."""
    room = 7 if last - first > _FITS_IN_CACHE else max((last - first) // 2, 63)
    nodes = np.zeros((room, 5), np.int32), np.zeros(room), np.empty((room, 2, 3))
    nodes[0][0, FIRST:] = first, last
    count = _split_nodes(points, ids, *nodes)
    return [array[:count].copy() for array in nodes]


@kernel
def _split_nodes(points: Array, ids: Array, links: Array, cuts: Array, boxes: Array) -> int:
    node, count = 0, 1
    while node < count:
        first, last = signed(links[node, FIRST]), signed(links[node, LAST])
        _fit_box(points, first, last, boxes[node])
        low, high, axis = boxes[node, 0], boxes[node, 1], 0
        for other in range(1, 3):
            axis = other if high[other] - low[other] > high[axis] - low[axis] else axis
        if last - first <= _LEAF_SIZE:
            _sort_leaf(points, ids, first, last)
        elif high[axis] > low[axis] and count + 2 <= len(links):
            middle = 0.5 * low[axis] + 0.5 * high[axis]
            cuts[node] = middle if middle > low[axis] else high[axis]
            split = _partition(points, ids, first, last, axis, cuts[node])
            links[node, CHILD], links[node, AXIS] = count, axis
            links[count, PARENT], links[count + 1, PARENT] = node, node
            links[count, FIRST], links[count, LAST] = first, split
            links[count + 1, FIRST], links[count + 1, LAST] = split, last
            count += 2
        node += 1
    return count


@inlined
def _fit_box(points: Array, first: int, last: int, box: Array) -> None:
    low, high = (np.inf, np.inf, np.inf), (-np.inf, -np.inf, -np.inf)
    for i in range(unsigned(first), unsigned(last)):
        x, y, z = row(points, i)
        low = min(low[0], x), min(low[1], y), min(low[2], z)
        high = max(high[0], x), max(high[1], y), max(high[2], z)
    set_row(box, 0, low)
    set_row(box, 1, high)


@inlined
def _swap(points: Array, ids: Array, i: int, j: int) -> None:
    a, b = row(points, i), row(points, j)
    set_row(points, i, b)
    set_row(points, j, a)
    ids[i], ids[j] = ids[j], ids[i]


@inlined
def _partition(points: Array, ids: Array, first: int, last: int, axis: int, cut: float) -> int:
    """Move the points below the cut to the front. Always swapping is faster than branching."""
    split = unsigned(first)
    for i in range(unsigned(first), unsigned(last)):
        below = points[i, unsigned(axis)] < cut
        _swap(points, ids, i, split)
        split += unsigned(below)
    return signed(split)


@inlined
def _sort_leaf(points: Array, ids: Array, first: int, last: int) -> None:
    for i in range(first + 1, last):
        while i > first and row(points, i) < row(points, i - 1):
            _swap(points, ids, i, i - 1)
            i -= 1
