"""Differences or the fit, whichever a grid's blocks call for: applied to values, or as a matrix."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gridkit.calculus.differences import differentiate
from gridkit.errors import InputError, unknown
from gridkit.grids.base import Grid, Site, count_at
from gridkit.grids.blanking import active_cells
from gridkit.grids.shares import points_touching, top_shares
from gridkit.grids.structured import StructuredGrid, shape_in_3d
from gridkit.runtime.arrays import Array, frozen
from gridkit.runtime.memory import require_memory

SCHEMES = ("auto", "central", "forward", "backward", "fit")

# With the colour (i + 3 j + 4 k) % 13, no two sites within two steps along one axis of a third
# are alike. The gradient of one colour's indicator is then a single weight at every site.
_COLOUR_STEPS, _N_COLOURS = (1, 3, 4), 13


def _blocks(grid: Grid, site: Site, scheme: str) -> Iterator[tuple[Grid, slice, str]]:
    """Yield each block that is differentiated, its share of the sites, and its scheme."""
    if scheme not in SCHEMES:
        raise InputError(unknown("scheme", scheme, SCHEMES))
    for leaf, shares in top_shares(grid):
        structured = isinstance(leaf, StructuredGrid)
        if not structured and scheme not in ("auto", "fit"):
            raise InputError(
                f"scheme {scheme!r} takes differences along the axes of a structured grid, and "
                f"this {type(leaf).__name__} has none; use scheme='fit' or 'auto'"
            )
        if count_at(leaf, site):
            default = "central" if structured else "fit"
            yield leaf, shares[site], default if scheme == "auto" else scheme


def apply_gradient(grid: Grid, site: Site, scheme: str, columns: Array) -> Array:
    """Return the gradient of (n, c) values as (n, c, 3)."""
    require_memory(3 * columns.nbytes, f"the gradient of {columns.size:,} values")
    out, done = np.empty((*columns.shape, 3), columns.dtype), 0
    for leaf, share, own_scheme in _blocks(grid, site, scheme):
        out[done : share.start], done = np.nan, share.stop
        _apply_to_block(leaf, site, own_scheme, columns[share], out[share])
    out[done:] = np.nan
    return out


def _apply_to_block(grid: Grid, site: Site, scheme: str, columns: Array, out: Array) -> None:
    active, left = active_cells(grid), None
    if isinstance(grid, StructuredGrid) and scheme != "fit":
        left = differentiate(grid, site, scheme, columns, out)
        if active is not None:
            left |= _reading_hidden(grid, site, scheme, active)
        if not left.any():
            return
    from gridkit.calculus.fitting import fit

    out[slice(None) if left is None else left] = np.nan
    fit(grid, site, site, active, lambda weighted: weighted.apply(columns, out), left)


def _reading_hidden(grid: StructuredGrid, site: Site, scheme: str, active: Array) -> Array:
    """Return a mask of the sites that are hidden, or whose differences read a hidden one."""
    shown = active if site == "cells" else points_touching(grid, active)
    spoiled = np.empty((len(shown), 1, 3), np.float32)
    differentiate(grid, site, scheme, frozen(np.where(shown, 0, np.nan)[:, None], "f4"), spoiled)
    return ~shown | np.isnan(spoiled).any(axis=(1, 2))


def build_matrix(grid: Grid, site: Site, scheme: str) -> Any:
    """Return the gradient as a (3 n, n) CSR matrix; where there is none, the rows hold a NaN."""
    from scipy.sparse import csr_array

    n = count_at(grid, site)
    require_memory(1500 * n, f"the gradient matrix of {n:,} {site}", "call gk.gradient instead")
    entries, covered = [], np.zeros(n, bool)
    for leaf, share, own_scheme in _blocks(grid, site, scheme):
        for targets, sites, weights in _entries(leaf, site, own_scheme):
            covered[share.start + targets] = True
            at, axis = np.nonzero(weights)
            rows = 3 * (share.start + targets[at]) + axis
            entries.append((weights[at, axis], rows, share.start + sites[at]))
    missing = np.flatnonzero(np.repeat(~covered, 3))
    entries.append((np.full(len(missing), np.nan), missing, missing // 3))
    weights, rows, sites = map(np.concatenate, zip(*entries, strict=True))
    return csr_array((weights, (rows, sites)), shape=(3 * n, n))


def _entries(grid: Grid, site: Site, scheme: str) -> Iterator[tuple[Array, Array, Array]]:
    """Yield targets, the sites that they read, and three weights for each such pair."""
    from gridkit.calculus.fitting import fit

    active, left = active_cells(grid), None
    if isinstance(grid, StructuredGrid) and scheme != "fit":
        ni, nj, _ = shape = shape_in_3d(grid, site)
        colours = np.tensordot(_COLOUR_STEPS, np.indices(shape), 1).ravel("F") % _N_COLOURS
        shifts = np.zeros(_N_COLOURS, np.int64)
        for colour_step, stride in zip(_COLOUR_STEPS, (1, ni, ni * nj), strict=True):
            shifts[colour_step * np.arange(-2, 3)] = stride * np.arange(-2, 3)
        hidden = False if active is None else _reading_hidden(grid, site, scheme, active)
        weights = np.empty((len(colours), 1, 3))
        for colour in range(_N_COLOURS):
            indicator = frozen((colours == colour)[:, None], np.float64)
            left = differentiate(grid, site, scheme, indicator, weights) | hidden
            targets = np.flatnonzero(~left)
            yield targets, targets + shifts[colour - colours[targets]], weights[targets, 0]
    fitted: list[Any] = []
    fit(grid, site, site, active, fitted.append, left)
    for targets, sites, weights in fitted:
        yield np.repeat(targets, sites.lengths), sites.values, weights
