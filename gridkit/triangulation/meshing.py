"""From points to a mesh of triangles or tetrahedra."""

from typing import Any

import numpy as np

from gridkit.errors import InputError
from gridkit.grids.base import Grid, is_flat
from gridkit.grids.blocks import CellBlock
from gridkit.grids.unstructured import UnstructuredGrid
from gridkit.runtime.arrays import rounding_of
from gridkit.triangulation.bowyer_watson import FlatError, Triangulation, triangulate
from gridkit.triangulation.clouds import as_cloud, in_own_plane, merge_repeats, spans_nothing
from gridkit.triangulation.edges import peel_slivers
from gridkit.triangulation.lines import Constraints


def delaunay(
    points: Any, *, breaklines: Any = (), boundary: Any = None, holes: Any = (), plan: bool = False
) -> UnstructuredGrid:
    """Return the Delaunay triangulation: triangles if the points share a plane, else tetrahedra.

    Point i of the input is point i of the result, with its fields and sets. Of several points at
    one place, the first is used and takes the mean of their real fields; a warning says so.

    Parameters
    ----------
    points : array_like or Grid
        Coordinates, (n, 2) or (n, 3), or any grid. It may be empty if there are lines.
    breaklines : optional
        Lines that become edges: arrays of points, grids of lines, objects with
        ``__geo_interface__``, or a list of those. Where two cross, both are split. Their points
        are added after the others, with z and fields interpolated unless they have their own.
    boundary, holes : optional
        Rings in the same forms, running either way. Only the triangles inside the boundary and
        outside the holes are kept.
    plan : bool
        Triangulate x and y alone and keep z, which makes a terrain surface.

    Examples
    --------
    >>> gk.delaunay([[0, 0], [2, 0], [2, 2], [0, 2], [1, 1]]).cell_sizes()
    array([1., 1., 1., 1.])
    >>> square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    >>> frame = gk.delaunay([], boundary=2 * square, holes=[square])
    >>> frame.n_cells, float(frame.cell_sizes().sum())
    (8, 12.0)
    """
    cloud = as_cloud([] if points is None else points)
    constraints = Constraints(breaklines, boundary, holes)
    mesh = (
        _with_lines(cloud, plan, constraints) if constraints.lines else _unconstrained(cloud, plan)
    )
    mesh.point_sets.update(cloud.point_sets)
    mesh.field_data.update(cloud.field_data)
    return mesh


def _with_lines(cloud: Grid, plan: bool, constraints: Constraints) -> UnstructuredGrid:
    from gridkit.triangulation.constrained import constrained_delaunay

    heights = np.append(cloud.points[:, 2], constraints.heights())
    if not plan and len(heights) and np.ptp(heights) > rounding_of(heights):
        raise InputError(
            f"lines constrain a triangulation in plan, but z runs from {heights.min():g} to "
            f"{heights.max():g}; pass plan=True (--plan) for a surface that keeps z"
        )
    return constrained_delaunay(cloud, constraints)


def _unconstrained(cloud: Grid, plan: bool) -> UnstructuredGrid:
    triangulation, rounding = _triangulated(cloud, plan)
    mesh, kept = triangulation.mesh, triangulation.is_real
    if is_planar := len(mesh.axes) == 2:
        hull = triangulation.hull_facets()[0]
        kept[peel_slivers(mesh.points, mesh.cells, mesh.across, hull, rounding)] = False
    cells = triangulation.simplices(kept)
    return UnstructuredGrid(
        cloud.points,
        [CellBlock.of("triangle" if is_planar else "tetra", cells, np.arange(len(cells)))],
        point_data=merge_repeats(cloud.point_data, triangulation.repeats, "belong to no cell"),
    )


def _triangulated(cloud: Grid, plan: bool) -> tuple[Triangulation, float]:
    """Return the triangulation in as many dimensions as the points span, and its rounding."""
    points = cloud.points[:, :2] if plan or is_flat(cloud) else cloud.points
    try:
        triangulation = triangulate(points)
        return triangulation, rounding_of(triangulation.mesh.points)
    except FlatError:
        planar = in_own_plane(points) if points.shape[1] == 3 and len(points) else None
    if planar is None:
        raise spans_nothing(points)
    triangulation = triangulate(planar)
    return triangulation, 2 * rounding_of(points) * triangulation.scale
