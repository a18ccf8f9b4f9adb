"""Grids with their own coordinates along each axis."""

import numpy as np
from numpy.typing import ArrayLike

from gridkit.errors import InputError
from gridkit.grids.base import Grid, Named, is_flat
from gridkit.grids.structured import ProductGrid
from gridkit.runtime.arrays import Array, as_coordinates, frozen


class RectilinearGrid(ProductGrid):
    """The product of one to three coordinate arrays.

    Parameters
    ----------
    x, y, z : array_like
        Coordinates along each axis, strictly ascending or strictly descending.
    point_data, cell_data, point_sets, cell_sets : dict, optional
        Fields and named sets.

    Examples
    --------
    >>> gk.RectilinearGrid([0, 1, 3], [2, 0]).cell_sizes()
    array([2., 4.])
    """

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike | None = None,
        z: ArrayLike | None = None,
        *,
        point_data: Named = None,
        cell_data: Named = None,
        point_sets: Named = None,
        cell_sets: Named = None,
    ) -> None:
        self._x, self._y, self._z = _axis(x, "x"), _axis(y, "y"), _axis(z, "z")
        axes = 3 if z is not None else 2 if y is not None else 1
        self._shape = tuple(map(len, self._axes()))[:axes]
        super().__init__(point_data, cell_data, point_sets, cell_sets)

    @property
    def x(self) -> Array:
        """Coordinates along the first axis."""
        return self._x

    @property
    def y(self) -> Array:
        """Coordinates along the second axis."""
        return self._y

    @property
    def z(self) -> Array:
        """Coordinates along the third axis."""
        return self._z

    def _axes(self) -> tuple[Array, Array, Array]:
        return self._x, self._y, self._z

    def _geometry(self) -> list[Array]:
        return list(self._axes())

    def _flattened(self) -> Grid:
        if not is_flat(self):
            return super()._flattened()
        return RectilinearGrid(*(self._x, self._y, [0.0])[: len(self._shape)])


def _axis(values: ArrayLike | None, name: str) -> Array:
    axis = np.atleast_1d(as_coordinates(0.0 if values is None else values, name))
    if axis.ndim != 1 or not len(axis):
        raise InputError(
            f"{name} must be a flat list of coordinates, not of shape {axis.shape}; "
            "a CurvilinearGrid takes arrays with several axes"
        )
    stalls = np.diff(axis) * np.sign(axis[-1] - axis[0]) <= 0
    if stalls.any():
        i = stalls.argmax()
        raise InputError(
            f"{name} must be strictly ascending or descending, but {name}[{i}] is {axis[i]} "
            f"and {name}[{i + 1}] is {axis[i + 1]}"
        )
    return frozen(axis)
