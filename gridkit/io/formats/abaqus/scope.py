"""What a part, an instance or the model itself defines, under its own labels."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from gridkit.errors import FormatError
from gridkit.io.formats.abaqus.keywords import Keyword
from gridkit.io.support import decks
from gridkit.io.support.numbering import Numbering, joined
from gridkit.runtime.arrays import Array

# Labels have nine digits at most, so instance i can have those from i times this.
LABELS_PER_INSTANCE = 10**10

Members: TypeAlias = list[Array | range]


class Elements(NamedTuple):
    """Elements of one shape."""

    shape: str
    labels: Array
    nodes: Array


class NamedSets:
    """Sets whose names ignore case, and keep their first spelling."""

    def __init__(self) -> None:
        self._sets: dict[str, tuple[str, Members]] = {}

    def add(self, name: str, members: Members) -> None:
        """Make a set, or add to it."""
        self._sets.setdefault(name.casefold(), (name, []))[1].extend(members)

    def get(self, name: str) -> Members | None:
        """Return the members of a set, if it exists."""
        return self._sets.get(name.casefold(), ("", None))[1]

    def __iter__(self) -> Iterator[tuple[str, Members]]:
        return iter(self._sets.values())


def shifted(members: Members, offset: int) -> Members:
    """Return members with `offset` added to each label."""
    return [
        range(own.start + offset, own.stop + offset, own.step)
        if isinstance(own, range)
        else own + offset
        for own in members
    ]


def positions(numbering: Numbering, members: Members) -> Array:
    """Return where those members that exist stand."""
    return joined(map(numbering.members, members))


@dataclasses.dataclass
class Scope:
    """Nodes, elements, and their sets under the keys NSET, ELSET and SURFACE."""

    labels: list[Array] = dataclasses.field(default_factory=list)
    points: list[Array] = dataclasses.field(default_factory=list)
    elements: list[Elements] = dataclasses.field(default_factory=list)
    sets: dict[str, NamedSets] = dataclasses.field(
        default_factory=lambda: {kind: NamedSets() for kind in ("NSET", "ELSET", "SURFACE")}
    )

    def add_nodes(self, labels: Array, points: Array) -> None:
        """Define nodes, or define them anew."""
        self.labels.append(labels)
        self.points.append(points)

    def extend_set(self, kind: str, keyword: Keyword, labels: Array) -> None:
        """Add labels to the set that a keyword's NSET or ELSET option names, if it has one."""
        if keyword.options.get(kind):
            self.sets[kind].add(keyword.options[kind], [labels])

    def nodes(self) -> tuple[Numbering, Array]:
        """Return the nodes and their points. Of several definitions, Abaqus keeps the last."""
        labels, points = joined(self.labels), np.concatenate([np.empty((0, 3)), *self.points])
        if not (labels[1:] > labels[:-1]).all():
            kept = np.sort(len(labels) - 1 - np.unique(labels[::-1], return_index=True)[1])
            labels, points = labels[kept], points[kept]
        return Numbering(labels, "node"), points

    def points_of(self, labels: Array, user: str) -> Array:
        """Return where the nodes are that `user` needs."""
        nodes, points = self.nodes()
        return points[nodes.positions(labels, user)]

    def nodes_in(self, name: str) -> Array:
        """Return the ascending labels of a node set."""
        if (members := self.sets["NSET"].get(name)) is None:
            raise FormatError(f"it refers to NSET {name!r}, which is not defined")
        nodes, _ = self.nodes()
        return np.unique(nodes.labels[positions(nodes, members)])

    def absorb(
        self, other: "Scope", offset: int = 0, prefix: str = "", move: Callable = np.asarray
    ) -> None:
        """Add all that another scope defines, with its labels, names and points changed."""
        self.labels += [labels + offset for labels in other.labels]
        self.points += map(move, other.points)
        self.elements += [
            Elements(own.shape, own.labels + offset, own.nodes + offset) for own in other.elements
        ]
        for kind, sets in other.sets.items():
            for name, members in sets:
                self.sets[kind].add(prefix + name, shifted(members, offset))


def placement(numbers: list[list[float]], name: str) -> Callable[[Array], Array]:
    """Return the move of an instance: a translation, then a turn about the axis from a to b."""
    if len(numbers) > 2 or [len(row) for row in numbers[1:]] not in ([], [7]):
        raise FormatError(f"instance {name!r} needs a translation, then 7 numbers for a rotation")
    shift = np.array([*(numbers[0] if numbers else ()), 0, 0, 0][:3])
    if len(numbers) < 2 or not numbers[1][6]:
        return lambda points: points + shift
    a, b, angle = np.array(numbers[1][:3]), np.array(numbers[1][3:6]), np.radians(numbers[1][6])
    if np.array_equal(a, b):
        raise FormatError(f"instance {name!r} turns about an axis whose two points are the same")
    cross = np.cross((b - a) / np.linalg.norm(b - a), np.eye(3))
    turn = np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross
    return lambda points: (points + shift - a) @ turn + a


def local_system(keyword: Keyword) -> Callable[[Array], Array]:
    """Return the map from a system given by its origin, a point on x, and a point in xy."""
    first, second = [*keyword.numbers(), [], []][:2]
    origin, on_x = np.array([*first, *[0] * 6][:6]).reshape(2, 3)
    if len(first) <= 3:
        return lambda points: points + origin
    along = on_x - origin
    if second:
        across = np.array([*second, 0, 0][:3]) - origin
    else:  # z stays the global one
        along[2] = 0
        across = np.cross([0, 0, 1], along)
    axes = decks.axes_through(along, across, "*SYSTEM")
    return lambda points: points @ axes + origin
