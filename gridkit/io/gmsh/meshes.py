"""The nodes and elements of both versions, parsed into one form."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridkit.cells import CELL_TYPES
from gridkit.errors import FormatError
from gridkit.io.gmsh.elements import element_type
from gridkit.io.gmsh.sections import Numbers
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
            numbers.take("real", 6 if dim else 3)
            physicals = np.abs(numbers.take("int", numbers.one("size"))).tolist()
            groups[dim, tag] = physicals if parent_dim == dim else []  # not a cut between parts
            if dim:
                numbers.take("int", numbers.one("size"))
    return groups


def nodes_4(numbers: Numbers) -> Nodes:
    """Parse the ``$Nodes`` of version 4.1."""
    tags, points, entities = [np.empty(0, np.int64)], [np.empty((0, 3))], []
    for _ in range(numbers.take("size", 4)[0]):
        dim, entity, parametric = numbers.take("int", 3).tolist()
        count, width = numbers.one("size"), 3 + (dim if parametric else 0)
        tags.append(numbers.take("size", count))
        points.append(numbers.take("real", count * width).reshape(count, width)[:, :3])
        entities.append((dim, entity))
    numbers.finish()
    on = np.repeat(np.reshape(entities, (-1, 2)), list(map(len, tags[1:])), axis=0)
    return Nodes(np.concatenate(tags), np.concatenate(points), on)


def elements_4(numbers: Numbers) -> Iterator[Elements]:
    """Parse the ``$Elements`` of version 4.1."""
    runs: dict[int, list[tuple[Array, Array, Array]]] = {}
    first = 0
    for _ in range(numbers.take("size", 4)[0]):
        _, entity, number = numbers.take("int", 3).tolist()
        count, width = numbers.one("size"), 1 + element_type(number)[1]
        rows = numbers.take("size", count * width).reshape(count, width)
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
    runs = np.array(list(_runs(values, numbers.is_binary)), np.int64).reshape(-1, 5)
    if runs[:, 1].sum() != count:
        raise FormatError(f"$Elements claims {count} entries, but holds {runs[:, 1].sum()}")
    first, _, stride, number, n_tags = np.repeat(runs, runs[:, 1], axis=0).T
    starts = first + stride * (
        np.arange(count) - np.repeat(offsets_of(runs[:, 1])[:-1], runs[:, 1])
    )
    labels = starts + (1 if numbers.is_binary else 3)
    for kind in dict.fromkeys(runs[:, 3].tolist()):
        own = np.flatnonzero(number == kind)
        physicals, entities = (values.take(labels[own] + i, mode="clip") for i in range(2))
        nodes = values[(labels[own] + n_tags[own])[:, None] + np.arange(element_type(kind)[1])]
        tags, has = values[starts[own]], n_tags[own]
        yield Elements(kind, own, tags, nodes, entities * (has > 1), physicals * (has > 0))


def _runs(values: Array, is_binary: bool) -> Iterator[tuple[int, int, int, int, int]]:
    """Yield the first tag's position, count, stride, type and number of labels of like rows."""
    position, header = 0, [0, 1, 2] if is_binary else [1, 2]
    while position < len(values):
        a, b, n_tags = values[position : position + 3].tolist()
        number, rows, lead = (a, b, 3) if is_binary else (b, 1, 0)
        width = (1 if is_binary else 3) + n_tags + element_type(number)[1]
        stride = lead + rows * width
        if min(rows - 1, n_tags) < 0 or position + stride > len(values):
            raise FormatError("$Elements claims more entries than it holds")
        # Gmsh gives each binary element a header of its own, so those repeat as well.
        repeats = _repeats(values[position:], stride, header) if rows == 1 else 1
        yield position + lead, rows * repeats, stride if rows == 1 else width, number, n_tags
        position += stride * repeats


def _repeats(values: Array, stride: int, columns: list[int]) -> int:
    """Return how many leading rows agree in these columns, looking ever further ahead."""
    most, count = len(values) // stride, 1
    if most == 1 or values[columns[0]] != values[stride + columns[0]]:
        return 1
    while count < most:
        ahead = values[count * stride : min(8 * count, most) * stride].reshape(-1, stride)
        differs = (ahead[:, columns] != values[columns]).any(axis=1)
        if differs.any():
            return count + int(differs.argmax())
        count += len(ahead)
    return count
