"""Coordinate systems, which are defined by points given in other systems."""

from collections.abc import Callable

import numpy as np

from gridkit.errors import FormatError
from gridkit.io.formats.nastran.cards import Cards
from gridkit.io.support.decks import axes_through, from_cylindrical, from_spherical
from gridkit.io.support.numbering import Numbering, groups_of
from gridkit.runtime.arrays import Array

_TO_RECTANGULAR: dict[str, Callable[[Array], Array]] = {
    "R": np.asarray,
    "C": from_cylindrical,
    "S": lambda points: from_spherical(points[:, 0], points[:, 2], 90 - points[:, 1]),
}


def basic_points(cards: Cards, nodes: Numbering, points: Array, systems: Array) -> Array:
    """Return the nodes' coordinates in the basic system, from those in each node's own."""
    if not systems.any():
        return points
    return _Systems(cards, nodes, points, systems).to_basic(points, systems)


class _Systems:
    def __init__(self, cards: Cards, nodes: Numbering, points: Array, systems: Array) -> None:
        # Of each system: its kind; its origin, a point on z and one in xz; and their systems.
        self._given: dict[int, tuple[str, Array, Array]] = {}
        self._frames: dict[int, tuple[Array, Array]] = {0: (np.zeros(3), np.eye(3))}
        for kind in _TO_RECTANGULAR:
            own = cards.named(f"CORD2{kind}")
            corners = np.column_stack([cards.reals(own, field) for field in range(2, 11)])
            for i, (label, parent) in enumerate(_integers(cards, own, range(2))):
                self._given[label] = kind, corners[i].reshape(3, 3), np.full(3, parent)
            own = cards.named(f"CORD1{kind}")
            for label, *grids in _integers(cards, own, range(8)).reshape(-1, 4):
                if label:
                    at = nodes.positions(np.array(grids), f"CORD1{kind} {label}")
                    self._given[label] = kind, points[at], systems[at]

    def to_basic(self, points: Array, systems: Array, pending: tuple[int, ...] = ()) -> Array:
        result = points.copy()
        for label, rows in groups_of(systems).items():
            if label:
                origin, axes = self._frame(label, pending)
                result[rows] = _TO_RECTANGULAR[self._given[label][0]](points[rows]) @ axes + origin
        return result

    def _frame(self, label: int, pending: tuple[int, ...]) -> tuple[Array, Array]:
        if label not in self._frames:
            if label not in self._given:
                raise FormatError(f"it refers to coordinate system {label}, which is not defined")
            if label in pending:
                raise FormatError(f"coordinate system {label} is defined in terms of itself")
            origin, on_z, in_xz = self.to_basic(*self._given[label][1:], (*pending, label))
            zxy = axes_through(on_z - origin, in_xz - origin, f"coordinate system {label}")
            self._frames[label] = origin, zxy[[1, 2, 0]]
        return self._frames[label]


def _integers(cards: Cards, own: Array, fields: range) -> Array:
    return np.column_stack([cards.integers(own, field) for field in fields])
