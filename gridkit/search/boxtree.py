"""A tree of boxes, which adapts to graded meshes because it splits where the boxes are."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gridkit.grids.base import bounds_of
from gridkit.runtime.arrays import Array, Ragged, frozen, signed, unsigned
from gridkit.runtime.jit import inlined, kernel, subroutine
from gridkit.runtime.prefetch import prefetch
from gridkit.runtime.threads import run_chunks, run_tasks
from gridkit.runtime.vectors import Vector, norm, row, scale, subtract
from gridkit.search.ordering import MAX_DEPTH, Ruler, bisect, mark_points, to_ticks, whole

_LEAF_SIZE, _BRANCH_SIZE = 12, 65_536
_HIGH_HALF, _ANY_NUMBER, _SIGNS = -1 << 32, (2**31 - 1) << 32, -1 << 63 | 1 << 31
STACK_SIZE = MAX_DEPTH + _LEAF_SIZE


class BoxTree(NamedTuple):
    """Numbered boxes (xmin, ymin, zmin, xmax, ymax, zmax), in ticks, under a binary tree.

    Attributes
    ----------
    order
        The numbers of the boxes, leaf after leaf.
    nodes
        For each node, its start and stop in `order` and its depth. Its first child follows it.
    skips
        The node that follows all of a node's descendants; for a leaf that is the next one.
    """

    ruler: Ruler
    boxes: Array
    order: Array
    nodes: Array
    skips: Array
    node_boxes: Array

    @classmethod
    def of(cls, low: Array, high: Array) -> "BoxTree":
        """Return the tree over one or more boxes, given their (n, 3) lowest and highest corners."""
        ruler = Ruler.across(bounds_of(np.concatenate([low, high])))
        return cls.over(ruler, _boxes_in_ticks(ruler, low, high))

    @classmethod
    def over(cls, ruler: Ruler, boxes: Array) -> "BoxTree":
        """Return the tree over boxes that `store_box` has filled."""
        boxes, marks = frozen(boxes), np.empty((len(boxes), 4), np.int32)
        run_chunks(_mark_centers, len(boxes), boxes, marks)
        pairs = marks.view(np.int64)

        def grow(span: list[int]) -> Array:
            start, stop, depth = span
            if stop - start > _BRANCH_SIZE:  # its halves are in the trunk already
                return np.array([span], np.int32)
            return bisect(marks, pairs, start, stop, _LEAF_SIZE, depth).copy()

        trunk = bisect(marks, pairs, 0, len(boxes), _BRANCH_SIZE, 0).tolist()
        nodes, order = frozen(np.concatenate(run_tasks(grow, trunk))), frozen(marks[:, 3])
        skips, node_boxes = np.empty(len(nodes), np.int32), np.empty((len(nodes), 6), np.int32)
        run_chunks(_enclose_leaves, len(nodes), boxes, order, nodes, node_boxes, chunk=16_384)
        _enclose_branches(nodes, skips, node_boxes)
        return cls(ruler, boxes, order, nodes, frozen(skips), frozen(node_boxes))

    def largest_diameter(self) -> float:
        """Return the length of the longest diagonal of any box."""
        diagonals = np.linalg.norm(self.boxes[:, 3:] - self.boxes[:, :3], axis=1)
        return float(diagonals.max()) / self.ruler.ticks_per_unit

    def touching(self, low: Array, high: Array) -> Ragged:
        """Return for each of (m, 3) boxes those of the tree that touch it, or very nearly do."""
        probes = frozen(_boxes_in_ticks(self.ruler, low, high))
        offsets = np.zeros(len(probes) + 1, np.int64)
        found = _with_room(
            lambda room: _list_touching(self, probes, offsets, room), 32 * len(probes) + 262_144
        )
        return Ragged.of(found, offsets)

    def holding(self, points: Array) -> Array:
        """Return int32 rows (box, point) for each box that holds a point, grouped by box."""

        def fill(room: Array) -> int:
            marks = np.empty((len(room) // 2, 4), np.int32)
            mark_points(0, len(points), self.ruler, points, marks)
            return _list_holding(self, len(points), marks.view(np.int64), room)

        return frozen(_with_room(fill, 16 * len(points), np.int64)).view(np.int32).reshape(-1, 2)


def _with_room(fill: Callable[[Array], int], guess: int, dtype: type = np.int32) -> Array:
    """Return what `fill` writes. It returns the length that it needs, and may have to run again."""
    room: Array = np.empty(guess + 256, dtype)
    while (needed := fill(room)) > len(room):
        room = np.empty(needed + needed // 2, dtype)
    return room[:needed]


@inlined
def store_box(
    ruler: Ruler, anchor: Vector, low: Vector, high: Vector, boxes: Array, i: int
) -> None:
    """Round outward a box whose corners are given relative to an anchor."""
    ticks = to_ticks(ruler, anchor)
    for axis in range(3):
        boxes[i, axis] = whole(ticks[axis] + ruler.ticks_per_unit * low[axis]) - 1
        boxes[i, 3 + axis] = whole(ticks[axis] + ruler.ticks_per_unit * high[axis]) + 1


def _boxes_in_ticks(ruler: Ruler, low: Array, high: Array) -> Array:
    marks = np.empty((2, len(low), 4), np.int32)
    for corners, own in zip((low, high), marks, strict=True):
        mark_points(0, len(low), ruler, frozen(corners, np.float64), own)
    return np.hstack([marks[0, :, :3], marks[1, :, :3]])


@kernel
def _mark_centers(start: int, stop: int, boxes: Array, marks: Array) -> None:
    for i in range(start, stop):
        for axis in range(3):
            marks[i, axis] = (boxes[i, axis] + boxes[i, 3 + axis]) >> 1
        marks[i, 3] = i


@inlined
def _is_leaf(nodes: Array, node: int) -> bool:
    return node + 1 == len(nodes) or nodes[node + 1, 0] != nodes[node, 0]


@kernel
def _enclose_leaves(
    start: int, stop: int, boxes: Array, order: Array, nodes: Array, node_boxes: Array
) -> None:
    for node in range(start, stop):
        for axis in range(3 if _is_leaf(nodes, node) else 0):
            low, high = 2**31 - 1, -(2**31)
            for i in range(nodes[node, 0], nodes[node, 1]):
                low, high = min(low, boxes[order[i], axis]), max(high, boxes[order[i], 3 + axis])
            node_boxes[node, axis], node_boxes[node, 3 + axis] = low, high


@kernel
def _enclose_branches(nodes: Array, skips: Array, node_boxes: Array) -> None:
    for node in range(len(nodes) - 1, -1, -1):
        skips[node] = first = node + 1
        if not _is_leaf(nodes, node):
            second = skips[first]
            skips[node] = skips[second]
            for low in range(3):
                high = low + 3
                node_boxes[node, low] = min(node_boxes[first, low], node_boxes[second, low])
                node_boxes[node, high] = max(node_boxes[first, high], node_boxes[second, high])


@inlined
def _corners(boxes: Array, i: int) -> tuple[Vector, Vector]:
    return row(boxes, i), (boxes[i, 3], boxes[i, 4], boxes[i, 5])


@inlined
def _precedes(a: Vector, b: Vector) -> bool:
    """Return whether a <= b on every axis, without a branch."""
    return (a[0] <= b[0]) & (a[1] <= b[1]) & (a[2] <= b[2])


@kernel
def _list_touching(tree: BoxTree, probes: Array, offsets: Array, room: Array) -> int:
    count = 0
    for probe in range(len(probes)):
        low, high = _corners(probes, probe)
        node = 0
        while node < len(tree.nodes):
            node_low, node_high = _corners(tree.node_boxes, node)
            if not _precedes(low, node_high) & _precedes(node_low, high):
                node = tree.skips[node]
                continue
            if tree.skips[node] == node + 1:
                for i in range(tree.nodes[node, 0], tree.nodes[node, 1]):
                    box_low, box_high = _corners(tree.boxes, tree.order[i])
                    if count < len(room):
                        room[count] = tree.order[i]
                    count += _precedes(low, box_high) & _precedes(box_low, high)
            node += 1
        offsets[probe + 1] = count
    return count


@inlined
def diameter(tree: BoxTree, box: int) -> float:
    """Return the length of a box's diagonal."""
    low, high = _corners(tree.boxes, box)
    return norm(scale(1 / tree.ruler.ticks_per_unit, subtract(high, low)))


