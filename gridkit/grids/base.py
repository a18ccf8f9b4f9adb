"""What all six kinds of grid share."""

import abc
import copy
from collections.abc import Callable, Hashable, Mapping, MutableMapping
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gridkit.errors import InputError, UnknownNameError, unknown
from gridkit.grids.fields import Fields, Sets, as_values, describe_fields, flatten
from gridkit.runtime.arrays import Array, rounding_of

if TYPE_CHECKING:
    from gridkit.grids.unstructured import UnstructuredGrid

Bounds: TypeAlias = tuple[float, float, float, float, float, float]
Site: TypeAlias = Literal["points", "cells"]
Named: TypeAlias = Mapping[str, ArrayLike] | None
_Value = TypeVar("_Value")
_ATTACHMENTS = ("point_data", "cell_data", "point_sets", "cell_sets", "field_data")


class Grid(abc.ABC):
    """Immutable float64 geometry, with named fields and sets that may change.

    Attributes
    ----------
    point_data, cell_data : mutable mapping of str to ndarray
        Fields, with one row for each point or cell. A wrong length is an error at assignment.
    point_sets, cell_sets : mutable mapping of str to ndarray
        Named groups, as ascending point or cell numbers. They may overlap.
    field_data : dict of str to ndarray
        Arrays that belong to the grid as a whole, such as a time value.
    """

    def __init__(
        self,
        point_data: Named = None,
        cell_data: Named = None,
        point_sets: Named = None,
        cell_sets: Named = None,
    ) -> None:
        self._cache: dict[Hashable, Any] = {}
        self._attach()
        self.point_data.update(point_data or {})  # type: ignore[arg-type]
        self.cell_data.update(cell_data or {})  # type: ignore[arg-type]
        self.point_sets.update(point_sets or {})  # type: ignore[arg-type]
        self.cell_sets.update(cell_sets or {})  # type: ignore[arg-type]

    def _detach(self) -> None:
        """Let go of all fields and sets."""
        self._attach()

    def _attach(self) -> None:
        """Make the containers for fields and sets."""
        self._data: dict[str, MutableMapping[str, Array]] = {
            "point_data": Fields("point", self.n_points, self._lattice("points")),
            "cell_data": Fields("cell", self.n_cells, self._lattice("cells")),
            "point_sets": Sets("point", self.n_points),
            "cell_sets": Sets("cell", self.n_cells),
        }
        self.field_data: dict[str, Array] = {}

    def _lattice(self, site: Site) -> tuple[int, ...]:
        """Return the points or cells along each axis, or nothing if the grid has no axes."""
        return ()

    @property
    def point_data(self) -> MutableMapping[str, Array]:
        """Fields on the points."""
        return self._data["point_data"]

    @property
    def cell_data(self) -> MutableMapping[str, Array]:
        """Fields on the cells."""
        return self._data["cell_data"]

    @property
    def point_sets(self) -> MutableMapping[str, Array]:
        """Named groups of points."""
        return self._data["point_sets"]

    @property
    def cell_sets(self) -> MutableMapping[str, Array]:
        """Named groups of cells."""
        return self._data["cell_sets"]

    @property
    @abc.abstractmethod
    def n_points(self) -> int:
        """The number of points."""

    @property
    @abc.abstractmethod
    def n_cells(self) -> int:
        """The number of cells, of all dimensions."""

    @property
    @abc.abstractmethod
    def dim(self) -> int:
        """The dimension of the highest cells; 0 if there are none."""

    @property
    @abc.abstractmethod
    def points(self) -> Array:
        """Read-only coordinates, (n_points, 3)."""

    @property
    def bounds(self) -> Bounds:
        """The box around the points: (xmin, xmax, ymin, ymax, zmin, zmax)."""
        return cached(self, "bounds", self._find_bounds)

    def _find_bounds(self) -> Bounds:
        return bounds_of(self.points)

    @property
    def nbytes(self) -> int:
        """The bytes held in geometry, fields and sets."""
        attached = (array for kind in _ATTACHMENTS for array in getattr(self, kind).values())
        return sum(np.asarray(array).nbytes for array in (*self._geometry(), *attached))

    @abc.abstractmethod
    def _geometry(self) -> list[Array]:
        """Return the arrays that store the geometry."""

    @abc.abstractmethod
    def cell_centers(self) -> Array:
        """Return the centre of each cell, (n_cells, 3)."""

    @abc.abstractmethod
    def cell_sizes(self) -> Array:
        """Return the length, area or volume of each cell; it is never negative."""

    @abc.abstractmethod
    def to_unstructured(self) -> "UnstructuredGrid":
        """Return the same points, cells, fields and sets as an `UnstructuredGrid`."""

    def _flattened(self) -> "Grid":
        """Return the bare geometry with z = 0."""
        raise NotImplementedError

    def plan(self) -> "Grid":
        """Return a copy with z = 0, and the old z as the point field ``"z"``.

        A flat source ignores the z of a query, so this makes a terrain surface a map.

        Examples
        --------
        >>> points = [[0, 0, 5], [1, 0, 7], [0, 1, 5]]
        >>> gk.UnstructuredGrid(points, {"triangle": [[0, 1, 2]]}).plan()["z"]
        array([5., 7., 5.])
        """
        if self.dim == 3:
            raise InputError(
                "plan() flattens surfaces, lines and points, but this grid is a volume"
            )
        flat = copy_attachments(self, self._flattened())
        if "z" not in flat.point_data or self.bounds[4:] != (0, 0):  # keep it on a second call
            flat.point_data["z"] = self.points[:, 2].copy()
        return flat

    def copy(self) -> Self:
        """Return a grid that shares all arrays, but whose fields and sets can be added to."""
        return copy_attachments(self, bare_copy(self))

    def to_vtk(self) -> Any:
        """Return the matching PyVista dataset, which shares the field arrays."""
        from gridkit.grids.vtk_export import to_vtk

        return to_vtk(self)

    def to_meshio(self) -> Any:
        """Return a `meshio.Mesh` with one block for each run of cells of one type."""
        from gridkit.grids.meshio_bridge import to_meshio

        return to_meshio(self)

    def to_xarray(self) -> Any:
        """Return an `xarray.Dataset` with the fields and their coordinates."""
        from gridkit.grids.xarray_bridge import to_xarray

        return to_xarray(self)

    def __getitem__(self, name: str) -> Array:
        return find_field(self, name)[0]

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        array, site = find_field(self, values)
        fields_at(self, site)[name] = array

    def __contains__(self, name: object) -> bool:
        return name in self.point_data or name in self.cell_data

    __iter__ = None  # indexing is by name, so Python must not try 0, 1, 2, ...

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_cache": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        for array in self._geometry():
            array.setflags(write=False)

    def _summary(self) -> dict[str, str]:
        """Return the rows of the `repr`."""
        rows = {
            "bounds": describe_bounds(self.bounds),
            "point data": describe_fields(self.point_data),
            "cell data": describe_fields(self.cell_data),
            "point sets": ", ".join(self.point_sets),
            "cell sets": ", ".join(self.cell_sets),
        }
        return {label: text for label, text in rows.items() if text}

    def _headline(self) -> str:
        return f"{type(self).__name__}: {self.n_points:,} points, {self.n_cells:,} cells"

    def __repr__(self) -> str:
        rows = (f"  {label:<11} {text}" for label, text in self._summary().items())
        return "\n".join([self._headline(), *rows])

    def _repr_html_(self) -> str:
        from html import escape

        rows = "".join(
            f"<tr><th>{label}</th><td style='text-align: left'>{escape(text)}</td></tr>"
            for label, text in self._summary().items()
        )
        return f"<table><caption>{self._headline()}</caption>{rows}</table>"


