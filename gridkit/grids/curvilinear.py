"""Structured grids whose points lie anywhere."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gridkit.coordinates import from_cylindrical, from_spherical
from gridkit.errors import InputError
from gridkit.grids.base import Named
from gridkit.grids.structured import StructuredGrid
from gridkit.runtime.arrays import Array, as_coordinates, frozen
from gridkit.runtime.memory import require_memory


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

    @classmethod
    def cylindrical(
        cls,
        r: ArrayLike,
        theta: ArrayLike,
        z: ArrayLike | None = None,
        *,
        point_data: Named = None,
        cell_data: Named = None,
    ) -> "CurvilinearGrid":
        """Return the grid whose point [i, j, k] has the cylindrical coordinates r, theta and z.

        Parameters
        ----------
        r, theta, z : array_like
            Radii, azimuths in radians, and heights. Without z, the grid is a polar one in 2D.
        point_data, cell_data : dict, optional
            Fields.

        Examples
        --------
        >>> pipe = gk.CurvilinearGrid.cylindrical([1, 2], np.linspace(0, np.pi, 9), [0, 1, 2])
        >>> pipe.shape
        (2, 9, 3)
        """
        axes = _product(r=r, theta=theta) if z is None else _product(r=r, theta=theta, z=z)
        xyz = np.moveaxis(from_cylindrical(axes), -1, 0)
        return cls(*xyz, point_data=point_data, cell_data=cell_data)

    @classmethod
    def spherical(
        cls,
        r: ArrayLike,
        theta: ArrayLike,
        phi: ArrayLike,
        *,
        point_data: Named = None,
        cell_data: Named = None,
    ) -> "CurvilinearGrid":
        """Return the grid whose point [i, j, k] has the spherical coordinates r, theta and phi.

        Parameters
        ----------
        r, theta, phi : array_like
            Radii, angles from the z axis, and azimuths, in radians. One radius gives a surface.
        point_data, cell_data : dict, optional
            Fields.

        Examples
        --------
        >>> theta, phi = np.linspace(0, np.pi, 19), np.linspace(0, 2 * np.pi, 37)
        >>> gk.CurvilinearGrid.spherical(6371, theta, phi).dim
        2
        """
        xyz = np.moveaxis(from_spherical(_product(r=r, theta=theta, phi=phi)), -1, 0)
        return cls(*xyz, point_data=point_data, cell_data=cell_data)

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


def _product(**given: ArrayLike) -> Array:
    """Return every combination of the coordinates, indexed [i, j, k, coordinate]."""
    axes = {name: np.atleast_1d(as_coordinates(values, name)) for name, values in given.items()}
    for name, axis in axes.items():
        if axis.ndim != 1 or not len(axis):
            raise InputError(
                f"{name} must be a flat list of coordinates, not of shape {axis.shape}"
            )
        if (
            name in ("theta", "phi")
            and np.ptp(axis) > 4 * np.pi
            and abs(np.diff(axis)).min() > np.pi
        ):
            raise InputError(
                f"{name} runs from {axis[0]:g} to {axis[-1]:g} in steps of over half a turn; "
                "angles are in radians, and np.radians converts degrees"
            )
    count = math.prod(map(len, axes.values()))
    require_memory(96 * count, f"a curvilinear grid of {count:,} points")
    return np.stack(np.meshgrid(*axes.values(), indexing="ij"), axis=-1)
