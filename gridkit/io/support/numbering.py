"""From a file's own node and element numbers, and its node orders, to a grid's."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import numpy as np

from gridkit.cells import CellType
from gridkit.errors import FormatError
from gridkit.grids.base import Grid
from gridkit.grids.blocks import CellBlock, merge_blocks
from gridkit.grids.cloud import PointCloud
from gridkit.grids.unstructured import UnstructuredGrid, blocks_by_type
from gridkit.runtime.arrays import Array, Ragged

_MOST_RUNS = 10_000
# The type that stands for another by repeating nodes, and those nodes. The simplest comes first.
COLLAPSED = {
    "triangle": ("quad", (0, 1, 2, 2)),
    "tetra": ("hexahedron", (0, 1, 2, 2, 3, 3, 3, 3)),
    "pyramid": ("hexahedron", (0, 1, 2, 3, 4, 4, 4, 4)),
    "wedge": ("hexahedron", (0, 1, 2, 2, 3, 4, 5, 5)),
}


class Numbering:
    """The labels that a file gives its nodes or elements, in any order and with any gaps."""

    def __init__(self, labels: Array, noun: str) -> None:
        self.labels, self._noun = labels, noun
        self._order = np.argsort(labels, kind="stable")
        self._sorted = labels[self._order]
        steps = np.diff(self._sorted)
        if not steps.all():
            raise FormatError(f"{noun} {self._sorted[steps.argmin()]} is defined twice")
        self._has_gaps = bool((steps != 1).any())
        self._counts_up = bool(len(labels)) and bool((np.diff(labels) == 1).all())

    def find(self, labels: Array) -> Array:
        """Return the position of each label, or -1."""
        if not len(self._sorted):
            return np.full(labels.shape, -1)
        ranks = self._sorted.searchsorted(labels) if self._has_gaps else labels - self._sorted[0]
        known = self._sorted.take(ranks, mode="clip") == labels
        return np.where(known, self._order.take(ranks, mode="clip"), -1)

    def positions(self, labels: Array, user: str) -> Array:
        """Return the position of each label; `user` is what needs them all."""
        if self._counts_up and labels.size:
            found = np.subtract(labels, self._sorted[0], dtype=np.int64)
            if found.view(np.uint64).max() < len(self._sorted):
                return found
        found = self.find(labels)
        if found.size and found.min() < 0:
            missing = labels.flat[found.argmin()]
            raise FormatError(f"{user} refers to {self._noun} {missing}, which is not defined")
        return found

    def members(self, labels: Array | range) -> Array:
        """Return the positions of those labels that exist. A range is never expanded."""
        if isinstance(labels, range):
            start, stop = self._sorted.searchsorted([labels.start, labels.stop])
            on_step = (self._sorted[start:stop] - labels.start) % labels.step == 0
            return self._order[start:stop][on_step]
        found = self.find(labels)
        return found[found >= 0]


class NodeOrders:
    """A format's node orders: for each type that differs, the file's node at each VTK position."""

    def __init__(self, **orders: Sequence[int]) -> None:
        self._orders = orders

    def of(self, shape: CellType) -> Sequence[int]:
        """Return the order for one type."""
        return self._orders.get(shape.name, range(shape.n_nodes))

    def from_file(self, name: str, cells: Array) -> Array:
        """Return (n, nodes) cells in VTK's order."""
        return cells.take(self._orders[name], axis=1) if name in self._orders else cells

    def to_file(self, block: CellBlock) -> Array:
        """Return a block's cells in the format's order."""
        order = self._orders.get(block.type.name)
        cells = block.connectivity
        return cells if order is None else cells.take(np.argsort(order), axis=1)


def joined(parts: Iterable[Array]) -> Array:
    """Return lists of whole numbers as one, even if there are none."""
    return np.concatenate([np.empty(0, np.int64), *parts])


def assemble(points: Array, blocks: Iterable[CellBlock]) -> Grid:
    """Return the grid of blocks whose cells come in any order, or a cloud if there are none."""
    ordered = []
    for block in merge_blocks(blocks):
        if (block.ids[1:] < block.ids[:-1]).any():
            rows = np.argsort(block.ids)
            block = block.take(rows, block.ids[rows])
        ordered.append(block)
    ordered.sort(key=lambda block: block.ids[0])
    return UnstructuredGrid(points, ordered) if ordered else PointCloud(points)


def add_side_points(grid: Grid, name: str, nodes: Iterable[Array]) -> str:
    """Add the nodes of some sides as a point set, and return the name that was free for it."""
    points = np.unique(joined(nodes))
    if not np.array_equal(grid.point_sets.get(name, points), points):
        name += ":sides"
    grid.point_sets[name] = points
    return name


def blocks_by_length(
    rows: Ragged, names: Mapping[int, str], ids: Array, rest: str = "polygon"
) -> Iterator[CellBlock]:
    """Yield blocks of cells whose number of nodes tells their type, or else is `rest`."""
    lengths = rows.lengths
    for length, own in groups_of(np.where(np.isin(lengths, list(names)), lengths, 0)).items():
        cells = rows.take(own)
        table = cells.values.reshape(-1, length) if length else cells
        yield CellBlock.of(names.get(length, rest), table, ids[own])


