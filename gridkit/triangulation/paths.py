"""Cheapest monotone paths through a lattice of nodes, open or wrapped round a torus.

``down[j, i]`` is the cost of the step from node (i, j) to (i + 1, j), and ``right[j, i]`` that of
the step to (i, j + 1). Rows wrap around. A path is told by the row at which it leaves each column.
"""

import math

import numpy as np

from gridkit.runtime.arrays import Array, frozen
from gridkit.runtime.jit import kernel


@kernel
def _search(
    down: Array, right: Array, low: Array, high: Array, went_down: Array, path: Array
) -> float:
    """Find the cheapest path that stays from row ``low[j]`` to row ``high[j]`` in column j."""
    n_rows, first, count = right.shape[1], low[0], 0
    totals = np.empty(high[-1] - first + 1)
    for j in range(len(low)):
        above, i = math.inf, low[j] % n_rows
        for row in range(low[j], high[j] + 1):
            left = 0.0 if row == first and j == 0 else math.inf
            if j and row <= high[j - 1]:
                left = totals[row - first] + right[j - 1, i]
            went_down[count] = above < left
            total = totals[row - first] = above if above < left else left
            above, i, count = total + down[j, i], i + 1 if i + 1 < n_rows else 0, count + 1
    row = high[-1]
    for j in range(len(low) - 1, -1, -1):
        count -= high[j] - low[j] + 1
        path[j] = row
        while went_down[count + row - low[j]]:
            row -= 1
    return totals[-1]


class PathFinder:
    """Searches the lattice whose step costs are given, as (columns, rows) arrays."""

    def __init__(self, down: Array, right: Array) -> None:
        self._down, self._right = frozen(down, np.float64), frozen(right, np.float64)
        self._n_columns, self._n_rows = down.shape
        self._choices = np.empty(self._n_columns * (self._n_rows + 1), bool)

    def _between(self, low: Array | int, high: Array | int) -> tuple[float, Array]:
        path = np.empty(self._n_columns, np.int64)
        low, high = (frozen(np.broadcast_to(limit, path.shape), np.int64) for limit in (low, high))
        return _search(self._down, self._right, low, high, self._choices, path), path

    def corner_to_corner(self) -> tuple[float, Array]:
        """Return the cost and the path from the first node to the last."""
        return self._between(0, self._n_rows - 1)

    def round_trip(self) -> tuple[float, Array]:
        """Return the cheapest of the paths from some (k, 0) to (k + n_rows, last column).

        Cheapest paths need not cross, so each is sought between two that are known, by halving
        the range of k (Fuchs, Kedem and Uselton, 1977).
        """
        n = self._n_rows
        best = self._between(0, n)
        pending = [(best[1], best[1] + n)]
        while pending:
            upper, lower = pending.pop()
            end = (upper[-1] + lower[-1]) // 2
            if end > upper[-1]:
                low = np.maximum(np.append(0, upper[:-1]), end - n)
                found = self._between(low, np.minimum(lower, end))
                best = found if found[0] < best[0] else best
                pending += [(upper, found[1]), (found[1], lower)]
        return best
