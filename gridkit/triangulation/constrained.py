"""Triangulating points together with lines that must become edges."""

import numpy as np
from scipy.spatial import KDTree

from gridkit.errors import InputError
from gridkit.grids.base import Grid
from gridkit.grids.unstructured import UnstructuredGrid
from gridkit.runtime.arrays import Array, rounding_of
from gridkit.triangulation.added_points import AddedPoints
from gridkit.triangulation.bowyer_watson import FlatError, triangulate
from gridkit.triangulation.cdt import constrain
from gridkit.triangulation.clouds import merge_repeats, spans_nothing
from gridkit.triangulation.edges import facet_numbers, find_across, peel_slivers
from gridkit.triangulation.exact import exact_scale
from gridkit.triangulation.lines import Constraints
from gridkit.triangulation.regions import Regions


def _enclosed(constraints: Constraints, regions: Regions, scale: float) -> Array:
    """Return which triangles are inside the boundary and outside the holes."""
    boundary, holes = (
        [[ring.points[:, :2] * scale for ring in shape] for shape in shapes]
        for shapes in (constraints.boundary, constraints.holes)
    )
    kept = ~regions.inside(holes)
    return kept & regions.inside(boundary) if boundary else kept


def _first_at_each_place(points: Array, n_cloud: int, snap: float) -> Array:
    """Return for each point of the lines the first of all points within `snap` of it."""
    places, first, place_of = np.unique(points @ [1, 1j], return_index=True, return_inverse=True)
    tree = KDTree(np.column_stack([places.real, places.imag]), balanced_tree=False)
    distances, near = tree.query(points[n_cloud:], k=4, distance_upper_bound=snap)
    earliest = first[np.where(np.isfinite(distances), near, place_of[n_cloud:, None])].min(axis=1)
    targets = np.append(np.arange(n_cloud), earliest)
    while not np.array_equal(targets, targets[targets]):
        targets = targets[targets]
    return targets[n_cloud:]


def constrained_delaunay(cloud: Grid, constraints: Constraints) -> UnstructuredGrid:
    """Return the triangles in plan. The lines' own points follow the cloud's, then crossings."""
    n_cloud = cloud.n_points
    points = np.vstack([cloud.points, *(line.points for line in constraints.lines)])[:, :2]
    scale = exact_scale(points)
    points = points * scale
    snap = 4 * rounding_of(points)
    targets = _first_at_each_place(points, n_cloud, snap)
    is_kept = np.append(np.ones(n_cloud, bool), targets == np.arange(n_cloud, len(points)))
    points, targets = points[is_kept], (np.cumsum(is_kept) - 1)[targets]
    try:
        free = triangulate(points)
    except FlatError:
        raise spans_nothing(points) from None

    # pythoncdt takes each place once, and fills the whole hull only if that is a constraint.
    vertex_of = free.vertex_of_point()
    edges = np.vstack([vertex_of[targets[constraints.segments()]], free.hull_facets()[1]])
    mesh = constrain(points[free.sites], edges, snap)
    across = find_across(mesh.triangles)
    kept = _enclosed(constraints, Regions(mesh.points, mesh.triangles, across, mesh.edges), scale)
    outline = across[across == facet_numbers(mesh.triangles)]
    kept[peel_slivers(mesh.points, mesh.triangles, across, outline, snap)] = False
    if not kept.any():
        raise InputError("no triangle is left: the holes cover all that the boundary encloses")

    crossings = mesh.points[len(free.sites) :]
    point_of = np.append(free.sites, len(points) + np.arange(len(crossings)))
    places = np.vstack([points, crossings]) / scale
    added = AddedPoints(places, n_cloud, constraints.lines, targets, point_of[mesh.crossings])
    fields = merge_repeats(cloud.point_data, free.repeats, "belong to no cell")
    return UnstructuredGrid(
        np.column_stack([places, added.heights(cloud.points[:, 2])]),
        {"triangle": point_of[mesh.triangles[kept]]},
        point_data=added.fields(fields),
    )
