"""Evenly spaced grids: images and voxel volumes."""

import numpy as np
from numpy.typing import ArrayLike

from gridkit.errors import InputError
from gridkit.grids.base import Grid, Named, is_flat
from gridkit.grids.structured import ProductGrid, check_shape, shape_in_3d
from gridkit.runtime.arrays import Array, as_coordinates, frozen
from gridkit.runtime.memory import require_memory


class UniformGrid(ProductGrid):
    """Evenly spaced points, stored as a handful of numbers.

    Parameters
    ----------
    shape : int or sequence of int
        Points along each of one to three axes.
    spacing : float or sequence of float
        The step along each axis. A negative one makes the axis descend.
    origin : float or sequence of float
        Where the first point lies.
    direction : array_like, optional
        A 3 x 3 (or 2 x 2) matrix whose columns are the directions of the axes.
    point_data, cell_data, point_sets, cell_sets : dict, optional
        Fields and named sets.

    Examples
    --------
    >>> gk.UniformGrid((11, 21), spacing=0.1)
    UniformGrid: 231 points, 200 cells
      shape       11 x 21
      bounds      x 0 to 1, y 0 to 2, z 0
      spacing     0.1, 0.1
    """

    def __init__(
        self,
        shape: ArrayLike,
        spacing: ArrayLike = 1.0,
        origin: ArrayLike = 0.0,
        direction: ArrayLike | None = None,
        *,
        point_data: Named = None,
        cell_data: Named = None,
        point_sets: Named = None,
        cell_sets: Named = None,
    ) -> None:
        self._shape = check_shape(shape)
        self._origin = _per_axis(origin, "origin", len(self._shape), 0.0)
        steps = _per_axis(spacing, "spacing", len(self._shape), 1.0)
        if np.any((steps == 0) & (np.array(shape_in_3d(self)) > 1)):
            raise InputError(f"spacing must not be 0, but is {spacing!r}")
        self._spacing = frozen(np.where(steps == 0, 1.0, steps))
        self._direction = _direction_matrix(direction)
        super().__init__(point_data, cell_data, point_sets, cell_sets)

    @classmethod
    def from_bounds(
        cls,
        bounds: ArrayLike,
        *,
        shape: ArrayLike | None = None,
        spacing: ArrayLike | None = None,
        point_data: Named = None,
        cell_data: Named = None,
    ) -> "UniformGrid":
        """Return the grid that covers a box.

        Parameters
        ----------
        bounds : array_like
            (xmin, xmax[, ymin, ymax[, zmin, zmax]]).
        shape : int or sequence of int, optional
            Points along each axis; one number serves every axis along which the box extends.
            An axis with one point, or that is left out, lies in the middle of the box.
        spacing : float or sequence of float, optional
            Instead of `shape`. It is kept exactly, so the last point may lie beyond the box.
        point_data, cell_data : dict, optional
            Fields.

        Examples
        --------
        >>> gk.UniformGrid.from_bounds((0, 1, 0, 2), spacing=0.25).shape
        (5, 9)
        """
        if (shape is None) == (spacing is None):
            raise InputError("give either shape or spacing, and not both")
        box = as_coordinates(bounds, "bounds").ravel()
        if len(box) not in (2, 4, 6) or np.any(box[1::2] < box[::2]):
            raise InputError(
                f"bounds must be (xmin, xmax, ymin, ymax[, zmin, zmax]) with each minimum "
                f"at most its maximum, not {tuple(box.tolist())}"
            )
        low, extent = box[::2], box[1::2] - box[::2]
        if shape is not None:
            counts = _counts_for_shape(shape, extent)
            padded = np.array((*counts, 1, 1)[: len(extent)], dtype=np.float64)
            steps = np.where(padded > 1, extent / np.maximum(padded - 1, 1), 1.0)
            low = np.where(padded > 1, low, low + extent / 2)
        else:
            assert spacing is not None
            counts, steps = _counts_for_spacing(spacing, extent)
        return cls(counts, steps, low, point_data=point_data, cell_data=cell_data)

    @property
    def spacing(self) -> tuple[float, float, float]:
        """The step along i, j and k."""
        return tuple(self._spacing.tolist())

    @property
    def origin(self) -> tuple[float, float, float]:
        """The position of the first point."""
        return tuple(self._origin.tolist())

    @property
    def direction(self) -> Array:
        """The 3 x 3 matrix whose columns are the directions of the axes."""
        return self._direction

    def _axes(self) -> tuple[Array, Array, Array]:
        require_memory(8 * sum(self._shape), f"the axes of a grid of shape {self._shape}")
        i, j, k = (np.arange(n) * h for n, h in zip(shape_in_3d(self), self._spacing, strict=True))
        return i, j, k

    def _frame(self) -> tuple[Array, Array]:
        return self._origin, self._direction

    def _geometry(self) -> list[Array]:
        return [self._origin, self._spacing, self._direction]

    def _flattened(self) -> Grid:
        if not is_flat(self):
            return super()._flattened()
        return UniformGrid(self._shape, self._spacing, self._origin * (1, 1, 0), self._direction)

    def _summary(self) -> dict[str, str]:
        rows = super()._summary()
        spacing = ", ".join(f"{step:.6g}" for step in self._spacing[: len(self._shape)])
        return {"shape": rows["shape"], "bounds": rows["bounds"], "spacing": spacing, **rows}