_Grid = TypeVar("_Grid", bound=Grid)


def cached(grid: Grid, key: Hashable, build: Callable[[], _Value]) -> _Value:
    """Return something that depends on the geometry alone, building it on first use."""
    if key not in grid._cache:
        grid._cache.setdefault(key, build())  # racing threads build equal things; one is kept
    return grid._cache[key]


def bare_copy(grid: _Grid) -> _Grid:
    """Return the same geometry, and whatever is cached on it, with no fields and no sets."""
    bare = copy.copy(grid)
    bare._cache = grid._cache
    bare._detach()
    return bare


def copy_attachments(source: Grid, target: _Grid) -> _Grid:
    """Give `target` the fields and sets of a grid with the same points and cells; return it."""
    for kind in _ATTACHMENTS:
        getattr(target, kind).update(getattr(source, kind))
    return target


def fields_at(grid: Grid, site: Site) -> MutableMapping[str, Array]:
    """Return the point fields or the cell fields."""
    return grid.point_data if site == "points" else grid.cell_data


def count_at(grid: Grid, site: Site) -> int:
    """Return the number of points or of cells."""
    return grid.n_points if site == "points" else grid.n_cells


def check_site(site: object, argument: str) -> Site:
    """Return `site` if it is ``"points"`` or ``"cells"``."""
    if site not in ("points", "cells"):
        raise InputError(f"{argument} must be 'points' or 'cells', not {site!r}")
    return "points" if site == "points" else "cells"


