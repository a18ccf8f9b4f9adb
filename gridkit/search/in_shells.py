"""Searching polyhedra: which one holds a point, or lies closest to it."""

import numpy as np

from gridkit.cells.mean_value import closest_on_shell, count_nodes, is_in_shell, load_shell
from gridkit.cells.polyhedron import Shells
from gridkit.runtime.arrays import Array, signed
from gridkit.runtime.jit import kernel
from gridkit.runtime.vectors import add, norm, row, set_row, subtract
from gridkit.search.boxtree import STACK_SIZE, BoxTree, next_within, store_box
from gridkit.search.hits import Hits, would_win
from gridkit.search.ordering import Ruler
from gridkit.search.slabs import WORLD, Candidates, box_around, fit_slabs, shortlist


@kernel
def enclose_shells(start: int, stop: int, shells: Shells, ruler: Ruler, boxes: Array) -> None:
    """Fill in the box of each polyhedron."""
    room = np.empty((shells.most_nodes, 3))
    for cell in range(start, stop):
        nodes = room[: count_nodes(shells, cell)]
        anchor = load_shell(shells, cell, nodes)
        low, high = box_around(nodes)
        store_box(ruler, anchor, low, high, boxes, cell)


@kernel
def find_in_shells(
    shells: Shells, first: int, hidden: Array, candidates: Candidates, hits: Hits
) -> None:
    """Record the lowest polyhedron that holds each point, numbering them from `first`."""
    room = np.empty((shells.most_nodes, 3))
    chosen = np.empty(len(candidates.points) + 1, np.uint32)
    at = 0
    while at < len(candidates.pairs):
        cell = signed(candidates.pairs[at, 0])
        nodes = room[: count_nodes(shells, cell)]
        anchor = load_shell(shells, cell, nodes)
        count, at = shortlist(candidates, at, anchor, nodes, fit_slabs(WORLD, 0.0, nodes), chosen)
        for i in range(0 if len(hidden) and hidden[cell] else count):
            point = chosen[i]
            offset = subtract(row(candidates.points, point), anchor)
            if would_win(hits, point, first + cell) and is_in_shell(shells, cell, nodes, offset):
                hits.piece[point] = first + cell
                set_row(hits.local, point, offset)


@kernel
def find_near_shells(
    shells: Shells, first: int, hidden: Array, tree: BoxTree, points: Array, rows: Array, hits: Hits
) -> None:
    """Record for some `rows` of the points any polyhedron closer than ``hits.distance``."""
    room, stack = np.empty((shells.most_nodes, 3)), np.empty(STACK_SIZE, np.int64)
    for i in rows:
        point = row(points, i)
        stack[0], size = 0, signed(1)
        while hits.distance[i] > 0:
            cell, size = next_within(tree, point, hits.distance[i], stack, size)
            if cell < 0:
                break
            if len(hidden) and hidden[cell]:
                continue
            nodes = room[: count_nodes(shells, cell)]
            anchor = load_shell(shells, cell, nodes)
            offset = subtract(point, anchor)
            way, _, _ = closest_on_shell(shells, cell, nodes, offset)
            if norm(way) < hits.distance[i]:
                hits.piece[i], hits.distance[i] = first + cell, norm(way)
                set_row(hits.local, i, add(offset, way))
