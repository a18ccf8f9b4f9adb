"""What PyVista finds through its entry points: ``mesh.gridkit``, and readers for more formats.

PyVista imports this module on first use of either, so ``import pyvista`` costs no more.
"""

from typing import Any

import pyvista as pv
from numpy.typing import ArrayLike

import gridkit as gk
from gridkit.grids.base import Grid, bare_copy
from gridkit.grids.series import on_geometry, same_geometry
from gridkit.runtime.arrays import Array


def read(path: str, /, **options: Any) -> Any:
    """Read a file for `pyvista.read`."""
    return gk.read(path, **options).to_vtk()


@pv.register_dataset_accessor("gridkit", pv.MultiBlock)
@pv.register_dataset_accessor("gridkit", pv.DataSet)
class Accessor:
    """gridkit's operations on a PyVista mesh, as ``mesh.gridkit``.

    The search structure is kept from call to call, for as long as the geometry stays the same.

    Examples
    --------
    >>> import pyvista as pv
    >>> mesh = pv.ImageData(dimensions=(3, 3, 3))
    >>> mesh["height"] = mesh.points[:, 2]
    >>> mesh.gridkit.probe([[0.5, 0.5, 1.25]], "height")
    array([1.25])
    """

    def __init__(self, mesh: Any) -> None:
        self._mesh = mesh
        self._earlier: Grid | None = None

    @property
    def grid(self) -> Grid:
        """The mesh as it is now, as a gridkit grid."""
        grid = gk.wrap(self._mesh)
        # VTK's modification time misses writes through NumPy, so the arrays themselves decide.
        if self._earlier is not None and same_geometry(self._earlier, grid):
            return on_geometry(self._earlier, grid)
        self._earlier = bare_copy(grid)
        return grid

    def resample_from(self, source: Any, **options: Any) -> Any:
        """Return a copy of the mesh with the fields of `source`; see `gridkit.resample`."""
        if isinstance(source, pv.DataSet | pv.MultiBlock):
            source = source.gridkit.grid
        return gk.resample(source, self._mesh, **options)

    def probe(self, points: Any, field: str | ArrayLike, **options: Any) -> Array:
        """Return a field's values at the given points; see `gridkit.probe`."""
        return gk.probe(self.grid, points, field, **options)

    def gradient(self, field: str | ArrayLike, **options: Any) -> Array:
        """Return a field's gradient, where the field sits; see `gridkit.gradient`."""
        return gk.gradient(self.grid, field, **options)