def runs_of(blocks: Sequence[CellBlock]) -> Iterator[CellBlock]:
    """Yield the cells in their order, in runs of one type.

    Types that alternate too often for that to be quick come one after the other.
    """
    breaks = [np.flatnonzero(np.diff(block.ids) != 1) + 1 for block in blocks]
    if len(blocks) == 1 or sum(map(len, breaks)) > _MOST_RUNS:
        yield from blocks
        return
    runs = [
        (block.ids[start], block, start, stop)
        for block, own in zip(blocks, breaks, strict=True)
        for start, stop in itertools.pairwise([0, *own, len(block)])
    ]
    for _, block, start, stop in sorted(runs, key=lambda run: run[0]):
        whole = stop - start == len(block)
        yield block if whole else block.take(np.arange(start, stop), block.ids[start:stop])


def cell_dimensions(grid: Grid) -> Array:
    """Return the dimension of each cell."""
    dimensions = np.empty(grid.n_cells, np.int8)
    for block in blocks_by_type(grid):
        dimensions[block.ids] = block.type.dim
    return dimensions


def is_plane_mesh(grid: Grid) -> bool:
    """Return whether a solver can take the grid as 2D: z is 0, and no cell runs clockwise."""
    if grid.dim != 2 or grid.points[:, 2].any():
        return False
    for block in blocks_by_type(grid):
        if block.type.dim == 2 and not block.type.is_ragged:
            x, y = (grid.points[:, axis].take(block.connectivity) for axis in (0, 1))
            # The diagonals of a quad, or two sides of a triangle.
            last = len(block.type.corners) - 1
            turn = (x[:, 2] - x[:, 0]) * (y[:, last] - y[:, 1])
            if (turn < (y[:, 2] - y[:, 0]) * (x[:, last] - x[:, 1])).any():
                return False
    return True


def disjoint_sets(sets: Mapping[str, Array], kinds: Array) -> tuple[Array, list[str]]:
    """Pick, first come first served, sets that do not overlap and whose members are of one kind.

    Returns each member's position among the picked sets, or -1, and their names.
    """
    owners = np.full(len(kinds), -1)
    picked: list[str] = []
    for name, members in sets.items():
        if len(members) and not np.ptp(kinds[members]) and owners[members].max() < 0:
            owners[members] = len(picked)
            picked.append(name)
    return owners, picked


def groups_of(labels: Array) -> dict[int, Array]:
    """Return where each distinct label stands."""
    order = np.argsort(labels, kind="stable")
    starts = np.flatnonzero(np.diff(labels[order])) + 1
    return {int(labels[rows[0]]): rows for rows in np.split(order, starts) if len(rows)}


def numbers_for(names: Sequence[str], numbered: re.Pattern[str]) -> Array:
    """Return a distinct positive number for each name: its own if it is `numbered`."""
    wishes = [int(match[1]) if (match := numbered.fullmatch(name)) else 0 for name in names]
    holders = {wish: position for position, wish in enumerate(wishes) if wish}
    free = (number for number in itertools.count(1) if number not in holders)
    numbers = [wish if holders.get(wish) == i else next(free) for i, wish in enumerate(wishes)]
    return np.array(numbers, np.int64)


def record_starts(values: Array, measure: Callable[[memoryview, int], tuple[int, int]]) -> Array:
    """Return where each of a stream of records starts, and where the last one ends.

    ``measure(values, start)`` returns a record's length, and how many of its leading values fix
    that length (0 if all do). Runs of like records are passed in one leap.
    """
    view, found, at = np.ascontiguousarray(values, np.int64).data, [], 0
    while at < len(values):
        walked: list[int] = []
        while at < len(values) and len(walked) < 256:
            walked.append(at)
            length, deciding = measure(view, at)
            if not 0 < length <= len(values) - at:
                raise FormatError("its list of cells is cut off or damaged")
            at += length
        found.append(np.array(walked))
        if deciding and at - walked[0] == length * len(walked):
            count = min((len(values) - at) // length, 1 << 16)
            heads = values[at : at + count * length].reshape(count, length)[:, :deciding]
            alike = (heads == values[walked[-1] : walked[-1] + deciding]).all(axis=1)
            count = int(np.append(alike, False).argmin())
            found.append(at + length * np.arange(count))
            at += length * count
    return joined([*found, np.array([at])])


def slices(values: Array, starts: Array, stops: Array) -> Ragged:
    """Return ``values[start:stop]`` for each start and stop."""
    bounds = np.column_stack([starts, stops]).ravel()
    return Ragged(values, bounds).take(np.arange(0, len(bounds), 2))


def headed(rows: Ragged, heads: Array | int) -> Ragged:
    """Return the rows, each with one more value in front."""
    values = np.insert(rows.values, rows.offsets[:-1], heads)
    return Ragged(values, rows.offsets + np.arange(len(rows.offsets)))