@inlined
def _gap(boxes: Array, i: int, ticks: Vector) -> float:
    """Return the square of the distance to a box."""
    low, high = _corners(boxes, i)
    x = max(low[0] - ticks[0], ticks[0] - high[0], 0.0)
    y = max(low[1] - ticks[1], ticks[1] - high[1], 0.0)
    z = max(low[2] - ticks[2], ticks[2] - high[2], 0.0)
    return x * x + y * y + z * z


@subroutine
def next_within(
    tree: BoxTree, point: Vector, reach: float, stack: Array, size: int
) -> tuple[int, int]:
    """Return one more box within reach of a point, or -1, and the new size of the stack.

    Near boxes tend to come first, and the reach may shrink from call to call. A walk starts with
    ``stack[0] = 0`` and size 1; the stack needs `STACK_SIZE` entries.
    """
    ticks, limit = to_ticks(tree.ruler, point), (reach * tree.ruler.ticks_per_unit) ** 2
    while size:
        size -= 1
        node = stack[size]
        if node < 0:  # a box, not a node
            if _gap(tree.boxes, ~node, ticks) <= limit:
                return ~node, size
        elif _gap(tree.node_boxes, node, ticks) > limit:
            continue
        elif tree.skips[node] == node + 1:
            nearest = np.inf
            for i in range(tree.nodes[node, 0], tree.nodes[node, 1]):
                gap = _gap(tree.boxes, tree.order[i], ticks)
                if gap <= limit:
                    stack[size] = ~tree.order[i]
                    if gap > nearest:
                        stack[size - 1], stack[size] = stack[size], stack[size - 1]
                    nearest, size = min(gap, nearest), size + 1
        else:
            first, second = node + 1, tree.skips[node + 1]
            if _gap(tree.node_boxes, first, ticks) > _gap(tree.node_boxes, second, ticks):
                first, second = second, first
            stack[size], stack[size + 1] = second, first
            size += 2
    return -1, 0