def _per_axis(values: ArrayLike, what: str, axes: int, default: float) -> Array:
    given = as_coordinates(values, what)
    if given.ndim > 1 or not (given.size == 1 or axes <= given.size <= 3):
        raise InputError(
            f"{what} must be one number, or one for each of {axes} axes, not {values!r}"
        )
    full = np.full(3, default)
    full[: max(axes, given.size)] = given
    return frozen(full)


def _direction_matrix(direction: ArrayLike | None) -> Array:
    matrix = np.eye(3)
    if direction is not None:
        given = as_coordinates(direction, "direction")
        if given.shape not in ((2, 2), (3, 3)) or np.linalg.matrix_rank(given) < len(given):
            raise InputError(
                "direction must be a 2 x 2 or 3 x 3 matrix of independent columns, "
                f"not {given.tolist()}"
            )
        matrix[: len(given), : len(given)] = given
    return frozen(matrix)


def _without_flat_end(counts: list[int]) -> tuple[int, ...]:
    while len(counts) > 1 and counts[-1] == 1:
        counts.pop()
    return tuple(counts)


def _counts_for_shape(shape: ArrayLike, extent: Array) -> tuple[int, ...]:
    counts = check_shape(shape)
    if len(counts) == np.count_nonzero(extent) or np.ndim(shape) == 0:
        given = iter(counts * 3)  # the counts are for the axes along which the box extends
        spread = _without_flat_end([next(given) if length else 1 for length in extent])
        return spread if len(spread) > len(counts) or np.ndim(shape) == 0 else counts
    if any(n > 1 and not length for n, length in zip(counts, (*extent, 0, 0), strict=False)):
        raise InputError(
            f"shape {counts} has several points along an axis on which the bounds have no extent; "
            f"they measure {' x '.join(f'{length:g}' for length in extent)}"
        )
    return counts[: len(extent)]


def _counts_for_spacing(spacing: ArrayLike, extent: Array) -> tuple[tuple[int, ...], Array]:
    given = as_coordinates(spacing, "spacing").ravel()
    if np.any(given <= 0) or given.size not in (1, len(extent), np.count_nonzero(extent)):
        raise InputError(
            f"spacing must be one positive number, or one for each axis, not {spacing!r}"
        )
    steps = np.ones(len(extent))
    steps[slice(None) if given.size in (1, len(extent)) else extent > 0] = given
    intervals = np.ceil(extent / steps * (1 - 1e-9))  # rounding must not add a layer
    return _without_flat_end([int(n) + 1 for n in intervals]), steps
