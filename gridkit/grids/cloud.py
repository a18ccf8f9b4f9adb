"""Points with no cells."""

import numpy as np
from numpy.typing import ArrayLike

from gridkit.grids.base import Grid, Named
from gridkit.grids.unstructured import UnstructuredGrid
from gridkit.runtime.arrays import Array, as_points


class PointCloud(Grid):
    """Scattered points, such as soundings or sensors. There are no cells.

    Parameters
    ----------
    points : array_like
        Coordinates, (n, 1 to 3).
    point_data, cell_data, point_sets, cell_sets : dict, optional
        Fields and named sets.

    Examples
    --------
    >>> gk.PointCloud([[0, 0], [3, 4]], point_data={"depth": [12.5, 14.0]})
    PointCloud: 2 points, 0 cells
      bounds      x 0 to 3, y 0 to 4, z 0
      point data  depth (float64)
    """

    def __init__(
        self,
        points: ArrayLike,
        *,
        point_data: Named = None,
        cell_data: Named = None,
        point_sets: Named = None,
        cell_sets: Named = None,
    ) -> None:
        self._points = as_points(points)
        super().__init__(point_data, cell_data, point_sets, cell_sets)

    @property
    def points(self) -> Array:
        """Read-only coordinates, (n_points, 3)."""
        return self._points

    @property
    def n_points(self) -> int:
        """The number of points."""
        return len(self._points)

    @property
    def n_cells(self) -> int:
        """Always 0."""
        return 0

    @property
    def dim(self) -> int:
        """Always 0."""
        return 0

    def _geometry(self) -> list[Array]:
        return [self._points]

    def cell_centers(self) -> Array:
        """Return an empty (0, 3) array."""
        return np.empty((0, 3))

    def cell_sizes(self) -> Array:
        """Return an empty array."""
        return np.empty(0)

    def to_unstructured(self) -> UnstructuredGrid:
        """Return the points, fields and sets as an `UnstructuredGrid` with one vertex a point."""
        vertices = UnstructuredGrid(self._points, {"vertex": np.arange(self.n_points)[:, None]})
        vertices.point_data.update(self.point_data)
        vertices.point_sets.update(self.point_sets)
        vertices.field_data.update(self.field_data)
        return vertices

    def _flattened(self) -> "PointCloud":
        return PointCloud(self._points[:, :2])
