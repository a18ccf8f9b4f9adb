"""The nodes and elements of both versions, parsed into one form."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridkit.cells import CELL_TYPES
from gridkit.errors import FormatError
from gridkit.io.formats.gmsh.elements import element_type
from gridkit.io.formats.gmsh.sections import Numbers
from gridkit.io.support.numbering import groups_of, record_starts
from gridkit.runtime.arrays import Array, offsets_of


class Nodes(NamedTuple):
    """Tags, coordinates, and from version 4 on the dimension and tag of each node's entity."""

    tags: Array
    points: Array
    entities: Array | None = None


class Elements(NamedTuple):
    """Elements of one type. `places` counts all elements of the file in their order."""

    number: int
    places: Array
    tags: Array
    nodes: Array
    entities: Array
    physicals: Array | None = None

    @property
    def dim(self) -> int:
        """The dimension of the type."""
        return CELL_TYPES[element_type(self.number)[0]].dim


def entity_groups(numbers: Numbers, *, partitioned: bool) -> dict[tuple[int, int], list[int]]:
    """Return the physical tags of each entity, by its dimension and tag."""
    if partitioned:
        numbers.one("size")
        numbers.take("int", 2 * numbers.one("size"))
    groups = {}
    for dim, count in enumerate(numbers.take("size", 4).tolist()):
        for _ in range(count):
            tag, parent_dim = numbers.one("int"), dim
            if partitioned:
                parent_dim = int(numbers.take("int", 2)[0])
                numbers.take("int", numbers.one("size"))
            numbers.take("real", 6 if dim or numbers.is_4_0 else 3)
            physicals = np.abs(numbers.take("int", numbers.one("size"))).tolist()
            groups[dim, tag] = physicals if parent_dim == dim else []  # not a cut between parts
            if dim:
                numbers.take("int", numbers.one("size"))
    return groups


def _block_headers(numbers: Numbers) -> Iterator[tuple[int, int, int, int]]:
    """Yield each block's dimension, entity, kind and count. The caller takes its rows."""
    for _ in range(numbers.take("size", 2 if numbers.is_4_0 else 4)[0]):
        first, second, kind = numbers.take("int", 3).tolist()
        dim, entity = (second, first) if numbers.is_4_0 else (first, second)
        yield dim, entity, kind, numbers.one("size")


def nodes_4(numbers: Numbers) -> Nodes:
    """Parse the ``$Nodes`` of version 4."""
    tags, points, entities = [np.empty(0, np.int64)], [np.empty((0, 3))], []
    for dim, entity, parametric, count in _block_headers(numbers):
        width = 3 + (dim if parametric else 0)
        if numbers.is_4_0:
            own, rows = numbers.tagged(count, width)
        else:
            own, rows = numbers.take("size", count), numbers.take("real", count * width)
        tags.append(own)
        points.append(rows.reshape(count, width)[:, :3])
        entities.append((dim, entity))
    numbers.finish()
    on = np.repeat(np.reshape(entities, (-1, 2)), list(map(len, tags[1:])), axis=0)
    return Nodes(np.concatenate(tags), np.concatenate(points), on)


def elements_4(numbers: Numbers) -> Iterator[Elements]:
    """Parse the ``$Elements`` of version 4."""
    runs: dict[int, list[tuple[Array, Array, Array]]] = {}
    first = 0
    for _, entity, number, count in _block_headers(numbers):
        width = 1 + element_type(number)[1]
        rows = numbers.take("int" if numbers.is_4_0 else "size", count * width).reshape(
            count, width
        )
        if count:
            run = np.arange(first, first + count), rows, np.full(count, entity)
            runs.setdefault(number, []).append(run)
        first += count
    numbers.finish()
    for number, own in runs.items():
        places, rows, entities = map(np.concatenate, zip(*own, strict=True)) if own[1:] else own[0]
        yield Elements(number, places, rows[:, 0], rows[:, 1:], entities)


def nodes_2(numbers: Numbers, count: int) -> Nodes:
    """Parse the ``$Nodes`` of version 2."""
    nodes = Nodes(*numbers.tagged(count, 3))
    numbers.finish()
    return nodes


def elements_2(numbers: Numbers, count: int) -> Iterator[Elements]:
    """Parse the ``$Elements`` of version 2, whose rows differ in length."""
    values = numbers.remaining_ints()
    starts, labels, number, n_tags = (_binary_rows if numbers.is_binary else _text_rows)(values)
    if len(starts) != count:
        raise FormatError(f"$Elements claims {count} entries, but holds {len(starts)}")
    for kind, own in sorted(groups_of(number).items(), key=lambda group: group[1][0]):
        physicals, entities = (values.take(labels[own] + i, mode="clip") for i in range(2))
        nodes = values[(labels[own] + n_tags[own])[:, None] + np.arange(element_type(kind)[1])]
        tags, has = values[starts[own]], n_tags[own]
        yield Elements(kind, own, tags, nodes, entities * (has > 1), physicals * (has > 0))


def _width(number: int, n_tags: int) -> int:
    if n_tags < 0:
        raise FormatError(f"an element claims {n_tags} tags")
    return 1 + n_tags + element_type(number)[1]


def _text_rows(values: Array) -> tuple[Array, Array, Array, Array]:
    """Return where each element and its labels start, its type, and its number of labels."""
    # Without the element's own tag in front, the head of a row repeats from one to the next.
    shifted = np.roll(values, -1)
    starts = record_starts(shifted, lambda view, at: (2 + _width(view[at], view[at + 1]), 2))[:-1]
    return starts, starts + 3, values[starts + 1], values[starts + 2]


def _binary_rows(values: Array) -> tuple[Array, Array, Array, Array]:
    """Return the same, where elements come in groups under a header of type, count and labels."""
    bounds = record_starts(
        values, lambda view, at: (3 + view[at + 1] * _width(view[at], view[at + 2]), 3)
    )
    counts = values[bounds[:-1] + 1]
    widths = (np.diff(bounds) - 3) // np.maximum(counts, 1)
    group = np.repeat(np.arange(len(counts)), counts)
    heads = bounds[group]
    starts = heads + 3 + widths[group] * (np.arange(len(group)) - offsets_of(counts)[group])
    return starts, starts + 1, values[heads], values[heads + 2]
