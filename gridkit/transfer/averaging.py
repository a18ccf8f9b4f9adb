"""Moving a field between a grid's own cells and points, and integrating it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridkit.errors import InputError
from gridkit.grids.base import Grid, Site, find_field
from gridkit.grids.blanking import active_cells
from gridkit.grids.parts import integrate_cells
from gridkit.grids.shares import leaf_shares, points_touching, top_shares
from gridkit.grids.structured import ProductGrid, StructuredGrid, midpoints, shape_in_3d
from gridkit.grids.unstructured import UnstructuredGrid
from gridkit.grids.wrapping import wrap
from gridkit.runtime.arrays import Array, frozen
from gridkit.runtime.columns import alike_columns, as_columns, from_columns
from gridkit.transfer.selection import blocks_having


def cells_to_points(grid: Any, field: str | ArrayLike) -> Array:
    """Return a cell field at the points, from a linear fit to the cells round each.

    Linear fields are exact, on graded meshes and at the boundary too, so a boundary value may lie
    a little outside the range of the cells. In a direction in which the cells give no slope, as
    across a single layer, the field is constant. Labels (booleans, text and integers) go by the
    majority of a point's cells.

    Only cells of the top dimension that are not hidden count. A point that has none is NaN, and
    so are the points of a cell that is NaN.

    Examples
    --------
    >>> line = gk.RectilinearGrid([0, 1, 11])
    >>> gk.cells_to_points(line, [0.5, 6.0]).round(9) + 0
    array([ 0.,  1., 11.])
    """
    grid = wrap(grid)
    values = _field_on(grid, field, "cells")
    if values.dtype.kind in "biuU":
        from gridkit.transfer.voting import vote

        return vote(grid, values, "points")
    columns = as_columns(values)
    out = np.full((grid.n_points, columns.shape[1]), np.nan, columns.dtype)
    for leaf, shares in top_shares(grid):
        if leaf.n_cells:
            _to_points(leaf, columns[shares["cells"]], out[shares["points"]])
    return from_columns(out, values)


def points_to_cells(grid: Any, field: str | ArrayLike) -> Array:
    """Return a point field at the centres of the cells, by each cell's own interpolation.

    Labels (booleans and text) go by the majority of a cell's points.

    Examples
    --------
    >>> gk.points_to_cells(gk.RectilinearGrid([0, 1, 11]), [0, 1, 11])
    array([0.5, 6. ])
    """
    grid = wrap(grid)
    values = _field_on(grid, field, "points")
    if values.dtype.kind in "bU":
        from gridkit.transfer.voting import vote

        return vote(grid, values, "cells")
    columns = as_columns(values)
    out = np.empty((grid.n_cells, columns.shape[1]), columns.dtype)
    for leaf, shares in leaf_shares(grid):
        if isinstance(leaf, StructuredGrid | UnstructuredGrid):
            out[shares["cells"]] = leaf._at_centers(columns[shares["points"]])
    return from_columns(out, values)


def integrate(grid: Any, field: str | ArrayLike) -> Any:
    """Return the integral of a point or cell field over the grid's volume, area or length.

    A point field is integrated as the cells interpolate it, and a cell field is constant in each.
    Only cells of the top dimension that are not hidden count; a NaN in one makes the result NaN.
    In a hybrid grid, a cell is left out if its block lacks the field, or if a finer cell of
    another block holds its centre. That is exact for nested refinement.

    Returns
    -------
    float, complex or ndarray
        One number for each component of the field.

    Examples
    --------
    >>> square = gk.UniformGrid((3, 3))
    >>> gk.integrate(square, square.points[:, 0])
    4.0
    """
    grid = blocks_having(wrap(grid), field) if isinstance(field, str) else wrap(grid)
    values, site = find_field(grid, field)
    if not grid.dim:
        raise InputError(
            f"an integral needs cells with a size, and this {type(grid).__name__} has only points; "
            "gk.delaunay joins them"
        )
    columns = as_columns(values)
    parts = [
        _integral(leaf, columns[shares[site]], site, active)
        for leaf, shares, active in _uncovered_cells(grid)
    ]
    total = from_columns(np.sum(parts, axis=0, keepdims=True), values)[0]
    return total if total.ndim else total.item()


def _field_on(grid: Grid, field: str | ArrayLike, site: Site) -> Array:
    if not grid.n_cells:
        raise InputError(f"this {type(grid).__name__} has no cells; gk.delaunay makes some")
    values, found = find_field(grid, field, site)
    if found != site:
        name = f"field {field!r}" if isinstance(field, str) else "the field"
        raise InputError(f"expected a field on the {site}, but {name} is on the {found} already")
    return values


def _to_points(grid: Grid, columns: Array, out: Array) -> None:
    """Fill `out`, which starts as NaN; columns with gaps in the same cells share one fit."""
    active = active_cells(grid)
    counted = np.ones(grid.n_cells, bool) if active is None else active
    gaps = ~np.isfinite(columns) & counted[:, None]
    for group in alike_columns(gaps):
        out[:, group] = _fitted(grid, frozen(columns[:, group]), counted, gaps[:, group[0]])


def _fitted(grid: Grid, columns: Array, counted: Array, gaps: Array) -> Array:
    from gridkit.calculus.fitting import fit

    usable, wanted = counted & ~gaps, ~points_touching(grid, gaps)
    if isinstance(grid, ProductGrid):
        out = _along_axes(grid, np.where(usable[:, None], columns, np.nan))
        wanted &= np.isnan(out[:, 0])
    else:
        out = np.full((grid.n_points, columns.shape[1]), np.nan, columns.dtype)
    if grid.dim:
        values = out.reshape(*out.shape, 1)
        fit(grid, "cells", "points", usable, lambda found: found.apply(columns, values), wanted)
    elif isinstance(grid, UnstructuredGrid):  # a vertex hands its value to its point
        for block in grid._blocks:
            cells = block.ids[block.rows.row_of_value]
            out[block.nodes[usable[cells]]] = columns[cells[usable[cells]]]
    return out


def _along_axes(grid: ProductGrid, columns: Array) -> Array:
    """Interpolate between the centres, and extrapolate to the ends, axis after axis."""
    lattice = columns.reshape(*shape_in_3d(grid, "cells")[::-1], -1)
    for axis, x in enumerate(grid._axes()[::-1]):
        centers = midpoints(x - x[0])
        if len(centers) == 1:
            lattice = lattice.repeat(len(x), axis)
            continue
        left = np.clip(np.arange(len(x)) - 1, 0, len(centers) - 2)
        share = (x - x[0] - centers[left]) / np.diff(centers)[left]
        rise = np.diff(lattice, axis=axis).take(left, axis)
        rise *= share.astype(columns.dtype).reshape(-1, *[1] * (3 - axis))
        lattice = np.add(rise, lattice.take(left, axis), out=rise)
    return lattice.reshape(grid.n_points, -1)


def _uncovered_cells(grid: Grid) -> Iterator[tuple[Grid, dict[Site, slice], Array | None]]:
    """Yield each top block, its shares, and a mask of the cells that count; None is all."""
    members = list(top_shares(grid))
    boxes = np.reshape([leaf.bounds for leaf, _ in members], (-1, 3, 2))
    for (leaf, shares), box in zip(members, boxes, strict=True):
        active = active_cells(leaf)
        if overlapping_boxes(boxes, box, grid.dim).sum() > 1:
            active = np.ones(leaf.n_cells, bool) if active is None else active
            active[covered_cells(grid, leaf, shares["cells"].start)] = False
        yield leaf, shares, active


def overlapping_boxes(boxes: Array, box: Array, dim: int) -> Array:
    """Mark the (n, 3, 2) boxes that share with another a part of `dim` dimensions."""
    common = np.minimum(boxes, box)[..., 1] - np.maximum(boxes, box)[..., 0]
    return (common >= 0).all(axis=1) & ((common > 0).sum(axis=1) >= dim)


def covered_cells(grid: Grid, block: Grid, first: int) -> Array:
    """Return the cells of a block, whose first has this number, that lie under a finer block's."""
    from gridkit.search.locator import locate

    centers = block.cell_centers()
    winners = locate(grid, centers).cell
    lost = np.flatnonzero((winners >= 0) & ((winners < first) | (winners >= first + len(centers))))
    # A concave cell's centre may lie in a block that it only touches.
    return lost[locate(block, centers[lost]).cell == lost]


def _integral(grid: Grid, columns: Array, site: Site, active: Array | None) -> Array:
    if not isinstance(grid, ProductGrid):
        kept = slice(None) if active is None else active
        if site == "points":
            return integrate_cells(grid, columns)[kept, 1:].sum(axis=0)
        return grid.cell_sizes()[kept] @ columns[kept]
    widths = grid._cell_widths()
    if active is not None:
        means = columns if site == "cells" else grid._at_centers(columns)
        columns, site = np.where(active[:, None], means, 0), "cells"
    elif site == "points":  # the trapezoidal rule
        widths = [
            np.convolve(own, [0.5, 0.5]) if n > 1 else own
            for own, n in zip(widths, shape_in_3d(grid), strict=True)
        ]
    lattice = columns.reshape(*shape_in_3d(grid, site)[::-1], -1)
    return widths[1] @ np.tensordot(widths[2], np.einsum("kjic,i->kjc", lattice, widths[0]), 1)
