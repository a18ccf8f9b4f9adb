"""The Voronoi diagram, as the dual of the Delaunay triangulation."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridkit.errors import InputError
from gridkit.grids.base import is_flat
from gridkit.grids.blocks import CellBlock
from gridkit.grids.unstructured import UnstructuredGrid
from gridkit.runtime.arrays import Array, Ragged, as_coordinates, frozen, offsets_of, rounding_of
from gridkit.runtime.jit import kernel
from gridkit.runtime.threads import run_chunks
from gridkit.topology.rows import connected_labels, successors
from gridkit.triangulation.bowyer_watson import triangulate
from gridkit.triangulation.circumcenter import circumcenter
from gridkit.triangulation.clouds import as_cloud, merge_repeats
from gridkit.triangulation.edges import edge_keys
from gridkit.triangulation.exact import exact_workspace
from gridkit.triangulation.tessellation import (
    Tessellation,
    corner,
    facet_corners,
    others,
    unpack,
)

_MARGIN = 0.05
_DIAGONALS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


def voronoi(points: Any, *, bounds: ArrayLike | None = None) -> UnstructuredGrid:
    """Return the Voronoi diagram in plan, as polygons that share their corners.

    Cell i holds the places closer to site i than to any other, and the sites' fields and sets
    become the cells'. If z varies, it becomes the cell field ``"z"``. A site that repeats
    another, or whose cell misses the bounds, gets an empty cell.

    Parameters
    ----------
    points : array_like or Grid
        The sites.
    bounds : array_like, optional
        The box (xmin, xmax, ymin, ymax) that clips the cells; by default that of the sites,
        widened on every side by 5 % of its longer side.

    Examples
    --------
    >>> gk.voronoi([[1, 1], [2, 1]], bounds=(0, 4, 0, 2)).cell_sizes()
    array([3., 5.])
    """
    cloud = as_cloud(points)
    if not cloud.n_points:
        raise InputError("a Voronoi diagram needs at least one point")
    sites = cloud.points[:, :2]
    box = _box(sites, bounds)
    # Sites that are too far away to claim any of the box close all other cells.
    reached = np.vstack([sites, box])
    guards = box.mean(axis=0) + 4 * np.ptp(reached, axis=0).max() * _DIAGONALS
    triangulation = triangulate(np.vstack([sites, guards]))
    mesh, scale, rounding = triangulation.mesh, triangulation.scale, 4 * rounding_of(reached)

    corners, cells = _open_diagram(mesh, triangulation.is_real, triangulation.sites, len(sites))
    corners /= scale
    cells = _without_short_edges(corners, cells, rounding)
    for axis, (low, high) in enumerate(box.T):
        corners, cells = _clipped(corners, cells, axis, low, 1.0, rounding)
        corners, cells = _clipped(corners, cells, axis, high, -1.0, rounding)

    fields = merge_repeats(cloud.point_data, triangulation.repeats, "get an empty cell")
    if not is_flat(cloud):
        fields.setdefault("z", cloud.points[:, 2].copy())
    grid = _as_grid(corners, cells, cloud.bounds[4] if is_flat(cloud) else 0.0)
    grid.cell_data.update(fields)
    grid.cell_sets.update(cloud.point_sets)
    grid.field_data.update(cloud.field_data)
    return grid


def _box(sites: Array, bounds: ArrayLike | None) -> Array:
    """Return the lowest corner and the highest."""
    if bounds is None:
        margin = _MARGIN * np.ptp(sites, axis=0).max() or 1.0
        return np.array([sites.min(axis=0) - margin, sites.max(axis=0) + margin])
    given = as_coordinates(bounds, "bounds").ravel()
    if len(given) not in (4, 6) or not (given[0] < given[1] and given[2] < given[3]):
        raise InputError(
            f"bounds must be (xmin, xmax, ymin, ymax), each minimum below its maximum, "
            f"not {tuple(given.tolist())}"
        )
    return given[:4].reshape(2, 2).T


@kernel
def _find_centers(
    start: int, stop: int, mesh: Tessellation, cells: Array, out: Array, exact: Array
) -> None:
    for cell in cells[start:stop]:
        first = corner(mesh, cell, 0)
        x, y, _ = circumcenter((first, *facet_corners(mesh, cell, 0)), exact)
        out[cell, 0], out[cell, 1] = first[0] + x, first[1] + y


@kernel
def _circle_sites(mesh: Tessellation, starts: Array, offsets: Array, around: Array) -> None:
    """List the triangles around each site anticlockwise, given one of its corners."""
    for site in range(len(starts)):
        cell, k = unpack(starts[site])
        for entry in range(offsets[site], offsets[site + 1]):
            around[entry] = cell
            cell, entered = unpack(mesh.across[cell, others(mesh, k)[0]])
            k = others(mesh, entered)[0]


def _open_diagram(
    mesh: Tessellation, is_real: Array, site_of: Array, n_sites: int
) -> tuple[Array, Ragged]:
    """Return the circumcentres, and those around each of the first sites."""
    real, centers = frozen(np.flatnonzero(is_real)), np.zeros((len(mesh.cells), 2))
    run_chunks(lambda a, b: _find_centers(a, b, mesh, real, centers, exact_workspace()), len(real))
    sites, starts = site_of[mesh.cells[real]], np.zeros(site_of.max() + 1, np.int64)
    starts[sites] = 4 * real[:, None] + np.arange(3)
    offsets = offsets_of(np.bincount(sites.ravel())[:n_sites])
    around = np.empty(offsets[-1], np.int64)
    _circle_sites(mesh, starts[:n_sites], offsets, around)
    return centers, Ragged(around, offsets)


def _without_short_edges(corners: Array, cells: Ragged, rounding: float) -> Ragged:
    """Merge the circumcentres that sites on one circle have in common."""
    tails, heads = cells.values, cells.values[successors(cells)]
    is_short = np.hypot(*(corners.take(tails, axis=0) - corners.take(heads, axis=0)).T) <= rounding
    groups = connected_labels(tails[is_short], heads[is_short], len(corners))
    merged = np.unique(groups, return_index=True)[1][groups]
    kept = merged[tails] != merged[heads]
    return Ragged(merged[tails[kept]], offsets_of(kept)[cells.offsets])


def _clipped(
    corners: Array, cells: Ragged, axis: int, level: float, inward: float, rounding: float
) -> tuple[Array, Ragged]:
    """Cut all polygons at one side of the box; neighbours share the new corners."""
    corners[abs(corners[:, axis] - level) <= rounding, axis] = level
    depths = inward * (corners[:, axis] - level)
    tails, heads, signs = (
        cells.values,
        cells.values[successors(cells)],
        np.sign(depths).astype(np.int8),
    )
    crosses = signs[tails] * signs[heads] < 0
    edges, edge_of = np.unique(edge_keys(tails[crosses], heads[crosses]), return_inverse=True)
    ends = np.column_stack(np.divmod(edges, 1 << 32))
    near, far = np.take_along_axis(ends, abs(depths[ends]).argsort(axis=1), axis=1).T
    shares = depths[near] / (depths[near] - depths[far])
    cuts = corners[near] + shares[:, None] * (corners[far] - corners[near])
    cuts[:, axis], heads[crosses] = level, len(corners) + edge_of
    kept = np.column_stack([signs[tails] >= 0, crosses]).ravel()
    values = np.column_stack([tails, heads]).ravel()[kept]
    return np.vstack([corners, cuts]), Ragged(values, offsets_of(kept)[2 * cells.offsets])


def _as_grid(corners: Array, cells: Ragged, z: float) -> UnstructuredGrid:
    filled, empty = np.flatnonzero(cells.lengths >= 3), np.flatnonzero(cells.lengths < 3)
    polygons, is_used = cells.take(filled), np.zeros(len(corners), bool)
    is_used[polygons.values] = True
    nodes = Ragged((np.cumsum(is_used) - 1)[polygons.values], polygons.offsets)
    nothing = Ragged.of([], np.zeros(len(empty) + 1))
    points = np.column_stack([corners[is_used], np.full(is_used.sum(), z)])
    return UnstructuredGrid(
        points, [CellBlock.of("polygon", nodes, filled), CellBlock.of("empty", nothing, empty)]
    )
