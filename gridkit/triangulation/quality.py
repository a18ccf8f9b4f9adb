"""How well shaped triangles are."""

from typing import Any, NamedTuple

import numpy as np

from gridkit.errors import InputError
from gridkit.grids.unstructured import blocks_of
from gridkit.grids.wrapping import wrap
from gridkit.runtime.arrays import Array


class TriangleQuality(NamedTuple):
    """Two measures for each cell; NaN for a cell that is no triangle.

    Attributes
    ----------
    min_angle
        The smallest angle in degrees: 60 at best, 0 for a flat triangle.
    radius_ratio
        The inradius over the circumradius: 0.5 at best, 0 for a flat triangle.
    """

    min_angle: Array
    radius_ratio: Array


def _sides_and_areas(points: Array, triangles: Array) -> tuple[Array, Array]:
    """Return the lengths of the sides, (3, n), and twice the areas."""
    points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    a, b, c = (points.take(corners, axis=0) for corners in triangles.T)
    sides = np.array([np.linalg.norm(side, axis=1) for side in (b - a, c - b, a - c)])
    return sides, np.linalg.norm(np.cross(b - a, c - a), axis=1)


def _ratio(above: Array, below: Array) -> Array:
    return np.divide(above, below, out=np.zeros_like(above), where=below > 0)


def inradii(points: Array, triangles: Array) -> Array:
    """Return the radius of the largest circle within each triangle."""
    sides, areas = _sides_and_areas(points, triangles)
    return _ratio(areas, sides.sum(axis=0))


def triangle_quality(grid: Any) -> TriangleQuality:
    """Return each triangle's smallest angle, and its inradius over its circumradius.

    Parameters
    ----------
    grid : Grid
        A mesh with triangles, flat or in space. Quadratic ones count by their corners.

    Examples
    --------
    >>> quality = gk.triangle_quality(gk.delaunay([[0, 0], [4, 0], [0, 3]]))
    >>> quality.min_angle.round(2), quality.radius_ratio.round(2)
    (array([36.87]), array([0.4]))
    """
    grid = wrap(grid)
    blocks = [block for block in blocks_of(grid) if block.type.name in ("triangle", "triangle6")]
    if not blocks:
        raise InputError("the grid has no triangles; gk.delaunay makes them from points")
    angles, ratios = np.full((2, grid.n_cells), np.nan)
    for block in blocks:
        sides, areas = _sides_and_areas(grid.points, block.connectivity[:, :3])
        short, middle, long = np.sort(sides, axis=0)
        sines = _ratio(areas, middle * long)  # the smallest angle lies between the longer sides
        angles[block.ids] = np.degrees(np.arcsin(sines))
        ratios[block.ids] = 2 * sines * _ratio(areas, short * (short + middle + long))
    return TriangleQuality(angles, ratios)