@inlined
def _words(boxes: Array, i: int) -> tuple[Any, ...]:
    """Return a box's corners packed like marks, with limits that let any point's number pass."""
    x0, y0, z0 = signed(boxes[i, 0]), signed(boxes[i, 1]), signed(boxes[i, 2])
    x1, y1, z1 = signed(boxes[i, 3]), signed(boxes[i, 4]), signed(boxes[i, 5])
    return x0 | y0 << 32, z0, x1 | y1 << 32, z1 | _ANY_NUMBER


@inlined
def _holds(box: tuple[Any, ...], xy: int, z_number: int) -> bool:
    """Compare two coordinates in each subtraction: one that is out of range sets a sign bit."""
    return ((xy - box[0]) | (z_number - box[1]) | (box[2] - xy) | (box[3] - z_number)) & _SIGNS == 0


@kernel
def _list_holding(tree: BoxTree, count: int, marks: Array, room: Array) -> int:
    """Walk the tree once with all points. Each node appends to `marks` those that it holds.

    `marks` are pairs of 64-bit words. No branch depends on a single point.
    """
    ends = np.zeros(MAX_DEPTH + 2, np.uint64)  # the lists of the nodes on the way down
    ends[1] = count
    node, found = 0, unsigned(0)
    while node < len(tree.nodes):
        start, stop, depth = row(tree.nodes, node)
        first, end = ends[depth], ends[depth + 1]
        if end + (end - first) > len(marks):
            return 2 * len(room)
        box, held = _words(tree.node_boxes, node), end
        for i in range(first, end):
            xy, z_number = marks[i, 0], marks[i, 1]
            marks[held, 0], marks[held, 1] = xy, z_number
            held += unsigned(_holds(box, xy, z_number))
        if held > end and tree.skips[node] == node + 1:
            if found + (held - end) * unsigned(stop - start) > len(room):
                return 2 * len(room)
            for place in range(start, stop):
                prefetch(tree.boxes, tree.order[min(place + 16, len(tree.order) - 1)])
                number = signed(tree.order[place])
                box = _words(tree.boxes, number)
                for i in range(end, held):
                    room[found] = marks[i, 1] & _HIGH_HALF | number
                    found += unsigned(_holds(box, marks[i, 0], marks[i, 1]))
        ends[depth + 2] = held
        node = node + 1 if held > end else tree.skips[node]
    return signed(found)
