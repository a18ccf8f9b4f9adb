"""Structured grids whose points lie anywhere."""

import numpy as np
from numpy.typing import ArrayLike

from gridkit.errors import InputError
from gridkit.grids.base import Named
from gridkit.grids.structured import StructuredGrid
from gridkit.runtime.arrays import Array, as_coordinates, frozen


class CurvilinearGrid(StructuredGrid):
    """A lattice with its own position for every point, such as a body-fitted CFD block.

    Parameters
    ----------
    x, y, z : array_like
        Coordinates indexed [i, j, k], with one to three axes. They broadcast against each other.
    point_data, cell_data, point_sets, cell_sets : dict, optional
        Fields and named sets.

    Examples
    --------
    >>> i, j = np.meshgrid([0, 1, 2], [0, 1], indexing="ij")
    >>> gk.CurvilinearGrid(i + 0.5 * j, j).cell_centers()
    array([[0.75, 0.5 , 0.  ],
           [1.75, 0.5 , 0.  ]])
    """

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike | None = None,
        *,
        point_data: Named = None,
        cell_data: Named = None,
        point_sets: Named = None,
        cell_sets: Named = None,
    ) -> None:
        given = {"x": x, "y": y, "z": 0.0 if z is None else z}
        arrays = [as_coordinates(values, name, copy=False) for name, values in given.items()]
        shapes = [array.shape for array in arrays]
        try:
            self._shape = np.broadcast_shapes(*shapes)
        except ValueError:
            self._shape = ()
        mixed_ranks = len({len(shape) for shape in shapes if shape}) > 1
        if mixed_ranks or not 1 <= len(self._shape) <= 3 or 0 in self._shape:
            raise InputError(
                f"x, y and z must have one shape with one to three axes, not {shapes}; "
                "np.meshgrid(..., indexing='ij') makes such arrays"
            )
        points = np.empty((*self._shape[::-1], 3))
        for axis, array in enumerate(arrays):
            points[..., axis] = array.T
        self._points = frozen(points.reshape(-1, 3))
        super().__init__(point_data, cell_data, point_sets, cell_sets)

    @property
    def points(self) -> Array:
        """Read-only coordinates, (n_points, 3)."""
        return self._points

    def _geometry(self) -> list[Array]:
        return [self._points]

    def cell_centers(self) -> Array:
        """Return the centre of each cell, (n_cells, 3)."""
        return self._at_centers(self._points)

    def cell_sizes(self) -> Array:
        """Return the length, area or volume of each cell; it is never negative."""
        from gridkit.grids.parts import integrate_cells

        return integrate_cells(self)[:, 0]
