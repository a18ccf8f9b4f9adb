"""Moving labels between a grid's own cells and points, by majority."""

from collections.abc import Iterator

import numpy as np

from gridkit.calculus.windows import windows
from gridkit.grids.base import Grid, Site, count_at
from gridkit.grids.blanking import active_cells
from gridkit.grids.fields import holding_misses, missing_value
from gridkit.grids.shares import leaf_shares, top_shares
from gridkit.grids.structured import StructuredGrid
from gridkit.grids.unstructured import blocks_of
from gridkit.runtime.arrays import Array, Ragged, frozen
from gridkit.runtime.jit import kernel
from gridkit.runtime.threads import run_chunks
from gridkit.topology.rows import kept
from gridkit.topology.sides import nodes_of_cells, transposed


def vote(grid: Grid, labels: Array, at: Site) -> Array:
    """Return the most frequent label among each point's cells, or each cell's points.

    A tie goes to the label that sorts first.
    """
    of: Site = "cells" if at == "points" else "points"
    choices, codes = np.unique(labels, axis=0 if labels.ndim > 1 else None, return_inverse=True)
    winners = np.full(count_at(grid, at), -1)
    for leaf, shares in top_shares(grid) if at == "points" else leaf_shares(grid):
        for targets, voters in _electorates(leaf, of, at):
            ballots = Ragged.of(codes.ravel()[shares[of]][voters.values], voters.offsets)
            found = np.empty(len(targets), np.int64)
            run_chunks(_most_frequent, len(targets), ballots, found)
            winners[shares[at]][targets] = found
    if (winners < 0).any():
        dtype = holding_misses(choices.dtype)
        miss = np.full((1, *choices.shape[1:]), missing_value(dtype), dtype)
        choices = np.concatenate([choices.astype(dtype), miss])
    return choices[winners]


def _electorates(grid: Grid, of: Site, at: Site) -> Iterator[tuple[Array, Ragged]]:
    """Yield some targets at a time, with the sites that vote on each."""
    active = active_cells(grid) if of == "cells" else None

    def counted(voters: Ragged) -> Ragged:
        return voters if active is None else kept(voters, active[voters.values])

    if isinstance(grid, StructuredGrid):
        for mesh, numbers, targets in windows(grid, np.ones(count_at(grid, at), bool), at, 1):
            own = _touching(mesh, at).take(targets)
            yield (
                numbers[at][targets],
                counted(Ragged(frozen(numbers[of][own.values]), own.offsets)),
            )
    elif grid.n_cells:
        yield np.arange(count_at(grid, at)), counted(_touching(grid, at))


def _touching(grid: Grid, at: Site) -> Ragged:
    cell_points = nodes_of_cells(blocks_of(grid), grid.n_cells)
    return cell_points if at == "cells" else transposed(cell_points, grid.n_points)


@kernel
def _most_frequent(start: int, stop: int, ballots: Ragged, winners: Array) -> None:
    for i in range(start, stop):
        own = ballots.values[ballots.offsets[i] : ballots.offsets[i + 1]]
        winners[i], most = -1, 0
        for candidate in own:
            if candidate != winners[i]:
                count = 0
                for ballot in own:
                    count += ballot == candidate
                if count > most or (count == most and candidate < winners[i]):
                    winners[i], most = candidate, count