def find_field(grid: Grid, field: str | ArrayLike, prefer: Site = "points") -> tuple[Array, Site]:
    """Return the flat values of a field given by name or as an array, and where they sit."""
    sites: tuple[Site, Site] = ("points", "cells") if prefer == "points" else ("cells", "points")
    if isinstance(field, str):
        for site in sites:
            if field in fields_at(grid, site):
                return fields_at(grid, site)[field], site
        raise UnknownNameError(unknown("field", field, [*grid.point_data, *grid.cell_data]))
    array = as_values(field, "the field")
    for site in sites:
        flat = flatten(array, count_at(grid, site), grid._lattice(site))
        if flat is not None:
            return flat, site
    raise InputError(
        f"the field has shape {array.shape}, which fits neither the grid's "
        f"{grid.n_points} points nor its {grid.n_cells} cells"
    )


def bounds_of(points: Array) -> Bounds:
    """Return the box around (n, 3) points; zeros if there are none."""
    if not len(points):
        return (0.0,) * 6
    # NumPy reduces long rows many times faster than rows of three.
    whole = len(points) - len(points) % 128
    wide, rest = points[:whole].reshape(-1, 384), points[whole:]
    low = np.vstack([wide.min(axis=0, initial=np.inf).reshape(-1, 3), rest]).min(axis=0)
    high = np.vstack([wide.max(axis=0, initial=-np.inf).reshape(-1, 3), rest]).max(axis=0)
    return tuple(np.column_stack([low, high]).ravel().tolist())


def diagonal(grid: Grid) -> float:
    """Return the length of the diagonal of the bounding box."""
    return float(np.linalg.norm(np.subtract(grid.bounds[1::2], grid.bounds[::2])))


def rounding(grid: Grid) -> float:
    """Return the distance by which float64 may have moved a point."""
    return rounding_of(np.array(grid.bounds))


def is_flat(grid: Grid) -> bool:
    """Return whether the points share one z, up to rounding, which makes a source 2D."""
    low, high = grid.bounds[4:]
    return grid.dim < 3 and high - low <= 1e-14 * max(diagonal(grid), abs(high))


def describe_bounds(bounds: Bounds) -> str:
    """Return text such as ``'x 0 to 1, y 0 to 2, z 0'``."""
    return ", ".join(
        f"{axis} {low:.9g}" + (f" to {high:.9g}" if high != low else "")
        for axis, low, high in zip("xyz", bounds[::2], bounds[1::2], strict=True)
    )
