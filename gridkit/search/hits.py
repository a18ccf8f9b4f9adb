"""What a search for cells asks and answers."""

import abc
from typing import NamedTuple

import numpy as np

from gridkit.runtime.arrays import Array, unsigned
from gridkit.runtime.jit import inlined
from gridkit.search.batches import Batch

DEFAULT_TOLERANCE = 1e-6  # of the source's diagonal


class Reach(NamedTuple):
    """How far from a cell a point may lie: the larger of a distance and a share of its size."""

    distance: float
    share: float = 0.0


class Hits(NamedTuple):
    """For each point, the piece that it lies in or closest to (-1 if none), where, and how far.

    `local` is in the piece's own coordinates; in a polyhedron it is the offset from node 0.
    """

    piece: Array
    local: Array
    distance: Array

    @classmethod
    def none(cls, count: int) -> "Hits":
        """Return misses, for a search to fill in."""
        return cls(np.full(count, -1), np.zeros((count, 3)), np.zeros(count))

    def take(self, rows: Array) -> "Hits":
        """Return some of the rows."""
        return Hits(self.piece[rows], self.local.take(rows, axis=0), self.distance[rows])

    def put(self, rows: Array, other: "Hits") -> None:
        """Overwrite some of the rows."""
        self.piece[rows], self.local[rows], self.distance[rows] = other


@inlined
def would_win(hits: Hits, point: int, piece: int) -> bool:
    """Return whether a piece gets a point that it holds: of several, the lowest does."""
    return unsigned(hits.piece[point]) >= unsigned(piece)  # -1, for none, counts as the highest


class Finder(abc.ABC):
    """Searches the top-dimension cells of one grid that has no blocks."""

    wants_compact = True

    @abc.abstractmethod
    def find(self, batch: Batch, reach: Reach) -> Hits:
        """Return the piece that contains each point, or else the closest within reach."""

    def cells_of(self, pieces: Array) -> Array:
        """Return the cell that each piece belongs to; -1 stays."""
        return pieces

    @abc.abstractmethod
    def sizes_of(self, pieces: Array) -> Array:
        """Return the length, area or volume of the cell that each piece belongs to."""
