"""The node or cell of a target in whose own area each of some places lies."""

import numpy as np

from gridkit.cells.table import POLYGON
from gridkit.errors import InputError
from gridkit.grids.base import Grid, Site, count_at, is_flat
from gridkit.grids.cloud import PointCloud
from gridkit.grids.hybrid import leaves
from gridkit.grids.unstructured import UnstructuredGrid, blocks_of
from gridkit.methods.base import Request
from gridkit.methods.linear import Linear
from gridkit.methods.nearest_site import closest_sites
from gridkit.methods.site_set import Sites
from gridkit.runtime.arrays import Array, Ragged, frozen
from gridkit.runtime.threads import run_tasks, spans
from gridkit.search.batches import Recipe, plan_batches


def find_owners(request: Request, places: Array, *, in_plan: bool) -> tuple[Array, Array | None]:
    """Return the area that holds each place, or -1; and the area of each row of the target.

    The latter is None if each row has an area to itself, with the same number. `in_plan` ignores
    z, so that rows which lie above one another share an area.
    """
    target, at = request.target, request.at
    if not count_at(target, at):
        return np.full(len(places), -1), None
    if target.dim and not (in_plan and target.dim == 3):
        seen = target.plan() if in_plan and not is_flat(target) else target
        return _owners_in_cells(seen, at, places, request.tolerance), None
    rows = target.points if at == "points" else target.cell_centers()
    spots = Sites(rows, np.arange(len(rows)), is_flat=in_plan or is_flat(target))
    areas = np.empty(len(rows), np.int64)
    areas[spots.members.values] = spots.members.row_of_value
    if not target.dim:
        return closest_sites(spots, spots.localize(places)), areas
    if at == "points" and 2 * len(spots) > len(rows):
        raise InputError(
            "the sites are two-dimensional, but the target is a volume whose nodes do not stand "
            "in columns, so they have no areas in plan; use gk.Neighborhood(radius) instead"
        )
    owners = _owners_at_any_height(request, places)
    return np.where(owners >= 0, areas[owners], -1), areas


def _owners_at_any_height(request: Request, places: Array) -> Array:
    """Look for each place at one height after another, as layers may follow a terrain."""
    owners, (low, high) = np.full(len(places), -1), request.target.bounds[4:]
    for share in (0.5, *np.linspace(1, 0, 33)):
        if len(left := np.flatnonzero(owners < 0)):
            lifted = places[left]
            lifted[:, 2] = low + share * (high - low)
            owners[left] = _owners_in_cells(request.target, request.at, lifted, request.tolerance)
    return owners


def _owners_in_cells(grid: Grid, at: Site, places: Array, tolerance: float | None) -> Array:
    """Return each place's cell, or the node whose shape function is the largest there."""
    cloud, owners = PointCloud(places), np.full(len(places), -1)
    sampler = Linear()._sampler(Request(grid, at, cloud, "points", tolerance))

    def search(recipe: Recipe) -> None:
        batch = recipe()
        weights = sampler.stencil(batch).sparse()
        owners[batch.rows] = np.where(weights.valid, weights.pick(places), -1)

    run_tasks(search, plan_batches(cloud, "points", compact=False, size=sampler.batch_size))
    polygons = [
        (leaf, block, first_point, first_cell)
        for _, leaf, first_point, first_cell in leaves(grid)
        if at == "points" and isinstance(leaf, UnstructuredGrid) and grid.dim == 2
        for block in blocks_of(leaf)
        if block.type is POLYGON
    ]
    cells = _owners_in_cells(grid, "cells", places, tolerance) if polygons else owners
    for leaf, block, first_point, first_cell in polygons:
        inside, centers = (
            np.flatnonzero(np.isin(cells - first_cell, block.ids)),
            leaf.cell_centers(),
        )
        for start, stop in spans(len(inside), 32_768):
            some = inside[start:stop]
            own = cells[some] - first_cell
            rings = block.rows.take(np.searchsorted(block.ids, own))
            owners[some] = first_point + _sector_nodes(
                leaf.points, rings, centers[own], places[some]
            )
    return owners


def _sector_nodes(points: Array, rings: Ragged, centers: Array, places: Array) -> Array:
    """Return the node of each polygon whose sector, between two midpoints of edges, has the place.

    A concave polygon may have several such sectors or none; then the closest node wins.
    """
    ring, starts, ends = rings.row_of_value, rings.offsets[:-1], rings.offsets[1:] - 1
    corners, place = points[rings.values] - centers[ring], (places - centers)[ring]
    after, before = np.arange(1, len(ring) + 1), np.arange(-1, len(ring) - 1)
    after[ends], before[starts] = starts, ends
    normals = np.add.reduceat(np.cross(corners, corners[after]), starts)[ring]
    is_past = np.einsum("ij,ij->i", np.cross(corners + corners[after], place), normals) >= 0
    distances = np.linalg.norm(corners - place, axis=1)
    order = np.lexsort((distances, is_past | ~is_past[before], ring))
    return frozen(rings.values[order[starts]])
