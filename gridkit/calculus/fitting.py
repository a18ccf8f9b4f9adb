"""The least-squares fit on a grid of any kind but hybrid."""

from collections.abc import Callable

import numpy as np

from gridkit.calculus.mesh_stencils import MAX_RINGS, MeshStencils
from gridkit.calculus.stencils import Stencils, Weighted
from gridkit.calculus.windows import Window, windows
from gridkit.grids.base import Grid, Site, count_at, rounding
from gridkit.grids.blanking import hidden_cells, hidden_points
from gridkit.grids.structured import StructuredGrid
from gridkit.runtime.arrays import Array, Ragged
from gridkit.runtime.threads import run_chunks

_BATCH = 4096


def fit(
    grid: Grid,
    of: Site,
    at: Site,
    active: Array | None,
    receive: Callable[[Weighted], None],
    only: Array | None = None,
) -> None:
    """Hand the weights to `receive`, batch by batch and from several threads.

    They give slopes if `of` and `at` are the same, and otherwise values. `active` marks the cells
    that count, and `only` the targets; one that no active cell touches is passed over.
    """
    only = np.ones(count_at(grid, at), bool) if only is None else only
    if not only.any():
        return
    if not grid.dim:
        _fit_cloud(grid, at, receive)
    elif isinstance(grid, StructuredGrid):
        for window in windows(grid, only, at, MAX_RINGS):
            own = None if active is None else active[window.numbers["cells"]]
            stencils = MeshStencils(window.mesh, of, at, own)
            _run(stencils, window.targets, _renumbering(window, of, at, receive))
    else:
        _run(MeshStencils(grid, of, at, active), np.flatnonzero(only), receive)


def _fit_cloud(grid: Grid, at: Site, receive: Callable[[Weighted], None]) -> None:
    from gridkit.calculus.cloud_stencils import CloudStencils

    positions = grid.points if at == "points" else grid.cell_centers()
    hidden = hidden_points(grid) if at == "points" else hidden_cells(grid)
    shown = np.ones(len(positions), bool) if hidden is None else ~hidden
    if shown.any():
        _run(CloudStencils(positions, shown, rounding(grid)), np.flatnonzero(shown), receive)


def _run(stencils: Stencils, targets: Array, receive: Callable[[Weighted], None]) -> None:
    targets = targets[stencils.reachable[targets]]

    def work(start: int, stop: int) -> None:
        for weighted in stencils.weigh(targets[start:stop]):
            receive(weighted)

    run_chunks(work, len(targets), chunk=_BATCH)


def _renumbering(
    window: Window, of: Site, at: Site, receive: Callable[[Weighted], None]
) -> Callable[[Weighted], None]:
    def pass_on(weighted: Weighted) -> None:
        sites = Ragged.of(window.numbers[of][weighted.sites.values], weighted.sites.offsets)
        receive(Weighted(window.numbers[at][weighted.targets], sites, weighted.weights))

    return pass_on
